"""A device's noise as a pass over a Stim circuit whose qubit i is the device's qubit i.

Each operation starts as late as it can, as IBM's devices and Qiskit's "alap" have it. A TICK is a
barrier, and a delay takes its own length. Between two of its operations, a qubit relaxes.
"""

from collections import defaultdict
from collections.abc import Iterator, Set

import stim

from codes.support import InputError, abridged
from qcircuits._stim_text import line
from qcircuits.devices import Rated, twirled_idling
from qcircuits.importing import barrier_of, delay_of
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._numbering import furthest_lookback
from qcircuits.noise._steps import PREPARED, READ, Kind, Repeat, Step, flat

_VIRTUAL = ("Z", "S", "S_DAG")  # a turn about Z only changes the phase of later pulses
# How many of a device's two-qubit gates each takes. Any other takes one.
_NATIVE_GATES = {"SWAP": 3, "ISWAP": 2, "ISWAP_DAG": 2, "CXSWAP": 2, "SWAPCX": 2, "CZSWAP": 2}
_ROUNDING = 1e-13  # seconds


def with_device_noise(
    steps: list[Step | Repeat], model: CircuitNoise, perfect: Set[int]
) -> tuple[stim.Circuit, list[str]]:
    """Loops are written out. Beside it are remarks on what had to be assumed."""
    walk = _BackwardWalk(model, perfect)
    texts = [walk.text_of(step) for step in _backwards(steps)]
    return stim.Circuit("".join(reversed(texts))), list(walk.remarks())


def _backwards(steps: list[Step | Repeat]) -> Iterator[Step]:
    for step in reversed(steps):
        if isinstance(step, Repeat):
            for _ in range(step.repeats):
                yield from _backwards(step.body)
        else:
            yield step


class _BackwardWalk:
    """Times are the seconds that are left until the circuit's end."""

    def __init__(self, model: CircuitNoise, perfect: Set[int]) -> None:
        assert model.device
        self._device, self._labelled, self._perfect = model.device, model.labelled, perfect
        self._free = defaultdict[int, float](float)  # by when each qubit's earlier work must end
        self._barrier = self._earliest = 0.0  # by when all of it must; and the first start so far
        self._needed: dict[int, float] = {}  # when each qubit's state is next used, if it is
        self._results = 0  # that have been passed
        self._awaited = defaultdict[int, float](float)  # by when each result controls a gate
        self._kinds, self._clamped = set[str](), set[int]()

    def text_of(self, step: Step) -> str:
        """The step, its faults, and the idling that follows on its qubits."""
        if step.kind == Kind.TICK:
            self._hold_back(barrier_of(step.head))
            return step.text
        if step.kind == Kind.NOTE:
            self._results += len(step.groups) * step.gives_results
            return self._note(step)
        for group in (group for group in step.groups if "rec[" in group):
            self._await_result(group)
        if step.name in _VIRTUAL or not flat(step.qubits):
            return step.text
        if step.is_idling:
            for qubit in set(flat(step.faulty(self._perfect))):
                self._occupy((qubit,), self._delay(step, qubit))
            return step.text
        applications = zip(step.groups, step.qubits)
        if step.gives_results:  # each has its own chance of a flip, so its own instruction
            texts = [self._measurement(step, *own) for own in reversed(list(applications))]
            return "".join(reversed(texts))
        operate = self._reset if step.kind == Kind.RESET else self._gate
        return step.text + "".join(operate(step, qubits) for _, qubits in applications if qubits)

    def _gate(self, step: Step, qubits: tuple[int, ...]) -> str:
        if self._is_perfect(step, qubits):
            return self._operate(qubits, 0)
        if len(qubits) == 1:
            chance, seconds = self._rated("one", qubits[0])
            fault = self._fault("one", "DEPOLARIZE1", qubits, chance)
            return fault + self._operate(qubits, seconds)
        if len(qubits) > 2:
            raise self._no_such_operation(step)
        chance, seconds = self._device.on_pair(*qubits)
        count = _NATIVE_GATES.get(step.name, 1)
        faults = self._fault("two", "DEPOLARIZE2", qubits, chance) * count
        return faults + self._operate(qubits, count * seconds)

    def _reset(self, step: Step, qubits: tuple[int, ...]) -> str:
        [qubit] = qubits
        chance, seconds = (0, 0) if self._is_perfect(step, qubits) else self._rated("reset", qubit)
        idling = self._operate(qubits, seconds)
        del self._needed[qubit]
        flip = "Z_ERROR" if step.name.endswith("X") else "X_ERROR"
        return self._fault("reset", flip, qubits, chance) + idling

    def _measurement(self, step: Step, group: str, qubits: tuple[int, ...]) -> str:
        after = self._reset(step, qubits) if step.kind == Kind.MEASURE_AND_RESET else ""
        self._results += 1
        for qubit in qubits:
            self._free[qubit] = max(self._free[qubit], self._awaited.pop(self._results, 0))
        if self._is_perfect(step, qubits):
            return line(step.head, [group]) + after + self._operate(qubits, 0)
        if len(qubits) > 1:
            raise self._no_such_operation(step)
        chance, seconds = self._rated("measure", qubits[0])
        head = self._labelled(step.head.removesuffix("(0)"), "measure", qubits)
        measurement = line(head, [group], *[chance] * (chance > 0))
        return measurement + after + self._operate(qubits, seconds)

    def _await_result(self, group: str) -> None:
        """A Pauli that a result controls takes no time, but its qubit must wait for that result."""
        qubits = tuple(int(word) for word in group.split() if word.isdigit())
        result = self._results + furthest_lookback(group)
        if qubits:
            self._awaited[result] = max(self._awaited[result], self._occupy(qubits, 0))

    def _note(self, step: Step) -> str:
        """A perfect encoding or readout stands for that of a memory in X and of one in Z."""
        if step.head not in (PREPARED, READ):
            return step.text + "".join(self._operate((qubit,), 0) for qubit in step.observed)
        text, kind = [step.text], "reset" if step.head == PREPARED else "measure"
        for qubit in sorted(set(map(int, step.groups)) - self._perfect):
            chance, seconds = self._rated(kind, qubit)
            text += [self._fault(kind, flip, (qubit,), chance) for flip in ("X_ERROR", "Z_ERROR")]
            text.append(self._operate((qubit,), seconds))
            if step.head == PREPARED:
                del self._needed[qubit]
        return "".join(text)

    def _fault(self, kind: str, channel: str, qubits: tuple[int, ...], chance: float) -> str:
        return line(self._labelled(channel, kind, qubits), qubits, chance) if chance else ""

    def _is_perfect(self, step: Step, qubits: tuple[int, ...]) -> bool:
        return step.is_noiseless or not self._perfect.isdisjoint(qubits)

    def _rated(self, kind: str, qubit: int) -> Rated:
        self._kinds.add(kind)
        return self._device.on_qubit(kind, qubit)

    def _operate(self, qubits: tuple[int, ...], seconds: float) -> str:
        """Books an operation that uses these qubits' state. Returns their idling after it."""
        end = self._occupy(qubits, seconds)
        text = [self._idling(qubit, end - self._needed.get(qubit, end)) for qubit in qubits]
        self._needed.update(dict.fromkeys(qubits, end + seconds))
        return "".join(text)

    def _occupy(self, qubits: tuple[int, ...], seconds: float) -> float:
        """Returns when it ends."""
        end = max(self._barrier, *(self._free[qubit] for qubit in qubits))
        self._free.update(dict.fromkeys(qubits, end + seconds))
        self._earliest = max(self._earliest, end + seconds)
        return end

    def _hold_back(self, qubits: list[int] | None) -> None:
        if qubits is None:
            self._barrier = self._earliest
        else:
            self._occupy(tuple(qubits), 0)

    def _idling(self, qubit: int, seconds: float) -> str:
        if seconds < _ROUNDING or qubit in self._perfect:
            return ""
        t1, t2 = self._device.coherence(qubit)
        if t2 > 2 * t1:
            self._clamped.add(qubit)
        channel = self._labelled("PAULI_CHANNEL_1", "idle", [qubit])
        return line(channel, [qubit], *twirled_idling(seconds, t1, t2))

    def _delay(self, step: Step, qubit: int) -> float:
        """A plain identity lasts as long as any other gate on one qubit."""
        if (delay := delay_of(step.head)) is None:
            return self._rated("one", qubit).seconds
        if delay.unit == "s":
            return delay.length
        if not self._device.dt:
            raise InputError(
                f"the circuit has delays in ticks of a clock, and {self._device.name} does not say "
                "how long one is. Add the backend's dt, as in device:file=...,dt=4e-9."
            )
        return delay.length * self._device.dt

    def _no_such_operation(self, step: Step) -> InputError:
        return InputError(
            f"the circuit has {step.name} {step.groups[0]}, and {self._device.name} has no such "
            "operation. Write it with gates on pairs, and measurements of single qubits."
        )

    def remarks(self) -> Iterator[str]:
        device = self._device
        for kind in sorted(self._kinds & device.assumed.keys()):
            remedy = " device:file=...,reset=0.01 gives them one." * (kind == "reset")
            yield f"{device.name} {device.assumed[kind]}.{remedy}"
        if qubits := sorted(self._clamped):
            yield (
                f"in {device.name}, T2 is over twice T1 on qubit{'s' * (len(qubits) > 1)} "
                f"{abridged(qubits)}. That cannot be, so it is taken as twice T1."
            )
