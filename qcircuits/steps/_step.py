"""A step: a piece of circuit on some blocks, with its stabilizer flows.

A step numbers its own qubits, operators and results from 0. Those of its second block follow
those of its first, and results are in the order of its operations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qcircuits.steps._block import Block

_NEVER = 2**40


class Order(IntEnum):
    """Where an operation stands among those of its tick. It decides Stim's shots for a seed."""

    OPENING = 0  # takes no time
    USUAL = 1
    LATE = 2
    CLOSING = 3  # takes no time


class Operation(NamedTuple):
    """One instruction, at a tick that is counted from the start of its step.

    Attributes:
        form: how the targets are written, such as "X{}*Z{}", unless they are plain qubits.
    """

    tick: int
    gate: str
    qubits: np.ndarray
    order: Order = Order.USUAL
    form: str | None = None

    @property
    def results(self) -> int:
        if not self.gate.startswith("M"):
            return 0
        return len(self.qubits) if self.form is None else len(self.form.split())


class Flow(NamedTuple):
    """The product of the operators that it takes, before the step, times these results, has the
    value of the product of those that it gives, after the step. Signs are left aside."""

    takes: Sequence[int]
    results: Sequence[int] | np.ndarray
    gives: Sequence[int] = ()


class Label(NamedTuple):
    """Of a comparison.

    Attributes:
        check: the operator that it checks; or for the step's own new check i, ~i.
        round: how many of the step's rounds come before it.
    """

    check: int
    round: int
    sort: int


@dataclass(frozen=True, eq=False)
class CircuitStep:
    """Any operator that is neither kept nor handed on is random afterwards.

    Attributes:
        length: the ticks for which it holds the data. Ancillas may be busy before and after.
        period: for a round of checks, the ticks until the next may start. Rounds may overlap.
        kept: the operators that pass through unchanged.
        comparisons: flows that take a check and give nothing. Each may become a detector.
        outcomes: the same for logical operators. Observables are sums of these.
        handed_on: flows that tell the value of the first operator that they give.
        labels: for each comparison. By default it checks the operator that it takes.
        reads: the sorts of operator whose errors can spoil its outcomes; see `Block.sorts`.
        joined: sets of sorts whose errors it mixes, beyond what its flows show.
        rounds: the first and the last tick of each round of checks that it has.
        extra: its own data qubits and its own ancillas. They follow those of its blocks.
        places: if it ends with a relabelling, the new number of each qubit.
    """

    name: str
    block: Block
    operations: Sequence[Operation]
    length: int
    blocks: int = 1
    period: int | None = None
    kept: Sequence[int] = ()
    comparisons: Sequence[Flow] = ()
    outcomes: Sequence[Flow] = ()
    handed_on: Sequence[Flow] = ()
    labels: Sequence[Label] = ()
    reads: Sequence[int] = ()
    joined: Sequence[Sequence[int]] = ()
    rounds: Sequence[tuple[int, int]] = ()
    extra: tuple[int, int] = (0, 0)
    places: np.ndarray | None = None

    @cached_property
    def first_results(self) -> list[int]:
        """Of each operation, and then the number of all results."""
        return np.cumsum([0, *(own.results for own in self.operations)]).tolist()

    @property
    def results(self) -> int:
        return self.first_results[-1]

    @property
    def qubit_count(self) -> int:
        return self.blocks * self.block.qubit_count + sum(self.extra)

    @cached_property
    def busy(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The qubits that it spends time on, and the first and the last tick of each."""
        firsts, lasts = np.full(self.qubit_count, _NEVER), np.full(self.qubit_count, -_NEVER)
        for tick, _, qubits, order, _ in self.operations:
            if order in (Order.USUAL, Order.LATE):
                firsts[qubits], lasts[qubits] = (
                    firsts[qubits].clip(max=tick),
                    lasts[qubits].clip(tick),
                )
        used = np.flatnonzero(firsts < _NEVER)
        return used, firsts[used], lasts[used]

    def label(self, comparison: int) -> Label:
        if self.labels:
            return self.labels[comparison]
        check = self.comparisons[comparison].takes[0]
        return Label(check, 0, self.sorts[check])

    @cached_property
    def replaced(self) -> list[int]:
        """The operators that are not kept."""
        return sorted(set(range(self.blocks * self.block.operator_count)).difference(self.kept))

    @cached_property
    def sorts(self) -> list[int]:
        """Of each operator. Each block has two of its own."""
        return np.add.outer(2 * np.arange(self.blocks), self.block.sorts).ravel().tolist()

    @cached_property
    def sort_links(self) -> set[tuple[int, int]]:
        """Pairs of a sort before the step, and a sort after it that depends on it."""
        sorts, count = self.sorts, self.block.operator_count
        on_data = self.block.logical("Z").stop
        links = {(sorts[own], sorts[own]) for own in self.kept if own % count < on_data}
        for flow in self.handed_on:
            links.update((sorts[own], sorts[flow.gives[0]]) for own in flow.takes)
        return links


def inverted_form(inverted: np.ndarray) -> str | None:
    """For a measurement of single qubits, some of whose results are inverted."""
    return " ".join("!" * int(own) + "{}" for own in inverted) if inverted.any() else None
