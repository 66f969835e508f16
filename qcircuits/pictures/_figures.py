"""Making and saving matplotlib figures, with no display and no global state."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from codes.support import FilePath, Record, check_writable, one_of, printable, write_atomically
from qcircuits.export import figure_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = [*(f"C{number}" for number in range(10)), "black", "gold", "navy", "lime"]


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def look(index: int) -> Record:
    """Fourteen colours and thirteen markers, so that 182 curves all differ."""
    return {"color": _COLOURS[index % 14], "marker": "osD^vP<>X*pdh"[index % 13]}


def legend_below(axes: Axes) -> None:
    """matplotlib's own placement does not see error bars, and covers them."""
    longest = max(map(len, axes.get_legend_handles_labels()[1]), default=1)
    columns = min(max(75 // (longest + 4), 1), 4)
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=columns)


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics, hidden from a legend, or bad XML."""
    shown = "\n".join(map(printable, text.split("\n"))).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" * shown.startswith("_") + shown


def picture_format(path: FilePath) -> str:
    check_writable(path)
    return one_of(Path(path).suffix.lower(), (".png", ".svg", ".pdf"), "picture suffix")[1:]


def saved(figure: Figure, path: FilePath | None) -> Figure:
    if path is not None:
        write_atomically(path, [figure_bytes(figure, picture_format(path))])
    return figure
