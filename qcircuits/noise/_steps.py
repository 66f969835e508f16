"""A Stim circuit as plain steps, with the qubits that each acts on."""

import itertools
import re
import sys
from collections.abc import Iterable, Iterator, Set
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import stim

from qcircuits._stim_text import exact_head, head_and_targets, is_measurement, loop_opening
from qcircuits.importing import PART

NOISELESS = "noiseless"  # as an instruction's tag
# These do nothing. They name the data qubits where a round begins, and where the data has been
# encoded perfectly or is about to be read so, and tell the pass to put its noise there.
ROUND_START, PREPARED, READ = (f"I_ERROR[{tag}](0)" for tag in ("round", "prepared", "read"))
PERMUTED = "I_ERROR[permuted](0)"  # likewise, for the qubits that a relabelling moves
# An erasure's herald in a circuit without noise. It keeps the place of that result.
BLANK_HERALD = "HERALDED_ERASE[erasure](0)"


class Kind(Enum):
    GATE = auto()
    RESET = auto()
    MEASURE = auto()
    MEASURE_AND_RESET = auto()
    TICK = auto()
    FOUND_TICK = auto()  # one that the user left out
    NOTE = auto()  # anything that no fault can strike


class Step(NamedTuple):
    """`groups` has the targets of each application, as text, and `qubits` has its qubits.

    No qubit is in two groups of a step, so a step's faults can all follow it.
    """

    kind: Kind
    name: str
    head: str  # the name with its tag and arguments
    groups: list[str]
    qubits: list[tuple[int, ...]]
    is_noiseless: bool = False  # by its own tag, or that of a loop around it

    @property
    def text(self) -> str:
        return " ".join([self.head, *self.groups]) + "\n"

    @property
    def gives_results(self) -> bool:
        return _gives_results(self.name)

    @property
    def is_idling(self) -> bool:
        return self.name in ("I", "II")

    @property
    def observed(self) -> list[int]:
        """The qubits whose Paulis it adds to an observable."""
        if self.name != "OBSERVABLE_INCLUDE":
            return []
        return [int(target.lstrip("!XYZ")) for target in self.groups if "rec" not in target]

    def faulty(self, perfect: Set[int]) -> list[tuple[int, ...]]:
        """The qubits of each application that can fail."""
        if self.is_noiseless:
            return []
        return [qubits for qubits in self.qubits if qubits and perfect.isdisjoint(qubits)]


TICK = Step(Kind.TICK, "TICK", "TICK", [], [])
FOUND_TICK = TICK._replace(kind=Kind.FOUND_TICK)


class Repeat(NamedTuple):
    repeats: int
    tag: str
    body: list["Step | Repeat"]
    is_noiseless: bool

    @property
    def opening(self) -> str:
        return loop_opening(self.repeats, self.tag)


def steps_of(circuit: stim.Circuit, *, is_noiseless: bool = False) -> list[Step | Repeat]:
    steps: list[Step | Repeat] = []
    for instruction in circuit:
        is_perfect = is_noiseless or instruction.tag == NOISELESS
        if isinstance(instruction, stim.CircuitRepeatBlock):
            body = steps_of(instruction.body_copy(), is_noiseless=is_perfect)
            steps.append(Repeat(instruction.repeat_count, instruction.tag, body, is_perfect))
        elif is_perfect:
            steps += [step._replace(is_noiseless=True) for step in _split(instruction)]
        else:
            steps += _split(instruction)
    return steps


def flat(groups: Iterable[tuple[int, ...]]) -> list[int]:
    return list(itertools.chain.from_iterable(groups))


def in_order(steps: list[Step | Repeat]) -> Iterator[Step]:
    """Every step, with two turns of each loop: enough to show what follows what."""
    for step in steps:
        if isinstance(step, Repeat):
            for _ in range(min(step.repeats, 2)):
                yield from in_order(step.body)
        else:
            yield step


def _split(instruction: stim.CircuitInstruction) -> Iterator[Step]:
    """Stim joins neighbouring instructions of one name. They are parted where a qubit recurs."""
    name, head = instruction.name, exact_head(instruction)
    groups, kind = head_and_targets(instruction)[1].split(), _kind_of(name)
    if kind in (Kind.TICK, Kind.NOTE):
        yield Step(kind, name, head, groups, [])
        return
    pairs = stim.gate_data(name).is_two_qubit_gate
    if instruction.tag == PART:  # the gate that follows takes the fault and the time
        groups = list(map(" ".join, zip(groups[::2], groups[1::2]))) if pairs else groups
        yield Step(kind, name, head, groups, [()] * len(groups))
        return
    if "".join(groups).isdigit():  # nearly always, and many times quicker
        numbers = list(map(int, groups))
        qubits = list(zip(numbers[::2], numbers[1::2]) if pairs else zip(numbers))
        groups = list(map(" ".join, zip(groups[::2], groups[1::2]))) if pairs else groups
        groups = list(map(sys.intern, groups))  # rounds repeat them, and a long circuit shares them
        if len(set(numbers)) == len(numbers):
            yield Step(kind, name, head, groups, qubits)
            return
    else:
        groups = list(map(" ".join, zip(groups[::2], groups[1::2]))) if pairs else groups
        qubits = list(map(_qubits_of, groups))
    start, used = 0, set[int]()
    for index, own in enumerate(qubits):
        # A Pauli under classical control has no qubits to fail, and must not pass their faults.
        if used.intersection(own) or (used and not own):
            yield Step(kind, name, head, groups[start:index], qubits[start:index])
            start, used = index, set()
        used.update(own)
    yield Step(kind, name, head, groups[start:], qubits[start:])


def _qubits_of(group: str) -> tuple[int, ...]:
    if "[" in group:  # it is done in software
        return ()
    return tuple(dict.fromkeys(map(int, re.findall(r"\d+", group))))


@cache
def _gives_results(name: str) -> bool:
    return stim.gate_data(name).produces_measurements


@cache
def _kind_of(name: str) -> Kind:
    data = stim.gate_data(name)
    if name == "TICK":
        return Kind.TICK
    if is_measurement(name):
        return Kind.MEASURE_AND_RESET if data.is_reset else Kind.MEASURE
    return Kind.RESET if data.is_reset else Kind.GATE if data.is_unitary else Kind.NOTE
