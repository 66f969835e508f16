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
from codes.support import IndexLists, stable_uniform
from decoders.engine import Priors, Tanner

# Faults that one shot's search may try: about a millisecond. bb144's light errors need fewer.
_MOST_TRIES = 50_000
# The same, on average over a trial: about 10 µs. That reaches half the distance of bb72, bb144 and
# gb126 at any noise. With no such limit, a unicycle's shots take hundreds of times as long.
_MEAN_TRIES, _TRIAL_SHOTS = 256, 256


class Faults(NamedTuple):
    """The flips of a matrix, or a code's Z, X and Y errors, in the order of `Priors.costs`."""

    syndromes: np.ndarray  # packed, a row for each
    errors: np.ndarray  # the same
    of_check: IndexLists
    sides: np.ndarray  # packed: the checks that see X errors, and the rest
    reach: np.ndarray  # for each side, the most of its checks that one fault flips
    qubits: int  # 0 for a matrix


class LightErrors:
    """`heaviest` is the weight up to which it searches: the most that `priors` make affordable."""

    def __init__(self, graph: Tanner, priors: Priors) -> None:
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
        self.heaviest = self._affordable_weight(graph, priors)

    def improve(
        self, syndromes: np.ndarray, errors: np.ndarray, solved: np.ndarray, priors: Priors
    ) -> np.ndarray:
        """Replace packed `errors` in place by likelier ones. Returns which were."""
        return self._search(syndromes, errors, solved, priors, self.heaviest)[0]

    def _affordable_weight(self, graph: Tanner, priors: Priors) -> int:
        size = graph.qubits or graph.bits
        errors = priors.sample(stable_uniform(0, (_TRIAL_SHOTS, size)))
        syndromes, solved = pack(graph.syndromes_of(errors)), np.ones(_TRIAL_SHOTS, np.bool_)
        # Half the distance of a surface code, and of the best short codes with light checks.
        most = math.ceil(math.sqrt(size) / 2)
        for weight in range(1, most + 1):
            _, tries = self._search(syndromes, pack(errors), solved, priors, weight)
            if tries > _MEAN_TRIES * _TRIAL_SHOTS:
                return weight - 1
        return most

    def _search(
        self,
        syndromes: np.ndarray,
        errors: np.ndarray,
        solved: np.ndarray,
        priors: Priors,
        heaviest: int,
    ) -> tuple[np.ndarray, int]:
        from decoders.solvers._light_errors_kernel import improve

        costs = priors.costs if self._faults.qubits else priors.odds
        return improve(syndromes, errors, solved, costs, self._faults, heaviest, _MOST_TRIES)
