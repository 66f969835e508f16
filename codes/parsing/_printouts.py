"""Rewriting printouts and pasted text as plain rows. Lines keep their numbers."""

import re
from html.parser import HTMLParser

from codes.parsing._content import is_other_section, role_of
from codes.support import InputError

_FIELD = re.compile(
    r"\b(?:Z|GF|FiniteField|GaloisField)\(\s*(\d+)\s*(\^\s*\d+)?\s*\)|\border\s*=\s*(\d+)(\^\d+)?"
)
_FLAT = re.compile(
    r"\w*Matrix\w*\(\s*GF\(2\)\s*,\s*(\d{1,7})\s*,\s*(\d{1,7})\s*(?:,|\)\s*!)\s*\\?\[([\d\s,]*)\]\)?",
    re.IGNORECASE,
)
_BAR_ROW = re.compile(r"\s*[\[(]?[01. ]+\|[01. ]+[\])]?\s*")
_ONE = re.compile(r"1([.,]0*)?([eE]\+?0+)?")
_RULE = re.compile(r"[\s\[\]|+-]*")


def is_algebra(text: str) -> bool:
    return bool(re.search(r"\bZ\(\d|\bGF\d*\(\s*\[|\w\(\s*GF\(|order\s*=\s*\d", text[:100_000]))


def from_algebra(text: str) -> str:
    """GAP's Z(2)^0, Magma's and Sage's Matrix(GF(2), ...), and galois's GF([...], order=2)."""
    for field in _FIELD.finditer(text):
        if (order := "".join(filter(None, field.groups()))) != "2":
            line = text.count("\n", 0, field.start()) + 1
            raise InputError(
                f"line {line}: it is over GF({order[:20]}), and qubit codes are over GF(2)."
            )
    text = re.sub(r"0\s*\*\s*Z\(2\)", "0", text)
    text = re.sub(r"Z\(2\)(\^0)?", "1", text)
    text = _FLAT.sub(_folded, text)
    text = re.sub(
        r"\w+\(\s*GF\(2\)\s*,(\s*\d+\s*,)*|\bGF2?\(|,?\s*order\s*=\s*2|^gap>|^sage:|^>+",
        "",
        text,
        flags=re.MULTILINE,
    )
    return re.sub(r"(?<=\])\s*\*\s*(1|One\(2?\)*)", "", text)


def _folded(match: re.Match[str]) -> str:
    height, width, cells = int(match[1]), int(match[2]), re.findall(r"\d+", match[3])
    if len(cells) != height * width or not cells:
        raise InputError(f"a {height} x {width} matrix lists {len(cells)} entries.")
    rows = (f"[{','.join(cells[at : at + width])}]" for at in range(0, len(cells), width))
    return f"[{','.join(rows)}]" + "\n" * match[0].count("\n")


def fill_blank_zeros(text: str) -> str | None:
    """A spreadsheet of ones and empty cells, with its zeros written in; None if it is not one."""
    delimiter = max(",;\t", key=text[:100_000].count)
    if delimiter not in text or re.search(r"[\[\]]", text[:100_000]):
        return None
    table, rows, others = [], [], []
    for line in text.split("\n"):
        table.append(row := [cell.strip(' "') for cell in line.split(delimiter)])
        if len(row) < 2 or not any(row):
            continue
        if _is_of_ones(row):
            rows.append(row)
        elif _has_zeros(row):  # so an ordinary table is left at its first row
            return None
        else:
            others.append(row)
    used = {index for row in rows for index, cell in enumerate(row) if cell}
    span = range(min(used, default=0), max(used, default=-1) + 1)
    if not any("" in row[span.start : span.stop] for row in rows):
        return None
    # Under column names, even a column with no one in it is a qubit.
    named = any(len(row) == len(rows[0]) and all(row[1:]) for row in others)
    end = max(span.stop, len(rows[0]) * named)
    for row in rows:
        row[:] = [cell or "0" for cell in (row + [""] * end)[span.start : end]]
    return "\n".join(map(delimiter.join, table))


def _is_of_ones(row: list[str]) -> bool:
    """The first cell may be a label. One odd cell among blanks is left for the reader to name."""
    odd = [cell for cell in row[1:] if cell and not _ONE.fullmatch(cell)]
    damaged = len(odd) == 1 and "" in row[1:] and not odd[0][0].isdigit()
    return (not odd and any(map(_ONE.fullmatch, row))) or (damaged and "1" in row)


def _has_zeros(row: list[str]) -> bool:
    """A single zero beside other numbers is a column's name."""
    return row[1:].count("0") + row[1:].count("0.0") > 1 or set(row) <= {"", "0", "1"}


def is_page(text: str) -> bool:
    return bool(re.search(r"<(!doctype|html|body|pre|table)\b", text[:10_000], re.IGNORECASE))


class _PageText(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._hidden = self._in_row = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._hidden = tag in ("script", "style", "title")
        self._in_row |= tag == "tr"
        breaks = tag in ("br", "p", "tr", "pre", "div", "li", "h1", "h2", "h3")
        started = bool(self.pieces) and not self.pieces[-1].endswith("\n")
        self.pieces += ["\n"] if breaks and started else [" "] if tag in ("td", "th") else []

    def handle_endtag(self, tag: str) -> None:
        self._hidden, self._in_row = False, self._in_row and tag not in ("tr", "table")
        self.pieces += ["\n"] * (tag in ("pre", "table", "p", "h1", "h2", "h3"))

    def handle_data(self, data: str) -> None:
        if not self._hidden and (data.strip() or "\n" not in data):
            self.pieces.append(data.strip("\n") if self._in_row else data)


def page_text(text: str) -> str:
    parser = _PageText()
    try:
        parser.feed(text)
    except AssertionError as error:  # how the parser reports a malformed declaration
        raise InputError(f"{error}.") from None
    return "".join(parser.pieces).replace("\N{NO-BREAK SPACE}", " ")


def without_prose(text: str) -> str:
    """Only the rows and their headings. What might be a damaged row is kept, to be refused."""
    lines = text.split("\n")
    barred = any(map(_BAR_ROW.fullmatch, lines))
    rows = [index for index, line in enumerate(lines) if _is_rowlike(line, barred)]
    if not rows:
        return text
    width = len(_cells(lines[rows[0]]))
    for index, line in enumerate(lines):
        heads = role_of(line) or (is_other_section(line) and len(line.split()) <= 3)
        if heads:
            lines[index] = line.rstrip(":= ") + " ="
        elif (line.strip() and _RULE.fullmatch(line)) or not (
            rows[0] <= index <= rows[-1]
            or (index in (rows[0] - 1, rows[-1] + 1) and len(_cells(line)) == width)
        ):
            lines[index] = "#"
    return "\n".join(lines)


def _cells(line: str) -> list[str]:
    return re.findall(r"[^\s,;|\[\]()]+", line)


def _is_rowlike(line: str, barred: bool) -> bool:
    cells = _cells(line)
    bits = sum(len(cell) for cell in cells if re.fullmatch(r"[01.]+", cell))
    return (
        bits >= 3
        and 3 * bits >= 2 * len(cells)
        and ("|" in line or not barred or len(cells) == bits > 6)
    )
