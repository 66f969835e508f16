"""Recognising a matrix that is cut from circulants, so that codes from files are known too."""

import numpy as np
from scipy import sparse

from decoders.engine import Tanner

_MOST_BLOCKS = 16  # the paper's codes have eight at most


def halves_of(graph: Tanner) -> list[sparse.csr_matrix]:
    """The checks on X errors and on Z errors, or a binary graph's own; without empty rows."""
    n, matrix = graph.qubits, graph.matrix
    return [h[h.getnnz(axis=1) > 0] for h in ([matrix[:, :n], matrix[:, n:]] if n else [matrix])]


def first_rows(h: sparse.csr_matrix) -> list[list[int]]:
    """The ones of each circulant in the first row; none if `h` is not cut from circulants."""
    n = h.shape[1]
    for blocks in range(1, _MOST_BLOCKS + 1) if h.shape[0] > 1 else ():
        size = n // blocks
        if n % blocks == 0 and size > 2:
            parts = [h[:, block * size : (block + 1) * size] for block in range(blocks)]
            if all(_is_circulant(part) for part in parts):
                return [part[0].indices.tolist() for part in parts]
    return []


def _is_circulant(part: sparse.csr_matrix) -> bool:
    """Whether every row has the same cyclic gaps between its ones."""
    weights = part.getnnz(axis=1)
    if weights.min() != weights.max() or weights[0] < 2:
        return False
    ones = np.sort(part.indices.reshape(len(weights), -1))
    gaps = np.sort((np.roll(ones, -1, axis=1) - ones) % part.shape[1])
    return bool((gaps == gaps[0]).all())
