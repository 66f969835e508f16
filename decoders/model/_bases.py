"""Finding the two bases of a CSS memory in its bare error model.

A Y fault is an X fault and a Z fault at once. With every fault that is two others set aside, the
rest fall apart into the detectors that bear on the observables, and those of the other basis.
"""

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from decoders.model._model import FaultModel, column_keys, grouping

_WORTH_SPLITTING = 0.9  # the two bases must have at most this share of the model's columns


def other_basis(model: FaultModel) -> np.ndarray:
    """Whether each detector is of the basis that the effects do not depend on."""
    if model.one_basis:
        return np.zeros(model.checks.shape[0], np.bool_)
    component, simple = _components(model)
    bearing = np.unique(component[model.checks[:, simple & (model.outcomes() != 0)].nonzero()[0]])
    other = ~np.isin(component, bearing)
    splits = len(bearing) > 0 and _columns(model, other) < _WORTH_SPLITTING * len(model.priors)
    return other & splits


def effects_by_basis(model: FaultModel) -> list[np.ndarray]:
    """The effects' rows, in two sets if some depend on one basis and the rest on the other."""
    rows = np.arange(model.effects.shape[0])
    if len(rows) < 2 or model.readout is not None or model.one_basis:
        return [rows]
    component, simple = _components(model)
    on_components = grouping(component, len(component)).T @ model.checks[:, simple]
    bears = (model.effects[:, simple] @ on_components.T).tocsc()
    sides = [bears[:, side].nonzero()[0] for side in np.flatnonzero(bears.getnnz(axis=0))[:3]]
    if len(sides) != 2 or np.intersect1d(*sides).size:
        return [rows]
    return [sides[0], np.setdiff1d(rows, sides[0])]


def _components(model: FaultModel) -> tuple[np.ndarray, np.ndarray]:
    """A number for each detector, equal where simple faults join them; and the simple faults."""
    from scipy.sparse.csgraph import connected_components

    from decoders.model._kernels import composite_faults

    count, by_fault = model.checks.shape[0], model.checks.tocsc()
    if by_fault.nnz == 0:
        return np.arange(count), np.ones(len(model.priors), np.bool_)
    simple = ~composite_faults(index_lists(by_fault), index_lists(model.checks), model.keys())
    kept = by_fault[:, simple]
    graph = sparse.bmat([[None, kept], [kept.T, None]])
    return connected_components(graph, directed=False)[1][:count], simple


def _columns(model: FaultModel, other: np.ndarray) -> int:
    """How many distinct effects the two sides have."""
    sides = model.on_detectors(~other).keys(), column_keys(model.checks[other])
    return sum(len(np.unique(keys)) for keys in sides)
