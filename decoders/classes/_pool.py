"""From a shot's likeliest columns to a tableau, by Gaussian elimination."""

import numpy as np

from codes.support import helper
from decoders.classes._columns import MUST_EXPLAIN, UNIT, Columns
from decoders.classes._tableau import ONE, Tableau, lowest_one, price, slots_with

_LINKS_A_COLUMN = 3  # the most that a pool takes. Even two gave the same answers as six.


@helper()
def with_links(
    chosen: np.ndarray, costs: np.ndarray, columns: Columns
) -> tuple[np.ndarray, np.ndarray]:
    """The pool: each member's one or two columns, with -1 for none; and its cost in nats.

    The links between chosen columns come after them, in the order of their later ends.
    """
    members = np.full(((1 + _LINKS_A_COLUMN) * len(chosen), 2), -1)
    member_costs = np.empty(len(members))
    is_chosen = np.zeros(len(costs), np.bool_)
    starts, partners = columns.links
    count = len(chosen)
    for index, column in enumerate(chosen):
        members[index, 0], member_costs[index] = column, costs[column]
        is_chosen[column] = True
        for link in range(starts[column], starts[column + 1]):
            if is_chosen[partners[link]] and count < len(members):
                members[count, 0], members[count, 1] = column, partners[link]
                member_costs[count] = columns.link_costs[link]
                count += 1
    return members[:count], member_costs[:count]


@helper()
def reduced(
    members: np.ndarray, costs: np.ndarray, syndrome: np.ndarray, columns: Columns
) -> Tableau:
    """A tableau whose basis is the earliest members, and whose solution lies in that basis.

    Each detector has one more column, after the members, which leaves it unexplained at its
    penalty. Those are the first basis, so there is always a solution.
    """
    starts, detectors = columns.detectors
    row_of, rows = np.full(len(columns.penalties), -1), 0
    for detector, penalty in enumerate(columns.penalties):
        if penalty and syndrome[detector >> 6] >> np.uint64(detector & 63) & ONE:
            row_of[detector], rows = rows, rows + 1
    fired = rows
    for column in members.ravel():
        if column >= 0:
            for detector in detectors[starts[column] : starts[column + 1]]:
                if row_of[detector] < 0:
                    row_of[detector], rows = rows, rows + 1

    size = len(members)
    whole_costs, keys = np.empty(size + rows, np.int64), np.zeros(size + rows, np.uint64)
    for detector, row in enumerate(row_of):
        if row >= 0:
            whole_costs[size + row] = round(UNIT * columns.penalties[detector])
    cycles = np.zeros(((rows + 63) // 64, size + 1), np.uint64)  # the last is the syndrome
    for row in range(fired):
        cycles[row >> 6, size] ^= ONE << np.uint64(row & 63)
    for member in range(size):
        whole_costs[member] = max(round(UNIT * costs[member]), 1)
        for column in members[member]:
            if column >= 0:
                keys[member] ^= columns.keys[column]
                for detector in detectors[starts[column] : starts[column + 1]]:
                    row = row_of[detector]
                    cycles[row >> 6, member] ^= ONE << np.uint64(row & 63)

    in_slot, in_row = np.arange(size), np.arange(size, size + rows)
    _eliminate(cycles, in_slot, in_row)
    present = np.zeros(size + rows, np.bool_)
    for row in range(rows):
        present[in_row[row]] = cycles[row >> 6, size] >> np.uint64(row & 63) & ONE
    slots = 0
    for slot in range(size):
        if in_slot[slot] < size or whole_costs[in_slot[slot]] < UNIT * MUST_EXPLAIN:
            in_slot[slots] = in_slot[slot]
            for word in range(len(cycles)):
                cycles[word, slots] = cycles[word, slot]
            slots += 1
    tableau = Tableau(
        cycles,
        in_slot[:slots],
        in_row,
        np.empty(slots, np.int64),
        np.empty(slots, np.uint64),
        np.empty(rows, np.int64),
        whole_costs,
        keys,
        present,
        np.empty(slots + 1, np.uint32),
    )
    price(tableau)
    return tableau


@helper()
def _eliminate(cycles: np.ndarray, in_slot: np.ndarray, in_row: np.ndarray) -> None:
    """Take each member in turn into the basis, if it is independent of those before."""
    words, width = cycles.shape
    taken, listed = np.zeros(words, np.uint64), np.empty(width + 1, np.uint32)
    for slot in range(len(in_slot)):
        row = -1
        for word in range(words):
            free = cycles[word, slot] & ~taken[word]
            if free:
                row = 64 * word + lowest_one(free)
        if row < 0:
            continue
        own_bit = ONE << np.uint64(row & 63)
        taken[row >> 6] |= own_bit
        cycles[row >> 6, slot] ^= own_bit
        count = slots_with(cycles, row, width, listed)
        for word in range(words):
            rows = cycles[word, slot]
            if rows:
                for other in listed[:count]:
                    cycles[word, other] ^= rows
        cycles[row >> 6, slot] ^= own_bit
        in_slot[slot], in_row[row] = in_row[row], in_slot[slot]
