"""The plan of message passing for one window, or for a history that is decoded whole."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decoders.calibration._efforts import SMALL_GRAPH, effort_of
from decoders.calibration._light_faults import LIGHT_TRIES, with_light_search
from decoders.calibration._trials import GLANCE, SAMPLE, trial_size, work_of
from decoders.engine import Leg
from decoders.fault_model import draw_trial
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
_TOLERATED = 0.05  # failures that trust may add, as a share of those that happen anyway
# The most shots that the first pass may settle alone. More is quicker, and risks failures that are
# too rare for a trial to show. With one basis there is no later pass, so it may settle more.
_SHARE_IF_SPLIT, _SHARE_IF_ALONE = 0.7, 0.85
# Trust takes so many trials, which is a second or two, or stops once it has seen so many failures.
_TRUST_TRIALS, _ENOUGH_WRONG = 8, 200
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
    stages: list[Stage] = [FirstPass(damping, trust.doubt, reason=reason)]
    if problem.other.any():
        stages.append(SplitPass(damping, reason="the model has two bases"))
    if not effort:
        return Plan(tuple(stages))
    rivals, *later = _for_disputes(problem, damping, effort)
    stages += [replace(rivals, reason=f"{trust.disputed:.1%} of a trial is disputed"), *later]
    if_disputed = max(_MEAN_DISPUTED_TRIES / trust.disputed, _DISPUTED_TRIES)
    return with_light_search(problem, Plan(tuple(stages)), LIGHT_TRIES, if_disputed)


def rough_plan(problem: Problem) -> Plan:
    """For comparing models of one basis. It trusts any solution, which spares the trials."""
    damping = damping_for(problem, GLANCE)
    return Plan((FirstPass(damping, np.inf), *_for_disputes(problem, damping, 1)))


def _for_disputes(
    problem: Problem, damping: Damping, effort: int, *, in_trial: bool = False
) -> list[Stage]:
    """A trial sends every shot to rivals, and has only the opening waves, as the rest are slow."""
    settings, is_heavy = effort_of(effort), damping != DAMPINGS[0]
    legs = settings.heavy_rivals if is_heavy else settings.rivals
    stages: list[Stage] = [Rivals(damping, legs, effort, in_trial or settings.searches_all)]
    is_small = problem.table(Graphs).graph.width <= SMALL_GRAPH and not is_heavy
    waves = settings.small_waves if is_small else settings.waves
    if waves := waves[:2] if in_trial else waves:
        reason = "the graph is small and light" if is_small else "rivals leave some shots open"
        stages.append(SearchClasses(tuple(waves), settings.searches_all, reason=reason))
    return [*stages, GrowClusters(damping, effort, reason="the last resort")]


def damping_for(problem: Problem, most_shots: int = 2 * SAMPLE) -> Damping:
    """More damping is taken only if it clearly solves shots sooner, as it costs accuracy."""
    graphs = problem.table(Graphs)
    count = min(trial_size(problem, graphs.graph.edges), most_shots)
    check_weight = graphs.one_basis.edges / max(graphs.one_basis.own_detectors, 1)
    dampings = DAMPINGS[sum(check_weight >= limit for limit in _TOO_HEAVY) :]
    legs = [Leg(0, strength, strength, scale=scale) for scale, strength in dampings]
    found = graphs.graph.run(draw_trial(problem.whole, count, 0).shots, graphs.sweeps, 1, legs)
    sweeps, solved = found.iterations.reshape(-1, count), found.converged.reshape(-1, count)
    least, best = np.inf, Damping(1, 0)
    for damping, work in zip(dampings, work_of(sweeps, solved, graphs.sweeps)):
        if work < (0.6 if damping.strength and not best.strength else 0.85) * least:
            least, best = work, damping
    return best


class _Trust(NamedTuple):
    """The doubt below which the first answer is final; and the shares of the trial's shots that it
    settles, and that the split graph disputes."""

    doubt: float
    settled: float
    disputed: float


def _trust_for(problem: Problem, damping: Damping, effort: int) -> _Trust:
    graphs = problem.table(Graphs)
    count, later = (
        trial_size(problem, graphs.graph.edges),
        _for_disputes(problem, damping, effort, in_trial=True),
    )
    further = Plan((FirstPass(damping, 0), SplitPass(damping), *later))
    doubts, regrets, unseconded, failures, suspects = [], [], [], 0, 0
    # A vast graph gets one trial, which spares seconds of set-up.
    for stream in range(1 if count < 3 * GLANCE else _TRUST_TRIALS):
        shots, faults, _ = draw_trial(problem.whole, count, 1 + stream)
        first, truth = graphs.first(shots, damping), graphs.graph.own_part_of_faults(faults)
        wrong = graphs.differ(shots, first.columns, truth) & (first.missed == 0)
        checked = np.flatnonzero(wrong)[:_ENOUGH_WRONG]
        final = own_parts(problem, further.run(problem, shots.of(checked)))
        lost = checked[graphs.differ(shots.of(checked), final, truth[checked])]
        wrong[lost] = False
        doubts.append(first.doubt)
        regrets.append(wrong)
        unseconded.append(~graphs.split(shots, first, damping).is_seconded)
        failures, suspects = failures + len(lost), suspects + len(checked)
        if suspects >= _ENOUGH_WRONG:
            break
    share = effort_of(effort).trust * (_SHARE_IF_SPLIT if graphs.is_split else _SHARE_IF_ALONE)
    limit = trust_limit(np.hstack(doubts), np.hstack(regrets), failures, share)
    goes_on = np.hstack(doubts) >= limit
    disputed = ((goes_on & np.hstack(unseconded)).sum() + 1) / len(goes_on)
    return _Trust(limit, float(1 - goes_on.mean()), float(disputed))


def trust_limit(doubts: np.ndarray, regretted: np.ndarray, failures: int, share: float) -> float:
    """The doubt below which answers are final.

    `regretted` marks wrong answers that further work put right. A trial is too short to see rare
    ones, so at most this `share` of shots is ever trusted: the unusual shot is always checked.
    """
    losses = np.append(np.sort(doubts[regretted]), np.inf)
    first_intolerable = losses[min(int(_TOLERATED * failures), len(losses) - 1)]
    limit = min(first_intolerable, np.sort(doubts)[int(share * len(doubts))])
    return max(float(limit), 1e-9)  # an empty shot has no doubt
