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
from decoders.fault_model import FaultModel, chances_of, costs_of, rates_of, trial_shots
from decoders.solvers import LIGHT, MOST_TRIES, LightErrors
from decoders.split_graph import Shots, summed_columns

# With more faults a shot than this, under one shot in a thousand is light, and none is looked for.
_MOST_FAULTS = 15
_ALWAYS = 2  # faults that the search goes to, however dear it is
_TRIAL_SHOTS, _STREAM = 256, 200
_TIE = 0.15  # bits. At 1, a surface code of distance 3 fails 5% more often.
_NATS_A_BIT = np.log(2)
_CHUNK_BITS = 2**25


class Overturned(NamedTuple):
    """The shots whose answers are to change, and each one's packed faults and effects."""

    rows: np.ndarray
    faults: np.ndarray
    effects: np.ndarray


class _Standing(NamedTuple):
    effects: np.ndarray
    bits: np.ndarray  # their costs
    heaviest: np.ndarray  # the most faults to look for


class LightFaults:
    def __init__(self, model: FaultModel, herald_chances: np.ndarray | None = None) -> None:
        self._model, self._herald_chances = model, herald_chances
        self._reach = model.checks.getnnz(axis=0).max(initial=0)
        self._branches = model.checks.nnz / model.checks.shape[0]
        self._effects = index_lists(model.effects.tocsc())

    @staticmethod
    def fits(model: FaultModel, herald_chances: np.ndarray | None = None) -> bool:
        heralds = 0 if herald_chances is None else herald_chances.sum()
        usual = model.priors[model.priors < 0.5].sum() + heralds
        return model.checks.nnz > 0 and model.effects.nnz > 0 and usual <= _MOST_FAULTS

    def weight_within(self, tries: float) -> int:
        """The most faults that a search reaches in so many tries, even if nothing is pruned."""
        depths = range(_ALWAYS, LIGHT + 1)
        cheap = [w for w in depths if min(self._branches ** (w - 1), MOST_TRIES) <= tries]
        return max(cheap, default=_ALWAYS)

    def affordable_weight(self) -> int:
        """The most faults for which a trial's search is short."""
        trial = trial_shots(self._model, _TRIAL_SHOTS, _STREAM, herald_chances=self._herald_chances)
        return self._search.affordable_weight(trial.syndromes, None, _ALWAYS, LIGHT)

    def overturned(
        self,
        shots: Shots,
        effects: np.ndarray,
        costs: np.ndarray,
        heaviest: np.ndarray,
        margin: float = _TIE,
    ) -> Overturned:
        """For each shot: its answer, packed; its nats, if it has been weighed; and the most faults
        to look for. The faults must win by `margin` bits."""
        fired, answers = weights(shots.syndromes), _Standing(effects, costs / _NATS_A_BIT, heaviest)
        light = np.flatnonzero((fired > 0) & (fired <= heaviest * self._reach))
        bits_a_shot = len(self._model.priors) * (1 if shots.fired is None else 8)
        step = max(_CHUNK_BITS // bits_a_shot, 16)
        found = [
            self._among(rows, shots.of(rows), _Standing(*(part[rows] for part in answers)), margin)
            for rows in np.split(light, range(step, len(light), step))
        ]
        return Overturned(*map(np.concatenate, zip(*found)))

    def _among(
        self, rows: np.ndarray, shots: Shots, answers: _Standing, margin: float
    ) -> Overturned:
        search, priors = self._search, self._priors_for(shots)
        found, faults = search.lightest(
            shots.syndromes, answers.heaviest, priors, answers.bits - margin
        )
        effects = summed_columns(faults, self._effects, answers.effects.shape[1])
        differs = (effects != answers.effects[found]).any(axis=1)
        found, faults, effects = found[differs], faults[differs], effects[differs]
        outcomes = self._outcomes_of(answers.effects[found])
        stands, is_unsure = search.rivals(
            shots.syndromes[found], faults, outcomes, priors.select(found), margin
        )
        stands |= is_unsure & np.isinf(answers.bits[found])  # one that was weighed has lost
        return Overturned(rows[found[~stands]], faults[~stands], effects[~stands])

    def _outcomes_of(self, effects: np.ndarray) -> np.ndarray:
        flipped = unpack(effects, len(self._effect_keys))
        return np.bitwise_xor.reduce(flipped * self._effect_keys, axis=1)

    def _priors_for(self, shots: Shots) -> Priors:
        if shots.fired is None:
            return self._priors
        odds = np.repeat(self._priors.odds, len(shots.syndromes), axis=0)
        raised = (shots.fired @ self._model.raised).tocoo()
        rates = rates_of(self._model.priors[raised.col]) + raised.data
        odds[raised.row, raised.col] = costs_of(chances_of(rates)) / _NATS_A_BIT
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
