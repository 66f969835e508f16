"""Plots of estimated curves, and of crossings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from codes.support import FilePath, Numbers, Record
from qcircuits.analysis import Crossing, Estimate, RareCurve, RareRate
from qcircuits.pictures._figures import legend_below, literal, look, new_figure, saved
from qcircuits.points import Point, curves, noise_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RATE = "block error rate per shot"
_BROKEN = {"in doubt": "x:", "extrapolated": "o--"}


def plot_estimates(
    estimates: Mapping[str, Sequence[Estimate]], path: FilePath, *, title: str | None
) -> Figure:
    """Stratified curves: measured bounds as a band, and what leans on extrapolation dashed."""
    figure = new_figure(7, 4.8)
    axes = figure.subplots()
    for index, (label, curve) in enumerate(estimates.items()):
        _draw_estimates(axes, curve, literal(label), look(index)["color"])
    axes.set(yscale="log", xlabel="noise level p", ylabel=_RATE)
    axes.set_title(
        literal(
            "From fixed-weight errors (code capacity), with 95% bounds" if title is None else title
        )
    )
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    return saved(figure, path)


def _draw_estimates(axes: Axes, curve: Sequence[Estimate], label: str, colour: str) -> None:
    p, rate, low, high = np.array([(e.p, e.rate, *e.bounds) for e in curve]).T
    doubted = np.array([bool(getattr(e, "doubts", ())) for e in curve])
    guessed = np.array([_is_guess(e) for e in curve])
    solid = ~(doubted | guessed)
    axes.plot(p[solid], rate[solid], "o-", color=colour, markersize=4, label=label)
    axes.fill_between(p, low, high, where=~doubted, color=colour, alpha=0.2, linewidth=0)
    for part, text in zip((doubted & ~guessed, guessed), _BROKEN):
        if part.any():
            joined = np.convolve(part, [1, 1, 1])[1:-1] > 0
            style: Record = {
                "markerfacecolor": "white",
                "markevery": np.flatnonzero(part[joined]).tolist(),
            }
            axes.plot(p[joined], rate[joined], _BROKEN[text], color=colour, zorder=1, **style)
            if text not in axes.get_legend_handles_labels()[1]:
                axes.plot([], [], _BROKEN[text], color="grey", markerfacecolor="white", label=text)


def _is_guess(estimate: Estimate) -> bool:
    if isinstance(estimate, RareRate):
        return estimate.method == "extrapolated"
    return estimate.extrapolated > estimate.rate / 2


def plot_rare(found: RareCurve | Sequence[RareCurve], path: FilePath | None = None) -> Figure:
    """A matplotlib figure of one or more results of `rare`, with their direct samples.

    Bands and bars are 95% intervals. What is in doubt or extrapolated has only a broken line.
    """
    results = [found] if isinstance(found, RareCurve) else list(found)
    figure = new_figure(7, 5.4)
    axes = figure.subplots()
    shared, labelled = curves([replace(result.points[0], scale=None) for result in results])
    for index, (result, label) in enumerate(zip(results, [*labelled, *[""] * len(results)])):
        shown = [rate for rate in result.ladder if rate.rate]
        _draw_estimates(axes, shown, literal(label), look(index)["color"])
        sampled = [r for r in shown if r.direct and r.direct.errors]
        style: Record = {"color": "black", "fmt": "s", "markerfacecolor": "none", "markersize": 7}
        _draw_points(
            axes,
            [r.p for r in sampled],
            [r.direct for r in sampled if r.direct],
            label="direct sampling" * (index == 0),
            **style,
        )
    _draw_floors(axes, results)
    own = results[0].points[0].noise is None
    axes.set(xscale="log", yscale="log", ylabel=_RATE)
    axes.set_xlabel("factor on the circuit's noise" if own else "noise level p")
    axes.set_title(literal(shared), fontsize=11)
    axes.grid(alpha=0.3)
    legend_below(axes)
    return saved(figure, path)


def _draw_floors(axes: Axes, results: Sequence[RareCurve]) -> None:
    """One line for each code and channel, as far as it is within sight of the curves."""
    floors: dict[tuple[str, str | None], dict[float, float]] = {}
    for result in results:
        own = floors.setdefault((result.points[0].fingerprint, result.points[0].noise), {})
        own |= {rate.p: rate.floor for rate in result.ladder}
    lowest = min(rate.rate for result in results for rate in result.ladder if rate.rate)
    label = "floor from known logical operators"
    for own in floors.values():
        if seen := sorted((p, floor) for p, floor in own.items() if floor > lowest / 1000):
            axes.plot(*zip(*seen), "-.", color="black", linewidth=1, label=label)
            label = ""


def _draw_points(axes: Axes, x: Numbers, points: Sequence[Point], **style: Any) -> None:
    rate, low, high = np.reshape([(q.rate, *q.interval) for q in points], (-1, 3)).T
    axes.errorbar(x, rate, [rate - low, high - rate], capsize=2, linewidth=1, **style)


def plot_crossing(found: Crossing, path: FilePath | None = None) -> Figure:
    """A matplotlib figure of a family's curves and, if they cross, of their collapse."""
    figure = new_figure(11 if found.nu else 7, 4.8)
    panels = figure.subplots(1, 2 if found.nu else 1, squeeze=False)[0]
    for index, (curve, size) in enumerate(zip(found.curves, found.sizes)):
        if not (curve := [point for point in curve if point.errors]):
            continue
        p, style = np.array([point.p for point in curve]), look(index) | {"markersize": 4}
        rounds = f", {curve[0].rounds} rounds" if curve[0].rounds else ""
        _draw_points(panels[0], p, curve, label=literal(curve[0].code + rounds), **style)
        if found.p and found.nu:
            scaled = (p - found.p) * size ** (1 / found.nu)
            _draw_points(panels[1], scaled, curve, linestyle="none", **style)
    panels[0].set(xlabel="noise level p", ylabel=_RATE)
    verdict = "no crossing" if found.resolved else "not resolved in this time"
    if found.p and found.interval:
        panels[0].axvspan(*found.interval, color="grey", alpha=0.3, linewidth=0)
        verdict = f"crossing at {found.p:.4g}" + " (a poor fit)" * bool(found.doubts)
    if found.nu:
        panels[1].set_xlabel(rf"$(p - p_c)\,L^{{1/\nu}}$, with $\nu$ = {found.nu:.2f}")
    else:
        panels[0].set(xscale="log", yscale="log")
    panels[0].legend(fontsize=8)
    for axes in panels:
        axes.grid(alpha=0.3)
    first = found.curves[0][0]
    figure.suptitle(literal(f"{noise_label(first)}, {first.decoder}: {verdict}"), fontsize=11)
    return saved(figure, path)
