"""Compiled loops over errors. An error is a row that lists its faults, padded with -1."""

import numpy as np

from codes.support import helper, kernel

Lists = tuple[np.ndarray, np.ndarray]  # where each list starts, and the entries of all


@kernel()
def flipped(errors: np.ndarray, of_fault: Lists, out: np.ndarray) -> None:
    """XOR what each error's faults flip into its row of bytes."""
    starts, bits = of_fault
    for row in range(len(errors)):
        for fault in errors[row]:
            if fault < 0:
                break
            for at in range(starts[fault], starts[fault + 1]):
                out[row, bits[at] >> 3] ^= 1 << (bits[at] & 7)


@helper(inline="always")
def _pick(running: np.ndarray, first: int, end: int) -> int:
    """An index in first..end, with a chance in proportion to its step in a running sum."""
    aim = running[first] + np.random.random() * (running[end] - running[first])
    while end - first > 1:
        middle = (first + end) // 2
        if running[middle] <= aim:
            first = middle
        else:
            end = middle
    return first


@helper(inline="always")
def _holder(error: np.ndarray, weight: int, sites: np.ndarray, site: int) -> int:
    for place in range(weight):
        if sites[error[place]] == site:
            return place
    return -1


@kernel()
def strike(
    errors: np.ndarray, strikes: np.ndarray, running: np.ndarray, sites: np.ndarray, seed: int
) -> None:
    """Add faults at random, in place. A site keeps the fault that it has."""
    np.random.seed(seed)
    struck_in = np.full(len(sites), -1)
    for row in range(len(errors)):
        weight = 0
        while errors[row, weight] >= 0:
            struck_in[sites[errors[row, weight]]] = row
            weight += 1
        for _ in range(strikes[row]):
            fault = _pick(running, 0, len(sites))
            if struck_in[sites[fault]] != row:
                struck_in[sites[fault]] = row
                errors[row, weight] = fault
                weight += 1


@kernel()
def propose(
    errors: np.ndarray,
    moves: np.ndarray,
    running: np.ndarray,
    sites: np.ndarray,
    checks_of: Lists,
    faults_of: Lists,
    running_on_checks: np.ndarray,
    slopes: np.ndarray,
    along: float,
    seed: int,
) -> np.ndarray:
    """Give each error some Metropolis moves, in place. Returns whether each has changed.

    A fault's odds are its step in `running`, times exp(along * slope). The moves are reversible
    under that noise, so keeping only the results that still fail samples it given failure. A move
    adds a fault, removes one, or swaps one for a neighbour on a check. Without swaps, a light
    error could hardly change. Rows need room for a fault a move.
    """
    np.random.seed(seed)
    changed, total = np.zeros(len(errors), np.bool_), running[-1]
    for row in range(len(errors)):
        error, weight = errors[row], 0
        while error[weight] >= 0:
            weight += 1
        for _ in range(moves[row]):
            kind, chance = np.random.random(), np.random.random()
            if kind < 1 / 3:
                new = _pick(running, 0, len(sites))
                ratio = total * np.exp(along * slopes[new]) / (weight + 1)
                if chance < ratio and _holder(error, weight, sites, sites[new]) < 0:
                    error[weight], changed[row] = new, True
                    weight += 1
                continue
            if weight == 0:
                continue
            place = int(np.random.random() * weight)
            old = error[place]
            first, degree = checks_of[0][old], checks_of[0][old + 1] - checks_of[0][old]
            if kind < 2 / 3:
                if chance * total * np.exp(along * slopes[old]) < weight:
                    weight -= 1
                    error[place], changed[row] = error[weight], True
                    error[weight] = -1
            elif degree:
                check = checks_of[1][first + int(np.random.random() * degree)]
                at = _pick(running_on_checks, faults_of[0][check], faults_of[0][check + 1])
                new = faults_of[1][at]
                ratio = degree / (checks_of[0][new + 1] - checks_of[0][new])
                if new != old and chance < ratio * np.exp(along * (slopes[new] - slopes[old])):
                    holder = _holder(error, weight, sites, sites[new])
                    if holder < 0 or holder == place:
                        error[place], changed[row] = new, True
    return changed
