"""How many faults the last search of a fault model looks for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codes.gf2 import weights
from decoders.calibration._trials import ENOUGH_WRONG, SAMPLE, WORTH_MENDING, trial_size
from decoders.fault_model import draw_trial
from decoders.interface import stage
from decoders.light_errors import LIGHT, LightErrors, LightFaults
from decoders.plans import Plan, Problem
from decoders.stages import SearchLightFaults

# With more faults a shot than this, under one shot in a thousand is light, and none is looked for.
_MOST_FAULTS = 15
_ALWAYS = 2  # faults that the search goes to, however dear it is
LIGHT_TRIES = 4096  # that it may take on any shot, even if nothing is pruned
# Bits by which a deeper search must beat a wrong answer. Each fault deeper may take several times
# as long, which the close calls that it wins would not repay.
_CLEARLY = 3.5
# Times the usual trial, as few of its shots are decoded. The second is only for when the first has
# mended just one: on bb72, that would make every shot eight times slower, for a failure in seventy.
_TRIAL, _SECOND_TRIAL = 10, 40
_INSTALMENTS = 16  # of a trial, so that it can stop early where shots often fail, and are slow
_ONE_IN = 16  # of the other shots is decoded, to estimate all the failures
_ENOUGH_FAILURES = 800  # of all kinds. A share that is worth mending is then several shots.


def has_light_shots(problem: Problem) -> bool:
    model = problem.whole
    heralds = 0 if model.herald_chances is None else model.herald_chances.sum()
    faults = model.priors[model.priors < 0.5].sum() + heralds
    return bool(model.checks.nnz and model.effects.nnz and faults <= _MOST_FAULTS)


def with_light_search(
    problem: Problem, plan: Plan, tries: float = 0, if_disputed: float = 0
) -> Plan:
    """It goes as far as so many tries reach, even if nothing is pruned. It goes further if a trial
    finds that quick, or finds that it is needed."""
    if not has_light_shots(problem):
        left_out = SearchLightFaults.name, "hardly any shot has only a few faults"
        return replace(plan, left_out=(*plan.left_out, left_out))
    search = problem.table(LightErrors)
    syndromes = draw_trial(problem.whole, SAMPLE, 200).shots.syndromes
    usual = max(search.affordable_weight(syndromes, None, _ALWAYS, LIGHT), search.within(tries))
    further = max(usual, search.within(if_disputed))
    last = SearchLightFaults(usual, further, reason="so many are quick to search")
    if usual < LIGHT:
        last = _as_needed(problem, Plan((*plan.stages, last)), last)
    return replace(plan, stages=(*plan.stages, last))


def _as_needed(problem: Problem, plan: Plan, quick: SearchLightFaults) -> SearchLightFaults:
    """Deep enough for the trial shots that the plan fails, and a full search clearly mends."""
    mended = _mended_in_trial(problem, plan, quick.heaviest, _TRIAL, 300)
    usual = int(mended.faults[~mended.is_disputed].max(initial=quick.heaviest))
    further = max(usual, int(mended.faults.max(initial=quick.if_disputed)))
    deeper = SearchLightFaults(usual, further, reason="trial shots fail with fewer")
    if not mended.is_worth_it or deeper == quick:
        return quick
    if len(mended.faults) == 1:  # which may be chance
        again = _mended_in_trial(problem, plan, quick.heaviest, _SECOND_TRIAL, 301)
        if not again.is_worth_it or len(again.faults) == 1:
            return quick
    return deeper


class _Mended(NamedTuple):
    """The arrays have an entry for each such shot."""

    faults: np.ndarray  # how many it takes
    is_disputed: np.ndarray
    is_worth_it: bool


def _mended_in_trial(
    problem: Problem, plan: Plan, searched: int, times: int, stream: int
) -> _Mended:
    """The plan searches up to so many faults already."""
    count = trial_size(problem, problem.whole.checks.nnz, times)
    shots, faults, truth = draw_trial(problem.whole, count, stream)
    sizes = faults.getnnz(axis=1)
    is_in_reach = (sizes > searched) & (sizes <= LIGHT)

    def failing(rows: np.ndarray) -> np.ndarray:
        return rows[(plan.run(problem, shots.of(rows)).effects != truth[rows]).any(axis=1)]

    failed, failures = np.zeros(0, np.int64), 0
    for rows in np.array_split(np.arange(count), _INSTALMENTS):
        in_reach = failing(rows[is_in_reach[rows]])
        failed, failures = np.append(failed, in_reach), failures + len(in_reach)
        if len(failed):
            failures += _ONE_IN * len(failing(rows[~is_in_reach[rows]][::_ONE_IN]))
        if len(failed) >= ENOUGH_WRONG or failures >= _ENOUGH_FAILURES:
            break
    found = plan.run(problem, shots.of(failed))
    mended = problem.table(LightFaults).overturned(found, np.full(len(failed), LIGHT), _CLEARLY)
    is_disputed = stage.has_reached(found.stages[mended.rows], stage.RIVALS)
    return _Mended(weights(mended.faults), is_disputed, len(mended.rows) > WORTH_MENDING * failures)
