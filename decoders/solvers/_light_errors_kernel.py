"""Branch and bound: some fault must flip the first unsatisfied check, so each is tried in turn."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import kernel
from decoders.solvers._light_errors import Faults

_ONE = np.uint64(1)
_TIE = 1e-3  # bits. A smaller gain is rounding.
_plain = kernel(_nrt=False, error_model="numpy")


@kernel()
def improve(
    syndromes: np.ndarray,
    errors: np.ndarray,
    solved: np.ndarray,
    costs: np.ndarray,
    faults: Faults,
    heaviest: int,
    most_tries: int,
) -> tuple[np.ndarray, int]:
    """Returns which shots were improved, and the tries that they all took."""
    improved = np.zeros(len(errors), np.bool_)
    left = np.empty((heaviest + 1, syndromes.shape[1]), np.uint64)
    path, spent = np.empty((heaviest + 1, 2), np.int64), np.empty(heaviest + 1)
    least, tried = 0.0, 0
    for shot in range(len(errors)):
        own_costs = costs[min(shot, len(costs) - 1)]
        if shot < len(costs):
            least = own_costs.min()
        if least <= 0:
            continue  # with free faults, weight says nothing
        bound = _cost(errors[shot], own_costs, faults.qubits) - _TIE if solved[shot] else np.inf
        for word in range(syndromes.shape[1]):
            left[0, word] = syndromes[shot, word]
        tries, weight = most_tries, max(_fewest_faults(left[0], faults), 1)
        # Lighter errors come first, so a search that is cut short has still ruled those out.
        while weight <= heaviest and weight * least < bound and tries > 0:
            likeliest, tries = _search(
                left, path, spent, own_costs, faults, weight, least, bound, tries, errors[shot]
            )
            improved[shot] |= likeliest < bound
            bound, weight = likeliest, weight + 1
        tried += most_tries - tries
    return improved, tried


@_plain
def _search(
    left: np.ndarray,
    path: np.ndarray,
    spent: np.ndarray,
    costs: np.ndarray,
    faults: Faults,
    weight: int,
    least: float,
    bound: float,
    tries: int,
    error: np.ndarray,
) -> tuple[float, int]:
    """Write into `error` the likeliest of at most this weight, if its cost is below `bound`.
    Returns the new bound, and the tries that remain.

    At each depth, `left` is the syndrome still to explain, `spent` the cost so far, and `path` the
    next and the last entry among the faults of its first check.
    """
    of_check, depth, spent[0] = faults.of_check[1], 0, 0.0
    _open(left[0], faults, path[0])
    while depth >= 0 and tries > 0:
        if path[depth, 0] == path[depth, 1]:
            depth -= 1
            continue
        fault = of_check[path[depth, 0]]
        path[depth, 0] += 1
        tries -= 1
        for word in range(left.shape[1]):
            left[depth + 1, word] = left[depth, word] ^ faults.syndromes[fault, word]
        cost, more = spent[depth] + costs[fault], _fewest_faults(left[depth + 1], faults)
        if depth + 1 + more > weight or cost + more * least >= bound:
            continue
        if more:
            depth += 1
            spent[depth] = cost
            _open(left[depth], faults, path[depth])
            continue
        bound = cost - _TIE
        for word in range(len(error)):
            error[word] = 0
            for step in range(depth + 1):
                error[word] ^= faults.errors[of_check[path[step, 0] - 1], word]
    return bound, tries


@_plain
def _open(syndrome: np.ndarray, faults: Faults, entries: np.ndarray) -> None:
    starts = faults.of_check[0]
    entries[0] = entries[1] = 0
    for word in range(len(syndrome)):
        if syndrome[word]:
            check = 64 * word + np.int64(trailing_zeros(syndrome[word]))
            entries[0], entries[1] = starts[check], starts[check + 1]
            return


@_plain
def _fewest_faults(syndrome: np.ndarray, faults: Faults) -> int:
    fewest = 0
    for side in range(2):
        unsatisfied = 0
        for word in range(len(syndrome)):
            bits = syndrome[word] & faults.sides[side, word]
            while bits:  # which the compiler makes one instruction
                unsatisfied += 1
                bits &= bits - _ONE
        fewest = max(fewest, (unsatisfied + faults.reach[side] - 1) // faults.reach[side])
    return fewest


@_plain
def _cost(error: np.ndarray, costs: np.ndarray, qubits: int) -> float:
    total = 0.0
    for word in range(len(error)):
        bits = error[word]
        while bits:
            bit = 64 * word + np.int64(trailing_zeros(bits))
            bits &= bits - _ONE
            if not qubits:
                total += costs[bit]
            elif bit < qubits:  # an X, or a Y
                total += costs[bit + qubits * (1 + _has(error, bit + qubits))]
            elif not _has(error, bit - qubits):
                total += costs[bit - qubits]
    return total


@_plain
def _has(error: np.ndarray, bit: np.int64) -> bool:
    return error[bit >> 6] >> np.uint64(bit & 63) & _ONE != 0
