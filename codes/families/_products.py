"""Hypergraph and lifted products, with the surface and toric codes as special cases."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from codes.families._cyclic import circulant, residues
from codes.families._gallager import gallager
from codes.stabilizer import CSSCode, described, placed
from codes.support import InputError, Matrix, binary_matrix, check_size, integer, specs

Polynomials = Sequence[Sequence[Sequence[int]]]


def hypergraph_product(a: Matrix, b: Matrix | None = None) -> CSSCode:
    """The Tillich-Zemor product of two classical check matrices (by default, a with itself)."""
    a = binary_matrix(a, "a")
    b = a if b is None else binary_matrix(b, "b")
    return _product(a, b, 1)


def lifted_product(size: int, a: Polynomials, b: Polynomials) -> CSSCode:
    """The Panteleev-Kalachev product of two matrices of `size` x `size` circulants.

    Each entry of `a` and `b` lists a polynomial's exponents; an empty list is zero.
    """
    size = integer(size, "size", 1)
    check_size(size, size, what="one circulant")
    return _product(_lifted(size, a, "a"), _lifted(size, b, "b"), size)


def _lifted(size: int, entries: Polynomials, name: str) -> sparse.csr_matrix:
    try:
        offsets = [[residues(e, size, name) if len(e) else [] for e in row] for row in entries]
    except TypeError:
        raise InputError(f"{name} must be a matrix whose entries are lists of exponents.") from None
    if len({len(row) for row in offsets}) != 1 or not offsets[0]:
        raise InputError(f"{name} must have rows of one non-zero length.")
    return sparse.bmat([[circulant(size, entry) for entry in row] for row in offsets], format="csr")


def _product(a: sparse.csr_matrix, b: sparse.csr_matrix, size: int) -> CSSCode:
    """Hx = [A x I | I x B^T], Hz = [I x B | A^T x I], with x taken over blocks of `size`."""
    (rows_a, columns_a), (rows_b, columns_b) = (
        (h // size, w // size) for h, w in (a.shape, b.shape)
    )
    check_size(size * rows_a * columns_b, size * (columns_a * columns_b + rows_a * rows_b))

    def then_identity(matrix: sparse.csr_matrix, copies: int) -> sparse.coo_matrix:
        entries = sparse.kron(matrix, sparse.identity(copies), format="coo")

        def regrouped(
            index: np.ndarray,
        ) -> np.ndarray:  # (block, place, copy) to (block, copy, place)
            block, within = divmod(index, size * copies)
            return (block * copies + within % copies) * size + within // copies

        places = regrouped(entries.row), regrouped(entries.col)
        return sparse.coo_matrix((entries.data, places), entries.shape)

    hx = sparse.hstack([then_identity(a, columns_b), sparse.kron(sparse.identity(rows_a), b.T)])
    hz = sparse.hstack([sparse.kron(sparse.identity(columns_a), b), then_identity(a.T, rows_b)])
    return CSSCode(hx, hz)


def gallager_product(n: int, j: int = 3, weight: int = 4, seed: int = 0) -> CSSCode:
    """The hypergraph product of a classical (j, weight) Gallager code of length n with itself."""
    spec = specs.write("hypergraph-product", n=n, j=j, weight=weight, seed=seed)
    checks = integer(n, "n") * integer(j, "j", 1) // integer(weight, "weight", 2)
    check_size(2 * n * checks, n**2 + checks**2)
    return described(hypergraph_product(gallager(n, j, weight, seed=seed)), spec)


def surface(d: int) -> CSSCode:
    """Kitaev's planar surface code, [[d^2 + (d-1)^2, 1, d]]."""
    check_size(0, integer(d, "d", 2) ** 2 + (d - 1) ** 2)
    return described(_on_a_grid(circulant(d, [0, 1])[:-1]), f"surface:d={d}")


def toric(d: int) -> CSSCode:
    """Kitaev's toric code, [[2 d^2, 2, d]]."""
    check_size(0, 2 * integer(d, "d", 2) ** 2)
    return described(_on_a_grid(circulant(d, [0, 1])), f"toric:d={d}")


def _on_a_grid(chain: sparse.csr_matrix) -> CSSCode:
    """A repetition code times itself. Along either axis, its bits and its checks alternate."""
    checks, bits = range(1, 2 * chain.shape[0], 2), range(0, 2 * chain.shape[1], 2)
    kinds = (bits, bits), (checks, checks), (checks, bits), (bits, checks)
    places = [(x, y) for rows, columns in kinds for y in rows for x in columns]
    return placed(hypergraph_product(chain), places)


def lp882() -> CSSCode:
    """Panteleev and Kalachev's [[882,24]] lifted product."""
    shifts = {0: [27], 1: [54], 2: [0]}
    a = [[shifts.get((row - column) % 7, []) for column in range(7)] for row in range(7)]
    # The product transposes b, so this gives Hx = [A | (1 + x + x^6) I].
    return described(lifted_product(63, a, [[[0, -1, -6]]]), "lp882")
