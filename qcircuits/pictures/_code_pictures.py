"""Pictures of a code: its check matrix and its Tanner graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from codes import CSSCode, DualContainingCode, StabilizerCode
from codes.families import CodeOrSpec, given_code
from codes.support import FilePath, InputError, Record
from qcircuits.pictures._figures import literal, new_figure, saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_TANNER_EDGES = 600
_COLOURS = {"X": "#d55e00", "Z": "#0072b2", "Y": "#009e73"}


def _entries(code: StabilizerCode) -> list[tuple[str, np.ndarray, np.ndarray]]:
    paulis = (code.x + 2 * code.z).tocoo()
    masks = {name: paulis.data == value for value, name in enumerate(_COLOURS, 1)}
    return [
        (name, paulis.row[mask], paulis.col[mask]) for name, mask in masks.items() if mask.any()
    ]


def draw_matrix(code: CodeOrSpec, path: FilePath | None = None) -> Figure:
    """A matplotlib figure of the generators, coloured by Pauli; for hx = hz, of that matrix."""
    code = given_code(code)
    entries, rows = _entries(code), code.matrix.shape[0]
    if isinstance(code, DualContainingCode):
        ones = code.h.tocoo()
        entries, rows = [("X and Z", ones.row, ones.col)], code.h.shape[0]
    inches = 8 / max(code.n, rows)
    figure = new_figure(max(code.n * inches, 3) + 1.5, max(rows * inches, 1) + 1)
    axes = figure.subplots()
    for name, row, column in entries:
        size = max(60 * inches, 0.45)
        style: Record = {
            "color": _COLOURS.get(name, "black"),
            "markeredgewidth": 0,
            "rasterized": True,
        }
        axes.plot(column, row, "s", markersize=size, label=name, **style)
    axes.set(xlim=(-0.5, code.n - 0.5), ylim=(max(rows, 1) - 0.5, -0.5), aspect="equal")
    axes.set(xlabel="qubit", ylabel="check", title=literal(code.name))
    axes.locator_params(integer=True)
    if entries:
        figure.legend(loc="outside right upper", markerscale=8 / size)
    return saved(figure, path)


def draw_tanner_graph(code: CodeOrSpec, path: FilePath | None = None) -> Figure:
    """A matplotlib figure with qubits as circles and checks as squares; up to 600 edges."""
    code = given_code(code)
    entries = _entries(code)
    if (edges := sum(len(row) for _, row, _ in entries)) > MAX_TANNER_EDGES:
        raise InputError(
            f"the Tanner graph has {edges:,} edges, too many to read (the limit is "
            f"{MAX_TANNER_EDGES}). Draw the check matrix instead."
        )
    count = code.matrix.shape[0]
    sides = [code.x_rows, code.z_rows] if isinstance(code, CSSCode) else [np.arange(count)]
    x, y = np.zeros((2, count))
    for rows, height in zip(sides, (1, -1)):
        x[rows], y[rows] = (np.arange(len(rows)) + 0.5) * code.n / max(len(rows), 1) - 0.5, height
    figure = new_figure(np.clip(0.35 * code.n, 6, 24), 4.5)
    axes = figure.subplots()
    for name, row, column in entries:
        lines = axes.plot(
            [column, x[row]], [np.zeros(len(row)), y[row]], color=_COLOURS[name], linewidth=1
        )
        lines[0].set_label(name)
    nodes = [("circle", np.arange(code.n), np.zeros(code.n)), ("square", x, y)]
    for shape, xs, ys in nodes:
        for index, (across, up) in enumerate(zip(xs, ys)):
            box = {"boxstyle": shape, "facecolor": "white"}
            axes.text(float(across), up, str(index), ha="center", va="center", fontsize=8, bbox=box)
    axes.set(title=literal(code.name), xlim=(-1, code.n), ylim=(y.min(initial=0) - 0.2, 1.2))
    axes.set_axis_off()
    if entries:
        figure.legend(loc="outside right upper")
    return saved(figure, path)
