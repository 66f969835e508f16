"""The plan for a whole fault model: its parts, its bases, its windows, and matching or not."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from decoders.calibration._against_matching import can_be_tried, passing_against_matching
from decoders.calibration._light_search import with_light_search
from decoders.calibration._matching_first import can_match_first, matching_first_plan
from decoders.calibration._window import LIGHT_TRIES, matching_plan, passing_plan
from decoders.circuit_stages import (
    ByBasis,
    FaultPlan,
    FaultProblem,
    InModelParts,
    InWindows,
    MatchedFaults,
    MatchFaults,
)
from decoders.fault_model import SHORTEST_WINDOW
from decoders.interface import Plan
from decoders.solvers import ExactTable
from decoders.windows import Windowing, round_starts, rounds_ahead

# A history of more windows than this is cheaper in windows, though they overlap.
_WORTH_WINDOWS = 3
_WIDEST = 64  # rounds in a window that is needed only to fit a model into memory
_LIGHT_LOAD = 0.25  # a larger history would take too much memory to be searched whole


def plan_for_model(problem: FaultProblem, effort: int, asked: Windowing | None) -> FaultPlan:
    """`asked` of size 0 means no windows."""
    if ExactTable.fits(problem.model) or not problem.parts:
        return _by_basis(problem, effort, asked)
    parts = tuple(
        (f"part {number}", _by_basis(piece.problem, effort, asked))
        for number, piece in enumerate(problem.parts)
    )
    return Plan((InModelParts(parts=parts, reason="they share no detector"),))


def _by_basis(problem: FaultProblem, effort: int, asked: Windowing | None) -> FaultPlan:
    if ExactTable.fits(problem.model) or not problem.bases:
        return _for_history(problem, effort, asked)
    parts = tuple(
        (f"basis {number}", _for_history(piece.problem, effort, asked))
        for number, piece in enumerate(problem.bases)
    )
    plan = Plan((ByBasis(parts=parts, reason="each has observables of its own"),))
    if not effort or problem.model.load > _LIGHT_LOAD:
        return plan
    return with_light_search(problem, plan, LIGHT_TRIES)  # the two may break one tie two ways


def _for_history(problem: FaultProblem, effort: int, asked: Windowing | None) -> FaultPlan:
    model, passing = problem.model, partial(passing_plan, effort=effort)
    if ExactTable.fits(model) or model.checks.nnz == 0:
        return passing(problem)
    probe = problem.probe
    probe_rounds = len(round_starts(probe.model.checks)) - 1
    rounds = probe_rounds * model.detectors / probe.model.detectors
    is_graph = MatchedFaults.fits(probe.window)
    may_pass_messages = not is_graph or can_be_tried(probe.model, probe_rounds)
    is_long = may_pass_messages and rounds > _WORTH_WINDOWS * SHORTEST_WINDOW
    ahead, windowing = None, asked
    if asked is None and (is_long or model.load > 1):
        ahead = rounds_ahead(probe.model, probe.window.other, problem.herald_chances)
    if ahead is not None:
        safe = Windowing(2 * ahead + 2, ahead + 2)
        windowing = safe if rounds > _WORTH_WINDOWS * safe.size or model.load > 1 else None

    def planned(
        plan_for: Callable[[FaultProblem], FaultPlan], wanted: Windowing | None
    ) -> FaultPlan:
        reason = "as asked" if asked else f"they must look {ahead} rounds ahead"
        if asked is None and model.load > 1:
            wanted = _within_memory(wanted, ahead, rounds, model.load)
            reason = "the whole history would not fit into memory"
        return _in_windows(problem, wanted, plan_for, reason)

    if not is_graph:
        return planned(passing, windowing)
    if effort and not (windowing and windowing.size) and can_match_first(problem):
        return matching_first_plan(problem, effort)
    # Matching's time is linear in the rounds, so it needs windows only to fit into memory.
    if not may_pass_messages:
        return planned(partial(matching_plan, reason="the graph is too large for a trial"), asked)
    is_whole = probe is problem and model.load <= 1
    contender = partial(planned, passing, windowing)
    if not is_whole:
        contender = partial(_in_windows, probe, windowing, passing, "")
    winner, reason = passing_against_matching(probe, probe_rounds, contender)
    if winner is None:
        return planned(partial(matching_plan, reason=reason), asked)
    plan = winner if is_whole else planned(passing, windowing)
    return replace(plan, left_out=((MatchFaults.name, reason),))


def _in_windows(
    problem: FaultProblem,
    windowing: Windowing | None,
    plan_for: Callable[[FaultProblem], FaultPlan],
    reason: str,
) -> FaultPlan:
    if not (windowing and windowing.size):
        return plan_for(problem)
    windows, kinds, problems = problem.cut(windowing)
    parts = tuple(
        (f"window {kinds.index(kind)}", plan_for(within)) for kind, within in enumerate(problems)
    )
    return Plan((InWindows(windowing, len(windows), parts=parts, reason=reason),))


def _within_memory(
    wanted: Windowing | None, ahead: int | None, rounds: float, load: float
) -> Windowing | None:
    """Windows for a model that is too large to decode whole. It warns unless they look as far
    `ahead` as the model needs."""
    wide = max(_WIDEST, 4 * (ahead or 0))
    chosen = wanted or Windowing(wide, wide - wide // 4)
    longest = max(int(rounds / load), SHORTEST_WINDOW)
    if chosen.size > longest:
        chosen = Windowing(longest, (longest + 1) // 2)
    if rounds <= chosen.size:
        return None
    if ahead is None or chosen.size - chosen.step < ahead:
        need = "They may be too short" if ahead is None else f"It needs {2 * ahead}"
        warnings.warn(
            f"the error model is too large to decode whole, so it is cut into windows of "
            f"{chosen.size} rounds. {need}, so more shots may fail than need to. Compare the rate "
            "per round with that of fewer rounds.",
            stacklevel=2,
        )
    return chosen
