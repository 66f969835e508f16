"""The failure rate against the share of shots that is discarded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

import numpy as np

from codes.support import FilePath, InputError
from qcircuits.pictures._figures import look, set_title, set_ylabel
from qcircuits.pictures._sheet import Printing, sheet_for
from qcircuits.points import Point, curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHARES = np.geomspace(1e-4, 0.5, 60)


def plot_discards(
    points: Sequence[Point],
    path: FilePath | None = None,
    *,
    title: str | None = None,
    **printing: Unpack[Printing],
) -> Figure:
    """A matplotlib figure of each point's failure rate as its least confident shots are dropped.

    The band is the 95% interval. Where no failure is left, a dotted line is the upper bound.
    """
    points = [point for point in points if point.confidence and point.accepted]
    if not points:
        raise InputError("no result has a confidence. Run `qcircuits simulate --discard 0.01`.")
    shared, labelled = curves(points)
    named = [(label + _level(point), point) for label, own in labelled.items() for point in own]
    with sheet_for(path, (7, 4.8), [label for label, _ in named], printing) as sheet:
        axes, sheet.headings = sheet.figure.subplots(), ("share discarded", "rate per shot kept")
        for index, (label, point) in enumerate(named):
            rows = [(left.rate, *left.interval) for left in map(point.after_discarding, _SHARES)]
            rate, low, high = np.array(rows).T
            colour, seen = look(index)["color"], rate > 0
            axes.plot(_SHARES[seen], rate[seen], color=colour, label=sheet.label(label))
            axes.fill_between(_SHARES[seen], low[seen], high[seen], color=colour, alpha=0.2, lw=0)
            axes.plot(_SHARES[~seen], high[~seen], ":", color=colour)
            for share, rates in zip(_SHARES, rows):
                sheet.note(label, share, rates, "sampled")
        if any(not point.after_discarding(_SHARES[-1]).errors for point in points):
            axes.plot([], [], ":", color="grey", label="no failure left: 95% upper bound")
        axes.set(xscale="log", yscale="log", xlabel="share of shots discarded, the least confident")
        set_ylabel(axes, "block error rate per shot kept")
        set_title(axes, shared if title is None else title)
        sheet.legend(axes)
    return sheet.figure


def _level(point: Point) -> str:
    level = "" if point.p is None else f", p = {point.p:g}"
    return level + ("" if point.weight is None else f", weight {point.weight}")
