"""Schedules as users give them, and as they are saved."""

import heapq
import json
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from codes import InputError, StabilizerCode
from codes.formats import naming
from codes.support import (
    FilePath,
    Json,
    decode_text,
    integer,
    one_of,
    parse_json,
    read_bytes,
    write_atomically,
)
from qcircuits.schedules._fixed import fixed_schedule, sequential
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._validity import (
    check_schedule,
    check_supports,
    clashing_checks,
    gate_paulis,
)

FORMAT_VERSION = 1
_KINDS = ("stacked", "left-right", "interleaved")
_MOST_STEPS = 100_000


def save_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write it as JSON, which `schedule=path` reads."""
    heading = {"qcircuits_schedule": FORMAT_VERSION, "name": schedule.name}
    heading |= {"depth": schedule.depth, "staggered": schedule.staggered}
    entries = [f'"{key}": {json.dumps(value)}' for key, value in heading.items()]
    for key, values in (("order", schedule.qubits), ("steps", schedule.steps)):
        rows = ",\n".join(f"    {row}" for row in schedule.by_generator(values))
        entries.append(f'"{key}": [\n{rows}\n  ]')
    write_atomically(path, ["{\n  " + ",\n  ".join(entries) + "\n}\n"])


def load_schedule(code: StabilizerCode, path: FilePath) -> Schedule:
    data = read_bytes(path)
    with naming(path):
        try:
            document = parse_json(decode_text(data))
        except ValueError as error:
            raise InputError(
                f'it is not valid JSON ({error}). A schedule is {{"order": [[3, 0, 5], ...]}}.'
            ) from None
        return from_document(code, document)


def from_document(code: StabilizerCode, document: Json) -> Schedule:
    """From each generator's order of qubits, alone or under "order" beside its "steps"."""
    entries = document if isinstance(document, Mapping) else {"order": document}
    version = integer(entries.get("qcircuits_schedule", FORMAT_VERSION), "qcircuits_schedule", 1)
    if version != FORMAT_VERSION:
        raise InputError(
            f"it has format {version!r}, and this release reads {FORMAT_VERSION}. "
            "Upgrade qcircuits."
        )
    known = ("qcircuits_schedule", "name", "depth", "staggered", "order", "steps")
    order = _rows(entries.get("order"), "order")
    if unknown := [key for key in entries if key not in known]:
        warnings.warn(f"a schedule has no {unknown[0]!r}, so that is skipped.", stacklevel=2)
    generators = np.repeat(np.arange(len(order)), list(map(len, order)))
    qubits, places = _flat(order), _flat([list(range(len(row))) for row in order])
    if "steps" not in entries:
        in_step = Schedule.from_gates(generators, qubits, places, "own")
        check_supports(code, in_step)
        return _timed(code, in_step)
    steps = _rows(entries["steps"], "steps", _MOST_STEPS)
    if list(map(len, steps)) != list(map(len, order)):
        raise InputError('"steps" must have a step for each qubit in "order", check by check.')
    in_time = np.lexsort((generators, _flat(steps)))
    # Checked before its steps are renumbered from 0, so that a message names the user's own.
    check_schedule(code, Schedule(generators[in_time], qubits[in_time], _flat(steps)[in_time], ""))
    name = str(entries.get("name"))
    schedule = Schedule.from_gates(
        generators, qubits, _flat(steps), name if name in _KINDS else "own"
    )
    staggered = one_of(json.dumps(entries.get("staggered", True)), ("true", "false"), "staggered")
    schedule = replace(schedule, staggered=staggered == "true")
    # Results know these two by name alone, so a file's word is not taken for it.
    fixed = [] if schedule.staggered else [sequential(code), fixed_schedule(code)]
    return next((known for known in fixed if known == schedule), schedule)


def _rows(rows: Json, key: str, most: int = 2**30) -> list[list[int]]:
    lists = list | tuple | np.ndarray
    if not (isinstance(rows, lists) and all(isinstance(row, lists) for row in rows)):
        raise InputError(
            f'a schedule needs "{key}": a list for each check, such as [[3, 0, 5], [1, 2]].'
        )
    return [
        [integer(_whole(value), f'an entry of check {check} in "{key}"', 0, most) for value in row]
        for check, row in enumerate(rows)
    ]


def _whole(value: object) -> object:
    """Arrays of floats are often saved as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _flat(rows: list[list[int]]) -> np.ndarray:
    return np.array([value for row in rows for value in row], np.int64)


def _timed(code: StabilizerCode, in_step: Schedule) -> Schedule:
    """Steps for an order. All checks start at once if that is valid. Otherwise, on each qubit, the
    checks with X go before the others, or if they mix Paulis, the checks go in turn."""
    order, paulis = in_step.order, gate_paulis(code, in_step)
    together = _earliest(order, [0] * len(order))
    if not clashing_checks(code, together):
        return together
    kinds = [set(row) for row in in_step.by_generator(paulis)]
    is_css = all(len(kind) <= 1 for kind in kinds)
    turns = [max(kind, default=0) for kind in kinds] if is_css else list(range(len(order)))
    return _earliest(order, turns)


def _earliest(order: list[list[int]], turns: list[int]) -> Schedule:
    """Each gate as early as its check and its qubit allow, and after those of earlier turns."""
    gates, taken = [], defaultdict[int, set[int]](set)
    by_turn = defaultdict[int, list[tuple[int, int, int]]](list)
    for check, turn in enumerate(turns):
        by_turn[turn] += [(0, check, 0)] * bool(order[check])
    free_from: dict[int, int] = {}
    for _, waiting in sorted(by_turn.items()):
        ends = {}
        while waiting:
            step, check, place = heapq.heappop(waiting)
            qubit = order[check][place]
            if step < free_from.get(qubit, 0) or step in taken[qubit]:
                heapq.heappush(waiting, (max(step + 1, free_from.get(qubit, 0)), check, place))
                continue
            gates.append((check, qubit, step))
            taken[qubit].add(step)
            ends[qubit] = step + 1
            if place + 1 < len(order[check]):
                heapq.heappush(waiting, (step + 1, check, place + 1))
        free_from |= ends
    generators, qubits, steps = np.array(gates, int).reshape(-1, 3).T
    return Schedule.from_gates(generators, qubits, steps, "own")
