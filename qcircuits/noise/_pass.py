"""Noise as a pass over any Stim circuit.

Each gate, reset and measurement is followed by its own fault. A TICK ends a layer, and each qubit
that held a state through the layer, with nothing done to it, then takes the noise of idling.
"""

import itertools
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import stim

from qcircuits._stim_text import line
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._steps import Kind, Loop, Step, in_order, steps_of

# An instruction that names the data qubits where a round begins. It becomes their noise.
ROUND_START = "I_ERROR[round](0)"


def with_noise(
    circuit: stim.Circuit, model: CircuitNoise, perfect: Collection[int] = ()
) -> stim.Circuit:
    """The circuit with this model's faults. What acts on a `perfect` qubit has none."""
    steps = steps_of(circuit)
    noisy = _NoisePass(steps, model, frozenset(perfect))
    return stim.Circuit(noisy.of_steps(steps) + noisy.ending())


@dataclass
class _Layer:
    """All that the noise on the next steps depends on."""

    live: set[int]  # the qubits that hold a state which will be used
    busy: set[int] = field(default_factory=set)
    slow: bool = False  # whether it has a reset or a measurement

    def copy(self) -> "_Layer":
        return replace(self, live=set(self.live), busy=set(self.busy))


class _NoisePass:
    def __init__(
        self, steps: list[Step | Loop], model: CircuitNoise, perfect: frozenset[int]
    ) -> None:
        self._model, self._perfect = model, perfect
        self._data: set[int] = set()
        self._outlive_measurement: set[int] = set()
        never_reset: set[int] = set()
        seen, measured = set[int](), set[int]()
        for step in in_order(steps):
            if step.head == ROUND_START:
                self._data.update(map(int, step.groups))
            qubits = set(_flat(step.qubits))
            if step.kind != Kind.RESET:
                never_reset |= qubits - seen
                self._outlive_measurement |= qubits & measured
            seen |= qubits
            measured -= qubits
            if step.kind == Kind.MEASURE:
                measured |= qubits
        self._layer = _Layer(never_reset - perfect)

    def of_steps(self, steps: list[Step | Loop]) -> str:
        return "".join(self._loop(s) if isinstance(s, Loop) else self._step(s) for s in steps)

    def _loop(self, loop: Loop) -> str:
        """The first turn is written apart only if its noise differs from that of the rest."""
        before = self._layer.copy()
        first = self.of_steps(loop.body)
        if loop.repeats > 1 and self._layer != before:
            later = self.of_steps(loop.body)
            if later != first:
                return first + loop._replace(repeats=loop.repeats - 1).opening + later + "}\n"
        return loop.opening + first + "}\n"

    def _step(self, step: Step) -> str:
        if step.kind == Kind.TICK:
            return self._end_of_layer() + step.text
        if step.head == ROUND_START:
            return _fault("DEPOLARIZE1", self._model.data, step.groups)
        if step.kind == Kind.NOTE:
            return step.text
        faulty = step
        if self._perfect:
            faulty = step.only([self._perfect.isdisjoint(qubits) for qubits in step.qubits])
        qubits = _flat(faulty.qubits)
        self._layer.busy.update(qubits)
        self._layer.live.update(qubits)
        self._layer.slow |= step.kind != Kind.GATE and bool(qubits)
        if step.kind == Kind.GATE:
            return step.text + self._after_gates(faulty.qubits)
        text = step.text if step.kind == Kind.RESET else self._measurement(step)
        if step.kind == Kind.MEASURE:
            self._layer.live -= set(qubits) - self._outlive_measurement
            return text
        flip = "Z_ERROR" if step.name.endswith("X") else "X_ERROR"
        return text + _fault(flip, self._model.reset, qubits)

    def _after_gates(self, gates: list[tuple[int, ...]]) -> str:
        """A product of more than two Paulis depolarizes each of its qubits, as a pair would."""
        model = self._model
        singles = _flat(qubits for qubits in gates if len(qubits) == 1)
        pairs = _flat(qubits for qubits in gates if len(qubits) == 2)
        longer = _flat(qubits for qubits in gates if len(qubits) > 2)
        return (
            _fault("DEPOLARIZE1", model.one_qubit, singles)
            + _fault("DEPOLARIZE2", model.two_qubit, pairs)
            + _fault("DEPOLARIZE1", model.two_qubit, longer)
        )

    def _measurement(self, step: Step) -> str:
        """Results keep their order, so the step is cut wherever the chance of a flip changes."""
        head = step.head.removesuffix("(0)")
        chances = map(self._chance_of_flip, step.qubits)
        runs = itertools.groupby(zip(chances, step.groups), key=lambda pair: pair[0])
        return "".join(line(head, (group for _, group in run), *[p] * (p > 0)) for p, run in runs)

    def _chance_of_flip(self, qubits: tuple[int, ...]) -> float:
        if not self._perfect.isdisjoint(qubits):
            return 0
        is_readout = len(qubits) == 1 and qubits[0] in self._data
        return self._model.readout if is_readout else self._model.measure

    def ending(self) -> str:
        return self._end_of_layer() if self._layer.busy else ""

    def _end_of_layer(self) -> str:
        layer, self._layer = self._layer, _Layer(self._layer.live)
        idle = sorted(layer.live - layer.busy)
        waiting = self._model.waiting * layer.slow
        return _fault("DEPOLARIZE1", self._model.idle, idle) + _fault("DEPOLARIZE1", waiting, idle)


def _flat(groups: Iterable[tuple[int, ...]]) -> list[int]:
    return list(itertools.chain.from_iterable(groups))


def _fault(channel: str, p: float | None, qubits: Iterable[int | str]) -> str:
    return line(channel, qubits, p) if p else ""
