"""Clifford gates as Stim text."""

import numpy as np
import stim

from qcircuits._stim_text import line, pauli_gates
from qcircuits.gates._elimination import eliminated

# By what X and Z become, with X, Z and Y numbered from 0. Each stands for four that differ in sign.
_ONE_QUBIT = {(1, 0): "H", (2, 1): "S", (0, 2): "SQRT_X", (2, 0): "C_XYZ", (1, 2): "C_ZYX"}


def local_text(paulis: np.ndarray) -> str:
    """A gate on each qubit and then SWAPs, which take the 3n one-qubit Paulis to these."""
    return one_qubit_text(paulis) + swap_text(paulis[::3] // 3)


def one_qubit_text(paulis: np.ndarray) -> str:
    of_x, of_z, _ = paulis.reshape(-1, 3).T
    return "".join(
        line(name, np.flatnonzero((of_x % 3 == x) & (of_z % 3 == z)))
        for (x, z), name in _ONE_QUBIT.items()
    )


def swap_text(places: np.ndarray) -> str:
    """Two layers, which take each qubit to its place: a cycle is a product of two reflections."""
    layers: tuple[list[int], list[int]] = [], []
    following = dict(enumerate(places.tolist()))
    for qubit in range(len(places)):
        cycle = []
        while qubit in following:
            cycle.append(qubit)
            qubit = following.pop(qubit)
        for layer, reflected in zip(layers, (cycle[:-1], cycle)):
            for one, other in zip(reflected[: len(reflected) // 2], reflected[::-1]):
                layer += one, other
    return line("SWAP", layers[0] + layers[1])


def fold_text(partners: np.ndarray) -> str:
    qubits = np.arange(len(partners))
    pairs = np.column_stack([qubits, partners])[qubits < partners]
    return line("S", qubits[qubits == partners]) + line("CZ", pairs)


def tableau_circuit(tableau: stim.Tableau) -> stim.Circuit:
    """Any Clifford gate, with Paulis first to give it its signs."""
    xx, xz, zx, zz, *signs = tableau.to_numpy()
    of_x, of_z = xx + 2 * xz.view(np.uint8), zx + 2 * zz.view(np.uint8)
    if np.count_nonzero(of_x) == np.count_nonzero(of_z) == len(tableau):
        images = [3 * own.nonzero()[1] + own[own > 0] - 1 for own in (of_x, of_z, of_x ^ of_z)]
        circuit = stim.Circuit(local_text(np.column_stack(images).ravel()))
    else:
        circuit = stim.Circuit(eliminated(np.block([[xx, xz], [zx, zz]])))
    images = stim.Tableau.from_circuit(circuit) + stim.Tableau(len(tableau) - circuit.num_qubits)
    wrong_x, wrong_z = (own ^ wanted for own, wanted in zip(images.to_numpy()[4:], signs))
    return stim.Circuit(pauli_gates(np.append(wrong_z, wrong_x).view(np.uint8))) + circuit
