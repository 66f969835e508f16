"""The algebraic codes that the paper compares itself with."""

import itertools

import numpy as np

from codes import gf2
from codes.families import _fields
from codes.families._cyclic import circulant
from codes.stabilizer import DualContainingCode, StabilizerCode, described
from codes.support import Bits, InputError, integer


def golay() -> DualContainingCode:
    """The [[23,1,7]] code, from the binary Golay code."""
    # (1 + x) times the Golay generator polynomial spans the even-weight subcode, its dual.
    return described(DualContainingCode(circulant(23, [0, 1, 2, 3, 4, 7, 10, 12])[:11]), "golay")


def bch(n: int, distance: int) -> DualContainingCode:
    """The CSS code of a primitive BCH code with n = 2^m - 1 and an odd designed distance."""
    return described(DualContainingCode(_bch_checks(n, distance)), f"bch:n={n},distance={distance}")


def _bch_checks(n: int, distance: int) -> Bits:
    degree = integer(n, "n", 7, 2**14 - 1).bit_length()
    if n != 2**degree - 1:
        raise InputError(f"n={n} is not one less than a power of two. Use {2**degree - 1}.")
    limit = 2 ** ((degree + 1) // 2) - 1
    if integer(distance, "distance", 1) % 2 == 0 or distance > limit:
        raise InputError(
            f"distance={distance} gives no dual-containing BCH code of length {n}. "
            f"Use an odd number up to {limit}."
        )
    table = _fields.powers(_fields.primitive_element(2, degree), n, 2).astype(np.uint8)
    blocks = [table[np.arange(n) * root % n].T for root in range(1, distance, 2)]
    checks = np.vstack([np.zeros((0, n), np.uint8), *blocks])
    return checks[gf2.independent_rows(checks)]


def reed_muller(order: int, m: int) -> DualContainingCode:
    """The CSS code on 2^m qubits whose checks span RM(order, m); its distance is 2^(order+1)."""
    order, m = integer(order, "order"), integer(m, "m", 2, 12)
    if 2 * order >= m:
        raise InputError(
            f"order={order} checks do not commute on 2^{m} qubits. Use at most {(m - 1) // 2}."
        )
    coordinates = np.arange(2**m) >> np.arange(m)[:, None] & 1
    monomials = [
        coordinates[list(variables)].all(axis=0)
        for degree in range(order + 1)
        for variables in itertools.combinations(range(m), degree)
    ]
    return described(DualContainingCode(monomials), f"reed-muller:order={order},m={m}")


def steane_enlarged(n: int, distance: int) -> StabilizerCode:
    """Steane's enlargement of an extended BCH code, for n = 2^m.

    A dual-containing C of that distance lies in a larger C' of distance at least two thirds of
    it. The operators (D | A D), for D spanning C'/C and a matrix A with no fixed point, join
    C's as logical operators without lowering the distance.
    """
    n, distance = integer(n, "n", 8, 2**11), integer(distance, "distance", 3)
    if n & (n - 1):
        raise InputError(f"n={n} is not a power of two. Use {2 ** n.bit_length()}.")
    if distance == 4:
        raise InputError(
            "distance=4 leaves no larger BCH code to enlarge into. Use 3, or 5 and up."
        )

    def extended_code(designed: int) -> Bits:
        checks = np.pad(_bch_checks(n - 1, designed - 1), ((0, 0), (0, 1)))
        return gf2.null_space(np.vstack([checks, np.ones(n, np.uint8)]))

    inner, outer = extended_code(distance + distance % 2), extended_code(2 * -(-distance // 3))
    stacked = np.vstack([inner, outer])
    extra = stacked[gf2.independent_rows(stacked)[len(inner) :]]
    mixed = np.vstack([extra[1:], extra[0] ^ extra[1]])
    zeros = np.zeros_like(inner)
    # The stabilizer is whatever commutes with all of these; the halves are swapped for that.
    normalizer = np.block([[zeros, inner], [inner, zeros], [mixed, extra]])
    code = StabilizerCode(gf2.null_space(normalizer))
    return described(code, f"steane-enlarged:n={n},distance={distance}")


def qr29() -> StabilizerCode:
    """The [[29,1,11]] quadratic-residue code."""
    squares = sorted({i * i % 29 for i in range(1, 29)})
    others = [i for i in range(1, 29) if i not in squares]
    halves = [circulant(29, offsets).toarray()[:28] for offsets in (squares, others)]
    return described(StabilizerCode(np.hstack(halves)), "qr29")


def euclidean_geometry() -> DualContainingCode:
    """The [[511,385]] code whose checks are the planes of EG(3,8) that miss the origin."""
    traces = _fields.cubic_traces(2, 3, 511)
    plane = np.flatnonzero(traces.any(axis=1) & ~traces[:, 1:].any(axis=1))  # trace 1
    return described(DualContainingCode(circulant(511, plane.tolist())), "eg511")
