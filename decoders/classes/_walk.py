"""A walk among a shot's solutions, which keeps the lightest that it meets of each class.

A change of basis leaves the solution as it is, and brings new cycles into view. The walk flips any
that stays in the class and gains, and notes those that leave the class. It then does the same
from the best of those.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from codes.support import helper, kernel
from decoders.classes._columns import CLASSES, FACES, Columns
from decoders.classes._pool import reduced, with_links
from decoders.classes._tableau import (
    ONE,
    Tableau,
    add_cycle,
    exchange,
    flip,
    least_plausible_row,
    plain,
)

_UNMET = 2**60
_HALF = np.uint64(32)


class _Classes(NamedTuple):
    """The lightest classes that have been met."""

    keys: np.ndarray
    costs: np.ndarray  # of the lightest solution of each
    solutions: np.ndarray  # (classes, columns of the pool)
    visited: np.ndarray


@kernel(watching=(Path(__file__).parent,))
def search(
    pools: np.ndarray,
    sizes: np.ndarray,
    syndromes: np.ndarray,
    costs: np.ndarray,
    columns: Columns,
    dice: np.ndarray,
    found: np.ndarray,
) -> None:
    """See `lightest_solutions`."""
    for leg in range(len(pools)):
        for shot, syndrome in enumerate(syndromes):
            pool, alone = pools[leg, shot, : sizes[shot]], costs[min(shot, len(costs) - 1)]
            members, member_costs = with_links(pool, alone, columns)
            classes = _walk(reduced(members, member_costs, syndrome, columns), dice)
            lightest = _lightest(classes.costs)
            for rank in range(CLASSES):
                index = _lightest(classes.costs)
                solution = classes.solutions[index if classes.costs[index] < _UNMET else lightest]
                _unpool(solution, members, found[leg, rank, shot])
                classes.costs[index] = _UNMET


@plain
def _differ(turn: np.uint64) -> bool:
    """Whether two solutions, whose keys differ by this much, are of different classes."""
    return turn >> _HALF != 0 and turn << _HALF != 0


@helper()
def _walk(tableau: Tableau, dice: np.ndarray) -> _Classes:
    """`dice` has shape (visits, steps, the cycles that each step chooses among)."""
    classes = _Classes(
        np.zeros(CLASSES, np.uint64),
        np.full(CLASSES, _UNMET),
        np.zeros((CLASSES, len(tableau.present)), np.bool_),
        np.zeros(CLASSES, np.bool_),
    )
    cost, key = 0, np.uint64(0)
    for column, present in enumerate(tableau.present):
        if present:
            cost, key = cost + tableau.costs[column], key ^ tableau.keys[column]
    _note(classes, tableau, -1, cost, key)
    for visit in range(CLASSES if len(tableau.in_slot) else 0):
        chosen = _lightest(classes.costs)
        for index in range(CLASSES):
            if classes.visited[chosen] and classes.costs[index] < _UNMET:
                chosen = index
        classes.visited[chosen] = True
        _return_to(tableau, classes.solutions[chosen])
        _visit(tableau, classes, classes.costs[chosen], classes.keys[chosen], dice[visit])
    return classes


@plain
def _visit(
    tableau: Tableau, classes: _Classes, cost: int, key: np.uint64, throws: np.ndarray
) -> None:
    """Walk on from the tableau's solution, which has this cost and key."""
    changes, turns, slots = tableau.changes, tableau.turns, len(tableau.in_slot)
    touched, step = -1, 0  # -1 stands for every slot
    while True:
        best, bar = -1, classes.costs[_heaviest(classes.costs)]
        for index in range(slots if touched < 0 else touched):
            slot = index if touched < 0 else tableau.touched[index]
            if _differ(turns[slot]):
                if cost + changes[slot] < bar:
                    _note(classes, tableau, slot, cost + changes[slot], key ^ turns[slot])
            elif changes[slot] < (0 if best < 0 else changes[best]):
                best = slot
        if best >= 0:
            cost, key = cost + changes[best], key ^ turns[best]
            flip(tableau, best)
            _note(classes, tableau, -1, cost, key)
            _enter(tableau, best)
            touched = -1
        elif step < len(throws):
            for throw in throws[step]:
                drawn = throw * slots // FACES
                if best < 0 or changes[drawn] < changes[best]:
                    best = drawn
            touched, step = _enter(tableau, best), step + 1
        else:
            return


@plain
def _enter(tableau: Tableau, slot: int) -> int:
    """Take a slot's column into the basis if it can be. Returns how many slots that touched."""
    row = least_plausible_row(tableau, slot)
    return exchange(tableau, slot, row) if row >= 0 else 0


@plain
def _return_to(tableau: Tableau, solution: np.ndarray) -> None:
    """Make this the solution, and take its columns into the basis."""
    for slot, column in enumerate(tableau.in_slot):
        if tableau.present[column] != solution[column]:
            flip(tableau, slot)
    for slot, column in enumerate(tableau.in_slot):
        if solution[column]:
            _enter(tableau, slot)


@plain
def _note(classes: _Classes, tableau: Tableau, slot: int, cost: int, key: np.uint64) -> None:
    """Keep the solution, with this slot's cycle if there is one, unless its class has a lighter."""
    place, known = _heaviest(classes.costs), False
    for index in range(CLASSES):
        if classes.costs[index] < _UNMET and not _differ(classes.keys[index] ^ key):
            place, known = index, True
    if cost < classes.costs[place]:
        classes.keys[place], classes.costs[place] = key, cost
        classes.visited[place] &= known
        solution = classes.solutions[place]
        for column in range(len(solution)):
            solution[column] = tableau.present[column]
        if slot >= 0:
            add_cycle(tableau, slot, solution)


@plain
def _lightest(costs: np.ndarray) -> int:
    lightest = 0
    for index in range(len(costs)):
        lightest = index if costs[index] < costs[lightest] else lightest
    return lightest


@plain
def _heaviest(costs: np.ndarray) -> int:
    heaviest = 0
    for index in range(len(costs)):
        heaviest = index if costs[index] > costs[heaviest] else heaviest
    return heaviest


@plain
def _unpool(solution: np.ndarray, members: np.ndarray, packed: np.ndarray) -> None:
    for member in range(len(members)):
        if solution[member]:
            for column in members[member]:
                if column >= 0:
                    packed[column >> 6] ^= ONE << np.uint64(column & 63)
