"""Memory experiments: repeated syndrome measurement."""

from dataclasses import replace

import numpy as np
import stim

from codes import StabilizerCode
from codes.stabilizer import require_code
from codes.support import Bits, InputError, integer, one_of
from qcircuits.circuits._memory_text import BOTH, MemoryPlan, MemoryText
from qcircuits.circuits._rounds import timing_of
from qcircuits.noise import CircuitNoise, circuit_channel, steps_of, usual_model, with_noise
from qcircuits.schedules import Schedule, ScheduleChoice, fixed_schedule, schedule_for

MAX_MEMORY_GATES = 5_000_000
DEFAULT_ROUNDS = 3


def memory_noise(
    code: StabilizerCode, noise: str, p: float, rounds: int, basis: str
) -> CircuitNoise:
    """Check a memory experiment's settings, and return its noise model."""
    require_code(code)
    one_of(basis, ("X", "Z", BOTH), "basis")
    gates = integer(rounds, "rounds", 1) * max(code.matrix.nnz, code.n)
    if gates > MAX_MEMORY_GATES:
        raise InputError(
            f"rounds={rounds} makes {gates:,} gates, past the limit of {MAX_MEMORY_GATES:,}. "
            "Use fewer rounds."
        )
    return circuit_channel(noise, p)


def memory_schedule(code: StabilizerCode, schedule: ScheduleChoice, noise: str) -> Schedule:
    """Under phenomenological noise the gates are perfect, so no schedule is searched for."""
    is_auto = isinstance(schedule, str) and schedule == "auto"
    if is_auto and usual_model(noise).is_phenomenological:
        return fixed_schedule(code)
    return schedule_for(code, schedule)


def memory_circuit(
    code: StabilizerCode,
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
        code: any stabilizer code. One that is not CSS is encoded and read perfectly, and each of
            its qubits then takes the flips of a reset and of a measurement, both in X and in Z.
        p, noise: "circuit", "circuit:model=si1000" or "phenomenological".
        rounds: how many times the checks are measured.
        basis: "Z", "X", or "both", which is encoded and read likewise, and has an observable for
            each logical X and then each logical Z.
        all_detectors: if false, only the checks of `basis` have detectors.
        schedule: the order of the gates; see `schedule_for`.
        repeat: write the rounds that are alike once, in a REPEAT block.
    """
    model = memory_noise(code, noise, p, rounds, basis)
    memory = Memory(code, memory_schedule(code, schedule, noise), rounds, basis, all_detectors)
    return memory.circuit(model, repeat=repeat)


class Memory(MemoryPlan):
    """A memory experiment, from which circuits are made."""

    def circuit(self, model: CircuitNoise, *, repeat: bool = False) -> stim.Circuit:
        timing = timing_of(self.code, self.schedule, model)
        # Enough rounds that two in the middle are alike, however far one round reaches.
        few = 2 * (self.schedule.length // timing.period) + 7
        memory = replace(self, rounds=min(self.rounds, few)) if repeat else self
        writer = MemoryText(memory, timing)
        text = writer.looped(self.rounds) if memory.rounds < self.rounds else writer.unrolled()
        if model.erasure:  # heralds are results too, so the pass must renumber what looks back
            return with_noise(steps_of(stim.Circuit(text + writer.observables())), model).circuit
        noisy = with_noise(steps_of(stim.Circuit(text)), model).circuit
        noisy += stim.Circuit(writer.observables())
        return noisy

    def kept_detectors(self, whole: stim.Circuit) -> np.ndarray:
        """Marks the detectors of the circuit with all of them that it also has without: those of
        its own basis, and the heralds, which have no coordinates."""
        own = set(self.own_rows.tolist())
        places = whole.get_detector_coordinates().values()
        return np.array([not place or place[0] in own for place in places], np.bool_)

    @property
    def heralds(self) -> int:
        """Under erasure: one for each qubit of each gate. Exported, they come first."""
        return 2 * len(self.schedule.steps) * self.rounds

    @property
    def readout(self) -> Bits:
        """If it is transversal, shape (k, n): the final measurements that each observable sums."""
        return np.split(self.logicals, 2, axis=1)[self.basis == "Z"]
