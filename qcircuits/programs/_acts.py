"""What a program does to each qubit, and between which rounds."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import stim

from codes import InputError
from qcircuits._stim_text import is_noise, operations

PAULIS = ("I", "X", "Y", "Z", "II")
_WITH_H = {"I": "I", "X": "Z", "Y": "Y", "Z": "X"}  # also for bases


class Phase(IntEnum):
    """In the order that they take between two rounds."""

    PREPARE = 0
    GATE = 1
    READ = 2


class Act(NamedTuple):
    """Attributes:
    name: of a gate; otherwise the basis.
    layer: how many rounds come before it.
    run: neighbours that have the same were written as one instruction.
    result, inverted: of a measurement.
    """

    phase: Phase
    name: str
    qubits: tuple[int, ...]
    layer: int
    run: int
    result: int = -1
    inverted: bool = False


def acts_of(circuit: stim.Circuit, name: str) -> list[Act]:
    """A qubit that is used before any reset is first prepared in Z."""
    acts, layer, results = list[Act](), 0, 0
    for run, step in enumerate(_simplified(circuit)):
        layer += step.name == "TICK"
        data, groups = stim.gate_data(step.name), step.target_groups()
        is_plain = all(target.is_qubit_target for group in groups for target in group)
        is_read = step.name in ("M", "MX", "MR", "MRX")
        if is_noise(step.name) and not data.produces_measurements:
            continue  # its chance is 0
        if not (is_plain and (data.is_unitary or is_read or step.name in ("R", "RX", "TICK"))):
            raise InputError(
                f"{name} has {str(step)[:40]}, which cannot be compiled. Blocks are prepared and "
                "read qubit by qubit in X or Z: use R, RX, M and MX."
            )
        basis = "X" if step.name.endswith("X") else "Z"
        for group in groups:
            qubits, inverted = tuple(own.value for own in group), group[0].is_inverted_result_target
            if is_read:
                acts.append(Act(Phase.READ, basis, qubits, layer, run, results, inverted))
                results += 1
            if data.is_reset:
                acts.append(Act(Phase.PREPARE, basis, qubits, layer, run))
            elif data.is_unitary:
                acts.append(Act(Phase.GATE, step.name, qubits, layer, run))
    firsts = {qubit: act for act in reversed(acts) for qubit in act.qubits}
    unprepared = [qubit for qubit in sorted(firsts) if firsts[qubit].phase != Phase.PREPARE]
    return [Act(Phase.PREPARE, "Z", (qubit,), 0, -1) for qubit in unprepared] + acts


def _simplified(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    for step in circuit:
        if step.name in ("SPP", "SPP_DAG"):
            yield from (own for own, _ in operations(stim.Circuit(str(step)).decomposed()))
        else:
            yield step


def in_layers(acts: list[Act], k: int) -> tuple[list[Act], int]:
    """For a program with no TICK: each instruction as early as it can be; and the number of rounds.

    Paulis take no layer, nor does a preparation that was not written.
    """
    free, placed = defaultdict[int, int](int), list[Act]()
    for run in _runs(acts):
        layer = max(free[qubit] for act in run for qubit in act.qubits)
        is_instant = run[0].run < 0 or (run[0].phase == Phase.GATE and run[0].name in PAULIS)
        free.update({qubit: layer + (not is_instant) for act in run for qubit in act.qubits})
        placed += [act._replace(layer=layer) for act in run]
    # A block is read all at once, so its last measurements wait for each other.
    lasts = {qubit: number for number, act in enumerate(placed) for qubit in act.qubits}
    reads = {qubit: at for qubit, at in lasts.items() if placed[at].phase == Phase.READ}
    ends = defaultdict[int, int](int)
    for qubit, at in lasts.items():
        ends[qubit // k] = max(
            ends[qubit // k], placed[at].layer if qubit in reads else free[qubit]
        )
    for qubit, at in reads.items():
        placed[at] = placed[at]._replace(layer=ends[qubit // k])
    return sorted(placed, key=lambda act: act.layer), max(ends.values())


def _runs(acts: list[Act]) -> Iterator[list[Act]]:
    """Stim joins neighbouring instructions of one name, so they are parted where a qubit recurs.
    SWAPs stay together, as one permutation."""
    run, used = list[Act](), set[tuple[Phase, int]]()
    for act in acts:
        own = {(act.phase, qubit) for qubit in act.qubits}
        if run and (act.run != run[0].run or (act.name != "SWAP" and own & used)):
            yield run
            run, used = [], set()
        run.append(act)
        used |= own
    yield run


def without_outer_hadamards(acts: list[Act]) -> list[Act]:
    """H just after a preparation, or just before a last measurement, becomes a part of it. That is
    how QASM, which has only Z, asks for X."""
    forwards = _absorbed(acts, Phase.PREPARE)
    return _absorbed(forwards[::-1], Phase.READ)[::-1]


def _absorbed(acts: list[Act], phase: Phase) -> list[Act]:
    done: dict[int, Act] = {}
    waiting: dict[int, list[int]] = {}  # for a qubit: its end, and the Paulis since
    is_free = defaultdict[int, bool](lambda: True)  # whether nothing depends on its state here
    for number, act in enumerate(acts):
        done[number], qubit = act, act.qubits[0]
        if act.phase == phase and (phase == Phase.PREPARE or is_free[qubit]):
            waiting[qubit] = [number]
        elif act.phase == Phase.GATE and act.name in _WITH_H and qubit in waiting:
            waiting[qubit].append(number)
        else:
            since, *_ = [waiting.pop(own, []) for own in act.qubits]
            if act.name == "H" and since and done[since[0]].layer == act.layer:
                done |= {at: done[at]._replace(name=_WITH_H[done[at].name]) for at in since}
                del done[number]
        is_free.update(dict.fromkeys(act.qubits, act.phase == Phase.PREPARE))
    return list(done.values())


def without_ends(acts: list[Act], name: str) -> list[Act]:
    """Only the gates, for a program that is scored as a channel."""
    firsts = {qubit: at for at, act in reversed(list(enumerate(acts))) for qubit in act.qubits}
    lasts = {qubit: at for at, act in enumerate(acts) for qubit in act.qubits}
    for at, act in enumerate(acts):
        ends = firsts if act.phase == Phase.PREPARE else lasts
        if act.phase != Phase.GATE and ends[act.qubits[0]] != at:
            does = "resets" if act.phase == Phase.PREPARE else "measures"
            raise InputError(
                f"{name} {does} qubit {act.qubits[0]} between other operations, so it is no gate "
                "that both bases can score. Leave out basis."
            )
    return [act for act in acts if act.phase == Phase.GATE]
