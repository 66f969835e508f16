"""A random stream that no library upgrade can change, so a seed always names one code."""

import hashlib
import json
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

T = TypeVar("T")
_MASK = 2**64 - 1


def digest(value: object) -> str:
    """64 hex digits that identify plain data, in any release."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class StableRandom:
    """The SplitMix64 generator (Steele, Lea and Flood), keyed by any number of integers."""

    def __init__(self, *keys: int) -> None:
        self._state = 0
        for key in keys:
            self._state = self._next() ^ (key & _MASK)

    def _next(self) -> int:
        self._state = value = (self._state + 0x9E3779B97F4A7C15) & _MASK
        value = ((value ^ (value >> 30)) * 0xBF58476D1CE4E5B9) & _MASK
        value = ((value ^ (value >> 27)) * 0x94D049BB133111EB) & _MASK
        return value ^ (value >> 31)

    def below(self, bound: int) -> int:
        return (self._next() * bound) >> 64

    def shuffled(self, items: Iterable[T]) -> list[T]:
        result = list(items)
        for last in range(len(result) - 1, 0, -1):
            other = self.below(last + 1)
            result[last], result[other] = result[other], result[last]
        return result


def stable_uniform(stream: int, shape: tuple[int, ...]) -> np.ndarray:
    """Fixed uniform numbers. A bit generator's raw output is the same in every numpy."""
    raw = np.random.PCG64(StableRandom(stream).below(2**62)).random_raw(shape)
    return (raw >> np.uint64(11)) * 2.0**-53
