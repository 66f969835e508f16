"""A round of checks: a schedule laid out in time, with the resets and measurements around it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codes import CSSCode, StabilizerCode
from qcircuits.hardware import Hardware, in_turns
from qcircuits.noise import ROUND_START, CircuitNoise
from qcircuits.schedules import Schedule, gate_paulis
from qcircuits.steps._block import Block
from qcircuits.steps._step import CircuitStep, Flow, Operation, Order, inverted_form


class Timing(NamedTuple):
    """Each check is under way from `firsts` to `lasts`, counted from the start of its round, on the
    ancilla that `slots` gives."""

    schedule: Schedule
    firsts: np.ndarray
    lasts: np.ndarray
    period: int
    native: bool  # whether resets and measurements in the X basis need no Hadamard
    slots: np.ndarray

    @property
    def margin(self) -> int:
        """The ticks from a reset to the span, and from the span to a measurement."""
        return 1 if self.native else 2

    def gates_for(self, basis: str) -> tuple[str, str, bool]:
        """The reset and the measurement in this basis, and whether they need Hadamards."""
        suffix = "X" if basis == "X" and self.native else ""
        return "R" + suffix, "M" + suffix, basis == "X" and not self.native


def timing_of(
    code: StabilizerCode, schedule: Schedule, noise: CircuitNoise, hardware: Hardware
) -> Timing:
    count, length = code.matrix.shape[0], max(schedule.length, 1)
    native = noise.native_x and not hardware.native
    pause = 2 if native else 4  # ticks, for an ancilla to be measured and reset
    if hardware.ancillas and hardware.ancillas < count:
        schedule, firsts, lasts, slots = in_turns(schedule, count, hardware.ancillas, pause)
        return Timing(schedule, firsts, lasts, int(lasts[-1]) + 1 + pause, native, slots)
    firsts, lasts = np.zeros(count, int), np.full(count, length - 1)
    if noise.waiting or not native:  # slow resets and measurements all go together
        period = length + pause
    elif schedule.staggered:
        firsts, lasts = schedule.spans(schedule.generators, count)
        # Noise that strikes between rounds needs a moment when no check is under way.
        period = max(schedule.period, length if noise.data else 0)
    else:
        for rows in _ancillas_by_basis(code).values():
            busy = schedule.steps[np.isin(schedule.generators, rows)]
            if len(busy):
                firsts[rows], lasts[rows] = busy.min(), busy.max()
        period = max(length, int((lasts - firsts).max(initial=0)) + 3)
    return Timing(schedule, firsts, lasts, period, native, np.arange(count))


def _ancillas_by_basis(code: StabilizerCode) -> dict[str, np.ndarray]:
    """An ancilla in X controls its check's Paulis. A CSS code's Z ancillas are targets instead."""
    if isinstance(code, CSSCode):
        return {"X": code.x_rows, "Z": code.z_rows}
    return {"X": np.arange(code.matrix.shape[0])}


def round_step(block: Block, timing: Timing) -> CircuitStep:
    """It compares each check with its last value, and hands on the new one."""
    code, schedule, length = block.code, timing.schedule, max(timing.schedule.length, 1)
    operations = [Operation(0, ROUND_START, block.data, Order.OPENING)]
    for basis, rows in _ancillas_by_basis(code).items():
        operations += _around_gates(block, rows, basis, timing, length)
    for (tick, gate), targets in _gates_by_step(code, schedule).items():
        operations.append(Operation(tick, gate, np.array(targets)))
    measured = np.concatenate([own.qubits[: own.results] for own in operations])
    results = list(enumerate(np.argsort(measured).tolist()))
    shared = np.concatenate([block.data, block.ancillas(timing.slots)])
    operations = [own._replace(qubits=shared[own.qubits]) for own in operations]
    return CircuitStep(
        "round",
        block,
        operations,
        length,
        period=timing.period,
        rounds=[(min(own.tick for own in operations), max(own.tick for own in operations))],
        kept=range(block.operator_count),
        comparisons=[Flow([check], [result]) for check, result in results],
        handed_on=[Flow([], [result], [check]) for check, result in results],
    )


def _around_gates(
    block: Block, rows: np.ndarray, basis: str, timing: Timing, length: int
) -> Iterator[Operation]:
    """The resets, measurements and Hadamards of these checks' ancillas."""
    firsts, lasts = timing.firsts[rows], timing.lasts[rows]
    if not len(rows):  # its place among a tick's gates is kept, as it decides Stim's shots
        firsts, lasts = np.array([0]), np.array([length - 1])
    reset, measure, needs_hadamards = timing.gates_for(basis)
    actions = [(reset, firsts - timing.margin), (measure, lasts + timing.margin)]
    if needs_hadamards:
        actions += [("H", firsts - 1), ("H", lasts + 1)]
    for gate, ticks in actions:
        for tick in np.unique(ticks).tolist():
            checks = rows[ticks[: len(rows)] == tick]
            form = inverted_form(block.inverted[checks]) if gate == measure else None
            yield Operation(tick, gate, block.ancillas(checks), form=form)


def _gates_by_step(code: StabilizerCode, schedule: Schedule) -> dict[tuple[int, str], list[int]]:
    layers: dict[tuple[int, str], list[int]] = defaultdict(list)
    gates = schedule.steps, schedule.generators, schedule.qubits, gate_paulis(code, schedule)
    for step, generator, qubit, pauli in zip(*(array.tolist() for array in gates)):
        if isinstance(code, CSSCode) and "IXZY"[pauli] == "Z":
            layers[step, "CX"] += qubit, code.n + generator
        else:
            layers[step, "C" + "IXZY"[pauli]] += code.n + generator, qubit
    return layers
