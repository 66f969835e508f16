"""Drawing rates that are estimated, so that what is in doubt cannot pass for what is measured."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from codes.support import Numbers, Record
from qcircuits.analysis import (
    FittedRate,
    KnownFloor,
    Ladder,
    RareRate,
    experiment_key,
    fitted_level,
    place_of,
)
from qcircuits.fits import Estimate
from qcircuits.pictures._sheet import Sheet
from qcircuits.points import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIRECT, _FLOOR = "direct sampling", "floor from known logical errors"
FACTOR = "factor on the circuit's noise"
FITTED, _FAR = "extrapolated by a fit", "extrapolated, and in doubt"
_BROKEN = {"in doubt": "x:", "extrapolated": "o--", _FAR: "o:"}
# Errors. A line through rougher samples would zigzag; but without chains, they are all there is.
_FEWEST_JOINED, _FEWEST_FITTED = 100, 8
_IN_SIGHT = 1000  # times under the lowest rate. A longer bar runs off the picture.


class DrawnLadders(NamedTuple):
    """The runs of `rare` on one curve."""

    ladders: list[Ladder]
    label: str
    colour: str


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
    doubted = np.array([bool(estimate.doubts) for estimate in curve])
    guessed = np.array([is_guess(estimate) for estimate in curve])
    solid = ~(doubted | guessed)
    axes.plot(p[solid], rate[solid], "o-", color=colour, markersize=4, label=label)
    axes.fill_between(p, low, high, where=~doubted, color=colour, alpha=0.2, linewidth=0)
    axes.vlines(p, low, high, color=colour, linewidth=1)
    for part, text in zip((doubted & ~guessed, guessed & ~doubted, guessed & doubted), _BROKEN):
        if part.any():
            joined = np.convolve(part, [1, 1, 1])[1:-1] > 0
            style: Record = {
                "markerfacecolor": "white",
                "markevery": np.flatnonzero(part[joined]).tolist(),
            }
            axes.plot(p[joined], rate[joined], _BROKEN[text], color=colour, zorder=1, **style)
            if _is_new(axes, text):
                axes.plot([], [], _BROKEN[text], color="grey", markerfacecolor="white", label=text)


def draw_ladders(
    sheet: Sheet, axes: Axes, drawn: DrawnLadders, points: Sequence[Point], per: str
) -> None:
    """Each run's estimates, and the curve's direct samples."""
    ladders, label, colour = drawn
    convert, text = partial(points[0].per, per), sheet.label(label)
    drawn_at: set[float] = set()
    for number, ladder in enumerate(ladders, 1):
        run = f", run {number}" * (len(ladders) > 1)
        shown = _worth_drawing(ladder)
        if shown:
            draw_estimates(axes, shown, text * _is_new(axes, text), colour, convert)
        for rate in (rate for rate in shown if rate.method != "direct"):
            source = "in doubt" if rate.doubts else rate.method
            source = "lower bound" if rate.method == "floor" else source
            sheet.note(label, rate.p, [*map(convert, (rate.rate, *rate.bounds))], source + run)
        drawn_at |= {rate.p for rate in shown}
    sampled = _telling_samples(points, ladders, drawn_at)
    style: Record = {"fmt": "s", "markerfacecolor": "none", "markersize": 6}
    draw_points(axes, [*sampled], [*sampled.values()], per, color=colour, **style)
    if sampled and _is_new(axes, _DIRECT):
        axes.errorbar([], [], color="grey", label=_DIRECT, **style)
    for level, point in sampled.items():
        sheet.note(label, level, [*map(convert, (point.rate, *point.interval))], "sampled")


def _telling_samples(
    points: Sequence[Point], ladders: Sequence[Ladder], drawn_at: set[float]
) -> dict[float, Point]:
    """By their places. A run's own rough samples would bury the rest, so they are kept only where
    they check an estimate, or carry the curve higher."""
    sampled = {place_of(q): q for q in sorted(points, key=lambda q: q.shots) if q.errors}
    rough = {place_of(q) for ladder in ladders for q in ladder.points if _is_rough(q, ladder)}
    top = max(drawn_at | (sampled.keys() - rough), default=0)
    return {
        place: point
        for place, point in sampled.items()
        if place not in rough - drawn_at or (place > top and point.errors >= _FEWEST_FITTED)
    }


def _worth_drawing(ladder: Ladder) -> list[RareRate]:
    """Each at its place on the curve."""
    return [
        replace(rate, p=fitted_level(ladder.points[0], rate.p))
        for rate in ladder.rates
        if rate.rate and (rate.splitting or not (rate.direct and _is_rough(rate.direct, ladder)))
    ]


def draw_fit(
    sheet: Sheet, axes: Axes, fitted: Sequence[FittedRate], label: str, colour: str, per: str
) -> None:
    """From the lowest level that had a failure down. It has no marks, as nothing was measured."""
    if not (fitted := [own for own in fitted if own.interval]):
        return
    convert = partial(fitted[0].points[0].per, per)
    rows = [[*map(convert, (own.rate or 0, *(own.interval or ())))] for own in fitted]
    p, (rate, low, high) = np.array([own.p for own in fitted]), np.array(rows).T
    sound = sum(not own.doubts for own in fitted)
    axes.plot(p[:sound], rate[:sound], "--", color=colour, linewidth=1, gid=FITTED)
    axes.fill_between(p[:sound], low[:sound], high[:sound], color=colour, alpha=0.12, linewidth=0)
    doubted = slice(max(sound - 1, 0), None)
    axes.plot(p[doubted], rate[doubted], ":", color=colour, linewidth=1)
    for text, style, is_drawn in ((FITTED, "--", sound), (_FAR, ":", sound < len(p))):
        if is_drawn and _is_new(axes, text):
            axes.errorbar([], [], fmt=style, color="grey", linewidth=1, label=text)
    for own, rates in list(zip(fitted, rows))[1:]:
        sheet.note(label, own.p, rates, "in doubt" if own.doubts else "extrapolated")


def draw_floors(sheet: Sheet, axes: Axes, curves: Sequence[DrawnLadders], per: str) -> None:
    """One line for each experiment, whatever its decoders, as far as it is within sight of the
    curves. If there are several, each has the colour of its last curve."""
    experiments: dict[str, list[Ladder]] = defaultdict(list)
    last, lowest = dict[str, DrawnLadders](), 1.0
    for drawn in curves:
        for ladder in drawn.ladders:
            point = ladder.points[0]
            experiments[experiment_key(point)].append(ladder)
            last[experiment_key(point)] = drawn
            lowest = min(lowest, point.per(per, min(rate.rate or 1 for rate in ladder.rates)))
    for key, ladders in experiments.items():
        point = ladders[0].points[0]
        known = KnownFloor(point, ladders)
        levels = sorted({fitted_level(point, rate.p) for own in ladders for rate in own.rates})
        floors = [point.per(per, known.stored_at(p)) for p in levels]
        seen = [(p, floor) for p, floor in zip(levels, floors) if floor > lowest / _IN_SIGHT]
        if not seen:
            continue
        colour = last[key].colour if len(experiments) > 1 else "black"
        axes.plot(*zip(*seen), "-.", color=colour, linewidth=1)
        if _is_new(axes, _FLOOR):
            axes.errorbar([], [], fmt="-.", color="grey", linewidth=1, label=_FLOOR)
        for p, floor in seen:
            sheet.note_floor(last[key].label, p, floor)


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


def _is_rough(point: Point, ladder: Ladder) -> bool:
    """As are the few shots that are taken only to find where the chains should start."""
    has_chains = any(rate.splitting for rate in ladder.rates)
    return point.errors < (_FEWEST_JOINED if has_chains else _FEWEST_FITTED)


def is_guess(estimate: Estimate) -> bool:
    if isinstance(estimate, RareRate):
        return estimate.method == "extrapolated"
    return estimate.extrapolated > estimate.rate / 2


def _is_new(axes: Axes, label: str) -> bool:
    return label not in axes.get_legend_handles_labels()[1]
