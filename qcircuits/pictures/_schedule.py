"""A picture of a schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from codes.families import CodeOrSpec, given_code
from codes.support import FilePath
from qcircuits.pictures._figures import literal, new_figure, saved
from qcircuits.schedules import ScheduleChoice, gate_paulis, schedule_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"idle": "white", "X": "tab:red", "Z": "tab:blue", "Y": "tab:green"}


def draw_schedule(
    code: CodeOrSpec, schedule: ScheduleChoice = "auto", path: FilePath | None = None
) -> Figure:
    """A matplotlib figure of one round: the steps at which each check and each qubit is busy."""
    code = given_code(code)
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    plan = schedule_for(code, schedule)
    figure, paulis = new_figure(9, 5), gate_paulis(code, plan)
    panels = ("check", plan.generators, code.matrix.shape[0]), ("data qubit", plan.qubits, code.n)
    colours = ListedColormap(list(_COLOURS.values()))
    for axes, (name, owners, count) in zip(figure.subplots(2, 1), panels):
        busy = np.zeros((max(plan.length, 1), max(count, 1)), np.uint8)
        busy[plan.steps, owners] = paulis
        axes.imshow(busy, cmap=colours, vmin=0, vmax=3, aspect="auto", interpolation="nearest")
        axes.set(xlabel=name, ylabel="step")
        axes.locator_params(integer=True)
    used = {"idle", *("IXZY"[pauli] for pauli in np.unique(paulis))}
    keys = [Patch(fc=c, ec="grey", label=name) for name, c in _COLOURS.items() if name in used]
    figure.legend(handles=keys, loc="outside right center", title="gate")
    figure.suptitle(f"{literal(code.name)}: {plan.name} schedule of depth {plan.depth}")
    return saved(figure, path)
