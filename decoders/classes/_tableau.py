"""A pool of columns in reduced form, as in the simplex method.

Some columns are a basis, one for each row. Every other column has a slot, and there lists the
basis columns that sum to it. Together they are a cycle: flipping them all turns one solution into
another. The tableau keeps each cycle's change of cost and of class, through every change of basis.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import helper

ONE = np.uint64(1)

# These allocate nothing. Counting references to their many arrays would double their time.
plain = helper(_nrt=False, error_model="numpy")


class Tableau(NamedTuple):
    """Columns are numbered by their place in the pool."""

    cycles: np.ndarray  # (words, slots): each slot's rows, packed
    in_slot: np.ndarray  # for each slot, its column
    in_row: np.ndarray  # for each row, its column
    changes: np.ndarray  # for each slot, what flipping its cycle would add to the cost
    turns: np.ndarray  # for each slot, what it would add to the key of the class
    row_changes: np.ndarray  # for each row, what flipping its column would add to the cost
    costs: np.ndarray  # for each column
    keys: np.ndarray  # for each column
    present: np.ndarray  # for each column, whether it is in the solution
    touched: np.ndarray  # the slots that the last exchange altered


@plain
def lowest_one(word: np.uint64) -> int:
    return np.int64(trailing_zeros(word))  # type: ignore[return-value]


@plain
def slots_with(cycles: np.ndarray, row: int, slots: int, listed: np.ndarray) -> int:
    """List those of the first `slots` whose cycles have this row, and count them."""
    words, shift, count = cycles[row >> 6], np.uint64(row & 63), 0
    for slot in range(slots):
        listed[count] = slot
        count += words[slot] >> shift & ONE != 0
    return count


@plain
def price(tableau: Tableau) -> None:
    """Work out every cycle's changes afresh."""
    for row, column in enumerate(tableau.in_row):
        tableau.row_changes[row] = _change(tableau, column)
    for slot, column in enumerate(tableau.in_slot):
        tableau.changes[slot] = _change(tableau, column)
        tableau.turns[slot] = tableau.keys[column]
    for word in range(len(tableau.cycles)):
        for slot in range(len(tableau.in_slot)):
            rows = tableau.cycles[word, slot]
            while rows:
                row = 64 * word + lowest_one(rows)
                tableau.changes[slot] += tableau.row_changes[row]
                tableau.turns[slot] ^= tableau.keys[tableau.in_row[row]]
                rows &= rows - ONE


@plain
def exchange(tableau: Tableau, slot: int, row: int) -> int:
    """Swap a slot's column into the basis. The solution stays. Returns how many are `touched`."""
    cycles, changes, touched = tableau.cycles, tableau.changes, tableau.touched
    own_bit = ONE << np.uint64(row & 63)
    cycles[row >> 6, slot] ^= own_bit  # the others keep this row, which becomes the new column's
    count = slots_with(cycles, row, len(changes), touched)
    for index in range(count):
        changes[touched[index]] += changes[slot] - 2 * tableau.row_changes[row]
        tableau.turns[touched[index]] ^= tableau.turns[slot]
    for word in range(len(cycles)):
        rows = cycles[word, slot]
        if rows:
            for index in range(count):
                other = touched[index]
                shared = cycles[word, other] & rows
                if shared:
                    changes[other] -= 2 * _sum_over(shared, word, tableau.row_changes)
                cycles[word, other] ^= rows
    cycles[row >> 6, slot] ^= own_bit
    tableau.in_slot[slot], tableau.in_row[row] = tableau.in_row[row], tableau.in_slot[slot]
    tableau.row_changes[row] = _change(tableau, tableau.in_row[row])
    return count


@plain
def flip(tableau: Tableau, slot: int) -> None:
    """Add a slot's cycle to the solution."""
    cycles, changes = tableau.cycles, tableau.changes
    undoing = -changes[slot]
    for word in range(len(cycles)):
        rows = cycles[word, slot]
        if rows:
            for other in range(len(changes)):
                shared = cycles[word, other] & rows
                if shared:
                    changes[other] -= 2 * _sum_over(shared, word, tableau.row_changes)
        while rows:
            row = 64 * word + lowest_one(rows)
            tableau.row_changes[row] *= -1
            rows &= rows - ONE
    changes[slot] = undoing
    add_cycle(tableau, slot, tableau.present)


@plain
def add_cycle(tableau: Tableau, slot: int, solution: np.ndarray) -> None:
    solution[tableau.in_slot[slot]] ^= True
    for word in range(len(tableau.cycles)):
        rows = tableau.cycles[word, slot]
        while rows:
            solution[tableau.in_row[64 * word + lowest_one(rows)]] ^= True
            rows &= rows - ONE


@plain
def least_plausible_row(tableau: Tableau, slot: int) -> int:
    """Of a cycle's rows that are not in the solution, the latest in the pool; or -1.

    Taking such rows out keeps the basis plausible, and so keeps the cycles short.
    """
    latest, latest_column = -1, -1
    for word in range(len(tableau.cycles)):
        rows = tableau.cycles[word, slot]
        while rows:
            row = 64 * word + lowest_one(rows)
            rows &= rows - ONE
            if tableau.row_changes[row] > 0 and tableau.in_row[row] > latest_column:
                latest, latest_column = row, tableau.in_row[row]
    return latest


@plain
def _sum_over(rows: np.uint64, word: int, values: np.ndarray) -> int:
    total = 0
    while rows:
        total += values[64 * word + lowest_one(rows)]
        rows &= rows - ONE
    return total


@plain
def _change(tableau: Tableau, column: int) -> int:
    return -tableau.costs[column] if tableau.present[column] else tableau.costs[column]
