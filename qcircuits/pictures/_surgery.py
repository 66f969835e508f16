"""The graph of a measurement by surgery."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from codes.support import FilePath, InputError
from qcircuits.pictures._figures import literal, new_figure, saved
from qcircuits.surgery import MergedCode

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"X": "#f4a582", "Y": "#b8e186", "Z": "#92c5de"}
_MOST_VERTICES = 200
_SWEEPS = 300


def draw_merged_code(merged: MergedCode, path: FilePath | None = None) -> Figure:
    """A matplotlib figure: a vertex on each data qubit of the product, and a line for each new
    qubit; up to 200 vertices."""
    from matplotlib.patches import FancyArrowPatch

    terms = merged.operator.split("*")
    if len(terms) > _MOST_VERTICES:
        raise InputError(
            f"the graph has {len(terms):,} vertices, too many to read (the limit is "
            f"{_MOST_VERTICES}). --json lists its edges."
        )
    numbers = {int(term[1:]): number for number, term in enumerate(terms)}
    edges = Counter(tuple(sorted(numbers[end] for end in edge)) for edge in merged.edges)
    places, side = (
        _spread_out(len(terms), list(edges)),
        float(np.clip(1.3 * len(terms) ** 0.5, 5, 16)),
    )
    figure = new_figure(side + 1, side)
    axes = figure.subplots()
    for (u, v), count in edges.items():
        for bend in 0.3 * (np.arange(count) - (count - 1) / 2):
            curve = f"arc3,rad={bend}"
            axes.add_patch(
                FancyArrowPatch(
                    *places[[u, v]], arrowstyle="-", connectionstyle=curve, color="grey"
                )
            )
    for term, (x, y) in zip(terms, places):
        box = {"boxstyle": "circle", "facecolor": _COLOURS[term[0]]}
        axes.text(x, y, term, ha="center", va="center", fontsize=8, bbox=box)
    title = f"{literal(merged.code.name)}: logical {merged.product[:40]}"
    key = f"{len(terms)} vertex checks, and {len(merged.edges)} new qubits as lines"
    axes.set(title=f"{title}\n{key}", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    axes.set_axis_off()
    return saved(figure, path)


def _spread_out(count: int, edges: list[tuple[int, ...]]) -> np.ndarray:
    """Points whose distances are near those in the graph, by stress majorization."""
    from scipy.sparse.csgraph import shortest_path

    links = np.zeros((count, count))
    for edge in edges:
        links[edge] = 1
    wanted = shortest_path(links, directed=False)
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    places = np.random.default_rng(0).normal(size=(count, 2))
    for _ in range(_SWEEPS):
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        pulls = weights * wanted / apart.clip(1e-9)
        places = solver @ (np.diag(pulls.sum(axis=1)) - pulls) @ places
    return np.asarray(places / max(np.abs(places).max(), 1e-9))
