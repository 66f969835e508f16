"""Every valid Stim circuit is exported faithfully, or refused by name."""

from collections import defaultdict

import numpy as np
import pytest
import stim
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator, Statevector

import qcircuits
from codes import InputError

LOADERS = {2: qasm2.loads, 3: qasm3.loads}


def outcomes(circuit):
    """The exact distribution of a Qiskit circuit's results, by following every branch."""
    branches = [(1.0, Statevector.from_int(0, 2**circuit.num_qubits), (0,) * circuit.num_clbits)]
    for step in circuit.data:
        qubits, grown = [circuit.find_bit(q).index for q in step.qubits], []
        for mass, state, bits in branches:
            if step.name == "if_else":
                bit = step.operation.condition[0]
                if bits[circuit.find_bit(bit).index if bit in circuit.clbits else 0]:
                    state = state.evolve(
                        Operator(step.operation.blocks[0].data[0].operation), qubits
                    )
            if step.name not in ("measure", "reset"):
                state = state if step.name == "if_else" else state.evolve(step.operation, qubits)
                grown.append((mass, state, bits))
                continue
            for value, chance in enumerate(state.probabilities(qubits)):
                if chance > 1e-9:
                    projector, new = np.zeros((2, 2)), list(bits)
                    projector[value * (step.name == "measure"), value] = chance**-0.5
                    if step.clbits:
                        new[circuit.find_bit(step.clbits[0]).index] = value
                    grown.append(
                        (mass * chance, state.evolve(Operator(projector), qubits), tuple(new))
                    )
        branches = grown
    found = defaultdict(float)
    for mass, _, bits in branches:
        found[bits] += mass
    return found


def assert_same_results(text, version):
    circuit = stim.Circuit(text)
    exported = outcomes(LOADERS[version](qcircuits.to_qasm(circuit, 2, version=version)))
    sampled = {tuple(row) for row in circuit.compile_sampler(seed=0).sample(1000).tolist()}
    assert exported == pytest.approx(dict.fromkeys(sampled, 1 / len(sampled)))


def on_bell_pairs(text):
    """Qubits 0 and 1 are entangled with 2 and 3, so the results show any action on them."""
    return f"H 0 1\nCX 0 2 1 3\n{text}\nCX 0 2 1 3\nH 0 1\nM 0 1 2 3"


GATES = [
    f"{name} 0 1"
    for name, data in stim.gate_data().items()
    if (data.is_unitary or data.is_reset or name[0] == "M") and not data.takes_pauli_targets
]


@pytest.mark.parametrize("text", [gate for gate in GATES if stim.gate_data(gate[:-4]).is_unitary])
def test_every_unitary(text):
    loaded = qasm2.loads(qcircuits.to_qasm(stim.Circuit(text), 2))
    expected = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="little")
    assert Operator(loaded).equiv(Operator(expected), atol=1e-6)


@pytest.mark.parametrize("gate", ["M", "MX", "MY", "MR", "MRX", "MRY", "MXX", "MYY", "MZZ"])
def test_every_measurement_plain_and_inverted(gate):
    basis = gate[-1].strip("MR") or "Z"
    assert_same_results(f"R{basis} 0 1\n{gate} 0 !1\n{gate} !0 !1", 2)
    assert_same_results(on_bell_pairs(f"{gate} !0 1"), 2)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "text",
    [
        "H[tag (1)] 0\nM[x] 0",
        "RX 0\nRY 1\nMPP X0*Y1 !X0*Y1 Y1*!X0 X0*X0",
        on_bell_pairs("MPP X0*X1 Z0*Z1"),
        "RX 0\nSPP Z0\nMY 0\nRX 0\nSPP !Z0\nMY 0\nRX 0\nSPP_DAG !Z0*Z1\nMY 0",
        "X 0\nMPAD 0\nREPEAT 2 {\nM 0\n}",
        "H 0\nM 0\nCX rec[-1] 1",
    ],
)
def test_tags_products_and_loops(text, version):
    assert_same_results(text, version)


@pytest.mark.parametrize(
    "gate", ["CX rec[-2] 1", "CY rec[-2] 1", "CZ 1 rec[-2]", "XCZ 1 rec[-2] 0 1", "YCZ 1 rec[-1]"]
)
def test_feedback(gate):
    text = on_bell_pairs(f"RX 4\nM 4 !5\n{gate}")
    assert_same_results(text, 3)
    with pytest.raises(InputError, match=r"rec\[...\] has no export to QASM 2"):
        qcircuits.to_qasm(stim.Circuit(text), 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CX sweep[0] 1", "CX sweep"),
        ("MPAD 1", "MPAD 1"),
        ("MPP X0*Z0", "MPP"),
        ("M 0\nCX 1 rec[-1]", "change a result"),
        ("CX rec[-1] 0", "only 0 measurements"),
        ("H 16000000", "number of qubits"),
        ("REPEAT 999999999 {\nH 0\n}", "unrolled"),
    ],
)
def test_the_rest_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=cause):
        qcircuits.to_qasm(stim.Circuit(text), 2, version=3)


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("H[tag] 0", (1, 1, 0, 1, 0)),
        ("M !0 1", (2, 2, 0, 1, 0)),
        ("H 0\nM 0\nCX rec[-1] 1 1 2", (3, 4, 1, 4, 1)),
        ("MPP X0*X1 Z0*Z1*Z2\nHERALDED_ERASE(0.1) 0\nMPAD 0", (3, 2, 1, 2, 1)),
    ],
)
def test_gate_counts(text, counts):
    assert qcircuits.gate_counts(stim.Circuit(text)) == qcircuits.GateCounts(*counts)
