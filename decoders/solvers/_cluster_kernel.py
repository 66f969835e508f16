"""Localised statistics decoding (after Hillmann et al., arXiv:2406.18655).

A guess leaves some checks unsatisfied. A cluster of columns grows from one of them, likeliest
column first, until ordered statistics can satisfy all the checks that it touches. So the cost
follows what is wrong with the guess, and not the size of the graph.
"""

import heapq
from pathlib import Path

import numpy as np

from codes.support import IndexLists, helper, kernel
from decoders.solvers._osd_kernel import solve


@kernel(watching=(Path(__file__).parent,))
def mend(
    by_column: IndexLists,
    by_check: IndexLists,
    syndrome: np.ndarray,
    beliefs: np.ndarray,
    costs: np.ndarray,
    seeds: np.ndarray,
    first_size: int,
    pairs: int,
    most_checks: int,
    error: np.ndarray,
) -> bool:
    """Change the guess `error` until it has the syndrome. Lower `beliefs` are likelier.

    A cluster is grown from each unsatisfied check, and also from each of `seeds` that no earlier
    cluster had well inside it, in case a cheaper solution lies there. Returns False if no error
    has the syndrome, or if a cluster must touch over `most_checks` checks.
    """
    (starts, checks), (check_starts, columns) = by_column, by_check
    unsatisfied, untried = syndrome.copy(), seeds.copy()
    for column in range(len(error)):  # numba's `flatnonzero` is slow to compile
        if error[column]:
            _flip(by_column, column, unsatisfied)
    place = np.full(len(syndrome), -1)  # of each check, in the cluster
    met_from = np.full(len(error), -1)  # the last seed whose cluster had the column in sight
    touched, members = np.empty(len(syndrome), np.int64), np.empty(len(error), np.int64)
    for seed in range(len(syndrome)):
        if not (unsatisfied[seed] or untried[seed]):
            continue
        touched[0], place[seed], height, explored = seed, 0, 1, 0
        frontier = [(beliefs[0], 0, 0) for _ in range(0)]  # empty, but of a known type
        size, wanted, solved = 0, first_size, False
        while not solved:
            while True:
                for check in touched[explored:height]:
                    for column in columns[check_starts[check] : check_starts[check + 1]]:
                        if met_from[column] != seed:
                            met_from[column] = seed
                            # Of equal beliefs the nearest goes first, so growth is even.
                            heapq.heappush(frontier, (beliefs[column], explored, column))
                explored = height
                exhausted = len(frontier) == 0 or height > most_checks
                if size == wanted or exhausted:
                    break
                likeliest = members[size] = heapq.heappop(frontier)[2]
                size += 1
                for check in checks[starts[likeliest] : starts[likeliest + 1]]:
                    if place[check] < 0:
                        touched[height], place[check] = check, height
                        height += 1
            cluster = members[:size], touched[:height], place
            solved = _solve_cluster(by_column, cluster, beliefs, costs, pairs, unsatisfied, error)
            if not solved and exhausted:
                return False
            wanted *= 2  # so the failed attempts together cost less than the last
        for index, check in enumerate(touched[:height]):
            place[check] = -1
            untried[check] &= len(frontier) > 0 and 4 * index > 3 * height
    return True


@helper()
def _flip(by_column: IndexLists, column: int, unsatisfied: np.ndarray) -> None:
    starts, checks = by_column
    for entry in range(starts[column], starts[column + 1]):
        unsatisfied[checks[entry]] ^= 1


@helper()
def _solve_cluster(
    by_column: IndexLists,
    cluster: tuple[np.ndarray, np.ndarray, np.ndarray],
    beliefs: np.ndarray,
    costs: np.ndarray,
    pairs: int,
    unsatisfied: np.ndarray,
    error: np.ndarray,
) -> bool:
    """Choose the members' values afresh, so that the touched checks hold, if that can be done."""
    (starts, checks), (members, touched, place) = by_column, cluster
    size, held, saving = len(members), True, 0.0
    own_starts = np.zeros(size + 1, np.int64)
    own_costs, order = np.empty(size, np.float32), np.empty(size, np.int64)
    ranked = [(beliefs[0], 0, 0) for _ in range(0)]  # a heap, as numba's sort is slow to compile
    for index, column in enumerate(members):
        own_starts[index + 1] = own_starts[index] + starts[column + 1] - starts[column]
        own_costs[index] = costs[column]
        heapq.heappush(ranked, (beliefs[column], index, column))
    own_checks, wanted = np.empty(own_starts[-1], np.int64), np.empty(len(touched), np.uint8)
    for index, check in enumerate(touched):
        wanted[index] = unsatisfied[check]
        held &= not unsatisfied[check]
    for index, column in enumerate(members):
        for offset, check in enumerate(checks[starts[column] : starts[column + 1]]):
            own_checks[own_starts[index] + offset] = place[check]
            wanted[place[check]] ^= error[column]
    found = np.zeros(size, np.uint8)
    for index in range(size):
        order[index] = heapq.heappop(ranked)[1]
    if not solve(own_starts, own_checks, wanted, order, own_costs, pairs, found):
        return False
    for index, column in enumerate(members):
        saving += costs[column] * error[column] - costs[column] * found[index]
    if held and saving <= 0:
        return True
    for index, column in enumerate(members):
        if found[index] != error[column]:
            error[column] = found[index]
            _flip(by_column, column, unsatisfied)
    return True
