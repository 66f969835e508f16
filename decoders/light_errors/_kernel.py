"""Branch and bound: some fault must flip each unsatisfied check, so each is tried in turn.

A search may start by taking out one piece of the answer. It then takes out any other that it runs
into, and goes on only while it may still gain.
"""

from pathlib import Path

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import IndexLists, helper, kernel
from decoders.engine import TIE
from decoders.light_errors._answers import apply_moves, checks_of, find_pieces, list_faults
from decoders.light_errors._tables import FIXED, LIGHT, MOST_TRIES, NONE, Branch, Faults, Wanted
from decoders.simd import inlined, inner

_ONE = np.uint64(1)
_IMPOSSIBLE = 2.0**14  # bits: more than any error costs that the priors allow
_MOST_TRIES_A_PIECE = 1000  # far fewer than for a whole error, as a shot may have hundreds
_TOP = 0  # the first depth
_WHOLE, _PIECE = True, False
_MOVES, _PILE, _KEY, _NEXT, _END = range(5)  # the columns of `Branch.path`
_FAULTS, _COST, _GAIN = 0, 2, 4  # and of `Branch.sums`. The first two have one for each side.


@kernel(error_model="numpy")
def price_checks(
    costs: np.ndarray,
    of_check: IndexLists,
    sides: np.ndarray,
    degrees: np.ndarray,
    shares: np.ndarray,
) -> None:
    """A fault is shared equally among its checks on one side, which `degrees` counts. So a check
    that fires takes at least its least share of any fault, and of any fault's cost."""
    starts, faults = of_check
    for check, side in enumerate(sides):
        part, cost = 1.0, _IMPOSSIBLE
        for entry in range(starts[check], starts[check + 1]):
            part = min(part, 1 / degrees[side, faults[entry]])
            cost = min(cost, costs[faults[entry]] / degrees[side, faults[entry]])
        shares[check, _FAULTS + side], shares[check, _COST + side] = part, cost


@kernel(watching=(Path(__file__).parent,), error_model="numpy")
def improve(
    syndromes: np.ndarray,
    errors: np.ndarray,
    solved: np.ndarray,
    shots: np.ndarray,
    wanted: Wanted,
    costs: np.ndarray,
    faults: Faults,
    work: Branch,
) -> tuple[np.ndarray, np.ndarray]:
    """Returns which of `shots` were improved, and the tries that each took."""
    improved, tries = np.zeros(len(shots), np.bool_), np.zeros(len(shots), np.int64)
    for job, shot in enumerate(shots):
        error, own_costs = errors[shot], _costs_of(shot, costs, faults, work)
        _begin(work)
        work.sums[0, _GAIN] = min(wanted.slack[shot], _IMPOSSIBLE)
        if len(wanted.outcomes):
            work.outcome[0], work.outcome[1] = True, wanted.outcomes[shot]
        for place in range(list_faults(error, faults, work) * solved[shot]):
            work.sums[0, _GAIN] += own_costs[work.fault_at[work.listed[place]]]
        for word in range(syndromes.shape[1]):
            ones = syndromes[shot, word]
            while ones:
                _toggle(64 * word + np.int64(trailing_zeros(ones)), _TOP, faults, work)
                ones &= ones - _ONE
        count, tries[job] = _deepen(wanted.heaviest[shot], _WHOLE, own_costs, faults, work)
        improved[job] = count > 0
        for word in range(len(error) if count else 0):
            error[word] = 0
        apply_moves(count, error, faults, work)
    return improved, tries


@kernel(watching=(Path(__file__).parent,), error_model="numpy")
def improve_pieces(
    errors: np.ndarray, shots: np.ndarray, costs: np.ndarray, faults: Faults, work: Branch
) -> np.ndarray:
    """Returns which of `shots` were improved."""
    improved = np.zeros(len(shots), np.bool_)
    for job, shot in enumerate(shots):
        error, own_costs = errors[shot], _costs_of(shot, costs, faults, work)
        sites = work.listed[: list_faults(error, faults, work)]
        find_pieces(sites, faults, work)
        for piece in sites:
            if work.piece_of[piece] != piece:
                continue
            _begin(work)
            _take_out(piece, _TOP, own_costs, faults, work)
            count, _ = _deepen(np.int64(LIGHT), _PIECE, own_costs, faults, work)
            apply_moves(count, error, faults, work)
            for move in work.best_moves[:count]:  # what has changed is not searched again
                work.piece_of[max(move, ~move) % faults.sites] = FIXED
                improved[job] = True
        for site in sites:
            work.piece_of[site] = NONE
            for check in checks_of(work.fault_at[site], faults):
                work.fired_by[check] = NONE
        for site in range(faults.sites if improved[job] else 0):
            work.piece_of[site] = NONE
    return improved


@helper(inline="always")
def _costs_of(shot: int, costs: np.ndarray, faults: Faults, work: Branch) -> np.ndarray:
    """`costs` has a row for each shot, or one row by which the checks are priced already."""
    if len(costs) == 1:
        return costs[0]
    price_checks(costs[shot], faults.of_check, work.sides, work.degrees, work.shares)
    return costs[shot]


@inner
def _deepen(
    heaviest: int, is_whole: bool, costs: np.ndarray, faults: Faults, work: Branch
) -> tuple[int, int]:
    """Explain the unsatisfied checks of depth 0 at a gain, and then clear them. Returns how many
    `best_moves` there are, and the tries.

    Lighter errors come first, so a search that is cut short has still ruled those out.
    """
    path, sums = work.path, work.sums
    most_tries = MOST_TRIES if is_whole else _MOST_TRIES_A_PIECE
    best_gain, best_count, tries = TIE, 0, 0
    weight, may_go_deeper = _fewest_faults(sums, _TOP), _most_gain(sums, _TOP) > best_gain
    if may_go_deeper and weight == 0:  # a piece that fires no check
        best_count, may_go_deeper = _keep_moves(_TOP, work), False
    while weight <= heaviest and may_go_deeper and tries < most_tries:
        depth, may_go_deeper = _TOP, is_whole and weight == 1
        _open(depth, may_go_deeper, faults, work)
        while depth >= 0:
            if path[depth, _NEXT] == path[depth, _END] or tries >= most_tries:
                if depth:
                    _undo(depth, faults, work)
                depth -= 1
                continue
            fault = faults.of_check[1][path[depth, _NEXT]]
            path[depth, _NEXT] += 1
            tries += 1
            if work.least_cost >= 0 and depth + 1 < weight:
                least = costs[fault] + (weight - depth - 1) * work.least_cost
                if least >= sums[depth, _GAIN] - best_gain:  # and so are this check's later faults
                    path[depth, _NEXT] = path[depth, _END]
                    continue
            if is_whole and depth + 2 == weight:  # one more fault must explain what this one leaves
                left = path[depth, _KEY] ^ faults.keys[fault]
                if not faults.has_ending[left & (len(faults.has_ending) - 1)]:
                    may_go_deeper = True
                    continue
            # Most faults are ruled out by a look, without being put in.
            if not _look(fault, depth + 1, costs, faults, work):
                if _most_gain(sums, depth + 1) <= best_gain:
                    continue
                if depth + 1 + _fewest_faults(sums, depth + 1) > weight:
                    may_go_deeper = True
                    continue
            site = fault % faults.sites
            if work.is_taken[site] or work.piece_of[site] == FIXED:
                continue
            depth += 1
            _put_in(fault, depth, costs, faults, work)
            if _most_gain(sums, depth) <= best_gain:
                continue
            more = _fewest_faults(sums, depth)
            if more == 0:
                if _has_wanted_outcome(depth, faults, work):
                    best_gain, best_count = sums[depth, _GAIN] + TIE, _keep_moves(depth, work)
            elif depth + more > weight:
                may_go_deeper = True
            else:
                is_last = is_whole and depth + 1 == weight
                may_go_deeper |= is_last
                _open(depth, is_last, faults, work)
        weight += 1
    for place in range(path[0, _PILE]):
        work.unsatisfied[work.pile[place]] = False
    for move in range(path[0, _MOVES]):
        work.is_out[~work.moves[move] % faults.sites] = False
    return best_count, tries


@inlined
def _has_wanted_outcome(depth: int, faults: Faults, work: Branch) -> bool:
    left = work.outcome[1]
    for move in range(work.path[depth, _MOVES] * work.outcome[0]):
        left ^= faults.outcomes[work.moves[move]]
    return left == 0


@inlined
def _keep_moves(depth: int, work: Branch) -> int:
    for move in range(work.path[depth, _MOVES]):
        work.best_moves[move] = work.moves[move]
    return work.path[depth, _MOVES]


@inlined
def _begin(work: Branch) -> None:
    work.path[0, _MOVES] = work.path[0, _PILE] = work.path[0, _KEY] = 0
    for column in range(_GAIN + 1):
        work.sums[0, column] = 0


@inlined
def _open(depth: int, is_last: bool, faults: Faults, work: Branch) -> None:
    """Choose the faults to try next. The last must explain all that is left, and is looked up.
    Any other is one of the latest check's, so that a wrong turn is soon found out."""
    starts, keys, key = faults.of_check[0], faults.sorted_keys, work.path[depth, _KEY]
    if is_last:
        first, end = 0, len(keys)
        while first < end:
            middle = (first + end) // 2
            first, end = (middle + 1, end) if keys[middle] < key else (first, middle)
        while end < len(keys) and keys[end] == key:
            end += 1
        work.path[depth, _NEXT], work.path[depth, _END] = starts[-1] + first, starts[-1] + end
        return
    work.path[depth, _NEXT] = work.path[depth, _END] = 0
    for place in range(work.path[depth, _PILE] - 1, -1, -1):
        check = work.pile[place]
        if work.unsatisfied[check]:
            work.path[depth, _NEXT], work.path[depth, _END] = starts[check], starts[check + 1]
            return


@inlined
def _look(fault: int, depth: int, costs: np.ndarray, faults: Faults, work: Branch) -> bool:
    """Set this depth's sums as they would be with the fault. Returns whether it fires a check of
    another piece, which would change them again."""
    (starts, checks), sums, shares = faults.checks_of, work.sums, work.shares
    a, b, c, d = sums[depth - 1, 0], sums[depth - 1, 1], sums[depth - 1, 2], sums[depth - 1, 3]
    meets_a_piece = False
    for entry in range(np.uint64(starts[fault]), np.uint64(starts[fault + 1])):
        check = np.uint64(checks[entry])
        sign = 1.0 - 2.0 * work.unsatisfied[check]
        a, b = a + sign * shares[check, 0], b + sign * shares[check, 1]
        c, d = c + sign * shares[check, 2], d + sign * shares[check, 3]
        meets_a_piece |= (work.fired_by[check] != NONE) & (sign > 0)
    sums[depth, 0], sums[depth, 1], sums[depth, 2], sums[depth, 3] = a, b, c, d
    sums[depth, _GAIN] = sums[depth - 1, _GAIN] - costs[fault]
    return meets_a_piece


@inlined
def _put_in(fault: int, depth: int, costs: np.ndarray, faults: Faults, work: Branch) -> None:
    """Make this depth the last one with one more fault, less the pieces that it meets."""
    for column in (_MOVES, _PILE, _KEY):
        work.path[depth, column] = work.path[depth - 1, column]
    work.path[depth, _NEXT] = work.path[depth, _END] = 0
    for column in range(_GAIN + 1):
        work.sums[depth, column] = work.sums[depth - 1, column]
    work.is_taken[fault % faults.sites] = True
    _move(fault, depth, costs, faults, work)
    _take_out(work.piece_of[fault % faults.sites], depth, costs, faults, work)
    for check in checks_of(fault, faults):
        _take_out(work.fired_by[check], depth, costs, faults, work)


@inlined
def _take_out(piece: int, depth: int, costs: np.ndarray, faults: Faults, work: Branch) -> None:
    if piece >= 0 and work.piece_of[piece] == piece and not work.is_out[piece]:
        work.is_out[piece], site = True, piece
        while site != NONE:
            _move(~work.fault_at[site], depth, costs, faults, work)
            site = work.next_site[site]


@inlined
def _move(move: int, depth: int, costs: np.ndarray, faults: Faults, work: Branch) -> None:
    fault = max(move, ~move)
    work.moves[work.path[depth, _MOVES]] = move
    work.path[depth, _MOVES] += 1
    work.sums[depth, _GAIN] += costs[fault] if move < 0 else -costs[fault]
    for check in checks_of(fault, faults):
        _toggle(check, depth, faults, work)


@inlined
def _undo(depth: int, faults: Faults, work: Branch) -> None:
    path = work.path
    for place in range(path[depth - 1, _PILE], path[depth, _PILE]):
        work.unsatisfied[work.pile[place]] ^= True
    work.is_taken[work.moves[path[depth - 1, _MOVES]] % faults.sites] = False
    for move in range(path[depth - 1, _MOVES] + 1, path[depth, _MOVES]):
        work.is_out[~work.moves[move] % faults.sites] = False


@inlined
def _toggle(check: int, depth: int, faults: Faults, work: Branch) -> None:
    sign = 1.0 - 2.0 * work.unsatisfied[check]
    for column in range(_GAIN):
        work.sums[depth, column] += sign * work.shares[check, column]
    work.unsatisfied[check] ^= True
    work.path[depth, _KEY] ^= faults.check_keys[check]
    work.pile[work.path[depth, _PILE]] = check
    work.path[depth, _PILE] += 1


@inlined
def _fewest_faults(sums: np.ndarray, depth: int) -> int:
    return int(max(sums[depth, _FAULTS], sums[depth, _FAULTS + 1]) + 1 - 1e-9)


@inlined
def _most_gain(sums: np.ndarray, depth: int) -> float:
    return sums[depth, _GAIN] - max(sums[depth, _COST], sums[depth, _COST + 1])
