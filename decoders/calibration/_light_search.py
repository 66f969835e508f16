"""How many faults the last search of a fault model looks for."""

from dataclasses import replace

import numpy as np

from codes.gf2 import mod2, pack, weights
from decoders.circuit_stages import (
    FaultBatch,
    FaultPlan,
    FaultProblem,
    LightFaults,
    SearchLightFaults,
    is_disputed,
)
from decoders.fault_model import trial_shots
from decoders.interface import Plan
from decoders.solvers import LIGHT
from decoders.split_graph import Shots

# The trial draws this many shots, or as many as this many entries allow: under a second.
_MOST_SHOTS, _TRIAL_ENTRIES, _STREAM = 40_000, 2e9, 300
# Bits by which a deeper search must beat a wrong answer. Each fault deeper may take several times
# as long, which the close calls that it wins would not repay.
_CLEARLY = 3.5
# The share of all failures that it must mend. Those are counted on one trial shot in so many.
_WORTH_IT, _SAMPLED = 0.01, 4


def with_light_search(
    problem: FaultProblem, plan: FaultPlan, tries: float = 0, if_disputed: float = 0
) -> FaultPlan:
    """It goes as far as so many tries reach, even if nothing is pruned. It goes further if a trial
    finds that quick, or finds that it is needed."""
    if not LightFaults.fits(problem.model.unrolled(), problem.herald_chances):
        return plan
    light = problem.light_faults
    usual = max(light.affordable_weight(), light.weight_within(tries))
    quick = SearchLightFaults(
        usual, max(usual, light.weight_within(if_disputed)), reason="so many are quick to search"
    )
    search = quick if usual == LIGHT else _as_needed(problem, Plan((*plan.stages, quick)), quick)
    return replace(plan, stages=(*plan.stages, search))


def _as_needed(
    problem: FaultProblem, plan: FaultPlan, quick: SearchLightFaults
) -> SearchLightFaults:
    """Deep enough for the trial shots that the plan fails, and a full search clearly mends."""
    model = problem.model.unrolled()
    count = int(min(_MOST_SHOTS, _TRIAL_ENTRIES / model.checks.nnz))
    trial = trial_shots(model, count, _STREAM, herald_chances=problem.herald_chances)
    truth, sizes = pack(mod2(trial.faults @ model.effects.T)), trial.faults.getnnz(axis=1)

    def decoded(rows: np.ndarray) -> tuple[FaultBatch, np.ndarray]:
        batch = FaultBatch(Shots(trial.syndromes, trial.fired).of(rows))
        plan.run(problem, batch).answered(problem)
        return batch, np.flatnonzero((batch.effects != truth[rows]).any(axis=1))

    found, failed = decoded(np.flatnonzero((sizes > quick.heaviest) & (sizes <= LIGHT)))
    shots, deepest = found.shots.of(failed), np.full(len(failed), LIGHT)
    mended = problem.light_faults.overturned(
        shots, found.effects[failed], found.costs[failed], deepest, _CLEARLY
    )
    needed, disputed = weights(mended.faults), is_disputed(found.stages[failed][mended.rows])
    usual = int(needed[~disputed].max(initial=quick.heaviest))
    further = max(usual, int(needed.max(initial=quick.if_disputed)))
    deeper = SearchLightFaults(usual, further, reason="trial shots fail with fewer")
    if deeper == quick:
        return quick
    failures = _SAMPLED * len(decoded(np.arange(0, count, _SAMPLED))[1])
    return deeper if len(needed) > _WORTH_IT * failures else quick
