"""Compiled loops over bit-packed solutions: weighing them, and fusing the best parts of rivals.

Two solutions of one shot differ in some columns. Those fall into pieces that share no detector,
so each piece can be taken from the rival, or left, on its own merits. On a large model no single
run is right everywhere, and the fused solution is far better than the best run.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.support import helper, kernel
from decoders.classes import MUST_EXPLAIN, Columns
from decoders.engine import TIE
from decoders.plans import Solutions

_ONE, _HALF, _ALL = np.uint64(1), np.uint64(32), ~np.uint64(0)
# A stuck run that votes alone counts for this much, if it differs from the best solution in at most
# this share of its weight. Which schedule a code gets depends on both: see `rough_plan`.
_PARTIAL_SUPPORT, _CLOSE = 0.125, 0.5


# These allocate nothing. Counting references to their many arrays would double their time.
_plain = helper(_nrt=False, error_model="numpy")


class Unpacked(NamedTuple):
    """One solution, unpacked, and room to work on it. It is left clean for the next."""

    present: np.ndarray  # for each column
    partner: np.ndarray  # the column that the same fault explains, or -1
    saving: np.ndarray  # nats that the pair saves
    unsatisfied: np.ndarray  # for each detector
    journal: np.ndarray  # columns and their former partners, to undo a move; its length is first
    former_savings: np.ndarray
    loose: np.ndarray  # columns that seek a partner
    listed: np.ndarray  # the ones of a packed row
    difference: np.ndarray  # packed
    stuck: np.ndarray  # packed: the detectors around which a rival has no solution
    mended: np.ndarray  # the same, where the best had none
    holder: np.ndarray  # for each detector, the last listed column that has it, or -1
    index_of: np.ndarray  # for each column, its place in the list, or -1
    parent: np.ndarray  # a forest of the listed columns, with a tree for each piece
    places: np.ndarray
    lengths: np.ndarray  # of each piece, at its start in the list


def work_for(columns: int, detectors: int) -> Unpacked:
    return Unpacked(
        present=np.zeros(columns, np.bool_),
        partner=np.full(columns, -1),
        saving=np.zeros(columns),
        unsatisfied=np.zeros(detectors, np.bool_),
        journal=np.empty((8 * columns + 8, 2), np.int64),
        former_savings=np.empty(8 * columns + 8),
        loose=np.empty(columns, np.int64),
        listed=np.empty(max(columns, detectors), np.int64),
        difference=np.empty((columns + 63) // 64, np.uint64),
        stuck=np.empty((detectors + 63) // 64, np.uint64),
        mended=np.empty((detectors + 63) // 64, np.uint64),
        holder=np.full(detectors, -1),
        index_of=np.full(columns, -1),
        parent=np.empty(columns, np.int64),
        places=np.empty(columns, np.int64),
        lengths=np.empty(columns, np.int64),
    )


@kernel(_nrt=False, error_model="numpy")
def fuse(
    best: Solutions,
    rivals: np.ndarray,
    syndromes: np.ndarray,
    costs: np.ndarray,
    tables: Columns,
    second_side: int,
    jointly: bool,
    work: Unpacked,
) -> None:
    """Improve each of `best` by its rivals, and bring its other fields up to date.

    `rivals` has shape (legs, shots, words). If its rows are short, they are of the own basis alone.
    `costs` has each column's cost alone, in one row or in one for each shot. Links join the columns
    before `second_side` to the rest. Unless they vote `jointly`, runs that are stuck count in part.
    """
    listed, difference = work.listed, work.difference[: rivals.shape[2]]
    skipped = best.columns.shape[1] - rivals.shape[2]
    for shot in range(len(best.columns)):
        solution, alone = best.columns[shot], costs[min(shot, len(costs) - 1)]
        cost, missed = 0.0, 0
        for detector in listed[: _list_ones(syndromes[shot], 0, listed)]:
            work.unsatisfied[detector] = True
            cost += tables.penalties[detector]
            missed += tables.penalties[detector] == MUST_EXPLAIN
        weight = _list_ones(solution, 0, listed)
        change, more = _move(listed[:weight], work, alone, tables)
        cost, missed = cost + change, missed + more

        for leg in range(len(rivals)):
            rival, rival_missed, opposes, overturns = rivals[leg, shot], missed, False, False
            work.stuck[:], work.mended[:] = 0, 0
            # Pieces are tried on each basis apart, and then with those of one fault together.
            for linking in range(2 if skipped == 0 and len(tables.link_costs) else 1):
                for word in range(len(rival)):
                    difference[word] = solution[skipped + word] ^ rival[word]
                differing = listed[: _list_ones(difference, 64 * skipped, listed)]
                if not linking:
                    close = len(differing) <= _CLOSE * weight
                _find_pieces(differing, linking == 1, work, tables)
                start = 0
                while start < len(differing):
                    piece = differing[start : start + work.lengths[start]]
                    start += len(piece)
                    if linking and not piece[0] < second_side <= piece[-1]:
                        continue  # it is of one basis, and has been tried
                    change, more = _move(piece, work, alone, tables)
                    if more and not linking:
                        rival_missed += more
                        _mark_detectors(piece, tables, work.stuck if more > 0 else work.mended)
                    matters = more == 0 and _changes_verdict(piece, tables)
                    if matters:
                        opposes = True
                        best.leads[shot] = min(best.leads[shot], abs(change))
                    if change < -TIE:
                        cost, missed = cost + change, missed + more
                        overturns |= matters
                        for column in piece:
                            solution[column >> 6] ^= _ONE << np.uint64(column & 63)
                    else:
                        _undo(piece, work, tables)
            unconfirmed = best.unconfirmed[shot]
            if overturns:
                best.support[shot], unconfirmed[:] = 0, _ALL
            elif not jointly:
                partial = _PARTIAL_SUPPORT * (missed == 0 and close)
                best.support[shot] += (partial if rival_missed else 1.0) * (not opposes)
            elif _confirms(unconfirmed, work, opposes) and missed == 0:
                best.support[shot], unconfirmed[:] = best.support[shot] + 1, _ALL

        best.costs[shot], best.missed[shot] = cost - MUST_EXPLAIN * missed, missed
        for column in listed[: _list_ones(solution, 0, listed)]:
            work.present[column], work.partner[column], work.saving[column] = False, -1, 0
        work.unsatisfied[:] = False


@_plain
def _mark_detectors(piece: np.ndarray, tables: Columns, words: np.ndarray) -> None:
    starts, detectors = tables.detectors
    for column in piece:
        for detector in detectors[starts[column] : starts[column + 1]]:
            words[detector >> 6] |= _ONE << np.uint64(detector & 63)


@_plain
def _confirms(unconfirmed: np.ndarray, work: Unpacked, opposes: bool) -> bool:
    """Whether this rival completes a vote. On a large model no run explains every detector, so
    runs that are stuck in different places cast one together."""
    left = np.uint64(0)
    for word in range(len(unconfirmed)):
        if not opposes:
            unconfirmed[word] &= work.stuck[word]
        unconfirmed[word] |= work.mended[word]
        left |= unconfirmed[word]
    return left == 0 and not opposes


@_plain
def _list_ones(words: np.ndarray, first: int, listed: np.ndarray) -> int:
    count = 0
    for word in range(len(words)):
        bits = words[word]
        while bits:
            listed[count] = first + 64 * word + np.int64(trailing_zeros(bits))
            count += 1
            bits &= bits - _ONE
    return count


@_plain
def _find_pieces(columns: np.ndarray, linking: bool, work: Unpacked, tables: Columns) -> None:
    """Sort `columns` into connected pieces, each in order, and set `work.lengths`."""
    (starts, detectors), (link_starts, partners) = tables.detectors, tables.links
    parent, places, holder, index_of = work.parent, work.places, work.holder, work.index_of
    for index, column in enumerate(columns):
        parent[index] = index_of[column] = index
        for detector in detectors[starts[column] : starts[column + 1]]:
            if holder[detector] >= 0:
                _join(parent, index, holder[detector])
            holder[detector] = index
        if linking:
            for other in partners[link_starts[column] : link_starts[column + 1]]:
                both_come = not (work.present[column] or work.present[other])
                if index_of[other] >= 0 and (both_come or work.partner[column] == other):
                    _join(parent, index, index_of[other])
    count = len(columns)
    places[:count] = 0
    for index, column in enumerate(columns):
        parent[index] = parent[parent[index]]  # a parent comes earlier, so it has its root
        places[parent[index]] += 1
        index_of[column] = -1
        for detector in detectors[starts[column] : starts[column + 1]]:
            holder[detector] = -1
    start = 0
    for index in range(count):
        length = places[index]
        places[index] = start
        if length:
            work.lengths[start] = length
            start += length
    for index, column in enumerate(columns):
        work.loose[places[parent[index]]] = column
        places[parent[index]] += 1
    for index in range(count):
        columns[index] = work.loose[index]


@_plain
def _join(parent: np.ndarray, first: int, second: int) -> None:
    while parent[first] != first:
        first = parent[first]
    while parent[second] != second:
        second = parent[second]
    parent[max(first, second)] = min(first, second)


@_plain
def _changes_verdict(piece: np.ndarray, tables: Columns) -> bool:
    """See `class_keys`."""
    turn = np.uint64(0)
    for column in piece:
        turn ^= tables.keys[column]
    return turn >> _HALF != 0 and turn << _HALF != 0


@_plain
def _move(
    piece: np.ndarray, work: Unpacked, alone: np.ndarray, tables: Columns
) -> tuple[float, int]:
    """Flip these columns. Returns the change in cost, and in own detectors that are missed.

    Two columns of one fault cost less than both alone. A loose column takes the partner that
    saves most, even from another column if that gains.
    """
    (starts, detectors), (link_starts, partners) = tables.detectors, tables.links
    change, missed, waiting = 0.0, 0, 0
    work.journal[0, 0] = 0
    for column in piece:
        work.present[column] ^= True
        change += alone[column] if work.present[column] else -alone[column]
        for detector in detectors[starts[column] : starts[column + 1]]:
            work.unsatisfied[detector] ^= True
            sign = 1 if work.unsatisfied[detector] else -1
            change += sign * tables.penalties[detector]
            missed += sign * (tables.penalties[detector] == MUST_EXPLAIN)
        left = work.partner[column]
        if left >= 0:
            change += work.saving[column]
            _pair(column, -1, 0.0, work)
            _pair(left, -1, 0.0, work)
        work.loose[waiting] = column if left < 0 else left
        waiting += 1
    while waiting and work.journal[0, 0] + 4 < len(work.journal):
        waiting -= 1
        column, chosen, gain = work.loose[waiting], -1, TIE
        if not work.present[column] or work.partner[column] >= 0:
            continue
        for link in range(link_starts[column], link_starts[column + 1]):
            other = partners[link]
            if work.present[other]:
                saving = alone[column] + alone[other] - tables.link_costs[link]
                if saving - work.saving[other] > gain:
                    chosen, gain = other, saving - work.saving[other]
        if chosen >= 0:
            saving, left = gain + work.saving[chosen], work.partner[chosen]
            if left >= 0:
                _pair(left, -1, 0.0, work)
                work.loose[waiting] = left
                waiting += 1
            _pair(column, chosen, saving, work)
            _pair(chosen, column, saving, work)
            change -= gain
    return change, missed


@_plain
def _pair(column: int, partner: int, saving: float, work: Unpacked) -> None:
    entry = work.journal[0, 0] = work.journal[0, 0] + 1
    work.journal[entry, 0], work.journal[entry, 1] = column, work.partner[column]
    work.former_savings[entry] = work.saving[column]
    work.partner[column], work.saving[column] = partner, saving


@_plain
def _undo(piece: np.ndarray, work: Unpacked, tables: Columns) -> None:
    starts, detectors = tables.detectors
    for entry in range(work.journal[0, 0], 0, -1):
        column = work.journal[entry, 0]
        work.partner[column] = work.journal[entry, 1]
        work.saving[column] = work.former_savings[entry]
    for column in piece:
        work.present[column] ^= True
        for detector in detectors[starts[column] : starts[column + 1]]:
            work.unsatisfied[detector] ^= True
