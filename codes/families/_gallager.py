"""Regular sparse matrices: Gallager's classical codes, and dual-containing ones by search."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from codes.stabilizer import DualContainingCode, described
from codes.support import InputError, StableRandom, check_size, integer, specs

_ATTEMPTS, _MOVES = 40, 5_000_000


def gallager(n: int, j: int, weight: int, *, seed: int = 0) -> sparse.csr_matrix:
    """A random classical check matrix with n columns of weight j and rows of weight `weight`."""
    m = _row_count(n, j, weight)
    return _matrix(_random_columns(n, m, j, StableRandom(integer(seed, "seed"), n, j, weight)), m)


def monte_carlo(n: int = 80, j: int = 3, weight: int = 10, *, seed: int = 0) -> DualContainingCode:
    """A connected, regular dual-containing matrix found by the paper's Monte Carlo search.

    Columns have weight j and are all different; rows have weight `weight`. The default is the
    paper's (3,10)(80,24). As the paper reports, the search fails for larger j or much larger n.
    """
    from codes.families._annealing import even_overlaps

    m = _row_count(integer(n, "n", 2, 2000), j, weight)
    if weight % 2:
        raise InputError(f"weight={weight} is odd, so a row would not commute with itself.")
    random = StableRandom(integer(seed, "seed"), n, j, weight)
    for attempt in range(_ATTEMPTS):
        columns = _random_columns(n, m, j, random)
        if even_overlaps(columns, m, 20 + 10 * (attempt % 4), _MOVES, random.below(2**62)):
            h = _matrix(columns, m)
            distinct = len(np.unique(np.sort(columns), axis=0)) == n
            if distinct and connected_components(h @ h.T)[0] == 1:
                spec = specs.write("monte-carlo", n=n, j=j, weight=weight, seed=seed)
                return described(DualContainingCode(h), spec)
    raise InputError(
        f"found no connected dual-containing ({j},{weight})({n},{m}) matrix. Such codes are rare "
        "beyond j=3 and a few hundred columns: use a smaller n, or construction B."
    )


def _row_count(n: int, j: int, weight: int) -> int:
    n, j = integer(n, "n", 2), integer(j, "j", 1)
    if n * j % integer(weight, "weight", 2, n):
        raise InputError(f"n*j={n * j} ones do not fill rows of weight={weight}. Make it divide.")
    check_size(n * j // weight, n, n * j)
    return n * j // weight


def _random_columns(n: int, m: int, j: int, random: StableRandom) -> np.ndarray:
    """Each column's rows: a valid layout, scrambled by swaps that keep it valid."""
    columns = [[(column * j + i) % m for i in range(j)] for column in range(n)]
    for _ in range(10 * n * j):
        a, b = columns[random.below(n)], columns[random.below(n)]
        i, k = random.below(j), random.below(j)
        if a[i] not in b and b[k] not in a:
            a[i], b[k] = b[k], a[i]
    return np.array(columns, np.int64)


def _matrix(columns: np.ndarray, m: int) -> sparse.csr_matrix:
    n, j = columns.shape
    places = columns.ravel(), np.repeat(np.arange(n), j)
    return sparse.csr_matrix((np.ones(n * j, np.uint8), places), (m, n))
