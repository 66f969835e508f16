"""One pass of packing two-qubit gates into layers, by letting those that commute pass each other.

A gate is a row (a, b, b's role). Qubit a is always a control, and b is a CNOT's target or a CZ's
other control. Gates commute unless a qubit is a control in one and a target in the other. So each
qubit's gates fall into runs of one role, and a gate waits only for the earlier runs of its qubits.
"""

import numpy as np

from codes.support import helper, kernel


@helper()
def _runs(gates: np.ndarray, qubits: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each gate's two runs; and each run's size, and the run before it or -1."""
    run_of, count = np.empty((len(gates), 2), np.int64), 0
    sizes, before = np.zeros(2 * len(gates), np.int64), np.empty(2 * len(gates), np.int64)
    latest, roles = np.full(qubits, -1), np.full(qubits, -1)
    for gate in range(len(gates)):
        for end in range(2):
            qubit, role = gates[gate, end], gates[gate, 2] * end
            if roles[qubit] != role:
                before[count], latest[qubit], roles[qubit] = latest[qubit], count, role
                count += 1
            run_of[gate, end] = latest[qubit]
            sizes[latest[qubit]] += 1
    return run_of, sizes[:count], before[:count]


@kernel()
def layers_of(gates: np.ndarray, qubits: int, urgency: np.ndarray) -> np.ndarray:
    """Each gate's layer, when every layer takes the most urgent gates that are ready."""
    run_of, left, before = _runs(gates, qubits)
    starts = np.concatenate((np.zeros(1, np.int64), np.cumsum(left)))
    members = np.argsort(run_of.ravel()) // 2
    after, waits = np.full(len(left), -1), np.zeros(len(gates), np.int64)
    for run in range(len(left)):
        if before[run] >= 0:
            after[before[run]] = run
            for gate in members[starts[run] : starts[run + 1]]:
                waits[gate] += 1
    layers, busy, layer = np.zeros(len(gates), np.int64), np.full(qubits, -1), 0
    ready = np.flatnonzero(waits == 0)
    ready, fresh = ready[np.argsort(-urgency[ready])], np.empty(len(gates), np.int64)
    while len(ready):
        kept = freed = 0
        for gate in ready:
            a, b = gates[gate, 0], gates[gate, 1]
            if busy[a] == layer or busy[b] == layer:
                ready[kept] = gate
                kept += 1
                continue
            busy[a] = busy[b] = layers[gate] = layer
            for run in run_of[gate]:
                left[run] -= 1
                if left[run] == 0 and after[run] >= 0:
                    for other in members[starts[after[run]] : starts[after[run] + 1]]:
                        waits[other] -= 1
                        if waits[other] == 0:
                            fresh[freed] = other
                            freed += 1
        ready, layer = np.concatenate((ready[:kept], fresh[:freed])), layer + 1
        if freed:
            ready = ready[np.argsort(-urgency[ready], kind="mergesort")]
    return layers
