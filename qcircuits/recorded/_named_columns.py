"""Tables of shots whose header names the columns: D3, L0, det_12, obs 1."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codes.parsing import COMMENT
from codes.support import Bits, InputError

_NAME = re.compile(r"([A-Za-z]+)[ _.\[(-]?([0-9]{1,9})[\])]?")
_STIM_LETTERS = {
    **dict.fromkeys(("d", "det", "detector"), "D"),
    **dict.fromkeys(("l", "obs", "observable", "logical"), "L"),
    **dict.fromkeys(("m", "meas", "measurement", "rec"), "M"),
}
_BITS = {"0": 0, "1": 1, "false": 0, "true": 1}
_TITLE_LINES = 50  # how far down a header is looked for


@dataclass(frozen=True)
class NamedColumns:
    """Attributes:
    header: every column's name, as written.
    groups: for each kind of name, such as "D", the places of its columns in order of number.
    rows: each shot's line number and cells.
    """

    header: list[str]
    groups: dict[str, list[int]]
    rows: list[tuple[int, list[str]]]

    def places(self, kinds: Sequence[str]) -> list[int]:
        """The columns of these kinds in turn. Each kind must count up from 0 or from 1."""
        for kind in kinds:
            numbers = [_parsed(self.header[place])[1] for place in self.groups[kind]]
            for expected, number in enumerate(numbers, min(numbers[0], 1)):
                if number < expected:
                    raise InputError(f"its header names {kind}{number} twice. Keep one.")
                if number > expected:
                    raise InputError(f"its header has {kind}{number}, and no {kind}{expected}.")
        return [place for kind in kinds for place in self.groups[kind]]

    def bits(self, places: Sequence[int]) -> Bits:
        table = np.empty((len(self.rows), len(places)), np.uint8)
        for shot, (line, cells) in enumerate(self.rows):
            padded = cells + [""] * (len(self.header) - len(cells))
            values = [_bit(padded[place]) for place in places]
            if None in values:
                place = places[values.index(None)]
                raise InputError(
                    f"line {line}: column {self.header[place]} holds {padded[place][:40]!r}. "
                    "Write 0 or 1."
                )
            table[shot] = np.array(values)
        return table


def named_columns(text: str) -> NamedColumns | None:
    """None if no header names the columns, so that they count by position."""
    lines = text.split("\n")
    candidates = [
        (sum(bool(_parsed(cell)[0]) for cell in _cells([line], delimiter)[0][1]), -index, delimiter)
        for index, line in enumerate(lines[:_TITLE_LINES])
        if re.search("[A-Za-z]", line)
        for delimiter in " |\t;,"
    ]
    names, minus_index, delimiter = max(candidates, default=(0, 0, ""))
    if not names:
        return None
    (_, header), *rest = _cells(lines[-minus_index:], delimiter, first_line=1 - minus_index)
    rows = [(line, cells) for line, cells in rest if _is_shot(cells) and cells != header]
    if not rows or not _lines_up(header, rows):
        return None  # it was a title such as "run D3", or the labels of rows
    if all(len(cells) == len(header) + 1 for _, cells in rows):  # an index column with no name
        header = ["", *header]
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line}: this row has {len(cells)} cells, and the header {len(header)}."
            )
    groups: dict[str, list[int]] = defaultdict(list)
    for place in sorted(range(len(header)), key=lambda place: _parsed(header[place])[1]):
        if kind := _parsed(header[place])[0]:
            groups[kind].append(place)
    return NamedColumns(header, dict(groups), rows)


def _lines_up(header: list[str], rows: list[tuple[int, list[str]]]) -> bool:
    """Whether the header is names alone, and the first row has bits to go under them."""
    first = rows[0][1]
    names = sum(bool(_parsed(cell)[0]) for cell in header)
    if any(_bit(cell) is not None for cell in header):
        return False
    if names == 1 and not set(_STIM_LETTERS.values()) & {_parsed(cell)[0] for cell in header}:
        return False
    if names == 1 and len(first) > len(header):
        return False
    return 2 * sum(_bit(cell) is not None for cell in first) >= names


def _cells(lines: list[str], delimiter: str, first_line: int = 1) -> list[tuple[int, list[str]]]:
    """Each record's line number and cells. A comment sign may stand before the header, as
    numpy.savetxt writes it."""
    lines = [lines[0].lstrip("#% "), *lines[1:]]
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(first_line - 1 + reader.line_num, [c.strip() for c in row]) for row in reader]
    except csv.Error:  # a cell of over 131,072 characters, so not a table with this delimiter
        return [(first_line, [])]


def _is_shot(cells: list[str]) -> bool:
    """Not a blank row, a comment, or a rule or fence of Markdown."""
    text = "".join(cells)
    return bool(text.strip("-:`=")) and not COMMENT.match(text)


def _parsed(name: str) -> tuple[str, int]:
    """A name's kind and number. The kind is empty if it is not such a name."""
    if not (match := _NAME.fullmatch(name)):
        return "", 0
    return _STIM_LETTERS.get(match[1].lower(), match[1].upper()), int(match[2])


def _bit(cell: str) -> int | None:
    if cell in _BITS:
        return _BITS[cell]
    return _BITS.get(re.sub(r"(?<=[01])([.,]0*)?(e\+?0+)?$", "", cell.lower().lstrip("'+")))
