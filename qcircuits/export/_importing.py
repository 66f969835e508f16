"""QASM files and Qiskit circuits as Stim circuits. Qiskit's own loaders read the text."""

import re
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import stim

from codes.support import MAX_QUBITS, InputError
from qcircuits._stim_text import line, operations

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.circuit import Instruction

JOINED = "joined"  # tags the later instructions of a gate that Stim has no name for
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_OPENING = re.compile(r"\s*(?:OPENQASM\s+(\d)|include\s*\"|qreg\s|qubit[\s\[])")
_LOOP = re.compile(r"\bfor\b")
_REGISTER = re.compile(r"\b(?:[qc]reg\s+\w+|(?:qu)?bit)\s*\[\s*(\d+)")
_MOST_BITS = 100 * MAX_QUBITS  # Qiskit makes an object for each, before any is used
_ROUNDING = 1e-6  # that an angle may have, as in rz(1.570796)
_WIDEST_MATRIX = 4  # qubits. A wider gate is taken apart by its definition.

_Gate = tuple[str, tuple[int, ...]]


def is_qasm(text: str) -> bool:
    return bool(_OPENING.match(_COMMENT.sub("", text)))


def read_qasm(text: str, name: str) -> stim.Circuit:
    """OpenQASM 2 or 3. Only the standard libraries of gates can be included."""
    from qiskit import qasm2, qasm3

    plain = _COMMENT.sub("", text)
    if not plain.strip():
        raise InputError(f"{name} is empty.")
    if sum(int(size[:12]) for size in _REGISTER.findall(plain)) > _MOST_BITS:
        raise InputError(f"{name} declares over {_MOST_BITS:,} qubits and bits.")
    opening = _OPENING.match(plain)
    is_old = opening[1] == "2" if opening and opening[1] else "qelib1.inc" in plain
    try:
        if is_old:
            gates = qasm2.LEGACY_CUSTOM_INSTRUCTIONS  # such as swap and sx, which Qiskit writes
            circuit = qasm2.loads(text, include_path=(), custom_instructions=gates)
        else:
            circuit = qasm3.loads(text)
    except Exception as error:  # the loaders raise many kinds, some with no text
        cause = " ".join(str(getattr(error, "message", error)).split()) or _syntax_error(error)
        if _LOOP.search(plain):
            cause = f"{cause.rstrip('.')}. If a loop's variable picks qubits, write the loop out."
        raise InputError(f"{name}: Qiskit cannot read it as QASM {3 - is_old}: {cause}") from None
    return from_quantum_circuit(circuit, name)


def _syntax_error(error: Exception) -> str:
    reason = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    token = getattr(reason, "offendingToken", None)
    return (
        f"line {token.line} has an unexpected {token.text!r}." if token else "its syntax is wrong."
    )


def from_quantum_circuit(circuit: "QuantumCircuit", name: str) -> stim.Circuit:
    """Qubits keep their order, results are in that of time, and a barrier is a TICK."""
    reader = _QiskitReader(name)
    lines = reader.lines(circuit, list(range(circuit.num_qubits)), list(range(circuit.num_clbits)))
    return stim.Circuit("".join(lines))


class _QiskitReader:
    def __init__(self, name: str) -> None:
        self._name, self._results, self._place = name, 0, 0
        self._latest: dict[int, int] = {}  # the result that each classical bit holds

    def lines(self, circuit: "QuantumCircuit", qubits: list[int], bits: list[int]) -> Iterator[str]:
        numbers = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *bits]))
        for instruction in circuit.data:
            operation, self._place = instruction.operation, self._place + 1
            on = [numbers[qubit] for qubit in instruction.qubits]
            into = [numbers[bit] for bit in instruction.clbits]
            if operation.name == "measure":
                self._latest[into[0]], self._results = self._results, self._results + 1
                yield line("M", on)
            elif operation.name in ("reset", "delay", "barrier"):
                yield {"reset": line("R", on), "delay": line("I", on)}.get(operation.name, "TICK\n")
            elif operation.name == "if_else":
                yield from self._feedback(operation, on, numbers)
            elif operation.name == "for_loop":
                values, counter, body = operation.params
                for value in values:
                    turn = (
                        body.assign_parameters({counter: value})
                        if counter in body.parameters
                        else body
                    )
                    yield from self.lines(turn, on, into)
            elif operation.name == "box":
                yield from self.lines(operation.blocks[0], on, into)
            elif _is_subcircuit(operation):
                yield from self.lines(operation.definition, on, into)
            else:
                for number, (gate, own) in enumerate(self._gates(operation, on)):
                    yield line(gate + f"[{JOINED}]" * (number > 0), own)

    def _gates(self, operation: "Instruction", on: list[int]) -> list[_Gate]:
        from qiskit.circuit import Gate

        if not isinstance(operation, Gate) and operation.name != "clifford":
            raise self._refusal(operation.name, on, "has no counterpart in Stim")
        if (gates := _cliffords_of(operation)) is None:
            angles = ", ".join(f"{own:g}" for own in operation.params if isinstance(own, float))
            raise self._refusal(
                operation.name + f"({angles})" * bool(angles), on, "is not a Clifford gate"
            )
        return [(name, tuple(on[qubit] for qubit in qubits)) for name, qubits in gates]

    def _feedback(
        self, operation: "Instruction", on: list[int], numbers: dict[object, int]
    ) -> Iterator[str]:
        """Paulis that one bit controls."""
        from qiskit import ClassicalRegister

        is_plain = isinstance(operation.condition, tuple)
        tested, value = operation.condition if is_plain else (None, 0)
        if isinstance(tested, ClassicalRegister) and tested.size == 1:
            tested = tested[0]
        if tested not in numbers:
            raise self._refusal("if", on, "tests more than one bit")
        result = self._latest.get(numbers[tested])
        for body, wanted in zip(operation.blocks, (int(value), 1 - int(value))):
            for instruction in body.data:
                own = [on[body.find_bit(qubit).index] for qubit in instruction.qubits]
                for name, qubits in self._gates(instruction.operation, own):
                    if name not in ("I", "X", "Y", "Z"):
                        raise self._refusal("if", on, "controls a gate that is not a Pauli")
                    yield line(name, qubits) * (not wanted)
                    if result is not None and name != "I":
                        yield f"C{name} rec[{result - self._results}] {qubits[0]}\n"

    def _refusal(self, what: str, on: list[int], why: str) -> InputError:
        where = f" and acts on qubit{'s' * (len(on) > 1)} {', '.join(map(str, on[:8]))}" * bool(on)
        return InputError(
            f"{self._name}: {what}, which is operation {self._place}{where}, {why}. Only Clifford "
            "gates, resets, measurements, and Paulis that one bit controls can be simulated."
        )


def _is_subcircuit(operation: "Instruction") -> bool:
    """As `QuantumCircuit.append` makes of a circuit, which may measure and have barriers."""
    from qiskit.circuit import Instruction

    return type(operation) is Instruction and operation.definition is not None


def _cliffords_of(operation: "Instruction") -> list[_Gate] | None:
    """Stim's gates for it, on its own qubits. None if it is no Clifford gate."""
    from qiskit.circuit import Gate
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    if operation.name == "clifford":
        operation = operation.to_circuit().to_gate()
    if not isinstance(operation, Gate) or operation.is_parameterized():
        return None
    if operation.num_qubits == 0:
        return []
    if operation.num_qubits <= _WIDEST_MATRIX:
        try:
            matrix = np.asarray(Operator(operation).data, np.complex128)
        except QiskitError:
            return None
        return _cliffords_with(matrix.tobytes(), len(matrix))
    gates: list[_Gate] = []
    for instruction in operation.definition.data if operation.definition else ():
        on = [operation.definition.find_bit(qubit).index for qubit in instruction.qubits]
        if (own := _cliffords_of(instruction.operation)) is None:
            return None
        gates += [(name, tuple(on[qubit] for qubit in qubits)) for name, qubits in own]
    return gates if operation.definition is not None else None


@cache
def _cliffords_with(entries: bytes, size: int) -> list[_Gate] | None:
    matrix = np.frombuffer(entries, np.complex128).reshape(size, size)
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="little")
    except ValueError:
        return None
    # Stim rounds generously: it would take rz(0.1) for the identity.
    nearest = tableau.to_unitary_matrix(endian="little")
    phase = np.vdot(nearest, matrix) / size
    if not np.allclose(matrix, phase * nearest, rtol=0, atol=_ROUNDING):
        return None
    for name, data in stim.gate_data().items():
        if data.is_unitary and not data.takes_pauli_targets and data.tableau == tableau:
            return [(name, tuple(range(len(tableau))))]
    steps = operations(tableau.to_circuit())
    return [
        (step.name, tuple(own)) for step, qubits in steps for own in np.asarray(qubits).tolist()
    ]
