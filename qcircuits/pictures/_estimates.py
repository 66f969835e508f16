"""Drawing rates that are estimated, so that what is in doubt cannot pass for what is measured."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from codes.support import Numbers, Record
from qcircuits.analysis import Estimate, Ladder, RareRate, level_of
from qcircuits.points import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BROKEN = {"in doubt": "x:", "extrapolated": "o--"}
_DIRECT, _FLOOR = "direct sampling", "floor from known logical operators"
_FEWEST_JOINED = 100  # errors. A line through rougher samples would zigzag.
_IN_SIGHT = 1000  # times under the lowest rate. A longer bar runs off the picture.


def draw_estimates(
    axes: Axes,
    curve: Sequence[Estimate],
    label: str,
    colour: str,
    convert: Callable[[float], float] = float,
) -> None:
    """Every rate has its bar, and sound ones are joined by a line and a band as well."""
    p = np.array([estimate.p for estimate in curve])
    rate, low, high = np.array([[*map(convert, (e.rate, *e.bounds))] for e in curve]).T
    doubted = np.array([bool(getattr(estimate, "doubts", ())) for estimate in curve])
    guessed = np.array([_is_guess(estimate) for estimate in curve])
    solid = ~(doubted | guessed)
    axes.plot(p[solid], rate[solid], "o-", color=colour, markersize=4, label=label)
    axes.fill_between(p, low, high, where=~doubted, color=colour, alpha=0.2, linewidth=0)
    axes.vlines(p, low, high, color=colour, linewidth=1)
    for part, text in zip((doubted & ~guessed, guessed), _BROKEN):
        if part.any():
            joined = np.convolve(part, [1, 1, 1])[1:-1] > 0
            style: Record = {
                "markerfacecolor": "white",
                "markevery": np.flatnonzero(part[joined]).tolist(),
            }
            axes.plot(p[joined], rate[joined], _BROKEN[text], color=colour, zorder=1, **style)
            name = "in doubt and " * bool((part & guessed & doubted).any()) + text
            if _is_new(axes, name):
                axes.plot([], [], _BROKEN[text], color="grey", markerfacecolor="white", label=name)


def draw_ladders(axes: Axes, ladders: Sequence[Ladder], label: str, colour: str, per: str) -> None:
    """The runs of one curve, with their direct samples."""
    for ladder in ladders:
        shown = [rate for rate in ladder.rates if rate.rate and not _is_pilot(rate)]
        convert = partial(ladder.points[0].per, per)
        draw_estimates(axes, shown, label * _is_new(axes, label), colour, convert)
        sampled = [point for point in ladder.points if point.errors]
        style: Record = {"fmt": "s", "markerfacecolor": "none", "markersize": 7}
        draw_points(axes, list(map(level_of, sampled)), sampled, per, color=colour, **style)
        if _is_new(axes, _DIRECT):
            axes.errorbar([], [], color="grey", label=_DIRECT, **style)


def draw_floors(axes: Axes, ladders: Sequence[Ladder], colours: Sequence[str]) -> None:
    """One line for each code and channel, as far as it is within sight of the curves. If there are
    several, each has the colour of its last ladder."""
    floors: dict[tuple[str, str | None], dict[float, float]] = {}
    colour_of = {}
    for ladder, colour in zip(ladders, colours):
        key = ladder.points[0].fingerprint, ladder.points[0].noise
        floors.setdefault(key, {}).update({rate.p: rate.floor for rate in ladder.rates})
        colour_of[key] = colour
    lowest = min((rate.rate for ladder in ladders for rate in ladder.rates if rate.rate), default=0)
    for key, own in floors.items():
        if seen := sorted((p, floor) for p, floor in own.items() if floor > lowest / _IN_SIGHT):
            label = _FLOOR * _is_new(axes, _FLOOR)
            colour = colour_of[key] if len(floors) > 1 else "black"
            axes.plot(*zip(*seen), "-.", color=colour, linewidth=1, label=label)


def draw_points(axes: Axes, x: Numbers, points: Sequence[Point], per: str, **style: object) -> None:
    rates = [[point.per(per, rate) for rate in (point.rate, *point.interval)] for point in points]
    rate, low, high = np.reshape(rates, (-1, 3)).T
    options: Record = {"capsize": 2, "linewidth": 1, **style}
    axes.errorbar(x, rate, [rate - low, high - rate], **options)


def keep_rates_in_sight(axes: Axes) -> None:
    """One long bar must not squeeze all the rates into a corner."""
    rates = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.get_lines()])
    if (rates > 0).any():
        axes.set_ylim(bottom=max(axes.get_ylim()[0], rates[rates > 0].min() / _IN_SIGHT))
        axes.set_ylim(top=min(axes.get_ylim()[1], rates.max() * _IN_SIGHT, 1.5))


def _is_pilot(rate: RareRate) -> bool:
    """A few shots that were taken only to find where the chains should start."""
    return bool(rate.direct and not rate.splitting and rate.direct.errors < _FEWEST_JOINED)


def _is_guess(estimate: Estimate) -> bool:
    if isinstance(estimate, RareRate):
        return estimate.method == "extrapolated"
    return estimate.extrapolated > estimate.rate / 2


def _is_new(axes: Axes, label: str) -> bool:
    return label not in axes.get_legend_handles_labels()[1]
