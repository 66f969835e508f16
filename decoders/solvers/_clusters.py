"""The last stage at any size: mending a guess, one cluster of faults at a time."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from codes.support import Bits

# The budget of work at the default effort: the checks that one cluster may touch. Solving it takes
# about a tenth of a second. Time goes as the cube of this, and doubles with each step of effort.
_MOST_CHECKS = 2500


class _ClusterSize(NamedTuple):
    columns: int  # at first
    pairs: int  # columns that are tried two at a time


# Small clusters find a solution quickly. Large ones then find a lighter one, as ordered statistics
# would on the whole: without them a toric code fails 1.6 times as often, and with 16 pairs gb126
# fails 6% more.
_QUICK, _POLISHING = _ClusterSize(32, 16), _ClusterSize(2048, 60)


def cluster_checks(effort: int) -> int:
    return int(_MOST_CHECKS * 2 ** (max(effort - 2, 0) / 3))


class Clusters:
    def __init__(self, checks: sparse.csr_matrix) -> None:
        self._checks = checks
        self._lists = index_lists(checks.tocsc()), index_lists(checks.tocsr())

    def mend(
        self,
        syndrome: Bits,
        beliefs: np.ndarray,
        costs: np.ndarray,
        guess: Bits,
        effort: int,
        *,
        polish: bool = False,
    ) -> bool:
        """Change the guess in place. Returns whether it now has the syndrome."""
        from decoders.solvers._cluster_kernel import mend

        soft = np.array(beliefs, np.float32), np.array(costs, np.float32)
        problem = *self._lists, np.array(syndrome, np.uint8), *soft
        most_checks = cluster_checks(effort)
        no_seeds = np.zeros(len(syndrome), np.bool_)
        if not polish:
            return mend(*problem, no_seeds, *_QUICK, most_checks, guess)
        seeds, is_large = self._checks @ guess % 2 != syndrome, len(guess) > _POLISHING.columns
        if len(syndrome) <= _MOST_CHECKS:  # it is quick to doubt the whole guess
            seeds |= syndrome != 0
        if is_large and not mend(*problem, no_seeds, *_QUICK, most_checks, guess):
            return False
        return mend(*problem, seeds, *_POLISHING, most_checks, guess)
