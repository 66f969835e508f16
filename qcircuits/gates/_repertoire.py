"""The moves that a code allows. Each kind is sought only once a program needs it."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import stim
from scipy import sparse

from codes import LogicalBasis, StabilizerCode, gf2
from codes.logical import LogicalGroup, css_form, folds, on_every_qubit, symmetries_of
from codes.support import Bits
from qcircuits._stim_text import line
from qcircuits.gates._moves import Move, inverse_of, product
from qcircuits.gates._text import fold_text, one_qubit_text

# Folds that are tried for one gate, and symmetries that are tried beside one CNOT. More would find
# rarer products, and take longer to give up on a gate that is not cheap.
_MOST_FOLDS, _MOST_LISTED = 400, 2000
_MOST_ENTRIES = 2e7  # of the matrices of either


class Repertoire:
    def __init__(self, code: StabilizerCode, basis: LogicalBasis) -> None:
        self.code, self._basis, self._form = code, basis, css_form(code)
        self._moves: dict[tuple[str, bytes], Move] = {}  # so that each is worked out once

    def on_one_block(self, matrix: Bits) -> list[Move] | None:
        """A symmetry, or one after a fold, with this action on the logical qubits."""
        if (found := self._symmetry_for(matrix)) is not None:
            return found
        for moves, undoing in self._folded:
            if (found := self._symmetry_for(product(undoing, matrix))) is not None:
                return moves + found
        return None

    @cached_property
    def between_blocks(self) -> list[Move]:
        """Those controlled Paulis, from each qubit to the same of another block, that keep it."""
        code, pairs = self.code, np.arange(2 * self.code.n)
        clashes = {"X": code.z, "Y": gf2.mod2(code.x + code.z), "Z": code.x}

        def keeps(control: str, target: str) -> bool:
            gains = [clashes[control] * int(target != other) for other in "ZX"]
            return gf2.rank(sparse.vstack([code.matrix, sparse.hstack(gains)])) == code.n - code.k

        return [
            self._move(line(f"{one}C{other}", pairs.reshape(2, -1).T), pairs)
            for one, other in ("ZX", "ZZ", "ZY", "XX", "XY", "YY")
            if keeps(one, other) and keeps(other, one)
        ]

    def exchange(self, order: np.ndarray) -> Move:
        """Block b becomes block `order[b]`."""
        return self._move("", np.add.outer(order * self.code.n, np.arange(self.code.n)).ravel())

    @cached_property
    def listed(self) -> list[Bits]:
        """The matrices of symmetries, the shortest products of generators first."""
        generators = [self._symmetry(own).matrix for own in self._groups[-1].generators]
        found = [np.identity(2 * self.code.k, np.uint8)]
        seen, most = {found[0].tobytes()}, self._room(_MOST_LISTED)
        for matrix in itertools.islice(found, most):
            for other in (product(matrix, own) for own in generators):
                if other.tobytes() not in seen and len(found) < most:
                    seen.add(other.tobytes())
                    found.append(other)
        return found

    def _symmetry_for(self, matrix: Bits) -> list[Move] | None:
        if np.array_equal(matrix, np.identity(len(matrix))):
            return []
        for group in self._cheapest_first():
            if (element := group.element(matrix)) is not None:
                return [self._symmetry(element)]
        return None

    def _cheapest_first(self) -> Iterator[LogicalGroup]:
        yield self._transversal  # which needs no search
        yield from self._groups

    @cached_property
    def _transversal(self) -> LogicalGroup:
        return LogicalGroup(list(on_every_qubit(self._form)), self._basis)

    @cached_property
    def _generators(self) -> list[np.ndarray]:
        return symmetries_of(self._form).generators

    @cached_property
    def _groups(self) -> list[LogicalGroup]:
        """With no permutation; with no gate; and all."""
        every = self._generators
        still = [own for own in every if (own[::3] // 3 == np.arange(self.code.n)).all()]
        plain = [own for own in every if _is_permutation(own)]
        return [LogicalGroup(own, self._basis) for own in (still, plain, every)]

    @cached_property
    def _folded(self) -> list[tuple[list[Move], Bits]]:
        """Folds, and the same after a symmetry, if that is no other fold. Each with its inverse."""
        found = self._folds()
        ways = [([move], move.matrix) for move in found]  # a fold undoes itself
        turns = [(own, self._symmetry(own).matrix) for own in self._groups[-1].generators]
        still = np.arange(3 * self.code.n), np.identity(2 * self.code.k, np.uint8)
        turned, seen = [(*still, move) for move in found], {own.matrix.tobytes() for own in found}
        for element, matrix, move in turned:
            for other, its_matrix in turns:
                first = product(its_matrix, matrix)
                undoing = product(move.matrix, inverse_of(first))
                key = product(first, undoing).tobytes()
                if key not in seen and len(seen) < self._room(_MOST_FOLDS):
                    seen.add(key)
                    turned.append((element[other], first, move))
                    ways.append(([self._symmetry(element[other]), move], undoing))
        return ways

    def _folds(self) -> list[Move]:
        """The code's own, and what its permutations make of those."""
        pending = folds(self._form, self._generators, self._basis)
        shuffles = [own[::3] // 3 for own in self._generators if _is_permutation(own)]
        found: dict[bytes, Move] = {}
        for partners in pending:
            move = self._move(fold_text(partners), np.arange(self.code.n))
            if len(found) < self._room(_MOST_FOLDS) and move.matrix.tobytes() not in found:
                found[move.matrix.tobytes()] = move
                pending += [places[partners][np.argsort(places)] for places in shuffles]
        return list(found.values())

    def _room(self, wanted: int) -> int:
        return int(min(wanted, max(_MOST_ENTRIES / (2 * self.code.k) ** 2, 4)))

    def _symmetry(self, element: np.ndarray) -> Move:
        return self._move(one_qubit_text(element), element[::3].astype(np.int64) // 3)

    def _move(self, text: str, places: np.ndarray) -> Move:
        move = Move(self.code, self._basis, stim.Circuit(text), places)
        return self._moves.setdefault((text, places.tobytes()), move)


def _is_permutation(element: np.ndarray) -> bool:
    return bool((element % 3 == np.arange(len(element)) % 3).all())
