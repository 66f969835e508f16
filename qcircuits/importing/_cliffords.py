"""Qiskit's gates as Stim's. A gate is known by what it does, whatever it is called."""

from collections.abc import Hashable
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import stim

from qcircuits._stim_text import operations
from qcircuits.importing._tags import JOINED, PART

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.circuit import Instruction
    from qiskit.quantum_info import Operator

ROUNDING = 1e-6  # that an angle may have, as in rz(1.570796)
_WIDEST_MATRIX = 4  # qubits. A wider gate is a Clifford only if all of its definition is.
_MOST_MATRICES = 100_000  # about ten seconds. Definitions may nest so as to need any number.
# Any Clifford on two qubits is gates on single ones and then one of these; or it is like CZSWAP.
_CARRIERS = ("CX", "CZ", "XCZ", "CY", "YCZ", "XCX", "XCY", "YCX", "YCY", "SWAP")


class StimGate(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    tag: str = ""

    def on(self, qubits: list[int]) -> "StimGate":
        return self._replace(qubits=tuple(qubits[own] for own in self.qubits))


class TooManyGatesError(Exception):
    pass


class Cliffords:
    """Remembers the gates of one circuit. In QASM, unlike Qiskit, a name means one gate."""

    def __init__(self, *, has_unique_names: bool) -> None:
        self._has_unique_names = has_unique_names
        self._gates: dict[Hashable, list[StimGate] | None] = {}
        self._matrices: dict[Hashable, Operator] = {}
        self._kept: list[Instruction] = []  # or their ids would be used again

    def key(self, operation: "Instruction") -> Hashable:
        """Equal only for equal gates."""
        params = getattr(operation, "params", ())
        is_named = self._has_unique_names or not getattr(operation, "mutable", True)
        if is_named and all(isinstance(own, int | float) for own in params):
            return type(operation).__name__, operation.name, operation.num_qubits, tuple(params)
        self._kept.append(operation)
        return id(operation)

    def gates(self, operation: "Instruction") -> list[StimGate] | None:
        """Stim's gates for it, on its own qubits. None if it is no Clifford gate."""
        if (key := self.key(operation)) not in self._gates:
            self._gates[key] = self._found(operation)
        return self._gates[key]

    def is_rotation(self, gate: "Instruction") -> bool:
        """Whether it has angles and a matrix, and is no Clifford."""
        from qiskit.circuit import Gate
        from qiskit.exceptions import QiskitError

        if not isinstance(gate, Gate) or gate.is_parameterized() or self.gates(gate) is not None:
            return False
        try:
            return bool(gate.params and np.isfinite(self.matrix(gate).data).all())
        except QiskitError:
            return False

    def _found(self, operation: "Instruction") -> list[StimGate] | None:
        from qiskit.circuit import Gate
        from qiskit.exceptions import QiskitError

        if operation.name == "clifford" and not isinstance(operation, Gate):
            operation = operation.to_circuit().to_gate()
        if operation.num_qubits == 0 or operation.name == "barrier":
            return []
        if not isinstance(operation, Gate) or operation.is_parameterized():
            return None
        if is_composite(operation) and (gates := self._of_definition(operation.definition)):
            return _joined(gates)
        if operation.num_qubits > _WIDEST_MATRIX:
            return self._of_definition(operation.definition)
        try:
            matrix = np.asarray(self.matrix(operation).data, np.complex128)
        except QiskitError:
            return None
        return _gates_with(matrix.tobytes(), len(matrix))

    def _of_definition(self, definition: "QuantumCircuit | None") -> list[StimGate] | None:
        if definition is None:
            return None
        gates = list[StimGate]()
        for instruction in definition.data:
            if (own := self.gates(instruction.operation)) is None:
                return None
            on = [definition.find_bit(qubit).index for qubit in instruction.qubits]
            gates += [gate.on(on) for gate in own]
        return gates

    def matrix(self, gate: "Instruction") -> "Operator":
        """As `Operator(gate)`, which would work out a definition anew at each of its uses."""
        from qiskit.quantum_info import Operator

        home = getattr(gate, "base_class", type(gate)).__module__
        if home.startswith("qiskit.circuit.library") or getattr(gate, "definition", None) is None:
            return Operator(gate)
        if (key := self.key(gate)) not in self._matrices:
            if len(self._matrices) > _MOST_MATRICES:
                raise TooManyGatesError
            matrix = Operator(np.identity(2**gate.num_qubits))
            for instruction in gate.definition.data:
                on = [gate.definition.find_bit(qubit).index for qubit in instruction.qubits]
                if on and instruction.name != "barrier":
                    matrix = matrix.compose(self.matrix(instruction.operation), on)
            self._matrices[key] = matrix
        return self._matrices[key]


def is_composite(gate: "Instruction") -> bool:
    """Whether no device has it as one gate: it is wide, or it is a user's own on a pair."""
    is_own = gate.name not in _standard_names() and gate.name != "unitary"
    return bool(gate.num_qubits > 2 or (gate.num_qubits == 2 and is_own))


@cache
def _standard_names() -> set[str]:
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return set(get_standard_gate_name_mapping())


def _joined(gates: list[StimGate]) -> list[StimGate]:
    return gates[:1] + [gate._replace(tag=gate.tag or JOINED) for gate in gates[1:]]


@cache
def _gates_with(entries: bytes, size: int) -> list[StimGate] | None:
    matrix = np.frombuffer(entries, np.complex128).reshape(size, size)
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="little")
    except ValueError:
        return None
    # Stim rounds generously: it would take rz(0.1) for the identity.
    nearest = tableau.to_unitary_matrix(endian="little")
    phase = np.vdot(nearest, matrix) / size
    if not np.allclose(matrix, phase * nearest, rtol=0, atol=ROUNDING):
        return None
    if name := gate_named(tableau):
        return [StimGate(name, tuple(range(len(tableau))))]
    if len(tableau) > 2:
        return _joined(_synthesised(tableau))
    if singles := _one_by_one(tableau):
        return _joined(singles)
    for carrier in (*_CARRIERS, "CZSWAP"):
        before = tableau.then(stim.Tableau.from_named_gate(carrier).inverse())
        if parts := _one_by_one(before):
            break
    parts = [part._replace(tag=PART) for part in parts or _synthesised(before)]
    return [*parts, StimGate(carrier, (0, 1))]


def gate_named(tableau: stim.Tableau) -> str | None:
    """Stim has a name for each Clifford on one qubit, and for some on two."""
    return _names().get(str(tableau))


@cache
def _names() -> dict[str, str]:
    return {
        str(data.tableau): name
        for name, data in stim.gate_data().items()
        if data.is_unitary and not data.takes_pauli_targets
    }


def _one_by_one(pair: stim.Tableau) -> list[StimGate]:
    """A gate for each of two qubits that has one. Empty if they interact."""
    gates = []
    for qubit in range(2):
        images = pair.x_output(qubit), pair.z_output(qubit)
        if any(image[1 - qubit] for image in images):
            return []
        x, z = (image.sign * image[qubit : qubit + 1] for image in images)
        name = gate_named(stim.Tableau.from_conjugated_generators(xs=[x], zs=[z]))
        gates += [StimGate(str(name), (qubit,))] * (name != "I")
    return gates


def _synthesised(tableau: stim.Tableau) -> list[StimGate]:
    return [
        StimGate(step.name, tuple(own))
        for step, qubits in operations(tableau.to_circuit())
        for own in np.asarray(qubits).tolist()
    ]
