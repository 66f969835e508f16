"""Does a program's physical circuit do what the logical one says? Both run in Stim's tableau
simulator, which knows nothing of the flows that the compiler joined."""

import numpy as np
import stim

from codes import gf2
from codes.support import Bits, integer
from qcircuits._stim_text import line
from qcircuits.checking._comparison import Comparison, compare_distributions, tally
from qcircuits.circuits import memory_schedule
from qcircuits.noise import circuit_channel
from qcircuits.programs import SPARE_SHOTS, Program
from qcircuits.steps import BOTH, Script, false_flows


def check_program(program: Program, shots: int | None, seed: int) -> list[Comparison]:
    random = np.random.default_rng(integer(seed, "seed"))
    script, model = program.written().script, circuit_channel("circuit", 0)
    size = (program.blocks * program.code.n) ** 2 * max(script.rounds, 1)  # as a shot's time goes
    count = int(np.clip(10**7 // size, 1, 100)) if shots is None else integer(shots, "shots", 1)
    plan = memory_schedule(program.code, "auto", "circuit")

    def run(script: Script, shots: int) -> tuple[stim.Circuit, Bits, Bits]:
        circuit = script.compiled(plan, model).circuit(model)
        return circuit, *_parities(circuit, _records(circuit, shots, random))

    steps = script.compiled(plan, model).steps
    report = [tally("each step has the flows that it states", (not false_flows(s) for s in steps))]
    _, detectors, observables = run(script, count)
    logical = program.judged
    expected = gf2.parities(logical.parities, _records(logical.circuit, 1, random))
    report.append(tally("no detector fires", np.count_nonzero(detectors, axis=1) == 0))
    if expected.size:
        agree = (observables == expected).all(axis=1)
        report.append(tally("observables = the program's own, signs included", agree))
    if program.circuit.num_measurements:
        circuit, _, results = run(program.script_of_results(), count)
        report += _compared_results(circuit, results, logical.circuit, random)
    written = program.written(BOTH)
    assert written.channel
    _, detectors, observables = run(written.script, count)
    expected = _channel_parities(*written.channel, random)
    agree = (observables == expected).all(axis=1) & ~detectors.any(axis=1)
    return [*report, tally("the gates take each logical X and Z where they should", agree)]


def _compared_results(
    physical: stim.Circuit, results: Bits, logical: stim.Circuit, random: np.random.Generator
) -> list[Comparison]:
    shots, samples = logical.num_measurements + SPARE_SHOTS, []
    for circuit in (logical, physical):
        samples.append(circuit.compile_sampler(seed=int(random.integers(2**63))).sample(shots))
    theirs, ours = samples[0].astype(np.uint8), _parities(physical, samples[1])[1]
    return compare_distributions(theirs, ours, results, "the program")


def _channel_parities(circuit: stim.Circuit, flows: list[str], random: np.random.Generator) -> Bits:
    """Each logical qubit starts in a Bell pair. After the circuit, what each flow ends in is
    measured together with what it came from, on the other halves."""
    qubits = circuit.num_qubits
    pairs, nothing = np.arange(2 * qubits).reshape(2, -1).T, stim.PauliString(qubits)
    simulator = stim.TableauSimulator(seed=int(random.integers(2**63)))
    simulator.do_circuit(stim.Circuit(line("H", range(qubits)) + line("CX", pairs)) + circuit)
    results, parities = np.array(simulator.current_measurement_record(), np.uint8), []
    for flow in map(stim.Flow, flows):
        pauli = flow.output_copy() * nothing + flow.input_copy()
        is_odd = simulator.peek_observable_expectation(pauli * pauli.sign) == -1
        parities.append((is_odd + results[flow.measurements_copy()].sum()) % 2)
    return np.array(parities, np.uint8)


def _records(circuit: stim.Circuit, shots: int, random: np.random.Generator) -> Bits:
    records = np.zeros((shots, circuit.num_measurements), np.uint8)
    for record in records:
        simulator = stim.TableauSimulator(seed=int(random.integers(2**63)))
        simulator.do_circuit(circuit)
        record[:] = simulator.current_measurement_record()
    return records


def _parities(circuit: stim.Circuit, records: Bits) -> tuple[Bits, Bits]:
    """Of each detector's and each observable's results, as they stand."""
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    parts = converter.convert(measurements=records.astype(np.bool_), separate_observables=True)
    return parts[0].astype(np.uint8), parts[1].astype(np.uint8)
