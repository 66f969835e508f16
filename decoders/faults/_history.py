"""A whole history as a row of windows, each with its solver; and how those are chosen."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import as_bytes, mod2, pack, unpack
from codes.support import Bits
from decoders.interface import all_right, stage
from decoders.matrix import Cascade
from decoders.model import (
    SHORTEST_WINDOW,
    FaultModel,
    Window,
    other_basis,
    round_starts,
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
_OBSERVABLES_TRIED = 4  # for the distance. Each costs a decoding, and gives a bound.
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
    cramped = _within_limits(Windowing(_WIDEST, _WIDEST * 3 // 4), model.load / rounds)
    windowing = asked
    if asked is None and rounds > _WORTH_WINDOWS * SHORTEST_WINDOW:
        windowing = _own_windowing(probe, other, rounds, model.load)
    if windowing is None and model.load > 1 and rounds > cramped.size:
        windowing = cramped

    if Matched.fits(probe, other):
        wins = False
        if can_be_tried(probe, probe_rounds):
            ours = History(_cut(probe, windowing, other), passing)
            wins = beats_matching(
                probe,
                other,
                probe_rounds,
                lambda syndromes: ours.decode(as_bytes(syndromes, probe.detectors)).effects,
            )
            if wins and probe is model:
                return ours
        if not wins:  # its time is linear in the rounds, so it needs windows only to fit
            windowing = asked or (cramped if model.load > 1 else None)
            return History(_cut(model, windowing, other if probe is model else None), Matched)
    return History(_cut(model, windowing, other if probe is model else None), passing)


def _own_windowing(
    probe: FaultModel, other: np.ndarray, rounds: float, load: float
) -> Windowing | None:
    """Windows, where they save time and cannot shorten the distance: each looks half a distance
    past what it commits."""
    if (distance := _distance_within_rounds(probe, other)) is None:
        return None
    ahead = max(math.ceil(distance / 2), 2)
    wanted = _within_limits(Windowing(2 * ahead + 2, ahead + 2), load / rounds)
    return wanted if rounds > _WORTH_WINDOWS * wanted.size or load > 1 else None


def _distance_within_rounds(model: FaultModel, other: np.ndarray) -> int | None:
    """The weight of a light logical error within two middle rounds.

    None if some observable has none there. Its logical errors then run the length of the history,
    as in a stability experiment, or a code that is numbered row by row. No window would see one.
    """
    starts = round_starts(model.checks)
    middle = (len(starts) - 2) // 2
    inner = np.zeros(len(other), np.bool_)
    inner[starts[middle] : starts[min(middle + 2, len(starts) - 1)]] = True
    inside = model.of_faults(np.flatnonzero(model.checks[~inner & ~other].getnnz(axis=0) == 0))
    inside = inside.on_detectors(inner & ~other).merged()[0]
    flips = inside.effects if inside.readout is None else mod2(inside.readout @ inside.effects)
    count = flips.shape[0]
    if not (count and flips.nnz):
        return None
    flips = flips[np.unique(np.linspace(0, count - 1, _OBSERVABLES_TRIED).astype(int))]
    weights = []
    for flip in flips:
        checks = sparse.vstack([inside.checks, flip])
        silent_flip = np.arange(checks.shape[0]) == checks.shape[0] - 1
        found = Cascade(checks, 0.01).decode_batch([silent_flip])
        if not found.converged.all():
            return None
        weights.append(int(found.errors.sum()))
    return min(weights)


def _within_limits(wanted: Windowing, load_of_round: float) -> Windowing:
    size = max(int(1 / load_of_round), SHORTEST_WINDOW)
    return wanted if wanted.size <= size else Windowing(size, (size + 1) // 2)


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
