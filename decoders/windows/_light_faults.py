"""A last look at the shots that a few faults could explain, whichever solver has answered them.

On a small graph full of short cycles, every run may agree on three faults where one would do.
Matching sees a Y as two faults, and two bases that are decoded apart may break one tie two ways.
So the likeliest few faults of the whole model are searched for. They overturn an answer if a second
search shows that nothing as likely would give that answer.
"""

from typing import NamedTuple

import numpy as np

from codes.gf2 import index_lists, unpack, weights
from codes.support import prepared
from decoders.engine import Priors, bit_priors
from decoders.model import FaultModel, chances_of, costs_of, rates_of, trial_shots
from decoders.solvers import LIGHT, LightErrors
from decoders.windows._solutions import Shots

# With more faults a shot than this, under one shot in a thousand is light, and none is looked for.
_MOST_FAULTS = 15
# However dear it is on average, the search goes to two faults; and to more if, with nothing pruned,
# that would take this many tries. A trial may show that it can afford more still.
_ALWAYS, _UNPRUNED_TRIES = 2, 4096
_TRIAL_SHOTS, _STREAM = 256, 200
_CHUNK_BITS = 2**25


class Overturned(NamedTuple):
    """The shots whose answers are to change, and each one's packed faults and effects."""

    rows: np.ndarray
    faults: np.ndarray
    effects: np.ndarray


class LightFaults:
    def __init__(self, model: FaultModel, herald_chances: np.ndarray | None = None) -> None:
        self._model, self._herald_chances = model, herald_chances
        self._reach = model.checks.getnnz(axis=0).max(initial=0)
        self._effects = index_lists(model.effects.tocsc())

    @staticmethod
    def fits(model: FaultModel, herald_chances: np.ndarray | None = None) -> bool:
        heralds = 0 if herald_chances is None else herald_chances.sum()
        usual = model.priors[model.priors < 0.5].sum() + heralds
        return model.checks.nnz > 0 and model.effects.nnz > 0 and usual <= _MOST_FAULTS

    def overturned(
        self, shots: Shots, effects: np.ndarray, is_disputed: np.ndarray | bool = False
    ) -> Overturned:
        """`effects` has the answers, packed. A shot that is disputed is always searched in full."""
        fired = weights(shots.syndromes)
        heaviest = np.where(is_disputed, LIGHT, np.full(len(fired), self._heaviest))
        light = np.flatnonzero((fired > 0) & (fired <= heaviest * self._reach))
        bits_a_shot = len(self._model.priors) * (1 if shots.fired is None else 8)
        step = max(_CHUNK_BITS // bits_a_shot, 16)
        chunks = (light[at : at + step] for at in range(0, len(light) or 1, step))
        found = [
            self._among(rows, shots.of(rows), effects[rows], heaviest[rows]) for rows in chunks
        ]
        return Overturned(*map(np.concatenate, zip(*found)))

    def _among(
        self, rows: np.ndarray, shots: Shots, answers: np.ndarray, heaviest: np.ndarray
    ) -> Overturned:
        from decoders.windows._kernels import sum_columns

        priors = self._priors_for(shots)
        found, faults = self._search.lightest(shots.syndromes, heaviest, priors)
        effects = sum_columns(faults, self._effects, answers.shape[1])
        differing = np.flatnonzero((effects != answers[found]).any(axis=1))
        found, faults, effects = found[differing], faults[differing], effects[differing]
        outcomes = self._outcomes_of(answers[found])
        lost = ~self._search.may_rival(
            shots.syndromes[found], faults, outcomes, priors.select(found)
        )
        return Overturned(rows[found[lost]], faults[lost], effects[lost])

    def _outcomes_of(self, effects: np.ndarray) -> np.ndarray:
        flipped = unpack(effects, len(self._effect_keys))
        return np.bitwise_xor.reduce(flipped * self._effect_keys, axis=1)

    def _priors_for(self, shots: Shots) -> Priors:
        if shots.fired is None:
            return self._priors
        odds = np.repeat(self._priors.odds, len(shots.syndromes), axis=0)
        raised = (shots.fired @ self._model.raised).tocoo()
        rates = rates_of(self._model.priors[raised.col]) + raised.data
        odds[raised.row, raised.col] = costs_of(chances_of(rates)) / np.log(2)
        return Priors(odds, np.zeros((len(odds), 0), np.float32), True)

    @prepared
    def _effect_keys(self) -> np.ndarray:
        return self._model.effect_keys()

    @prepared
    def _priors(self) -> Priors:
        return bit_priors(self._model.priors, len(self._model.priors))

    @prepared
    def _search(self) -> LightErrors:
        return LightErrors(self._model.checks, self._priors, outcomes=self._model.outcomes())

    @prepared
    def _heaviest(self) -> int:
        branches = self._model.checks.getnnz(axis=1).mean()
        cheap = [w for w in range(_ALWAYS, LIGHT + 1) if branches ** (w - 1) <= _UNPRUNED_TRIES]
        trial = trial_shots(self._model, _TRIAL_SHOTS, _STREAM, herald_chances=self._herald_chances)
        least = max(cheap, default=_ALWAYS)
        return self._search.affordable_weight(trial.syndromes, None, least, LIGHT)
