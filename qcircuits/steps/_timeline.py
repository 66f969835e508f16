"""Steps laid out in time, and their operations as Stim text."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from qcircuits.steps._step import CircuitStep, Operation, Order


class Placed(NamedTuple):
    """A step on particular qubits. Steps that do the same on the same qubits have one `kind`."""

    step: CircuitStep
    qubits: np.ndarray
    kind: int
    first_result: int


class _Booking(NamedTuple):
    placed: Placed
    number: int  # among the operations of its step

    @property
    def operation(self) -> Operation:
        return self.placed.step.operations[self.number]


class Timeline:
    """Results are numbered as their steps are added, which need not be their order in time.

    Attributes:
        closings: the tick of each round's last operation.
        turns: for each round, the tick at which the next has its first operation, or might have.
    """

    def __init__(self, qubits: int) -> None:
        self._free = np.full(qubits, -(2**40))  # the tick from which each is
        self._ticks: dict[int, list[_Booking]] = defaultdict(list)
        self._kinds: dict[tuple[CircuitStep, bytes], int] = {}
        self._data_free = self._next_round = self.results = 0
        self._is_after_round = False
        self.closings: list[int] = []
        self.turns: list[int] = []

    def add(self, steps: list[tuple[CircuitStep, np.ndarray]]) -> list[Placed]:
        """Steps on these qubits, which start together. Either all are rounds, or none is."""
        first, start = steps[0][0], self._data_free
        if first.period:
            start = self._next_round if self._is_after_round else max(start, self._next_round)
        for step, qubits in steps:
            used, firsts, _ = step.busy
            start = int((self._free[qubits[used]] - firsts).max(initial=start))
        for opening, closing in first.rounds:
            if self.turns:
                self.turns[-1] = start + opening
            self.turns.append(start + opening + (first.period or first.length))
            self.closings.append(start + closing)
        self._next_round = start + first.period if first.period else self._next_round
        self._is_after_round = bool(first.period)
        self._data_free = start + max(step.length for step, _ in steps)
        return [self._place(step, qubits, start) for step, qubits in steps]

    def _place(self, step: CircuitStep, qubits: np.ndarray, start: int) -> Placed:
        kind = self._kinds.setdefault((step, qubits.tobytes()), len(self._kinds))
        placed = Placed(step, qubits, kind, self.results)
        self.results += step.results
        used, _, lasts = step.busy
        self._free[qubits[used]] = start + lasts + 1
        for index, operation in enumerate(step.operations):
            self._ticks[start + operation.tick].append(_Booking(placed, index))
        return placed

    @property
    def ticks(self) -> range:
        return range(min([0, *self._ticks]), max([self._data_free - 1, *self._ticks]) + 1)

    def results_in_order(self) -> tuple[np.ndarray, np.ndarray]:
        """The place of each result in Stim's record, and how many there are after each tick."""
        order, counts = list[int](), []
        for tick in self.ticks:
            for instruction in self._instructions(tick):
                for placed, index in instruction:
                    first, stop = placed.step.first_results[index : index + 2]
                    order += range(placed.first_result + first, placed.first_result + stop)
            counts.append(len(order))
        return np.argsort(order), np.array(counts, np.int64)

    def shape(self, ticks: range) -> Hashable:
        """Equal for stretches of time in which the same is done."""
        return tuple(
            tuple((entry.placed.kind, entry.number) for entry in self._ticks.get(tick, ()))
            for tick in ticks
        )

    def text(self, ticks: range) -> str:
        return "".join("".join(map(_line, self._instructions(tick))) + "TICK\n" for tick in ticks)

    def _instructions(self, tick: int) -> Iterator[list[_Booking]]:
        """Operations that take time share an instruction with the others of their gate."""
        joined: dict[str | int, list[_Booking]] = defaultdict(list)
        entries = sorted(self._ticks.get(tick, ()), key=lambda entry: entry.operation.order)
        for number, entry in enumerate(entries):
            takes_time = entry.operation.order in (Order.USUAL, Order.LATE)
            joined[entry.operation.gate if takes_time else number].append(entry)
        return iter(joined.values())


def _line(entries: list[_Booking]) -> str:
    targets = list[str]()
    for entry in entries:
        qubits, form = entry.placed.qubits[entry.operation.qubits].tolist(), entry.operation.form
        targets += map(str, qubits) if form is None else [form.format(*qubits)]
    return " ".join([entries[0].operation.gate, *targets]) + "\n" if targets else ""
