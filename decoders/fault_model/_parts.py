"""The parts of a graph that share no check."""

import numpy as np
from scipy import sparse

# Each has its own trials, which may take a second. Small parts go together to stay within this.
_MOST_PARTS = 8


def part_numbers(touches: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """A number for each column and for each row, equal within a part. An empty one joins any."""
    from decoders.fault_model._kernels import first_of_components

    count, touches = touches.shape[1], touches.tocsr()
    labels = first_of_components(touches.indptr, touches.indices, count)
    has_edges = np.append(touches.getnnz(axis=0), touches.getnnz(axis=1)) > 0
    labels[~has_edges] = labels[has_edges.argmax()]
    labels = np.unique(labels, return_inverse=True)[1]
    sizes = np.bincount(labels[:count], minlength=labels.max() + 1)
    groups = _groups(sizes, count / _MOST_PARTS)[labels]
    return groups[:count], groups[count:]


def _groups(sizes: np.ndarray, room: float) -> np.ndarray:
    """A number for each component. Those of a like size go together, until they fill the room."""
    groups, group, filled = np.zeros(len(sizes), np.int64), 0, 0
    for component in np.argsort(sizes, kind="stable").tolist():
        if filled >= room or (filled and sizes[component] > room):
            group, filled = group + 1, 0
        groups[component], filled = group, filled + sizes[component]
    return groups
