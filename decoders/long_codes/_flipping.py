"""Bit flipping: each bit in turn is flipped if enough of its checks are unsatisfied.

It needs one bit of memory for each check and shot, where message passing needs a byte for each
edge. On long codes with heavy columns it solves nearly all shots at modest noise, several times
sooner. A qubit's X and Z bits each flip more readily when the other has, as a Y is likely.
"""

from functools import cache
from types import ModuleType

import numpy as np
from scipy import sparse

from codes.gf2 import transposed
from codes.support import prepared
from decoders.engine import Priors, is_alone
from decoders.plans import Problem

MOST_CHECKS = 15  # of one bit, as they are counted in four bit planes
# Each further sweep costs as much as leaving 1% more shots to message passing.
_SWEEPS = 10
# A check is believed more with each sweep, until it is worth this share of a flip's cost. In most
# sweeps the thresholds are then lowered, and a flip is taken back more readily still, which shakes
# a shot out of a trap; every fourth sweep lets it settle. These were tuned on [[3786,946]], where
# they leave 0.7% of shots at depolarizing 0.03. Without the lowering, 5% are left.
_GROWTH, _MOST_WORTH, _EAGERNESS, _SETTLING = 1.5, 0.45, np.array([0.5, 2, 0.5, 0.5]), 4
_BLOCK = 256  # shots to a vector


class BitFlipping:
    """A bit's state is its own value, plus twice that of its qubit's other bit."""

    def __init__(self, problem: Problem) -> None:
        matrix, self._qubits = problem.graph.matrix, problem.graph.qubits
        self._by_bit, self._by_check = (
            (lists.indptr.astype(np.uint32), lists.indices.astype(np.uint32))
            for lists in (matrix.tocsc(), matrix)
        )
        self._shape = matrix.shape
        self._needed = _checks_needed(matrix, self._qubits, problem.priors)

    @staticmethod
    def fits(problem: Problem) -> bool:
        """Thresholds are shared by all bits, so they must all have the same priors."""
        costs = problem.priors.fault_costs.reshape(-1, problem.sites)
        is_uniform = (costs == costs[:, :1]).all()
        return bool(is_uniform and problem.graph.matrix.getnnz(axis=0).max() <= MOST_CHECKS)

    def run(self, syndromes: np.ndarray, errors: np.ndarray, sweeps: np.ndarray) -> np.ndarray:
        """Write into the zeroed `errors`, which are packed, and `sweeps`. Returns whether each shot
        is solved. The two kernels give the same answers."""
        if len(syndromes) == 1 and is_alone():
            tables = *self._by_bit, *self._by_check, self._needed, self._qubits
            sweeps[0] = _kernels().flip_one(*tables, syndromes[0], errors[0])
        else:
            self._run_blocks(syndromes, errors, sweeps)
        solved = sweeps <= _SWEEPS
        np.minimum(sweeps, _SWEEPS, out=sweeps)
        return solved

    def _run_blocks(self, syndromes: np.ndarray, errors: np.ndarray, sweeps: np.ndarray) -> None:
        """A block takes as long as its slowest shot. So the first shows where the others are best
        stopped, and the shots that they leave are run again together, to the same answers."""
        most, slow = _SWEEPS, np.zeros(len(syndromes), np.bool_)
        for start in range(0, len(syndromes), _BLOCK):
            block = slice(start, start + _BLOCK)
            errors[block], sweeps[block] = self._run_block(syndromes[block], most)
            slow[block] = (sweeps[block] > most) & (most < _SWEEPS)
            if start == 0:
                most = _best_stop(sweeps[block], len(syndromes) // _BLOCK - 1)
        rows = np.flatnonzero(slow)
        for start in range(0, len(rows), _BLOCK):
            again = rows[start : start + _BLOCK]
            errors[again], sweeps[again] = self._run_block(syndromes[again], _SWEEPS)

    def _run_block(self, syndromes: np.ndarray, most_sweeps: int) -> tuple[np.ndarray, np.ndarray]:
        from decoders.simd import vectors

        (checks, bits), words = self._shape, _BLOCK // 64
        unsatisfied, flipped, unsolved = (
            vectors(size, np.int64, words) for size in (checks + 1, bits, most_sweeps)
        )
        by_check = transposed([syndromes], checks)
        _words(unsatisfied)[:checks, : by_check.shape[1]] = by_check
        _kernels().flip_block(
            *self._in_pairs, self._starts, self._qubits, unsatisfied, flipped, unsolved
        )
        still_open = np.unpackbits(_words(unsolved).view(np.uint8), axis=1, bitorder="little")
        sweeps = syndromes.any(axis=1) + still_open[:, : len(syndromes)].sum(axis=0)
        return transposed([_words(flipped)], len(syndromes)), sweeps

    @prepared
    def _in_pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each bit's start, the padded lists of checks, and each bit's number of real ones. Lighter
        bits are padded to the usual length, as a loop whose length varies is mispredicted."""
        starts, checks = self._by_bit
        degrees = np.diff(starts).astype(np.int64)
        lengths = np.maximum(degrees, int(np.median(degrees)))
        lengths += lengths % 2
        padded = np.insert(checks, np.repeat(degrees.cumsum(), lengths - degrees), self._shape[0])
        return np.append(0, lengths.cumsum()).astype(np.uint32), padded, degrees.astype(np.uint8)

    @prepared
    def _starts(self) -> np.ndarray:
        """What each count starts from, so that it overflows at the number needed. Shape (sweeps,
        checks of the bit, planes, terms): in each plane, as a sum of the terms 1, own, other and
        both, each of which is all ones or all zeros."""
        starts = MOST_CHECKS + 1 - self._needed.astype(np.int64)
        neither, own, other, both = np.moveaxis(starts[..., None] >> np.arange(4) & 1, 2, 0)
        terms = neither, neither ^ own, neither ^ other, neither ^ own ^ other ^ both
        return -np.stack(terms, axis=-1)


def _best_stop(sample: np.ndarray, blocks: int) -> int:
    """The sweeps after which so many blocks take the fewest in all, if they are like the sample."""
    stops = np.arange(_SWEEPS, 0, -1)
    left = (sample > stops[:, None]).mean(axis=1) * (stops < _SWEEPS)
    return int(stops[np.argmin(blocks * stops + np.ceil(blocks * left) * _SWEEPS)])


@cache
def _kernels() -> ModuleType:
    from decoders.long_codes import _flipping_kernels  # numba loads on first use

    return _flipping_kernels


def _words(array_of_vectors: np.ndarray) -> np.ndarray:
    return array_of_vectors["lanes"].view(np.uint64)


def _checks_needed(matrix: sparse.csr_matrix, qubits: int, priors: Priors) -> np.ndarray:
    """How many unsatisfied checks flip a bit. Shape (sweeps, checks of the bit, states)."""
    alone = np.log(2) * priors.odds[0, : matrix.shape[1]].mean()  # knowing nothing of the other bit
    cost, after_other = alone, 0.0
    if qubits:
        z, x, y = np.log(2) * priors.costs[0, ::qubits]
        cost, after_other = (x + z) / 2, y - (x + z) / 2
    # At first a check is as reliable as the parity of its other bits.
    first_worth = 2 * np.arctanh(np.tanh(alone / 2) ** (matrix.nnz / matrix.shape[0]))
    margins = []
    for sweep in range(_SWEEPS):
        worth = max(min(first_worth * _GROWTH**sweep, _MOST_WORTH * cost), first_worth, 1e-3)
        costs = np.array([cost if sweep else alone, -cost, after_other, -after_other])
        margins.append(np.floor(costs / worth - _EAGERNESS * (sweep % _SETTLING > 0)) + 1)
    # The margin is of unsatisfied checks over satisfied ones.
    needed = np.ceil((np.array(margins)[:, None] + np.arange(MOST_CHECKS + 1)[:, None]) / 2)
    return needed.clip(1, MOST_CHECKS + 1).astype(np.uint8)
