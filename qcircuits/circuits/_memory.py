"""Memory experiments: repeated syndrome measurement on a CSS code."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import stim

from codes import CSSCode, StabilizerCode
from codes.gf2 import supports
from codes.stabilizer import require_code
from codes.support import Bits, InputError, integer, one_of
from qcircuits._stim_text import line
from qcircuits.circuits._rounds import Timing, moments_of, timing_of
from qcircuits.noise import ROUND_START, CircuitNoise, channel, with_noise
from qcircuits.schedules import Schedule, ScheduleChoice, fixed_schedule, schedule_for

MAX_MEMORY_GATES = 5_000_000
DEFAULT_ROUNDS = 3


def memory_noise(
    code: StabilizerCode, noise: str, p: float, rounds: int, basis: str
) -> CircuitNoise:
    """Check a memory experiment's settings, and return its noise model."""
    if not isinstance(require_code(code), CSSCode):
        raise InputError(
            "memory experiments need a CSS code, and this one mixes X and Z in a check."
        )
    one_of(basis, "XZ", "basis")
    gates = integer(rounds, "rounds", 1) * max(code.matrix.nnz, code.n)
    if gates > MAX_MEMORY_GATES:
        raise InputError(
            f"rounds={rounds} makes {gates:,} gates, past the limit of {MAX_MEMORY_GATES:,}. "
            "Use fewer rounds."
        )
    model = channel(noise, p)
    if not isinstance(model, CircuitNoise):
        raise InputError(
            f"{noise} noise is not for memory experiments. Use circuit or phenomenological."
        )
    return model


def memory_schedule(code: StabilizerCode, schedule: ScheduleChoice, noise: str) -> Schedule:
    """Under phenomenological noise the gates are perfect, so no schedule is searched for."""
    if isinstance(schedule, str) and schedule == "auto" and noise.startswith("phenomenological"):
        return fixed_schedule(code)
    return schedule_for(code, schedule)


def memory_circuit(
    code: CSSCode,
    *,
    p: float = 0,
    noise: str = "circuit",
    rounds: int = DEFAULT_ROUNDS,
    basis: str = "Z",
    all_detectors: bool = True,
    schedule: ScheduleChoice = "auto",
    repeat: bool = False,
) -> stim.Circuit:
    """Prepare the data in `basis`, measure every check `rounds` times, then measure the data.

    There is one observable for each logical qubit. Detectors have coordinates (generator, round).

    Args:
        code: a CSS code.
        p, noise: "circuit", "circuit:model=si1000" or "phenomenological".
        rounds: how many times the checks are measured.
        basis: "Z" or "X".
        all_detectors: if false, only the checks of `basis` have detectors.
        schedule: the order of the gates; see `schedule_for`.
        repeat: write the rounds that are alike once, in a REPEAT block.
    """
    model = memory_noise(code, noise, p, rounds, basis)
    memory = Memory(code, memory_schedule(code, schedule, noise), rounds, basis, all_detectors)
    return memory.circuit(model, repeat=repeat)


@dataclass(frozen=True)
class Memory:
    """A memory experiment, whose settings have been checked."""

    code: CSSCode
    schedule: Schedule
    rounds: int
    basis: str
    all_detectors: bool

    @property
    def logicals(self) -> Bits:
        """Shape (k, n): the final measurements that each observable is the sum of."""
        code = self.code
        return code.logical_z[:, code.n :] if self.basis == "Z" else code.logical_x[:, : code.n]

    def circuit(self, model: CircuitNoise, *, repeat: bool = False) -> stim.Circuit:
        timing = timing_of(self.code, self.schedule, model)
        # Enough rounds that two in the middle are alike, however far one round reaches.
        few = 2 * (self.schedule.length // timing.period) + 7
        memory = replace(self, rounds=min(self.rounds, few)) if repeat else self
        writer = _Writer(memory, timing)
        text = writer.looped(self.rounds) if memory.rounds < self.rounds else writer.unrolled()
        for number, logical in enumerate(self.logicals):
            results = writer.final_results(np.flatnonzero(logical).tolist())
            text += line("OBSERVABLE_INCLUDE", results, number)
        return with_noise(stim.Circuit(text), model)

    def readout_circuit(self, model: CircuitNoise) -> stim.Circuit:
        """With no observables, but n more detectors: the flips of the final measurements.

        Alone, such a flip is random, as the other basis's checks make it too. So each data qubit
        has a perfect twin, which those checks flip as well, but no fault does.
        """
        code, suffix = self.code, self.basis.strip("Z")
        writer = _Writer(self, timing_of(code, self.schedule, model))
        twins = range(first := code.n + code.matrix.shape[0], first + code.n)
        writer.add_twin_gates(first)
        text = line("R" + suffix, twins) + writer.unrolled() + line("M" + suffix, twins)
        for qubit, result in enumerate(writer.final_results(list(range(code.n)), later=code.n)):
            text += f"DETECTOR {result} rec[{qubit - code.n}]\n"
        return with_noise(stim.Circuit(text), model, perfect=twins)


class _Writer:
    """A memory's noiseless text."""

    def __init__(self, memory: Memory, timing: Timing) -> None:
        self._memory, self._timing, code = memory, timing, memory.code
        self._moments = moments_of(code, memory.schedule, timing, memory.rounds, memory.basis)
        for step in range(min(self._moments), max(self._moments)):
            self._moments.setdefault(step, {})  # time passes, even if nothing is done
        self._openings: dict[int, str] = defaultdict(str)  # what precedes a step's own gates
        for start in range(0, memory.rounds * timing.period, timing.period):
            self._openings[start] = line(ROUND_START, range(code.n))
        self._results: dict[int, list[int]] = defaultdict(list)  # each qubit's, by their number
        self._count = 0
        rows, checks = (code.z_rows, code.hz) if memory.basis == "Z" else (code.x_rows, code.hx)
        self._data_of = dict(zip(rows.tolist(), supports(checks)))  # the checks of the basis

    def add_twin_gates(self, first_twin: int) -> None:
        code, in_z = self._memory.code, self._memory.basis == "Z"
        rows, checks = (code.x_rows, code.hx) if in_z else (code.z_rows, code.hz)
        check, qubit = checks.nonzero()
        pairs = np.column_stack([code.n + rows[check], first_twin + qubit])
        begins = self._timing.firsts[rows[check]]
        for step in np.unique(begins).tolist():
            gates = line("CX", pairs[begins == step][:, :: 1 if in_z else -1])
            for number in range(self._memory.rounds):
                self._openings[number * self._timing.period + step] += gates

    def unrolled(self) -> str:
        text = [self._step(step) for step in sorted(self._moments)]
        text += [self._detectors(number, number) for number in range(self._memory.rounds + 1)]
        return "".join(text)

    def looped(self, rounds: int) -> str:
        """The text for more rounds than the memory has, by repeating one period of it."""
        timing, periods = self._timing, defaultdict(list)
        for step in sorted(self._moments):
            periods[(step + timing.margin) // timing.period].append(step)
        last_step = int(timing.lasts.max(initial=0)) + timing.margin
        lag = (last_step + timing.margin) // timing.period  # periods until a round is all measured
        texts, done = [], 0
        for number, steps in periods.items():
            texts.append("".join(map(self._step, steps)))
            if lag <= number < self._memory.rounds:
                texts[-1] += self._detectors(done, 0) + "SHIFT_COORDS(0, 1)\n"
                done += 1
        ending = [self._detectors(r, r - done) for r in range(done, self._memory.rounds + 1)]
        first = next(at for at in range(len(texts)) if texts[at] == texts[at + 1])
        alike = texts.count(texts[first])
        loop = f"REPEAT {alike + rounds - self._memory.rounds} {{\n{texts[first]}}}\n"
        return "".join([*texts[:first], loop, *texts[first + alike :], *ending])

    def final_results(self, qubits: list[int], later: int = 0) -> list[str]:
        """As targets, if this many `later` measurements have been made."""
        return [f"rec[{self._results[qubit][0] - self._count - later}]" for qubit in qubits]

    def _step(self, step: int) -> str:
        text = [self._openings.get(step, "")]
        for gate, qubits in self._moments[step].items():
            text.append(line(gate, qubits))
            for qubit in qubits if gate.startswith("M") else ():
                self._results[qubit].append(self._count)
                self._count += 1
        return "".join(text) + "TICK\n"

    def _detectors(self, number: int, coordinate: int) -> str:
        """Each compares a check's result in this round with that in the one before.

        The checks of the basis are also known after preparation, and from the final measurement.
        """
        code, text = self._memory.code, []
        is_final = number == self._memory.rounds
        has_other_basis = self._memory.all_detectors and number > 0 and not is_final
        for row in range(code.matrix.shape[0]) if has_other_basis else sorted(self._data_of):
            results = self._results[code.n + row][max(number - 1, 0) : number + 1]
            targets = [f"rec[{result - self._count}]" for result in results]
            targets += self.final_results(self._data_of[row]) if is_final else []
            text.append(line("DETECTOR", targets, row, coordinate))
        return "".join(text)
