"""What a physical circuit does to the logical qubits of one block or of several, signs included."""

import itertools
from collections.abc import Iterable

import numpy as np
import stim

from codes import LogicalBasis, StabilizerCode, gf2
from codes.stabilizer import twisted
from codes.support import Bits
from qcircuits._stim_text import line, operations
from qcircuits.gates._text import tableau_circuit

_AT_ONCE = 1024  # operators, which are held a byte a bit


def mending(circuit: stim.Circuit, code: StabilizerCode, basis: LogicalBasis, blocks: int) -> Bits:
    """For a circuit that keeps the code up to signs: the Paulis (x|z) after which it keeps all."""
    images = (
        _on_block(row.toarray()[0], sign, block, blocks).after(circuit)
        for block in range(blocks)
        for row, sign in zip(code.matrix, code.signs)
    )
    wrong = _expressed(images, basis, blocks)[1].reshape(blocks, -1)
    if not wrong.any():
        return np.zeros(2 * blocks * code.n, np.uint8)
    halves = [np.split(gf2.solve(twisted(code), own), 2) for own in wrong]
    return np.hstack(halves).ravel()


def action_of(
    circuit: stim.Circuit, basis: LogicalBasis, blocks: int, qubits: Iterable[int]
) -> tuple[list[stim.PauliString], list[stim.PauliString]]:
    """What X, and what Z, on each of these logical qubits becomes."""
    k, places = len(basis.x), list(qubits)
    images = (
        _on_block(rows[place % k], signs[place % k], place // k, blocks).after(circuit)
        for rows, signs in zip((basis.x, basis.z), np.split(basis.signs, 2))
        for place in places
    )
    return _on_logical_qubits(images, basis, blocks)


def logical_tableau(circuit: stim.Circuit, basis: LogicalBasis, blocks: int) -> stim.Tableau:
    xs, zs = action_of(circuit, basis, blocks, range(blocks * len(basis.x)))
    return stim.Tableau.from_conjugated_generators(xs=xs, zs=zs)


def into_basis(encoder: stim.Circuit, inputs: np.ndarray, basis: LogicalBasis) -> stim.Circuit:
    """The gates on an encoder's inputs, after which it takes input i to logical qubit i."""
    nothing, images = stim.PauliString(basis.x.shape[1] // 2), []
    for letter in "XZ":
        for qubit in inputs.tolist():
            pauli = nothing.copy()
            pauli[qubit] = letter
            images.append(pauli.after(encoder))
    xs, zs = _on_logical_qubits(images, basis, 1)
    made = stim.Tableau.from_conjugated_generators(xs=xs, zs=zs)
    return _moved(tableau_circuit(made.inverse()), inputs)


def _on_logical_qubits(
    images: Iterable[stim.PauliString], basis: LogicalBasis, blocks: int
) -> tuple[list[stim.PauliString], list[stim.PauliString]]:
    """`images` are those of some Xs, and then of as many Zs."""
    found = [_on_block(*own, 0, 1) for own in zip(*_expressed(images, basis, blocks))]
    return found[: len(found) // 2], found[len(found) // 2 :]


def _moved(circuit: stim.Circuit, qubits: np.ndarray) -> stim.Circuit:
    return stim.Circuit("".join(line(step.name, qubits[own]) for step, own in operations(circuit)))


def _on_block(row: Bits, sign: int, block: int, blocks: int) -> stim.PauliString:
    parts = np.zeros((2, blocks, len(row) // 2), np.bool_)
    parts[:, block] = row.reshape(2, -1)
    xs, zs = parts.reshape(2, -1)
    return stim.PauliString.from_numpy(xs=xs, zs=zs, sign=-1 if sign else 1)


def _expressed(
    paulis: Iterable[stim.PauliString], basis: LogicalBasis, blocks: int
) -> tuple[Bits, Bits]:
    """As `LogicalBasis.expressed`, on the qubits of several blocks in turn."""
    k, paulis = len(basis.x), iter(paulis)
    rows, signs = [np.zeros((0, 2 * blocks * k), np.uint8)], [np.zeros(0, np.uint8)]
    while some := list(itertools.islice(paulis, _AT_ONCE)):
        parts = np.array([own.to_numpy() for own in some], np.uint8).reshape(
            len(some), 2, blocks, -1
        )
        by_block = parts.swapaxes(1, 2).reshape(len(some) * blocks, -1)
        classes, minus = basis.expressed(by_block)
        classes = classes.reshape(len(some), blocks, 2, k).swapaxes(1, 2)
        rows.append(classes.reshape(len(some), 2 * blocks * k))
        own_signs = np.array([own.sign == -1 for own in some])
        signs.append(np.bitwise_xor.reduce(minus.reshape(-1, blocks), axis=1) ^ own_signs)
    return np.concatenate(rows), np.concatenate(signs)
