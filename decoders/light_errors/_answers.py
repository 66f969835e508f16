"""An answer as the search sees it: its faults, in pieces that share no check."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import helper
from decoders.light_errors._tables import FIXED, LIGHT, NONE, Branch, Faults
from decoders.simd import inlined, inner

_ONE = np.uint64(1)
# Faults. A larger piece stays as it is, which keeps every try short; unless it fires fewer checks
# than it has faults, as a light error with a heavy logical operator does.
_LARGEST_PIECE = 3 * LIGHT


@helper(inline="always")
def checks_of(fault: int, faults: Faults) -> np.ndarray:
    starts, checks = faults.checks_of
    return checks[starts[fault] : starts[fault + 1]]


@inner
def find_pieces(sites: np.ndarray, faults: Faults, work: Branch) -> None:
    """Set `piece_of`, `next_site` and `fired_by`."""
    piece_of, next_site = work.piece_of, work.next_site
    for site in sites:
        piece_of[site], next_site[site] = site, NONE
        for check in checks_of(work.fault_at[site], faults):
            if work.fired_by[check] != NONE:
                piece_of[_root(piece_of, work.fired_by[check])] = site
            work.fired_by[check] = site
    for site in sites:
        piece = piece_of[site] = _root(piece_of, site)
        if site != piece:
            next_site[site], next_site[piece] = next_site[piece], site
        for check in checks_of(work.fault_at[site], faults):
            work.fired_by[check] = NONE
    for site in sites:
        for check in checks_of(work.fault_at[site], faults):
            work.fired_by[check] = piece_of[site] if work.fired_by[check] == NONE else NONE
    for piece in sites:
        size, fired, site = 0, 0, piece if piece_of[piece] == piece else NONE
        while site != NONE:
            for check in checks_of(work.fault_at[site], faults):
                fired += work.fired_by[check] == piece
            size, site = size + 1, next_site[site]
        site = piece if _LARGEST_PIECE < size <= fired else NONE
        while site != NONE:
            piece_of[site], site = FIXED, next_site[site]


@inner
def _root(parent: np.ndarray, site: int) -> int:
    while parent[site] != site:
        parent[site] = parent[parent[site]]
        site = parent[site]
    return site


@inlined
def list_faults(error: np.ndarray, faults: Faults, work: Branch) -> int:
    """Set `listed` and `fault_at` from a packed error. Returns its weight."""
    count, n = 0, faults.sites
    for word in range(len(error)):
        ones = error[word]
        while ones:
            bit = 64 * word + np.int64(trailing_zeros(ones))
            ones &= ones - _ONE
            site = fault = bit if bit < n else bit - n
            if faults.is_quaternary and bit < n:  # an X, or a Y
                fault += n * (1 + _has(error, bit + n))
            elif faults.is_quaternary and _has(error, site):
                continue
            work.listed[count], work.fault_at[site] = site, fault
            count += 1
    return count


@inlined
def _has(error: np.ndarray, bit: np.int64) -> bool:
    return error[bit >> 6] >> np.uint64(bit & 63) & _ONE != 0


@inlined
def apply_moves(count: int, error: np.ndarray, faults: Faults, work: Branch) -> None:
    for place in range(count):
        fault = max(work.best_moves[place], ~work.best_moves[place])
        kind, site = fault // faults.sites, fault % faults.sites  # a code's kinds are Z, X and Y
        if kind != 0 or not faults.is_quaternary:
            error[site >> 6] ^= _ONE << np.uint64(site & 63)
        if kind != 1 and faults.is_quaternary:
            bit = faults.sites + site
            error[bit >> 6] ^= _ONE << np.uint64(bit & 63)
