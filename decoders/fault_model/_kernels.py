"""The compiled search for faults that are two others at once."""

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
