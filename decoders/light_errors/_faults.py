"""A last look at the shots that a few faults could explain, whichever solver has answered them.

On a small graph full of short cycles, every run may agree on three faults where one would do.
Matching sees a Y as two faults, and two bases that are decoded apart may break one tie two ways.
So the likeliest few faults of the whole model are searched for. They overturn an answer if a second
search shows that nothing as likely would give that answer.
"""

from typing import NamedTuple

import numpy as np

from codes.gf2 import PackedProduct, unpack, weights
from decoders.fault_model import Shots
from decoders.interface import CHUNK_BITS
from decoders.light_errors._search import LightErrors
from decoders.plans import Batch, Problem

_CLOSE_CALL = 0.15  # bits. At 1, a surface code of distance 3 fails 5% more often.


class Overturned(NamedTuple):
    """The shots whose answers are to change, and each one's packed faults and effects."""

    rows: np.ndarray
    faults: np.ndarray
    effects: np.ndarray


class LightFaults:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._search = problem, problem.table(LightErrors)
        self._effects_of = PackedProduct(problem.whole.effects)
        self._effect_keys = problem.whole.effect_keys()

    def overturned(
        self, batch: Batch, heaviest: np.ndarray, margin: float = _CLOSE_CALL
    ) -> Overturned:
        """Each shot's search goes to its `heaviest` faults, which must win by `margin` bits."""
        fired, bits = weights(batch.shots.syndromes), _bits_of_answers(batch)
        light = np.flatnonzero((fired > 0) & (fired <= heaviest * self._search.reach))
        bits_a_shot = len(self._problem.whole.priors) * (1 if batch.shots.fired is None else 8)
        step = max(CHUNK_BITS // bits_a_shot, 16)
        parts = []
        for rows in np.split(light, range(step, len(light), step)):
            answers = batch.effects[rows], bits[rows]
            found = self._among(batch.shots.of(rows), *answers, heaviest[rows], margin)
            parts.append(found._replace(rows=rows[found.rows]))
        return Overturned(*map(np.concatenate, zip(*parts)))

    def _among(
        self, shots: Shots, answers: np.ndarray, bits: np.ndarray, most: np.ndarray, margin: float
    ) -> Overturned:
        search, priors = self._search, self._problem.priors_for(shots)
        found, faults = search.lightest(shots.syndromes, most, priors, bits - margin)
        effects = self._effects_of(faults)
        differs = (effects != answers[found]).any(axis=1)
        found, faults, effects = found[differs], faults[differs], effects[differs]
        if not len(found):  # as for nearly every shot that comes alone
            return Overturned(found, faults, effects)
        flipped = unpack(answers[found], len(self._effect_keys))
        outcomes = np.bitwise_xor.reduce(flipped * self._effect_keys, axis=1)
        stands, is_unsure = search.rivals(
            shots.syndromes[found], faults, outcomes, priors.select(found), margin
        )
        stands |= is_unsure & np.isinf(bits[found])  # one that was weighed has lost
        return Overturned(found[~stands], faults[~stands], effects[~stands])


def _bits_of_answers(batch: Batch) -> np.ndarray:
    """Their costs on both bases; infinite where that is not known. A herald makes each basis's part
    of a fault cheap by itself, so the graph's costs may then be too low."""
    if not batch.passed or batch.shots.fired is not None:
        return np.full(len(batch.stages), np.inf)
    is_known = batch.passed.is_weighed & batch.solved
    return np.where(is_known, batch.passed.best.costs / np.log(2), np.inf)
