"""Repair of the (j,j) near-codewords that the paper predicts for codes built from circulants.

If a circulant's row has ones at a_1 ... a_j, the j bits at -a_1 ... -a_j pairwise share a check,
so flipping them all upsets only j checks. Sum-product can settle on the true error plus such
a word and never leave: each wrong bit has one check against it and the rest in favour.
"""

import numpy as np
from scipy import sparse

from codes.families import circulant
from codes.gf2 import mod2
from codes.support import Bits
from decoders.long_codes._circulants import first_rows, halves_of
from decoders.plans import Problem

_MOST_FLIPS = 6  # of words or bits, in one repair. A guess that needs more is left to the retries.


class NearCodewords:
    """Explains a few unsatisfied checks greedily, by near-codewords and single bits."""

    def __init__(self, problem: Problem) -> None:
        graph = problem.graph
        near = sparse.block_diag([_reversed_rows(h) for h in halves_of(graph)])
        self.found = near.nnz > 0
        words = sparse.vstack([near, sparse.identity(graph.bits)], "csr", np.uint8)
        syndromes = mod2(words @ graph.matrix.T)
        self._sizes = syndromes.getnnz(axis=1)
        # As plain arrays, since indexing a sparse matrix would take most of a repair's time.
        self._bits_of, self._checks_of, self._words_at = (
            np.split(rows.indices, rows.indptr[1:-1]) if self.found else []
            for rows in (words, syndromes, syndromes.T.tocsr())
        )

    def repair(self, errors: Bits, unsatisfied: Bits) -> tuple[Bits, np.ndarray]:
        """`errors` after repair, and whether each then satisfies every check."""
        errors, unsatisfied = errors.copy(), unsatisfied.copy()
        close = unsatisfied.sum(axis=1) <= _MOST_FLIPS * self._sizes.max()
        for job in np.flatnonzero(close):
            for _ in range(_MOST_FLIPS):
                if not len(checks := np.flatnonzero(unsatisfied[job])):
                    break
                words = np.concatenate([self._words_at[check] for check in checks])
                gains = 2 * np.bincount(words, minlength=len(self._sizes)) - self._sizes
                best = gains.argmax()
                if gains[best] <= 0:
                    break
                errors[job, self._bits_of[best]] ^= 1
                unsatisfied[job, self._checks_of[best]] ^= 1
        return errors, unsatisfied.sum(axis=1) == 0


def _reversed_rows(h: sparse.csr_matrix) -> sparse.csr_matrix:
    """Every shift of each circulant's reversed row; no rows if `h` is not cut from circulants."""
    if not (ones := first_rows(h)):
        return sparse.csr_matrix((0, h.shape[1]), dtype=np.uint8)
    return sparse.block_diag(
        [circulant(h.shape[1] // len(ones), [-one for one in own]) for own in ones], "csr"
    )
