"""Which of a circuit's detectors are of the basis that its observables do not depend on.

A bare error model can only be guessed at: at a surface code's corner, a fault between two checks of
one basis looks just like a Y. A circuit says which faults are an X or a Z alone.
"""

import re

import numpy as np
import stim

from qcircuits.from_stim._error_model import fault_model

_MIXING = re.compile(
    r"^ *(DEPOLARIZE\d|PAULI_CHANNEL_\d|Y_ERROR|HERALDED_\w+)(?:\[[^\]]*\])?\([^)]*\)(.*)$",
    re.MULTILINE,
)


def other_basis_of(circuit: stim.Circuit) -> np.ndarray | None:
    """Marks those detectors. None if X and Z faults alone join all of them to the observables."""
    from scipy.sparse.csgraph import connected_components

    def apart(channel: re.Match[str]) -> str:
        name, qubits = channel.groups()
        results = f"HERALDED_ERASE(0){qubits}\n" * name.startswith("HERALDED")
        return f"{results}X_ERROR(0.01){qubits}\nZ_ERROR(0.01){qubits}"

    model = fault_model(stim.Circuit(_MIXING.sub(apart, str(circuit))))
    checks = model.checks.astype(np.int64)
    component = connected_components(checks @ checks.T, directed=False)[1]
    bearing = component[checks[:, model.outcomes() != 0].nonzero()[0]]
    other = ~np.isin(component, bearing)
    return other if len(bearing) and (other & (checks.getnnz(axis=1) > 0)).any() else None
