"""Finding the two bases of a CSS memory in its bare error model.

A Y fault is an X fault and a Z fault at once. With every fault that is two others set aside, the
rest fall apart into the detectors that bear on the observables, and those of the other basis.
"""

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from decoders.fault_model._model import FaultModel, column_keys, grouping

_WORTH_SPLITTING = 0.9  # the two bases must have at most this share of the model's columns


def other_basis(model: FaultModel) -> np.ndarray:
    """Whether each detector is of the basis that the effects do not depend on."""
    if model.one_basis:
        return np.zeros(model.checks.shape[0], np.bool_)
    component, simple = _components(model)
    bearing = np.unique(component[model.checks[:, simple & (model.outcomes() != 0)].nonzero()[0]])
    other = _without_corners(model.checks, component, ~np.isin(component, bearing))
    splits = len(bearing) > 0 and _columns(model, other) < _WORTH_SPLITTING * len(model.priors)
    return other & splits


def _without_corners(
    checks: sparse.csr_matrix, component: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """At a surface code's corner, every fault between a check and its neighbours is also two faults
    on the boundary, so that check looks like another basis. But a real Y is heavier than an X."""
    own_weights = checks[~other].getnnz(axis=0)
    members = grouping(np.where(other, component, -1), len(component) + checks.shape[1])
    touches = (members.T @ checks.astype(np.int64)).tocoo()
    is_joined = own_weights[touches.col] > 0
    is_heavier = own_weights[touches.col] + touches.data > own_weights.max(initial=0)
    return other & ~np.isin(
        component, np.setdiff1d(touches.row[is_joined], touches.row[is_heavier])
    )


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

    from decoders.fault_model._kernels import composite_faults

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
