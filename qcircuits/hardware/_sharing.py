"""A round for a machine with fewer ancillas than checks. The checks take turns."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qcircuits.schedules import Schedule


class Turns(NamedTuple):
    """`firsts`, `lasts` and `slots` have, for each check, its turn's steps and its ancilla."""

    schedule: Schedule
    firsts: np.ndarray
    lasts: np.ndarray
    slots: np.ndarray


def in_turns(schedule: Schedule, checks: int, ancillas: int, pause: int) -> Turns:
    """Each check keeps its order of qubits, and so its hooks. Within a turn, each qubit keeps its
    order of checks, so they still do not disturb each other. `pause` steps lie between turns."""
    steps = np.zeros(len(schedule.steps), np.int64)
    firsts, lasts, slots = np.zeros((3, checks), np.int64)
    start = 0
    for turn in np.split(np.arange(checks), range(ancillas, checks, ancillas)):
        own = np.flatnonzero((schedule.generators >= turn[0]) & (schedule.generators <= turn[-1]))
        steps[own] = start + _earliest_steps(schedule.generators[own], schedule.qubits[own])
        last = steps[own].max(initial=start)
        firsts[turn], lasts[turn], slots[turn] = start, last, np.arange(len(turn))
        start = last + 1 + pause
    order = np.argsort(steps, kind="stable")
    shared = Schedule(schedule.generators[order], schedule.qubits[order], steps[order], "in turns")
    return Turns(shared, firsts, lasts, slots)


def _earliest_steps(checks: np.ndarray, qubits: np.ndarray) -> np.ndarray:
    check_free, qubit_free = defaultdict[int, int](int), defaultdict[int, int](int)
    steps = []
    for check, qubit in zip(checks.tolist(), qubits.tolist()):
        steps.append(max(check_free[check], qubit_free[qubit]))
        check_free[check] = qubit_free[qubit] = steps[-1] + 1
    return np.array(steps, np.int64)
