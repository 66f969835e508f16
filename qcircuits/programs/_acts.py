"""What a program does to each qubit, and between which rounds."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import stim

from codes import InputError
from qcircuits._stim_text import is_measurement, line, operations
from qcircuits.importing import JOINED, PART
from qcircuits.programs._frame import Product

PAULIS = ("I", "X", "Y", "Z", "II")
_UNWRITTEN_RUN, _JOINED_RUN = -1, -2  # the second goes with whatever is before it
# The Pauli that a result controls, by the gate and whether the result is written first.
_CONTROLLED = {(f"C{own}", True): own for own in "XYZ"}
_CONTROLLED |= {("XCZ", False): "X", ("YCZ", False): "Y", ("CZ", False): "Z"}
_WITH_H = {"I": "I", "X": "Z", "Y": "Y", "Z": "X"}  # also for bases


class ActPhase(IntEnum):
    """In the order that they take between two rounds."""

    PREPARE = 0
    GATE = 1
    READ = 2


class Act(NamedTuple):
    """One gate, preparation or measurement.

    Attributes:
        name: of a gate; otherwise a letter for each qubit.
        layer: how many rounds come before it.
        run: neighbours that have the same were written as one instruction.
        result: of a measurement; or that which controls a Pauli.
        is_product: whether it is a measurement that was written as one, and so asks for surgery.
    """

    phase: ActPhase
    name: str
    qubits: tuple[int, ...]
    result: int = -1
    inverted: bool = False
    is_product: bool = False
    layer: int = 0
    run: int = _UNWRITTEN_RUN


def acts_of(circuit: stim.Circuit, name: str) -> list[Act]:
    """A qubit that is used before any reset is first prepared in Z."""
    acts, layer, results = list[Act](), 0, 0
    is_after_part = False
    for number, step in enumerate(_simplified(circuit)):
        layer += step.name == "TICK"
        for group in step.target_groups():
            run = _JOINED_RUN if step.tag == JOINED or is_after_part else number
            is_after_part = step.tag == PART
            for act in _acts_in(step, group, results, name):
                acts.append(act._replace(layer=layer, run=run))
                results += act.phase == ActPhase.READ
    firsts = {qubit: act for act in reversed(acts) for qubit in act.qubits}
    unprepared = [qubit for qubit in sorted(firsts) if firsts[qubit].phase != ActPhase.PREPARE]
    return [Act(ActPhase.PREPARE, "Z", (qubit,)) for qubit in unprepared] + acts


def _acts_in(
    step: stim.CircuitInstruction, group: list[stim.GateTarget], results: int, name: str
) -> Iterator[Act]:
    """Of one application of an instruction, which comes after so many `results`."""
    data, letter = stim.gate_data(step.name), step.name[-1].strip("MR") or "Z"
    qubits = tuple(target.value for target in group)  # a result is a negative one
    is_fixed = data.produces_measurements and not is_measurement(step.name)
    if is_fixed or any(target.is_sweep_bit_target for target in group):
        raise InputError(
            f"{name} has {str(step)[:40]}, and a program can have no padded results, heralds or "
            "sweep bits. Leave it out, or write the gate or measurement that it stands for."
        )
    if data.produces_measurements:
        letters, read, inverted = _measured(step.name, letter, group, name)
        is_product = step.name == "MPP" or data.is_two_qubit_gate
        yield Act(ActPhase.READ, letters, read, results, inverted, is_product)
    if data.is_reset:
        yield Act(ActPhase.PREPARE, letter, qubits)
    elif data.is_unitary and min(qubits) >= 0:
        yield Act(ActPhase.GATE, step.name, qubits)
    elif data.is_unitary and max(qubits) >= 0:
        if (pauli := _CONTROLLED.get((step.name, qubits[0] < 0))) is None:
            raise InputError(f"{name} has {str(step)[:40]}, which would change a result.")
        yield Act(ActPhase.GATE, pauli, (max(qubits),), results + min(qubits))


def _measured(gate: str, letter: str, group: list[stim.GateTarget], name: str) -> Product:
    qubits = sorted({target.value for target in group})
    pauli = stim.PauliString(len(qubits))
    for target in group:
        factor = stim.PauliString(len(qubits))
        factor[qubits.index(target.value)] = target.pauli_type if gate == "MPP" else letter
        pauli *= -factor if target.is_inverted_result_target else factor
    if not pauli.weight:
        raise InputError(
            f"{name} measures a product whose Paulis cancel, so it has nothing to measure."
        )
    return Product.of(pauli, qubits)


def circuit_of(acts: list[Act], qubits: int) -> tuple[stim.Circuit, list[int]]:
    """And for each of its results, the number in the whole program."""
    lines, places = [f"I {qubits - 1}\n"], dict[int, int]()
    for act in acts:
        if act.phase == ActPhase.READ:
            places[act.result] = len(places)
            terms = "*".join(f"{letter}{qubit}" for letter, qubit in zip(act.name, act.qubits))
            lines.append(f"MPP {'!' * act.inverted}{terms}\n")
        elif act.result >= 0:
            lines.append(f"C{act.name} rec[{places[act.result] - len(places)}] {act.qubits[0]}\n")
        else:
            lines.append(line("R" * (act.phase == ActPhase.PREPARE) + act.name, act.qubits))
    return stim.Circuit("".join(lines)), list(places)


def _simplified(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    for step in circuit:
        if step.name in ("SPP", "SPP_DAG"):
            yield from (own for own, _ in operations(stim.Circuit(str(step)).decomposed()))
        else:
            yield step


def in_layers(acts: list[Act], k: int) -> tuple[list[Act], int]:
    """For a program with no TICK: each instruction as early as it can be; and the number of rounds.

    Paulis take no layer, nor does a preparation that was not written. The last measurements wait
    for the end, which is after one round at least.
    """
    free, placed, known = defaultdict[int, int](int), list[Act](), dict[int, int]()
    for run in _runs(acts, k):
        layer = max(
            max(known.get(act.result, 0), *map(free.__getitem__, act.qubits)) for act in run
        )
        is_instant = run[0].run == _UNWRITTEN_RUN or all(
            a.phase == ActPhase.GATE and a.name in PAULIS for a in run
        )
        free.update({qubit: layer + (not is_instant) for act in run for qubit in act.qubits})
        known.update({act.result: layer for act in run if act.phase == ActPhase.READ})
        placed += [act._replace(layer=layer) for act in run]
    last_reads = _last_reads(placed)
    waiting = {placed[at].qubits[0]: placed[at].layer for at in last_reads}
    rounds = max(1, *(free | waiting).values())
    for at in last_reads:
        placed[at] = placed[at]._replace(layer=rounds)
    return sorted(placed, key=lambda act: act.layer), rounds


def _last_reads(acts: list[Act]) -> set[int]:
    """The places of the measurements of single qubits on which nothing depends."""
    lasts = {qubit: at for at, act in enumerate(acts) for qubit in act.qubits}
    controls = {act.result for act in acts if act.phase == ActPhase.GATE}
    return {
        at
        for at in lasts.values()
        if acts[at].phase == ActPhase.READ
        and not acts[at].is_product
        and acts[at].result not in controls
    }


def _runs(acts: list[Act], k: int) -> Iterator[list[Act]]:
    """Stim joins neighbouring instructions of one name, so they are parted where a qubit recurs or
    the blocks change. SWAPs stay together, as one permutation, and so do measured products."""
    run, used, last = list[Act](), set[tuple[ActPhase, int]](), None
    for act in acts:
        own, is_whole = {(act.phase, q) for q in act.qubits}, act.name == "SWAP" or act.is_product
        kind = act.run, is_whole or {qubit // k for qubit in act.qubits}
        if run and act.run != _JOINED_RUN and (kind != last or (own & used and not is_whole)):
            yield run
            run, used = [], set()
        run.append(act)
        used, last = used | own, kind
    yield run


def without_outer_hadamards(acts: list[Act]) -> list[Act]:
    """H just after a preparation, or just before a last measurement, becomes a part of it. That is
    how QASM, which has only Z, asks for X."""
    forwards = _absorbed(acts, ActPhase.PREPARE)
    return _absorbed(forwards[::-1], ActPhase.READ)[::-1]


def _absorbed(acts: list[Act], phase: ActPhase) -> list[Act]:
    done: dict[int, Act] = {}
    waiting: dict[int, list[int]] = {}  # for a qubit: its end, and the Paulis since
    is_free = defaultdict[int, bool](lambda: True)  # whether nothing depends on its state here
    for number, act in enumerate(acts):
        done[number], qubit = act, act.qubits[0]
        is_end = act.phase == phase and act.name != "Y" and not act.is_product
        if is_end and (phase == ActPhase.PREPARE or is_free[qubit]):
            waiting[qubit] = [number]
        elif act.phase == ActPhase.GATE and act.name in _WITH_H and qubit in waiting:
            waiting[qubit].append(number)
        else:
            since, *_ = [waiting.pop(own, []) for own in act.qubits]
            if act.name == "H" and since and done[since[0]].layer == act.layer:
                done |= {at: done[at]._replace(name=_WITH_H[done[at].name]) for at in since}
                del done[number]
        is_free.update(dict.fromkeys(act.qubits, act.phase == ActPhase.PREPARE))
    return list(done.values())


def without_ends(acts: list[Act]) -> list[Act]:
    """For a program that is scored as a channel: without its first resets and last measurements."""
    firsts = {qubit: at for at, act in reversed(list(enumerate(acts))) for qubit in act.qubits}
    ends = _last_reads(acts).union(firsts.values())
    return [act for at, act in enumerate(acts) if at not in ends]
