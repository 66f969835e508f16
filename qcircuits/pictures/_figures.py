"""Making and saving matplotlib figures, with no display and no global state."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from codes.support import FilePath, Record, check_writable, one_of, printable, write_atomically
from qcircuits.export import figure_bytes
from qcircuits.pictures._tables import in_latex

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = [*(f"C{number}" for number in range(10)), "black", "gold", "navy", "lime"]
_NARROWEST_LEGEND = 20  # letters
_A_KEY = 6  # letters, for a legend's line or mark and the gaps beside it
_WIDE = 2.999  # a span of levels, from which their axis is logarithmic


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def look(index: int) -> Record:
    """Fourteen colours and thirteen markers, so that 182 curves all differ."""
    return {"color": _COLOURS[index % 14], "marker": "osD^vP<>X*pdh"[index % 13]}


def legend_below(axes: Axes, first: Sequence[str] = ()) -> None:
    """matplotlib's own placement does not see error bars, and covers them. The `first` labels keep
    their order, and any keys follow."""
    from matplotlib.transforms import ScaledTranslation

    handles, labels = axes.get_legend_handles_labels()
    order = sorted(range(len(labels)), key=lambda at: [*first, labels[at]].index(labels[at]))
    across = max(int(_letters_across(axes) / 0.8), _NARROWEST_LEGEND)
    handles, labels = [handles[at] for at in order], [labels[at] for at in order]
    labels = [textwrap.fill(label, across) if len(label) > across else label for label in labels]
    columns = max(count for count in range(1, 5) if count == 1 or _letters(labels, count) <= across)
    drop = ScaledTranslation(0, -3.4 * _font_inches(), axes.figure.dpi_scale_trans)
    place: Record = {"bbox_to_anchor": (0.5, 0), "bbox_transform": axes.transAxes + drop}
    place |= {"loc": "upper center", "columnspacing": 1, "handletextpad": 0.5}
    axes.legend(handles, labels, fontsize="small", ncols=columns, **place)


def _letters(labels: Sequence[str], columns: int) -> int:
    """Across a legend of so many columns, as matplotlib fills them."""
    lengths = np.array_split([len(label) for label in labels], columns)
    return sum(int(column.max(initial=0)) + _A_KEY for column in lengths)


def set_title(axes: Axes, text: str) -> None:
    """Wrapped, so that it fits a narrow figure."""
    lines = (textwrap.fill(line, _letters_across(axes)) for line in text.split("\n"))
    axes.set_title(literal("\n".join(lines)), fontsize="medium")


def set_ylabel(axes: Axes, text: str) -> None:
    letters = 0.55 * axes.figure.bbox.height / axes.figure.dpi / (0.5 * _font_inches())
    axes.set_ylabel(textwrap.fill(text, max(int(letters), 24) if letters < 35 else 99))


def use_log_x_if_wide(axes: Axes) -> None:
    lowest, highest = axes.dataLim.intervalx
    if lowest > 0 and highest >= _WIDE * lowest:
        use_log_x(axes)


def use_log_x(axes: Axes) -> None:
    """With plain numbers at round places, where there is no room for three powers of ten."""
    from matplotlib import ticker

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 100 * low:
        marks = (1, 2, 3, 5) if high < 12 * low and _letters_across(axes) > 50 else (1, 2, 5)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=marks if high < 30 * low else (1, 3)))
        axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _font_inches() -> float:
    from matplotlib import rcParams

    return float(rcParams["font.size"]) / 72


def _letters_across(axes: Axes) -> int:
    inches = axes.figure.bbox.width / axes.figure.dpi / len(axes.figure.axes) - 0.7
    return max(int(inches / (0.56 * _font_inches())), 12)


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics, hidden from a legend, or bad XML."""
    from matplotlib import rcParams

    shown = "\n".join(map(printable, text.split("\n")))
    if rcParams["text.usetex"]:
        return in_latex(shown)
    return "\N{ZERO WIDTH SPACE}" * shown.startswith("_") + shown.replace("$", r"\$")


def picture_format(path: FilePath) -> str:
    check_writable(path)
    return one_of(Path(path).suffix.lower(), (".png", ".svg", ".pdf"), "picture suffix")[1:]


def saved(figure: Figure, path: FilePath | None, *, exact_size: bool = False) -> Figure:
    if path is not None:
        write_atomically(path, [figure_bytes(figure, picture_format(path), exact_size=exact_size)])
    return figure
