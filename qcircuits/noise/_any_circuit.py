"""Adding noise to a user's own circuit, which may not show its layers or its rounds."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import stim

from codes.support import InputError, abridged, integer
from qcircuits._stim_text import check_unrolled, exact_lines, is_noise
from qcircuits.importing import CircuitSource, users_circuit
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._layers import count_layers, with_found_ticks, with_ticks
from qcircuits.noise._pass import with_noise
from qcircuits.noise._roles import reference_qubits
from qcircuits.noise._steps import (
    BLANK_HERALD,
    PERMUTED,
    PREPARED,
    READ,
    ROUND_START,
    Kind,
    Repeat,
    Step,
    in_order,
    steps_of,
)
from qcircuits.noise._table import NoiseChoice, circuit_channel, level_of

_WITH_ARGUMENTS = re.compile(r"^ *((\w+)(?:\[[^\]]*\])?\(([^)]*)\))", re.MULTILINE)


class AddedNoise(NamedTuple):
    """`own_detectors` has the new number of each old detector. `remarks` are for the user."""

    circuit: stim.Circuit
    own_detectors: np.ndarray
    remarks: list[str]


def add_noise(
    circuit: CircuitSource,
    p: float | None = None,
    noise: NoiseChoice = "circuit",
    *,
    perfect_qubits: Iterable[int] = (),
    perfect_steps: Iterable[int] = (),
) -> stim.Circuit:
    """A noiseless circuit as a Stim circuit with noise. Loops, tags and coordinates are kept.

    A step ends at each TICK. If there are none, each operation is put in the earliest step that it
    can have. If a qubit is used twice between two, that stretch is split into as few steps as it
    needs, with a warning. An instruction or a loop that is tagged `[noiseless]` gets no noise.

    Args:
        circuit: Stim's or Qiskit's, or a file; see `read_circuit`.
        p, noise: "circuit" with any options, such as "circuit:model=si1000"; or "phenomenological".
            Or with no `p`, a Qiskit backend or `Target`, or "device:file=FILE". Qubit i is then the
            device's qubit i, each operation takes its own time, and loops are written out.
        perfect_qubits: nothing that acts on one of these has any noise.
        perfect_steps: steps without noise, counted from 0, or back from -1, with loops unrolled.
            If the circuit has TICKs, only those are counted.

    >>> print(add_noise(stim.Circuit("R 0\\nM 0"), 0.01))
    R 0
    X_ERROR(0.01) 0
    TICK
    M(0.01) 0
    """
    model = circuit_channel(noise, level_of(noise, p))
    clean, _, is_imported = users_circuit(circuit)
    added = added_noise(clean, model, perfect_qubits, perfect_steps, is_imported=is_imported)
    for remark in added.remarks:
        warnings.warn(remark, stacklevel=2)
    return added.circuit


def added_noise(
    circuit: stim.Circuit,
    model: CircuitNoise,
    perfect_qubits: Iterable[int] = (),
    perfect_steps: Iterable[int] = (),
    *,
    is_imported: bool = False,
) -> AddedNoise:
    """An imported circuit usually has several steps between two barriers, so that is not said."""
    if not isinstance(circuit, stim.Circuit) or model.erasure or _has_loops(circuit):
        check_unrolled(circuit, "the circuit")  # which is slow, and otherwise has nothing to guard
    if found := first_noise(circuit):
        raise InputError(
            f"the circuit already has noise, such as {found}. Leave out p to run it as it is, or "
            "strip it first with Stim's without_noise()."
        )
    qubits = {integer(q, "perfect qubit", 0, circuit.num_qubits - 1) for q in perfect_qubits}
    steps = steps_of(circuit)
    if model.device:
        if list(perfect_steps):
            raise InputError(
                "a device's noise goes by durations, so it has no steps to be perfect."
            )
        added = with_noise(steps, model, qubits)
        return AddedNoise(added.circuit, np.arange(circuit.num_detectors), list(added.remarks))
    if not circuit.num_ticks:
        steps = with_ticks(steps)
    elif model.has_idling:
        steps = with_found_ticks(steps, qubits)
    if model.data and not any(step.head == ROUND_START for step in in_order(steps)):
        steps = _with_rounds_marked(steps)
    count = count_layers(steps)
    layers = [integer(step, "perfect step", -count, count - 1) % count for step in perfect_steps]
    noisy, moved, found_ticks, _ = with_noise(steps, model, qubits, layers)
    own = np.arange(circuit.num_detectors) if moved is None else moved
    remarks = _remarks(steps, model, qubits, found_ticks and not is_imported)
    if model.waiting and not circuit.num_ticks:
        remarks.append(
            "there is no TICK, so each operation goes in the earliest step that it can have. That "
            "may part measurements, and each such step makes other qubits wait. Add TICKs, "
            "or in QASM barriers."
        )
    return AddedNoise(noisy, own, remarks)


def _remarks(
    steps: list[Step | Repeat], model: CircuitNoise, perfect: set[int], found_ticks: bool
) -> list[str]:
    """On whatever the user might not expect of the noise."""
    remarks, every = [], list(in_order(steps))
    if found_ticks:
        remarks.append(
            "a qubit is used twice between two TICKs, perhaps as a loop lacks its last one. That "
            "stretch is split into steps, each with its own idle noise. To choose the steps "
            "yourself, add TICKs."
        )
    measured = (q for step in every if step.kind == Kind.MEASURE for q in step.faulty(perfect))
    if model.measure and not (model.pair or model.data) and any(len(q) > 1 for q in measured):
        remarks.append(
            "the qubits take no noise from the measured products that entangle them, which "
            "flatters the circuit. pair=1 among the options of circuit noise gives them some."
        )
    gates = (q for step in every if step.kind == Kind.GATE for q in step.faulty(perfect))
    if model.measure and not (model.two_qubit or model.data) and any(len(q) > 1 for q in gates):
        remarks.append("with two=0, the qubits take no noise from the gates that entangle them.")
    references = sorted(reference_qubits(steps) - perfect)
    if references and model.has_idling and all(step.head != PREPARED for step in every):
        listed = abridged(references)
        remarks.append(
            f"qubits that are only in [noiseless] products are taken as perfect references, and "
            f"never idle: {listed}. If they are real, reset them first."
        )
    return remarks


def first_noise(circuit: stim.Circuit) -> str | None:
    """The first instruction that can fail, without its targets."""
    for head, name, arguments in _WITH_ARGUMENTS.findall(str(circuit)):
        can_fail = is_noise(name) or stim.gate_data(name).produces_measurements
        if can_fail and not name.startswith("I") and any(map(float, arguments.split(","))):
            return head
    return None


def flips_only_results(circuit: stim.Circuit) -> bool:
    """Whether it measures products with noise, and has no channel on any qubit."""
    noisy = {name for _, name, _ in _WITH_ARGUMENTS.findall(str(circuit))}
    has_channel = any(is_noise(name) and not name.startswith("I") for name in noisy)
    return not has_channel and bool(noisy & {"MPP", "MXX", "MYY", "MZZ"})


def without_noise(circuit: stim.Circuit) -> stim.Circuit:
    """As Stim's, but our marks stay, and heralds keep their places. So noise can be added again."""
    lines = []
    for text in exact_lines(circuit):
        found = _WITH_ARGUMENTS.match(text)
        if found is None or found[1] in (PERMUTED, PREPARED, READ, ROUND_START, BLANK_HERALD):
            lines.append(text)
        elif found[2] == "HERALDED_ERASE":
            lines.append(BLANK_HERALD + text[found.end() :])
        elif is_noise(found[2]) or stim.gate_data(found[2]).produces_measurements:
            lines.append(f"{stim.Circuit(text).without_noise()}\n")
        else:
            lines.append(text)
    return stim.Circuit("".join(lines))


def _has_loops(circuit: stim.Circuit) -> bool:
    return any(isinstance(step, stim.CircuitRepeatBlock) for step in circuit)


def _with_rounds_marked(steps: list[Step | Repeat]) -> list[Step | Repeat]:
    """The data is what is never measured twice, and a round begins with the first joint gate."""
    every = list(in_order(steps))
    measured = Counter(
        q[0] for step in every if step.gives_results for q in step.qubits if len(q) == 1
    )
    used = {qubit for step in every for qubits in step.qubits for qubit in qubits}
    data = [str(qubit) for qubit in sorted(used) if measured[qubit] < 2]
    entangling = [step for step in every if any(len(qubits) > 1 for qubits in step.qubits)]
    # A perfect encoding or readout is no round, unless all of the rounds are perfect.
    entangling = [step for step in entangling if not step.is_noiseless] or entangling
    joint = [(step.head, step.groups) for step in entangling]
    if (
        not joint
        or joint.count(joint[0]) < 2
        or joint.count(joint[0]) > max(measured.values(), default=0) > 1
    ):
        raise InputError(
            "phenomenological noise needs rounds, and none can be told in this circuit. Begin each "
            f"with `{ROUND_START}` and its data qubits, or use circuit noise."
        )
    mark = Step(Kind.NOTE, "I_ERROR", ROUND_START, data, [])

    def marked(steps: list[Step | Repeat]) -> list[Step | Repeat]:
        found: list[Step | Repeat] = []
        for step in steps:
            if isinstance(step, Repeat):
                found.append(step._replace(body=marked(step.body)))
            else:
                found += [mark, step] if (step.head, step.groups) == joint[0] else [step]
        return found

    return marked(steps)
