"""Finding the two bases of a CSS memory in its bare error model.

A Y fault is an X fault and a Z fault at once. With every fault that is two others set aside, the
rest fall apart into the detectors that bear on the observables, and those of the other basis.
"""

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from decoders.model._model import FaultModel, column_keys

_WORTH_SPLITTING = 0.9  # the two bases must have at most this share of the model's columns


def other_basis(model: FaultModel) -> np.ndarray:
    """Whether each detector is of the basis that the effects do not depend on."""
    from scipy.sparse.csgraph import connected_components

    from decoders.model._kernels import composite_faults

    count, by_fault = model.checks.shape[0], model.checks.tocsc()
    if by_fault.nnz == 0:
        return np.zeros(count, np.bool_)
    simple = ~composite_faults(index_lists(by_fault), index_lists(model.checks), model.keys())
    kept = by_fault[:, simple]
    graph = sparse.bmat([[None, kept], [kept.T, None]])
    component = connected_components(graph, directed=False)[1][:count]
    bearing = np.unique(component[by_fault[:, simple & (model.outcomes() != 0)].indices])
    other = ~np.isin(component, bearing)
    splits = len(bearing) > 0 and _columns(model, other) < _WORTH_SPLITTING * len(model.priors)
    return other & splits


def _columns(model: FaultModel, other: np.ndarray) -> int:
    """How many distinct effects the two sides have."""
    sides = model.on_detectors(~other).keys(), column_keys(model.checks[other])
    return sum(len(np.unique(keys)) for keys in sides)
