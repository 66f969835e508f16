"""How early an answer can be trusted, judged from shots that are drawn from the model itself."""

from typing import NamedTuple

import numpy as np

from decoders.calibration._damping import trial_size
from decoders.circuit_stages import FaultBatch, FaultPlan, FaultProblem, Passed
from decoders.split_graph import Damping, Shots, Solutions

_TOLERATED = 0.05  # failures that trust may add, as a share of those that happen anyway
# The most shots that the first pass may settle alone. More is quicker, and risks failures that are
# too rare for a trial to show. With one basis there is no later pass, so it may settle more.
_SHARE_IF_SPLIT, _SHARE_IF_ALONE = 0.7, 0.85
_ENOUGH_WRONG = 200  # the trial takes a second or two, and stops early once it has seen so many


class Trust(NamedTuple):
    """The doubt below which the first answer is final; and the shares of the trial's shots that it
    settles, and that the split graph disputes."""

    doubt: float
    settled: float
    disputed: float


def trust_for(problem: FaultProblem, damping: Damping, further: FaultPlan, factor: float) -> Trust:
    """`further` shows which answers more work would mend. `factor` lowers the share."""
    graphs, size = problem.graphs, trial_size(problem)
    doubts, regrets, unseconded, failures, suspects = [], [], [], 0, 0
    for part in range(size.parts):
        shots, truth = problem.trial(size.shots, 1 + part)
        first = graphs.first(shots, damping)
        split = graphs.split(shots, first, damping)
        wrong = graphs.differ(shots, first.columns, truth) & (first.missed == 0)
        checked = np.flatnonzero(wrong)[:_ENOUGH_WRONG]
        final = carried_on(problem, further, shots.of(checked), split.of(checked))
        lost = checked[graphs.differ(shots.of(checked), final, truth[checked])]
        wrong[lost] = False
        doubts.append(first.doubt)
        regrets.append(wrong)
        unseconded.append(~split.is_seconded)
        failures, suspects = failures + len(lost), suspects + len(checked)
        if suspects >= _ENOUGH_WRONG:
            break
    share = factor * (_SHARE_IF_SPLIT if graphs.is_split else _SHARE_IF_ALONE)
    limit = trust_limit(np.hstack(doubts), np.hstack(regrets), failures, share)
    goes_on = np.hstack(doubts) >= limit
    disputed = ((goes_on & np.hstack(unseconded)).sum() + 1) / len(goes_on)
    return Trust(limit, float(1 - goes_on.mean()), float(disputed))


def carried_on(problem: FaultProblem, plan: FaultPlan, shots: Shots, best: Solutions) -> np.ndarray:
    """The own parts that this plan makes of these solutions, taking all of them as doubtful."""
    batch = FaultBatch(shots)
    batch.passed = Passed(None, best, np.arange(len(best.costs)))
    plan.run(problem, batch)
    return problem.graphs.graph.own_part(best.columns)


def trust_limit(doubts: np.ndarray, regretted: np.ndarray, failures: int, share: float) -> float:
    """The doubt below which answers are final.

    `regretted` marks wrong answers that further work put right. A trial is too short to see rare
    ones, so at most this `share` of shots is ever trusted: the unusual shot is always checked.
    """
    losses = np.append(np.sort(doubts[regretted]), np.inf)
    first_intolerable = losses[min(int(_TOLERATED * failures), len(losses) - 1)]
    limit = min(first_intolerable, np.sort(doubts)[int(share * len(doubts))])
    return max(float(limit), 1e-9)  # an empty shot has no doubt
