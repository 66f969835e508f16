"""A last look at the answers for a bicycle code with light rows.

Its four-cycles can lead message passing to the true error plus a whole row, though that is far
less likely. A row that was kept is harmless, but a deleted one is a logical operator. So any row
of the full circulants that makes an answer likelier is added to it.
"""

import numpy as np
from scipy import sparse

from codes.families import circulant
from codes.gf2 import mod2
from decoders.engine import Priors
from decoders.long_codes._circulants import first_rows, halves_of
from decoders.plans import Problem

_HEAVIEST = 18  # heavier rows are not seen to do this


class LightRows:
    def __init__(self, problem: Problem) -> None:
        halves, self.found = halves_of(problem.graph), False
        h, self._kinds = halves[0], 3 if problem.graph.qubits else 1
        light = h.shape[0] > 1 and h[0].nnz <= _HEAVIEST
        if light and len(ones := first_rows(h)) == 2 and h.shape[0] < h.shape[1] // 2:
            rows = sparse.hstack([circulant(h.shape[1] // 2, own) for own in ones], "csr")
            even = all(mod2(half @ rows.T).nnz == 0 for half in halves)
            self.found = even and len(ones[0]) == len(ones[1])
        if self.found:
            self._qubits_of = rows.indices.reshape(rows.shape[0], -1)
            self._rows_of = rows.tocsc().indices.reshape(rows.shape[1], -1)

    def polish(self, errors: np.ndarray, solved: np.ndarray, priors: Priors) -> None:
        """Improve the solved ones among these packed errors, in place."""
        from decoders.long_codes._light_rows_kernel import add_rows

        shots, costs = np.flatnonzero(solved), np.require(priors.fault_costs, None, ["C", "W"])
        lists = self._qubits_of, self._rows_of
        add_rows(errors, shots, *lists, costs, priors.rows(shots), self._kinds)
