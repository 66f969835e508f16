"""How often each detector fired, beside the model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from codes.support import FilePath, InputError
from qcircuits.pictures._figures import legend_below, literal, new_figure, saved
from qcircuits.recorded import DetectorRate, loudest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELLED = 6
_MOST_WITH_BARS = 400  # detectors. More bars would hide the points.
_STANDS_OUT = 1.5  # times the ratio of observed to model that the median detector has


def plot_detector_rates(
    rates: Sequence[DetectorRate], path: FilePath | None = None, *, title: str | None = None
) -> Figure:
    """A matplotlib figure of each detector's observed rate, with its 95% interval, and the model's.

    Those that stand out are labelled with the qubits that they measure.
    """
    if not rates:
        raise InputError("there is no detector to draw, or no shot.")
    figure = new_figure(8, 4.8)
    axes, is_crowded = figure.subplots(), len(rates) > _MOST_WITH_BARS
    numbers, observed, model, low, high = np.array(
        [(own.detector, own.observed, own.model, *own.interval) for own in rates]
    ).T
    bars = None if is_crowded else [observed - low, high - observed]
    size = 2 if is_crowded else 4
    axes.plot(numbers, model, "_", color="black", markersize=2 * size, label="model", zorder=3)
    axes.errorbar(numbers, observed, bars, fmt="o", markersize=size, lw=1, label="observed")
    usual = _STANDS_OUT * max(float(np.median([own.ratio for own in rates])), 1)
    loud = [own for own in loudest(rates)[:_LABELLED] if own.interval[0] > usual * own.model]
    for place, own in enumerate(sorted(loud, key=lambda own: own.detector)):
        axes.plot(own.detector, own.observed, "o", color="C3", markersize=size + 1, zorder=4)
        qubits = "qubit" if len(own.qubits) == 1 else "qubits"
        words = f"D{own.detector}" + f": {qubits} {own.qubit_words}" * bool(own.qubits)
        axes.annotate(
            words,
            (own.detector, own.observed),
            (0, 12 + 11 * (place % 3)),  # points. Neighbours are at different heights.
            textcoords="offset points",
            ha="center",
            fontsize=8,
            color="C3",
            arrowprops={"arrowstyle": "-", "color": "C3", "lw": 0.5},
        )
    axes.set(xlabel="detector", ylabel="share of shots in which it fires")
    axes.set_ylim(0, 1.25 * max(high.max(), model.max()))
    axes.margins(x=0.08)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set_title(literal(title or ""), fontsize=11)
    axes.grid(alpha=0.3)
    legend_below(axes)
    return saved(figure, path)
