"""Compiled searches of a model's graph: for faults that are two others at once, and for parts."""

import numpy as np

from codes.support import kernel


@kernel()
def composite_faults(
    by_fault: tuple[np.ndarray, np.ndarray],
    by_detector: tuple[np.ndarray, np.ndarray],
    keys: np.ndarray,
) -> np.ndarray:
    """Whether each fault is the sum of two others that share no detector.

    The first two arguments are the matrix as (starts, indices). A fault's key is the XOR of a
    random number for each of its detectors and effects.
    """
    (starts, detectors), (detector_starts, faults) = by_fault, by_detector
    known, composite = np.sort(keys), np.zeros(len(keys), np.bool_)
    held_by, degrees = np.full(len(detector_starts) - 1, -1), np.diff(detector_starts)
    for fault in range(len(keys)):
        own = detectors[starts[fault] : starts[fault + 1]]
        if len(own) < 2:
            continue
        held_by[own] = fault
        rarest = own[degrees[own].argmin()]
        for part in faults[detector_starts[rarest] : detector_starts[rarest + 1]]:
            inside = starts[part + 1] - starts[part] < len(own)
            entry = starts[part]
            while inside and entry < starts[part + 1]:
                inside = held_by[detectors[entry]] == fault
                entry += 1
            rest = keys[fault] ^ keys[part]
            if inside and known[min(np.searchsorted(known, rest), len(known) - 1)] == rest:
                composite[fault] = True
                break
    return composite


@kernel()
def first_of_components(starts: np.ndarray, columns: np.ndarray, width: int) -> np.ndarray:
    """For each column of a CSR matrix and then each row, the first of those that it is joined to.
    scipy would copy the matrix twice as floats, and the largest models leave no room for that."""
    parent = np.arange(width + len(starts) - 1)
    for row in range(len(starts) - 1):
        for column in columns[starts[row] : starts[row + 1]]:
            ours, theirs = np.int64(width + row), np.int64(column)
            while ours != theirs:  # Rem's algorithm
                if parent[ours] < parent[theirs]:
                    ours, theirs = theirs, ours
                above, parent[ours] = parent[ours], parent[theirs]
                ours = theirs if above == ours else above
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]
    return parent
