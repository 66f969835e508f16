"""Noise that a circuit must get, however it is written."""

import itertools

import numpy as np
import pytest
import stim
from qiskit import qasm3
from samples import CASES

import codes
import qcircuits
from codes import InputError
from qcircuits import add_noise
from qcircuits.from_stim import fault_model

ONLY_IDLING = "circuit:one=0,two=0,reset=0,measure=0,idle=1"
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:the circuit encodes or reads")


def case(name):
    return stim.Circuit.from_file(CASES / f"{name}.stim")


def chances(circuit):
    model = fault_model(circuit)
    return dict(zip(model.keys().tolist(), model.priors))


def idle_steps(text, qubit=0):
    noisy = add_noise(stim.Circuit(text.replace(";", "\n")), 0.01, ONLY_IDLING).flattened()
    last = max(i for i, step in enumerate(noisy) if step.name == "OBSERVABLE_INCLUDE")
    idling = [step for step in noisy[:last] if step.name == "DEPOLARIZE1"]
    return sum(stim.GateTarget(qubit) in step.targets_copy() for step in idling)


@pytest.mark.parametrize("noise", ["circuit", "circuit:model=si1000"])
@pytest.mark.parametrize(
    ("name", "full"),
    [
        ("surface_one_tick_a_round", "surface_all_ticks"),
        ("loop_without_last_tick", "loop_with_last_tick"),
    ],
)
def test_missing_ticks_are_found_and_remarked_on(name, full, noise):
    with pytest.warns(UserWarning, match="used twice between two TICKs"):
        found = add_noise(case(name), 0.002, noise)
    assert chances(found) == pytest.approx(chances(add_noise(case(full), 0.002, noise)))


def test_gates_written_one_check_after_another_are_moved_into_layers():
    serial = stim.Circuit("R 0 1 2 3 4 5\nTICK\nCX 0 4 1 4 2 5 3 5\nTICK\nM 4 5 0 1 2 3")
    layered = stim.Circuit("R 0 1 2 3 4 5\nTICK\nCX 0 4 2 5\nTICK\nCX 1 4 3 5\nTICK\nM 4 5 0 1 2 3")
    with pytest.warns(UserWarning, match="used twice"):
        assert add_noise(serial, 0.01, ONLY_IDLING) == add_noise(layered, 0.01, ONLY_IDLING)


def test_perfect_steps_count_only_the_users_own_ticks():
    clean = stim.Circuit("R 0 1\nH 0\nTICK\nH 0\nH 0\nM 0 1")
    with pytest.warns(UserWarning, match="used twice"):
        noisy = add_noise(clean, 0.01, ONLY_IDLING, perfect_steps=[1])
    assert str(noisy).count("DEPOLARIZE1") == 1


def test_simulate_names_the_circuit_in_its_remark():
    file = CASES / "loop_without_last_tick.stim"
    with pytest.warns(UserWarning, match="in loop_without_last_tick.stim, a qubit is used twice"):
        qcircuits.simulate(file, 0.01, decoder="pymatching", shots=10)


@pytest.mark.parametrize("noise", ["circuit:one=0", "circuit:model=si1000"])
def test_an_identity_gate_is_idling(noise):
    explicit, plain = (case(f"surface_{name}") for name in ("explicit_idles", "all_ticks"))
    assert chances(add_noise(explicit, 0.002, noise)) == pytest.approx(
        chances(add_noise(plain, 0.002, noise))
    )


@pytest.mark.parametrize("start", ["R 0 1", "R[noiseless] 0 1", "M 0 1", "M[noiseless] 0 1"])
@pytest.mark.parametrize(
    "end",
    [
        "TICK;M 0;OBSERVABLE_INCLUDE(0) rec[-1]",
        "TICK;M[noiseless] 0;OBSERVABLE_INCLUDE(0) rec[-1]",
        "TICK;MPP[noiseless] Z0*Z1;OBSERVABLE_INCLUDE(0) rec[-1]",
        "TICK;OBSERVABLE_INCLUDE(0) Z0",
        "OBSERVABLE_INCLUDE(0) Z0",
    ],
)
def test_a_qubit_idles_until_whatever_reads_it(start, end):
    assert idle_steps(f"{start};REPEAT 5 {{;TICK;X 1;}};{end}") == 5


def test_a_reference_qubit_never_idles_and_that_is_said():
    text = (
        "MPP[noiseless] Z0*Z1;TICK;X 1;TICK;TICK;MPP[noiseless] Z0*Z1;OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    with pytest.warns(UserWarning, match="perfect references, and never idle: 0"):
        assert (idle_steps(text, 0), idle_steps(text, 1)) == (0, 1)
    assert idle_steps(text.replace("X 1", "")) == 2


@pytest.mark.parametrize("ticks", [True, False])
def test_a_noiseless_loop_has_no_fault_of_any_kind(ticks):
    text = str(case("noiseless_block")).replace("] 1", "] 3").replace("TICK", "TICK" * ticks)
    noisy = add_noise(stim.Circuit(text), 0.01, "circuit:erasure=0.5")
    assert list(fault_model(noisy).priors) == pytest.approx([0.01] * 3)


def test_a_layer_that_a_noiseless_loop_ends_keeps_its_idling():
    assert (
        idle_steps("R 0 1;TICK;X 1;REPEAT[noiseless] 4 {;TICK;X 1;};OBSERVABLE_INCLUDE(0) Z0") == 1
    )


def test_a_users_own_herald_is_a_result():
    with pytest.warns(UserWarning, match="used twice"):
        noisy = add_noise(case("own_herald"), 0.01, "circuit:erasure=0.5")
    assert [str(step) for step in noisy if step.name == "DETECTOR"][-1] == "DETECTOR rec[-2]"


def test_pair_measurements_put_faults_on_their_qubits():
    settings = {"decoder": "pymatching", "shots": 5000, "seed": 1, "workers": 1}
    [usual] = qcircuits.simulate(CASES / "pair_measurements.stim", 0.02, **settings)
    assert usual.rate == pytest.approx(0.105, abs=0.02)
    with pytest.warns(UserWarning, match="no noise from the measured products.*pair=1"):
        add_noise(case("pair_measurements"), 0.02, "circuit:pair=0")
    assert add_noise(stim.Circuit("MXX 0 1\nMPP X2*Y3*Z4"), 0.01, "circuit:two=3") == stim.Circuit(
        "MXX(0.01) 0 1\nDEPOLARIZE2(0.03) 0 1\nMPP(0.01) X2*Y3*Z4\nDEPOLARIZE1(0.03) 2 3 4"
    )


@pytest.mark.parametrize("gate", ["MZZ 0 1", "MXX !0 1", "MPP Y0*X1"])
def test_em3_picks_one_of_32_faults(gate):
    """Bell partners show every Pauli that the measurement leaves visible."""
    first, second = {"MZZ": "ZZ", "MXX": "XX", "MPP": "YX"}[gate[:3]]
    others = {"X": "Z", "Y": "Z", "Z": "X"}
    a, b = others[first], others[second]
    checks = f"{first}0*{first}2 {second}1*{second}3 {a}0*{a}2*{b}1*{b}3"
    perfect = f"MPP[noiseless] {checks} {first}0*{second}1\n"
    detectors = "".join(f"DETECTOR rec[{-k}] rec[{-k - 5}]\n" for k in (2, 3, 4))
    clean = stim.Circuit(f"{perfect}{gate}\n{perfect}{detectors}DETECTOR rec[-5] rec[-6]")
    noisy = add_noise(clean, 0.4, "circuit:model=em3,idle=0")
    events = noisy.compile_detector_sampler(seed=1).sample(200_000)
    shares = np.bincount(events @ [1, 2, 4, 8]) / len(events)
    assert shares == pytest.approx([0.6 + 0.4 / 16, *[0.4 / 16] * 15], abs=0.004)
    assert noisy.without_noise().compile_detector_sampler().sample(20).sum() == 0
    signs = [c.without_noise().reference_sample() for c in (clean, noisy)]
    assert np.array_equal(*signs)


def test_em3_has_no_bias():
    with pytest.raises(InputError, match="em3 has neither"):
        add_noise(stim.Circuit("MZZ 0 1"), 0.01, "circuit:model=em3,bias=3")


@pytest.mark.parametrize(
    ("spec", "basis", "repeat"),
    [*itertools.product(["steane", "five-qubit"], ["Z", "both"], [0, 1])],
)
def test_an_erasure_memory_has_the_same_bits_with_noise_and_without(spec, basis, repeat):
    code, noise = codes.from_spec(spec), "circuit:erasure=0.5"
    options = {"noise": noise, "basis": basis, "schedule": "sequential", "rounds": 2 + 12 * repeat}
    clean, noisy = (
        qcircuits.memory_circuit(code, p=p, repeat=repeat, **options) for p in (0, 0.01)
    )
    assert add_noise(clean, 0.01, noise).flattened() == noisy.flattened()
    for circuit, drop in (clean, False), (noisy, True):
        exported = qcircuits.to_qiskit(circuit, code.n, drop_noise=drop)
        assert exported.num_clbits == noisy.num_measurements


def test_shots_of_an_exported_erasure_memory_trip_no_detector():
    code = codes.steane()
    noisy = qcircuits.memory_circuit(
        code, p=0.01, noise="circuit:erasure=0.5", schedule="sequential"
    )
    exported, simulator = (
        qcircuits.to_qiskit(noisy, 7, drop_noise=True),
        stim.TableauSimulator(seed=1),
    )
    bits = np.zeros((1, exported.num_clbits), np.bool_)
    for instruction in exported.data:
        qubits = [exported.find_bit(qubit).index for qubit in instruction.qubits]
        result = getattr(simulator, instruction.name)(*qubits)
        if instruction.clbits:
            bits[0, exported.find_bit(instruction.clbits[0]).index] = result
    events = noisy.compile_m2d_converter().convert(measurements=bits, append_observables=True)
    assert bits.any() and not events.any()


@pytest.mark.parametrize("words", ["five-qubit", "steane --basis both --schedule sequential"])
def test_our_marks_are_not_noise(cli, words):
    code, text, _ = cli(f"circuit {words} --kind memory --format qasm3")
    assert code == 0 and qasm3.loads(text).count_ops()["measure"] > 12


@pytest.mark.parametrize("noise", ["circuit", "circuit:erasure=0.5", "phenomenological"])
def test_noise_that_was_dropped_from_a_memory_can_be_added_again(cli, noise):
    words = (
        f"circuit steane --kind memory --basis both --schedule sequential --noise {noise} --p 0.01"
    )
    noisy, clean = (stim.Circuit(cli(f"{words} {flag}")[1]) for flag in ("", "--drop-noise"))
    assert chances(add_noise(clean, 0.01, noise)) == pytest.approx(chances(noisy), rel=1e-4)


def test_a_circuits_own_noise_may_spare_its_qubits_too():
    circuit = stim.Circuit(str(case("pair_measurements")).replace("MPP", "MPP(0.01)"))
    with pytest.warns(UserWarning, match="take no noise from the measured products"):
        qcircuits.simulate(circuit, shots=10, decoder="pymatching")


def test_guessed_steps_are_remarked_on_where_they_make_qubits_wait():
    with pytest.warns(UserWarning, match="there is no TICK"):
        add_noise(stim.Circuit("R 0 1\nH 1\nM 0 1"), 0.01, "circuit:model=si1000")


def test_a_perfect_measurement_waits_for_what_is_written_before_it():
    text = f"R[noiseless] 0 1; {'H 1; ' * 10} M[noiseless] 0 1; OBSERVABLE_INCLUDE(0) rec[-2]"
    assert idle_steps(text) == 10


def test_noiseless_entangling_gates_get_a_remark():
    with pytest.warns(UserWarning, match="two=0"):
        add_noise(stim.Circuit("R 0 1\nCX 0 1\nM 0 1"), 0.01, "circuit:two=0")


def test_dropped_noise_needs_no_level(cli):
    line = "circuit steane --kind memory --schedule sequential --noise circuit:erasure=0.5"
    assert cli(f"{line} --drop-noise")[:2] == cli(f"{line} --p 0.01 --drop-noise")[:2]
