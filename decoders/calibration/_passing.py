"""The plan of message passing for one window, or for a history that is decoded whole."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from decoders.calibration._efforts import SMALL_GRAPH, effort_of, last_resort
from decoders.calibration._light_faults import LIGHT_TRIES, has_light_shots, with_light_search
from decoders.calibration._trials import ENOUGH_WRONG, GLANCE, SAMPLE, trial_size, work_of
from decoders.engine import Leg
from decoders.fault_model import Shots, draw_trial
from decoders.plans import Plan, Problem, Stage
from decoders.solvers import ExactTable
from decoders.split_graph import Damping, Graphs
from decoders.stages import (
    FirstPass,
    GrowClusters,
    LookUp,
    Rivals,
    SearchClasses,
    SplitPass,
    own_parts,
)

# Light checks need only the first.
DAMPINGS = [
    Damping(*pair) for pair in [(0.95, 0), (0.85, 0), (0.72, 0.2), (0.62, 0.3), (0.52, 0.3)]
]
# A mean of this many faults a check rules out the first damping, and the second. A trial at quiet
# noise meets no hard shot, so it cannot tell. Bivariate bicycles have about 35, and need little or
# none. Construction M has thousands, and undamped it fails several times as often.
_TOO_HEAVY = (64, 1000)
# At this many full runs of work a shot, over half go unsolved. The second trial then has this share
# of the noise. Less would suit hopeless noise better, and meet too few hard shots elsewhere.
_MOSTLY_UNSOLVED, _QUIETER = 3, 0.75
_TOLERATED = 0.05  # failures that trust may add, as a share of those that happen anyway
# The most shots that the first pass may settle alone. More is quicker, and risks failures that are
# too rare for a trial to show. With one basis there is no later pass, so it may settle more.
_SHARE_IF_SPLIT, _SHARE_IF_ALONE = 0.7, 0.85
_TRUST_TRIALS = 8  # at most, which is a second or two
# Rivals can agree on the wrong class. If a search of every doubtful shot puts right this share of a
# trial's failures, and this many, it is worth taking several times as long.
_MISLED_SHARE, _MISLED_SHOTS = 0.2, 20
# Tries that the search for light faults may take on a disputed shot, even if nothing is pruned.
# Where those are few it may go further, up to the second number as a mean over all shots. Twice
# that would double the time on a small colour code.
_DISPUTED_TRIES, _MEAN_DISPUTED_TRIES = 20_000, 1600


def passing_plan(problem: Problem, effort: int) -> Plan:
    if ExactTable.fits(problem.model):
        return Plan((LookUp(reason="a table of every syndrome is small"),))
    damping = damping_for(problem)
    trust = _trust_for(problem, damping, effort)
    reason = f"it settles {trust.settled:.0%} of a trial, and adds few failures"
    if round(trust.settled, 2) == 0:
        reason = "it settles no trial shot, but later stages start from its answer"
    stages: list[Stage] = [FirstPass(damping, trust.doubt, reason=reason)]
    if problem.table(Graphs).is_split:
        reason = "the model has two bases" if problem.other.any() else "faults are pairs of parts"
        stages.append(SplitPass(damping, reason=reason))
    if not effort:
        return Plan(tuple(stages))
    rivals, *later = _for_disputes(problem, damping, effort, searches_all=trust.is_misled)
    reason = "for the shots that no two runs agree on"
    if trust.is_misled:
        reason = "in a trial, they often agree on a class that the search improves on"
    stages += [replace(rivals, reason=reason), *later]
    disputed = _share_disputed(problem, damping, trust) if has_light_shots(problem) else 1
    tries = max(_MEAN_DISPUTED_TRIES / disputed, _DISPUTED_TRIES)
    return with_light_search(problem, Plan(tuple(stages)), LIGHT_TRIES, if_disputed=tries)


def rough_plan(problem: Problem) -> Plan:
    """For comparing models of one basis. It trusts any solution, which spares the trials.

    Schedules race under it, so any change to its answers gives some code another `auto` schedule.
    """
    damping = _clearly_quickest(_damping_trial(problem, GLANCE))
    legs = effort_of(1).rivals
    rivals = Rivals(damping, legs, 1, even_if_seconded=False, jointly=False)
    return Plan((FirstPass(damping, np.inf), rivals, GrowClusters(damping, 1)))


def _for_disputes(
    problem: Problem,
    damping: Damping,
    effort: int,
    *,
    in_trial: bool = False,
    searches_all: bool = False,
) -> list[Stage]:
    """A trial sends every shot to rivals, and has only the opening waves, as the rest are slow."""
    settings, is_heavy = effort_of(effort), damping != DAMPINGS[0]
    legs = settings.heavy_rivals if is_heavy else settings.rivals
    searches_all |= settings.searches_all
    stages: list[Stage] = [Rivals(damping, legs, effort, in_trial or searches_all)]
    is_small = problem.table(Graphs).graph.width <= SMALL_GRAPH and not is_heavy
    waves = settings.small_waves if is_small else settings.waves
    if waves := waves[:2] if in_trial else waves:
        reason = "the graph is small and light" if is_small else "rivals leave some shots open"
        stages.append(SearchClasses(tuple(waves), searches_all, reason=reason))
    return [*stages, GrowClusters(damping, effort, reason=last_resort(problem, effort))]


def damping_for(problem: Problem) -> Damping:
    """Where few shots are solved, all dampings look alike. So quieter shots choose."""
    works = _damping_trial(problem, 2 * SAMPLE)
    if min(works.values()) > _MOSTLY_UNSOLVED * problem.table(Graphs).sweeps:
        works = _damping_trial(problem, 2 * SAMPLE, _QUIETER)
    return _clearly_quickest(works)


def _clearly_quickest(works: dict[Damping, float]) -> Damping:
    """More damping is taken only if it clearly solves shots sooner, as it costs accuracy."""
    least, best = np.inf, Damping(1, 0)
    for damping, work in works.items():
        if work < (0.6 if damping.strength and not best.strength else 0.85) * least:
            least, best = work, damping
    return best


def _damping_trial(problem: Problem, most_shots: int, louder: float = 1) -> dict[Damping, float]:
    """The mean work of a shot under each damping that may be the best, from the lightest."""
    graphs = problem.table(Graphs)
    count = min(trial_size(problem, graphs.graph.edges), most_shots)
    check_weight = graphs.one_basis.edges / max(graphs.one_basis.own_detectors, 1)
    dampings = DAMPINGS[sum(check_weight >= limit for limit in _TOO_HEAVY) :]
    shots, look = draw_trial(problem.whole, count, 0, louder).shots, max(count // 4, GLANCE)
    works = _works(graphs, shots.of(np.arange(look)), dampings)
    # The rest of the trial is only for those that looked quicker than every lighter one.
    in_reach = np.flatnonzero(works == np.minimum.accumulate(works))
    dampings, works = [dampings[at] for at in in_reach], works[in_reach]
    if len(dampings) == 1 or count == look:
        return dict(zip(dampings, works / look))
    works += _works(graphs, shots.of(np.arange(look, count)), dampings)
    return dict(zip(dampings, works / count))


def _works(graphs: Graphs, shots: Shots, dampings: list[Damping]) -> np.ndarray:
    """For each damping, the work that all these shots take."""
    legs = [Leg(0, strength, strength, scale=scale) for scale, strength in dampings]
    found, shape = graphs.graph.run(shots, graphs.sweeps, 1, legs), (len(legs), -1)
    sweeps, solved = found.iterations.reshape(shape), found.converged.reshape(shape)
    return len(shots.syndromes) * work_of(sweeps, solved, graphs.sweeps)


class _Trust(NamedTuple):
    """The doubt below which the first answer is final, and the share of the trial's shots that it
    settles. `is_misled` if rivals' agreement is no proof."""

    doubt: float
    settled: float
    is_misled: bool


def _trust_for(problem: Problem, damping: Damping, effort: int) -> _Trust:
    graphs = problem.table(Graphs)
    count = trial_size(problem, graphs.graph.edges)
    passes = FirstPass(damping, 0), SplitPass(damping)
    later = partial(_for_disputes, problem, damping, effort, in_trial=True)
    further, thorough = Plan((*passes, *later())), Plan((*passes, *later(searches_all=True)))
    doubts, wrong_at_first, wrong_later, wrong_at_last = [], [], [], []
    # A vast graph gets one trial, which spares seconds of set-up.
    for stream in range(1 if count < 3 * GLANCE else _TRUST_TRIALS):
        shots, faults, _ = draw_trial(problem.whole, count, 1 + stream)
        first, truth = graphs.first(shots, damping), graphs.graph.own_part_of_faults(faults)
        wrong = graphs.differ(shots, first.columns, truth) & (first.missed == 0)
        doubts.append(first.doubt)
        wrong_at_first.append(wrong)
        checked = wrong & (np.cumsum(wrong) <= ENOUGH_WRONG)
        wrong_later.append(_still_wrong(problem, further, shots, truth, checked))
        wrong_at_last.append(_still_wrong(problem, thorough, shots, truth, wrong_later[-1]))
        if np.sum(wrong_at_first) >= ENOUGH_WRONG:
            break
    lost = np.hstack(wrong_later)
    spared = lost.sum() - np.sum(wrong_at_last)
    is_misled = bool(spared >= max(_MISLED_SHARE * lost.sum(), _MISLED_SHOTS))
    if is_misled:
        lost = np.hstack(wrong_at_last)
    share = effort_of(effort).trust * (_SHARE_IF_SPLIT if graphs.is_split else _SHARE_IF_ALONE)
    limit = trust_limit(np.hstack(doubts), np.hstack(wrong_at_first) & ~lost, lost.sum(), share)
    return _Trust(limit, float(np.mean(np.hstack(doubts) < limit)), is_misled)


def _share_disputed(problem: Problem, damping: Damping, trust: _Trust) -> float:
    """Of a trial's shots, those that go to rivals. It is never zero."""
    graphs = problem.table(Graphs)
    count = trial_size(problem, graphs.graph.edges, 2)
    shots = draw_trial(problem.whole, count, 1).shots
    first = graphs.first(shots, damping)
    rows = np.flatnonzero(first.doubt >= trust.doubt)
    if len(rows) and not trust.is_misled:
        rows = rows[~graphs.split(shots.of(rows), first.of(rows), damping).is_seconded]
    return (len(rows) + 1) / count


def _still_wrong(
    problem: Problem, plan: Plan, shots: Shots, truth: np.ndarray, wrong: np.ndarray
) -> np.ndarray:
    """Of the shots that are marked as `wrong`, those that the plan fails on too."""
    rows, still = np.flatnonzero(wrong), np.zeros_like(wrong)
    final = own_parts(problem, plan.run(problem, shots.of(rows)))
    still[rows] = problem.table(Graphs).differ(shots.of(rows), final, truth[rows])
    return still


def trust_limit(doubts: np.ndarray, regretted: np.ndarray, failures: int, share: float) -> float:
    """The doubt below which answers are final.

    `regretted` marks wrong answers that further work put right. A trial is too short to see rare
    ones, so at most this `share` of shots is ever trusted: the unusual shot is always checked.
    """
    losses = np.append(np.sort(doubts[regretted]), np.inf)
    first_intolerable = losses[min(int(_TOLERATED * failures), len(losses) - 1)]
    limit = min(first_intolerable, np.sort(doubts)[int(share * len(doubts))])
    return max(float(limit), 1e-9)  # an empty shot has no doubt
