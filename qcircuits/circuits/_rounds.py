"""A schedule's rounds laid out in time, with the resets and measurements around them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from codes import CSSCode, StabilizerCode
from qcircuits.noise import CircuitNoise
from qcircuits.schedules import Schedule, gate_paulis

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


def timing_of(code: StabilizerCode, schedule: Schedule, noise: CircuitNoise) -> Timing:
    count, length, native = code.matrix.shape[0], max(schedule.length, 1), noise.native_x
    firsts, lasts = np.zeros(count, int), np.full(count, length - 1)
    if noise.waiting or not native:  # slow resets and measurements all go together
        return Timing(firsts, lasts, length + (2 if native else 4), native)
    if schedule.staggered:
        # Noise that strikes between rounds needs a moment when no check is under way.
        period = max(schedule.period, length if noise.data else 0)
        return Timing(*schedule.spans(schedule.generators, count), period, native)
    for rows in _ancillas_by_basis(code).values():
        busy = schedule.steps[np.isin(schedule.generators, rows)]
        if len(busy):
            firsts[rows], lasts[rows] = busy.min(), busy.max()
    return Timing(firsts, lasts, max(length, int((lasts - firsts).max(initial=0)) + 3), native)


def _ancillas_by_basis(code: StabilizerCode) -> dict[str, np.ndarray]:
    """An ancilla in X controls its check's Paulis. A CSS code's Z ancillas are targets instead."""
    if isinstance(code, CSSCode):
        return {"X": code.x_rows, "Z": code.z_rows}
    return {"X": np.arange(code.matrix.shape[0])}


def moments_of(
    code: StabilizerCode, schedule: Schedule, timing: Timing, rounds: int, basis: str | None
) -> dict[int, Moment]:
    """The whole experiment, by step. Round r starts at step r * period. The data is reset and
    measured in `basis`, if there is one."""
    moments: dict[int, Moment] = defaultdict(lambda: defaultdict(list))

    def bracket(qubits: np.ndarray, kind: str, firsts: np.ndarray, lasts: np.ndarray) -> None:
        suffix = "X" if kind == "X" and timing.native else ""
        actions = [("R" + suffix, firsts - timing.margin), ("M" + suffix, lasts + timing.margin)]
        if kind == "X" and not timing.native:
            actions += [("H", firsts - 1), ("H", lasts + 1)]
        for gate, steps in actions:
            for step in np.unique(steps).tolist():
                moments[step][gate] += qubits[steps[: len(qubits)] == step].tolist()

    layers, last = _gates_by_step(code, schedule), max(schedule.length, 1) - 1
    for start in range(0, rounds * timing.period, timing.period):
        for kind, rows in _ancillas_by_basis(code).items():
            firsts, lasts = timing.firsts[rows], timing.lasts[rows]
            if not len(rows):  # its place among a step's gates is kept, as it decides Stim's shots
                firsts, lasts = np.array([0]), np.array([last])
            bracket(code.n + rows, kind, start + firsts, start + lasts)
        for (step, gate), targets in layers.items():
            moments[start + step][gate] += targets
    end = (rounds - 1) * timing.period + last
    if basis:
        bracket(np.arange(code.n), basis, np.zeros(code.n, int), np.full(code.n, end))
    for step in range(-timing.margin, end + timing.margin + 1):
        moments.setdefault(step, {})  # time passes, even if nothing is done
    return moments


def _gates_by_step(code: StabilizerCode, schedule: Schedule) -> dict[tuple[int, str], list[int]]:
    layers: dict[tuple[int, str], list[int]] = defaultdict(list)
    gates = schedule.steps, schedule.generators, schedule.qubits, gate_paulis(code, schedule)
    for step, generator, qubit, pauli in zip(*(array.tolist() for array in gates)):
        if isinstance(code, CSSCode) and "IXZY"[pauli] == "Z":
            layers[step, "CX"] += qubit, code.n + generator
        else:
            layers[step, "C" + "IXZY"[pauli]] += code.n + generator, qubit
    return layers
