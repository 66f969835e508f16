"""Kasai's codes from affine permutation matrices (arXiv:2601.08824)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from codes.stabilizer import CSSCode, described
from codes.support import InputError, check_size, integer, specs

Maps = Sequence[Sequence[int]]


def affine_permutation(size: int, f: Maps, g: Maps, rows: int = 3) -> CSSCode:
    """Block-circulant checks from permutations x -> ax + b (mod size), given as pairs (a, b).

    Block row i of Hx is [F(j-i) | G(j-i)], and of Hz [G(i-j)^T | F(i-j)^T], for i < rows.
    """
    size = integer(size, "size", 1)
    f, g = _checked(f, size, "f"), _checked(g, size, "g")
    if len(f) != len(g):
        raise InputError(f"f has {len(f)} maps and g has {len(g)}. Give equally many.")
    check_size(size * integer(rows, "rows", 1, len(f)), 2 * size * len(f))
    x = np.arange(size)
    left, right = (
        [sparse.csr_matrix((np.ones(size), (x, (a * x + b) % size))) for a, b in maps]
        for maps in (f, g)
    )
    js = range(len(f))
    hx = [[half[j - i] for half in (left, right) for j in js] for i in range(rows)]
    hz = [[half[i - j].T for half in (right, left) for j in js] for i in range(rows)]
    spec = specs.write("affine-permutation", size=size, f=f, g=g, rows=rows)
    return described(CSSCode(sparse.bmat(hx), sparse.bmat(hz)), spec)


def _checked(maps: Maps, size: int, name: str) -> list[tuple[int, int]]:
    try:
        pairs = [(integer(a, name, None) % size, integer(b, name, None) % size) for a, b in maps]
    except (TypeError, ValueError):
        raise InputError(f"{name}={maps!r} is not a list of pairs. In a spec: 5+1/7+3.") from None
    for a, b in pairs:
        if math.gcd(a, size) != 1:
            raise InputError(
                f"{name} has ({a}, {b}), no permutation: {a} shares a factor with {size}."
            )
    return pairs


def kasai9216() -> CSSCode:
    """Kasai's [[9216,4612]] affine-permutation code."""
    f = [(763, 435), (679, 69), (397, 330), (61, 18), (697, 612), (373, 246)]
    g = [(289, 496), (257, 640), (625, 200), (41, 524), (193, 672), (449, 672)]
    return described(affine_permutation(768, f, g), "kasai9216")


def kasai1152() -> CSSCode:
    """The [[1152,580]] affine-permutation code of arXiv:2604.16209."""
    f = [(5, 41), (85, 77), (73, 66), (1, 0), (1, 72), (37, 9)]
    g = [(61, 15), (1, 24), (89, 62), (25, 22), (85, 93), (25, 78)]
    return described(affine_permutation(96, f, g), "kasai1152")


def kasai2304() -> CSSCode:
    """The [[2304,1156]] affine-permutation code of arXiv:2604.16209."""
    f = [(71, 127), (97, 80), (67, 117), (163, 165), (25, 60), (187, 33)]
    g = [(163, 165), (55, 183), (167, 79), (139, 41), (109, 78), (31, 27)]
    return described(affine_permutation(192, f, g), "kasai2304")
