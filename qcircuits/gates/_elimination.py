"""A circuit for any Clifford gate, signs aside: reduce its images to single Paulis, and run that
backwards. Unlike Stim's own method, it uses only CX where that is enough."""

import numpy as np

from qcircuits._stim_text import line


def eliminated(images: np.ndarray) -> str:
    """`images` has a row (x|z) for X on each qubit, and then for Z on each."""
    table, count = _Images(images), len(images) // 2
    for qubit in range(count):
        table.bring_x_home(qubit)
        table.bring_z_home(qubit, count + qubit)
    return "".join(reversed(table.gates))


class _Images:
    """By qubit: `_x[q]` has a bit for each image, packed. Each method applies gates to them all."""

    def __init__(self, images: np.ndarray) -> None:
        halves = np.hsplit(images, 2)
        self._x, self._z = (np.packbits(half.T, axis=1, bitorder="little") for half in halves)
        self.gates: list[str] = []

    def bring_x_home(self, qubit: int) -> None:
        x, z, row = self._x, self._z, qubit
        if not len(_holders(x, row)):
            self._hadamard(_holders(z, row))
        if qubit not in (holders := _holders(x, row)):
            self._fan_in(holders[:1], qubit)
        self._fan_out("CX", qubit, _holders(x, row))
        self._fan_out("CZ", qubit, _holders(z, row))
        self._phase(_holders(z, row))

    def bring_z_home(self, qubit: int, row: int) -> None:
        """With gates that leave X on this qubit alone."""
        x, z = self._x, self._z
        others = np.setdiff1d(_holders(x, row), [qubit])
        self._phase(np.intersect1d(others, _holders(z, row)))
        self._hadamard(others)
        self._fan_in(_holders(z, row), qubit)
        if len(_holders(x, row)):
            x[qubit] ^= z[qubit]
            self.gates.append(line("SQRT_X", [qubit]))

    def _fan_out(self, gate: str, control: int, targets: np.ndarray) -> None:
        targets = targets[targets != control]
        flipped, other = (self._x, self._z) if gate == "CX" else (self._z, self._x)
        flipped[targets] ^= self._x[control]
        self._z[control] ^= np.bitwise_xor.reduce(other[targets])
        self.gates.append(line(gate, np.column_stack(np.broadcast_arrays(control, targets))))

    def _fan_in(self, controls: np.ndarray, target: int) -> None:
        controls = controls[controls != target]
        self._z[controls] ^= self._z[target]
        self._x[target] ^= np.bitwise_xor.reduce(self._x[controls])
        self.gates.append(line("CX", np.column_stack(np.broadcast_arrays(controls, target))))

    def _hadamard(self, qubits: np.ndarray) -> None:
        self._x[qubits], self._z[qubits] = self._z[qubits], self._x[qubits]
        self.gates.append(line("H", qubits))

    def _phase(self, qubits: np.ndarray) -> None:
        self._z[qubits] ^= self._x[qubits]
        self.gates.append(line("S", qubits))


def _holders(part: np.ndarray, row: int) -> np.ndarray:
    """The qubits on which an image has this part."""
    return np.flatnonzero(part[:, row // 8] >> row % 8 & 1)
