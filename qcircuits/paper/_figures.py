"""The paper's results figures."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import codes
from qcircuits import theory
from qcircuits.paper import _study as paper
from qcircuits.paper._claims import UNICYCLE_LEVELS, unicycle_estimate
from qcircuits.paper._study import CASCADE, PAPER, Study
from qcircuits.pictures import legend_below, new_figure, plot_curves, plot_summary, saved

Series = dict[str, list[tuple[float, float]]]

# spec and distance; each BCH code has the largest designed distance that contains its dual
_BY_FORMULA = {
    "BCH, n=63 to 4095": [
        (f"bch:n={2**m - 1},distance={2 ** ((m + 1) // 2) - 1}", 2 ** ((m + 1) // 2) - 1)
        for m in (6, 8, 10, 12)
    ],
    "Reed-Muller, n=256 to 1024": [(f"reed-muller:order=3,m={m}", 16) for m in (8, 9, 10)],
    "Golay": [("golay", 7)],
    "Steane's enlarged, n=128 to 512": [
        (f"steane-enlarged:n={n},distance=16", 16) for n in (128, 256, 512)
    ],
}


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str


def draw_figures(study: Study, folder: Path) -> list[Picture]:
    pictures = [_single_codeword(folder / "single-codeword.png")]
    for (n, m), (weights, levels) in paper.WEIGHT_STUDIES.items():
        curves = {weight: study.curve(paper.bicycle(n, m, weight), levels) for weight in weights}
        points = [
            replace(q, code=f"weight {weight}") for weight, curve in curves.items() for q in curve
        ]
        caption = f"Construction B, n={n}, m={m}"
        path = folder / f"bicycle-{n}-{m}.png"
        plot_curves(points, path, title=f"{caption}\nbit-flip noise (code capacity), sum-product")
        pictures.append(Picture(path, f"{caption}, by row weight."))
    return [*pictures, _unicycle(study, folder / "unicycle-274.png"), *_summaries(study, folder)]


def _single_codeword(path: Path) -> Picture:
    figure = new_figure(7, 4.8)
    axes = figure.subplots()
    f = np.geomspace(1e-4, 0.1, 100)
    for d in (10, 20, 30, 40, 50, 60):
        axes.loglog(f, theory.codeword_error(d, f), label=f"d = {d}")
    axes.set(xlabel="flip probability", ylabel="error probability", ylim=(1e-30, 1))
    axes.set_title("One codeword of weight d, by formula")
    axes.grid(alpha=0.3)
    axes.legend()
    saved(figure, path)
    return Picture(path, "The error probability associated with a single codeword.")


def _unicycle(study: Study, path: Path) -> Picture:
    points = study.curve(paper.UNICYCLE, UNICYCLE_LEVELS)
    figure = plot_curves(points)
    f = np.linspace(points[-1].p or 0, UNICYCLE_LEVELS[0], 50)
    figure.axes[0].plot(
        f, [unicycle_estimate(x) for x in f], "k-.", label="maximum-likelihood estimate"
    )
    legend_below(figure.axes[0])
    saved(figure, path)
    return Picture(path, "Construction U, n=274, with its detected and undetected errors.")


def _measured(study: Study, decoder: str) -> Series:
    return {
        label: [_place(study.crossing(spec, decoder)) for spec in specs]
        for label, specs in paper.SUMMARY.items()
    }


def _place(crossing: paper.CodeCrossing) -> tuple[float, float]:
    return crossing.f_m, crossing.rate


def _by_formula(entries: list[tuple[str, int]], target: float) -> list[tuple[float, float]]:
    places = []
    for spec, distance in entries:
        code = codes.from_spec(spec)
        css = isinstance(code, codes.CSSCode)
        places.append(
            (theory.bounded_distance_threshold(code.n, distance, target, css=css), code.k / code.n)
        )
    return places


def _summaries(study: Study, folder: Path) -> list[Picture]:
    target = study.budget.target
    formulas = {
        f"{label} (formula)": _by_formula(entries, target) for label, entries in _BY_FORMULA.items()
    }
    binary = _measured(study, PAPER) | formulas
    informed = {
        "B, n=3786, 4SC": [_place(study.crossing(paper.HALF, paper.PAPER_4SC))],
        "B, n=3786, known reliabilities": [
            _place(study.crossing(paper.QUARTER, PAPER, "gaussian"))
        ],
        "[[29,1,11]] (formula)": _by_formula([("qr29", 11)], target),
    }
    best = _measured(study, CASCADE)
    best["B, n=3786, known reliabilities"] = [
        _place(study.crossing(paper.QUARTER, CASCADE, "gaussian"))
    ]
    best["B, n=3786, our search"] = [_place(study.crossing(spec, CASCADE)) for spec in paper.OURS]
    pictures = []
    for name, series, caption in (
        ("summary-binary", binary, "X and Z errors decoded apart"),
        ("summary-informed", binary | informed, "With decoders that know more of the channel"),
        ("summary-cascade", best, "The paper's codes and ours under cascade"),
    ):
        caption += f": noise level at block error {target:g}"
        plot_summary(series, folder / f"{name}.png", title=caption)
        note = (
            "" if series is best else " (formula) marks bounded-distance decoding, not simulation."
        )
        pictures.append(Picture(folder / f"{name}.png", f"{caption}.{note}"))
    return pictures
