"""Conversions to and from bit-packed rows, and elimination on them. Input is trusted."""

import itertools
from collections.abc import Sequence
from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from codes.support import Array2D, Bits, setting_up

Words = NDArray[np.uint64]


def pack(matrix: Array2D) -> Words:
    """Rows as uint64 words, little-endian: column c is bit c % 64 of word c // 64."""
    height, width = matrix.shape
    words = np.zeros((height, (width + 63) // 64), np.uint64)
    if sparse.issparse(matrix):
        entries = matrix.tocoo(copy=False)  # whose `nonzero` does not sort them
        rows, columns = entries.nonzero()
        places = rows * np.int64(words.shape[1]) + (columns >> 6)
        np.bitwise_or.at(words.reshape(-1), places, np.uint64(1) << (columns & 63).astype("u8"))
    else:
        words.view(np.uint8)[:, : (width + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return words


def unpack(words: np.ndarray, width: int) -> Bits:
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, axis=1, count=width, bitorder="little")


def as_words(rows: Bits) -> Words:
    """Byte-packed rows as packed words."""
    words = np.zeros((len(rows), (rows.shape[1] + 7) // 8), np.uint64)
    words.view(np.uint8)[:, : rows.shape[1]] = rows
    return words


def as_bytes(words: Words, width: int) -> Bits:
    """Packed words as Stim packs rows of `width` bits."""
    return np.ascontiguousarray(words.view(np.uint8)[:, : (width + 7) // 8])


def weights(words: Words) -> NDArray[np.int64]:
    """The number of ones in each packed row."""
    return np.bitwise_count(words).sum(axis=-1, dtype=np.int64)


def transposed(blocks: list[Words], width: int) -> Words:
    """The transposes of packed blocks, each `width` bits wide, side by side."""
    out, first = np.zeros((width, (sum(map(len, blocks)) + 63) // 64), np.uint64), 0
    for block in blocks:
        if len(block):
            kernels().add_transposed(block, out, first)
        first += len(block)
    return out


class PackedProduct:
    """Multiplies packed rows by a sparse matrix, as `parities` does, in a step for each one."""

    def __init__(self, matrix: Array2D) -> None:
        self._by_column = index_lists(mod2(matrix).tocsc())
        self._words = (matrix.shape[0] + 63) // 64

    def __call__(self, rows: Words) -> Words:
        out = np.zeros((len(rows), self._words), np.uint64)
        kernels().sum_columns(rows, *self._by_column, out)
        return out


def to_integers(matrix: Array2D) -> list[int]:
    """Each row as a Python integer whose bit c is column c."""
    return [int.from_bytes(row.tobytes(), "little") for row in pack(matrix)]


def from_integers(rows: list[int], width: int) -> Bits:
    size = (width + 7) // 8
    data = b"".join(row.to_bytes(size, "little") for row in rows)
    return unpack(np.frombuffer(data, np.uint8).reshape(len(rows), size), width)


def kernels() -> ModuleType:
    with setting_up:
        from codes.gf2 import _kernels  # numba loads on first use

    return _kernels


def eliminate(words: Words, *, reduced: bool) -> NDArray[np.int64]:
    return kernels().eliminate(words, reduced)


def parities(matrix: sparse.csr_matrix, vectors: Bits) -> Bits:
    """matrix @ v (mod 2) for each row v of `vectors`. uint8 sums wrap at 256, which is even."""
    return np.ascontiguousarray((matrix @ vectors.T).T & 1, dtype=np.uint8)


def packed_parities(matrix: sparse.csr_matrix, vectors: sparse.csr_matrix) -> Words:
    """As `parities`, from sparse rows to packed ones."""
    product = matrix.astype(np.uint8, copy=False) @ vectors.T.astype(np.uint8)
    product.data &= 1
    return pack(product.T)


def mod2(matrix: Array2D) -> sparse.csr_matrix:
    """A sparse integer matrix reduced mod 2, in canonical form."""
    result = sparse.csr_matrix(matrix, copy=True)
    result.sum_duplicates()
    result.data = (result.data.astype(np.int64) & 1).astype(np.uint8)
    result.eliminate_zeros()
    return result


def index_lists(matrix: Array2D) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each row of a CSR matrix (or column of a CSC) starts, and the entries, for a kernel."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)


def supports(matrix: Array2D) -> list[list[int]]:
    """The non-zero columns of each row."""
    rows = sparse.csr_matrix(matrix)
    return [rows.indices[a:b].tolist() for a, b in zip(rows.indptr, rows.indptr[1:])]


def from_supports(lists: Sequence[Sequence[int] | np.ndarray], width: int) -> sparse.csr_matrix:
    """The reverse of `supports`."""
    columns = np.fromiter(itertools.chain.from_iterable(lists), np.int64)
    starts = np.cumsum([0, *map(len, lists)])
    ones = np.ones(len(columns), np.uint8)
    return sparse.csr_matrix((ones, columns, starts), (len(lists), width))


def systematic(matrix: Array2D) -> tuple[Words, NDArray[np.int64], NDArray[np.int64]]:
    """A null-space basis, its pivot columns, and its free ones. Row i is the vector that has
    free column i and no other, as a bit for each pivot."""
    words = pack(matrix)
    pivots = eliminate(words, reduced=True)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    return transposed([words[: len(pivots)]], matrix.shape[1])[free], pivots, free


def xor_by(rows: Words, values: Words) -> Words:
    """For each packed row, the XOR of the values at its ones."""
    return kernels().xor_by(rows, values)


def null_labels(matrix: Array2D, random: np.random.Generator) -> Words:
    """64 random null vectors, as a word for each column. The words at a vector's ones XOR to zero
    if it is a sum of rows, and otherwise only by a chance of 2^-64."""
    words, labels = pack(matrix), random.integers(2**64, size=matrix.shape[1], dtype=np.uint64)
    pivots = eliminate(words, reduced=True)
    labels[pivots] ^= xor_by(words[: len(pivots)], labels)
    return labels
