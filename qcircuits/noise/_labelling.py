"""Telling the kind of each fault in a circuit that came with its noise, by where it stands."""

import itertools
from collections import defaultdict

import stim

from qcircuits._stim_text import is_noise
from qcircuits.noise._steps import Kind, Step, flat, steps_of

_FLIPS = ("X_ERROR", "Y_ERROR", "Z_ERROR")
_MEASUREMENTS = (Kind.MEASURE, Kind.MEASURE_AND_RESET)


def with_labels(circuit: stim.Circuit) -> stim.Circuit:
    """Each fault is tagged with its kind, unless the user has tagged it.

    A flip just before a measurement is the measurement's. Otherwise the first channel on a qubit
    after an operation, with no TICK between, is that operation's, as is an erasure. Any other is
    idling.
    """
    steps = [step for step in steps_of(circuit.flattened()) if isinstance(step, Step)]
    latest: dict[int, Step] = {}  # each qubit's operation since the last TICK
    channels = defaultdict[int, list[str]](list)  # and those that have followed it

    def owner(channel: Step, qubit: int) -> Step | None:
        earlier = channels[qubit].copy()
        channels[qubit].append(channel.name)
        are_flips = {*earlier, channel.name} <= set(_FLIPS) and channel.name not in earlier
        is_owned = not earlier or are_flips or channel.name.startswith("HERALDED")
        return latest.get(qubit) if is_owned else None

    lines = []
    for step, is_measured_next in zip(steps, _measured_next(steps)):
        if step.kind == Kind.TICK:
            latest.clear()
        for qubit in flat(step.qubits):
            latest[qubit], channels[qubit] = step, []
        is_result = step.gives_results and not is_noise(step.name)
        is_channel = is_noise(step.name) and not step.name.startswith("I")
        if not (is_result or is_channel) or ("[" in step.head and "[bit " not in step.head):
            lines.append(step.text)
        elif is_result:
            lines.append(_tagged(step, "measure", step.groups))
        elif not stim.gate_data(step.name).is_single_qubit_gate:
            owners = [owner(step, int(target.lstrip("XYZ"))) for target in step.groups]
            is_of_measurement = any(own and own.kind in _MEASUREMENTS for own in owners[:1])
            lines.append(_tagged(step, "pair" if is_of_measurement else "two", step.groups))
        else:
            qubits = list(map(int, step.groups))
            kinds = [_kind(step, owner(step, own), own in is_measured_next) for own in qubits]
            for kind, run in itertools.groupby(zip(kinds, step.groups), lambda own: own[0]):
                lines.append(_tagged(step, kind, [target for _, target in run]))
    return stim.Circuit("".join(lines))


def _measured_next(steps: list[Step]) -> list[frozenset[int]]:
    """For each flip, those of its qubits that are next measured, before any TICK."""
    found, measured = [], set[int]()
    for step in reversed(steps):
        if step.kind == Kind.TICK:
            measured = set()
        elif step.kind in _MEASUREMENTS:
            measured.update(flat(step.qubits))
        else:
            measured.difference_update(flat(step.qubits))
        flipped = map(int, step.groups) if step.name in _FLIPS else ()
        found.append(frozenset(measured.intersection(flipped)))
    return found[::-1]


def _kind(channel: Step, before: Step | None, is_measured_next: bool) -> str:
    is_after_reset = before is not None and before.kind in (Kind.RESET, Kind.MEASURE_AND_RESET)
    if is_after_reset and channel.name in _FLIPS:
        return "reset"
    if is_measured_next:
        return "measure"
    if before is None or before.is_idling or is_after_reset:
        return "idle"
    is_joint = len(before.qubits[0]) > 1
    if before.kind == Kind.MEASURE:
        return "pair" if is_joint else "measure"
    return "two" if is_joint else "one"


def _tagged(step: Step, kind: str, targets: list[str]) -> str:
    arguments = step.head.rpartition("]")[2].removeprefix(step.name)
    return " ".join([f"{step.name}[{kind}]{arguments}", *targets]) + "\n"
