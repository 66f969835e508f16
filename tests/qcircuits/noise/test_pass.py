import pytest
import stim

import codes
import qcircuits
from qcircuits.noise import CircuitNoise, steps_of
from qcircuits.noise import with_noise as on_steps

MODEL = CircuitNoise(
    two_qubit=0.01, one_qubit=0.02, idle=0.03, waiting=0.04, reset=0.05, measure=0.06, readout=0.06
)


def with_noise(circuit, model):
    return on_steps(steps_of(circuit), model).circuit


def test_each_operation_gets_its_own_fault_and_idle_qubits_theirs():
    clean = stim.Circuit("RX 0\nR 1 2\nTICK\nH[mine] 0\nTICK\nCZ 0 1\nTICK\nMRX 0\nTICK\nM 1 !2")
    assert with_noise(clean, MODEL) == stim.Circuit("""
        RX 0
        Z_ERROR(0.05) 0
        R 1 2
        X_ERROR(0.05) 1 2
        TICK
        H[mine] 0
        DEPOLARIZE1(0.02) 0
        DEPOLARIZE1(0.03) 1 2
        TICK
        CZ 0 1
        DEPOLARIZE2(0.01) 0 1
        DEPOLARIZE1(0.03) 2
        TICK
        MRX(0.06) 0
        Z_ERROR(0.05) 0
        DEPOLARIZE1(0.03) 1 2
        DEPOLARIZE1(0.04) 1 2
        TICK
        M(0.06) 1 !2
        DEPOLARIZE1(0.03) 0
        DEPOLARIZE1(0.04) 0
    """)


def test_a_qubit_that_recurs_in_one_instruction_fails_in_between():
    noisy = with_noise(stim.Circuit("CX 0 1 1 2"), CircuitNoise(two_qubit=0.1))
    assert noisy == stim.Circuit("CX 0 1\nDEPOLARIZE2(0.1) 0 1\nCX 1 2\nDEPOLARIZE2(0.1) 1 2")


@pytest.mark.parametrize(
    "clean",
    [
        stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=9),
        stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=9),
        stim.Circuit(
            "R 0\nTICK\nREPEAT 4 {\nH 0\nTICK\nR 1\nREPEAT 2 {\nTICK\nCX 0 1\n}\n}\nM 0 1"
        ),
    ],
)
def test_loops_are_kept_and_get_the_noise_of_their_unrolled_form(clean):
    noisy = with_noise(clean, MODEL)
    assert "REPEAT" in str(noisy)
    assert noisy.flattened() == with_noise(clean.flattened(), MODEL)
    gates = (
        str(circuit.flattened()).replace("TICK", "") for circuit in (noisy.without_noise(), clean)
    )
    assert stim.Circuit(next(gates)) == stim.Circuit(next(gates))


@pytest.mark.parametrize("noise", ["circuit", "circuit:model=si1000", "phenomenological"])
@pytest.mark.parametrize("spec", ["bb72", "shor"])
def test_a_looped_memory_gives_the_shots_of_the_unrolled_one(spec, noise):
    settings = {"p": 0.01, "noise": noise, "rounds": 15, "basis": "X"}
    flat, looped = (
        qcircuits.memory_circuit(codes.from_spec(spec), repeat=r, **settings) for r in (False, True)
    )
    assert len(str(looped)) < len(str(flat)) / 3
    assert looped.get_detector_coordinates() == flat.get_detector_coordinates()
    a, b = (
        c.compile_detector_sampler(seed=1).sample(64, append_observables=True)
        for c in (flat, looped)
    )
    assert (a == b).all()


@pytest.mark.parametrize("noise", ["circuit", "circuit:model=si1000", "phenomenological"])
def test_a_noisy_memory_is_the_noiseless_one_after_the_pass(noise):
    code = codes.from_spec("bb72")
    noisy = qcircuits.add_noise(qcircuits.memory_circuit(code, noise=noise), 0.002, noise)
    built = qcircuits.memory_circuit(code, p=0.002, noise=noise)
    assert noisy.detector_error_model().approx_equals(built.detector_error_model(), atol=1e-12)
