"""A Qiskit circuit, operation by operation, as Stim's text."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import stim

from codes.support import InputError, printable
from qcircuits._stim_text import line
from qcircuits.importing._classical_bits import ClassicalBits, bit_tag
from qcircuits.importing._cliffords import Cliffords, StimGate, TooManyGatesError, is_composite
from qcircuits.importing._rotations import Remainders
from qcircuits.importing._tags import PART, Delay, barrier_line

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.circuit import CircuitInstruction, Instruction

MAX_OPERATIONS = 2_000_000  # Qiskit holds that many in about a gigabyte
_SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_DELAY = re.compile(r"delay(_\d+)?")  # Qiskit's QASM 2 gives each length a name of its own
_PHASES = ("rz", "p", "u1")

_Numbers = dict[object, int]  # of a block's qubits and classical bits, in the whole circuit


class Converted(NamedTuple):
    circuit: stim.Circuit
    bits: ClassicalBits


class _Condition(NamedTuple):
    """It holds if these classical bits add up to `parity`."""

    bits: frozenset[int]
    parity: int


def from_quantum_circuit(
    circuit: "QuantumCircuit", name: str, *, is_qasm: bool = False, tag_bits: bool = True
) -> Converted:
    """Qubits keep their numbers, results are in order of time, and a barrier is a TICK."""
    reader = _QiskitReader(name, circuit.num_qubits, is_qasm)
    try:
        if reader.size(circuit) > MAX_OPERATIONS:
            raise TooManyGatesError
        reader.read(circuit, list(range(circuit.num_qubits)), list(range(circuit.num_clbits)))
        reader.settle(list(range(circuit.num_qubits)))
    except TooManyGatesError:
        raise InputError(
            f"{name} is past the limit of {MAX_OPERATIONS:,} operations, with its loops and its "
            "definitions written out. Use fewer rounds."
        ) from None
    except RecursionError:
        raise InputError(f"{name} has definitions or blocks that are nested too deeply.") from None
    bits = ClassicalBits(circuit.num_clbits, np.array(reader.bits, np.int64))
    if tag_bits and reader.bits != list(range(bits.width)):
        for at, bit in zip(reader.measurements, reader.bits):
            reader.lines[at] = "M" + bit_tag(bit, bits.width) + reader.lines[at][1:]
    return Converted(stim.Circuit("".join(reader.lines)), bits)


class _QiskitReader:
    """`measurements` has the place of each result among the `lines`, and `bits` has its bit."""

    def __init__(self, name: str, qubits: int, is_qasm: bool) -> None:
        self.lines, self.measurements, self.bits = list[str](), list[int](), list[int]()
        self._name, self._qubits, self._is_qasm, self._place = name, qubits, is_qasm, 0
        self._cliffords = Cliffords(has_unique_names=is_qasm)
        self._latest: dict[int, int] = {}  # the result that each classical bit holds
        self._forms: dict[Hashable, str] = {}  # of gates, with {0} for the first qubit
        self._sizes: dict[Hashable, int] = {}
        self._remainders = Remainders()

    def size(self, circuit: "QuantumCircuit") -> int:
        """Its operations, with loops and definitions counted and not written out."""
        others = (own.operation for own in circuit.data if not own.is_standard_gate())
        return len(circuit) + sum(self._size_of(operation) - 1 for operation in others)

    def _size_of(self, operation: "Instruction") -> int:
        if blocks := getattr(operation, "blocks", ()):
            values = operation.params[0] if operation.name == "for_loop" else [0]
            turns = len(values[: MAX_OPERATIONS + 1])
            return turns * max(sum(map(self.size, blocks)), 1)
        is_taken_apart = is_composite(operation) or _is_subcircuit(operation)
        if not is_taken_apart or getattr(operation, "definition", None) is None:
            return 1
        if (key := self._cliffords.key(operation)) not in self._sizes:
            if len(self._sizes) > MAX_OPERATIONS // 20:
                raise TooManyGatesError
            self._sizes[key] = self.size(operation.definition)
        return self._sizes[key]

    def read(self, circuit: "QuantumCircuit", qubits: list[int], bits: list[int]) -> None:
        numbers: _Numbers = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *bits]))
        turned = self._remainders.of_qubits.keys()
        for instruction in circuit.data:
            self._place += 1
            on = [numbers[qubit] for qubit in instruction.qubits]
            is_named = instruction.is_standard_gate() or (self._is_qasm and not instruction.params)
            key = (instruction.name, *instruction.params) if is_named else None
            if key in self._forms and turned.isdisjoint(on):  # nearly always, and quick
                self.lines.append(self._forms[key].format(*on))
            elif (form := self._read_operation(instruction, on, numbers)) and is_named:
                self._forms[key] = form

    def _read_gate(self, gate: "Instruction", on: list[int]) -> str | None:
        if len(on) == 1 and self._cliffords.is_rotation(gate):
            self._read_rotation(gate, on)
            return None
        form = _form(self._gates(gate, on))
        if len(on) > 2:
            self.settle(on)
        elif not self._remainders.of_qubits.keys().isdisjoint(on):
            self._write(self._remainders.pass_through(on, self._cliffords.matrix(gate).data))
        self.lines.append(form.format(*on))
        return form

    def _read_rotation(self, gate: "Instruction", on: list[int]) -> None:
        """Unless it is only a phase, it has a fault. Two Hadamards carry that, and do nothing."""
        matrix, cause = self._cliffords.matrix(gate).data, self._no_clifford(gate, on)
        self._write(self._remainders.rotate(on[0], matrix, cause))
        if gate.name not in _PHASES:
            self.lines += [line(f"H[{PART}]", on), line("H", on)]

    def settle(self, qubits: list[int]) -> None:
        if self._remainders.of_qubits:
            self._write(self._remainders.settle(qubits))

    def _write(self, gates: list[StimGate]) -> None:
        self.lines += [line(f"{name}[{tag}]", qubits) for name, qubits, tag in gates]

    def _read_operation(
        self, instruction: "CircuitInstruction", on: list[int], numbers: _Numbers
    ) -> str | None:
        """Returns its form, if it is a Clifford gate."""
        name, operation = instruction.name, instruction.operation
        into = [numbers[bit] for bit in instruction.clbits]
        if name in ("measure", "reset", "barrier", "if_else"):
            self.settle(on)
        if name == "measure" and into:
            self._latest[into[0]] = len(self.bits)
            self.bits.append(into[0])
            self.measurements.append(len(self.lines))
            self.lines.append(line("M", on))
        elif name == "reset":
            self.lines.append(line("R", on))
        elif name == "barrier":
            self.lines.append(barrier_line(on) if 0 < len(on) < self._qubits else "TICK\n")
        elif _DELAY.fullmatch(name) and len(operation.params) == 1:
            self.lines.append(line(self._delay(operation, on).head, on))
        elif name == "if_else":
            self._read_feedback(operation, on, numbers)
        elif name == "for_loop":
            values, counter, body = operation.params
            for value in values:
                is_counted = counter in body.parameters
                self.read(
                    body.assign_parameters({counter: value}) if is_counted else body, on, into
                )
        elif name == "box":
            self.read(operation.blocks[0], on, into)
        elif _is_subcircuit(operation):
            self.read(operation.definition, on, into)
        else:
            return self._read_gate(operation, on)
        return None

    def _delay(self, operation: "Instruction", on: list[int]) -> Delay:
        length, unit = operation.params[0], getattr(operation, "unit", "dt")
        if not isinstance(length, int | float) or not 0 <= length < np.inf:
            raise self._refusal("delay", on, "has no fixed length")
        return Delay(length, unit) if unit == "dt" else Delay(length * _SECONDS[unit], "s")

    def _gates(self, operation: "Instruction", on: list[int]) -> list[StimGate]:
        """On its own qubits."""
        from qiskit.circuit import Gate

        if (gates := self._cliffords.gates(operation)) is not None:
            return gates
        if not isinstance(operation, Gate):
            raise self._refusal(operation.name, on, "has no counterpart in Stim")
        if operation.is_parameterized():
            raise self._refusal(operation.name, on, "has a parameter with no value")
        raise self._no_clifford(operation, on)

    def _no_clifford(self, gate: "Instruction", on: list[int]) -> InputError:
        angles = ", ".join(f"{own:g}" for own in gate.params if isinstance(own, float))
        what = gate.name + f"({angles})" * bool(angles)
        hint = (
            " An angle must be a quarter turn to within a millionth, or be undone later. If a "
            "transpiler made it, optimization_level=1 keeps to Cliffords."
        )
        return self._refusal(what, on, "is not a Clifford gate", hint * bool(angles))

    def _read_feedback(self, operation: "Instruction", on: list[int], numbers: _Numbers) -> None:
        """Paulis that a parity of classical bits controls. A bit that is not yet written is 0."""
        if (condition := _condition(operation.condition, numbers)) is None:
            raise self._refusal("if", on, "tests more than one bit, and not their parity")
        results = sorted(self._latest[bit] for bit in condition.bits if bit in self._latest)
        for body, parity in zip(operation.blocks, (condition.parity, 1 - condition.parity)):
            for qubit, pauli in zip(on, self._pauli_of(body, on)):
                if letter := ("", "X", "Y", "Z")[pauli]:
                    self.lines += [f"{letter}[noiseless] {qubit}\n"] * (parity == 0)
                    back = (result - len(self.bits) for result in results)
                    self.lines += [f"C{letter} rec[{own}] {qubit}\n" for own in back]

    def _pauli_of(self, body: "QuantumCircuit", on: list[int]) -> stim.PauliString:
        """A transpiler may write a Pauli as several gates that are not."""
        tableau = stim.Tableau(len(on))
        for instruction in body.data:
            own = [body.find_bit(qubit).index for qubit in instruction.qubits]
            if instruction.name == "delay":
                continue
            if instruction.name in ("measure", "reset", "if_else"):
                raise self._refusal("if", on, f"controls a {instruction.name}")
            for gate in self._gates(instruction.operation, [on[index] for index in own]):
                tableau.append(stim.Tableau.from_named_gate(gate.name), gate.on(own).qubits)
        try:
            return tableau.to_pauli_string()
        except ValueError:
            raise self._refusal("if", on, "controls a gate that is not a Pauli") from None

    def _refusal(self, what: str, on: list[int], why: str, hint: str = "") -> InputError:
        where = f" and acts on qubit{'s' * (len(on) > 1)} {', '.join(map(str, on[:8]))}" * bool(on)
        return InputError(
            f"{self._name}: {printable(what)}, which is operation {self._place}{where}, {why}. "
            "Only Clifford gates, resets, measurements, barriers, delays and Paulis under "
            f"classical control can be simulated.{hint}"
        )


def _form(gates: list[StimGate]) -> str:
    return "".join(
        line(name + f"[{tag}]" * bool(tag), (f"{{{qubit}}}" for qubit in qubits))
        for name, qubits, tag in gates
    )


def _condition(test: object, numbers: _Numbers) -> _Condition | None:
    """None unless it is a parity: a bit or a register of one, and their not, ==, != and ^."""
    from qiskit import ClassicalRegister
    from qiskit.circuit.classical import expr

    match test:
        case ClassicalRegister():
            return _condition(test[0], numbers) if test.size == 1 else None
        case (tested, value) if value in (0, 1):
            found = _condition(tested, numbers)
            return found and found._replace(parity=int(value))
        case expr.Var():
            return _condition(test.var, numbers)
        case expr.Value() if test.value in (0, 1):
            return _Condition(frozenset(), 1 - int(test.value))
        case expr.Cast():
            return _condition(test.operand, numbers)
        case expr.Unary() if test.op.name in ("LOGIC_NOT", "BIT_NOT"):
            found = _condition(test.operand, numbers)
            return found and found._replace(parity=1 - found.parity)
        case expr.Binary() if test.op.name in ("BIT_XOR", "EQUAL", "NOT_EQUAL"):
            left, right = _condition(test.left, numbers), _condition(test.right, numbers)
            if left is None or right is None:
                return None
            parity = left.parity ^ right.parity ^ (test.op.name != "EQUAL")
            return _Condition(left.bits ^ right.bits, parity)
    is_bit = isinstance(test, Hashable) and test in numbers
    return _Condition(frozenset([numbers[test]]), 1) if is_bit else None


def _is_subcircuit(operation: "Instruction") -> bool:
    """As `QuantumCircuit.append` makes of a circuit, which may measure and have barriers."""
    from qiskit.circuit import Instruction

    return type(operation) is Instruction and operation.definition is not None
