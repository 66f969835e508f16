"""Few ancillas, one native gate, barriers and coordinates."""

import itertools
import json

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.converters import circuit_to_dag

import codes
import qcircuits
from codes import InputError
from qcircuits.circuits import memory_script
from qcircuits.hardware import Hardware, with_native_gate
from qcircuits.noise import usual_model
from qcircuits.programs import Program
from qcircuits.steps import false_flows

GATES = [
    data
    for data in stim.gate_data().values()
    if (data.is_unitary or data.is_reset or data.name.startswith("M")) and data.name != "MPAD"
]
SURGERY = stim.Circuit("RX 0 1 2\nTICK\nMPP Z0*Z1\nTICK\nMPP Z0*Z1\nTICK\nMX 0 1 2")


def pair_gates(circuit):
    return {s.name for s in circuit.flattened() if stim.gate_data(s.name).is_two_qubit_gate}


def parities(circuit):
    """Of each detector and observable, by Stim's tableau simulator."""
    circuit.detector_error_model()  # which raises if one is random
    return [own.tolist() for own in circuit.reference_detector_and_observable_signs()]


@given(st.integers(0, 10**6), st.sampled_from(["cz", "cx"]))
def test_any_circuit_keeps_its_flows_in_native_gates(seed, native):
    random = np.random.default_rng(seed)

    def some(count):
        for _ in range(count):
            gate, (a, b) = GATES[random.integers(len(GATES))], random.permutation(3)[:2]
            targets = f"{a} {b}" if gate.is_two_qubit_gate else f"{a}"
            yield f"{gate.name} {f'X{a}*Y{b}' if gate.takes_pauli_targets else targets}"
            yield from ["TICK"] * (random.random() < 0.4)

    loop = [f"REPEAT {random.integers(1, 8)} {{", *some(4), "}"]
    lines = [*some(6), "M 0", "CY rec[-1] 1", *loop, *some(4), "CX 0 1 1 2"]
    original = stim.Circuit("\n".join(lines))
    rewritten = with_native_gate(original, native)
    assert rewritten.has_all_flows(original.flow_generators())
    assert pair_gates(rewritten) <= {native.upper(), "CY", "II"}
    assert str(rewritten).count("CY ") == 1
    assert not {"RX", "RY", "MX", "MY", "MPP"} & {step.name for step in rewritten.flattened()}


@pytest.mark.parametrize(
    ("spec", "basis", "ancillas", "native", "noise"),
    [
        ("rotated-surface:d=3", "Z", 1, None, "circuit"),
        ("rotated-surface:d=3", "X", 3, "cz", "circuit"),
        ("rotated-surface:d=3", "both", None, "cz", "circuit:model=si1000"),
        ("steane", "X", 4, "cx", "circuit:erasure=0.5"),
        ("five-qubit", "Z", 2, "cz", "circuit"),
        ("shor", "Z", 5, None, "phenomenological"),
        ("bb72", "Z", 25, "cz", "circuit"),
    ],
)
def test_memories(spec, basis, ancillas, native, noise):
    code = codes.from_spec(spec)
    options = {"basis": basis, "noise": noise, "ancillas": ancillas, "native": native, "p": 0.001}
    circuit = qcircuits.memory_circuit(code, rounds=5, **options)
    usual = qcircuits.memory_circuit(code, rounds=5, **options | {"ancillas": None, "native": None})
    spared = code.matrix.shape[0] - (ancillas or code.matrix.shape[0])
    assert circuit.num_qubits <= usual.num_qubits - spared
    assert (circuit.num_detectors, circuit.num_observables) == (
        usual.num_detectors,
        usual.num_observables,
    )
    assert not circuit.without_noise().compile_detector_sampler().sample(64).any()
    assert not native or pair_gates(circuit.without_noise()) == {native.upper()}
    script, hardware = memory_script(code, 2, basis), Hardware(ancillas, native)
    compiled = script.compiled(qcircuits.schedule_for(code), usual_model(noise), hardware)
    assert not any(map(false_flows, compiled.steps))
    if "erasure" not in noise:
        looped = qcircuits.memory_circuit(code, rounds=5, repeat=True, **options)
        assert "REPEAT" in str(looped)
        first, second = (
            qcircuits.fault_matrices(c.detector_error_model()) for c in (circuit, looped)
        )
        assert np.sort(first.priors) == pytest.approx(np.sort(second.priors))


@pytest.mark.parametrize(("ancillas", "native"), [(1, None), (7, "cz"), (None, "cz")])
def test_the_surface_code_keeps_its_distance(ancillas, native):
    for basis in "XZ":
        options = {"basis": basis, "ancillas": ancillas, "native": native}
        circuit = qcircuits.memory_circuit(codes.rotated_surface(5), p=0.001, **options)
        assert len(circuit.shortest_graphlike_error()) == 5


def test_hadamards_between_czs_cancel_and_no_qubit_is_used_twice_in_a_layer():
    circuit = qcircuits.memory_circuit(codes.rotated_surface(3), rounds=4, native="cz")
    last, used = {}, set()
    for step in (own for own in circuit if own.name in ("H", "CZ", "R", "M", "TICK")):
        qubits = {target.value for target in step.targets_copy()}
        assert not used & qubits
        assert step.name != "H" or all(last[qubit] != "H" for qubit in qubits)
        used = used | qubits if qubits else set()
        last |= dict.fromkeys(qubits, step.name)


@pytest.mark.parametrize(("ancillas", "native"), [(2, None), (7, "cz"), (100, None), (1, "cx")])
@pytest.mark.parametrize(
    "program", [SURGERY, stim.Circuit("R 0 1\nX 0\nTICK\nH 1\nTICK\nS 1\nCX 0 1\nTICK\nM 0\nMY 1")]
)
def test_programs(program, ancillas, native):
    code = codes.steane()
    usual = qcircuits.compile_program(code, program)
    circuit = qcircuits.compile_program(code, program, ancillas=ancillas, native=native)
    assert parities(circuit) == parities(usual)
    checked, hardware = Program(code, program), Hardware(ancillas, native)
    script = checked.written().script
    compiled = script.compiled(qcircuits.schedule_for(code), usual_model("circuit"), hardware)
    assert not any(map(false_flows, compiled.steps))
    extra = checked.costs(checked.written(), hardware).extra_qubits if script.surgeries else 0
    assert circuit.num_qubits == checked.blocks * (7 + min(ancillas, 6)) + extra
    assert ancillas < 100 or circuit == usual


def test_results_are_stored_apart(cli):
    run = "simulate rotated-surface:d=3 --noise circuit --p 0.003 --shots 4000 --seed 1 --out s.csv"
    for flags in ("", "--ancillas 1,4", "--native cz"):
        assert cli(f"{run} {flags}")[0] == 0
    usual, one, four, cz = points = qcircuits.read_results("s.csv")
    assert [(own.ancillas, own.native) for own in points[1:]] == [
        (1, None),
        (4, None),
        (None, "cz"),
    ]
    assert usual.errors < four.errors < one.errors
    assert usual.errors < cz.errors
    assert json.loads(cli(f"{run} --ancillas 4 --json")[1])[0]["errors"] == four.errors
    assert "is for memory experiments" in cli("simulate steane --p 0.01 --ancillas 2")[2]
    assert "Choose from: cx, cz" in cli("circuit steane --native iswap")[2]


def test_many_observables_are_traced_through_native_gates():
    code, options = (
        codes.from_spec("bicycle:n=120,m=24,weight=10"),
        {"native": "cz", "ancillas": 30},
    )
    assert code.k > 64
    noisy = qcircuits.memory_circuit(code, p=0.0003, rounds=1, **options)
    limits = {"shots": 3000, "seed": 1, "decoder": "sum-product", "workers": 1}
    [traced] = qcircuits.simulate(code, 0.0003, noise="circuit", rounds=1, **options, **limits)
    [plain] = qcircuits.simulate(noisy, **limits)
    assert traced.errors == pytest.approx(plain.errors, abs=5 * plain.errors**0.5)


def test_barriers_keep_the_layers_through_a_transpiler():
    memory = qcircuits.memory_circuit(codes.steane(), rounds=2, native="cz")
    exported = qcircuits.to_qiskit(memory, 7, barriers=True)
    back = qcircuits.read_circuit(transpile(exported, basis_gates=["cz", "rz", "sx", "x"]))

    def layers(circuit):
        found = [set()]
        for step in circuit:
            found += [set()] * (step.name == "TICK")
            if step.name == "CZ":
                found[-1] |= {frozenset(own.value for own in pair) for pair in step.target_groups()}
        return found

    assert layers(back) == layers(memory)[:-1]
    dag = circuit_to_dag(exported)
    before = (own for node in dag.named_nodes("barrier") for own in dag.op_predecessors(node))
    assert "measure" not in {node.name for node in before}
    assert "barrier" not in qcircuits.to_qasm(memory, 7)


@pytest.mark.parametrize(
    ("spec", "period", "longest"),
    [
        ("rotated-surface:d=5", 0, 2**0.5),
        ("surface:d=4", 0, 1),
        ("toric:d=4", 8, 1),
        ("colour:d=5", 0, 5),
    ],
)
def test_gates_join_neighbours(spec, period, longest):
    circuit = qcircuits.memory_circuit(codes.from_spec(spec), rounds=1, coordinates=True)
    places = np.array([*circuit.get_final_qubit_coordinates().values()])
    assert len(np.unique(places, axis=0)) == circuit.num_qubits
    for step in (own for own in circuit if own.name == "CX"):
        for first, second in step.target_groups():
            gap = np.abs(places[first.value] - places[second.value])
            assert np.hypot(*(np.minimum(gap, period - gap) if period else gap)) <= longest + 1e-9


def test_a_bivariate_bicycle_has_four_near_neighbours_of_six_on_its_torus():
    code = codes.from_spec("bb72")
    circuit = qcircuits.memory_circuit(code, rounds=1, coordinates=True)
    places = np.array([*circuit.get_final_qubit_coordinates().values()])
    for check, row in enumerate((code.x + code.z).toarray()):
        gaps = np.abs(places[: code.n][row == 1] - places[code.n + check])
        assert (np.minimum(gaps, 12 - gaps).sum(axis=1) == 1).sum() == 4


def test_blocks_stand_side_by_side_and_other_codes_have_no_coordinates():
    program = stim.Circuit("R 0 1\nTICK\nCX 0 1\nTICK\nM 0 1")
    circuit = qcircuits.compile_program(codes.surface(3), program, coordinates=True)
    places = circuit.get_final_qubit_coordinates()
    assert len(set(map(tuple, places.values()))) == circuit.num_qubits == 50
    pairs = itertools.product(range(13), range(13, 26))
    assert all(places[left][0] < places[right][0] for left, right in pairs)
    with pytest.raises(InputError, match="no natural layout"):
        qcircuits.memory_circuit(codes.shor(), coordinates=True)
