"""Memory experiments: repeated syndrome measurement."""

import numpy as np
import stim

from codes import StabilizerCode
from codes.families import CodeOrSpec, given_code
from codes.support import InputError, integer, one_of
from qcircuits.circuits._coordinates import coordinates_of
from qcircuits.circuits._rounds import Rounds, counted_rounds
from qcircuits.hardware import Hardware
from qcircuits.noise import CircuitNoise, NoiseChoice, circuit_channel, usual_model
from qcircuits.schedules import Schedule, ScheduleChoice, fixed_schedule, schedule_for
from qcircuits.steps import BOTH, Action, Block, Script, TimedStep

MAX_MEMORY_GATES = 5_000_000
DEFAULT_ROUNDS = 3


def memory_noise(
    code: StabilizerCode, noise: NoiseChoice, p: float, rounds: int, basis: str
) -> CircuitNoise:
    """Check a memory experiment's settings, and return its noise model."""
    one_of(basis, ("X", "Z", BOTH), "basis")
    gates = integer(rounds, "rounds", 1) * max(code.matrix.nnz, code.n)
    if gates > MAX_MEMORY_GATES:
        raise InputError(
            f"rounds={rounds} makes {gates:,} gates, past the limit of {MAX_MEMORY_GATES:,}. "
            "Use fewer rounds."
        )
    return circuit_channel(noise, p)


def memory_schedule(code: StabilizerCode, schedule: ScheduleChoice, noise: NoiseChoice) -> Schedule:
    """Under phenomenological noise the gates are perfect, so no schedule is searched for."""
    is_auto = isinstance(schedule, str) and schedule == "auto"
    if is_auto and usual_model(noise).is_phenomenological:
        return fixed_schedule(code)
    return schedule_for(code, schedule)


def memory_circuit(
    code: CodeOrSpec,
    *,
    p: float = 0,
    noise: NoiseChoice = "circuit",
    rounds: Rounds = DEFAULT_ROUNDS,
    basis: str = "Z",
    all_detectors: bool = True,
    schedule: ScheduleChoice = "auto",
    repeat: bool = False,
    ancillas: int | None = None,
    native: str | None = None,
    coordinates: bool = False,
) -> stim.Circuit:
    """Prepare the data in `basis`, measure every check `rounds` times, then measure the data.

    There is one observable for each logical qubit. Detectors have coordinates (generator, round).

    Args:
        code: any stabilizer code. One that is not CSS is encoded and read perfectly, and each of
            its qubits then takes the flips of a reset and of a measurement, both in X and in Z.
        p, noise: "circuit", "circuit:model=si1000" or "phenomenological"; or with no `p`, a device,
            as for `add_noise`.
        rounds: how many times the checks are measured, or "d" for the code's distance.
        basis: "Z", "X", or "both", which is encoded and read likewise, and has an observable for
            each logical X and then each logical Z.
        all_detectors: if false, only the checks of `basis` have detectors.
        schedule: the order of the gates; see `schedule_for`.
        repeat: write the rounds that are alike once, in a REPEAT block.
        ancillas: use only this many. The checks take turns with them.
        native: "cz" or "cx": the only gate on pairs. Resets and measurements are then all in Z,
            and in steps of their own.
        coordinates: give the qubits those of the code's natural layout.
    """
    code = given_code(code)
    rounds = counted_rounds(code, rounds)
    model = memory_noise(code, noise, p, rounds, basis)
    hardware = Hardware.checked(ancillas, native)
    places = coordinates_of(code, 1, hardware.ancillas) if coordinates else None
    plan = memory_schedule(code, schedule, noise)
    compiled = memory_script(code, rounds, basis).compiled(plan, model, hardware)
    circuit = compiled.circuit(model, all_detectors=all_detectors, repeat=repeat)
    return circuit if places is None else places + circuit


def memory_script(code: StabilizerCode, rounds: int, basis: str) -> Script:
    """The simplest program."""
    first, last = TimedStep(Action.PREPARE, basis), TimedStep(Action.READ, basis)
    layers = [[(step, [0])] for step in (first, *[TimedStep(Action.ROUND)] * rounds, last)]
    pairs = np.tile(np.eye(2 * code.k, dtype=np.uint8), 2) if basis == BOTH else None
    return Script(Block(code, (code.logical_x, code.logical_z)), 1, layers, pairs=pairs)


def basis_name(given: object) -> str:
    """In the case that it is stored in."""
    return str(given).upper().replace(BOTH.upper(), BOTH)


def basis_words(basis: str | None) -> str:
    return "both bases" if basis == BOTH else f"the {basis} basis"
