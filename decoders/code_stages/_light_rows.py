"""A last look at the answers for a bicycle code with light rows.

Its four-cycles can lead message passing to the true error plus a whole row, though that is far
less likely. A row that was kept is harmless, but a deleted one is a logical operator. So any row
of the full circulants that makes an answer likelier is added to it.
"""

import numpy as np
from scipy import sparse

from codes.families import circulant
from codes.gf2 import mod2
from decoders.code_stages._circulants import first_rows, halves_of
from decoders.engine import Priors, Tanner

_HEAVIEST = 18  # heavier rows are not seen to do this


class LightRows:
    def __init__(self, graph: Tanner) -> None:
        halves, self._rows = halves_of(graph), None
        h, self._kinds = halves[0], 3 if graph.qubits else 1
        light = h.shape[0] > 1 and h[0].nnz <= _HEAVIEST
        if light and len(ones := first_rows(h)) == 2 and h.shape[0] < h.shape[1] // 2:
            rows = sparse.hstack([circulant(h.shape[1] // 2, own) for own in ones], "csr")
            even = all(mod2(half @ rows.T).nnz == 0 for half in halves)
            self._rows = rows if even and len(ones[0]) == len(ones[1]) else None
        self.found = self._rows is not None

    def polish(self, errors: np.ndarray, solved: np.ndarray, priors: Priors) -> None:
        """Improve the solved ones among these packed errors, in place."""
        if self._rows is not None:
            from decoders.code_stages._light_rows_kernel import add_rows

            count, width = self._rows.shape
            lists = (
                self._rows.indices.reshape(count, -1),
                self._rows.tocsc().indices.reshape(width, -1),
            )
            shots, costs = np.flatnonzero(solved), priors.costs if self._kinds > 1 else priors.odds
            add_rows(
                errors,
                shots,
                *lists,
                np.require(costs, None, ["C", "W"]),
                priors.rows(shots),
                self._kinds,
            )
