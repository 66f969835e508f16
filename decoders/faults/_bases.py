"""Finding the two bases of a CSS memory in its bare error model.

A Y fault is an X fault and a Z fault at once. With every fault that is two others set aside, the
rest fall apart into the detectors that bear on the observables, and those of the other basis.
"""

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists
from decoders.faults._model import Model, column_keys


def other_basis(model: Model) -> np.ndarray:
    """Whether each detector is of the basis that the effects do not depend on."""
    from scipy.sparse.csgraph import connected_components

    from decoders.faults._kernels import composite_faults

    checks, by_fault = model.checks, model.checks.tocsc()
    lists = [index_lists(m) for m in (by_fault, checks)]
    simple = ~composite_faults(*lists, column_keys(checks) ^ model.outcomes())
    kept, count = by_fault[:, simple], checks.shape[0]
    graph = sparse.bmat([[None, kept], [kept.T, None]]) if kept.nnz else sparse.identity(count)
    component = connected_components(graph, directed=False)[1][:count]
    bearing = np.unique(component[by_fault[:, simple & (model.outcomes() != 0)].indices])
    other = ~np.isin(component, bearing)
    return other & (len(bearing) > 0 and _columns(model, other) < 0.9 * checks.shape[1])


def _columns(model: Model, other: np.ndarray) -> int:
    """How many distinct effects the two sides have."""
    own = column_keys(model.checks[~other]) ^ model.outcomes()
    return sum(len(np.unique(keys)) for keys in (own, column_keys(model.checks[other])))
