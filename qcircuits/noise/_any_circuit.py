"""Adding noise to a user's own circuit, which may not show its layers or its rounds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import stim

from codes.support import InputError, integer
from qcircuits._stim_text import check_unrolled, is_noise
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._pass import with_noise
from qcircuits.noise._steps import ROUND_START, Kind, Loop, Step, in_order, steps_of
from qcircuits.noise._table import channel

_TICK = Step(Kind.TICK, "TICK", "TICK", [], [])
_WITH_ARGUMENTS = re.compile(r"^ *((\w+)(?:\[[^\]]*\])?\(([^)]*)\))", re.MULTILINE)


def add_noise(
    circuit: stim.Circuit,
    p: float,
    noise: str = "circuit",
    *,
    perfect_qubits: Iterable[int] = (),
    perfect_steps: Iterable[int] = (),
) -> stim.Circuit:
    """A noiseless Stim circuit with noise. Loops, tags and coordinates are kept.

    A step ends at each TICK. If there are none, each operation is put in the earliest step that it
    can have. An instruction that is tagged `[noiseless]` gets no noise.

    Args:
        p, noise: "circuit" with any options, such as "circuit:model=si1000"; or "phenomenological".
        perfect_qubits: nothing that acts on one of these has any noise.
        perfect_steps: steps without noise, counted from 0, or back from -1, with loops unrolled.

    >>> print(add_noise(stim.Circuit("R 0\\nM 0"), 0.01))
    R 0
    X_ERROR(0.01) 0
    TICK
    M(0.01) 0
    """
    model = circuit_channel(noise, p)
    if not isinstance(circuit, stim.Circuit) or model.erasure or _has_loops(circuit):
        check_unrolled(circuit, "the circuit")  # which is slow, and otherwise has nothing to guard
    if found := first_noise(circuit):
        raise InputError(
            f"the circuit already has noise, such as {found}. Leave out p to run it as it is, or "
            "strip it first with Stim's without_noise()."
        )
    steps = steps_of(circuit)
    if not circuit.num_ticks:
        steps = _in_layers(steps)
    if model.data and not any(step.head == ROUND_START for step in in_order(steps)):
        steps = _with_rounds_marked(steps)
    qubits = [integer(q, "perfect qubit", 0, circuit.num_qubits - 1) for q in perfect_qubits]
    count = _count_layers(steps)
    layers = [integer(step, "perfect step", -count, count - 1) % count for step in perfect_steps]
    return with_noise(steps, model, qubits, layers)


def circuit_channel(noise: str, p: float) -> CircuitNoise:
    if not isinstance(model := channel(noise, p), CircuitNoise):
        raise InputError(
            f"{noise} noise is for a code's data, and not for a circuit. Use circuit or "
            "phenomenological."
        )
    return model


def first_noise(circuit: stim.Circuit) -> str | None:
    """The first instruction that can fail, without its targets."""
    for head, name, arguments in _WITH_ARGUMENTS.findall(str(circuit)):
        can_fail = is_noise(name) or stim.gate_data(name).produces_measurements
        if can_fail and not name.startswith("I") and any(map(float, arguments.split(","))):
            return head
    return None


def _has_loops(circuit: stim.Circuit) -> bool:
    return any(isinstance(step, stim.CircuitRepeatBlock) for step in circuit)


def _count_layers(steps: list[Step | Loop]) -> int:
    def ticks(steps: list[Step | Loop]) -> int:
        return sum(
            step.repeats * ticks(step.body) if isinstance(step, Loop) else step.kind == Kind.TICK
            for step in steps
        )

    acts = [step.kind for step in in_order(steps) if step.kind != Kind.NOTE]
    return max(ticks(steps) + (acts[-1:] != [Kind.TICK]), 1)


def _in_layers(steps: list[Step | Loop]) -> list[Step | Loop]:
    """With TICKs. Nothing moves past a loop, and results and their readers keep their order."""
    done: list[Step | Loop] = []
    layers: dict[int, list[Step]] = defaultdict(list)
    free, record_free = defaultdict[int, int](int), 0

    def flush() -> None:
        for _, layer in sorted(layers.items()):
            done.extend(layer + [_TICK] * any(step.kind != Kind.NOTE for step in layer))
        layers.clear()
        free.clear()

    for step in steps:
        if isinstance(step, Loop):
            flush()
            body = _in_layers(step.body)
            done.append(step._replace(body=body + [_TICK] * (body[-1:] != [_TICK])))
            record_free = 0
        elif step.kind == Kind.NOTE:
            # A Pauli in an observable, or a mark, means its qubits as they are just then.
            if step.name == "I_ERROR" or re.search(r"[XYZ]\d", " ".join(step.groups)):
                flush()
                record_free = 0
            layers[record_free].append(step)
        else:
            parts: dict[int, list[int]] = defaultdict(list)
            for index, (group, qubits) in enumerate(zip(step.groups, step.qubits)):
                held = qubits or [int(word) for word in group.split() if word.isdigit()]
                in_record = step.gives_results or not qubits
                at = max([record_free * in_record, *(free[qubit] for qubit in held)])
                record_free = at if in_record else record_free
                for qubit in held:
                    free[qubit] = at + bool(qubits)
                parts[at].append(index)
            for at, own in parts.items():
                groups, acted = [step.groups[i] for i in own], [step.qubits[i] for i in own]
                layers[at].append(step._replace(groups=groups, qubits=acted))
    flush()
    return done[:-1] if done[-1:] == [_TICK] else done


def _with_rounds_marked(steps: list[Step | Loop]) -> list[Step | Loop]:
    """The data is what is never measured twice, and a round begins with the first joint gate."""
    every = list(in_order(steps))
    measured = Counter(
        q[0] for step in every if step.gives_results for q in step.qubits if len(q) == 1
    )
    used = {qubit for step in every for qubits in step.qubits for qubit in qubits}
    data = [str(qubit) for qubit in sorted(used) if measured[qubit] < 2]
    joint = [(step.head, step.groups) for step in every if any(len(q) > 1 for q in step.qubits)]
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

    def marked(steps: list[Step | Loop]) -> list[Step | Loop]:
        found: list[Step | Loop] = []
        for step in steps:
            if isinstance(step, Loop):
                found.append(step._replace(body=marked(step.body)))
            else:
                found += [mark, step] if (step.head, step.groups) == joint[0] else [step]
        return found

    return marked(steps)
