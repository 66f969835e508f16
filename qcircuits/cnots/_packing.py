"""Reordering two-qubit gates into few layers. A gate is a row (a, b, b's role)."""

import numpy as np

from codes.support import stable_uniform

CONTROL, TARGET = 0, 1
_PASSES = 4


def packed(gates: np.ndarray, qubits: int) -> tuple[np.ndarray, np.ndarray]:
    """Schedule backwards and forwards. What came last in one pass is most urgent in the next."""
    from qcircuits.cnots._reordering import layers_of

    layers = np.arange(len(gates))
    for turn in range(_PASSES):
        gates, urgency = gates[::-1].copy(), layers[::-1] + stable_uniform(turn, layers.shape)
        layers = layers_of(gates, qubits, urgency)
        order = np.argsort(layers, kind="stable")
        gates, layers = gates[order], layers[order]
    return gates, layers
