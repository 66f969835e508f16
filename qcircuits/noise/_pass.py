"""Noise as a pass over any Stim circuit.

Each gate, reset and measurement is followed by its own fault. A TICK ends a layer, and each qubit
that held a state through the layer, with nothing done to it, then takes the noise of idling.
"""

import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import stim

from qcircuits._stim_text import line
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._steps import PREPARED, READ, ROUND_START, Kind, Loop, Step, in_order

_NO_NOISE = CircuitNoise()
_LOOKBACK = re.compile(r"rec\[-(\d+)\]")


def with_noise(
    steps: list[Step | Loop],
    model: CircuitNoise,
    perfect: Collection[int] = (),
    perfect_layers: Collection[int] = (),
) -> stim.Circuit:
    """The circuit with this model's faults, except on `perfect` qubits and in `perfect_layers`."""
    noisy = _NoisePass(steps, model, frozenset(perfect), frozenset(perfect_layers))
    return stim.Circuit(noisy.of_steps(steps) + noisy.ending())


@dataclass
class _Layer:
    live: set[int]  # the qubits that hold a state which will be used
    busy: set[int] = field(default_factory=set)
    slow: bool = False  # whether it has a reset or a measurement


class _NoisePass:
    def __init__(
        self,
        steps: list[Step | Loop],
        model: CircuitNoise,
        perfect: frozenset[int],
        perfect_layers: frozenset[int],
    ) -> None:
        self._noise, self._perfect, self._perfect_layers = model, perfect, perfect_layers
        self._data, self._outlive_measurement = set[int](), set[int]()
        never_reset, seen, measured = set[int](), set[int](), set[int]()
        for step in in_order(steps):
            if step.head == ROUND_START:
                self._data.update(map(int, step.groups))
            qubits = set() if step.is_noiseless else set(_flat(step.qubits))
            if step.kind != Kind.RESET:
                never_reset |= qubits - seen
                self._outlive_measurement |= qubits & measured
            seen |= set(map(int, step.groups)) if step.head == PREPARED else qubits
            measured -= qubits
            if step.kind == Kind.MEASURE:
                measured |= qubits
        self._layer, self._layers_done = _Layer(never_reset - perfect), 0
        # Heralds are results too. This is how many came before each of the circuit's own.
        self._heralds, self._heralds_before = 0, list[int]()

    @property
    def _model(self) -> CircuitNoise:
        return _NO_NOISE if self._layers_done in self._perfect_layers else self._noise

    def of_steps(self, steps: list[Step | Loop]) -> str:
        return "".join(self._loop(s) if isinstance(s, Loop) else self._step(s) for s in steps)

    def _loop(self, loop: Loop) -> str:
        """Turns are written out until the rest must be like the last. Equal ones stay one loop."""
        texts: list[str] = []
        first_result = len(self._heralds_before)
        while len(texts) < loop.repeats:
            before = replace(self._layer, live=set(self._layer.live), busy=set(self._layer.busy))
            began, heralds, results = self._layers_done, self._heralds, len(self._heralds_before)
            texts.append(self.of_steps(loop.body))
            layers, left = self._layers_done - began, loop.repeats - len(texts)
            end = self._layers_done + left * layers
            back = max(map(int, _LOOKBACK.findall(texts[-1])), default=0)
            looks_outside = self._noise.erasure and first_result + back > results
            has_perfect = any(began <= layer <= end for layer in self._perfect_layers)
            if self._layer == before and not looks_outside and not has_perfect:
                self._skip(left, self._heralds - heralds, self._heralds_before[results:])
                self._layers_done = end
                break
        runs = [(text, len(list(run))) for text, run in itertools.groupby(texts)]
        runs[-1] = runs[-1][0], runs[-1][1] + loop.repeats - len(texts)
        return "".join(
            text if count == 1 < len(runs) else loop._replace(repeats=count).opening + text + "}\n"
            for text, count in runs
        )

    def _skip(self, turns: int, heralds: int, before_results: list[int]) -> None:
        """Count the heralds and results of turns that are like the last."""
        for turn in range(1, turns + 1) if before_results else ():
            self._heralds_before += [count + turn * heralds for count in before_results]
        self._heralds += turns * heralds

    def _step(self, step: Step) -> str:
        model, layer = self._model, self._layer
        if step.kind == Kind.TICK:
            return self._end_of_layer() + step.text
        if step.head == ROUND_START:
            return self._depolarize(model.data, self._faulty(step.groups))
        if step.head in (PREPARED, READ):
            return self._encoded_end(step)
        if self._heralds:
            step = step._replace(groups=[_LOOKBACK.sub(self._past_heralds, g) for g in step.groups])
        if self._noise.erasure and step.gives_results:
            self._heralds_before += [self._heralds] * len(step.groups)
        if step.kind == Kind.NOTE:
            return step.text
        if step.is_noiseless:
            layer.busy.update(_flat(step.qubits))
            return step.text
        groups = step.qubits
        if self._perfect:
            groups = [qubits for qubits in groups if self._perfect.isdisjoint(qubits)]
        qubits = _flat(groups)
        layer.busy.update(qubits)
        layer.live.update(qubits)
        layer.slow |= step.kind != Kind.GATE and bool(qubits)
        if step.kind == Kind.GATE:
            return step.text + self._after_gates(groups)
        text = step.text if step.kind == Kind.RESET else self._measurement(step)
        if step.kind == Kind.MEASURE:
            layer.live -= set(qubits) - self._outlive_measurement
            return text + self._depolarize(
                model.after_measure, [q for q in qubits if q in layer.live]
            )
        return text + _fault(
            "Z_ERROR" if step.name.endswith("X") else "X_ERROR", model.reset, qubits
        )

    def _past_heralds(self, lookback: re.Match[str]) -> str:
        back = int(lookback[1])
        return f"rec[-{back + self._heralds - self._heralds_before[-back]}]"

    def _encoded_end(self, step: Step) -> str:
        """A perfect encoding or readout stands for that of a memory in X and of one in Z."""
        qubits, begins = self._faulty(step.groups), step.head == PREPARED
        self._layer.busy.update(qubits)
        self._layer.live = (
            self._layer.live.union(qubits) if begins else self._layer.live - {*qubits}
        )
        p = self._model.reset if begins else self._model.readout
        return step.text + _fault("X_ERROR", p, qubits) + _fault("Z_ERROR", p, qubits)

    def _faulty(self, targets: list[str]) -> list[int]:
        return [qubit for qubit in map(int, targets) if qubit not in self._perfect]

    def _after_gates(self, gates: list[tuple[int, ...]]) -> str:
        """A product of more than two Paulis depolarizes each of its qubits, as a pair would."""
        model = self._model
        singles = _flat(qubits for qubits in gates if len(qubits) == 1)
        pairs = _flat(qubits for qubits in gates if len(qubits) == 2)
        longer = _flat(qubits for qubits in gates if len(qubits) > 2)
        text = self._depolarize(model.one_qubit, singles) + self._depolarize(
            model.two_qubit, longer
        )
        if unheralded := model.two_qubit * (1 - model.erasure):
            channel, chances = model.two_qubit_channel(unheralded)
            text += line(channel, pairs, *chances)
        if erased := model.two_qubit * model.erasure:
            self._heralds += len(pairs)
            text += line("HERALDED_ERASE", pairs, erased / 2)
            text += "".join(f"DETECTOR rec[{offset}]\n" for offset in range(-len(pairs), 0))
        return text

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
        model, layer, self._layer = self._model, self._layer, _Layer(self._layer.live)
        self._layers_done += 1
        idle = sorted(layer.live - layer.busy)
        return self._depolarize(model.idle, idle) + self._depolarize(
            model.waiting * layer.slow, idle
        )

    def _depolarize(self, p: float, qubits: list[int]) -> str:
        channel, chances = self._noise.one_qubit_channel(p)
        return line(channel, qubits, *chances) if p else ""


def _flat(groups: Iterable[tuple[int, ...]]) -> list[int]:
    return list(itertools.chain.from_iterable(groups))


def _fault(channel: str, p: float, qubits: list[int]) -> str:
    return line(channel, qubits, p) if p else ""
