"""Does a circuit that was exported, and perhaps transpiled, still measure the code's syndrome?

A transpiled file does not say where its data qubits went. They are found by what an error on each
qubit does, and Stim's tableau simulator then has the last word.
"""

import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import stim

from codes import CSSCode, StabilizerCode, gf2
from codes.stabilizer import twisted
from codes.support import Bits, InputError, integer
from qcircuits._stim_text import is_measurement, line, pauli_gates
from qcircuits.checking._comparison import Comparison, compare_distributions, tally
from qcircuits.circuits import Encoder
from qcircuits.importing import Annotations, classical_bits, random_parities
from qcircuits.programs import SPARE_SHOTS

_MOST_SAMPLED_BITS = 20_000  # comparing two distributions takes their square


def check_results(circuit: stim.Circuit, original: stim.Circuit | None) -> list[Comparison]:
    """What can be checked without a code. Both circuits are noiseless."""
    report = []
    if circuit.num_detectors + circuit.num_observables:
        is_random = random_parities(circuit)
        what = "each detector and observable is certain"
        for first in np.flatnonzero(is_random)[:1].tolist():
            observable = first - circuit.num_detectors
            what += f" (not D{first})" if observable < 0 else f" (not L{observable})"
        report.append(tally(what, ~is_random))
    if original is None:
        return report
    theirs, ours = (_sampled(own, seed) for seed, own in enumerate((original, circuit)))
    if (width := theirs.shape[1]) != ours.shape[1]:
        raise InputError(
            f"the circuit has {ours.shape[1]} classical bits, and its original {width}."
        )
    if parities := [own.targets for own in Annotations.of_circuit(original).parities]:
        values = ((ours[:, own] ^ theirs[0, own]).sum(axis=1) % 2 for own in parities)
        report.append(tally("each has the original's value", [not own.any() for own in values]))
    if width <= _MOST_SAMPLED_BITS:
        report += compare_distributions(theirs, ours, ours, "the original")
    return report


def _sampled(circuit: stim.Circuit, seed: int) -> Bits:
    bits = classical_bits(circuit)
    shots = SPARE_SHOTS + bits.width * (bits.width <= _MOST_SAMPLED_BITS)
    return bits.rows(circuit.compile_sampler(seed=seed).sample(shots))


class _Readings(NamedTuple):
    """What a circuit's results mean."""

    is_memory: bool
    results: list[int]  # those that are a check's value
    checks: list[int]  # for each of those, its check
    observables: list[list[int]]  # each one's results
    closing: list[list[int]]  # of those, the ones in the later half of the classical bits
    parities: int  # how many detectors and observables have any result


def check_syndromes(
    code: StabilizerCode, circuit: stim.Circuit, shots: int, random: np.random.Generator
) -> list[Comparison]:
    """Of a noiseless syndrome circuit or memory. Errors come first, so every round sees them."""
    readings = _readings(code, circuit)
    results, checks, is_memory = readings.results, readings.checks, readings.is_memory
    if is_memory:
        _warn_of_missing_detectors(code, circuit, readings.parities)
    circuit = _without_first_resets(circuit)
    flips, stabilizers = _flips(circuit), twisted(code).toarray().reshape(-1, 2, code.n)
    wanted = np.moveaxis(stabilizers[checks], 0, -1)
    # A memory in X begins with Hadamards, which swap the two kinds of error.
    views = [flips, flips[::-1]][: 1 + is_memory]
    # In one round, an ancilla may flip the same check as a data qubit, but then no other result.
    order = np.argsort(flips[0].sum(axis=1) == 1, kind="stable").tolist()
    options = [_matched(own[:, :, results], wanted, order) for own in views]
    is_turned = options[-1].count(None) < options[0].count(None)
    flips, places = views[is_turned], options[is_turned]
    report = [tally("each data qubit is in just its checks", (q is not None for q in places))]
    if None in places:
        return report
    if is_memory and (code.k or readings.observables):
        report.append(_judged(code, stabilizers, flips, places, readings))
    turn = line("H", range(code.n)) * is_turned
    encoder = Encoder(code)

    def syndrome(error: Bits) -> Bits:
        state = "".join(line(gate, encoder.inputs[random.random(code.k) < 0.5]) for gate in "XHS")
        start = stim.Circuit(state) + encoder.circuit + stim.Circuit(pauli_gates(error) + turn)
        simulator = stim.TableauSimulator(seed=int(random.integers(2**63)))
        simulator.do_circuit(_moved(start, places) + circuit)
        return np.array(simulator.current_measurement_record(), np.uint8)[results]

    errors = random.integers(2, size=(integer(shots, "shots", 1), 2 * code.n), dtype=np.uint8)
    errors[::2] &= random.random(errors[::2].shape) < 1 / code.n
    expected = code.syndrome(errors) ^ code.signs * is_memory  # a memory ignores the signs
    agree = (np.array_equal(syndrome(own), its[checks]) for own, its in zip(errors, expected))
    return [*report, tally("the circuit's syndrome = classical syndrome", agree)]


def _judged(
    code: StabilizerCode,
    stabilizers: Bits,
    flips: Bits,
    places: list[int | None],
    readings: _Readings,
) -> Comparison:
    """A stabilizer is as certain as a logical operator, but a decoder would never fail on it. So
    the errors that flip an observable must not be those of any sum of checks and other observables.
    """
    in_no_check = np.flatnonzero(~flips[:, :, readings.results].any(axis=(0, 2)))
    # A memory of both bases pairs each logical qubit with a reference. Any error on that is seen
    # at both ends, whereas one of an ancilla's errors flips only its own result.
    x, z = flips[:, in_no_check]
    has_references = bool((np.sum([x, z, x ^ z], axis=2) > 1).all(axis=0).any())
    qubits = np.array([*places, *in_no_check], np.int64)
    flips = np.pad(flips, ((0, 0), (0, code.n), (0, 0)))[:, qubits]  # a place may be a spare one
    rows = list(np.pad(stabilizers, ((0, 0), (0, 0), (0, len(in_no_check)))))
    # Perfect ends measure each operator first and last, and an error at the start flips both.
    is_measured_twice = has_references or not isinstance(code, CSSCode)
    by_result = np.ascontiguousarray(np.moveaxis(flips, 2, 0))
    for results in readings.closing if is_measured_twice else readings.observables:
        rows.append(np.bitwise_xor.reduce(by_result[results]))
    independent = gf2.independent_rows(np.reshape(rows, (len(rows), -1)))
    found = int(np.count_nonzero(independent >= len(stabilizers)))
    needed = max(code.k * (1 + has_references), len(readings.observables))
    return Comparison("each logical operator is one observable", needed, needed - found)


def _readings(code: StabilizerCode, circuit: stim.Circuit) -> _Readings:
    bits, count = classical_bits(circuit), code.matrix.shape[0]
    held = bits.held()
    if not circuit.num_observables and bits.width == count:  # a syndrome circuit
        if unwritten := set(range(count)) - held.keys():
            raise InputError(f"the circuit never measures bit {min(unwritten)}. Is it cut short?")
        return _Readings(False, [held[bit] for bit in range(count)], list(range(count)), [], [], 0)
    parities = [own.targets for own in Annotations.of_circuit(circuit).parities]
    # A memory's detector has its check as a coordinate. With one or two bits, those are its values.
    found = dict[int, int]()
    for coordinates, own in zip(circuit.get_detector_coordinates().values(), parities):
        if len(own) <= 2 and len(coordinates) == 2:
            found |= {held[bit]: int(coordinates[0]) for bit in own}
    if not found or not set(found.values()) <= set(range(count)):
        raise InputError(
            f"the circuit has {bits.width} classical bits, and a syndrome circuit of {code.name} "
            f"has {count}. Nor has it detectors that compare that code's checks, as a memory of "
            "two rounds or more does. For a transpiled memory, give the original as --detectors. "
            "For a program, leave out the code."
        )
    judged = parities[circuit.num_detectors :]
    observables = [[held[bit] for bit in own] for own in judged]
    closing = [[held[bit] for bit in own if bit >= bits.width // 2] for own in judged]
    stated = sum(map(bool, parities))
    return _Readings(True, list(found), list(found.values()), observables, closing, stated)


def _warn_of_missing_detectors(code: StabilizerCode, circuit: stim.Circuit, stated: int) -> None:
    """It is no mismatch, as a memory may be meant to have one basis's only."""
    measured = sum(own.num_measurements for own in circuit.flattened() if is_measurement(own.name))
    redundant = code.matrix.shape[0] - (code.n - code.k)  # products of checks that need no detector
    free = measured - redundant - stated
    if (missing := free - _random_bits(circuit, free)) > 0:
        warnings.warn(
            f"the memory lacks {missing:,} or more detectors or observables that it could have. "
            "If any are of the observables' basis, faults may go unseen.",
            stacklevel=2,
        )


def _random_bits(circuit: stim.Circuit, most: int) -> int:
    """How many independent random bits the results have from an unknown state, if under `most`.
    Stim's `count_determined_measurements` would take many minutes on the paper's codes."""
    unknown = stim.Circuit(line("DEPOLARIZE1(0.75)", range(circuit.num_qubits))) + circuit
    sampler = unknown.compile_sampler(skip_reference_sample=True, seed=0)
    enough = min(circuit.num_qubits, max(most, 0))
    while (found := gf2.rank(sampler.sample(enough + SPARE_SHOTS))) > enough and found < most:
        enough = min(2 * found, most)
    return found


def _without_first_resets(circuit: stim.Circuit) -> stim.Circuit:
    """Qubits start in |0> anyway, and without those resets they can be given another state."""
    used, lines = set[int](), []
    for step in circuit.flattened():
        data, qubits = stim.gate_data(step.name), [own.qubit_value for own in step.targets_copy()]
        if step.name in ("R", "RX"):
            lines.append(line("H", (q for q in qubits if q not in used and step.name == "RX")))
            lines.append(line(step.name, (qubit for qubit in qubits if qubit in used)))
        elif step.name != "I" and (data.is_unitary or data.is_reset or data.produces_measurements):
            lines.append(f"{step}\n")
        else:
            continue
        used.update(qubits)
    return stim.Circuit("".join(lines))


def _flips(circuit: stim.Circuit) -> Bits:
    """Shape (2, qubits, results): what an X, and a Z, on each qubit at the start would flip."""
    qubits = circuit.num_qubits
    frames = stim.FlipSimulator(
        batch_size=2 * qubits, num_qubits=qubits, disable_stabilizer_randomization=True
    )
    for instance in range(2 * qubits):
        pauli = "XZ"[instance // qubits]
        frames.set_pauli_flip(pauli, qubit_index=instance % qubits, instance_index=instance)
    frames.do(circuit)
    return np.asarray(frames.get_measurement_flips().T.reshape(2, qubits, -1), np.uint8)


def _matched(flips: Bits, wanted: Bits, order: list[int]) -> list[int | None]:
    """For each data qubit, its own qubit of the circuit on which errors do what they should.
    Of several, it is the first in this order."""
    free = defaultdict[bytes, list[int]](list)
    for qubit in reversed(order):
        free[flips[:, qubit].tobytes()].append(qubit)
    keys = (wanted[:, qubit].tobytes() for qubit in range(wanted.shape[1]))
    spare = iter(range(flips.shape[1], flips.shape[1] + wanted.shape[1]))  # for one in no check
    return [free[key].pop() if free[key] else None if any(key) else next(spare) for key in keys]


def _moved(gates: stim.Circuit, places: list[int | None]) -> stim.Circuit:
    steps = ((step.name, [places[own.value] for own in step.targets_copy()]) for step in gates)
    return stim.Circuit("".join(line(name, map(str, qubits)) for name, qubits in steps))
