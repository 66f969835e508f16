"""The failure rate against the share of shots that is discarded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from codes.support import FilePath, InputError
from qcircuits.pictures._figures import legend_below, literal, look, new_figure, saved
from qcircuits.points import Point, curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHARES = np.geomspace(1e-4, 0.5, 60)


def plot_discards(
    points: Sequence[Point], path: FilePath | None = None, *, title: str | None = None
) -> Figure:
    """A matplotlib figure of each point's failure rate as its least confident shots are dropped.

    The band is the 95% interval. Where no failure is left, a dotted line is the upper bound.
    """
    points = [point for point in points if point.confidence and point.accepted]
    if not points:
        raise InputError("no result has a confidence. Run `qcircuits simulate --discard 0.01`.")
    figure = new_figure(7, 4.8)
    axes, (shared, labelled) = figure.subplots(), curves(points)
    named = [(label, point) for label, curve in labelled.items() for point in curve]
    for index, (label, point) in enumerate(named):
        kept = [point.after_discarding(share) for share in _SHARES]
        rate, low, high = np.array([(left.rate, *left.interval) for left in kept]).T
        colour, seen = look(index)["color"], rate > 0
        level = "" if point.p is None else f", p = {point.p:g}"
        level += "" if point.weight is None else f", weight {point.weight}"
        axes.plot(_SHARES[seen], rate[seen], color=colour, label=literal(label + level))
        axes.fill_between(_SHARES[seen], low[seen], high[seen], color=colour, alpha=0.2, lw=0)
        axes.plot(_SHARES[~seen], high[~seen], ":", color=colour)
    if any(not point.after_discarding(_SHARES[-1]).errors for point in points):
        axes.plot([], [], ":", color="grey", label="no failure left: 95% upper bound")
    axes.set(xscale="log", yscale="log", xlabel="share of shots discarded, the least confident")
    axes.set_ylabel("block error rate per shot kept")
    axes.set_title(literal(shared if title is None else title), fontsize=11)
    axes.grid(alpha=0.3)
    legend_below(axes)
    return saved(figure, path)
