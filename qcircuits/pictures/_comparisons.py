"""Codes beside each other: the noise that they bear, and the qubits that they cost."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Unpack

import numpy as np

from codes.support import FilePath, InputError, Record
from qcircuits import theory
from qcircuits.analysis import Overhead, Overheads
from qcircuits.pictures._estimates import keep_rates_in_sight
from qcircuits.pictures._figures import (
    literal,
    look,
    set_title,
    set_ylabel,
    use_log_x,
)
from qcircuits.pictures._sheet import Printing, sheet_for
from qcircuits.points import UNITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Annotation
    from matplotlib.transforms import Bbox

_BENCHMARKS = [
    (theory.quaternary_shannon_rate, "4-ary Shannon limit", "-"),
    (theory.binary_shannon_rate, "binary Shannon limit", "--"),
    (theory.stabilizer_rate, "stabilizer rate", "-."),
    (theory.gilbert_rate, "Gilbert rate", ":"),
]
_PAST_THE_TARGET = 1000  # times. A longer continuation would crowd out the codes that were run.
_MARK = 5  # points across
# Where a mark's name may stand, in points from it. The first are tried first.
_SIDES = [(x, y) for y in (4, -5, 0, 11, -12) for x in (6, -6)]
_KEYS: dict[str, Record] = {
    "extrapolated": {
        "marker": "o",
        "markerfacecolor": "white",
        "linestyle": "none",
        "label": "extrapolated in p",
    },
    "in doubt": {"marker": "x", "linestyle": "none", "label": "in doubt"},
    "continued": {"marker": "", "linestyle": "--", "label": "continued in distance"},
}


def plot_summary(
    series: Mapping[str, Sequence[tuple[float, float]]],
    path: FilePath | None = None,
    *,
    title: str = "",
    **printing: Unpack[Printing],
) -> Figure:
    """A matplotlib figure of quantum rate against noise, over the paper's benchmark curves.

    `series` maps each label to its (f_m, rate) pairs, which are joined by a line. For
    depolarizing noise f_m is 2p/3.
    """
    if printing.get("table"):
        raise InputError("the summary has no table. `qcircuits threshold --json` has its numbers.")
    with sheet_for(path, (10, 5.6), list(series), printing) as sheet:
        axes, levels = sheet.figure.subplots(), np.linspace(0, 0.13, 500)
        for curve, label, style in _BENCHMARKS:
            axes.plot(levels, curve(levels), style, color="grey", linewidth=1, label=label)
        widest = 0.04
        for index, (label, pairs) in enumerate(series.items()):
            x, y = np.reshape(pairs, (-1, 2)).T
            own: Record = look(index) | {"label": sheet.label(label)}
            axes.plot(x, y, linewidth=0.8, markersize=5, clip_on=False, **own)
            widest = max(widest, x.max(initial=0))
        axes.set(xlim=(0, 1.15 * widest), ylim=(0, 1), ylabel="quantum rate k/n")
        axes.set_xlabel("marginal flip probability $f_m$ (code capacity)")
        set_title(axes, title)
        if sheet.figure.get_figwidth() < 8:
            sheet.legend(axes)
        else:
            sheet.figure.legend(loc="outside right upper", fontsize="small")
    return sheet.figure


def plot_overhead(
    found: Overheads,
    path: FilePath | None = None,
    *,
    title: str | None = None,
    **printing: Unpack[Printing],
) -> Figure:
    """A matplotlib figure of `overhead`, with a line for each family.

    A filled mark was sampled or lies among sampled levels, and an open one is extrapolated in p.
    A broken line continues a family to larger distances.
    """
    families: dict[str, list[Overhead]] = defaultdict(list)
    for member in found.memories:
        families[member.family].append(member)
    with sheet_for(path, (7, 4.8), list(families), printing) as sheet:
        axes = sheet.figure.subplots()
        sheet.headings = "qubits for each logical one", f"rate per {UNITS['qubit']}"
        for index, (family, members) in enumerate(families.items()):
            least = found.target / _PAST_THE_TARGET
            shown = [own for own in members if own.source != "continued" or own.rate >= least]
            _draw_family(axes, shown, sheet.label(family), look(index))
            for own in members:
                sheet.note(family, own.qubits, (own.rate, *own.interval), _source(own), own.code)
        for source, key in _KEYS.items():
            if any(_source(member) == source for member in found.memories):
                axes.errorbar([], [], color="grey", **key)
        axes.set(yscale="log", xlabel="physical qubits per logical qubit")
        axes.margins(x=0.1)  # for the names beside the outermost marks
        use_log_x(axes)
        axes.axhline(found.target, color="black", linewidth=0.8, linestyle=":", label="target")
        keep_rates_in_sight(axes)
        set_ylabel(axes, f"error rate per {UNITS['qubit']}")
        usual = f"p = {found.p:g}: {found.shared}".removesuffix(": ")
        set_title(axes, usual if title is None else title)
        sheet.legend(axes)
        sheet.figure.draw_without_rendering()  # which settles where the marks lie
        _name_codes(axes, found.memories, list(families))
    return sheet.figure


def _name_codes(axes: Axes, memories: Sequence[Overhead], families: list[str]) -> None:
    """Each once, by its highest mark and in that colour, unless the legend has its name. A name
    takes the side of its mark where it covers the least."""
    from matplotlib.patheffects import withStroke

    built = [own for own in memories if own.source != "continued"]
    named = (own for own in built if not own.family.startswith(own.code))
    highest = {(own.code, own.qubits): own for own in sorted(named, key=lambda q: q.rate)}
    style: Record = {"textcoords": "offset points", "fontsize": "x-small", "va": "center"}
    style |= {"in_layout": False, "path_effects": [withStroke(linewidth=2, foreground="white")]}
    taken = [_box_of_mark(axes, own) for own in built]
    for own in highest.values():
        distance = re.search(r"\bd=\d+", own.code)  # the rest of sinter's metadata would not fit
        name = distance[0] if distance else own.code.rpartition(":")[2][:20]
        colour = look(families.index(own.family))["color"]
        text = axes.annotate(literal(name), (own.qubits, own.rate), (0, 0), color=colour, **style)
        boxes = [_moved(text, side) for side in _SIDES]
        covered = [box.count_overlaps(taken) + _juts_out(box, axes) for box in boxes]
        taken.append(_moved(text, _SIDES[np.argmin(covered)]))


def _box_of_mark(axes: Axes, memory: Overhead) -> Bbox:
    from matplotlib.transforms import Bbox

    centre = axes.transData.transform((memory.qubits, memory.rate))
    return Bbox([centre, centre]).padded(_MARK / 2 * axes.figure.dpi / 72)


def _moved(text: Annotation, side: tuple[int, int]) -> Bbox:
    text.set(position=side, ha="left" if side[0] > 0 else "right")
    return text.get_window_extent()


def _juts_out(box: Bbox, axes: Axes) -> bool:
    return axes.bbox.count_contains(box.corners()) < 4


def _source(member: Overhead) -> str:
    return "in doubt" if member.doubts else member.source


def _draw_family(axes: Axes, members: Sequence[Overhead], label: str, style: Record) -> None:
    built = [member for member in members if member.source != "continued"]
    qubits, rates = np.array([(member.qubits, member.rate) for member in built]).T
    colour = style["color"]
    axes.plot(qubits, rates, markersize=_MARK, linewidth=1, markevery=[], label=label, **style)
    for member in built:
        own: Record = style | _KEYS.get(_source(member), {}) | {"label": None}
        own["marker"] = own["marker"] if member.doubts else style["marker"]
        bar = np.abs(np.array(member.interval)[:, None] - member.rate)
        axes.errorbar(member.qubits, member.rate, bar, markersize=_MARK, capsize=2, **own)
    if len(further := members[len(built) - 1 :]) > 1:
        x, rate, low, high = np.array([(own.qubits, own.rate, *own.interval) for own in further]).T
        axes.plot(x, rate, "--", color=colour, linewidth=1)
        axes.fill_between(x, low, high, color=colour, alpha=0.12, linewidth=0)
