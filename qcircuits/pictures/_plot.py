"""Plots of error curves."""

from __future__ import annotations

import itertools
import warnings
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from codes.support import FilePath, InputError, compounded, one_of, positive
from qcircuits.analysis import (
    FittedRate,
    Ladder,
    curve_key,
    extrapolations,
    place_of,
    stored_results,
)
from qcircuits.fits import Results
from qcircuits.pictures._estimates import (
    FACTOR,
    FITTED,
    DrawnLadders,
    draw_fit,
    draw_floors,
    draw_ladders,
    keep_rates_in_sight,
)
from qcircuits.pictures._figures import look, set_title, set_ylabel, use_log_x_if_wide
from qcircuits.pictures._sheet import Printing, Sheet, sheet_for
from qcircuits.points import (
    UNITS,
    Point,
    curves,
    position,
    subject_words,
    warn_of_short_memories,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SPLIT_STYLES = {"detected": "--", "undetected": ":"}
_ARROW_SPACING = 0.1  # inches
_LEVEL, _WEIGHT, _CIRCUIT = "noise level p", "number of faults", "circuit"


def plot_curves(
    points: Results,
    path: FilePath | None = None,
    *,
    split: bool = True,
    title: str | None = None,
    per: str = "shot",
    break_even: bool = False,
    estimates: Sequence[Ladder] = (),
    extrapolate: float | None = None,
    **printing: Unpack[Printing],
) -> Figure:
    """A matplotlib figure of block error rates, with 95% intervals.

    A point with no errors is an arrow at its upper bound. `path` is .png, .svg or .pdf.

    Args:
        points: or results files, as for `fit`.
        split: a curve also shows its detected and undetected parts.
        per: "shot", "round", or "qubit" for each logical qubit and round.
        break_even: add the rate of as many bare qubits, each failing with chance p in every round.
        estimates: from `rare`. A curve that has them shows those, and its points are not joined.
        extrapolate: continue each curve down to this p, as `fit` does, with a broken line.
        printing: `labels`, `size`, `style` and `table`; see docs/figures.md.
    """
    given, stored = stored_results(points) if points else ([], [])
    estimates = [*estimates, *stored]
    if not any(point.shots for point in given):
        raise InputError("there are no results to plot. Run `qcircuits simulate --out FILE` first.")
    if not (kept := [point for point in given if point.accepted]):
        raise InputError("post-selection has discarded every shot, so there is no rate to plot.")
    split &= one_of(per, UNITS, "unit") == "shot"
    ladders: dict[str, list[Ladder]] = defaultdict(list)
    for ladder in estimates:
        ladders[ladder.curve].append(ladder)
    fits = {}
    if extrapolate is not None:
        lowest = positive(extrapolate, "extrapolate")
        found = extrapolations(kept, estimates)
        fits = {curve_key(own.points[0]): own.down_to(lowest) for own in found}
    panels = {
        quantity: curves(own, by_scale=quantity != FACTOR)
        for quantity, own in _panels(kept, ladders).items()
    }
    if break_even and _LEVEL not in panels:
        warnings.warn("break-even is left out, as no curve here is drawn against p.", stacklevel=2)
    labels = [label for _, labelled in panels.values() for label in labelled]
    with sheet_for(path, (7 * len(panels), 4.8), labels, printing) as sheet:
        sheet.headings = " or ".join(panels).replace(_LEVEL, "p"), f"rate per {UNITS[per]}"
        for axes, (quantity, (shared, labelled)) in zip(
            sheet.figure.subplots(1, len(panels), squeeze=False)[0], panels.items()
        ):
            panel = _Panel(sheet, axes, quantity, per, split)
            for label, curve in labelled.items():
                panel.draw(label, curve, ladders, fits)
            panel.finish(shared if title is None else title, break_even)
        if len(labels) == 1:  # its label is then only the decoder
            sheet.rows = [row._replace(code=subject_words(kept[0])) for row in sheet.rows]
    return sheet.figure


def _panels(points: Sequence[Point], ladders: Container[str]) -> dict[str, list[Point]]:
    """By what lies along their x axis."""
    panels: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        is_scaled = point.noise is None and curve_key(point) in ladders
        if is_scaled and point.p is None:
            panels[FACTOR].append(point)
        elif is_scaled:
            panels[_LEVEL].append(replace(point, p=place_of(point), scale=None))
        elif point.weight is not None:
            panels[_WEIGHT].append(point)
        else:
            panels[_LEVEL if point.p is not None else _CIRCUIT].append(point)
    return panels


class _Panel:
    def __init__(self, sheet: Sheet, axes: Axes, quantity: str, per: str, split: bool) -> None:
        self._sheet, self._axes, self._quantity = sheet, axes, quantity
        self._per, self._split = per, split
        self._points, self._joined = list[Point](), list[list[Point]]()
        self._ladders = list[DrawnLadders]()

    def draw(
        self,
        label: str,
        curve: list[Point],
        ladders: Mapping[str, list[Ladder]],
        fits: Mapping[str, list[FittedRate]],
    ) -> None:
        sheet, axes, per, index = self._sheet, self._axes, self._per, len(self._joined)
        keys, colour = list(dict.fromkeys(map(curve_key, curve))), look(index)["color"]
        if runs := [ladder for key in keys for ladder in ladders.get(key, [])]:
            self._ladders.append(DrawnLadders(runs, label, colour))
            draw_ladders(sheet, axes, self._ladders[-1], curve, per)
        self._points += curve
        # Beside estimates, only the upper bounds of circuits that have none are left to draw.
        bounded = [q for q in curve if not q.errors and curve_key(q) not in ladders]
        self._joined.append(joined := bounded if runs else curve)
        x = [index if self._quantity == _CIRCUIT else position(point) for point in joined]
        if not runs:
            text = sheet.label(label)
            kinds = [kind for kind in _SPLIT_STYLES if any(getattr(q, kind) for q in joined)]
            if self._split and len(kinds) == 1 and not sheet.is_renamed(label):
                text += f" (all {kinds[0]})"
            _draw_curve(axes, np.array(x, float), joined, text, index, self._split, per)
        for place, q in zip(x, joined):
            sheet.note(label, place, [q.per(per, own) for own in (q.rate, *q.interval)], "sampled")
        for key in keys if self._quantity in (_LEVEL, FACTOR) else ():
            draw_fit(sheet, axes, fits.get(key, []), label, colour, per)

    def finish(self, title: str, break_even: bool) -> None:
        axes, quantity, per = self._axes, self._quantity, self._per
        _draw_bounds(axes, self._joined, per, by_index=quantity == _CIRCUIT)
        draw_floors(self._sheet, axes, self._ladders, per)
        if break_even and quantity == _LEVEL:
            _draw_break_even(axes, self._points, per)
        if self._split and any(map(_has_both, self._joined)):
            for kind, style in _SPLIT_STYLES.items():
                axes.errorbar([], [], fmt=f".{style}", color="grey", label=f"{kind} part")
        if quantity == _WEIGHT:
            axes.locator_params("x", integer=True)
        if quantity == _CIRCUIT:
            axes.set_xticks([])
        else:
            use_log_x_if_wide(axes)
        rate = "error rate per" if per == "qubit" else "block error rate per"
        axes.set(yscale="log", xlabel=quantity)
        set_ylabel(axes, f"{rate} {UNITS[per]}")
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))
        if self._ladders or axes.findobj(lambda own: own.get_gid() == FITTED):
            keep_rates_in_sight(axes)
        set_title(axes, title)
        self._sheet.legend(axes)
        warn_of_short_memories(self._points if per != "shot" else [])


def _draw_curve(
    axes: Axes, x: np.ndarray, curve: list[Point], label: str, index: int, split: bool, per: str
) -> None:
    colour, marker = look(index).values()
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
    levels = np.linspace(axes.dataLim.xmin, axes.dataLim.xmax, 200)  # with any extrapolated part
    sizes = {
        (1 if per == "qubit" else q.qubits, (q.rounds or 1) if per == "shot" else 1) for q in points
    }
    for (k, rounds), style in zip(sorted(sizes), itertools.cycle(("-", "-.", ":"))):
        label = f"{k} bare qubit{'s' * (k != 1)}" + f", {rounds} rounds" * (rounds > 1)
        rates = [compounded(level, k * rounds) for level in levels]
        axes.plot(levels, rates, style, color="black", lw=1, label=label)


def _has_both(curve: list[Point]) -> bool:
    return all(any(getattr(point, kind) for point in curve) for kind in _SPLIT_STYLES)
