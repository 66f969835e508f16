"""An exhaustive search for a light error that is likelier than a shot's answer.

On a short code, message passing now and then settles at once on a heavy error, though a light one
has the same syndrome. Those few shots would set a floor under the failure rate. A syndrome's weight
bounds that of its errors, so most answers are seen to be the lightest without any search.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists, mod2, pack
from codes.support import IndexLists
from decoders.engine import Priors, Tanner

# Faults that one shot's search may try: about a millisecond. bb144's lightest errors need far
# fewer, and on a code with heavy checks it is what ends the search.
_MOST_TRIES = 50_000


class Faults(NamedTuple):
    """The flips of a matrix, or a code's Z, X and Y errors, in the order of `Priors.costs`."""

    syndromes: np.ndarray  # packed, a row for each
    errors: np.ndarray  # the same
    of_check: IndexLists
    sides: np.ndarray  # packed: the checks that see X errors, and the rest
    reach: np.ndarray  # for each side, the most of its checks that one fault flips
    qubits: int  # 0 for a matrix


class LightErrors:
    def __init__(self, graph: Tanner) -> None:
        n, errors = graph.qubits, sparse.identity(graph.bits, np.uint8, "csr")
        if n:
            errors = mod2(sparse.kron(np.array([[0, 1, 1], [1, 0, 1]]), sparse.identity(n)))
        checks = mod2(graph.matrix @ errors)
        sees_x = graph.matrix[:, : n or None].getnnz(axis=1) > 0
        sides = np.array([sees_x, ~sees_x])
        reach = np.array([checks[side].getnnz(axis=0).max(initial=1) for side in sides], np.int64)
        self._faults = Faults(
            pack(mod2(checks.T)), pack(mod2(errors.T)), index_lists(checks), pack(sides), reach, n
        )
        # Half the distance of a surface code, and of the best short codes with light checks.
        self._heaviest = math.ceil(math.sqrt(n or graph.bits) / 2)

    def improve(
        self, syndromes: np.ndarray, errors: np.ndarray, solved: np.ndarray, priors: Priors
    ) -> np.ndarray:
        """Replace packed `errors` in place by likelier ones. Returns which were."""
        from decoders.solvers._light_errors_kernel import improve

        costs = priors.costs if self._faults.qubits else priors.odds
        return improve(syndromes, errors, solved, costs, self._faults, self._heaviest, _MOST_TRIES)
