"""Stim circuits as Qiskit circuits and QASM, in standard gates only."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import stim

from codes.support import integer
from qcircuits._stim_text import check_unrolled
from qcircuits.export._standard_gates import (
    Gate,
    check_exportable,
    standard_gates,
)
from qcircuits.importing import (
    METADATA_KEY,
    Annotations,
    CircuitSource,
    classical_bits,
    read_circuit,
)

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_CHUNK = 100_000
_MAX_QUBITS = 2_500_000


class ExportOptions(NamedTuple):
    drop_noise: bool = False
    barriers: bool = False


def to_qiskit(
    circuit: CircuitSource, n: int, *, drop_noise: bool = False, barriers: bool = False
) -> "QuantumCircuit":
    """A Qiskit circuit with the registers `data` (the first n qubits), `ancilla` and `syndrome`.

    `syndrome` holds every measurement in order. If detectors read heralds, those have bits too,
    which stay 0. Detectors and observables go into its `metadata`, which a transpiler keeps. Noise
    has no counterpart, so it is refused unless `drop_noise` is set. A gate controlled by a
    measurement becomes an `if`, which QASM 2 can hold only if there is just one measurement. With
    `barriers`, each TICK is one, so that a transpiler keeps the layers.
    """
    whole = _registers(circuit := read_circuit(circuit), n)
    check_exportable(circuit, drop_noise)
    if comments := _carried(circuit)._replace(coordinates=[]).comments():
        whole.metadata = {METADATA_KEY: comments}
    append = _appender(whole)
    for gate in standard_gates(circuit, barriers=barriers):
        append(gate)
    return whole


def to_qasm(
    circuit: CircuitSource,
    n: int,
    *,
    version: int = 2,
    drop_noise: bool = False,
    barriers: bool = False,
) -> str:
    """OpenQASM 2 or 3 of `to_qiskit`'s circuit. Detectors and observables are in its comments."""
    options = ExportOptions(drop_noise, barriers)
    return "".join(qasm_chunks(read_circuit(circuit), n, version, options))


def qasm_chunks(
    circuit: stim.Circuit, n: int, version: int, options: ExportOptions
) -> Iterator[str]:
    """QASM in pieces: Qiskit's writers take about a kilobyte of memory for each gate."""
    from qiskit import qasm2, qasm3

    dumps = qasm2.dumps if integer(version, "version", 2, 3) == 2 else qasm3.dumps
    chunk = _registers(circuit, n)
    header = dumps(chunk).rstrip()

    def body() -> str:
        return dumps(chunk).rstrip().removeprefix(header)

    check_exportable(circuit, options.drop_noise, conditions=version == 3 or chunk.num_clbits == 1)
    append = _appender(chunk)
    yield header + _carried(circuit).comments()
    for gate in standard_gates(circuit, barriers=options.barriers):
        if version == 2 and gate[2] is not None and gate[0] != "measure":
            yield body() + "\nif (syndrome == 1) "  # which older Qiskits cannot write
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


def _carried(circuit: stim.Circuit) -> Annotations:
    """With no observable there is nothing to decode, so detectors are left out too."""
    annotations = Annotations.of_circuit(circuit)
    return annotations if circuit.num_observables else annotations._replace(parities=[])


def _registers(circuit: stim.Circuit, n: int) -> "QuantumCircuit":
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    check_unrolled(circuit, "the circuit")
    integer(circuit.num_qubits, "the circuit's number of qubits", 0, _MAX_QUBITS)
    registers = [
        QuantumRegister(integer(n, "n", 1), "data"),
        QuantumRegister(max(circuit.num_qubits - n, 0), "ancilla"),
        ClassicalRegister(classical_bits(circuit).width, "syndrome"),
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
        if name == "barrier":
            target.barrier(on)
            return
        if result is None or name == "measure":
            written = [] if result is None else [results[result]]
            # Qiskit's documented fast path; the qubits are its own.
            target._append(CircuitInstruction(standard[name], on, written))  # noqa: SLF001
            return
        with target.if_test((results[result], 1)):
            target.append(standard[name], on)

    return append
