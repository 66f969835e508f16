"""Running the exported QASM on Qiskit's state vectors, with arbitrary amplitudes."""

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Pauli, Statevector

from codes import StabilizerCode
from codes.support import Bits
from qcircuits.circuits import Encoder, syndrome_circuit
from qcircuits.export import to_qasm

_MOST_QUBITS = 13


def run_state_vectors(
    code: StabilizerCode,
    encoder: Encoder,
    errors: Bits,
    corrections: Bits,
    random: np.random.Generator,
) -> tuple[Bits, np.ndarray]:
    """For each error, the measured syndrome and whether the input state came back."""
    n, k = code.n, len(encoder.inputs)
    measure = syndrome_circuit(code, ancillas=_MOST_QUBITS - n)
    parts = encoder.circuit, measure, encoder.inverse
    versions = [
        [load(to_qasm(part, n, version=version)) for part in parts]
        for version, load in ((2, qasm2.loads), (3, qasm3.loads))
    ]
    places = (np.arange(2**k)[:, None] >> np.arange(k) & 1) @ (1 << encoder.inputs)
    syndromes, restored = [], []
    for case, (error, correction) in enumerate(zip(errors, corrections)):
        encode, syndrome, unencode = versions[case // 4 % 2]
        amplitudes = np.zeros(2 ** max(measure.num_qubits, n), complex)
        amplitudes[places] = random.normal(size=2**k) + 1j * random.normal(size=2**k)
        amplitudes /= np.linalg.norm(amplitudes)
        state = _apply(_run(Statevector(amplitudes), encode, random)[0], error)
        state, results = _run(state, syndrome, random)
        state, _ = _run(_apply(state, correction), unencode, random)
        # The ancillas are left in a basis state, so one row of this matrix is the data's state.
        overlaps = state.data.reshape(-1, 2**n) @ amplitudes[: 2**n].conj()
        syndromes.append(results)
        restored.append(np.abs(overlaps).max() > 1 - 1e-9)
    return np.array(syndromes, np.uint8), np.array(restored)


def _apply(state: Statevector, row: Bits) -> Statevector:
    x, z = np.split(row.astype(np.bool_), 2)
    return state.evolve(Pauli((z, x)), list(range(len(x))))


def _run(
    state: Statevector, circuit: QuantumCircuit, random: np.random.Generator
) -> tuple[Statevector, list[int]]:
    results = [0] * circuit.num_clbits
    for instruction in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        state.seed(random)
        if instruction.name == "measure":
            outcome, state = state.measure(qubits)
            results[circuit.find_bit(instruction.clbits[0]).index] = int(outcome)
        elif instruction.name == "reset":
            state = state.reset(qubits)
        else:
            state = state.evolve(instruction.operation, qubits)
    return state, results
