"""The logical Pauli by which the blocks' state differs from the program's."""

from typing import NamedTuple

import numpy as np
import stim

from codes.support import Bits
from qcircuits.gates import matrix_of

# A parity is an integer. Bit 0 is a constant, and bit 1 + i says whether outcome i is in it.
Parity = int
ALWAYS: Parity = 1


class Product(NamedTuple):
    """Of logical Paulis: a letter for each qubit."""

    letters: str
    qubits: tuple[int, ...]
    inverted: bool = False

    @classmethod
    def of(cls, pauli: stim.PauliString, qubits: list[int]) -> "Product":
        places = pauli.pauli_indices()
        letters = "".join("IXYZ"[pauli[place]] for place in places)
        return cls(letters, tuple(qubits[place] for place in places), pauli.sign == -1)

    def numbers(self, count: int) -> np.ndarray:
        """For each of so many qubits: 1 for X, 2 for Z and 3 for Y."""
        numbers = np.zeros(count, np.uint8)
        numbers[list(self.qubits)] = list(map("IXZY".index, self.letters))
        return numbers

    def commutes(self, other: "Product") -> bool:
        theirs = dict(zip(other.qubits, other.letters))
        return sum(theirs.get(qubit, own) != own for own, qubit in zip(*self[:2])) % 2 == 0


class Frame:
    """It has an X on a qubit if one parity is odd, and a Z if another is."""

    def __init__(self, qubits: int) -> None:
        self._parts = np.zeros((2, qubits), object)

    def add(self, product: Product, parity: Parity) -> None:
        for letter, qubit in zip(*product[:2]):
            self._parts[[letter != "Z", letter != "X"], qubit] ^= parity

    def flips(self, product: Product) -> Parity:
        """When it changes the result of measuring this."""
        parity = 0
        for letter, qubit in zip(*product[:2]):
            for own in self._parts[[letter != "X", letter != "Z"], qubit]:
                parity ^= own
        return parity

    def clear(self, qubits: range) -> None:
        self._parts[:, qubits] = 0

    def take_constant(self, letter: str, qubits: range) -> Bits:
        """Marks the qubits on which it has this letter whatever the outcomes. That is removed."""
        row = "XZ".index(letter)
        constant = self._parts[row, qubits] & ALWAYS
        self._parts[row, qubits] ^= constant
        return constant.astype(np.uint8)

    def pass_through(self, gate: stim.Tableau, qubits: list[int]) -> None:
        before = self._parts[:, qubits].ravel()
        if not before.any():
            return
        images, after = matrix_of(gate, len(gate)) == 1, np.zeros(len(before), object)
        for at in np.flatnonzero(before).tolist():
            after[images[at]] ^= before[at]
        self._parts[:, qubits] = after.reshape(2, -1)
