"""Plots of error curves, and of rate against noise."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from codes.support import FilePath, InputError, one_of
from qcircuits import theory
from qcircuits.analysis import Ladder, curve_key
from qcircuits.pictures._estimates import draw_floors, draw_ladders, keep_rates_in_sight
from qcircuits.pictures._figures import legend_below, literal, look, new_figure, saved
from qcircuits.points import UNITS, Point, curves, position

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SPLIT_STYLES = {"detected": "--", "undetected": ":"}
_FACTOR = "factor on the circuit's noise"
_ARROW_SPACING = 0.1  # inches
_BENCHMARKS = [
    (theory.quaternary_shannon_rate, "4-ary Shannon limit", "-"),
    (theory.binary_shannon_rate, "binary Shannon limit", "--"),
    (theory.stabilizer_rate, "stabilizer rate", "-."),
    (theory.gilbert_rate, "Gilbert rate", ":"),
]


def plot_curves(
    points: Sequence[Point],
    path: FilePath | None = None,
    *,
    split: bool = True,
    title: str | None = None,
    per: str = "shot",
    break_even: bool = False,
    estimates: Sequence[Ladder] = (),
) -> Figure:
    """A matplotlib figure of block error rates, with 95% intervals.

    `per` is "shot", "round", or "qubit" for each logical qubit and round. `break_even` adds the
    rate of as many bare qubits, each of which fails with chance p in every round.

    A point with no errors is an arrow at its upper bound. With `split`, a curve also shows
    its detected and undetected parts. `path` is .png, .svg or .pdf. A curve that has
    `estimates` from `rare` shows those, and its own points are not joined.
    """
    if not any(point.shots for point in points):
        raise InputError("there are no results to plot. Run `qcircuits simulate --out FILE` first.")
    points = [point for point in points if point.accepted]
    if not points:
        raise InputError("post-selection has discarded every shot, so there is no rate to plot.")
    split &= one_of(per, UNITS, "unit") == "shot"
    panels: dict[str, list[Point]] = defaultdict(list)
    ladders: dict[str, list[Ladder]] = defaultdict(list)
    for ladder in estimates:
        ladders[curve_key(ladder.points[0])].append(ladder)
    for point in points:
        if point.noise is None and curve_key(point) in ladders:
            panels[_FACTOR].append(replace(point, scale=None))
        elif point.weight is not None:
            panels["number of faults"].append(point)
        else:
            panels["noise level p" if point.p is not None else "circuit"].append(point)
    figure = new_figure(7 * len(panels), 4.8)
    for axes, (quantity, members) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items()
    ):
        shared, labelled = curves(members)
        joined, drawn, colours = [], list[Ladder](), list[str]()
        for index, (label, curve) in enumerate(labelled.items()):
            own = [ladder for key in {*map(curve_key, curve)} for ladder in ladders.get(key, ())]
            draw_ladders(axes, own, literal(label), look(index)["color"], per)
            drawn += own
            colours += [look(index)["color"]] * len(own)
            joined.append([point for point in curve if curve_key(point) not in ladders])
            if curve := joined[-1]:
                x = [index if quantity == "circuit" else position(point) for point in curve]
                _draw_curve(axes, np.array(x, float), curve, literal(label), index, split, per)
        _draw_bounds(axes, joined, per, by_index=quantity == "circuit")
        draw_floors(axes, drawn, colours)
        if break_even and quantity == "noise level p":
            _draw_break_even(axes, members, per)
        if split and any(map(_has_both, joined)):
            for kind, style in _SPLIT_STYLES.items():
                axes.errorbar([], [], fmt=f".{style}", color="grey", label=f"{kind} part")
        levels = [position(point) for point in members]
        if quantity == "circuit":
            axes.set_xticks([])
        elif drawn or (min(levels) > 0 and max(levels) > 8 * min(levels)):
            axes.set_xscale("log")
            axes.tick_params(axis="x", which="minor", labelsize=7)  # or 3 and 4 would collide
        axes.set(
            yscale="log",
            xlabel=quantity,
            ylabel=f"{'error' if per == 'qubit' else 'block error'} rate per {UNITS[per]}",
        )
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))
        if drawn:
            keep_rates_in_sight(axes)
        axes.set_title(literal(shared if title is None else title), fontsize=11)
        axes.grid(alpha=0.3)
        legend_below(axes)
    return saved(figure, path)


def _draw_curve(
    axes: Axes, x: np.ndarray, curve: list[Point], label: str, index: int, split: bool, per: str
) -> None:
    colour, marker = look(index).values()
    kinds = [kind for kind in _SPLIT_STYLES if any(getattr(point, kind) for point in curve)]
    label += f" (all {kinds[0]})" if split and len(kinds) == 1 else ""
    rate, low, high = np.array([[q.per(per, x) for x in (q.rate, *q.interval)] for q in curve]).T
    seen = rate > 0
    bars = [(rate - low)[seen], (high - rate)[seen]]
    axes.errorbar(
        x[seen], rate[seen], bars, color=colour, marker=marker, markersize=4, capsize=2, label=label
    )
    for kind, style in _SPLIT_STYLES.items() if split and _has_both(curve) else ():
        part = np.array([getattr(point, kind) / point.accepted for point in curve])
        axes.plot(x[part > 0], part[part > 0], f".{style}", color=colour, alpha=0.7)


def _draw_bounds(axes: Axes, curves: list[list[Point]], per: str, *, by_index: bool) -> None:
    """An arrow for each point with no errors. Those at one level stand side by side."""
    from matplotlib.transforms import ScaledTranslation

    bounds: dict[float, list[tuple[int, float]]] = defaultdict(list)
    for index, curve in enumerate(curves):
        for point in (point for point in curve if not point.errors):
            x = index if by_index else position(point)
            bounds[x].append((index, point.per(per, point.interval[1])))
    for x, together in bounds.items():
        for place, (index, high) in enumerate(together):
            inches = _ARROW_SPACING * (place - (len(together) - 1) / 2)
            aside = axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
            axes.update_datalim([(x, high), (x, 0.5 * high)])
            colour = look(index)["color"]
            axes.errorbar(x, high, 0.4 * high, color=colour, fmt="_", uplims=True, transform=aside)
    if bounds:
        axes.autoscale_view()
        label = "no error seen: 95% upper bound"
        axes.plot([], [], marker=r"$\downarrow$", markersize=9, ls="", color="grey", label=label)


def _draw_break_even(axes: Axes, points: list[Point], per: str) -> None:
    levels = np.linspace(min(map(position, points)), max(map(position, points)), 200)
    sizes = {
        (1 if per == "qubit" else q.qubits, (q.rounds or 1) if per == "shot" else 1) for q in points
    }
    for (k, rounds), style in zip(sorted(sizes), itertools.cycle(("--", "-.", ":"))):
        label = f"{k} bare qubit{'s' * (k != 1)}" + f", {rounds} rounds" * (rounds > 1)
        axes.plot(levels, 1 - (1 - levels) ** (k * rounds), style, color="black", lw=1, label=label)


def _has_both(curve: list[Point]) -> bool:
    return all(any(getattr(point, kind) for point in curve) for kind in _SPLIT_STYLES)


def plot_summary(
    series: Mapping[str, Sequence[tuple[float, float]]],
    path: FilePath | None = None,
    *,
    title: str = "",
) -> Figure:
    """A matplotlib figure of quantum rate against noise, over the paper's benchmark curves.

    `series` maps each label to its (f_m, rate) pairs, which are joined by a line. For
    depolarizing noise f_m is 2p/3.
    """
    figure = new_figure(10, 5.6)
    axes = figure.subplots()
    levels = np.linspace(0, 0.13, 500)
    for curve, label, style in _BENCHMARKS:
        axes.plot(levels, curve(levels), style, color="grey", linewidth=1, label=label)
    widest = 0.04
    for index, (label, pairs) in enumerate(series.items()):
        x, y = np.reshape(pairs, (-1, 2)).T
        axes.plot(
            x, y, linewidth=0.8, markersize=5, clip_on=False, label=literal(label), **look(index)
        )
        widest = max(widest, x.max(initial=0))
    axes.set(xlim=(0, 1.15 * widest), ylim=(0, 1), title=literal(title))
    axes.set(xlabel="marginal flip probability $f_m$ (code capacity)", ylabel="quantum rate k/n")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize=8)
    return saved(figure, path)
