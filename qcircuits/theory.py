"""The paper's formulas.

Rates are quantum rates, and f_m is the marginal flip probability: 2p/3 for depolarizing noise.
The curves take numbers or arrays.

>>> round(noise_at_rate(gilbert_rate, 0.5), 4)
0.0208
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from codes.support import InputError, integer, numeric, probability

__all__ = [
    "binary_entropy",
    "binary_shannon_rate",
    "bounded_distance_error",
    "bounded_distance_threshold",
    "codeword_error",
    "gilbert_rate",
    "log_dual_containing_count",
    "noise_at_rate",
    "permutation_freedom",
    "quaternary_shannon_rate",
    "stabilizer_rate",
]

Levels = Any  # a number or an array; a formula returns the kind that it is given


def _level(f: Levels, highest: float = 1) -> Levels:
    values = numeric(f, "the noise level").astype(np.float64)
    if not ((values >= 0) & (values <= highest)).all():
        raise InputError(
            f"the noise level {f} is outside 0 to {highest:.3g}, where this formula holds."
        )
    return values[()]


def binary_entropy(f: Levels) -> Levels:
    """H2(f), in bits."""
    f = _level(f)
    return (special.entr(f) + special.entr(1 - f)) / math.log(2)


def binary_shannon_rate(f_m: Levels) -> Levels:
    """1 - 2 H2(f_m): the limit when X and Z errors are decoded apart."""
    return 1 - 2 * binary_entropy(f_m)


def quaternary_shannon_rate(f_m: Levels) -> Levels:
    """1 - H2(p) - p log2(3) at p = 3 f_m / 2: the limit when their correlation is used."""
    p = 1.5 * _level(f_m, 2 / 3)
    return 1 - binary_entropy(p) - p * math.log2(3)


def gilbert_rate(f_m: Levels) -> Levels:
    """1 - 2 H2(2 f_m): the conjectured limit of CSS codes with bounded-distance decoding."""
    return 1 - 2 * binary_entropy(2 * _level(f_m, 1 / 4))


def stabilizer_rate(f_m: Levels) -> Levels:
    """1 - H2(2 f_m) - 2 f_m log2(3): the paper's Gilbert-Varshamov rate of stabilizer codes."""
    f = 2 * _level(f_m, 1 / 6)
    return 1 - binary_entropy(f) - f * math.log2(3)


def noise_at_rate(curve: Callable[[float], float], rate: float) -> float:
    """The f_m at which one of the four curves above has this rate, from 0 to 1."""
    from scipy.optimize import brentq

    rate = probability(rate, "rate")
    return float(brentq(lambda f: curve(f) - rate, 0, 1 / 6))


def codeword_error(d: int, f: Levels, count: float = 1) -> Levels:
    """count * C(d, d/2) (f (1 - f))^(d/2): the error caused by `count` codewords of weight d."""
    f, half = _level(f), integer(d, "d", 1) / 2
    return count * special.binom(d, half) * (f * (1 - f)) ** half


def bounded_distance_error(n: int, distance: int, f: Levels) -> Levels:
    """The chance of more than (distance - 1) / 2 faults among n, each of probability f."""
    n = integer(n, "n", 1)
    return special.bdtrc((integer(distance, "distance", 1, n) - 1) // 2, n, _level(f))


def bounded_distance_threshold(
    n: int, distance: int, target: float = 1e-4, *, css: bool = True
) -> float:
    """The f_m at which bounded-distance decoding fails at the rate `target`, by formula.

    Each half of a CSS code gets half the target. Other codes count depolarizing faults.
    """
    correctable = (integer(distance, "distance", 1, integer(n, "n", 1)) - 1) // 2
    share = probability(target, "target") / (2 if css else 1)
    return float(special.betaincinv(correctable + 1, n - correctable, share)) * (
        1 if css else 2 / 3
    )


def log_dual_containing_count(n: int, m: int, j: int) -> float:
    """The first counting argument: log10 of the number of dual-containing m x n matrices of
    column weight j. With m proportional to n, it grows like n log n only for j < 5."""
    n, m, j = integer(n, "n", 1), integer(m, "m", 2), integer(j, "j", 2)
    steps = n * j * (j - 1) / 2
    return n * (j * math.log10(m) - math.log10(math.factorial(j))) + steps / 2 * math.log10(
        steps / m**2
    )


def permutation_freedom(j: int, weight: int) -> float:
    """The second counting argument: free permutations, less the constraints on them, in a
    j x weight array of permutation matrices. Only a positive value leaves room for variety."""
    j, weight = integer(j, "j", 1), integer(weight, "weight", 1)
    return (weight - 1) * (j - 1) - weight * math.comb(j, 2) / 2
