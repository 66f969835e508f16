"""The last stage at any size: mending a guess, one cluster of faults at a time."""

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from codes.support import Bits

# The budget of work at the default effort: the checks that one cluster may touch. Solving it takes
# about a tenth of a second. Time goes as the cube of this, and doubles with each step of effort.
_MOST_CHECKS = 2500


class Clusters:
    def __init__(self, checks: sparse.csr_matrix) -> None:
        self._lists = index_lists(checks.tocsc()), index_lists(checks.tocsr())

    def mend(
        self, syndrome: Bits, beliefs: np.ndarray, costs: np.ndarray, guess: Bits, effort: int
    ) -> bool:
        """Change the guess in place. Returns whether it now has the syndrome."""
        from decoders.stages._cluster_kernel import mend

        beliefs, costs = (np.array(values, np.float32) for values in (beliefs, costs))
        most_checks = int(_MOST_CHECKS * 2 ** (max(effort - 2, 0) / 3))
        return mend(*self._lists, np.array(syndrome, np.uint8), beliefs, costs, most_checks, guess)
