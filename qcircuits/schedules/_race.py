"""Ranking schedules by a short race: each decodes fixed, loud shots of its own fault model.

The model is that of three rounds of circuit noise, on one basis at a time. It is written
down from the schedule, which is many times quicker than building a circuit for Stim to analyse.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes import CSSCode
from codes.gf2 import mod2
from decoders.calibration import rough_plan
from decoders.fault_model import FaultModel, draw_trial, grouping
from decoders.plans import Problem
from decoders.split_graph import Graphs
from decoders.stages import own_parts
from qcircuits.noise import CircuitNoise
from qcircuits.schedules._logical_errors import fewest_faults, hook_matrix
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._structure import Gates

_ROUNDS = 3
_MOST_LOGICALS = 64
_ERRORS_A_ROUND = 0.015  # on each qubit, in the decoder's priors. The shots are louder or quieter.
# A loud race says little of the lightest errors, which decide at low noise. So each fault that a
# schedule's distance falls short counts as this factor. Beyond 7 a short search cannot tell.
_LOST_DISTANCE, _TELLING_DISTANCE = 2.0, 7
# Of two schedules that fail about equally, the shallower is the quicker on hardware.
_DEPTH_EXPONENT = 1.25

Map = Callable[..., Iterable]


class FlipRates(NamedTuple):
    """In units of p, of a flip of one given qubit. The defaults are those of uniform noise."""

    after_gate: float = 4 / 15
    in_idle: float = 2 / 3
    at_ends: float = 1.0  # the mean of a reset and a readout
    in_waiting: float = 0.0  # extra, on a data qubit in each round

    @classmethod
    def under(cls, noise: CircuitNoise, *, of_x: bool) -> "FlipRates":
        """The likelier of a gate's fault and an idle one has the chance p."""
        p, favour = max(noise.two_qubit, noise.idle), 2 * noise.bias
        own = 1 if of_x else favour
        of_gate, of_one = (own + 3) / (3 * favour + 12), (own + 1) / (favour + 2)
        ends, waiting = (noise.reset + noise.measure) / 2, 2 * of_one * noise.waiting
        return cls(of_gate * noise.two_qubit / p, of_one * noise.idle / p, ends / p, waiting / p)


UNIFORM = FlipRates()


def fault_model_of(
    gates: Gates, schedule: Schedule, p: float, flips: FlipRates = UNIFORM, *, of_x: bool
) -> FaultModel:
    """The flips of one kind, which the other kind of check sees."""
    code, steps = gates.code, schedule.steps_by_gate()
    assert isinstance(code, CSSCode)
    per_gate, in_idle, at_ends, in_waiting = flips
    spreads, period = gates.is_x == of_x, schedule.period
    seers = np.flatnonzero(~spreads)
    rows = code.z_rows if of_x else code.x_rows
    count, row_of = len(rows), np.searchsorted(rows, gates.checks)

    # A flip just after a gate is seen in this round by checks still to come, and else in the next.
    on_qubit = grouping(gates.qubits, code.n)
    seer, gate = (on_qubit[seers] @ on_qubit.T).nonzero()
    detectors = row_of[seers[seer]] + count * (steps[seers[seer]] <= steps[gate])
    after_gate = sparse.csr_matrix((np.ones(len(gate)), (detectors, gate)), (2 * count, len(gates)))

    order = np.lexsort((steps, gates.qubits))
    is_last = np.append(np.diff(gates.qubits[order]) != 0, True)
    following = np.roll(order, -1)
    following[is_last] = order[np.roll(is_last, 1)]
    data_rates = np.empty(len(gates))
    waits = (steps[following] - steps[order] - 1) % period
    data_rates[order] = in_idle * waits + per_gate * (1 + ~spreads[following])
    data_rates[order[is_last]] += in_waiting

    hooks, waits = hook_matrix(gates, steps, spreads, 1)
    hook_rates = 2 * per_gate + in_idle * waits
    weights = np.diff(gates.starts)[rows]
    firsts, lasts = (ends[rows] for ends in schedule.spans(schedule.generators, len(gates.starts)))
    result_rates = 2 * at_ends + per_gate * weights + in_idle * (lasts - firsts + 1 - weights)
    results = sparse.vstack([sparse.identity(count)] * 2)

    one_round = sparse.hstack([after_gate, after_gate @ hooks.T, results]).tocsr()
    flipped = sparse.hstack([on_qubit.T, (hooks @ on_qubit).T, sparse.csr_matrix((code.n, count))])
    rates = np.concatenate([data_rates, hook_rates, result_rates])
    shifts = [sparse.eye((_ROUNDS + 1) * count, 2 * count, -r * count) for r in range(_ROUNDS)]
    checks = [shift @ one_round for shift in shifts]
    # Preparation, and what the last round adds to the others.
    checks.append(sparse.eye((_ROUNDS + 1) * count, count) @ (code.hz if of_x else code.hx))
    first_rates = np.full(code.n, 2 * at_ends + in_idle * max(schedule.length - period + 2, 0))
    logicals = code.logical_z[:, code.n :] if of_x else code.logical_x[:, : code.n]
    qubits = sparse.hstack([flipped] * _ROUNDS + [sparse.identity(code.n)])
    effects = mod2(sparse.csr_matrix(logicals[:_MOST_LOGICALS]) @ qubits)
    priors = (p * np.append(np.tile(rates, _ROUNDS), first_rates)).clip(1e-12, 0.4)
    return FaultModel(mod2(sparse.hstack(checks)), effects, priors).merged()[0]


class RoughDecoder:
    """It only counts its failures, on a model of one basis."""

    def __init__(self, model: FaultModel) -> None:
        self._problem = Problem(replace(model, other=np.zeros(model.detectors, np.bool_)))
        self.edges = self._problem.table(Graphs).graph.edges

    def failures(self, count: int, stream: int, louder: float) -> int:
        problem, graphs = self._problem, self._problem.table(Graphs)
        shots, faults, _ = draw_trial(problem.model, count, stream, louder)
        found = own_parts(problem, problem.table(rough_plan).run(problem, shots))
        return int(graphs.differ(shots, found, graphs.graph.own_part_of_faults(faults)).sum())


@dataclass
class Entry:
    """A schedule in the race, and how it has fared."""

    decoders: list[RoughDecoder]
    distance: int  # a bound, and no more than is telling
    shots: int = 0
    failures: int = 0

    @property
    def rate(self) -> float:
        return (self.failures + 1) / (self.shots + 1)


@dataclass
class Race:
    """`usual_period` sets the noise of the priors, which `set_noise` scales for the shots."""

    gates: Gates
    usual_period: int
    noise: CircuitNoise | None = None  # uniform by default. Its level does not matter.
    louder: float = 1
    entries: dict[Schedule, Entry] = field(default_factory=dict)

    def enter(self, schedule: Schedule) -> Entry:
        if schedule not in self.entries:
            p = _ERRORS_A_ROUND / (UNIFORM.in_idle * self.usual_period)
            is_slow = self.noise is not None and self.noise.waiting > 0
            run = replace(schedule, staggered=False) if is_slow else schedule
            models = [
                fault_model_of(self.gates, run, p, self._flips(of_x=of_x), of_x=of_x)
                for of_x in (True, False)
            ]
            distance = min(_TELLING_DISTANCE, *map(fewest_faults, models))
            self.entries[schedule] = Entry(list(map(RoughDecoder, models)), distance)
        return self.entries[schedule]

    def _flips(self, *, of_x: bool) -> FlipRates:
        return UNIFORM if self.noise is None else FlipRates.under(self.noise, of_x=of_x)

    def shots_for(self, work: float, schedule: Schedule) -> int:
        """`work` counts each shot by the entries of its model."""
        return int(work / sum(decoder.edges for decoder in self.enter(schedule).decoders))

    def set_noise(self, schedule: Schedule, rate: float, shots: int) -> None:
        """Scale the noise until this schedule fails about so often."""
        for turn in range(5):
            failures = self.failures(schedule, shots, turn)
            ratio = rate * shots / (failures + 0.5)
            self.louder *= float(np.clip(ratio ** (1 / 5), 0.5, 1.5))
            if 0.6 < ratio < 1.6:
                break
        for entry in self.entries.values():
            entry.shots = entry.failures = 0

    def failures(self, schedule: Schedule, shots: int, stream: int) -> int:
        decoders = self.enter(schedule).decoders
        return sum(decoder.failures(shots, stream, self.louder) for decoder in decoders)

    def score(self, schedule: Schedule) -> float:
        entry = self.entries[schedule]
        return entry.rate * schedule.depth**_DEPTH_EXPONENT / _LOST_DISTANCE**entry.distance

    def ranked(
        self, schedules: list[Schedule], shots: int, stream: int, each: Map = map
    ) -> list[Schedule]:
        """The best first. After each heat the worse half leaves, and the rest share its shots."""
        running, left = list(dict.fromkeys(schedules)), list[Schedule]()
        heats = max(math.ceil(math.log2(len(running))), 1)
        for heat in range(heats):
            count = max(shots // heats // len(running), 32)
            found = each(
                self.failures, running, [count] * len(running), [stream + heat] * len(running)
            )
            for schedule, failures in zip(running, list(found)):
                self.entries[schedule].shots += count
                self.entries[schedule].failures += failures
            running.sort(key=self.score)
            half = (len(running) + 1) // 2
            running, left = running[:half], running[half:] + left
        return running + left
