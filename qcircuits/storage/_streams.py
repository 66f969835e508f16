"""Which shots of a run are stored, so that each counts once however files were cut and joined."""

import bisect
import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from codes.support import Record
from qcircuits.points import Tally, Task


class StoredRow(NamedTuple):
    """The counts of shots first..end. Unless `placed`, `first` is only an assumption."""

    first: int
    tally: Tally
    placed: bool = True

    @property
    def end(self) -> int:
        return self.first + self.tally.shots


def place_counts(first: int, end: int) -> dict[str, int]:
    """Counts that say where a row lies, even after `sinter combine` has added rows up.

    The differences of powers telescope over adjoining rows, and over no others.
    """
    return {"batches": 1, "first_shot": first, **_powers(first, end)}


def _powers(first: int, end: int) -> dict[str, int]:
    return {"span2": end**2 - first**2, "span3": end**3 - first**3}


def placed_row(task: Task, tally: Tally) -> StoredRow:
    """Take the place counts out of a stored tally, and find its shots."""
    counts, shots = tally.counts, tally.shots
    batches, first = counts.pop("batches"), counts.pop("first_shot", 0)
    powers = {name: counts.pop(name) for name in ("span2", "span3") if name in counts}
    if batches == 1:
        return StoredRow(first, tally)
    if powers and shots:
        start = (powers.get("span2", 0) // shots - shots) // 2
        if start >= 0 and powers == _powers(start, start + shots):
            return StoredRow(start, tally)
    return StoredRow(0, tally, not powers and _is_one_run(task, batches, first, shots))


def _is_one_run(task: Task, batches: int, sum_of_firsts: int, shots: int) -> bool:
    """Format 1 has no powers, but an uninterrupted run is cut in only one way."""
    firsts, first = [], 0
    while first < min(shots, task.batch):
        firsts.append(first)
        first = task.slice_end(first)
    whole = max(-(-shots // task.batch) - 1, 0)
    expected = len(firsts) + whole, sum(firsts) + task.batch * whole * (whole + 1) // 2
    return (batches, sum_of_firsts) == expected


class Stream:
    """The stored shots of one task and seed.

    Attributes:
        rows: rows that do not overlap, in order, and hold as many shots as any such choice.
        doubts: what could not be known in choosing them.
    """

    def __init__(self, metadata: Record, rows: Iterable[StoredRow] = ()) -> None:
        self.metadata, self.tally = metadata, Tally()
        # Nothing here depends on the order of the file, nor on how often a row failed.
        given = sorted(
            rows, key=lambda row: (row.end, row.first, not row.tally.record, row.tally.seconds)
        )
        self.rows = _widest_cover(given)
        for row in self.rows:
            self.tally.add(row.tally)
        self.doubts = _doubts(given, self.rows)

    def add(self, first: int, tally: Tally) -> None:
        bisect.insort(self.rows, StoredRow(first, tally), key=lambda row: row.first)
        self.tally.add(tally)

    def gap_from(self, shot: int) -> tuple[int, float]:
        """The first stretch of shots, at or after this one, that is not stored."""
        index = bisect.bisect_right(self.rows, shot, key=lambda row: row.end)
        while index < len(self.rows) and self.rows[index].first <= shot:
            shot = self.rows[index].end
            index += 1
        return shot, self.rows[index].first if index < len(self.rows) else math.inf


def _widest_cover(rows: list[StoredRow]) -> list[StoredRow]:
    """Weighted interval scheduling, on rows sorted by their ends. Placed rows win a tie."""
    ends = [row.end for row in rows]
    before = [bisect.bisect_right(ends, row.first, hi=index) for index, row in enumerate(rows)]
    best = [(0, 0)]
    for row, earlier in zip(rows, before):
        shots, placed = best[earlier]
        best.append(max(best[-1], (shots + row.tally.shots, placed + row.placed * row.tally.shots)))
    chosen, count = [], len(rows)
    while count:
        if best[count] == best[count - 1]:
            count -= 1
        else:
            chosen.append(rows[count - 1])
            count = before[count - 1]
    return chosen[::-1]


def _doubts(given: list[StoredRow], chosen: list[StoredRow]) -> list[str]:
    doubts = []
    if unplaced := [row for row in given if not row.placed]:
        doubts.append(
            f"a row of {unplaced[-1].tally.shots:,} shots was merged, as by `sinter combine`, from "
            "rows that may repeat or skip shots, so some may count twice or not at all. Read the "
            "original files instead"
        )
    held = reach = 0
    for row in sorted(given, key=lambda row: row.first):
        held += max(row.end - max(row.first, reach), 0)
        reach = max(reach, row.end)
    if lost := held - sum(row.tally.shots for row in chosen):
        doubts.append(f"{lost:,} shots are left out, as their rows partly repeat other rows")
    outcomes = Counter(
        place[:2] for place in {(r.first, r.end, r.tally.errors) for r in given if r.placed}
    )
    if any(count > 1 for count in outcomes.values()):
        doubts.append(
            "rows of the same shots have different counts, as from two versions of Stim or two "
            "kinds of processor. One of each is counted; give each machine its own seed"
        )
    return doubts
