"""Stim circuits as Qiskit circuits and QASM, in standard gates only."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import stim

from codes._validate import InputError, integer
from qcircuits.circuits._gates import is_noise, operations

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# Each is spelt in gates that both qelib1.inc and stdgates.inc define.
_GATES = {
    "I": [],
    "S_DAG": ["sdg"],
    "M": ["measure"],
    "R": ["reset"],
    "MR": ["measure", "reset"],
    "RX": ["reset", "h"],
    "MX": ["h", "measure", "h"],
    **{name: [name.lower()] for name in ("H", "S", "X", "Y", "Z", "CX", "CY", "CZ")},
}
_CHUNK = 100_000


def has_noise(circuit: stim.Circuit) -> bool:
    return any(
        is_noise(step.name)
        or (stim.gate_data(step.name).is_noisy_gate and any(step.gate_args_copy()))
        for step in circuit.flattened()
    )


def to_qiskit(circuit: stim.Circuit, n: int, *, drop_noise: bool = False) -> "QuantumCircuit":
    """A Qiskit circuit with the registers `data` (the first n qubits), `ancilla` and `syndrome`.

    `syndrome` holds every measurement in order. Detectors and observables have no counterpart.
    Noise has none either, so it is refused unless `drop_noise` is set.
    """
    whole = _registers(circuit, n)
    for instruction in _instructions(circuit, whole, drop_noise):
        whole._append(instruction)  # Qiskit's documented fast path; the qubits are its own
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

    instructions = _instructions(circuit, chunk, drop_noise)
    yield header
    for instruction in instructions:
        chunk._append(instruction)
        if len(chunk) == _CHUNK:
            yield body()
            chunk.clear()
    yield body() + "\n"


def _registers(circuit: stim.Circuit, n: int) -> "QuantumCircuit":
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    steps = circuit.flattened()
    measurements = sum(step.num_measurements for step in steps if not is_noise(step.name))
    registers = [
        QuantumRegister(integer(n, "n", 1), "data"),
        QuantumRegister(max(circuit.num_qubits - n, 0), "ancilla"),
        ClassicalRegister(measurements, "syndrome"),
    ]
    return QuantumCircuit(*(register for register in registers if register.size))


def _instructions(
    circuit: stim.Circuit, target: "QuantumCircuit", drop_noise: bool
) -> Iterator[Any]:
    from qiskit.circuit import CircuitInstruction
    from qiskit.circuit.library import get_standard_gate_name_mapping

    if not drop_noise and has_noise(circuit):
        raise InputError(
            "QASM and Qiskit circuits cannot hold noise. Use the stim format, give a fixed error, "
            "or leave the noise out with --drop-noise (drop_noise=True)."
        )
    standard, qubits, results = (
        get_standard_gate_name_mapping(),
        list(target.qubits),
        iter(target.clbits),
    )

    def convert() -> Iterator[Any]:
        for name, applications in operations(circuit):
            if name not in _GATES:
                raise InputError(f"{name} has no export. These gates have: {', '.join(_GATES)}.")
            for indices in applications.tolist():
                on = [qubits[index] for index in indices]
                for gate in _GATES[name]:
                    yield CircuitInstruction(
                        standard[gate], on, [next(results)] if gate == "measure" else []
                    )

    return convert()
