"""Arithmetic on probabilities, in which a tiny one keeps all its digits."""

import math


def compounded(chance: float, times: float) -> float:
    """The chance of an event in any of so many independent tries. A fraction undoes that."""
    return 1.0 if chance >= 1 else -math.expm1(times * math.log1p(-chance))
