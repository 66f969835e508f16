"""MatrixMarket, with QDistRnd's extension: a `complex` entry is X + iZ."""

import re

import numpy as np
from scipy import sparse

from codes.parsing import (
    Content,
    check_dense_shape,
    check_shape,
    numbered_lines,
    ones_at,
    require_default_signs,
)
from codes.stabilizer import StabilizerCode
from codes.support import InputError, one_of

_BANNER = re.compile(r"^[\s\"]*%+\s*MatrixMarket[ \t,;]+(.*)", re.IGNORECASE | re.MULTILINE)
_VALUES = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}


def recognise(text: str) -> bool:
    return bool(_BANNER.search(text[:2000]))


def read(text: str) -> Content:
    banner = _BANNER.search(text)
    words = re.findall(r"[a-z-]+", banner[1].lower()) if banner else []
    if banner is None or len(words) < 4:
        raise InputError(
            "line 1: expected a header like %%MatrixMarket matrix coordinate integer general."
        )
    listed = one_of(words[1], ("coordinate", "array"), "MatrixMarket format") == "coordinate"
    values = _VALUES[one_of(words[2], _VALUES, "MatrixMarket field")]
    symmetries = ("general", "symmetric") if listed else ("general",)
    mirrored = one_of(words[3], symmetries, "MatrixMarket symmetry") == "symmetric"
    field = re.search(r"^[%\s]*Field:\s*(GF\(([^)]*)\))", text, re.IGNORECASE | re.MULTILINE)
    if field and field[2].strip() not in ("2", "2^1"):
        line = text.count("\n", 0, field.start(1)) + 1
        raise InputError(
            f"line {line}: the code is over {field[1]}, and qubit codes are over GF(2)."
        )

    split = ((number, re.findall(r'[^\s,;"]+', line)) for number, line in numbered_lines(text))
    above = text.count("\n", 0, banner.end())
    lines = [(number, cells) for number, cells in split if cells and number > above]
    if not lines:
        raise InputError("the file ends before its line of sizes. Is it cut short?")
    sizes = _numbers(*lines[0], 2 + listed)
    if not all(size.is_integer() for size in sizes):
        raise InputError(f"line {lines[0][0]}: the sizes must be whole numbers.")
    height, width = int(sizes[0]), int(sizes[1])
    check_shape(height, width, int(sizes[2]) if listed else 0)
    if not listed:
        check_dense_shape((height, width))
    count = int(sizes[2]) if listed else height * width
    if len(lines) - 1 != count:
        raise InputError(
            f"line {lines[-1][0]}: the header promises {count} entries, and there are "
            f"{len(lines) - 1}.{' Is the file cut short?' if len(lines) <= count else ''}"
        )
    cells_a_line = 2 * listed + values
    table = np.array([_numbers(*line, cells_a_line) for line in lines[1:]]).reshape(
        count, cells_a_line
    )
    places = (
        table[:, :2] - 1 if listed else np.column_stack(np.divmod(np.arange(count), height)[::-1])
    )
    entries = np.abs(table[:, 2 * listed :]) if values else np.ones((count, 1))  # -1 is 1 in GF(2)

    repeated = np.ones(count, np.bool_)
    repeated[np.unique(places, axis=0, return_index=True)[1]] = False
    for wrong, cause in (
        (
            ~((places >= 0) & (places < (height, width)) & (places == places.round())).all(axis=1),
            f"is outside the {height} x {width} matrix",
        ),
        (~np.isin(entries, (0, 1)).all(axis=1), "is not 0 or 1, so this is not a binary matrix"),
        (repeated, "repeats a position"),
    ):
        if wrong.any():
            number, cells = lines[1 + wrong.argmax()]
            raise InputError(f"line {number}: the entry '{' '.join(cells)}' {cause}.")
    if mirrored and height != width:
        raise InputError(f"line {lines[0][0]}: a symmetric matrix must be square.")
    rows, columns = places.astype(np.int64).T
    parts = [ones_at(rows[on], columns[on], (height, width)) for on in entries.T == 1]
    parts = [part.maximum(part.T) if mirrored else part for part in parts]
    return Content(parts, "halves" if values == 2 else None)


def _numbers(number: int, cells: list[str], count: int) -> list[float]:
    try:
        if len(cells) == count:
            return [float(cell) for cell in cells]
    except ValueError:
        pass
    raise InputError(f"line {number}: expected {count} numbers, and found '{' '.join(cells)}'.")


def _text(field: str, matrix: sparse.csr_matrix, spellings: dict[int, str]) -> str:
    entries = matrix.tocoo()
    head = f"%%MatrixMarket matrix coordinate {field} general\n% Field: GF(2)\n"
    listed = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist())
    body = "".join(f"{row + 1} {column + 1} {spellings[value]}\n" for row, column, value in listed)
    return f"{head}{matrix.shape[0]} {matrix.shape[1]} {entries.nnz}\n{body}"


def write_matrix(matrix: sparse.csr_matrix) -> str:
    return _text("integer", matrix, {1: "1"})


def write(code: StabilizerCode) -> str:
    require_default_signs(code, "MatrixMarket")
    return _text("complex", code.x + 2 * code.z, {1: "1 0", 2: "0 1", 3: "1 1"})
