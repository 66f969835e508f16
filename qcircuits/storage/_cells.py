"""Keeping every cell of a results file short. Python's CSV reader, and so sinter, stops at 131,072
characters. Two things can be longer: a post-selection, and the counts of many observables.

A long post-selection is "packed:" and then, in zlib and URL-safe base64, the gaps between the ends
of its ranges. A comma parts those of the detectors from those of the observables.

The counts of many observables go in rows of no shots, with part_rows (1), part_first, part_end and
part_index. Their batch's own row says how many `parts` it has. If one is lost, that batch no longer
counts as `observed`. `sinter combine` joins them into one long cell, which only we can read.
"""

import base64
import itertools
import zlib
from collections import Counter

from codes.support import InputError, Record
from qcircuits.points import Stretches, stretches_of

LONGEST_CELL = 131_072
OBSERVABLES_A_ROW = 4000  # at up to 25 characters each, which leaves room for the other counts
_LONGEST_PLAIN = 20_000  # characters of a post-selection that is stored as it is
_PACKED = "packed:"
_MOST_UNPACKED = 2**26
_PLACE = ("part_first", "part_end", "part_index")

PartPlace = tuple[int, ...]  # the first and the end of a row's shots, and which of its parts


def is_long(postselect: str | None) -> bool:
    return len(postselect or "") > _LONGEST_PLAIN


def packed(postselect: str) -> str:
    """The gaps between the stretches' ends, which are few and small, in zlib and base64."""
    lists = []
    for stretches in stretches_of(postselect):
        ends = [end for stretch in stretches for end in (stretch.start, stretch.stop)]
        lists.append(" ".join(str(b - a) for a, b in itertools.pairwise([0, *ends])))
    data = zlib.compress(",".join(lists).encode(), 9)
    text = _PACKED + base64.urlsafe_b64encode(data).decode()
    if len(text) > LONGEST_CELL - _LONGEST_PLAIN:
        raise InputError(
            "postselect is too long and irregular for a results file. Leave out --out, or number "
            "those detectors together."
        )
    return text


def unpacked(stored: str) -> str:
    """Raises ValueError if it is damaged."""
    if not stored.startswith(_PACKED):
        return stored
    try:
        data = base64.urlsafe_b64decode(stored.removeprefix(_PACKED))
        detectors, observables = zlib.decompressobj().decompress(data, _MOST_UNPACKED).split(b",")
    except (ValueError, zlib.error):
        raise ValueError("its postselect cannot be unpacked") from None

    def stretches(gaps: bytes) -> list[range]:
        ends = list(itertools.accumulate(map(int, gaps.split())))
        return list(map(range, ends[::2], ends[1::2]))

    return Stretches(stretches(detectors), stretches(observables)).text


def in_parts(counts: Record, first: int, end: int) -> list[Record]:
    """The counts of a row, preceded by as many parts as its observables need.

    A part is a row of no shots, so sinter's sums stay right.
    """
    observables = [key for key in counts if key.startswith("observable:")]
    if len(observables) <= OBSERVABLES_A_ROW:
        return [counts]
    parts = [
        {key: counts[key] for key in observables[start : start + OBSERVABLES_A_ROW]}
        | dict(zip(_PLACE, (first, end, index)), part_rows=1)
        for index, start in enumerate(range(0, len(observables), OBSERVABLES_A_ROW))
    ]
    return [*parts, _without_observables(counts) | {"parts": len(parts)}]


def place_of_part(counts: Record) -> PartPlace | None:
    """None for any other row, or one into which parts have been merged."""
    if "part_rows" not in counts or "batches" in counts:
        return None
    return tuple(counts.get(key, 0) for key in _PLACE)


def joined(
    counts: Counter[str], first: int, end: int, parts: dict[PartPlace, Record]
) -> Counter[str]:
    """A row's counts with those of its parts. If one is lost, its observables go uncounted."""
    whole, wanted = counts.copy(), counts["parts"]
    if not whole["part_rows"]:
        for index in range(min(wanted, len(parts))):
            whole.update(parts.get((first, end, index), {}))
    if whole["part_rows"] != wanted:
        whole = Counter(_without_observables(whole) | {"observed": 0})
    for key in (*_PLACE, "part_rows", "parts"):
        del whole[key]
    return whole


def _without_observables(counts: Record) -> Record:
    return {key: count for key, count in counts.items() if not key.startswith("observable:")}
