"""The paper's decoder for unicycle codes: try the all-ones column both ways.

That column closes a four-cycle between every two checks. Fixing its bit leaves a graph with
none: the difference-set code itself if the bit is 0, and the same code with every syndrome
bit flipped if it is 1. Each subcode is decoded apart, and the likelier solution wins.
"""

import itertools
from typing import Any

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from codes.support import Bits
from decoders.engine._priors import CERTAIN, Priors
from decoders.engine._state import Outcome
from decoders.engine._tanner import BitMemory, Tanner

_FEWEST_CHECKS = 3
_CLEAR_SIGMAS = 4


def tanner_for(matrix: sparse.csr_matrix, *, quaternary: bool, subcodes: bool = True) -> Tanner:
    """The graph of `matrix`, split into subcodes if it has the all-ones column."""
    half = matrix.shape[1] // 2
    blocks = [matrix[:, :half], matrix[:, half:]] if quaternary else [matrix]
    dense = []
    for number, block in enumerate(blocks if subcodes else []):
        checks = np.count_nonzero(block.getnnz(axis=1))
        full = np.flatnonzero(block.getnnz(axis=0) == checks)
        if len(full) == 1 and checks >= _FEWEST_CHECKS:
            dense.append(number * half + int(full[0]))
    if dense:
        return Subcodes(matrix, dense, quaternary=quaternary)
    return Tanner(matrix, quaternary=quaternary)


class Subcodes(Tanner):
    """Runs a job under each setting of the dense columns: two settings, or four for a qubit."""

    def __init__(self, matrix: sparse.csr_matrix, dense: list[int], *, quaternary: bool) -> None:
        others = np.ones(matrix.shape[1], np.uint8)
        others[dense] = 0
        super().__init__(mod2(matrix.multiply(others)), quaternary=quaternary)
        self.matrix = matrix
        self.dense = dense
        self._settings = np.array(list(itertools.product((0, 1), repeat=len(dense))), np.uint8)
        self._flips = self._settings @ matrix[:, dense].T.toarray() & 1

    def run(
        self,
        syndromes: Bits,
        priors: Priors,
        shots: np.ndarray,
        *,
        memory: BitMemory | None = None,
        **options: Any,
    ) -> Outcome:
        def attempt(jobs: np.ndarray, settings: np.ndarray) -> Outcome:
            own = memory and memory._replace(
                strength_row=np.repeat(memory.strength_row[jobs], settings.shape[1]),
                belief_row=np.repeat(memory.belief_row[jobs], settings.shape[1]),
            )
            return self._likeliest(syndromes, priors, shots[jobs], settings, memory=own, **options)

        # A wrong subcode takes every sweep that it is allowed. Its syndrome is the right one's
        # complement, so a syndrome far below half weight shows which to try first.
        dense_checks = self._flips[1 << np.arange(len(self.dense))]
        sizes = dense_checks.sum(axis=1, dtype=np.int64)
        excess = (
            2 * (syndromes[shots].astype(np.float32) @ dense_checks.T.astype(np.float32)) - sizes
        )
        first = (excess > 0) @ (1 << np.arange(len(self.dense)))
        outcome = attempt(np.arange(len(shots)), first[:, None])
        unclear = (np.abs(excess) < _CLEAR_SIGMAS * np.sqrt(sizes)).any(axis=1)
        again = np.flatnonzero(unclear | ~outcome.converged)
        every = np.tile(np.arange(len(self._settings)), (len(again), 1))
        for whole, part in zip(outcome, attempt(again, every)):
            if len(whole):
                whole[again] = part
        return outcome

    def posteriors(self, outcome: Outcome) -> np.ndarray:
        """Those of the winning subcode, in which the dense columns are fixed."""
        outcome.beliefs[:, self.dense] = np.where(outcome.errors[:, self.dense], -CERTAIN, CERTAIN)
        return super().posteriors(outcome)

    def _likeliest(
        self,
        syndromes: Bits,
        priors: Priors,
        shots: np.ndarray,
        settings: np.ndarray,
        **options: Any,
    ) -> Outcome:
        """Decode each shot under each of the settings in its row, and keep the best."""
        count, ways = settings.shape
        each = np.repeat(shots, ways)
        flipped = syndromes[each] ^ self._flips[settings.ravel()]
        tries = super().run(flipped, priors.select(each), np.arange(len(each)), **options)
        tries.errors[:, self.dense] = self._settings[settings.ravel()]
        cost = priors.cost_of(tries.errors, each)
        tries.converged[~priors.allows(tries.errors, each)] = False
        # Solutions first, by likelihood; failing that, the guess that misses the fewest checks.
        rank = np.where(tries.converged, cost, np.inf).reshape(count, ways)
        lost = np.flatnonzero(np.repeat(np.isinf(rank).all(axis=1), ways))
        missed = (self.syndromes_of(tries.errors[lost]) ^ syndromes[each[lost]]).sum(axis=1)
        rank.flat[lost] = missed + np.maximum(cost[lost] - CERTAIN / 2, 0)
        best = np.arange(count) * ways + rank.argmin(axis=1)
        beliefs = tries.beliefs[best] if len(tries.beliefs) else tries.beliefs
        beliefs[:, self.dense] = 0  # never computed, so leave it open
        return Outcome(tries.errors[best], tries.converged[best], tries.iterations[best], beliefs)
