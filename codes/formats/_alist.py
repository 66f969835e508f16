"""MacKay's alist format, binary and over GF(4), where 1 is X, 2 is Z and 3 is Y."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from codes.parsing import Content, check_shape, numbered_lines, require_default_signs
from codes.stabilizer import StabilizerCode
from codes.support import InputError


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line from the header on; a title above it is passed over."""
    split = ((number, re.findall(r'[^\s,;"]+', line)) for number, line in numbered_lines(text))
    filled = (entry for entry in split if entry[1])
    return itertools.dropwhile(lambda entry: not "".join(entry[1]).isdecimal(), filled)


def recognise(text: str) -> bool:
    """A size, two largest weights, then a weight for each column: unlike any dense matrix."""
    head = [cells for _, cells in itertools.islice(_lines(text[:4_000_000]), 5)]
    if not head or len(head[0]) not in (2, 3) or len(head[0][0]) > 18:
        return False
    beyond_bits = not set("".join(head[0])) <= set("01")
    if len(head) == 1:
        return beyond_bits and len(head[0]) == 2
    uneven = len(set(map(len, head))) > 1
    return len(head[1]) == 2 and (beyond_bits or (uneven and len(head[0]) == 2))


def read(text: str) -> Content:
    numbers, places = list[int](), []
    header_length = 0
    for number, cells in _lines(text):
        if stray := [cell for cell in cells if not cell.isdecimal() or len(cell) > 18]:
            raise InputError(f"line {number}: {stray[0]!r} is not a whole number, as alist needs.")
        numbers += map(int, cells)
        places += [number] * len(cells)
        if not header_length:
            header_length = len(cells)
            check_shape(numbers[1], numbers[0])
    width, height = numbers[:2]
    order = numbers[2] if header_length == 3 else 2
    if order not in (2, 4):
        raise InputError(
            f"line {places[0]}: the matrix is over GF({order}). Qubit codes need GF(2) or GF(4)."
        )

    start = header_length + 2 + width + height
    if len(numbers) < start:
        raise InputError(
            f"line {places[-1]}: the file ends in its lists of weights. Is it cut short?"
        )
    column_weights, row_weights = np.split(
        np.array(numbers[header_length + 2 : start], np.int64), [width]
    )
    ones = sum(column_weights.tolist())
    check_shape(height, width, ones)
    if ones != sum(row_weights.tolist()):
        raise InputError(
            f"line {places[start - 1]}: the row weights and column weights have different sums."
        )
    rest, lines = np.array(numbers[start:], np.int64), np.array(places[start:])
    rest, lines = rest[rest > 0], lines[rest > 0]  # zeros are padding
    if len(rest) not in (4 * ones, order * ones):
        raise InputError(
            f"line {places[-1]}: the weights promise {2 * ones} list entries, or {4 * ones} with "
            f"GF(4) values, and there are {len(rest)}. Is the file cut short?"
        )
    if order == 4:  # (index, value) pairs; put the indices first, as the other dialect has them
        rest, lines = (np.append(array[::2], array[1::2]) for array in (rest, lines))
    limits = np.repeat([height, width, 3, 3], ones)[: len(rest)]
    if len(wrong := np.flatnonzero(rest > limits)):
        what = "a GF(4) value" if wrong[0] >= 2 * ones else "an index"
        raise InputError(
            f"line {lines[wrong[0]]}: {rest[wrong[0]]} is not {what} from 1 to {limits[wrong[0]]}."
        )

    rows, columns, first, second = np.append(rest, np.ones(4 * ones - len(rest), np.int64)).reshape(
        4, ones
    )
    for by_column, by_row in ((second, first), (first, second)):  # authors differ on which is first
        a = sparse.csr_matrix(
            (by_column, (rows - 1, np.repeat(np.arange(width), column_weights))), (height, width)
        )
        b = sparse.csr_matrix(
            (by_row, (np.repeat(np.arange(height), row_weights), columns - 1)), (height, width)
        )
        if a.nnz == ones and not (a != b).nnz:
            return _as_content(a, quaternary=len(rest) > 2 * ones)
    raise InputError(
        f"from line {lines[0]}: the column lists and the row lists describe different matrices."
    )


def _as_content(values: sparse.csr_matrix, *, quaternary: bool) -> Content:
    if not quaternary:
        return Content([values.astype(np.uint8)])
    z = (values >= 2).astype(np.uint8)
    return Content([(values - 2 * z).astype(np.uint8), z], "halves")


def write_matrix(values: sparse.csr_matrix, *, quaternary: bool = False) -> str:
    rows = values.tocsr().sorted_indices()
    columns = values.T.tocsr().sorted_indices()
    weights = [np.diff(lists.indptr) for lists in (columns, rows)]
    heaviest = [int(weight.max(initial=0)) for weight in weights]

    def padded(lists: sparse.csr_matrix, entries: np.ndarray) -> list[list[int]]:
        width = heaviest[lists is rows]
        spans = zip(lists.indptr, lists.indptr[1:])
        return [entries[a:b].tolist() + [0] * (width - b + a) for a, b in spans]

    lines = [list(values.shape[::-1]), heaviest, *(weight.tolist() for weight in weights)]
    lines += padded(columns, columns.indices + 1) + padded(rows, rows.indices + 1)
    if quaternary:
        lines += padded(rows, rows.data) + padded(columns, columns.data)
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def write(code: StabilizerCode) -> str:
    require_default_signs(code, "alist")
    if code.matrix.nnz == 0:
        raise InputError("alist cannot hold a code with no checks. Use json.")
    return write_matrix(code.x + 2 * code.z, quaternary=True)
