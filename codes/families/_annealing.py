"""Compiled Metropolis searches for even-overlap structures.

They use integers alone, so that a seed finds the same answer on every machine. A move that
raises the cost by d is accepted with probability (1 / coldness)^d.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Integers = NDArray[np.int64]


@njit(cache=True, inline="always")
def _below(state: NDArray[np.uint64], bound: int) -> int:
    """Knuth's 64-bit linear congruential generator, of which only the top half is used."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(((state[0] >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]


@njit(cache=True, inline="always")
def _accepted(state: NDArray[np.uint64], rise: int, coldness: int) -> bool:
    while rise > 0 and _below(state, coldness) == 0:
        rise -= 1
    return rise <= 0


@njit(cache=True, inline="always")
def _count(counts: Integers, key: int, step: int) -> int:
    """Change one count; return the change in its distance from 0 or 2."""
    before = counts[key]
    counts[key] = after = before + step
    return (abs(after - 2) if after else 0) - (abs(before - 2) if before else 0)


@njit(cache=True)
def _count_differences(counts: Integers, members: Integers, index: int, m: int, step: int) -> int:
    change = 0
    for other in range(len(members)):
        if other != index:
            difference = abs(members[index] - members[other])
            difference = min(difference, m - difference)
            # A zero or half-way difference is never wanted, so make it costly.
            barred = difference == 0 or 2 * difference == m
            change += 8 * step if barred else _count(counts, difference, step)
    return change


@njit(cache=True)
def match_differences(sets: Integers, m: int, coldness: int, moves: int, seed: int) -> bool:
    """Move elements until every difference occurs twice or never; say whether that happened."""
    state = np.full(1, seed, np.uint64)
    blocks, weight = sets.shape
    counts = np.zeros(m, np.int64)
    cost = 0
    for members in sets:
        for index in range(weight):
            cost += _count_differences(counts, members[: index + 1], index, m, 1)
    for _ in range(moves):
        members, index = sets[_below(state, blocks)], _below(state, weight)
        donor, old = sets[_below(state, blocks)], members[index]
        # Propose a place that matches at least one existing difference.
        difference = donor[_below(state, weight)] - donor[_below(state, weight)]
        new = (members[_below(state, weight)] + difference) % m
        rise = _count_differences(counts, members, index, m, -1)
        members[index] = new
        rise += _count_differences(counts, members, index, m, 1)
        if _accepted(state, rise, coldness):
            cost += rise
            if cost == 0:
                return True
        else:
            _count_differences(counts, members, index, m, -1)
            members[index] = old
            _count_differences(counts, members, index, m, 1)
    return False


@njit(cache=True)
def _count_pairs(counts: Integers, column: Integers, index: int, m: int, step: int) -> int:
    change = 0
    for other in range(len(column)):
        if other != index:
            low, high = min(column[index], column[other]), max(column[index], column[other])
            change += 8 * step if low == high else _count(counts, low * m + high, step)
    return change


@njit(cache=True)
def _place(counts: Integers, column: Integers, index: int, row: int, m: int) -> int:
    change = _count_pairs(counts, column, index, m, -1)
    column[index] = row
    return change + _count_pairs(counts, column, index, m, 1)


@njit(cache=True)
def _has_twin(columns: Integers, which: int) -> bool:
    for other in range(len(columns)):
        shared = 0
        for row in columns[other]:
            for own in columns[which]:
                shared += row == own
        if other != which and shared >= columns.shape[1]:
            return True
    return False


@njit(cache=True)
def even_overlaps(columns: Integers, m: int, coldness: int, moves: int, seed: int) -> bool:
    """Swap entries between columns until any two rows overlap twice or never.

    `columns` lists each column's rows, so swaps keep all weights. No swap may make two columns
    equal: doubling every column is the trivial solution, and has distance two.
    """
    state = np.full(1, seed, np.uint64)
    n, j = columns.shape
    counts = np.zeros(m * m, np.int64)
    cost = 0
    for column in columns:
        for index in range(j):
            cost += _count_pairs(counts, column[: index + 1], index, m, 1)
    for _ in range(moves):
        a, b, i, k = _below(state, n), _below(state, n), _below(state, j), _below(state, j)
        row_a, row_b = columns[a, i], columns[b, k]
        rise = _place(counts, columns[a], i, row_b, m) + _place(counts, columns[b], k, row_a, m)
        if _accepted(state, rise, coldness) and not (
            _has_twin(columns, a) or _has_twin(columns, b)
        ):
            cost += rise
            if cost == 0:
                return True
        else:
            _place(counts, columns[a], i, row_a, m)
            _place(counts, columns[b], k, row_b, m)
    return False


@njit(cache=True, inline="always")
def _toggle(counts: Integers, sets: Integers, costs: Integers, kinds: Integers, step: int) -> int:
    change = 0
    for own in sets:
        change += costs[kinds[own], counts[own] + step] - costs[kinds[own], counts[own]]
        counts[own] += step
    return change


@njit(cache=True)
def swap_rows(
    rows: Integers,
    kept: int,
    sets_of: Integers,
    kinds: Integers,
    costs: Integers,
    temperatures: Integers,
    moves: int,
    seed: int,
) -> None:
    """Swap rows in and out of the first `kept`. A set of kind k with c kept rows costs
    costs[k, c], and `sets_of` lists each row's sets. A rise of one temperature halves the odds."""
    state, counts = np.full(1, seed, np.uint64), np.zeros(len(kinds), np.int64)
    for row in rows[:kept]:
        _toggle(counts, sets_of[row], costs, kinds, 1)
    for temperature in temperatures:
        for _ in range(moves):
            a, b = _below(state, kept), kept + _below(state, len(rows) - kept)
            rise = _toggle(counts, sets_of[rows[a]], costs, kinds, -1)
            rise += _toggle(counts, sets_of[rows[b]], costs, kinds, 1)
            if _accepted(state, (rise + _below(state, temperature)) // temperature, 2):
                rows[a], rows[b] = rows[b], rows[a]
            else:
                _toggle(counts, sets_of[rows[b]], costs, kinds, -1)
                _toggle(counts, sets_of[rows[a]], costs, kinds, 1)
