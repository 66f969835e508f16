"""The plan for a connected fault model: matching or message passing, whole or in windows."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from decoders.calibration._matching import can_match_first, matching_first_plan, matching_plan
from decoders.calibration._passing import passing_plan
from decoders.fault_model import SHORTEST_WINDOW
from decoders.plans import Plan, Problem
from decoders.solvers import ExactTable, bases_as_edges
from decoders.stages import InWindows, Match
from decoders.windows import Windowing, round_starts, rounds_ahead

# A history of more windows than this is cheaper in windows, though they overlap.
_WORTH_WINDOWS = 3
_WIDEST = 64  # rounds in a window that is needed only to fit a model into memory
# Entries a round, as in a surface code of d = 10. On a smaller graph of two bases, message passing
# fails a fifth less often than matching. On a larger, it is no better, and several times slower.
_SMALL_GRAPH = 6250
_FEW_FAULTS = 8  # a shot. With fewer, message passing is quicker than matching first, and as good.
# Windows share a plan if their sizes and their noise differ by this share at most. More would spare
# more trials, but the doubt under which an answer is final grows with a window's faults.
_ALIKE = 0.2


def plan_for_history(problem: Problem, effort: int, asked: Windowing | None) -> Plan:
    model, probe = problem.model, problem.probe
    if model.checks.nnz == 0:
        return passing_plan(problem, effort)
    probe_rounds = len(round_starts(probe.model)) - 1
    rounds = probe_rounds * model.detectors / probe.model.detectors
    is_graph, has_advice = bool(probe.table(bases_as_edges)), bool(probe.other.any())
    is_small = probe.model.checks.nnz <= _SMALL_GRAPH * probe_rounds
    passes_messages = not is_graph or (has_advice and is_small)

    # Matching's time is linear in the rounds, so it needs windows only to fit into memory.
    windowing, why = asked, "as asked"
    is_long = rounds > _WORTH_WINDOWS * SHORTEST_WINDOW
    if asked is None and ((is_long and passes_messages) or model.load > 1):
        windowing, why = _windows_for(problem, rounds, passes_messages)
    is_whole = not (windowing and windowing.size)
    if is_graph and is_whole and effort and model.load <= 1:
        is_busy = problem.whole.priors.sum() >= _FEW_FAULTS
        if (is_busy or not passes_messages) and can_match_first(problem):
            return matching_first_plan(problem, effort)

    reason = "the graph is large" if has_advice else "on one basis, it finds the likeliest faults"
    plan_for = partial(matching_plan, reason=reason)
    if passes_messages:
        plan_for = partial(passing_plan, effort=effort)
    if is_whole or windowing is None:
        plan = plan_for(problem)
    else:
        stage = InWindows(windowing, reason=why)
        windows = stage.problems(problem)
        parts = tuple(zip(windows, _shared_plans(list(windows.values()), plan_for)))
        plan = Plan((replace(stage, parts=parts),))
    unmatched = [(Match.name, "on a small graph, it fails more often")]
    return replace(plan, left_out=(*plan.left_out, *unmatched * (is_graph and passes_messages)))


def _shared_plans(windows: list[Problem], plan_for: Callable[[Problem], Plan]) -> list[Plan]:
    """A window takes the plan of a busier one that is much like it."""

    def measures(window: Problem) -> np.ndarray:
        model = window.whole
        is_closed, is_tiny = model.open_end == 0, ExactTable.fits(model)
        sizes = model.priors.sum(), model.checks.nnz, model.detectors, window.other.sum()
        return np.array([*sizes, model.priors.max(initial=0), is_closed, is_tiny], np.float64)

    measured, plans = list(map(measures, windows)), dict[int, Plan]()
    tried: list[int] = []
    for at in np.argsort([-own[0] for own in measured], kind="stable").tolist():
        like = [own for own in tried if np.allclose(measured[at], measured[own], _ALIKE, 0)]
        plans[at] = plans[like[0]] if like else plan_for(windows[at])
        tried += [] if like else [at]
    return [plans[at] for at in range(len(windows))]


def _windows_for(problem: Problem, rounds: float, for_speed: bool) -> tuple[Windowing | None, str]:
    """And why. It warns if memory does not let them look as far ahead as the model needs."""
    ahead, load = rounds_ahead(problem.probe.whole), problem.model.load
    safe = None if ahead is None or not for_speed else Windowing(2 * ahead + 2, ahead + 2)
    if load <= 1:
        is_worth_it = safe and rounds > _WORTH_WINDOWS * safe.size
        return (safe if is_worth_it else None), f"they must look {ahead} rounds ahead"
    wide = max(_WIDEST, 4 * (ahead or 0))
    chosen = safe or Windowing(wide, wide - wide // 4)
    longest = max(int(rounds / load), SHORTEST_WINDOW)
    if chosen.size > longest:
        chosen = Windowing(longest, (longest + 1) // 2)
    if rounds <= chosen.size:
        return None, ""
    if ahead is None or chosen.size - chosen.step < ahead:
        need = "They may be too short" if ahead is None else f"It needs {2 * ahead}"
        warnings.warn(
            f"the error model is too large to decode whole, so it is cut into windows of "
            f"{chosen.size} rounds. {need}, so more shots may fail than need to. Compare the rate "
            "per round with that of fewer rounds.",
            stacklevel=2,
        )
    return chosen, "the whole history would not fit into memory"
