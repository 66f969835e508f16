"""A figure as the user wants it printed: its size, style and labels, and its numbers as a table."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypedDict

from codes.support import FilePath, InputError, abridged, one_of, positive
from qcircuits.pictures._figures import legend_below, literal, new_figure, picture_format, saved
from qcircuits.pictures._tables import PlottedRate, save_table, table_format

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMN, _IN_A_COLUMN = 5, {"font.size": 8}  # a narrower figure is printed at its own size
_USUAL = {"axes.grid": True, "grid.alpha": 0.3}
_LEAST_AXES = 0.3  # of a figure's height
_INCHES = 2, 50  # a smaller figure has no room for its axes, and a larger one fills the memory


class Printing(TypedDict, total=False):
    """What a plot of results takes. docs/figures.md has examples.

    Attributes:
        labels: one for each curve, in the legend's order; or a mapping from ours to yours.
        size: the width and height in inches.
        style: the name or the file of a matplotlib style.
        table: a .csv or .tex file for the numbers that are plotted.
    """

    labels: Sequence[str] | Mapping[str, str] | None
    size: tuple[float, float] | None
    style: FilePath | None
    table: FilePath | None


class Sheet:
    """`rows` collects what is drawn, under the labels that are shown."""

    def __init__(self, figure: Figure, labels: Mapping[str, str]) -> None:
        self.figure, self._labels, self.rows = figure, labels, list[PlottedRate]()
        self.headings = "p", "rate per shot"

    def label(self, ours: str) -> str:
        """As matplotlib must be given it."""
        return literal(self._labels[ours])

    def is_renamed(self, ours: str) -> bool:
        return self._labels[ours] != ours

    def legend(self, axes: Axes) -> None:
        legend_below(axes, [literal(text) for text in self._labels.values()])

    def note(
        self, ours: str, x: float, rates: Sequence[float], source: str, member: str = ""
    ) -> None:
        """`rates` are a rate and the ends of its interval. `member` names it within its curve."""
        rate, low, high = rates
        self.rows.append(PlottedRate(self._labels[ours], member, x, rate, low, high, source))

    def note_floor(self, ours: str, x: float, floor: float) -> None:
        """Under a label of its own, as it is no part of the curve."""
        label = f"floor under {self._labels[ours]}"
        self.rows.append(PlottedRate(label, "", x, floor, floor, 1, "lower bound"))


@contextmanager
def sheet_for(
    path: FilePath | None, usual_size: tuple[float, float], labels: Sequence[str], wanted: Printing
) -> Iterator[Sheet]:
    """Draw inside this. All that is asked for is checked first, and the files are written last."""
    from matplotlib import style

    for option in wanted:
        one_of(option, Printing.__annotations__, "option")
    size, table = wanted.get("size"), wanted.get("table")
    if path is not None:
        picture_format(path)
    if table is not None:
        table_format(table)
    width, height = usual_size if size is None else _checked_size(size)
    with style.context([_USUAL, *[_IN_A_COLUMN] * (width < _COLUMN), *_style(wanted.get("style"))]):
        figure = new_figure(width, height)
        yield (sheet := Sheet(figure, _shown(labels, wanted.get("labels"))))
        if size is not None:
            _make_room(figure)
        saved(figure, path, exact_size=size is not None)
    if table is not None:
        save_table(sheet.rows, sheet.headings, table)


def _make_room(figure: Figure) -> None:
    """A figure that its legend has crowded out is made taller, as its width is a column's."""
    asked = figure.get_figheight()
    while figure.get_figheight() < _INCHES[1] and _is_crowded(figure):
        figure.set_figheight(figure.get_figheight() + max(0.5, figure.get_figheight() / 6))
    if figure.get_figheight() > asked:
        warnings.warn(
            f"the legend left no room at a height of {asked:g} inches, so the figure has "
            f"{figure.get_figheight():.1f}. Shorter labels or a smaller font would need less.",
            stacklevel=2,
        )


def _is_crowded(figure: Figure) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.draw_without_rendering()
    if any("constrained_layout" in str(own.message) for own in caught):
        return True
    return any(axes.get_position().height < _LEAST_AXES for axes in figure.axes)


def _checked_size(size: Sequence[float]) -> list[float]:
    is_pair = isinstance(size, tuple | list) and len(size) == 2
    if not is_pair or not all(_INCHES[0] <= positive(own, "size") <= _INCHES[1] for own in size):
        raise InputError(
            f"size={size!r} must be a width and a height of {_INCHES[0]} to {_INCHES[1]} inches."
        )
    return list(size)


def _style(given: FilePath | None) -> list[str]:
    """matplotlib would also take an address, or import a package of that name."""
    from matplotlib import rc_params_from_file, style

    if given is None:
        return []
    if not os.path.isfile(given):
        return [one_of(str(given), ["default", *sorted(style.available)], "style")]
    try:
        return [rc_params_from_file(os.path.abspath(given), True, use_default_template=False)]  # type: ignore[list-item]
    except (ValueError, OSError) as error:
        raise InputError(f"{given} is not a matplotlib style: {error}") from None


def _shown(ours: Sequence[str], given: Sequence[str] | Mapping[str, str] | None) -> dict[str, str]:
    ours = list(dict.fromkeys(ours))
    if isinstance(given, Mapping):
        chosen = {one_of(key, ours, "curve"): str(text) for key, text in given.items()}
        return {label: chosen.get(label, label) for label in ours}
    texts = ours if given is None else [given] if isinstance(given, str) else list(given)
    if len(texts) != len(ours):
        raise InputError(
            f"give a label for each of the {len(ours)} curves, and not {len(texts)}. In order, "
            f"they are {abridged([repr(label) for label in ours])}."
        )
    return dict(zip(ours, map(str, texts)))
