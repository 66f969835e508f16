"""A logical gate on some blocks, as a product of a code's moves.

First the gate is taken as one operation: CNOTs between blocks are peeled from its matrix, until
each block goes to one block. If that fails, it is cut as it was written into pieces that are cheap.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim

from codes import gf2
from codes.support import Bits
from qcircuits._stim_text import line
from qcircuits.gates._moves import Move, inverse_of, matrix_of, product
from qcircuits.gates._repertoire import Repertoire

_MOST_PEELED_BLOCKS = 8  # each peel tries every pair, so more are only taken as written
# Pieces that may prove not to be cheap, times their logical qubits, before a gate is taken not to
# be. That takes about ten seconds.
_PATIENCE = 20_000
_MOST_JOINED_CUTS = 6  # in a cheap piece of such a gate


class LogicalGate(NamedTuple):
    name: str
    qubits: tuple[int, ...]


class Applied(NamedTuple):
    move: Move
    blocks: tuple[int, ...]


class _Peel(NamedTuple):
    """What is left of a matrix without one gate between blocks, which goes `first` or last."""

    rest: Bits
    applied: Applied
    first: bool = False
    turn: Bits | None = None  # a symmetry of the second block, which must be undone afterwards


def tableau_of(gates: Sequence[LogicalGate], qubits: int) -> stim.Tableau:
    text = "".join(line(*gate) for gate in gates)
    return stim.Tableau.from_circuit(stim.Circuit(f"I {qubits - 1}\n{text}"))


def on_own_blocks(gates: Sequence[LogicalGate], k: int) -> tuple[list[int], list[LogicalGate]]:
    """The blocks that these gates act on, and the gates with those counted from 0."""
    blocks = sorted({qubit // k for gate in gates for qubit in gate.qubits})
    shifts = {block: (number - block) * k for number, block in enumerate(blocks)}
    return blocks, [
        LogicalGate(name, tuple(qubit + shifts[qubit // k] for qubit in qubits))
        for name, qubits in gates
    ]


class Factoring:
    def __init__(self, repertoire: Repertoire) -> None:
        self._repertoire, self._k = repertoire, repertoire.code.k
        self._known: dict[bytes, list[Applied] | None] = {}

    def pieces(self, gates: Sequence[LogicalGate]) -> Sequence[Applied | LogicalGate]:
        """Moves; and among them, if no way is found for all, the gates that are left over."""
        if (found := self._moves_for(gates) if gates else []) is not None:
            return found
        cuts, start, pieces = [*self._cuts(gates), len(gates)], 0, list[Applied | LogicalGate]()
        while start < len(cuts) - 1:
            for end in reversed(self._ends(gates, cuts, start)[:_MOST_JOINED_CUTS]):
                if (piece := self._as_one(gates[cuts[start] : cuts[end]])) is not None:
                    break
            pieces += gates[cuts[start] : cuts[end]] if piece is None else piece
            start = end
        return pieces

    def _moves_for(self, gates: Sequence[LogicalGate]) -> list[Applied] | None:
        """In order of time, and up to Paulis. None if no way is found."""
        if (found := self._as_one(gates)) is not None:
            return found
        by_depth = self._by_depth(gates)
        for order in [gates, by_depth] if by_depth != list(gates) else [gates]:
            if (found := self._as_written(order)) is not None:
                return found
        return None

    def _as_one(self, gates: Sequence[LogicalGate]) -> list[Applied] | None:
        blocks, own = on_own_blocks(gates, self._k)
        matrix = matrix_of(tableau_of(own, len(blocks) * self._k), self._k)
        if (key := np.packbits(matrix).tobytes()) not in self._known:
            self._known[key] = self._peeled(matrix)
        if (found := self._known[key]) is None:
            return None
        return [Applied(move, tuple(blocks[block] for block in on)) for move, on in found]

    def _peeled(self, matrix: Bits) -> list[Applied] | None:
        count, before, after = len(matrix) // (2 * self._k), list[Applied](), list[Applied]()
        while (clutter := self._clutter(matrix))[0] > count:
            if count > _MOST_PEELED_BLOCKS:
                return None
            better = (own for own in self._peels(matrix) if self._clutter(own.rest) < clutter)
            peel = min(better, key=lambda own: self._clutter(own.rest), default=None)
            if peel is None and count == 2:
                turned = self._turned_peels(matrix)
                peel = next((own for own in turned if self._clutter(own.rest)[0] == count), None)
            if peel is None:
                return None
            if peel.turn is not None:
                undoing = self._repertoire.on_one_block(inverse_of(peel.turn))
                if undoing is None:
                    return None
                after += [Applied(move, (1,)) for move in reversed(undoing)]
            (before if peel.first else after).append(peel.applied)
            matrix = peel.rest
        middle = self._block_by_block(matrix)
        return None if middle is None else before + middle + after[::-1]

    def _clutter(self, matrix: Bits) -> tuple[int, int]:
        """How many blocks reach how many; and the same for their X and Z halves."""
        halves = len(matrix) // self._k
        reach = matrix.reshape(halves, self._k, halves, self._k).any(axis=(1, 3))
        return int(reach.reshape(-1, 2, halves // 2, 2).any(axis=(1, 3)).sum()), int(reach.sum())

    def _peels(self, matrix: Bits) -> Iterator[_Peel]:
        """Each gate between blocks undoes itself."""
        lines = np.arange(len(matrix)).reshape(-1, 2 * self._k)
        for move in self._repertoire.between_blocks:
            for pair in itertools.permutations(range(len(lines)), 2):
                own, rests = lines[list(pair)].ravel(), (matrix.copy(), matrix.copy())
                rests[0][own] = product(move.matrix, matrix[own])
                rests[1][:, own] = product(matrix[:, own], move.matrix)
                yield _Peel(rests[0], Applied(move, pair), first=True)
                yield _Peel(rests[1], Applied(move, pair))

    def _turned_peels(self, matrix: Bits) -> Iterator[_Peel]:
        """Of two blocks, for a CNOT whose pairs of qubits a symmetry has changed."""
        if not self._repertoire.between_blocks or not self._is_even(matrix):
            return
        first, second = np.hsplit(matrix, 2)
        for turn in self._repertoire.listed:
            for peel in self._peels(np.hstack([first, product(second, turn)])):
                if not peel.first:
                    yield peel._replace(turn=turn)

    def _is_even(self, matrix: Bits) -> bool:
        """Whether half of one block reaches the other, as after any one gate between blocks."""
        size = 2 * self._k
        return min(gf2.rank(own) for own in np.hsplit(matrix[:size], 2)) == self._k

    def _block_by_block(self, matrix: Bits) -> list[Applied] | None:
        """For a matrix in which each block goes to one block."""
        size, applied = 2 * self._k, list[Applied]()
        parts = matrix.reshape(-1, size, len(matrix) // size, size).swapaxes(1, 2)
        order = parts.any(axis=(2, 3)).argmax(axis=1)
        for block, place in enumerate(order.tolist()):
            if (moves := self._repertoire.on_one_block(parts[block, place])) is None:
                return None
            applied += [Applied(move, (block,)) for move in moves]
        if len(moved := np.flatnonzero(order != np.arange(len(order)))):
            exchange = self._repertoire.exchange(np.searchsorted(moved, order[moved]))
            applied.append(Applied(exchange, tuple(moved.tolist())))
        return applied

    def _as_written(self, gates: Sequence[LogicalGate]) -> list[Applied] | None:
        """Depth first, with the longest piece on two blocks tried first."""
        cuts, patience = [*self._cuts(gates), len(gates)], _PATIENCE // self._k
        path: list[tuple[int, list[int], list[Applied]]] = [(0, self._ends(gates, cuts, 0), [])]
        reached = {0}
        while path and patience:
            start, ends, _ = path[-1]
            if start == len(cuts) - 1:
                return [applied for *_, piece in path for applied in piece]
            if not ends:
                path.pop()
            elif (end := ends.pop()) not in reached:
                if (piece := self._as_one(gates[cuts[start] : cuts[end]])) is None:
                    patience -= 1
                    continue
                reached.add(end)
                path.append((end, self._ends(gates, cuts, end), piece))
        return None

    def _cuts(self, gates: Sequence[LogicalGate]) -> Iterator[int]:
        """Where the gate or its blocks change, or a qubit is used again."""
        last, used = None, set[int]()
        for number, (name, qubits) in enumerate(gates):
            kind = name, {qubit // self._k for qubit in qubits}
            if kind != last or used.intersection(qubits):
                yield number
                used = set()
            last = kind
            used.update(qubits)

    def _ends(self, gates: Sequence[LogicalGate], cuts: list[int], start: int) -> list[int]:
        """The cuts up to which no more than two blocks take part."""
        blocks, ends = set[int](), []
        for end in range(start + 1, len(cuts)):
            blocks.update(qubit // self._k for qubit in gates[cuts[end - 1]].qubits)
            if len(blocks) > 2:
                break
            ends.append(end)
        return ends

    def _by_depth(self, gates: Sequence[LogicalGate]) -> list[LogicalGate]:
        """The same operation, layer by layer, in case it was written qubit by qubit."""
        depths, keyed = defaultdict[int, int](int), []
        for gate in gates:
            depth = 1 + max(depths[qubit] for qubit in gate.qubits)
            depths.update(dict.fromkeys(gate.qubits, depth))
            keyed.append((depth, sorted(qubit // self._k for qubit in gate.qubits), gate))
        return [gate for *_, gate in sorted(keyed)]
