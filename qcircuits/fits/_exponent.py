"""What is known of the fewest faults that make a decoder fail, which is its curve's exponent."""

import math
from functools import lru_cache
from typing import NamedTuple

from codes import CSSCode, StabilizerCode
from codes.families import known_distance
from codes.properties import distance_against
from qcircuits.noise import data_channel, is_device_noise, usual_model
from qcircuits.points import Point, code_of, stated

_SEARCH_SECONDS = 0.5  # any logical operator gives a bound, and more time seldom a lighter one


class FewestFaults(NamedTuple):
    """There are at `most` this many, and `source` says how that is known."""

    most: int
    source: str


def fewest_faults(
    point: Point, lightest: int | None = None, code: StabilizerCode | None = None
) -> FewestFaults | None:
    """For the curve of this point. `lightest` is the weight of an error that was seen to fail."""
    bounds = []
    if lightest:
        bounds.append(FewestFaults(lightest, "the lightest error that was seen to fail"))
    if distance := _distance(point, code or code_of(point)):
        if _knows_where(point):
            bounds.append(FewestFaults(distance, "the distance"))
        else:
            source = f"half of the distance {distance}" + ", rounded up" * (distance % 2)
            bounds.append(FewestFaults(math.ceil(distance / 2), source))
    return min(bounds, key=lambda bound: bound.most, default=None)


def _knows_where(point: Point) -> bool:
    """Whether half of a logical operator may be too few, as its faults give themselves away."""
    if point.postselect or point.sinter_discards:
        return True
    if point.noise is None or is_device_noise(point.noise):
        return False
    if point.has_circuit_noise:
        return bool(usual_model(point.noise).erasure)
    return data_channel(point.noise, 0.01).per_shot


def _distance(point: Point, code: StabilizerCode | None) -> int | None:
    if code is None:
        return stated(point.code).distance if point.n is None else None
    if point.has_circuit_noise:
        flips = {"Z": "X", "X": "Z"}.get(point.basis or "", "XZ")
    else:
        x, y, z = data_channel(str(point.noise), 0.01).paulis
        flips = "X" * (x + y > 0) + "Z" * (y + z > 0)
    return _against(code, flips) if flips == "XZ" or isinstance(code, CSSCode) else None


@lru_cache(maxsize=64)
def _against(code: StabilizerCode, flips: str) -> int | None:
    if flips == "XZ" and (known := known_distance(code)):
        return known
    found = distance_against(code, flips, _SEARCH_SECONDS)
    return found.value if found else None
