"""Just enough finite-field arithmetic for Singer sets, BCH codes and Euclidean geometry.

An element of GF(p^d) is a vector of d digits mod p, and multiplying by the primitive
element is a d x d matrix.
"""

import itertools
from functools import cache

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.int64]


def prime_factors(number: int) -> list[int]:
    factors, candidate = [], 2
    while candidate * candidate <= number:
        if number % candidate == 0:
            factors.append(candidate)
            while number % candidate == 0:
                number //= candidate
        candidate += 1
    return [*factors, number] if number > 1 else factors


def prime_power(q: int) -> tuple[int, int] | None:
    """(p, e) with q = p^e, or None."""
    factors = prime_factors(q)
    if len(factors) != 1:
        return None
    return factors[0], next(e for e in itertools.count(1) if factors[0] ** e == q)


def power(matrix: Matrix, exponent: int, p: int) -> Matrix:
    result = np.eye(len(matrix), dtype=np.int64)
    for digit in bin(exponent)[2:]:
        result = result @ result % p
        if digit == "1":
            result = result @ matrix % p
    return result


@cache
def primitive_element(p: int, degree: int) -> Matrix:
    """The companion matrix of the first primitive polynomial, in counting order."""
    order = p**degree - 1
    divisors = [order // factor for factor in prime_factors(order)]
    identity = np.eye(degree, dtype=np.int64)
    for number in itertools.count(1):
        matrix = np.eye(degree, k=-1, dtype=np.int64)
        matrix[:, -1] = [number // p**digit % p for digit in range(degree)]
        if np.array_equal(power(matrix, order, p), identity) and not any(
            np.array_equal(power(matrix, divisor, p), identity) for divisor in divisors
        ):
            break
    return matrix


def powers(element: Matrix, count: int, p: int) -> Matrix:
    """element^0 ... element^(count-1) as digit vectors, one a row."""
    table = np.eye(1, len(element), dtype=np.int64)
    while len(table) < count:
        table = np.vstack([table, table @ element.T % p])
        element = element @ element % p
    return table[:count]


def cubic_traces(p: int, e: int, count: int) -> Matrix:
    """The traces from GF(q^3) down to GF(q), q = p^e, of the primitive element's powers."""
    alpha, q = primitive_element(p, 3 * e), p**e
    return sum(powers(power(alpha, q**i, p), count, p) for i in range(3)) % p  # type: ignore[return-value]
