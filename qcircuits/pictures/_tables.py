"""The numbers of a figure, as CSV or as a LaTeX table."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from codes.support import FilePath, InputError, check_writable, one_of, printable, write_atomically
from qcircuits.points import digits_apart

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, a bracket or a star would be read as its argument
    "]": "{]}",
    "*": "{*}",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
}
_FORMULA_STARTS = "=", "+", "-", "@"  # a spreadsheet would run such a cell
_HEAD = 8192  # bytes, which hold a results file's header in any encoding


class PlottedRate(NamedTuple):
    """`low` and `high` end its 95% interval, and `source` says how it was found. `code` is
    empty unless it differs along the curve."""

    label: str
    code: str
    x: float
    rate: float
    low: float
    high: float
    source: str


def table_format(path: FilePath) -> str:
    check_writable(path)
    if Path(path).is_file():
        with open(path, "rb") as file:
            if b"json_metadata" in file.read(_HEAD).replace(b"\0", b""):
                raise InputError(
                    f"a table in {path} would replace your results. Name another file."
                )
    return one_of(Path(path).suffix.lower(), (".csv", ".tex"), "table suffix")


def save_table(rows: Sequence[PlottedRate], headings: tuple[str, str], path: FilePath) -> None:
    """`headings` name x and the rate."""
    write = _csv_text if table_format(path) == ".csv" else _latex_text
    order = list(dict.fromkeys(row.label for row in rows))
    ordered = sorted(rows, key=lambda row: (order.index(row.label), row.x))
    write_atomically(path, [write(ordered, headings)])


def in_latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in text)


def _names(rows: Sequence[PlottedRate]) -> list[list[str]]:
    """The cells before the numbers, with their headings first."""
    names = [["curve", "code"], *([printable(row.label), printable(row.code)] for row in rows)]
    return [own[: 1 + any(row.code for row in rows)] for own in names]


def _csv_text(rows: Sequence[PlottedRate], headings: tuple[str, str]) -> str:
    writer, (first, *names) = csv.writer(text := io.StringIO(), lineterminator="\n"), _names(rows)
    writer.writerow([*first, *headings, "low", "high", "source"])
    for cells, row in zip(names, rows):
        inert = ["'" * cell.lstrip().startswith(_FORMULA_STARTS) + cell for cell in cells]
        numbers = [f"{number:.6g}" for number in (row.x, row.rate, row.low, row.high)]
        writer.writerow([*inert, *numbers, row.source])
    return text.getvalue()


def _latex_text(rows: Sequence[PlottedRate], headings: tuple[str, str]) -> str:
    """It needs no package."""
    first, *names = _names(rows)
    lines = [rf"\begin{{tabular}}{{{'l' * len(first)}rrrl}}", r"\hline"]
    lines += [_latex_row(*map(in_latex, [*first, *headings, "95% interval", "source"])), r"\hline"]
    for cells, (_, _, x, rate, low, high, source) in zip(names, rows):
        digits = digits_apart(low, high)
        interval = f"{_power(low, digits)} to " if low else "below "
        interval += _power(high, digits)
        interval = f"above {_power(low, digits)}" if low and high >= 1 else interval
        place = f"{x:.4g}" if not x or 1e-4 <= x < 1e4 else _power(x)
        lines.append(
            _latex_row(*map(in_latex, cells), place, _power(rate, digits), interval, source)
        )
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _latex_row(*cells: str) -> str:
    return " & ".join(cells) + r" \\"


def _power(number: float, digits: int = 1) -> str:
    mantissa, exponent = f"{number:.{digits}e}".split("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if number else "0"
