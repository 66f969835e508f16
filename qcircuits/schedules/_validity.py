"""Whether a schedule measures a code's checks."""

import numpy as np
from scipy import sparse

from codes import InputError, StabilizerCode
from qcircuits.schedules._schedule import Schedule


def paulis_of(code: StabilizerCode) -> sparse.csr_matrix:
    """Shape (generators, qubits): 1 for X, 2 for Z and 3 for Y."""
    return (code.x + 2 * code.z).tocsr().sorted_indices()


def gate_paulis(code: StabilizerCode, schedule: Schedule) -> np.ndarray:
    if not len(schedule.steps):
        return np.zeros(0, np.uint8)
    return np.asarray(paulis_of(code)[schedule.generators, schedule.qubits]).ravel()


def check_schedule(code: StabilizerCode, schedule: Schedule) -> Schedule:
    """Raise InputError with the first fault, if it has any."""
    check_supports(code, schedule)
    for owners, who, others, what in (
        (schedule.qubits, "qubit", schedule.generators, "checks"),
        (schedule.generators, "check", schedule.qubits, "qubits"),
    ):
        order = np.lexsort((owners, schedule.steps))
        again = (np.diff(owners[order]) == 0) & (np.diff(schedule.steps[order]) == 0)
        if again.any():
            first, second = order[again.argmax() :][:2]
            raise InputError(
                f"{who} {owners[first]} is in two gates at step {schedule.steps[first]}, with "
                f"{what} {others[first]} and {others[second]}. Move one of them."
            )
    if pair := clashing_checks(code, schedule):
        raise InputError(
            f"checks {pair[0]} and {pair[1]} disturb each other, so their results would be random. "
            f"Of the qubits on which they anticommute, check {pair[0]} comes first on an odd "
            "number. It must be an even number."
        )
    return schedule


def check_supports(code: StabilizerCode, schedule: Schedule) -> None:
    wanted = paulis_of(code).sign().astype(np.int64)
    for values, what, count in zip(
        (schedule.generators, schedule.qubits), ("check", "qubit"), wanted.shape
    ):
        if len(values) and values.max() >= count:
            raise InputError(
                f"the schedule names {what} {values.max()}, and {code.name} has {count} {what}s, "
                "counted from 0. Is it another code's?"
            )
    ones = np.ones(len(schedule.steps), np.int64)
    given = sparse.csr_matrix((ones, (schedule.generators, schedule.qubits)), wanted.shape)
    if (wrong := (given != wanted).nonzero()[0]).size:
        check = int(wrong.min())
        touched = sorted(schedule.qubits[schedule.generators == check].tolist())
        raise InputError(
            f"the schedule has check {check} touch qubits {touched}, and in {code.name} it is on "
            f"{wanted[check].indices.tolist()}. Checks and qubits are counted from 0."
        )


def clashing_checks(code: StabilizerCode, schedule: Schedule) -> tuple[int, int] | None:
    """Two checks whose gates are so interleaved that their ancillas end up entangled."""
    paulis, count = gate_paulis(code, schedule), code.matrix.shape[0]
    order = np.argsort(schedule.qubits, kind="stable")  # and by step within a qubit
    qubits, checks, paulis = schedule.qubits[order], schedule.generators[order], paulis[order]
    crossings, gates = sparse.csr_matrix((count, count), dtype=np.uint8), np.arange(len(qubits))
    for gap in range(1, len(qubits)):
        gates = gates[gates + gap < len(qubits)]
        gates = gates[qubits[gates] == qubits[gates + gap]]
        if not len(gates):
            break
        earlier = gates[paulis[gates] != paulis[gates + gap]]
        pairs = checks[earlier], checks[earlier + gap]
        crossings += sparse.csr_matrix((np.ones(len(earlier), np.uint8), pairs), crossings.shape)
    found = crossings.tocoo()  # uint8 sums wrap at 256, which is even
    odd = np.flatnonzero(found.data % 2)
    return (int(found.row[odd[0]]), int(found.col[odd[0]])) if len(odd) else None
