"""The trial that says which shots are easy, and what a gap between classes is worth."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from decoders.calibration._passing import damping_for
from decoders.calibration._trials import SAMPLE, trial_size
from decoders.fault_model import Shots, draw_trial
from decoders.interface import MOST_CONFIDENCE
from decoders.plans import Plan, Problem
from decoders.split_graph import Damping, Graphs
from decoders.stages import (
    WIDEST_GAP,
    Curve,
    Divided,
    FirstPass,
    LookUp,
    Weigh,
    WeighExactly,
    own_parts,
)

# A shot is easy if it has less doubt than any narrow shot of the trial. Those have the smallest
# gaps: this share of them, with a limit between these nats. A larger share searches more shots.
_NARROW_SHARE, _NARROW_GAPS = 0.05, (10.0, 20.0)
_SLOPES, _CEILINGS = np.linspace(1, 0.3, 15), np.append(MOST_CONFIDENCE, np.linspace(7, 1, 13))
# The prior: the spread of the slope's logarithm, and the nats of evidence that a ceiling needs,
# which is more than one unlucky shot can give.
_SPREAD, _EVIDENCE = 0.25, 8.0

Solve = Callable[[Shots], np.ndarray]  # to answers: packed columns of the own basis


def with_confidence(plan: Plan, problem: Problem) -> Plan:
    """The same plan, which also weighs the answer of each of its smallest parts."""
    first, *rest = plan.stages
    if isinstance(first, Divided):
        pairs = zip(first.parts, first.problems(problem).values())
        parts = tuple((label, with_confidence(part, within)) for (label, part), within in pairs)
        return replace(plan, stages=(replace(first, parts=parts), *rest))
    if isinstance(first, LookUp):
        return replace(plan, stages=(first, WeighExactly(reason="the table has it exactly")))

    def solve(shots: Shots) -> np.ndarray:
        return own_parts(problem, plan.run(problem, shots))

    damping = first.damping if isinstance(first, FirstPass) else None
    return replace(plan, stages=(*plan.stages, weighing(problem, solve, damping)))


def weighing(problem: Problem, solve: Solve, damping: Damping | None = None) -> Weigh:
    """For the answers that `solve` gives."""
    untried, graphs = Weigh(damping or damping_for(problem)), problem.table(Graphs)
    if problem.model.raised is not None and problem.model.herald_chances is None:
        return untried  # each shot has priors of its own, so there is nothing to draw from
    count = min(trial_size(problem, graphs.graph.edges), 4 * SAMPLE)
    shots, faults, _ = draw_trial(problem.whole, count, 100)
    first, answers = graphs.first(shots, untried.damping), solve(shots)
    doubts, gaps = first.doubt, untried.gaps(graphs, shots, first, answers)
    narrow = np.clip(np.quantile(gaps, _NARROW_SHARE), *_NARROW_GAPS)
    most_seen = doubts[np.isfinite(doubts)].max(initial=0) + 1e-9
    easy_doubt = doubts[gaps < narrow].min(initial=most_seen)
    easy_gaps = np.append(gaps[doubts < easy_doubt], WIDEST_GAP)
    failed = graphs.differ(shots, answers, graphs.graph.own_part_of_faults(faults))
    return replace(
        untried,
        curve=_fitted_curve(gaps, failed),
        easy_doubt=float(easy_doubt),
        easy_gap=float(-np.log(np.exp(-easy_gaps).mean())),
        margin=float(narrow - _NARROW_GAPS[0]),
        reason=f"fitted to {failed.sum()} failures in {len(failed)} trial shots",
    )


def _fitted_curve(gaps: np.ndarray, failed: np.ndarray) -> Curve:
    """The likeliest curve, given which of these shots failed."""

    def surprise(curve: Curve) -> float:
        log_odds = curve.log_odds(gaps)
        of_shots = np.logaddexp(0, np.where(failed, log_odds, -log_odds)).sum()
        of_slope = (np.log(curve.slope) / _SPREAD) ** 2 / 2
        return of_shots + of_slope + _EVIDENCE * (curve.ceiling < MOST_CONFIDENCE)

    return min((Curve(slope, ceiling) for slope in _SLOPES for ceiling in _CEILINGS), key=surprise)
