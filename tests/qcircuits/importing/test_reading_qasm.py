"""QASM and Qiskit circuits, against Qiskit's own Cliffords and Stim's flows."""

from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford, DensityMatrix, Operator, random_clifford
from qiskit.transpiler import CouplingMap
from qiskit_aer.noise import depolarizing_error

import codes
import qcircuits
from codes import InputError
from qcircuits.importing import classical_bits

HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
UNITARIES = [
    data for data in stim.gate_data().values() if data.is_unitary and not data.takes_pauli_targets
]


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (path := tmp_path / "it.qasm").write_text(text)
        return qcircuits.read_circuit(path, **options)

    return from_text


def as_qiskit_has_it(circuit, qubits):
    xx, xz, zx, zz, *signs = (circuit + stim.Circuit(f"I {qubits - 1}")).to_tableau().to_numpy()
    return np.column_stack([np.block([[xx, xz], [zx, zz]]), np.concatenate(signs)])


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_any_clifford_is_known_as_one_gate(seed, qubits):
    clifford, circuit = random_clifford(qubits, seed), QuantumCircuit(qubits)
    if qubits <= 3:
        circuit.unitary(clifford.to_matrix(), range(qubits))
    else:
        circuit.append(clifford, range(qubits))
    ours = qcircuits.read_circuit(circuit)
    assert np.array_equal(as_qiskit_has_it(ours, qubits), clifford.tableau)
    if qubits == 2:
        noisy = qcircuits.add_noise(circuit, 0.01, "circuit:idle=0")
        assert str(noisy).count("DEPOLARIZE2") == qcircuits.gate_counts(ours).two_qubit_gates <= 1


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_the_native_gates_of_devices(read, dumps):
    circuit, quarter = QuantumCircuit(3), np.pi / 2
    circuit.rz(3 * quarter, 0)
    circuit.u(quarter, -quarter, 2 * quarter, 1)
    circuit.sx(2)
    circuit.ecr(2, 0)
    circuit.rzz(quarter, 0, 1)
    circuit.rxx(-quarter, 1, 2)
    circuit.cp(np.pi, 0, 2)
    circuit.iswap(1, 0)
    circuit.r(quarter, quarter, 1)
    expected = Clifford.from_operator(Operator(circuit))
    assert np.array_equal(as_qiskit_has_it(read(dumps(circuit)), 3), expected.tableau)


def test_ecr_has_one_fault_after_all_of_it():
    circuit = QuantumCircuit(2)
    circuit.ecr(0, 1)
    circuit.ecr(0, 1)
    noisy = qcircuits.add_noise(circuit, 0.01)
    names = [step.name for step in noisy if step.tag != "part"]
    assert names == ["CX", "DEPOLARIZE2", "TICK", "CX", "DEPOLARIZE2"]


def random_circuit(random, qubits):
    lines = []
    for _ in range(24):
        first, second = random.permutation(qubits)[:2]
        if (toss := random.random()) < 0.25:
            lines.append(f"{random.choice(['M', 'MX', 'MRY', 'R', 'RX'])} {first}")
        elif toss < 0.3:
            lines.append(f"MPP X{first}*Y{second}")
        else:
            gate = UNITARIES[random.integers(len(UNITARIES))]
            lines.append(f"{gate.name} {first}" + f" {second}" * gate.is_two_qubit_gate)
    return stim.Circuit("\n".join([*lines, f"M 0\nS {qubits - 1}"]))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(("seed", "pair"), list(enumerate(["cz", "ecr", "cx", "rzz"] * 2)))
def test_random_circuits_keep_their_flows_through_a_transpiler(read, version, seed, pair):
    qubits, loads, dumps = 4, *[(qasm2.loads, qasm2.dumps), (qasm3.loads, qasm3.dumps)][version - 2]
    original = random_circuit(np.random.default_rng([seed, version]), qubits)
    text = qcircuits.to_qasm(original, qubits, version=version)
    assert read(text).has_all_flows(original.flow_generators())
    routed = transpile(
        loads(text),
        coupling_map=CouplingMap.from_line(qubits),
        basis_gates=["rz", "sx", "x", pair],
        optimization_level=[2, 3, 1][seed // 3],
        seed_transpiler=seed,
    )
    back = read(dumps(routed))
    starts, ends = routed.layout.initial_index_layout(), routed.layout.final_index_layout()
    held = classical_bits(back).held()

    def moved(pauli, places):
        result = stim.PauliString(qubits) * pauli.sign
        for qubit, letter in enumerate(pauli):
            result[places[qubit]] = letter
        return result

    flows = [
        stim.Flow(
            input=moved(flow.input_copy(), starts),
            output=moved(flow.output_copy(), ends),
            measurements=[held[bit] for bit in flow.measurements_copy()],
        )
        for flow in original.flow_generators()
    ]
    assert back.has_all_flows(flows)
    assert len(back.flow_generators()) == len(flows)


@pytest.mark.parametrize("basis", ["rz sx x cz", "rz sx x ecr", "u cx", "rx ry rxx", "r cz"])
@pytest.mark.parametrize("level", [2, 3])
def test_the_angles_that_a_transpiler_adds_cancel(basis, level):
    for seed in range(6):
        options = {"basis_gates": basis.split(), "coupling_map": CouplingMap.from_line(5)}
        routed = transpile(
            random_clifford(5, seed).to_circuit(),
            optimization_level=level,
            seed_transpiler=1,
            **options,
        )
        ours = qcircuits.read_circuit(routed)
        expected = Clifford.from_operator(Operator(routed))
        assert np.array_equal(as_qiskit_has_it(ours, 5), expected.tableau)
        assert qcircuits.gate_counts(ours).two_qubit_gates == routed.num_nonlocal_gates()


@pytest.mark.parametrize("seed", range(4))
def test_faults_among_such_angles_do_what_they_do_in_aer(seed):
    clifford = random_clifford(3, seed).to_circuit()
    options = {"basis_gates": ["rz", "sx", "x", "ecr"], "coupling_map": CouplingMap.from_line(3)}
    routed = transpile(clifford, seed_transpiler=1, **options)
    ours = qcircuits.read_circuit(routed)
    noisy = qcircuits.add_noise(ours, 0.05, "circuit:one=0,idle=0")
    shots = (noisy + ours.inverse() + stim.Circuit("M 0 1 2")).compile_sampler(seed=1).sample(10**5)
    state, fault = DensityMatrix.from_label("000"), depolarizing_error(0.05 * 16 / 15, 2)
    for gate in routed.data:
        state = state.evolve(gate.operation, on := [routed.find_bit(q).index for q in gate.qubits])
        state = state.evolve(fault.to_quantumchannel(), on) if len(on) == 2 else state
    expected = state.evolve(routed.inverse()).probabilities()
    assert np.bincount(shots @ [1, 2, 4]) / len(shots) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("rest", ["rz(-0.3) q[1];", "h q[0]; cz q[0],q[1]; h q[0]; rz(-0.3) q[0];"])
def test_angles_that_do_not_cancel_are_refused(read, rest):
    start = f"{HEADER}qreg q[2]; x q[1]; rz(0.3) q[0]; cz q[0],q[1];"
    assert read(start + "rz(-0.3) q[0];") == stim.Circuit("X 1\nCZ 0 1")
    with pytest.raises(InputError, match=r"rz\(0.3\), which is operation 2"):
        read(start + rest)


@pytest.mark.parametrize("bits", range(4))
def test_paulis_under_classical_control(bits):
    circuit = QuantumCircuit(7, 7)
    for qubit in range(2):
        if bits >> qubit & 1:
            circuit.x(qubit)
    circuit.measure([0, 1], [1, 0])
    second, first = circuit.clbits[:2]
    with circuit.if_test((first, 0)):
        circuit.x(2)
    with circuit.if_test((second, 1)) as otherwise:
        circuit.sx(3)
        circuit.sx(3)
    with otherwise:
        circuit.y(4)
    with circuit.if_test(expr.bit_xor(first, second)):
        circuit.x(5)
    with circuit.if_test(expr.logic_not(expr.equal(first, True))):
        circuit.x(6)
    circuit.measure(range(2, 7), range(2, 7))
    a, b = bits & 1, bits >> 1
    results = qcircuits.read_circuit(circuit).reference_sample().tolist()
    assert results == [a, b, 1 - a, b, 1 - b, a ^ b, 1 - a]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("t q[1];", "t, which is operation 2 and acts on qubit 1, is not a Clifford"),
        ("rz(0.01) q[0];", r"rz\(0.01\), which.*optimization_level=1"),
        ("ccx q[0],q[1],q[2];", "ccx, which"),
        ("opaque mine a; mine q[2];", "mine, which is operation 2"),
        ("if (c==1) x q[0];", "tests more than one bit"),
        ("creg d[1]; if (d==1) h q[0];", "controls a gate that is not a Pauli"),
        ("nothing q[0];", "Qiskit cannot read it as QASM 2: line 6: .*nothing"),
        ("qreg r[99999999999];", "declares over"),
        ("h q[99999999999999999999999];", "past any limit"),
        ("qreg r[200000];" + "h r;" * 11, "operations, past the limit of 2,000,000"),
    ],
)
def test_other_gates_are_refused_by_name(read, line, words):
    with pytest.raises(InputError, match=words):
        read(f"{HEADER}qreg q[3];\ncreg c[2];\nh q[0];\n{line}\n")


def test_a_parameter_without_a_value_is_refused():
    circuit = QuantumCircuit(1)
    circuit.rz(Parameter("angle"), 0)
    with pytest.raises(InputError, match=r"rz, which is operation 1.*no value"):
        qcircuits.read_circuit(circuit)


def test_a_stray_character_is_not_skipped(read):
    with pytest.raises(InputError, match=r"line 2.*'\N{MINUS SIGN}'"):
        read('OPENQASM 3.0; include "stdgates.inc"; qubit q;\nrz(\N{MINUS SIGN}pi/2) q;')


def test_a_files_own_definitions_stand(read):
    own = "opaque delay(t) a; gate sx a {x a;} gate mine a {h a;} gate other a {s a;} qreg q[1];"
    circuit = read(f"{HEADER}{own} sx q[0]; mine q[0]; delay(16) q[0]; other q[0];")
    assert circuit == stim.Circuit("X 0\nH 0\nI[delay 16.0 dt] 0\nS 0")


def test_loops(read):
    opening = 'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q;'
    looped = read(opening + "for int i in [0:2] { x q[0]; barrier q; }")
    assert looped == stim.Circuit("X 0\nTICK\n" * 3)
    with pytest.raises(InputError, match="write the loop out"):
        read(opening + "for int i in [0:2] {x q[i];}")
    with pytest.raises(InputError, match="past the limit"):
        read(opening + "for int i in [0:99999] { for int j in [0:99999] { x q[0]; } }")


def test_definitions_that_double_at_each_level(read):
    def nested(qubits):
        levels = [f"gate g{n + 1} {qubits} {{g{n} {qubits}; g{n} {qubits};}}" for n in range(60)]
        return HEADER + f"qreg q[3]; gate g0 {qubits} {{s a;}}" + "".join(levels)

    assert read(nested("a") + "g1 q[0]; g60 q[1];") == stim.Circuit("Z 0\nI 1")
    with pytest.raises(InputError, match="past the limit"):
        read(nested("a,b,c") + "g60 q[0],q[1],q[2];")


def test_a_file_past_the_limit_is_refused_before_qiskit_sees_it(read, monkeypatch):
    monkeypatch.delattr(qasm2, "loads")
    with pytest.raises(InputError, match="past the limit of 2,000,000"):
        read(HEADER + "qreg q[1];" + "h q[0];" * 2_000_001)
    with pytest.raises(InputError, match="limit of 50,000 for QASM 3"):
        read("OPENQASM 3.0; qubit q;" + "reset q;" * 50_001)


@pytest.mark.parametrize("version", [2, 3])
def test_an_include_reads_no_file(read, tmp_path, monkeypatch, version):
    monkeypatch.chdir(tmp_path)
    Path("mine.inc").write_text("gate mine a { }")
    for name in ("mine.inc", tmp_path / "mine.inc"):
        with pytest.raises(InputError, match=r"includes .*only \w+\.inc is read"):
            read(f'OPENQASM {version}.0; include /* */ "{name}"; qreg q[1]; mine q[0];')
    standard = ["qelib1.inc", "stdgates.inc"][version - 2]
    Path(standard).write_text("gate x a { }")
    text = f'OPENQASM {version}.0; include "{standard}"; qreg q[1]; x q[0];'
    assert read(text) == stim.Circuit("X 0")


def test_qiskit_circuits_serve_wherever_stims_do():
    memory = qcircuits.memory_circuit(codes.rotated_surface(3), rounds=2)
    theirs = qcircuits.to_qiskit(memory, 9)
    ours = qcircuits.read_circuit(theirs)
    assert qcircuits.gate_counts(theirs) == qcircuits.gate_counts(ours)
    assert qcircuits.to_qasm(theirs, 9) == qcircuits.to_qasm(memory, 9)
    assert qcircuits.add_noise(theirs, 0.01) == qcircuits.add_noise(ours, 0.01)
    points = [qcircuits.simulate(own, 0.01, shots=500, seed=1)[0] for own in (theirs, ours)]
    assert points[0].errors == points[1].errors > 0
