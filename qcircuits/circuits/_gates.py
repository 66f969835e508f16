"""Writing, reading and counting Stim circuits as text, which is far faster than by object."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import stim

from codes._validate import Bits


def line(gate: str, targets: Iterable[Any], *arguments: float) -> str:
    """One instruction and its newline; nothing if there are no targets."""
    listed = " ".join(
        map(str, targets.ravel().tolist() if isinstance(targets, np.ndarray) else targets)
    )
    head = f"{gate}({', '.join(repr(float(a)) for a in arguments)})" if arguments else gate
    return f"{head} {listed}\n" if listed else ""


def pauli_gates(row: Bits) -> str:
    """The gates that apply one (x|z) row."""
    x, z = np.split(row, 2)
    return "".join(line(gate, np.flatnonzero(x + 2 * z == i + 1)) for i, gate in enumerate("XZY"))


def operations(circuit: stim.Circuit) -> Iterator[tuple[str, np.ndarray]]:
    """Each gate, reset or measurement with its qubits, one application a row."""
    for instruction in circuit.flattened():
        data = stim.gate_data(instruction.name)
        if (
            data.is_unitary
            or data.is_reset
            or (data.produces_measurements and not is_noise(data.name))
        ):
            targets = str(instruction).rpartition(")")[2].removeprefix(data.name)
            qubits = np.fromstring(targets, np.int64, sep=" ")
            yield data.name, qubits.reshape(-1, 2 if data.is_two_qubit_gate else 1)


def is_noise(gate: str) -> bool:
    data = stim.gate_data(gate)
    return data.is_noisy_gate and (not data.produces_measurements or gate.startswith("HERALDED"))


@dataclass(frozen=True)
class GateCounts:
    """A circuit's size. Depths count layers when every gate runs as early as it can."""

    qubits: int
    gates: int
    two_qubit_gates: int
    depth: int
    two_qubit_depth: int


def gate_counts(circuit: stim.Circuit) -> GateCounts:
    """Count gates, resets and measurements; noise and annotations are not counted."""
    gates = pairs = 0
    depth, pair_depth = [0] * circuit.num_qubits, [0] * circuit.num_qubits
    for _, qubits in operations(circuit):
        gates += len(qubits)
        if qubits.shape[1] == 1:
            for qubit in qubits[:, 0].tolist():
                depth[qubit] += 1
            continue
        pairs += len(qubits)
        for a, b in zip(qubits[:, 0].tolist(), qubits[:, 1].tolist()):
            depth[a] = depth[b] = max(depth[a], depth[b]) + 1
            pair_depth[a] = pair_depth[b] = max(pair_depth[a], pair_depth[b]) + 1
    return GateCounts(len(depth), gates, pairs, max(depth, default=0), max(pair_depth, default=0))
