"""Schedules as users give them, and as they are saved."""

import heapq
import json
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codes import InputError, StabilizerCode
from codes.formats import naming
from codes.support import (
    FilePath,
    Json,
    Record,
    decode_text,
    integer,
    one_of,
    parse_json,
    read_bytes,
    write_atomically,
)
from qcircuits.schedules._fixed import fixed_schedule, generator_gates, sequential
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
_EXAMPLE = '{"data": 0, "ancilla": 7, "pauli": "Z"}'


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
    """From each generator's order of qubits, alone or under "order" beside its "steps"; or from
    layers of gates, alone or under "layers"."""
    if isinstance(document, Mapping) and "order" not in document:
        document = document["layers"] if _is_layers(document.get("layers")) else document
    if _is_layers(document):
        document = _as_order(code, document)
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
    return truly_named(code, schedule)


def truly_named(code: StabilizerCode, schedule: Schedule) -> Schedule:
    """Results know the fixed schedules by name alone, so nobody's word is taken for those."""
    fixed = [] if schedule.staggered else [sequential(code), fixed_schedule(code)]
    if same := next((known for known in fixed if known == schedule), None):
        return same
    return replace(schedule, name="own") if schedule.label_is_a_name else schedule


class _Touch(NamedTuple):
    qubit: int
    pauli: str
    step: int


def _is_layers(document: Json) -> bool:
    """Whether its innermost lists hold gates, and not the numbers of qubits."""
    rows = document if isinstance(document, list | tuple) else ()
    entries = (entry for row in rows if isinstance(row, list | tuple) for entry in row)
    return isinstance(next(entries, None), Mapping | list | tuple)


def _as_order(code: StabilizerCode, layers: Json) -> Record:
    """The "order" and "steps" of these layers. An ancilla is known by the Paulis that it measures,
    so its number does not matter."""
    touches: dict[int, list[_Touch]] = defaultdict(list)
    for step, layer in enumerate(layers):
        if not isinstance(layer, list | tuple):
            raise InputError(f"layer {step} is not a list of gates, such as [{_EXAMPLE}].")
        for gate in layer:
            ancilla, qubit, pauli = _gate(gate, step)
            touches[ancilla].append(_Touch(qubit, pauli, step))
    unmeasured: dict[tuple[tuple[int, str], ...], list[int]] = defaultdict(list)
    for check, gates in enumerate(generator_gates(code)):
        unmeasured[tuple(sorted((qubit, pauli) for _, qubit, pauli in gates))].append(check)
    rows: list[list[_Touch]] = [[] for _ in range(code.matrix.shape[0])]
    for ancilla, own in sorted(touches.items()):
        measured = tuple(sorted((touch.qubit, touch.pauli) for touch in own))
        if not unmeasured[measured]:
            product = "*".join(f"{pauli}{qubit}" for qubit, pauli in measured)
            raise InputError(
                f"ancilla {ancilla} measures {product[:200]}, which is not a check of {code.name}, "
                "or is measured already. Qubits are counted from 0."
            )
        rows[unmeasured[measured].pop(0)] = own
    return {
        "order": [[touch.qubit for touch in row] for row in rows],
        "steps": [[touch.step for touch in row] for row in rows],
    }


def _gate(gate: Json, step: int) -> tuple[int, int, str]:
    keys = "ancilla", "data", "pauli"
    if isinstance(gate, Mapping) and all(key in gate for key in keys):
        gate = [gate[key] for key in keys]
    if not isinstance(gate, list | tuple) or len(gate) != len(keys):
        raise InputError(
            f'layer {step} has {str(gate)[:60]}, and a gate is {_EXAMPLE} or [7, 0, "Z"].'
        )
    ancilla, qubit, pauli = gate
    return (
        integer(_whole(ancilla), f"an ancilla of layer {step}"),
        integer(_whole(qubit), f"a data qubit of layer {step}"),
        one_of(str(pauli).upper(), tuple("XYZ"), f"Pauli in layer {step}:"),
    )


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
