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


@kernel()
def simple_pairs(
    by_fault: tuple[np.ndarray, np.ndarray],
    by_detector: tuple[np.ndarray, np.ndarray],
    keys: np.ndarray,
    simple: np.ndarray,
) -> np.ndarray:
    """Of shape (2, faults): two `simple` faults whose detectors add up to each other one's, or -1.

    `by_detector` has only the simple faults, by their places in that list.
    """
    (starts, detectors), (detector_starts, places) = by_fault, by_detector
    pairs, degrees = np.full((2, len(keys)), -1), np.diff(detector_starts)
    known = {keys[fault]: fault for fault in simple}
    for fault in range(len(keys)):
        own = detectors[starts[fault] : starts[fault + 1]]
        if len(own) == 0 or keys[fault] in known:
            continue
        rarest = own[degrees[own].argmin()]
        for place in places[detector_starts[rarest] : detector_starts[rarest + 1]]:
            rest = keys[fault] ^ keys[simple[place]]
            if rest in known:
                pairs[0, fault], pairs[1, fault] = simple[place], known[rest]
                break
    return pairs


@kernel()
def two_sides(firsts: np.ndarray, seconds: np.ndarray, count: int) -> np.ndarray:
    """0 or 1 for each node, unlike at the ends of each edge that earlier edges leave free."""
    parent, differs, sizes = np.arange(count), np.zeros(count, np.int64), np.ones(count, np.int64)

    def root_and_side(node: int) -> tuple[int, int]:
        side = 0
        while parent[node] != node:
            node, side = parent[node], side ^ differs[node]
        return node, side

    for edge in range(len(firsts)):
        large, first_side = root_and_side(firsts[edge])
        small, second_side = root_and_side(seconds[edge])
        if large != small:
            if sizes[large] < sizes[small]:
                large, small = small, large
            parent[small], differs[small] = large, first_side ^ second_side ^ 1
            sizes[large] += sizes[small]
    return np.array([root_and_side(node)[1] for node in range(count)])
