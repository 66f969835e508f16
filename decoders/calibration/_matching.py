"""The plans for a model that is a graph: matching, and more where it is a close call.

Each answer gets a gap: the cost of the lightest loop of faults that would change an observable. A
gap under the cost of one typical fault is a close call. The later stages start from matching's
answer, and change it only for a likelier one.
"""

import numpy as np

from decoders.calibration._efforts import DEFAULT_EFFORT, effort_of, last_resort
from decoders.calibration._light_faults import with_light_search
from decoders.calibration._passing import DAMPINGS
from decoders.calibration._trials import trial_size
from decoders.fault_model import draw_trial
from decoders.plans import Plan, Problem, Stage
from decoders.solvers import bases_as_edges
from decoders.split_graph import LogicalLoops, Wave
from decoders.stages import GrowClusters, Match, MatchFirst, Rivals, SearchClasses, matched_columns

# The shots that go on hold at most this many faults for each shot of all. It only binds near the
# threshold, where it keeps the search to about ten times as long as the matching.
_SEARCHED_FAULTS = 30
_MOST_FAULTS = 1000  # a shot. With more, too few could be searched to repay finding every gap.
_WAVES = (Wave(0, 2), Wave(0, 4, 6))  # on a graph, scouts find nothing that these runs miss


def matching_plan(problem: Problem, reason: str = "") -> Plan:
    """On one basis matching is exact, and no search could improve on it."""
    plan = Plan((Match(reason=reason),))
    return with_light_search(problem, plan) if problem.other.any() else plan


def can_match_first(problem: Problem) -> bool:
    is_correlated = len(problem.table(bases_as_edges)) == 2
    is_worth_it = is_correlated and problem.whole.priors.sum() <= _MOST_FAULTS
    return is_worth_it and problem.table(LogicalLoops).can_be_found


def matching_first_plan(problem: Problem, effort: int) -> Plan:
    model, loops = problem.whole, problem.table(LogicalLoops)
    # Nearly all that can be mended is within one edge of a tie.
    close, reason = loops.typical_edge * 1.2 ** (effort - DEFAULT_EFFORT), "both bases are graphs"
    if model.priors.sum() > _SEARCHED_FAULTS:
        syndromes = draw_trial(model, trial_size(problem, model.checks.nnz), 400).shots.syndromes
        gaps = loops.gaps(problem.table(matched_columns).decode(syndromes)[0])
        close = min(close, float(np.quantile(gaps, _SEARCHED_FAULTS / model.priors.sum())))
        reason += f"; {np.mean(gaps < close):.1%} of a trial is a close call"
    settings, damping = effort_of(effort), DAMPINGS[0]
    stages: list[Stage] = [
        MatchFirst(close, reason=reason),
        Rivals(damping, settings.rivals, effort, True, reason="matching is not exact"),
    ]
    if settings.waves:
        waves = tuple(settings.waves) if effort > DEFAULT_EFFORT else _WAVES
        reason = "rivals leave some shots open"
        stages.append(SearchClasses(waves, settings.searches_all, reason=reason))
    stages.append(GrowClusters(damping, effort, reason=last_resort(problem, effort)))
    return with_light_search(problem, Plan(tuple(stages)))
