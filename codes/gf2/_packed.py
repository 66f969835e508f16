"""Conversions to and from bit-packed rows, and elimination on them. Input is trusted."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from codes.support import Bits

Words = NDArray[np.uint64]


def pack(matrix: Any) -> Words:
    """Rows as uint64 words, little-endian: column c is bit c % 64 of word c // 64."""
    height, width = matrix.shape
    words = np.zeros((height, (width + 63) // 64), np.uint64)
    if sparse.issparse(matrix):
        rows, columns = matrix.nonzero()
        np.bitwise_or.at(words, (rows, columns >> 6), np.uint64(1) << (columns & 63).astype("u8"))
    else:
        words.view(np.uint8)[:, : (width + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return words


def unpack(words: NDArray[Any], width: int) -> Bits:
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, axis=1, count=width, bitorder="little")


def unpack_transposed(blocks: list[Bits], width: int) -> Bits:
    """The transposes of byte-packed blocks, each `width` bits wide, side by side."""
    from codes.gf2 import _kernels

    out = np.zeros((width, sum(map(len, blocks))), np.uint8)
    first = 0
    for block in blocks:
        padded = np.pad(block, ((0, 0), (0, -block.shape[1] % 8)))
        _kernels.scatter_transposed(padded.view(np.uint64), out, first)
        first += len(block)
    return out


def to_integers(matrix: Any) -> list[int]:
    """Each row as a Python integer whose bit c is column c."""
    return [int.from_bytes(row.tobytes(), "little") for row in pack(matrix)]


def from_integers(rows: list[int], width: int) -> Bits:
    size = (width + 7) // 8
    data = b"".join(row.to_bytes(size, "little") for row in rows)
    return unpack(np.frombuffer(data, np.uint8).reshape(len(rows), size), width)


def eliminate(words: Words, columns: int, *, reduced: bool) -> NDArray[np.int64]:
    from codes.gf2 import _kernels  # numba loads on first use

    return _kernels.eliminate(words, columns, reduced)


def parities(matrix: sparse.csr_matrix, vectors: Bits) -> Bits:
    """matrix @ v (mod 2) for each row v of `vectors`. uint8 sums wrap at 256, which is even."""
    return np.ascontiguousarray((matrix @ vectors.T).T & 1, dtype=np.uint8)


def mod2(matrix: Any) -> sparse.csr_matrix:
    """A sparse integer matrix reduced mod 2, in canonical form."""
    result = sparse.csr_matrix(matrix, copy=True)
    result.sum_duplicates()
    result.data = (result.data.astype(np.int64) & 1).astype(np.uint8)
    result.eliminate_zeros()
    return result


def supports(matrix: Any) -> list[list[int]]:
    """The non-zero columns of each row."""
    rows = sparse.csr_matrix(matrix)
    return [rows.indices[a:b].tolist() for a, b in zip(rows.indptr, rows.indptr[1:])]
