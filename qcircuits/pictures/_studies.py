"""Plots of estimated curves, and of crossings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Unpack

import numpy as np

from codes.support import FilePath, one_of
from qcircuits.analysis import Crossing, Ladder, RareCurve, StratifiedCurve
from qcircuits.pictures._estimates import (
    FACTOR,
    draw_estimates,
    draw_points,
    is_guess,
    keep_rates_in_sight,
)
from qcircuits.pictures._figures import (
    literal,
    look,
    new_figure,
    saved,
    set_title,
    set_ylabel,
    use_log_x_if_wide,
)
from qcircuits.pictures._plot import plot_curves
from qcircuits.pictures._sheet import Printing, Sheet, sheet_for
from qcircuits.points import UNITS, noise_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RATE = "block error rate per shot"
_FITTED_BAR = 3  # points wide


def plot_estimates(
    curves: Sequence[StratifiedCurve],
    path: FilePath,
    *,
    title: str | None,
    per: str,
    **printing: Unpack[Printing],
) -> Figure:
    """Stratified curves: measured bounds as a band, and what leans on extrapolation dashed."""
    rate = f"rate per {UNITS[one_of(per, UNITS, 'unit')]}"
    level = " or ".join(dict.fromkeys("scale" if own.point.p is None else "p" for own in curves))
    with sheet_for(path, (7, 4.8), [curve.label for curve in curves], printing) as sheet:
        axes, sheet.headings = sheet.figure.subplots(), (level, rate)
        for index, curve in enumerate(curves):
            _draw_stratified(sheet, axes, curve, look(index)["color"], per)
        if any(own.fitted and not own.doubts for curve in curves for own in curve.estimates):
            axes.plot([], [], color="grey", linewidth=_FITTED_BAR, label="fitted interval")
        axes.set(yscale="log", xlabel={"p": "noise level p", "scale": FACTOR}.get(level, level))
        set_ylabel(axes, f"{'block ' * (per != 'qubit')}error {rate}")
        use_log_x_if_wide(axes)
        keep_rates_in_sight(axes)
        usual = f"{curves[0].shared}\nfrom fixed weights, with 95% bounds".strip()
        set_title(axes, usual if title is None else title)
        sheet.legend(axes)
    return sheet.figure


def _draw_stratified(
    sheet: Sheet, axes: Axes, curve: StratifiedCurve, colour: str, per: str
) -> None:
    convert = partial(curve.point.per, per)
    draw_estimates(axes, curve.estimates, sheet.label(curve.label), colour, convert)
    for own in curve.estimates:
        source = "extrapolated" if is_guess(own) else "fixed weights"
        source = "in doubt" if own.doubts else source
        sheet.note(curve.label, own.p, [*map(convert, (own.rate, *own.bounds))], source)
        if own.fitted and not own.doubts:
            rate, low, high = map(convert, (own.rate, *own.fitted))
            axes.vlines(own.p, low, high, color=colour, linewidth=_FITTED_BAR)
            sheet.note(curve.label, own.p, (rate, low, high), "fitted")


def plot_rare(
    found: RareCurve | Sequence[RareCurve],
    path: FilePath | None = None,
    **printing: Unpack[Printing],
) -> Figure:
    """A matplotlib figure of one or more results of `rare`, with their direct samples.

    Bands and bars are 95% intervals. What is in doubt or extrapolated has only a broken line.
    """
    results = [found] if isinstance(found, RareCurve) else list(found)
    ladders = [
        Ladder(result.ladder, [rate.direct for rate in result.ladder if rate.direct])
        for result in results
    ]
    points = [point for ladder in ladders for point in ladder.points]
    return plot_curves(points, path, estimates=ladders, **printing)


def plot_crossing(found: Crossing, path: FilePath | None = None) -> Figure:
    """A matplotlib figure of a family's curves and, if they cross, of their collapse."""
    figure = new_figure(11 if found.nu else 7, 4.8)
    panels = figure.subplots(1, 2 if found.nu else 1, squeeze=False)[0]
    for index, (curve, size) in enumerate(zip(found.curves, found.sizes)):
        if not (curve := [point for point in curve if point.errors]):
            continue
        p, style = np.array([point.p for point in curve]), look(index) | {"markersize": 4}
        rounds = f", {curve[0].rounds} rounds" if curve[0].rounds else ""
        draw_points(panels[0], p, curve, "shot", label=literal(curve[0].code + rounds), **style)
        if found.p and found.nu:
            scaled = (p - found.p) * size ** (1 / found.nu)
            draw_points(panels[1], scaled, curve, "shot", linestyle="none", **style)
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
