"""The trials that decide on the two quickest stages: bit flipping, and 8-bit min-sum."""

from dataclasses import replace

import numpy as np

from codes.gf2 import pack, unpack
from codes.support import stable_uniform
from decoders.calibration._light_trial import LightTrial
from decoders.calibration._retries import CIRCUIT, Recipe
from decoders.code_stages import (
    BitFlipping,
    CodeBatch,
    CodePlan,
    FlipBits,
    MatrixProblem,
    MinSum,
    fits_narrow_lanes,
)
from decoders.engine import MIN_SUM, LaneSettings, Priors
from decoders.interface import Plan, Result

_CAP, _SWEEPS = 36, 20
# Scales and offsets, from those that suit heavy columns with four-cycles to those for light ones.
_DAMPINGS = [(0.5, 4), (0.5, 2), (0.625, 2), (0.625, 1), (0.75, 0), (0.875, 0)]
_FEWEST_BITS = 500  # on a smaller graph there is little to save, and a logical operator is near
_TRIAL_EDGES, _FEW = 2e7, 32
# The share of shots that a quick stage must solve. Bit flipping costs a fifth of a min-sum pass.
_WORTH_RUNNING = 0.4

Quick = FlipBits | MinSum


class QuickTrials:
    def __init__(self, problem: MatrixProblem, light: LightTrial) -> None:
        self._problem, self._priors, self._light = problem, problem.priors, light

    def plan(self, recipe: Recipe) -> CodePlan:
        """Those that save time and cost no accuracy, and why any is left out."""
        graph, priors = self._problem.graph, self._priors
        if recipe == CIRCUIT or self._problem.sites < _FEWEST_BITS:
            return _neither("the graph is small, or uneven")
        if not fits_narrow_lanes(graph, priors):
            return _neither("the priors or the checks do not fit 8 bits")
        min_sum = self._quickest_min_sum(min(recipe.first.trusted, _SWEEPS))
        if min_sum is None:
            return _neither("it settles too few trial shots")
        if flaw := self._flaw_of(min_sum, strict=recipe.rivals > 0):
            return _neither(flaw)
        flipping = FlipBits(min_sum.heaviest)
        if recipe.rivals or not BitFlipping.fits(graph, priors):
            flaw = "it needs a long code with even priors and light columns"
        elif (share := self._share_settled(flipping)) < _WORTH_RUNNING:
            flaw = "it settles too few trial shots"
        elif not (flaw := self._flaw_of(flipping, strict=False)):
            return Plan((replace(flipping, reason=_passed(share)), min_sum))
        return Plan((min_sum,), ((FlipBits.name, flaw),))

    def _quickest_min_sum(self, sweeps: int) -> MinSum | None:
        """None unless it settles enough shots."""
        heaviest = self._plausible_weight(self._priors)
        candidates = [
            MinSum(heaviest, LaneSettings(MIN_SUM, sweeps, scale, offset, _CAP))
            for scale, offset in _DAMPINGS
        ]
        syndromes = self._trial(self._priors, _FEW, 0)[1]
        results = [self._run(candidate, syndromes) for candidate in candidates]
        work = [
            found.iterations.mean() + 4 * sweeps * (~found.converged).mean() for found in results
        ]
        best = int(np.argmin(work))
        if (share := results[best].converged.mean()) < _WORTH_RUNNING:
            return None
        if work[best] < 2.01:  # too easy to tell them apart
            near = self._trial(self._priors.louder(self._limit(candidates[2]) / 1.25), _FEW, 0)[1]
            best = int(np.argmin([self._run(c, near, np.inf).iterations.sum() for c in candidates]))
        return replace(candidates[best], reason=_passed(share))

    def _share_settled(self, stage: Quick) -> float:
        return float(self._run(stage, self._trial(self._priors, _FEW, 0)[1]).converged.mean())

    def _flaw_of(self, stage: Quick, *, strict: bool) -> str:
        """Answers are rarely wrong at the decoder's own noise, however they are found. So the stage
        is tried on light errors; and then the noise is raised until it begins to fail, where it
        must fail openly. A `strict` trial, for codes whose answers would otherwise face rivals,
        there allows no answer but the true error."""
        heaviest = stage.heaviest + self._light.heaviest
        if not self._light.is_passed_by(lambda syndromes: self._run(stage, syndromes, heaviest)):
            return "light errors mislead it"
        louder = self._priors.louder(max(self._limit(stage) / 1.25, 1))
        shots = int(np.clip(_TRIAL_EDGES / self._problem.eight_bit_graph.edges, _FEW, 2000))
        errors, syndromes = self._trial(louder, shots, 1)
        found = self._run(stage, syndromes, self._plausible_weight(louder))
        settled, cost_of = np.flatnonzero(found.converged), self._priors.cost_of
        answers, truths = unpack(found.errors[settled], self._problem.graph.bits), errors[settled]
        worse = np.count_nonzero(cost_of(answers, settled) - cost_of(truths, settled) > 1e-3)
        is_fooled = worse > shots // 500 or (strict and (answers != truths).any())
        return "loud noise leads it to wrong answers" if is_fooled else ""

    def _limit(self, stage: Quick) -> float:
        """The first of rising factors on the noise at which a quarter of shots stay unsolved."""
        factor = 1.0
        while True:
            louder = self._priors.louder(factor)
            found = self._run(stage, self._trial(louder, _FEW, 0)[1], np.inf)
            is_saturated = self._plausible_weight(louder) > self._problem.graph.bits / 2
            if found.converged.mean() <= 0.75 or is_saturated:
                return factor
            factor *= 1.25 if found.iterations.mean() > 1.2 else 3

    def _run(self, stage: Quick, syndromes: np.ndarray, heaviest: float | None = None) -> Result:
        batch = CodeBatch(syndromes, self._priors)
        replace(stage, heaviest=heaviest or stage.heaviest).run(self._problem, batch)
        return batch.result

    def _plausible_weight(self, priors: Priors) -> float:
        mean = (1 / (1 + np.exp2(priors.odds[0, : self._problem.graph.bits]))).sum()
        return float(1.5 * mean + 8 * np.sqrt(mean) + 10)

    def _trial(self, priors: Priors, shots: int, stream: int) -> tuple[np.ndarray, np.ndarray]:
        errors = priors.sample(stable_uniform(stream, (shots, self._problem.sites)))
        return errors, pack(self._problem.graph.syndromes_of(errors))


def _neither(reason: str) -> CodePlan:
    return Plan((), ((MinSum.name, reason),))


def _passed(share: float) -> str:
    return f"it settles {share:.0%} of a trial, and neither light nor loud errors mislead it"
