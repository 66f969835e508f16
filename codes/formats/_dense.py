"""Matrices written out in full: text, CSV, printed arrays, codetables rows and named sections."""

import numpy as np
from scipy import sparse

from codes.formats._content import Content, is_other_section, pick
from codes.formats._rows import Heading, Row, as_bits, scan
from codes.support import InputError

_MOST_SPLITS = 8


def read(text: str) -> Content:
    sections = _sections(text)
    if not sections:
        raise InputError(
            "found no matrix and no Pauli strings in it. docs/files.md lists the formats."
        )
    wanted = [section for section in sections if not is_other_section(section[0])] or sections
    parsed = [(name, *as_bits(rows)) for name, rows in wanted]
    content = pick([(name, sparse.csr_matrix(matrix)) for name, matrix, _ in parsed])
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
