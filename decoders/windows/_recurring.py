"""The windows of a history that may be folded."""

from typing import NamedTuple

from decoders.fault_model import FaultModel
from decoders.windows._cutting import Window, windows


class Windowing(NamedTuple):
    """In rounds."""

    size: int
    step: int


def cut(model: FaultModel, windowing: Windowing) -> list[Window]:
    """A model's windows. A loop is unrolled only until its windows recur."""
    if model.loop:
        size, step = windowing
        body, period, repeats = model.loop
        # A turn of the loop is one round or more, so `step` turns are a whole number of windows.
        turns = 2 * (size + 2 * step)
        cycles, spare = divmod(repeats - turns, step)
        if cycles > 0:
            short = cut(model.unrolled(turns + spare), windowing)
            first = model.checks[:, body].nonzero()[0].min(initial=model.detectors)
            prelude = model.checks[:, : body.start].nonzero()[0].max(initial=0)
            steady = range(max(first + period, prelude + 1), first + turns * period)
            if full := _with_more_cycles(short, steady, step * period, cycles):
                return full
    return list(windows(model.unrolled(), *windowing))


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
