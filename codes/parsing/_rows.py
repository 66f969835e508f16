"""Splitting text into rows of numbers, whoever wrote it: a spreadsheet, numpy, Python or MATLAB."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from codes.parsing._content import numbered_lines
from codes.support import Bits, InputError

_ASSIGNMENT = re.compile(r'"?([A-Za-z][\w ]*?)"?\s*(?::=|[=:])\s*(.*)')
_WRAPPERS = re.compile(
    r"(?:\w+\.)?(?:array|matrix)\(|,?\s*dtype\s*=\s*[\w.'\"]+|[()]", re.IGNORECASE
)
_PARAMETERS = re.compile(r"\[\[\d+, *\d+, *\d*[2-9]\d*\]\]")
_SPELLINGS = {".": 0.0, "false": 0.0, "true": 1.0}


@dataclass
class Row:
    line: int
    values: np.ndarray  # NaN where a cell is not a number
    first_word: str  # the first cell that is not 0 or 1, leaving aside the row's first
    head: str  # the row's first cell
    bar: int | None  # how many cells stand before a "|"
    gap: int  # blank lines just above
    separators: int = 0  # commas, semicolons and tabs, even around empty cells


@dataclass
class Heading:
    """Text between rows, or the end of a bracketed matrix."""

    line: int
    text: str
    cells: int = 0


@lru_cache(maxsize=4096)
def _value(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return _SPELLINGS.get(cell.lower(), np.nan)


def _cells(text: str) -> list[str]:
    text = text.replace('"', "").replace("'", "").strip(" \t,;")
    if re.search(r"[;\t]", text) and re.search(r"\d,\d", text):
        text = text.replace(",", ".")  # decimal commas
    cells = re.split(r" *[,;\t] *| +", text) if re.search(r"[,;\t]", text) else text.split()
    if (
        0 < len(cells) <= 2
        and len(cells[-1]) > 1
        and re.fullmatch(r"[01]+|[1.]{3,}|\.[1.]", cells[-1])
    ):
        lone = len(cells) == 1 or not re.fullmatch(r"[01.]{2,}", cells[0])
        return [*cells[:-1], *cells[-1]] if lone else [*cells[0], *cells[1]]  # run-together digits
    return cells


def _row(number: int, text: str, gap: int) -> Row:
    parts = [cells for part in text.split("|") if (cells := _cells(part))]
    cells = [cell for part in parts for cell in part]
    values = np.fromiter(map(_value, cells), np.float32, len(cells))
    odd = np.flatnonzero((values[1:] != 0) & (values[1:] != 1))
    bar = len(parts[0]) if len(parts) == 2 else None
    return Row(
        number,
        values,
        cells[1 + odd[0]] if len(odd) else "",
        "".join(cells[:1]),
        bar,
        gap,
        sum(map(text.count, ",;\t")),
    )


def _is_data(values: np.ndarray, empty: int) -> bool:
    """Whether a line is a row, if perhaps a faulty one, rather than a title or column names."""
    if not np.isnan(values).any() or _counts_up([values[1:]]):
        return True
    return bool(2 * np.isin(values[1:], (0, 1)).sum() >= len(values) - empty > 1)


def scan(text: str) -> Iterator[Row | Heading]:
    depth = deepest = gap = number = 0
    pending = ""
    for number, line in numbered_lines(text):
        if depth == 0 and (assignment := _ASSIGNMENT.fullmatch(line)):
            labelled_row = re.search(r"\d$", assignment[1]) and re.match(r"[01.]", assignment[2])
            if not labelled_row:
                yield Heading(number, assignment[1])
            line = assignment[2]
        line = _WRAPPERS.sub("", line) if "(" in line or ")" in line else line
        line = line.replace("{", "[").replace("}", "]").strip(' "')
        if depth == 0 and not (line.startswith("[") and not _PARAMETERS.match(line)):
            row = _row(number, line, gap)
            gap = 0 if len(row.values) else gap + 1
            if len(row.values):
                yield (
                    row
                    if _is_data(row.values, _cells(line).count(""))
                    else Heading(number, line, len(row.values))
                )
            continue
        if "..." in line.replace(",", " ").split():
            raise InputError(
                f"line {number}: numpy shortened this matrix to '...'. Use np.savetxt."
            )
        for piece in [*re.split(r"([\[\];])", line), "\n"]:
            # Nested brackets may wrap a row over lines. Within one pair, a line ends a row.
            if piece in ("[", "]", ";") or (piece == "\n" and deepest < 2):
                if len((row := _row(number, pending, gap)).values):
                    yield row
                    gap = 0
                pending = ""
                depth = max(depth + (piece == "[") - (piece == "]"), 0)
                deepest = max(deepest, depth)
                if depth == 0 and deepest > 1:
                    yield Heading(number, "")
                    deepest = 0
            else:
                pending += " " + piece.strip()
    if depth:
        raise InputError(f"line {number}: the file ends inside a bracket. Is it cut short?")


def as_bits(rows: list[Row]) -> tuple[Bits, list[Row]]:
    """The matrix that these rows spell, without any header row or index column, and its rows."""
    headed = _counts_up([rows[0].values[int(np.isnan(rows[0].values[0])) :]])
    width_named = len(rows[0].values)
    rows = rows[headed:]
    if not rows:
        raise InputError("it has a header and no rows.")
    widths = Counter(len(row.values) for row in rows)
    usual = max(rows, key=lambda row: widths[len(row.values)])
    width = len(usual.values)
    for row in rows:
        if len(row.values) != width and row.separators == usual.separators >= width - 1 > 0:
            short = min(row, usual, key=lambda one: len(one.values))
            raise InputError(f"line {short.line}: a cell is empty. Write 0 or 1 in each.")
        if len(row.values) != width:
            raise InputError(
                f"line {row.line}: this row has {len(row.values)} entries, and the one on line "
                f"{usual.line} has {width}. Is the file ragged, or cut short?"
            )
    firsts = np.array([row.values[0] for row in rows])
    restarts = [index for index, row in enumerate(rows) if index and row.gap and firsts[index] <= 1]
    counted = _counts_up([firsts]) or _counts_up(np.split(firsts, restarts))
    unnamed = headed and width == width_named + 1
    indexed = bool(width > 1 and (counted or unnamed or np.isnan(firsts).all()))
    for row in rows:
        if word := row.head if not indexed and row.values[0] not in (0, 1) else row.first_word:
            raise InputError(f"line {row.line}: the entry {word!r} is not 0 or 1.")
        if np.isnan(row.values[1:]).any():
            raise InputError(f"line {row.line}: a cell is empty. Write 0 or 1 in each.")
        if row.bar is not None:
            row.bar -= indexed
    return np.array([row.values[int(indexed) :] for row in rows], np.uint8), rows


def _counts_up(runs: list[np.ndarray]) -> bool:
    """Whether each run is 0, 1, 2, ... or 1, 2, 3, ..., and so not bits."""
    return all(
        len(run) > 1 and run[0] in (0, 1) and run[-1] > 1 and (np.diff(run) == 1).all()
        for run in runs
    )
