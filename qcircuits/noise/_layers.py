"""The layers of a circuit that does not show them all. No qubit does two things in one layer."""

from collections import defaultdict
from collections.abc import Set

from qcircuits.noise._steps import FOUND_TICK, TICK, Kind, Repeat, Step, flat, in_order


def with_ticks(steps: list[Step | Repeat], is_noiseless: bool = False) -> list[Step | Repeat]:
    """A circuit that has no TICK, with one between each layer and the next."""
    tick = TICK._replace(is_noiseless=is_noiseless)
    done: list[Step | Repeat] = []
    for part in _stretches(steps):
        if isinstance(part, Repeat):
            body = with_ticks(part.body, part.is_noiseless)
            done.append(part._replace(body=[*body, TICK._replace(is_noiseless=part.is_noiseless)]))
            continue
        for layer in _earliest_layers(part):
            done += [*layer, tick] if _acts(layer) else layer
    return done[:-1] if done[-1:] == [tick] else done


def with_found_ticks(steps: list[Step | Repeat], perfect: Set[int]) -> list[Step | Repeat]:
    """A circuit that has TICKs, with more where its gates must be moved to find its layers.

    The pass itself starts a new layer at each qubit that is used twice, across loops too. That
    keeps measurements together as they were written, so it stands unless it takes more layers.
    """
    done: list[Step | Repeat] = []
    for part in _stretches(steps):
        if isinstance(part, Repeat):
            done.append(part._replace(body=with_found_ticks(part.body, perfect)))
            continue
        written = _layers_as_written(part, perfect)
        earliest = _earliest_layers(part) if written > 1 else [part]
        *earlier, last = earliest if len(earliest) < written else [part]
        for layer in earlier:
            done += [*layer, FOUND_TICK]
        done += last
    return done


def count_layers(steps: list[Step | Repeat]) -> int:
    """With loops unrolled. Found TICKs are not counted, as the user does not know of them."""

    def ticks(steps: list[Step | Repeat]) -> int:
        return sum(
            step.repeats * ticks(step.body) if isinstance(step, Repeat) else step.kind == Kind.TICK
            for step in steps
        )

    acts = [step.kind for step in in_order(steps) if step.kind != Kind.NOTE]
    return max(ticks(steps) + (acts[-1:] != [Kind.TICK]), 1)


def _stretches(steps: list[Step | Repeat]) -> list[list[Step] | Repeat]:
    """Loops, and the runs of steps between them that nothing may move out of.

    A Pauli in an observable, or a mark, means its qubits as they are just then. So it begins a run.
    """
    parts: list[list[Step] | Repeat] = []
    run: list[Step] = []
    for step in steps:
        if isinstance(step, Repeat) or step.kind == Kind.TICK:
            parts += run, step if isinstance(step, Repeat) else [step]
            run = []
        elif step.name == "I_ERROR" or step.observed:
            parts.append(run)
            run = [step]
        else:
            run.append(step)
    return [*parts, run]


def _layers_as_written(steps: list[Step], perfect: Set[int]) -> int:
    layers, used = 1, set[int]()
    for step in steps:
        qubits = flat(step.faulty(perfect))
        if not used.isdisjoint(qubits):
            layers, used = layers + 1, set()
        used.update(qubits)
    return layers


def _acts(layer: list[Step]) -> bool:
    return any(step.kind != Kind.NOTE for step in layer)


def _earliest_layers(steps: list[Step]) -> list[list[Step]]:
    """Each operation as early as it can be. Results and their readers keep their order, and a
    perfect measurement reads its qubits only once all that was written before it is done."""
    layers: dict[int, list[Step]] = defaultdict(list)
    free, record_free, all_done = defaultdict[int, int](int), 0, 0
    for step in steps:
        if step.kind == Kind.NOTE:
            layers[record_free].append(step)
            continue
        if step.is_noiseless and step.gives_results:
            record_free = max(record_free, all_done)
        parts: dict[int, list[int]] = defaultdict(list)
        for index, (group, qubits) in enumerate(zip(step.groups, step.qubits)):
            held = qubits or [int(word) for word in group.split() if word.isdigit()]
            in_record = step.gives_results or "[" in group
            at = max([record_free * in_record, *(free[qubit] for qubit in held)])
            record_free = at if in_record else record_free
            for qubit in held:
                free[qubit] = at + bool(qubits)
            if qubits and not step.is_noiseless:
                all_done = max(all_done, at + 1)
            parts[at].append(index)
        for at, own in parts.items():
            groups, acted = [step.groups[i] for i in own], [step.qubits[i] for i in own]
            layers[at].append(step._replace(groups=groups, qubits=acted))
    return [layers[at] for at in sorted(layers)]
