"""The cross-check: do the real circuits do what the classical picture says?"""

import numpy as np
import stim

import decoders
from codes import StabilizerCode
from codes.families import CodeOrSpec, given_code
from codes.gf2 import parities
from codes.logical import Logicals
from codes.support import Bits, InputError, integer
from qcircuits._stim_text import check_unrolled, line, pauli_gates
from qcircuits.checking._comparison import Comparison, tally
from qcircuits.checking._exported import check_results, check_syndromes
from qcircuits.checking._programs import check_program
from qcircuits.circuits import MAX_ENCODER_QUBITS, Encoder, syndrome_circuit, unscheduled_circuit
from qcircuits.importing import CircuitSource, read_circuit, users_circuit
from qcircuits.noise import data_channel, without_noise
from qcircuits.programs import Program, ProgramSource
from qcircuits.sampling import FrameSampler, with_program

_SAMPLED_SHOTS = 256
_MOST_AMPLITUDE_QUBITS = 12
_MOST_AMPLITUDE_CASES = 16


def cross_check(
    code: CodeOrSpec | None,
    *,
    shots: int | None = None,
    seed: int = 0,
    circuit: "CircuitSource | None" = None,
    program: "ProgramSource | None" = None,
    logicals: Logicals | None = None,
    detectors: "CircuitSource | None" = None,
) -> list[Comparison]:
    """Encode, apply errors, measure, correct and unencode; compare with the classical answers.

    Args:
        code: any stabilizer code. Past 40,000 qubits only the fast sampler is checked.
        shots: errors to run through Stim's tableau simulator. By default 100, and fewer for
            large codes, where each takes seconds.
        seed: chooses the logical states and the errors.
        circuit: a Stim syndrome circuit to check in place of ours. Or a memory; or a file or a
            Qiskit circuit of either, which may be transpiled. Without a code it may be any
            circuit, and only its detectors and results are checked.
        detectors: the original of `circuit`. Their results must be alike, by classical bit.
        program, logicals: check instead that this program's physical circuit does what it says.
            See `compile_program`.
    """
    code = None if code is None else given_code(code)
    is_exported = circuit is not None and not _replaces_ours(circuit, code)
    if (is_exported or detectors is not None) and program is None:
        return _check_exported(code, circuit, detectors, shots, seed)
    code = given_code(code)  # only an exported circuit can do without one
    if isinstance(subject := with_program(code, program, logicals), Program):
        if circuit is not None:
            raise InputError("circuit replaces a syndrome circuit, and a program is checked whole.")
        return check_program(subject, shots, seed)
    n, count = code.n, _usual_shots(code) if shots is None else integer(shots, "shots", 1)
    random = np.random.default_rng(integer(seed, "seed"))
    measure = syndrome_circuit(code) if circuit is None else read_circuit(circuit)
    if measure.num_measurements != code.matrix.shape[0]:
        raise InputError(
            f"the circuit makes {measure.num_measurements} measurements, and the code has "
            f"{code.matrix.shape[0]} generators. It needs one for each."
        )
    sampler = FrameSampler(code, unscheduled_circuit(code) if circuit is None else measure)
    sampled = sampler.sample(data_channel("depolarizing", 0.5), _SAMPLED_SHOTS, random)
    heavy, syndromes, _ = sampler.unpacked(sampled)
    agree = _same(syndromes, code.syndrome(heavy))
    report = [tally("fast sampler syndrome = classical syndrome", agree)]
    if n > MAX_ENCODER_QUBITS:
        return report

    encoder = Encoder(code)
    errors = _test_errors(code, encoder, count, random)
    classical = code.syndrome(errors)
    decoder = decoders.for_code(code, min(0.1, 2 / n), "cascade:effort=0")
    corrections = decoder.decode_batch(classical).errors
    harmless = code.in_dual(errors ^ corrections)
    runs = [_run_tableau(encoder, measure, *case, random) for case in zip(errors, corrections)]
    measured, restored = np.array([run[0] for run in runs]), np.array([run[1] for run in runs])
    report += [
        tally("tableau syndrome = classical syndrome", _same(measured, classical)),
        tally("tableau syndrome = fast sampler syndrome", _same(measured, sampler.measure(errors))),
        tally("residual in the dual: logical state restored", restored[harmless]),
        tally("residual outside the dual: logical state changed", ~restored[~harmless]),
    ]
    if n <= _MOST_AMPLITUDE_QUBITS:
        from qcircuits.checking._state_vectors import run_state_vectors  # loads Qiskit

        few = slice(_MOST_AMPLITUDE_CASES)
        measured, restored = run_state_vectors(code, encoder, errors[few], corrections[few], random)
        report += [
            tally(
                "Qiskit, from QASM: syndrome = classical syndrome", _same(measured, classical[few])
            ),
            tally(
                "Qiskit, from QASM: amplitudes restored just when in the dual",
                restored == harmless[few],
            ),
        ]
    return report


def _replaces_ours(circuit: "CircuitSource", code: StabilizerCode | None) -> bool:
    """Whether it is meant as a Stim syndrome circuit, and not as a memory."""
    if code is None or not isinstance(circuit, stim.Circuit):
        return False
    return not circuit.num_detectors or circuit.num_measurements == code.matrix.shape[0]


def _usual_shots(code: StabilizerCode) -> int:
    return int(np.clip(20_000 // code.n, 4, 100))


def _check_exported(
    code: StabilizerCode | None,
    source: "CircuitSource | None",
    detectors: "CircuitSource | None",
    shots: int | None,
    seed: int,
) -> list[Comparison]:
    if source is None:
        raise InputError("detectors names the original of a circuit. Give that circuit as well.")
    original = None if detectors is None else without_noise(read_circuit(detectors))
    has_any = original is not None and original.num_detectors + original.num_observables > 0
    circuit, name, _ = users_circuit(source, original if has_any else None, must_be_certain=False)
    check_unrolled(circuit, name)
    report = check_results(circuit := without_noise(circuit), original)
    if code is not None:
        count = _usual_shots(code) if shots is None else shots
        report += check_syndromes(
            code, circuit, count, np.random.default_rng(integer(seed, "seed"))
        )
    if not report:
        raise InputError(
            f"{name} has no detectors, so there is nothing to check it against. Give its code "
            "first, or its original as --detectors."
        )
    return report


def _same(a: Bits, b: Bits) -> np.ndarray:
    return (a == b).all(axis=1)


def _test_errors(
    code: StabilizerCode, encoder: Encoder, count: int, random: np.random.Generator
) -> Bits:
    """In turn: a light error, one times a logical operator, one times a stabilizer, any Pauli."""
    n = code.n
    errors = np.zeros((count, 2 * n), np.uint8)
    for case, error in enumerate(errors):
        qubits = random.choice(n, 1 + n // 500, replace=False)
        error[n + qubits], error[qubits] = np.divmod(random.integers(1, 4, len(qubits)), 2)
        if case % 4 == 1 and len(encoder.inputs):
            logicals = encoder.logical_x if random.integers(2) else encoder.logical_z
            error ^= logicals[random.integers(len(logicals))]
        elif case % 4 == 2:
            error ^= parities(
                code.matrix.T, random.integers(2, size=(1, code.matrix.shape[0]), dtype=np.uint8)
            )[0]
        elif case % 4 == 3:
            error ^= random.integers(2, size=2 * n, dtype=np.uint8)
    return errors


def _run_tableau(
    encoder: Encoder,
    measure: stim.Circuit,
    error: Bits,
    correction: Bits,
    random: np.random.Generator,
) -> tuple[Bits, bool]:
    """The measured syndrome, and whether the original state came back.

    The logical state is a random stabilizer state in which each input is entangled with a
    reference qubit, so that every logical error changes it.
    """
    n, inputs = len(error) // 2, encoder.inputs
    references = max(measure.num_qubits, n) + np.arange(len(inputs))
    text = line("H", inputs) + line("CX", np.column_stack([inputs, references]))
    for _ in range(3):
        for gate in "HSX":
            text += line(gate, inputs[random.random(len(inputs)) < 0.5])
        text += line("CX", random.permutation(inputs)[: len(inputs) // 2 * 2])
    prepare = stim.Circuit(text)

    simulator = stim.TableauSimulator(seed=int(random.integers(2**63)))
    simulator.set_num_qubits(max(measure.num_qubits, n) + len(inputs))
    for part in (prepare, encoder.circuit, stim.Circuit(pauli_gates(error)), measure):
        simulator.do_circuit(part)
    syndrome = np.array(simulator.current_measurement_record(), np.uint8)
    for part in (stim.Circuit(pauli_gates(correction)), encoder.inverse, prepare.inverse()):
        simulator.do_circuit(part)
    return syndrome, all(
        simulator.peek_z(qubit) == 1 for qubit in [*range(n), *references.tolist()]
    )
