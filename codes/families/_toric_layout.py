"""Bravyi et al.'s layout of a bivariate bicycle on a torus (arXiv:2308.07915).

Two terms of A give a check its neighbours along one axis, and two of B along the other.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

Monomial = tuple[int, int]  # the exponents of x and y

_MOST_TERMS = 6  # of a polynomial, among which two are sought


def toric_layout(shape: Monomial, a: list[Monomial], b: list[Monomial]) -> np.ndarray | None:
    """(x, y) for the left qubits, the right ones, the X checks and the Z checks; None if no two
    steps reach every cell just once."""
    cells = math.prod(shape)
    for (left, across, width), (right, down, height) in itertools.product(
        _steps(a, shape), _steps(b, shape)
    ):
        if width * height != cells:
            continue
        grid = np.column_stack(np.divmod(np.arange(cells), height))
        checks = grid @ np.array([across, down])
        kinds = (left, (0, 1)), (right, (1, 0)), (0, (1, 1)), (left + right, (0, 0))
        places = np.full((len(kinds), cells, 2), -1)
        for own, (shift, corner) in zip(places, kinds):
            own[np.ravel_multi_index((checks + shift).T, shape, "wrap")] = 2 * grid + corner
        if places.min() >= 0:
            return places.reshape(-1, 2)
    return None


def _steps(terms: list[Monomial], shape: Monomial) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """A term, the step from it to another, and how many such steps go round the torus."""
    reduced = [np.array([i % shape[0], j % shape[1]]) for i, j in terms[:_MOST_TERMS]]
    for start, end in itertools.combinations(reduced, 2):
        orders = (size // math.gcd(size, int(step)) for size, step in zip(shape, end - start))
        yield start, end - start, math.lcm(*orders)
