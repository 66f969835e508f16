"""An error budget as bars."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from codes.support import FilePath
from qcircuits.budgets import WORST_PLACES, ErrorBudget, Share
from qcircuits.pictures._figures import literal, new_figure, saved
from qcircuits.points import curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL_KINDS = ("two", "idle", "measure", "one", "reset", "waiting")  # which keep their colours


def plot_budget(
    found: ErrorBudget, path: FilePath | None = None, *, title: str | None = None
) -> Figure:
    """A matplotlib figure of each kind's share of the failures, with 95% intervals. Under a
    device's noise, the worst qubits and pairs stand beside them."""
    panels = [own for own in (found.shares, found.places[:WORST_PLACES]) if own]
    figure = new_figure(2 + 4.5 * len(panels), 1.6 + 0.35 * max(map(len, panels)))
    kinds = dict.fromkeys([*_USUAL_KINDS, *(own.kind for own in found.shares)])
    colours = {kind: f"C{index % 10}" for index, kind in enumerate(kinds)}
    for axes, shares in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        _draw_bars(axes, shares, colours)
    usual = curves([found.point])[0] + (f", p = {found.point.p:g}" if found.point.p else "")
    figure.suptitle(literal(usual if title is None else title), fontsize=11)
    return saved(figure, path)


def _draw_bars(axes: Axes, shares: Sequence[Share], colours: dict[str, str]) -> None:
    share, low, high = 100 * np.array([(own.share, *own.interval) for own in shares]).T
    names = [literal(own.label) for own in shares]
    bars = [share - low, high - share]
    colour = [colours[own.kind] for own in shares]
    axes.barh(range(len(shares)), share, xerr=bars, tick_label=names, color=colour, capsize=3)
    axes.invert_yaxis()
    axes.set_xlabel("share of the failures, %")
    axes.set_axisbelow(True)
    axes.grid(alpha=0.3, axis="x")
