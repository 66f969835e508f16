"""A last look at the shots that a few faults could explain.

On a small graph full of short cycles, every run may agree on three faults where one would do. So
the likeliest few faults of the whole model are searched for, and weighed against the answer.
"""

import numpy as np

from codes.gf2 import weights
from codes.support import prepared
from decoders.engine import bit_priors
from decoders.model import FaultModel
from decoders.solvers import LIGHT, LightErrors
from decoders.windows._passes import Passes
from decoders.windows._solutions import Shots

# With more faults a shot than this, under one shot in a thousand is light, and none is looked for.
_MOST_FAULTS = 15
# However dear it is on average, the search goes to two faults; and to more if, with nothing pruned,
# that would take this many tries. A trial may show that it can afford more still.
_ALWAYS, _UNPRUNED_TRIES = 2, 4096
# The same for a shot on which the runs disagreed. For every shot, it would quadruple the time on a
# small colour code.
_UNPRUNED_TRIES_IF_DISPUTED = 20_000
_TRIAL_SHOTS, _STREAM = 256, 200
_TIE = 0.1  # nats. Message passing, which counts equal solutions together, keeps a tie.
_CHUNK_BITS = 2**25


class LightFaults:
    def __init__(self, model: FaultModel, passes: Passes) -> None:
        self._model, self._passes = model, passes
        self._reach = model.checks.getnnz(axis=0).max(initial=0)

    @staticmethod
    def fits(model: FaultModel) -> bool:
        """With heralds, the faults' costs change from shot to shot, and many are free."""
        usual = model.priors[model.priors < 0.5].sum()
        return model.raised is None and model.checks.nnz > 0 and usual <= _MOST_FAULTS

    def improve(
        self, shots: Shots, own_parts: np.ndarray, columns: np.ndarray, is_disputed: np.ndarray
    ) -> np.ndarray:
        """Improve answers in place, and return the shots whose verdict has changed. `columns` has
        both bases, or nothing where only the own one was decoded."""
        graph, changed = self._passes.graph, [np.zeros(0, np.int64)]
        fired = weights(shots.syndromes)
        may_be_light = (fired > 0) & (fired <= LIGHT * self._reach)
        step = max(_CHUNK_BITS // len(self._model.priors), 64)
        groups = [np.flatnonzero(may_be_light & kind) for kind in (~is_disputed, is_disputed)]
        chunks = [rows[at : at + step] for rows in groups for at in range(0, len(rows), step)]
        for rows in chunks:
            heaviest = self._heaviest_if_disputed if is_disputed[rows[0]] else self._heaviest
            found, faults = self._search.lightest(shots.syndromes[rows], heaviest)
            rows, light = rows[found], graph.columns_of_faults(faults)
            is_new = (graph.own_part(light) != own_parts[rows]).any(axis=1)
            rows, light = rows[is_new], light[is_new]
            differs = self._passes.differ(shots.of(rows), own_parts[rows], graph.own_part(light))
            if not differs.any():
                continue
            rows, light = rows[differs], light[differs]
            costs = graph.solutions(shots.of(rows), light, 0).costs
            wins = (
                costs < self._costs_of(shots.of(rows), own_parts[rows], columns[rows], light) - _TIE
            )
            own_parts[rows[wins]], columns[rows[wins]] = graph.own_part(light[wins]), light[wins]
            changed.append(rows[wins])
        return np.concatenate(changed)

    def _costs_of(
        self, shots: Shots, own_parts: np.ndarray, columns: np.ndarray, light: np.ndarray
    ) -> np.ndarray:
        """What the answers cost, with the better of two guesses at the other basis."""
        passes, graph = self._passes, self._passes.graph
        if len(lacking := np.flatnonzero(~columns.any(axis=1))):
            some = shots.of(lacking)
            columns[lacking] = passes.split(some, passes.first(some)).columns
        guesses = [graph.with_own_part(other, own_parts) for other in (columns, light)]
        weighed = [graph.solutions(shots, both, 0) for both in guesses]
        return np.min([np.where(found.missed, np.inf, found.costs) for found in weighed], axis=0)

    @prepared
    def _search(self) -> LightErrors:
        priors = bit_priors(self._model.priors, len(self._model.priors))
        return LightErrors(self._model.checks, priors)

    @prepared
    def _heaviest(self) -> int:
        syndromes = self._passes.trial(_TRIAL_SHOTS, _STREAM)[0].syndromes
        least = self._weight_within(_UNPRUNED_TRIES)
        return self._search.affordable_weight(syndromes, None, least, LIGHT)

    @prepared
    def _heaviest_if_disputed(self) -> int:
        return max(self._heaviest, self._weight_within(_UNPRUNED_TRIES_IF_DISPUTED))

    def _weight_within(self, tries: int) -> int:
        branches = self._model.checks.getnnz(axis=1).mean()
        cheap = [
            weight for weight in range(_ALWAYS, LIGHT + 1) if branches ** (weight - 1) <= tries
        ]
        return max(cheap, default=_ALWAYS)
