"""Checks on users' input, shared by all three packages."""

import difflib
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Bits = NDArray[np.uint8]
IndexLists = tuple[NDArray[np.int64], NDArray[np.int64]]  # where each list starts, and the entries
# As a user may give them, before they are checked.
Numbers = ArrayLike
Matrix = ArrayLike | sparse.spmatrix | sparse.sparray
Array2D = np.ndarray | sparse.spmatrix  # a matrix that has been checked, dense or sparse

MAX_QUBITS = 250_000
MAX_ROWS = 2_000_000
MAX_ONES = 50_000_000


class InputError(ValueError):
    """A mistake in what the caller supplied. The message names the value, cause and fix."""


def one_of(name: str, known: Iterable[str], what: str) -> str:
    """Return `name` if it is known; otherwise refuse it and suggest the nearest."""
    choices = list(known)
    if name in choices:
        return name
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"unknown {what} {name!r}.{hint} Choose from: {', '.join(choices) or 'none'}.")


def printable(text: str) -> str:
    """A user's text with its control characters spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def abridged(items: Sequence[object], most: int = 8) -> str:
    """For a message: the first few, and dots if there are more."""
    return ", ".join(map(str, items[:most])) + ", ..." * (len(items) > most)


def integer(value: object, name: str, low: int | None = 0, high: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name}={value!r} is not a whole number.")
    number = int(value)
    if low is not None and number < low:
        raise InputError(f"{name}={number} is too small. Use at least {low}.")
    if high is not None and number > high:
        raise InputError(f"{name}={number} is past the limit. Use at most {high:,}.")
    return number


def probability(value: object, name: str = "p") -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name}={value} is not a probability. Use a number from 0 to 1.")
    return float(value)


def positive(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"{name}={value} is not a number above 0.")
    return float(value)


def check_size(
    rows: int,
    columns: int,
    ones: int = 0,
    *,
    what: str = "the code",
    widest: int = MAX_QUBITS,
    most_ones: int = MAX_ONES,
) -> None:
    """Refuse a matrix past the stated limits. Call it before allocating."""
    for count, limit, unit in (
        (columns, widest, "qubits" if widest == MAX_QUBITS else "columns"),
        (rows, MAX_ROWS, "rows"),
        (ones, most_ones, "non-zero entries"),
    ):
        if count > limit:
            raise InputError(f"{what} has {count:,} {unit}, past the limit of {limit:,}.")


def numeric(values: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype} values.")
    return array


def bits(values: Any, name: str, width: int | None = None, *, ndim: int = 2) -> Bits:
    """A dense C-ordered uint8 array of zeros and ones, of the expected shape."""
    array = numeric(values.toarray() if sparse.issparse(values) else values, name)
    if array.shape == (0,) and ndim == 2 and width is not None:
        array = array.reshape(0, width)
    if array.ndim != ndim or (width is not None and array.shape[-1] != width):
        last = "columns" if width is None else width
        expected = f"(rows, {last})" if ndim == 2 else f"({last},)"
        raise InputError(f"{name} has shape {array.shape}; expected {expected}.")
    if array.dtype == np.bool_:
        return np.ascontiguousarray(array).view(np.uint8)
    if array.size and not (array.dtype == np.uint8 and array.max() <= 1):
        wrong = np.argwhere((array != 0) & (array != 1))
        if len(wrong):
            place = wrong[0].tolist()
            raise InputError(f"{name}{place} is {array[tuple(place)]}; entries must be 0 or 1.")
    return np.ascontiguousarray(array, dtype=np.uint8)


def packed_bits(values: object, name: str, width: int) -> Bits:
    """Rows of `width` bits, eight to a byte and lowest first, as Stim packs them."""
    array, size = numeric(values, name), (width + 7) // 8
    if array.dtype != np.uint8 or array.shape[1:] != (size,):
        raise InputError(
            f"{name} is {array.dtype} of shape {array.shape}; bit-packed, it must be uint8 of "
            f"shape (rows, {size})."
        )
    if width % 8 and len(stray := np.flatnonzero(array[:, -1] >> width % 8)):
        raise InputError(
            f"{name}[{stray[0]}] has bits set beyond its {width}. Pack with bitorder='little'."
        )
    return np.ascontiguousarray(array)


def binary_matrix(
    values: Any, name: str, *, widest: int = MAX_QUBITS, ones: int = MAX_ONES
) -> sparse.csr_matrix:
    """A private, canonical uint8 CSR copy of a dense, sparse, boolean or list matrix."""
    if not sparse.issparse(values):
        dense = bits(values, name)
        check_size(
            dense.shape[0], dense.shape[1], int(np.count_nonzero(dense)), what=name, widest=widest
        )
        return sparse.csr_matrix(dense)
    if values.ndim != 2:
        raise InputError(f"{name} has shape {values.shape}; expected (rows, columns).")
    check_size(
        values.shape[0], values.shape[1], values.nnz, what=name, widest=widest, most_ones=ones
    )
    try:
        # The COO constructor checks every index, which the compiled kernels then trust.
        source = values.tocoo()
        data = numeric(source.data, name).astype(np.float64)
        matrix = sparse.coo_matrix((data, (source.row, source.col)), shape=values.shape).tocsr()
    except ValueError as error:
        raise InputError(f"{name} is not a well-formed sparse matrix: {error}") from None
    matrix.eliminate_zeros()
    wrong = np.flatnonzero(matrix.data != 1)
    if len(wrong):
        row = int(np.searchsorted(matrix.indptr, wrong[0], side="right")) - 1
        raise InputError(
            f"{name}[{row}, {matrix.indices[wrong[0]]}] is {matrix.data[wrong[0]]:g}; "
            "entries must be 0 or 1."
        )
    return matrix.astype(np.uint8)
