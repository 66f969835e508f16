"""Memory experiments: repeated, faulty syndrome measurement on a CSS code."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import stim

from codes import CSSCode, StabilizerCode
from codes.gf2 import supports
from codes.stabilizer import require_code
from codes.support import Bits, InputError, integer, one_of
from qcircuits.circuits._gates import line
from qcircuits.circuits._schedule import memory_layers
from qcircuits.circuits.noise import CircuitNoise, channel

MAX_MEMORY_GATES = 5_000_000
DEFAULT_ROUNDS = 3

Moment = dict[str, list[int]]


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


def memory_circuit(
    code: CSSCode,
    *,
    p: float = 0,
    noise: str = "circuit",
    rounds: int = DEFAULT_ROUNDS,
    basis: str = "Z",
    all_detectors: bool = True,
) -> stim.Circuit:
    """Prepare the data in `basis`, measure every check `rounds` times, then measure the data.

    There is one observable for each logical qubit. Detectors have coordinates (generator, round).

    Args:
        code: a CSS code. Bivariate bicycles get their depth-7 interleaved schedule.
        p, noise: "circuit", "circuit:model=si1000" or "phenomenological".
        rounds: how many times the checks are measured.
        basis: "Z" or "X".
        all_detectors: if false, only the checks of `basis` have detectors.
    """
    text, finals = _memory(code, p, noise, rounds, basis, all_detectors)
    for number, logical in enumerate(_logicals(code, basis)):
        text.append(
            line("OBSERVABLE_INCLUDE", (finals[q] for q in np.flatnonzero(logical)), number)
        )
    return stim.Circuit("".join(text))


def readout_circuit(
    code: CSSCode, *, p: float, noise: str, rounds: int, basis: str, all_detectors: bool
) -> tuple[stim.Circuit, Bits]:
    """As `memory_circuit`, with no observables, and the (k, n) matrix that would give them.

    Its last n detectors are the flips of each data qubit's final measurement. Alone, that is
    random, as the other basis's checks flip it. So each data qubit has a noiseless twin, which
    those checks flip too, but no fault does.
    """
    text, finals = _memory(code, p, noise, rounds, basis, all_detectors, twinned=True)
    text += [f"DETECTOR {final}\n" for final in finals]
    return stim.Circuit("".join(text)), _logicals(code, basis)


def _twin_gates(code: CSSCode, basis: str) -> str:
    rows, checks = (code.x_rows, code.hx) if basis == "Z" else (code.z_rows, code.hz)
    check, qubit = checks.nonzero()
    pairs = np.column_stack([code.n + rows[check], code.n + code.matrix.shape[0] + qubit])
    return line("CX", pairs if basis == "Z" else pairs[:, ::-1])


def _logicals(code: CSSCode, basis: str) -> Bits:
    return code.logical_z[:, code.n :] if basis == "Z" else code.logical_x[:, : code.n]


def _memory(
    code: CSSCode,
    p: float,
    noise: str,
    rounds: int,
    basis: str,
    all_detectors: bool,
    twinned: bool = False,
) -> tuple[list[str], list[str]]:
    """The circuit's text without observables, and each data qubit's final measurements."""
    model = memory_noise(code, noise, p, rounds, basis)
    moments, round_starts, other_starts = _moments(
        code, rounds, basis, native=model.one_qubit is None
    )
    twins = range(first := code.n + code.matrix.shape[0], first + code.n * twinned)
    suffix = basis.strip("Z")
    text, live = [line("R" + suffix, twins)], set[int]()
    records: dict[int, list[int]] = defaultdict(list)
    count = 0
    for time in sorted(moments):
        if time in round_starts:
            text.append(_noise("DEPOLARIZE1", model.data, range(code.n)))
        if twinned and time in other_starts:
            text.append(_twin_gates(code, basis))
        text.append(_noisy_moment(moments[time], model, live, code.n))
        for gate, qubits in moments[time].items():
            for qubit in qubits if gate.startswith("M") else ():
                records[qubit].append(count)
                count += 1
    text.append(_annotations(code, records, count, basis, all_detectors))
    text.append(line("M" + suffix, twins))
    finals = [f"rec[{records[qubit][0] - count - len(twins)}]" for qubit in range(code.n)]
    return text, [final + f" rec[{q - code.n}]" * twinned for q, final in enumerate(finals)]


def _moments(
    code: CSSCode, rounds: int, basis: str, *, native: bool
) -> tuple[dict[int, Moment], set[int], set[int]]:
    """The noiseless circuit by time step; and in each round, a time when the data is at rest,
    and the time when the other basis's checks begin."""
    n, layers = code.n, memory_layers(code)
    moments: dict[int, Moment] = defaultdict(lambda: defaultdict(list))
    margin = 1 if native else 2

    def bracket(qubits: list[int], kind: str, first: int, last: int) -> None:
        suffix = "X" if kind == "X" and native else ""
        moments[first - margin]["R" + suffix] += qubits
        moments[last + margin]["M" + suffix] += qubits
        for time in (first - 1, last + 1) if kind == "X" and not native else ():
            moments[time]["H"] += qubits

    spans = dict.fromkeys("XZ", (0, max(len(layers), 1) - 1))
    for kind in "XZ" if native else ():
        # Resets and measurements are as quick as gates here, so they overlap the other checks.
        busy = [t for t, layer in enumerate(layers) if any(gate[2] == kind for gate in layer)]
        spans[kind] = (busy[0], busy[-1]) if busy else spans[kind]
    period = max(len(layers), *(last - first + 1 + 2 * margin for first, last in spans.values()))
    for start in range(0, rounds * period, period):
        for kind, rows in (("X", code.x_rows), ("Z", code.z_rows)):
            bracket((n + rows).tolist(), kind, start + spans[kind][0], start + spans[kind][1])
        for time, layer in enumerate(layers, start):
            for row, qubit, kind in layer:
                moments[time]["CX"] += (n + row, qubit) if kind == "X" else (qubit, n + row)
    bracket(list(range(n)), basis, 0, (rounds - 1) * period + max(len(layers), 1) - 1)
    starts = range(0, rounds * period, period)
    return moments, set(starts), {start + spans["XZ".replace(basis, "")][0] for start in starts}


def _noise(gate: str, p: float | None, qubits: Iterable[int]) -> str:
    return line(gate, qubits, p) if p else ""


def _noisy_moment(moment: Moment, model: CircuitNoise, live: set[int], n: int) -> str:
    """One time step with its faults. `live` tracks the qubits between a reset and a measurement."""
    text = []
    idle = sorted(live.difference(*moment.values()))
    for gate, qubits in moment.items():
        if gate.startswith("M"):
            live.difference_update(qubits)
            for qubit_is_data in (False, True):  # ancillas were listed first
                p = model.readout if qubit_is_data else model.measure
                text.append(
                    line(gate, (q for q in qubits if (q < n) == qubit_is_data), *[p] * (p > 0))
                )
            continue
        text.append(line(gate, qubits))
        if gate.startswith("R"):
            live.update(qubits)
            text.append(_noise("Z_ERROR" if gate == "RX" else "X_ERROR", model.reset, qubits))
        elif gate == "H":
            text.append(_noise("DEPOLARIZE1", model.one_qubit, qubits))
        else:
            text.append(_noise("DEPOLARIZE2", model.two_qubit, qubits))
    text.append(_noise("DEPOLARIZE1", model.idle, idle))
    if any(gate[0] in "MR" and qubits for gate, qubits in moment.items()):
        text.append(_noise("DEPOLARIZE1", model.waiting, idle))
    return "".join(text) + "TICK\n"


def _annotations(
    code: CSSCode, records: dict[int, list[int]], count: int, basis: str, all_detectors: bool
) -> str:
    n = code.n
    rows, checks = (code.z_rows, code.hz) if basis == "Z" else (code.x_rows, code.hx)
    data_of = dict(zip(rows.tolist(), supports(checks)))
    detectors = []
    for row in range(code.matrix.shape[0]):
        results = [[record] for record in records[n + row]]
        if row in data_of:  # known after preparation, and again from the final measurement
            results = [[], *results, [records[qubit][0] for qubit in data_of[row]]]
        elif not all_detectors:
            continue
        for time, (before, after) in enumerate(zip(results, results[1:]), row not in data_of):
            detectors.append((time, row, before + after))

    def targets(indices: Iterable[int]) -> list[str]:
        return [f"rec[{index - count}]" for index in indices]

    text = [line("DETECTOR", targets(both), row, time) for time, row, both in sorted(detectors)]
    return "".join(text)
