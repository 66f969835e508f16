"""What known floors imply for an estimate, and for other levels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

SLIGHT = 0.1  # of a rate. So much may be missed without a doubt, as it hardly changes the figure.


class Floored(NamedTuple):
    """An estimate that was clearly under its floor `has_missed` a kind of failure. The floor is
    then all that is known."""

    rate: float
    bounds: tuple[float, float]
    has_missed: bool


def floored(rate: float, bounds: tuple[float, float], floor: float) -> Floored:
    """An estimate under its floor is too low, and its upper bound may be too: both rise alike."""
    low, high = bounds
    has_missed = high < (1 - SLIGHT) * floor
    if rate < floor:
        high = min(high * floor / rate, 1) if rate and not has_missed else 1
    return Floored(max(rate, floor), (max(low, floor), high), has_missed)


def floor_between(known: Mapping[float, float], p: float) -> float:
    """From the floors at two or more levels. A floor may bend either way between two, so it rises
    from the lower one at the lesser of the slopes on either side of that."""
    levels, floors = np.log(sorted(known.items())).T
    slopes, below = np.diff(floors) / np.diff(levels), int(np.sum(levels <= np.log(p))) - 1
    slope = min([1, *slopes][below], [*slopes, 0][below]) if below >= 0 else slopes[0]
    start = max(below, 0)
    return float(np.exp(floors[start] + slope * (np.log(p) - levels[start])))
