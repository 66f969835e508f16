"""Noise as a pass over any Stim circuit.

Each gate, reset and measurement is followed by its own fault. A TICK ends a layer, and each qubit
that held a state through the layer, with nothing done to it, then takes the noise of idling.
"""

import itertools
from collections.abc import Collection, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
import stim

from qcircuits._stim_text import line
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._device_pass import with_device_noise
from qcircuits.noise._em3 import em3_measurement
from qcircuits.noise._numbering import Numbering, furthest_lookback
from qcircuits.noise._roles import reference_qubits, roles_of
from qcircuits.noise._steps import (
    BLANK_HERALD,
    FOUND_TICK,
    PERMUTED,
    PREPARED,
    READ,
    ROUND_START,
    Kind,
    Repeat,
    Step,
    flat,
)

_NO_NOISE = CircuitNoise()

Key = TypeVar("Key")
Item = TypeVar("Item")


class Noisy(NamedTuple):
    """What the pass made.

    Attributes:
        own_detectors: the new number of each of the old detectors, if heralds may have moved them.
        found_ticks: whether a qubit was used twice between two TICKs, so that more were put in.
        remarks: on what was assumed of a device.
    """

    circuit: stim.Circuit
    own_detectors: np.ndarray | None
    found_ticks: bool
    remarks: Sequence[str] = ()


def with_noise(
    steps: list[Step | Repeat],
    model: CircuitNoise,
    perfect: Collection[int] = (),
    perfect_layers: Collection[int] = (),
) -> Noisy:
    """The circuit with this model's faults, except on `perfect` qubits and in `perfect_layers`."""
    never_faulty = frozenset(perfect) | reference_qubits(steps)
    if model.device:
        circuit, remarks = with_device_noise(steps, model, never_faulty)
        return Noisy(circuit, None, False, remarks)
    return _NoisePass(steps, model, never_faulty, frozenset(perfect_layers)).run()


@dataclass
class _Layer:
    live: set[int]  # the qubits that hold a state which will be used
    busy: set[int] = field(default_factory=set)  # those that do not idle
    used: set[int] = field(default_factory=set)  # those in a faulty operation, which takes time
    slow: bool = False  # whether it has a reset or a measurement


class _NoisePass:
    def __init__(
        self,
        steps: list[Step | Repeat],
        model: CircuitNoise,
        perfect: frozenset[int],
        perfect_layers: frozenset[int],
    ) -> None:
        self._steps, self._noise = steps, model
        self._perfect, self._perfect_layers = perfect, perfect_layers
        self._roles, self._numbering = roles_of(steps), Numbering()
        self._layer, self._layers_done = _Layer(self._roles.never_reset - perfect), 0
        self._in_noiseless_loop = self._found_ticks = False
        self._blank_heralds = set[int]()  # the qubits of those that follow this step, if any do
        self._erasures: dict[int, tuple[str, float]] = {}  # the kinds and chances they are to take

    def run(self) -> Noisy:
        text = self._of_steps(self._steps)
        if self._layer.busy or self._layer.used:
            text += self._idling(self._layer.live)
        moved = self._numbering.own_detectors() if self._noise.erasure else None
        return Noisy(stim.Circuit(text), moved, self._found_ticks)

    @property
    def _model(self) -> CircuitNoise:
        is_perfect = self._in_noiseless_loop or self._layers_done in self._perfect_layers
        return _NO_NOISE if is_perfect else self._noise

    def _of_steps(self, steps: list[Step | Repeat]) -> str:
        text = []
        for step, following in itertools.zip_longest(steps, steps[1:]):
            self._blank_heralds = set()
            if isinstance(following, Step) and following.head == BLANK_HERALD:
                self._blank_heralds = set(map(int, following.groups))
            text.append(self._loop(step) if isinstance(step, Repeat) else self._step(step))
        return "".join(text)

    def _loop(self, loop: Repeat) -> str:
        """Turns are written out until the rest must be like the last. Equal ones stay one loop."""
        texts: list[str] = []
        first_result = self._numbering.place.results
        outside, self._in_noiseless_loop = self._in_noiseless_loop, loop.is_noiseless
        while len(texts) < loop.repeats:
            before, began, place = deepcopy(self._layer), self._layers_done, self._numbering.place
            texts.append(self._of_steps(loop.body))
            left = loop.repeats - len(texts)
            end = self._layers_done + left * (self._layers_done - began)
            reach = first_result + furthest_lookback(texts[-1])
            looks_outside = self._noise.erasure and reach > place.results
            has_perfect = any(began <= layer <= end for layer in self._perfect_layers)
            if self._layer == before and not looks_outside and not has_perfect:
                if self._noise.erasure:
                    self._numbering.repeat(place, left)
                self._layers_done = end
                break
        self._in_noiseless_loop = outside
        runs = [(text, len(list(run))) for text, run in itertools.groupby(texts)]
        runs[-1] = runs[-1][0], runs[-1][1] + loop.repeats - len(texts)
        return "".join(
            text if count == 1 < len(runs) else loop._replace(repeats=count).opening + text + "}\n"
            for text, count in runs
        )

    def _step(self, step: Step) -> str:
        if step.kind in (Kind.TICK, Kind.FOUND_TICK):
            return self._tick(step)
        if self._noise.erasure:
            step = self._numbering.passed(step)
        if step.kind == Kind.NOTE:
            return self._note(step)
        groups = step.faulty(self._perfect)
        qubits = flat(groups)
        must_wait = self._noise.has_idling and not self._layer.used.isdisjoint(qubits)
        tick = self._tick(FOUND_TICK) if must_wait else ""
        self._occupy(step, qubits)
        if not groups or step.is_idling:
            return tick + step.text
        if step.kind == Kind.GATE:
            singles = [qubits[0] for qubits in groups if len(qubits) == 1]
            faults = self._depolarize("one", self._model.one_qubit, singles)
            faults += self._joint_faults("two", groups, self._model.two_qubit)
            return tick + step.text + faults
        text = step.text if step.kind == Kind.RESET else self._measurement(step)
        if step.kind == Kind.MEASURE:
            return tick + text + self._after_measurement(groups)
        flip = "Z_ERROR" if step.name.endswith("X") else "X_ERROR"
        return tick + text + self._flip("reset", flip, self._model.reset, qubits)

    def _occupy(self, step: Step, faulty: list[int]) -> None:
        layer, touched = self._layer, set(flat(step.qubits)) - self._perfect
        layer.used.update(faulty)
        layer.live |= touched
        if step.is_noiseless:
            layer.busy |= touched
        elif not step.is_idling:
            layer.busy.update(faulty)
        if step.kind == Kind.MEASURE:
            layer.live -= touched - self._roles.outlive_measurement
        layer.slow |= step.kind != Kind.GATE and bool(faulty)

    def _tick(self, tick: Step) -> str:
        """Only the user's own noisy TICK lets time pass in a layer where nothing faulty happens."""
        layer, is_own = self._layer, tick.kind == Kind.TICK
        takes_time = bool(layer.used) or (is_own and not tick.is_noiseless)
        text = self._idling(layer.live) if takes_time else ""
        self._found_ticks |= not is_own and takes_time and self._model.has_idling
        self._layer = _Layer(layer.live)
        self._layers_done += is_own
        return text + tick.text

    def _idling(self, qubits: set[int]) -> str:
        """For those of these qubits that idle in this layer."""
        layer = self._layer
        # A layer may begin with faulty operations, and be ended from within a noiseless loop.
        model = self._noise if layer.used and self._in_noiseless_loop else self._model
        model = _NO_NOISE if self._layers_done in self._perfect_layers else model
        idle = sorted(qubits - layer.busy)
        waiting = model.waiting if layer.slow else 0
        return self._depolarize("idle", model.idle, idle) + self._depolarize(
            "waiting", waiting, idle
        )

    def _note(self, step: Step) -> str:
        if step.head == ROUND_START:
            return self._depolarize("data", self._model.data, self._marked(step))
        if step.head == PERMUTED:
            moved = self._marked(step)
            return step.text + self._depolarize("permutation", self._model.permutation, moved)
        if step.head in (PREPARED, READ):
            return self._encoded_end(step)
        if step.head == BLANK_HERALD:
            chances = [self._erasures.pop(int(qubit), ("", 0)) for qubit in step.groups]
            return "".join(
                self._erasure(kind, p, qubits) for (kind, p), qubits in _runs(chances, step.groups)
            )
        if step.observed and self._layer.used:  # it reads them after this layer's idling
            read = self._layer.live.intersection(step.observed)
            text = self._idling(read)
            self._layer.busy |= read
            return text + step.text
        return step.text

    def _encoded_end(self, step: Step) -> str:
        """A perfect encoding or readout stands for that of a memory in X and of one in Z."""
        qubits = self._marked(step)
        self._layer.busy.update(qubits)
        if step.head == PREPARED:
            self._layer.live.update(qubits)
        else:
            self._layer.live.difference_update(qubits)
        model = self._model
        kind, p = ("reset", model.reset) if step.head == PREPARED else ("measure", model.readout)
        flips = (self._flip(kind, flip, p, qubits) for flip in ("X_ERROR", "Z_ERROR"))
        return step.text + "".join(flips)

    def _marked(self, mark: Step) -> list[int]:
        return [qubit for qubit in map(int, mark.groups) if qubit not in self._perfect]

    def _joint_faults(self, kind: str, groups: list[tuple[int, ...]], p: float) -> str:
        """A product of more than two Paulis depolarizes each of its qubits, as a pair would."""
        model = self._model
        pairs = flat(qubits for qubits in groups if len(qubits) == 2)
        text = self._depolarize(kind, p, flat(qubits for qubits in groups if len(qubits) > 2))
        if unheralded := p * (1 - model.erasure):
            channel, chances = model.two_qubit_channel(unheralded)
            text += line(self._noise.labelled(channel, kind), pairs, *chances)
        return text + self._heralds(kind, pairs, p * model.erasure / 2) if model.erasure else text

    def _heralds(self, kind: str, qubits: list[int], p: float) -> str:
        """They are written even at p = 0, so that a circuit's bits do not depend on its level."""
        if self._blank_heralds.issuperset(qubits):
            self._erasures.update(dict.fromkeys(qubits, (kind, p)))
            return ""
        self._numbering.add_heralds(len(qubits))
        text = self._erasure(kind, p, qubits)
        return text + "".join(f"DETECTOR rec[{offset}]\n" for offset in range(-len(qubits), 0))

    def _erasure(self, kind: str, p: float, qubits: Iterable[int | str]) -> str:
        head = self._noise.labelled("HERALDED_ERASE", kind)
        return line(head, qubits, p) if p else line(BLANK_HERALD, qubits)

    def _measurement(self, step: Step) -> str:
        """Results keep their order, so the step is cut wherever the chance of a flip changes."""
        model, head = self._model, self._noise.labelled(step.head.removesuffix("(0)"), "measure")
        text = []
        chances = [self._chance_of_flip(qubits) for qubits in step.qubits]
        for p, indices in _runs(chances, range(len(chances))):
            if p is None:
                text += [em3_measurement(step, i, model, self._roles.spare) for i in indices]
            else:
                text.append(line(head, (step.groups[i] for i in indices), *[p] * (p > 0)))
        return "".join(text)

    def _chance_of_flip(self, qubits: tuple[int, ...]) -> float | None:
        """None if the flip is a part of a larger fault."""
        if not self._perfect.isdisjoint(qubits):
            return 0
        if len(qubits) == 2 and self._model.has_em3_pairs:
            return None
        is_readout = len(qubits) == 1 and qubits[0] in self._roles.data
        return self._model.readout if is_readout else self._model.measure

    def _after_measurement(self, groups: list[tuple[int, ...]]) -> str:
        model = self._model
        used_on = [q[0] for q in groups if len(q) == 1 and q[0] in self._layer.live]
        products = [qubits for qubits in groups if len(qubits) != 2 or not model.has_em3_pairs]
        text = self._depolarize("measure", model.after_measure, used_on)
        return text + self._joint_faults("pair", products, model.pair)

    def _depolarize(self, kind: str, p: float, qubits: list[int]) -> str:
        channel, chances = self._noise.one_qubit_channel(p)
        return line(self._noise.labelled(channel, kind), qubits, *chances) if p else ""

    def _flip(self, kind: str, channel: str, p: float, qubits: list[int]) -> str:
        return line(self._noise.labelled(channel, kind), qubits, p) if p else ""


def _runs(keys: Iterable[Key], items: Iterable[Item]) -> list[tuple[Key, list[Item]]]:
    """Neighbouring items that have the same key."""
    runs = itertools.groupby(zip(keys, items), key=lambda pair: pair[0])
    return [(key, [item for _, item in run]) for key, run in runs]
