"""What known floors imply for an estimate, and for other levels."""

from collections.abc import Mapping

import numpy as np

SLIGHT = 0.1  # of a rate. So much may be missed without a doubt, as it hardly changes the figure.


def is_clearly_under(bounds: tuple[float, float], floor: float) -> bool:
    """Such an estimate has missed a kind of failure, and the floor is all that is known."""
    return bounds[1] < (1 - SLIGHT) * floor


def above_floor(rate: float, bounds: tuple[float, float], floor: float) -> tuple[float, float]:
    """An estimate under its floor is too low, and its upper bound may be too: both rise alike."""
    low, high = bounds
    if rate < floor:
        high = min(high * floor / rate, 1) if rate else 1
    return max(low, floor), high


def floor_between(known: Mapping[float, float], p: float) -> float:
    """From the floors at two or more levels. A floor may bend either way between two, so it rises
    from the lower one at the lesser of the slopes on either side of that."""
    levels, floors = np.log(sorted(known.items())).T
    slopes, below = np.diff(floors) / np.diff(levels), int(np.sum(levels <= np.log(p))) - 1
    slope = min([1, *slopes][below], [*slopes, 0][below]) if below >= 0 else slopes[0]
    start = max(below, 0)
    return float(np.exp(floors[start] + slope * (np.log(p) - levels[start])))
