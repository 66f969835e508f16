"""The plan for a model whose two bases are graphs: matching, and more where it is a close call."""

import numpy as np

from decoders.calibration._damping import DAMPINGS
from decoders.calibration._efforts import DEFAULT_EFFORT, effort_of
from decoders.calibration._light_search import with_light_search
from decoders.circuit_stages import (
    FaultPlan,
    FaultProblem,
    FaultStage,
    GrowClusters,
    MatchFirst,
    Rivals,
    SearchClasses,
)
from decoders.fault_model import trial_shots
from decoders.interface import Plan
from decoders.split_graph import Wave

# Faults a shot. With fewer, message passing alone is quicker and as good. With more, too few shots
# could be searched to repay the finding of every shot's gap.
_FEWEST_FAULTS, _MOST_FAULTS = 8, 1000
# Faults a detector. Under quieter noise, finding a gap takes longer than the matching.
_QUIETEST = 0.015
_TRIAL_SHOTS, _TRIAL_FAULTS, _STREAM = 2000, 100_000, 400  # under a second
# The shots that go on hold at most this many faults for each shot of all. It only binds near the
# threshold, where it keeps the search to about ten times as long as the matching.
_SEARCHED_FAULTS = 30
# On a graph, scouts find nothing that these runs miss.
_WAVES = (Wave(0, 2), Wave(0, 4, 6))


def can_match_first(problem: FaultProblem) -> bool:
    if problem.model.load > 1:
        return False
    fewest = max(_FEWEST_FAULTS, _QUIETEST * problem.model.detectors)
    is_worth_it = fewest <= _faults(problem) <= _MOST_FAULTS
    return is_worth_it and problem.matched.can_correlate and problem.loops.can_be_found


def matching_first_plan(problem: FaultProblem, effort: int) -> FaultPlan:
    count = int(min(_TRIAL_SHOTS, _TRIAL_FAULTS / _faults(problem)))
    syndromes = trial_shots(problem.window.model, count, _STREAM).syndromes
    gaps = problem.loops.gaps(problem.matched.columns(syndromes, problem.graphs.graph)[0])
    # Nearly all that can be mended is within one edge of a tie.
    close = problem.loops.typical_edge * 1.2 ** (effort - DEFAULT_EFFORT)
    if (share := _SEARCHED_FAULTS / _faults(problem)) < 1:
        close = min(close, float(np.quantile(gaps, share)))
    reason = f"both bases are graphs; {np.mean(gaps < close):.1%} of a trial is a close call"
    settings, damping = effort_of(effort), DAMPINGS[0]
    stages: list[FaultStage] = [
        MatchFirst(close, reason=reason),
        Rivals(damping, settings.rivals, settings.clusters, True, reason="matching is not exact"),
    ]
    if settings.waves:
        waves = tuple(settings.waves) if effort > DEFAULT_EFFORT else _WAVES
        stages.append(
            SearchClasses(waves, settings.searches_all, reason="rivals leave some shots open")
        )
    stages.append(GrowClusters(damping, 1, settings.clusters, None, reason="the last resort"))
    return with_light_search(problem, Plan(tuple(stages)))


def _faults(problem: FaultProblem) -> float:
    return float(problem.window.model.priors.sum())
