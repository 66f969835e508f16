"""A whole history as a row of windows, each with its solver; and how those are chosen."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import as_bytes, pack, unpack
from codes.support import Bits
from decoders.interface import all_right, stage
from decoders.model import (
    SHORTEST_WINDOW,
    FaultModel,
    Window,
    other_basis,
    round_starts,
    rounds_ahead,
    whole_history,
    windows,
)
from decoders.windows import (
    Answers,
    ExactTable,
    Matched,
    MessagePassing,
    Shots,
    Solver,
    beats_matching,
    can_be_tried,
)

# A history of more windows than this is cheaper in windows, though they overlap.
_WORTH_WINDOWS = 3
_WIDEST = 64  # rounds in a window that is needed only to fit a model into memory
PROBE_TURNS = 6  # of a loop: enough to show its rounds and its bases


class Windowing(NamedTuple):
    """In rounds."""

    size: int
    step: int


class History:
    def __init__(self, parts: list[Window], solver_for: Callable[[Window], Solver]) -> None:
        distinct = {id(window.model): window for window in parts}
        solvers = {key: solver_for(window) for key, window in distinct.items()}
        self.parts = [(window, solvers[id(window.model)]) for window in parts]

    def decode(
        self, rows: Bits, fired: sparse.csr_matrix | None = None, confidence: bool = False
    ) -> Answers:
        """`rows` has the detectors, eight to a byte."""
        sweeps, stages = np.zeros(len(rows), np.int32), np.full(len(rows), stage.EXACT, np.uint8)
        count = self.parts[-1][0].model.effects.shape[0]
        flips, carry = np.zeros((len(rows), count), np.uint8), np.zeros((len(rows), 0), np.uint8)
        log_odds = []
        for window, solver in self.parts:
            first, end = window.detectors.start, window.detectors.stop
            own = unpack(rows[:, first // 8 : (end + 7) // 8], end - first // 8 * 8)[:, first % 8 :]
            own[:, : carry.shape[1]] ^= carry
            heralds = None if fired is None else fired[:, window.heralds]
            found = solver.decode(Shots(pack(own), heralds), confidence)
            log_odds += [] if found.confidence is None else [found.confidence]
            effects = unpack(found.effects, window.model.effects.shape[0])
            flips ^= effects[:, :count]
            carry = effects[:, count:]
            sweeps += found.sweeps
            stages = stage.dearer(stages, found.stages)
        return Answers(pack(flips), sweeps, stages, all_right(log_odds))


def plan_history(
    model: FaultModel, effort: int, asked: Windowing | None, herald_chances: np.ndarray | None
) -> History:
    """The solvers and the windows that suit this model. `asked` of size 0 means no windows."""

    def passing(window: Window) -> Solver:
        if ExactTable.fits(window.model):
            return ExactTable(window.model)
        chances = None if herald_chances is None else herald_chances[window.heralds]
        return MessagePassing(window, effort, chances)

    probe = model.unrolled(min(model.loop.repeats, PROBE_TURNS) if model.loop else None)
    if ExactTable.fits(model) or model.checks.nnz == 0:
        no_other = np.zeros(model.detectors, np.bool_)
        return History([whole_history(model.unrolled(), no_other)], passing)
    other = other_basis(probe)
    probe_rounds = len(round_starts(probe.checks)) - 1
    rounds = probe_rounds * model.detectors / probe.detectors
    is_graph = Matched.fits(probe, other)
    may_pass_messages = not is_graph or can_be_tried(probe, probe_rounds)
    is_long = may_pass_messages and rounds > _WORTH_WINDOWS * SHORTEST_WINDOW
    ahead = None
    if asked is None and (is_long or model.load > 1):
        ahead = rounds_ahead(probe, other, herald_chances)

    def history(solver_for: Callable[[Window], Solver], windowing: Windowing | None) -> History:
        if asked is None and model.load > 1:
            windowing = _within_memory(windowing, ahead, rounds, model.load)
        return History(_cut(model, windowing, other if probe is model else None), solver_for)

    # Matching's time is linear in the rounds, so it needs windows only to fit into memory.
    if not may_pass_messages:
        return history(Matched, asked)
    windowing = asked
    if ahead is not None:
        safe = Windowing(2 * ahead + 2, ahead + 2)
        windowing = safe if rounds > _WORTH_WINDOWS * safe.size or model.load > 1 else None
    if is_graph:
        ours = History(_cut(probe, windowing, other), passing)

        def decode(syndromes: np.ndarray) -> Answers:
            return ours.decode(as_bytes(syndromes, probe.detectors))

        if not beats_matching(probe, other, probe_rounds, decode):
            return history(Matched, asked)
        if probe is model and model.load <= 1:
            return ours
    return history(passing, windowing)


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


def _cut(model: FaultModel, windowing: Windowing | None, other: np.ndarray | None) -> list[Window]:
    """A model's windows. A loop is unrolled only until its windows recur."""
    if windowing and windowing.size and model.loop:
        size, step = windowing
        body, period, repeats = model.loop
        # A turn of the loop is one round or more, so `step` turns are a whole number of windows.
        turns = 2 * (size + 2 * step)
        cycles, spare = divmod(repeats - turns, step)
        if cycles > 0:
            short = _cut(model.unrolled(turns + spare), windowing, None)
            first = model.checks[:, body].nonzero()[0].min(initial=model.detectors)
            prelude = model.checks[:, : body.start].nonzero()[0].max(initial=0)
            steady = range(max(first + period, prelude + 1), first + turns * period)
            if full := _with_more_cycles(short, steady, step * period, cycles):
                return full
    model = model.unrolled()
    other = other_basis(model) if other is None else other
    if windowing and windowing.size:
        return list(windows(model, other, *windowing))
    return [whole_history(model, other)]


def _with_more_cycles(
    short: list[Window], steady: range, length: int, cycles: int
) -> list[Window] | None:
    """Repeat a run of windows of this `length`, if one recurs among the `steady` detectors."""
    at = {
        window.detectors.start: index
        for index, window in enumerate(short)
        if window.detectors.start in steady and window.detectors.stop in steady
    }
    for start, first in at.items():
        end = at.get(start + length)
        if end is not None and short[end].model is short[first].model:
            shifts = range(0, cycles * length, length)
            added = [part.later(shift) for shift in shifts for part in short[first:end]]
            return short[:first] + added + [part.later(cycles * length) for part in short[first:]]
    return None
