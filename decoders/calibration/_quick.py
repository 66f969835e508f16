"""The trials that decide on the two quickest stages: bit flipping, and 8-bit min-sum.

Either could settle on a wrong answer, so each must pass two trials. On light errors, no answer may
be less likely than the true error. On noise so heavy that it begins to fail, it must fail openly.
"""

from dataclasses import replace

import numpy as np

from decoders.calibration._light_trial import LightTrial, needless_residuals
from decoders.calibration._retries import Recipe
from decoders.calibration._trials import GLANCE, trial_size, work_of
from decoders.engine import MIN_SUM, LaneSettings
from decoders.fault_model import draw_trial
from decoders.long_codes import BitFlipping, fits_narrow_lanes
from decoders.plans import Batch, Plan, Problem
from decoders.stages import FlipBits, MinSum

# From those that suit heavy columns with four-cycles to those for light ones. A cap above 36 lets
# the sums saturate, and few shots converge after 20 sweeps.
_LANES = [
    LaneSettings(MIN_SUM, 20, scale, offset, cap=36)
    for scale, offset in [(0.5, 4), (0.5, 2), (0.625, 2), (0.625, 1), (0.75, 0), (0.875, 0)]
]
_FEWEST_BITS = 500  # on a smaller graph there is little to save, and a logical operator is near
# The share of shots that a quick stage must solve. Bit flipping costs a fifth of a min-sum pass.
_WORTH_RUNNING = 0.4
_LOUDER = 1.25  # a step in the noise. A finer one would take more trials.

Quick = FlipBits | MinSum


def quick_plan(problem: Problem, recipe: Recipe) -> Plan:
    """Those that save time and cost no accuracy, and why any is left out."""
    if problem.sites < _FEWEST_BITS:
        return Plan((), ((MinSum.name, "the graph is small"),))
    if not fits_narrow_lanes(problem):
        return Plan((), ((MinSum.name, "the priors or the checks do not fit 8 bits"),))
    min_sum = _quickest_min_sum(problem, recipe.first.trusted)
    if flaw := _flaw_of(problem, min_sum, strict=recipe.is_short):
        return Plan((), ((MinSum.name, flaw),))
    flipping = FlipBits(min_sum.heaviest)
    if recipe.is_short or not BitFlipping.fits(problem):
        flaw = "it needs a long code with even priors and light columns"
    elif not (flaw := _flaw_of(problem, flipping, strict=False)):
        return Plan((_passed(problem, flipping), _passed(problem, min_sum)))
    return Plan((_passed(problem, min_sum),), ((FlipBits.name, flaw),))


def _quickest_min_sum(problem: Problem, trusted: int) -> MinSum:
    sweeps, heaviest = min(trusted, _LANES[0].max_iterations), _plausible_weight(problem)
    stages = [MinSum(heaviest, lanes._replace(max_iterations=sweeps)) for lanes in _LANES]

    def works(louder: float) -> list[np.ndarray]:
        batches = (_glance(problem, stage, louder) for stage in stages)
        return [work_of(batch.sweeps, batch.solved, sweeps) for batch in batches]

    if min(found := works(1)) < 2.01:  # too easy to tell them apart
        found = works(_loudest(problem, stages[2]))
    return stages[np.argmin(found)]


def _flaw_of(problem: Problem, stage: Quick, *, strict: bool) -> str:
    """Answers are rarely wrong at the decoder's own noise, however they are found. So the stage
    is tried on light errors; and then the noise is raised until it begins to fail, where it
    must fail openly. A `strict` trial, for codes whose answers would otherwise face rivals,
    there allows no answer but the true error."""
    if _glance(problem, stage).solved.mean() < _WORTH_RUNNING:
        return "it settles too few trial shots"
    light = problem.table(LightTrial)
    if light.misleads(Plan((replace(stage, heaviest=stage.heaviest + light.heaviest),))):
        return "light errors mislead it"
    louder, count = _loudest(problem, stage), trial_size(problem, problem.model.checks.nnz, 1 / 3)
    trial = draw_trial(problem.model, count, 1, louder)
    found = _for_noise(problem, stage, louder).run(problem, trial.shots)
    is_fooled = len(needless_residuals(problem, found, trial.effects)) > count // 500
    is_fooled |= strict and (found.effects != trial.effects)[found.solved].any()
    return "loud noise leads it to wrong answers" if is_fooled else ""


def _loudest(problem: Problem, stage: Quick) -> float:
    """A factor on the noise, one step short of where a quarter of the shots stay unsolved."""
    louder = 1.0
    while _plausible_weight(problem, louder) <= problem.graph.bits / 2:
        found = _glance(problem, stage, louder)
        if found.solved.mean() <= 0.75:
            break
        louder *= _LOUDER if found.sweeps.mean() > 1.2 else 3
    return max(louder / _LOUDER, 1)


def _glance(problem: Problem, stage: Quick, louder: float = 1) -> Batch:
    shots = draw_trial(problem.model, GLANCE, 0, louder).shots
    return _for_noise(problem, stage, louder).run(problem, shots)


def _for_noise(problem: Problem, stage: Quick, louder: float) -> Plan:
    return Plan((replace(stage, heaviest=_plausible_weight(problem, louder)),))


def _plausible_weight(problem: Problem, louder: float = 1) -> float:
    mean = (louder / (louder + np.exp2(problem.priors.odds[0, : problem.graph.bits]))).sum()
    return float(1.5 * mean + 8 * np.sqrt(mean) + 10)


def _passed(problem: Problem, stage: Quick) -> Quick:
    share = _glance(problem, stage).solved.mean()
    reason = f"it settles {share:.0%} of a trial, and neither light nor loud errors mislead it"
    return replace(stage, reason=reason)
