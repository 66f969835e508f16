"""Matrices written out in full: text, CSV, printed arrays, codetables rows and named sections."""

import numpy as np
from scipy import sparse

from codes.parsing import (
    Content,
    Contradiction,
    Heading,
    Row,
    as_bits,
    is_other_section,
    pick,
    scan,
)
from codes.support import InputError

_MOST_SPLITS = 8


def read(text: str) -> Content:
    sections = _sections(text)
    if not sections:
        raise InputError(
            "found no matrix and no Pauli strings in it. docs/files.md lists the formats."
        )
    stated = _take_parameters(sections)
    wanted = [section for section in sections if not is_other_section(section[0])] or sections
    parsed = [(name, *as_bits(rows)) for name, rows in wanted]
    content = pick([(name, sparse.csr_matrix(matrix)) for name, matrix, _ in parsed])
    if stated:
        content.stated = _checked_parameters(stated, content)
    if len(parsed) == 1:
        _, matrix, rows = parsed[0]
        if bars := [row for row in rows if row.bar is not None]:
            if off_centre := [row for row in bars if 2 * (row.bar or 0) != matrix.shape[1]]:
                raise InputError(
                    f"line {off_centre[0].line}: '|' must stand between equal X and Z halves."
                )
            content.layout = "xz"
        # The widest gaps may divide X checks from Z checks, unless every row has one.
        gaps = np.array([row.gap for row in rows[1:]], int)
        widest = 1 + np.flatnonzero((gaps == gaps.max(initial=0)) & (gaps > 0))
        if len(widest) <= _MOST_SPLITS and (len(widest) < len(gaps) or len(gaps) == 1):
            content.splits = widest.tolist()
    return content


def _take_parameters(sections: list[tuple[str, list[Row]]]) -> Row | None:
    """Remove a first line such as "4,2,2": a few whole numbers, and too few to be a row."""
    first, *rest = (row for _, rows in sections for row in rows)
    values = first.values
    whole = bool((values == np.round(values)).all())
    if not (rest and whole and 2 <= len(values) <= 4 and values[0] > 1):
        return None
    if len(values) == len(rest[0].values) and values[1:].max() <= 1:  # a row with a bad entry
        return None
    del sections[0][1][0]
    if not sections[0][1]:
        del sections[0]
    return first


def _checked_parameters(row: Row, content: Content) -> dict[str, int]:
    """The line must be the matrix's shape, or begin with n and k."""
    first, second = (int(value) for value in row.values[:2])
    height, width = content.matrices[0].shape
    if first in (width, width / 2) and second < first and (first, second) != (width, height):
        content.notes.append(f"took line {row.line} for n and k")
        content.distance = int(row.values[2]) if len(row.values) == 3 else None
        return {"n": first, "k": second}
    if {first, second} == {height, width}:
        content.notes.append(f"took line {row.line} for the matrix's shape")
        return {}
    raise Contradiction(
        f"line {row.line}: it is not a row of 0s and 1s, and {first}, {second} is neither n, k nor "
        f"the shape of the {height} x {width} matrix below. Is the file cut short?"
    )


def _sections(text: str) -> list[tuple[str, list[Row]]]:
    sections: list[tuple[str, list[Row]]] = [("", [])]
    for item in scan(text):
        name, rows = sections[-1]
        if not isinstance(item, Heading):
            rows.append(item)
        elif rows and item.cells == len(rows[-1].values) > 2:
            raise InputError(
                f"line {item.line}: {item.text[:40]!r} stands among the rows, but is not 0s and 1s."
            )
        elif rows:
            sections.append((item.text, []))
        elif item.cells <= 3 or not name:  # column names do not replace the heading above them
            sections[-1] = item.text, rows
    return [section for section in sections if section[1]]
