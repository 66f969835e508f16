"""The size of a circuit."""

from collections import defaultdict
from dataclasses import dataclass

from qcircuits._stim_text import check_unrolled, is_noise, operations
from qcircuits.importing import PART, CircuitSource, read_circuit


@dataclass(frozen=True)
class GateCounts:
    """A circuit's size. Depths count layers when every gate runs as early as it can."""

    qubits: int
    gates: int
    two_qubit_gates: int
    depth: int
    two_qubit_depth: int


def gate_counts(circuit: CircuitSource) -> GateCounts:
    """Count gates, resets and measurements; noise and annotations are not counted.

    A Pauli product counts as one gate, and a gate under classical control as a one-qubit gate
    that waits for its measurement.
    """
    check_unrolled(circuit := read_circuit(circuit), "the circuit")
    gates = pairs = 0
    depth, pair_depth = defaultdict[int, int](int), defaultdict[int, int](int)
    measured: list[int] = []  # the depth at which each result is known
    for step, plain in operations(circuit):
        if is_noise(step.name) or step.name == "MPAD" or step.tag == PART:
            measured += [0] * step.num_measurements
            continue
        measures = step.num_measurements > 0
        if plain is not None and plain.shape[1] == 2 and not measures:  # nearly all of an encoder
            for a, b in zip(plain[:, 0].tolist(), plain[:, 1].tolist()):
                depth[a] = depth[b] = max(depth[a], depth[b]) + 1
                pair_depth[a] = pair_depth[b] = max(pair_depth[a], pair_depth[b]) + 1
            gates, pairs = gates + len(plain), pairs + len(plain)
            continue
        for group in step.target_groups():
            qubits = {target.qubit_value for target in group} - {None}
            waits = [measured[t.value] for t in group if t.is_measurement_record_target]
            layer = max([0, *waits, *(depth[qubit] for qubit in qubits)]) + 1
            depth.update(dict.fromkeys(qubits, layer))
            measured += [layer] * measures
            gates += bool(qubits)
            if len(qubits) == 2:
                pairs += 1
                pair_depth.update(dict.fromkeys(qubits, max(pair_depth[q] for q in qubits) + 1))
    depths = (max(layers.values(), default=0) for layers in (depth, pair_depth))
    return GateCounts(circuit.num_qubits, gates, pairs, *depths)
