"""A basis of logical operators, and any other operator's place in it."""

import numpy as np

from codes.stabilizer import StabilizerCode, pauli_terms
from codes.support import Bits, prepared


class LogicalBasis:
    """Says which operators are X and Z on each logical qubit. Get one from `logical_basis`.

    Attributes:
        x, z: uint8 rows (x|z), shape (k, 2n). Only rows of the same number anticommute.
        signs: uint8, shape (2k,): 1 for a minus sign. The Xs come first.
        name: "light", "standard" or "given".
    """

    def __init__(self, code: StabilizerCode, rows: Bits, signs: Bits, name: str) -> None:
        self._code, self._rows, self.signs, self.name = code, rows, signs, name
        self.x, self.z = np.split(rows, 2)

    @property
    def weights(self) -> np.ndarray:
        """The qubits that each operator acts on, shape (2, k): of the Xs, and of the Zs."""
        return np.bitwise_or(*np.split(self._rows, 2, axis=1)).sum(axis=1, dtype=int).reshape(2, -1)

    def paulis(self) -> tuple[list[str], list[str]]:
        """The Xs and the Zs as text, such as "X0*X5"."""
        texts = ["-" * sign + "*".join(pauli_terms(r)) for sign, r in zip(self.signs, self._rows)]
        return texts[: len(self.x)], texts[len(self.x) :]

    def __repr__(self) -> str:
        return f"<{self.name} LogicalBasis of {self._code.name}>"

    def expressed(self, operators: Bits) -> tuple[Bits, Bits]:
        """For the project's own use. What these operators are on the logical qubits: rows (x|z) of
        2k bits, and signs. Each must commute with the checks."""
        from codes.logical import _products

        words, turns = _products.signed(operators, np.zeros(len(operators), np.uint8))
        _products.clear_pivots(words, turns, *self._stabilizers)
        classes, acting = np.zeros((len(words), len(self.signs)), np.uint8), words.any(axis=1)
        clashes = _products.anticommuting(words[acting], self._signed[0])
        classes[acting] = np.roll(clashes, len(self.x), axis=1)  # X where it anticommutes with Z
        _products.divide(words, turns, *self._signed, classes)
        _products.clear_pivots(words, turns, *self._stabilizers)
        if words.any():
            raise ValueError("an operator does not commute with the checks")
        # What is left is i^turns. It stands before X^x Z^z, which is -i for each Y that it holds.
        ys = np.bitwise_and(*np.split(classes, 2, axis=1)).sum(axis=1, dtype=np.int64)
        return classes, ((turns - ys) // 2 % 2).astype(np.uint8)

    @prepared
    def _signed(self) -> tuple[np.ndarray, np.ndarray]:
        from codes.logical import _products

        return _products.signed(self._rows, self.signs)

    @prepared
    def _stabilizers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from codes.logical import _products

        words, turns = _products.signed(self._code.matrix, self._code.signs)
        return words, turns, _products.eliminate(words, turns)
