"""What each qubit is for, which decides when it holds a state that idling can spoil."""

from typing import NamedTuple

from qcircuits.noise._steps import PREPARED, ROUND_START, Kind, Repeat, Step, flat, in_order


class Roles(NamedTuple):
    """Sets of qubits.

    Attributes:
        data: those that a mark of a round's start names.
        never_reset: those that are used before any reset, and so hold a state from the start.
        outlive_measurement: those that are used or read again after a measurement, with no reset.
        spare: the number of a qubit that the circuit does not use.
    """

    data: set[int]
    never_reset: set[int]
    outlive_measurement: set[int]
    spare: int


def roles_of(steps: list[Step | Repeat]) -> Roles:
    data, never_reset, outlive = set[int](), set[int](), set[int]()
    seen, measured = set[int](), set[int]()
    for step in in_order(steps):
        if step.head == ROUND_START:
            data.update(map(int, step.groups))
        qubits = {*flat(step.qubits), *step.observed}
        if step.kind != Kind.RESET:
            never_reset |= qubits - seen
            outlive |= qubits & measured
        seen |= qubits
        measured -= qubits
        if step.kind == Kind.MEASURE:
            measured |= qubits
    return Roles(data, never_reset, outlive, max(seen | data, default=-1) + 1)


def reference_qubits(steps: list[Step | Repeat]) -> set[int]:
    """Qubits that only stand beside real ones in perfect measurements of products.

    They are the usual way to track a logical X and Z at once, and are no part of the device.
    """
    real, products = set[int](), list[tuple[int, ...]]()
    is_marked = any(step.head == PREPARED for step in in_order(steps))  # which names all the data
    for step in in_order(steps):
        if step.head == PREPARED:
            real.update(map(int, step.groups))
        elif step.is_noiseless and step.kind == Kind.MEASURE:
            products += [qubits for qubits in step.qubits if len(qubits) > 1]
            real.update(qubits[0] for qubits in step.qubits if len(qubits) == 1 and not is_marked)
        else:
            real.update(flat(step.qubits))
    return set(flat(qubits for qubits in products if not real.isdisjoint(qubits))) - real
