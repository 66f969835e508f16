"""Which of a circuit's detectors are of the basis that its observables do not depend on.

A bare error model can only be guessed at: at a surface code's corner, a fault between two checks of
one basis looks just like a Y. A circuit says which faults are an X or a Z alone.
"""

import re
from dataclasses import replace

import numpy as np
import stim

from decoders.fault_model import FaultModel, column_keys
from qcircuits.from_stim._error_model import fault_model

_MIXING = re.compile(
    r"^ *(DEPOLARIZE\d|PAULI_CHANNEL_\d|Y_ERROR|HERALDED_\w+)(?:\[[^\]]*\])?\([^)]*\)(.*)$",
    re.MULTILINE,
)
_OBSERVABLE = re.compile(r"^ *OBSERVABLE_INCLUDE.*$", re.MULTILINE)
# A basis has a tenth of a model's columns, and its simple faults a fifth. So a known basis of under
# the first share cannot be beaten, and simple faults must be under the second share of its columns.
_FEW_COLUMNS, _WORTH_PAIRING = 0.3, 0.6
_MIXED = 0.8  # the share of detectors that simple faults must join. Two bases have a half each.


def other_basis_of(circuit: stim.Circuit) -> np.ndarray | None:
    """Marks those detectors. None if X and Z faults alone join all of them to the observables."""
    model = fault_model(stim.Circuit(_with_simple_faults(circuit)))
    component = _components(model)
    bearing = component[model.checks[:, model.outcomes() != 0].nonzero()[0]]
    other = ~np.isin(component, bearing)
    return other if len(bearing) and (other & (model.checks.getnnz(axis=1) > 0)).any() else None


def with_simple_marked(model: FaultModel, circuit: stim.Circuit) -> FaultModel:
    """If the circuit mixes X with Z, its model with the simple faults in place of two bases."""
    if model.heralds is not None or model.checks.getnnz(axis=0).max(initial=0) <= 2:
        return model
    short = model.unrolled(2)
    columns = len(short.priors)
    if short.other is not None:
        columns = len(np.unique(column_keys(short.checks[~short.other])))
    if columns < _FEW_COLUMNS * len(short.priors):
        return model
    text = _OBSERVABLE.sub("", _with_simple_faults(circuit))
    alone = fault_model(stim.Circuit(text), folded=model.loop is not None)
    simple = np.isin(column_keys(model.checks), column_keys(alone.checks), kind="sort")
    marked = replace(model, simple=simple, other=np.zeros(model.detectors, np.bool_))
    sizes = np.bincount(_components(alone.unrolled(2)))
    is_mixed = sizes.max() > _MIXED * sizes[sizes > 1].sum()
    is_fewer = np.asarray(marked.unrolled(2).simple).sum() < _WORTH_PAIRING * columns
    return marked if is_mixed and is_fewer else model


def _with_simple_faults(circuit: stim.Circuit) -> str:
    """Each channel that has a Y is replaced by an X and a Z on each qubit."""

    def apart(channel: re.Match[str]) -> str:
        name, qubits = channel.groups()
        results = f"HERALDED_ERASE(0){qubits}\n" * name.startswith("HERALDED")
        return f"{results}X_ERROR(0.01){qubits}\nZ_ERROR(0.01){qubits}"

    return _MIXING.sub(apart, str(circuit))


def _components(model: FaultModel) -> np.ndarray:
    """A number for each detector, equal where faults join them."""
    from scipy.sparse.csgraph import connected_components

    checks = model.checks.astype(np.int64)
    return np.asarray(connected_components(checks @ checks.T, directed=False)[1])
