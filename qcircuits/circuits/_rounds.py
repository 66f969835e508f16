"""A schedule's rounds laid out in time, with the resets and measurements around them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from codes import CSSCode
from qcircuits.noise import CircuitNoise
from qcircuits.schedules import Schedule

Moment = dict[str, list[int]]  # each gate's targets in one step


class Timing(NamedTuple):
    """Each ancilla is busy from `firsts` to `lasts`, counted from the start of its round."""

    firsts: np.ndarray
    lasts: np.ndarray
    period: int
    native: bool  # whether resets and measurements in the X basis need no Hadamard

    @property
    def margin(self) -> int:
        """The steps from a reset to the span, and from the span to a measurement."""
        return 1 if self.native else 2


def timing_of(code: CSSCode, schedule: Schedule, noise: CircuitNoise) -> Timing:
    native = noise.one_qubit is None
    count, length = code.matrix.shape[0], max(schedule.length, 1)
    firsts, lasts = np.zeros(count, int), np.full(count, length - 1)
    if not native:  # slow resets and measurements all go together
        return Timing(firsts, lasts, length + 4, native)
    if schedule.staggered:
        # Noise that strikes between rounds needs a moment when no check is under way.
        period = max(schedule.period, length if noise.data else 0)
        return Timing(*schedule.spans(schedule.generators, count), period, native)
    for rows in (code.x_rows, code.z_rows):
        busy = schedule.steps[np.isin(schedule.generators, rows)]
        if len(busy):
            firsts[rows], lasts[rows] = busy.min(), busy.max()
    return Timing(firsts, lasts, max(length, (lasts - firsts).max(initial=0) + 3), native)


def moments_of(
    code: CSSCode, schedule: Schedule, timing: Timing, rounds: int, basis: str
) -> dict[int, Moment]:
    """The whole experiment, by step. Round r starts at step r * period."""
    moments: dict[int, Moment] = defaultdict(lambda: defaultdict(list))

    def bracket(qubits: np.ndarray, kind: str, firsts: np.ndarray, lasts: np.ndarray) -> None:
        suffix = "X" if kind == "X" and timing.native else ""
        actions = [("R" + suffix, firsts - timing.margin), ("M" + suffix, lasts + timing.margin)]
        if kind == "X" and not timing.native:
            actions += [("H", firsts - 1), ("H", lasts + 1)]
        for gate, steps in actions:
            for step in np.unique(steps).tolist():
                moments[step][gate] += qubits[steps[: len(qubits)] == step].tolist()

    pairs = np.column_stack([code.n + schedule.generators, schedule.qubits])
    is_x_check = np.isin(schedule.generators, code.x_rows)
    pairs = np.where(is_x_check[:, None], pairs, pairs[:, ::-1])
    cuts = np.searchsorted(schedule.steps, np.arange(1, schedule.length))
    layers = [layer.ravel().tolist() for layer in np.split(pairs, cuts)]
    for start in range(0, rounds * timing.period, timing.period):
        for kind, rows in (("X", code.x_rows), ("Z", code.z_rows)):
            firsts, lasts = timing.firsts[rows], timing.lasts[rows]
            if not len(rows):  # its place among a step's gates is kept, as it decides Stim's shots
                firsts, lasts = np.array([0]), np.array([len(layers) - 1])
            bracket(code.n + rows, kind, start + firsts, start + lasts)
        for step, layer in enumerate(layers, start):
            moments[step]["CX"] += layer
    end = (rounds - 1) * timing.period + len(layers) - 1
    bracket(np.arange(code.n), basis, np.zeros(code.n, int), np.full(code.n, end))
    return moments
