"""Finding the two bases of a CSS memory in its bare error model.

A Y fault is an X fault and a Z fault at once. With every fault that is two others set aside, the
rest fall apart into the detectors that bear on the observables, and those of the other basis.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import echelon_form, independent_rows, mod2, null_space
from decoders.fault_model._model import FaultModel, column_keys, grouping
from decoders.fault_model._pairs import as_pairs

_WORTH_SPLITTING = 0.9  # the two bases must have at most this share of the model's columns


def other_basis(model: FaultModel) -> np.ndarray:
    """Marks the detectors that the effects do not depend on, if they are worth setting apart."""
    other = _guessed(model) if model.other is None else model.other
    return other & (other.any() and _columns(model, other) < _WORTH_SPLITTING * len(model.priors))


def _guessed(model: FaultModel) -> np.ndarray:
    component, simple = _components(model)
    bearing = np.unique(component[model.checks[:, simple & (model.outcomes() != 0)].nonzero()[0]])
    other = _without_corners(model.checks, component, ~np.isin(component, bearing))
    return other & (len(bearing) > 0)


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


class Basis(NamedTuple):
    """The sums of the effects that depend on one basis alone."""

    sums: sparse.csr_matrix  # shape (its own effects, the model's)
    back: sparse.csr_matrix  # shape (the model's effects, its own): what each of its own adds

    def of(self, model: FaultModel) -> FaultModel:
        return replace(model, effects=mod2(self.sums @ model.effects))


def bases_of(model: FaultModel) -> list[Basis]:
    """Two, if each effect is a sum of some that depend on one basis and some on the other."""
    count = model.effects.shape[0]
    if count < 2 or model.readout is not None or model.other is not None:
        return []
    component, simple = _components(model)
    on_components = (grouping(component, len(component)).T @ model.checks[:, simple]).tocsr()
    effects = model.effects[:, simple]
    bearing = np.flatnonzero((on_components @ effects.T).getnnz(axis=1))
    if len(bearing) != 2:
        return []
    first, second = (effects[:, on_components[side].indices] for side in bearing)
    on_first, on_second = first.getnnz(axis=1) > 0, second.getnnz(axis=1) > 0
    if (on_first & on_second).any():
        return _unmixed(first, second)
    identity = sparse.identity(count, np.uint8, "csr")
    return [Basis(identity[rows], identity[:, rows]) for rows in (on_first, ~on_first)]


def _unmixed(first: sparse.csr_matrix, second: sparse.csr_matrix) -> list[Basis]:
    """From the effects of each basis's faults, where some are as a logical Y."""
    count, blind_to_second = first.shape[0], null_space(second.T)
    sums = np.vstack([blind_to_second, null_space(first.T)])
    sums = sums[independent_rows(sums)]
    if len(sums) < count:
        return []
    back = echelon_form(np.hstack([sums, np.identity(count, np.uint8)]))[0][:, count:]
    sides = np.split(np.arange(count), [len(blind_to_second)])
    return [Basis(sparse.csr_matrix(sums[own]), sparse.csr_matrix(back[:, own])) for own in sides]


def _components(model: FaultModel) -> tuple[np.ndarray, np.ndarray]:
    """A number for each detector, equal where simple faults join them; and the simple faults."""
    from scipy.sparse.csgraph import connected_components

    count, by_fault = model.checks.shape[0], model.checks.tocsc()
    if by_fault.nnz == 0:
        return np.arange(count), np.ones(len(model.priors), np.bool_)
    simple = as_pairs(model, model.keys(), np.arange(len(model.priors)), disjoint=True)[0] < 0
    kept = by_fault[:, simple]
    graph = sparse.bmat([[None, kept], [kept.T, None]])
    return connected_components(graph, directed=False)[1][:count], simple


def _columns(model: FaultModel, other: np.ndarray) -> int:
    """How many distinct effects the two sides have."""
    sides = model.on_detectors(~other).keys(), column_keys(model.checks[other])
    return sum(len(np.unique(keys)) for keys in sides)
