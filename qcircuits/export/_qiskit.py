"""Stim circuits as Qiskit circuits and QASM, in standard gates only."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import stim

from codes.support import integer
from qcircuits._stim_text import check_unrolled, is_noise
from qcircuits.export._standard_gates import (
    Gate,
    check_exportable,
    heralds_have_bits,
    standard_gates,
)

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_CHUNK = 100_000
_MAX_QUBITS = 2_500_000


def to_qiskit(circuit: stim.Circuit, n: int, *, drop_noise: bool = False) -> "QuantumCircuit":
    """A Qiskit circuit with the registers `data` (the first n qubits), `ancilla` and `syndrome`.

    `syndrome` holds every measurement in order. If detectors read heralds, those have bits too,
    which stay 0. Detectors and observables have no counterpart. Noise has none either, so it is
    refused unless `drop_noise` is set. A gate controlled by a measurement becomes an `if`, which
    QASM 2 can hold only if there is just one measurement.
    """
    whole = _registers(circuit, n)
    check_exportable(circuit, drop_noise)
    append = _appender(whole)
    for gate in standard_gates(circuit):
        append(gate)
    return whole


def to_qasm(circuit: stim.Circuit, n: int, *, version: int = 2, drop_noise: bool = False) -> str:
    """OpenQASM 2 or 3 of `to_qiskit`'s circuit."""
    return "".join(qasm_chunks(circuit, n, version, drop_noise))


def qasm_chunks(circuit: stim.Circuit, n: int, version: int, drop_noise: bool) -> Iterator[str]:
    """QASM in pieces: Qiskit's writers take about a kilobyte of memory for each gate."""
    from qiskit import qasm2, qasm3

    dumps = qasm2.dumps if integer(version, "version", 2, 3) == 2 else qasm3.dumps
    chunk = _registers(circuit, n)
    header = dumps(chunk).rstrip()

    def body() -> str:
        return dumps(chunk).rstrip().removeprefix(header)

    check_exportable(circuit, drop_noise, conditions=version == 3 or chunk.num_clbits == 1)
    append = _appender(chunk)
    yield header
    for gate in standard_gates(circuit):
        if version == 2 and gate[2] is not None and gate[0] != "measure":
            yield body() + "\nif (syndrome == 1) "  # which Qiskit 2.0 cannot write
            chunk.clear()
            append((*gate[:2], None))
            yield body().lstrip()
            chunk.clear()
            continue
        append(gate)
        if len(chunk) == _CHUNK:
            yield body()
            chunk.clear()
    yield body() + "\n"


def _registers(circuit: stim.Circuit, n: int) -> "QuantumCircuit":
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    check_unrolled(circuit, "the circuit")
    integer(circuit.num_qubits, "the circuit's number of qubits", 0, _MAX_QUBITS)
    measurements = circuit.num_measurements
    if not heralds_have_bits(circuit):
        steps = circuit.flattened()
        measurements = sum(step.num_measurements for step in steps if not is_noise(step.name))
    registers = [
        QuantumRegister(integer(n, "n", 1), "data"),
        QuantumRegister(max(circuit.num_qubits - n, 0), "ancilla"),
        ClassicalRegister(measurements, "syndrome"),
    ]
    return QuantumCircuit(*(register for register in registers if register.size))


def _appender(target: "QuantumCircuit") -> Callable[[Gate], None]:
    from qiskit.circuit import CircuitInstruction
    from qiskit.circuit.library import get_standard_gate_name_mapping

    standard = get_standard_gate_name_mapping()
    qubits, results = list(target.qubits), list(target.clbits)

    def append(gate: Gate) -> None:
        name, indices, result = gate
        on = [qubits[index] for index in indices]
        if result is None or name == "measure":
            written = [] if result is None else [results[result]]
            # Qiskit's documented fast path; the qubits are its own.
            target._append(CircuitInstruction(standard[name], on, written))  # noqa: SLF001
            return
        with target.if_test((results[result], 1)):
            target.append(standard[name], on)

    return append
