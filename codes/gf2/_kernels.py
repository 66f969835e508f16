"""Compiled loops over bit-packed rows: column c is bit c % 64 of word c // 64."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from codes.support import helper, kernel

Words = NDArray[np.uint64]
Indices = NDArray[np.int64]

_ONE = np.uint64(1)
_TILES = 8
_STRIP = 32  # words of a row that are tabled at a time, so that the tables stay in cache
_TABLES_PAY = 200  # rows


@helper(_nrt=False, forceinline=True)
def _has(row: Words, column: int) -> bool:
    return (row[column >> 6] >> np.uint64(column & 63)) & np.uint64(1) != 0


@helper(_nrt=False, forceinline=True)
def _add(target: Words, source: Words, first_word: int) -> None:
    for word in range(np.uint64(first_word), np.uint64(len(target))):
        target[word] ^= source[word]


@helper(_nrt=False, forceinline=True)
def _swap(a: Words, b: Words, first_word: int) -> None:
    for word in range(np.uint64(first_word), np.uint64(len(a))):
        a[word], b[word] = b[word], a[word]


@kernel()
def eliminate(rows: Words, reduced: bool) -> Indices:
    """Bring `rows` to echelon form in place, a word of columns at a time; return the pivots."""
    height, words = rows.shape
    pivots, rank = np.empty(min(height, 64 * words), np.int64), np.int64(0)
    row_of, masks = np.empty(64, np.int64), np.empty(height, np.uint64)
    for word in range(words):
        if rank == height:
            break
        found = _pivot_rows(rows, rank, word, row_of)
        count, bits = 0, found
        while bits:
            pivots[rank + count] = 64 * word + np.int64(trailing_zeros(bits))
            count, bits = count + 1, bits & (bits - _ONE)
        touched = 0
        for row in range(height):
            outside = row >= rank + count or (reduced and row < rank)
            masks[row] = rows[row, word] & found if outside else np.uint64(0)
            touched += masks[row] != 0
        if touched > _TABLES_PAY and words - word > 4:
            _add_by_tables(rows, word, masks, found, row_of)
        else:
            for row in range(height):
                bits = masks[row]
                while bits:
                    _add(rows[row], rows[row_of[trailing_zeros(bits)]], word)
                    bits &= bits - _ONE
        rank += count
    return pivots[:rank]


@helper()
def _pivot_rows(rows: Words, rank: int, word: int, row_of: Indices) -> np.uint64:
    """Put a reduced basis of this word at `rank`, in order. Returns its pivots, as a mask."""
    found, count, basis = np.uint64(0), 0, np.zeros(64, np.uint64)
    for row in range(rank, len(rows)):
        value = rows[row, word]
        bits = value & found
        while bits:
            value ^= basis[trailing_zeros(bits)]
            bits &= bits - _ONE
        if value:
            _swap(rows[row], rows[rank + count], word)
            new, bits = rows[rank + count], rows[rank + count, word] & found
            while bits:
                _add(new, rows[row_of[trailing_zeros(bits)]], word)
                bits &= bits - _ONE
            pivot, bits = trailing_zeros(value), found
            while bits:
                other = trailing_zeros(bits)
                if basis[other] >> pivot & _ONE:
                    basis[other] ^= value
                    _add(rows[row_of[other]], new, word)
                bits &= bits - _ONE
            basis[pivot], row_of[pivot] = value, rank + count
            found, count = found | _ONE << pivot, count + 1
            if count == 64:
                break
    bits = found
    for place in range(rank, rank + count):
        pivot = trailing_zeros(bits)
        if row_of[pivot] != place:
            row_of[trailing_zeros(rows[place, word])] = row_of[pivot]
            _swap(rows[place], rows[row_of[pivot]], word)
            row_of[pivot] = place
        bits &= bits - _ONE
    return found


@helper()
def _add_by_tables(rows: Words, word: int, masks: Words, found: np.uint64, row_of: Indices) -> None:
    """The method of four Russians: every sum of eight pivot rows is made once, and looked up."""
    tables = np.zeros((8 * 256, _STRIP), np.uint64)
    for first in range(word, rows.shape[1], _STRIP):
        last = min(first + _STRIP, rows.shape[1])
        for bit in range(64):
            if found >> np.uint64(bit) & _ONE:
                base, half = 256 * (bit >> 3), 1 << (bit & 7)
                source = rows[row_of[bit]][first:last]
                for entry in range(base, base + half):
                    without, having = tables[entry], tables[entry + half]
                    for at in range(len(source)):
                        having[at] = without[at] ^ source[at]
        for row in range(len(rows)):
            mask = np.int64(masks[row])
            if mask:
                target = rows[row][first:last]
                for part in range(0, 8, 4):
                    a = tables[256 * part + (mask >> 8 * part & 255)]
                    b = tables[256 * part + 256 + (mask >> 8 * part + 8 & 255)]
                    c = tables[256 * part + 512 + (mask >> 8 * part + 16 & 255)]
                    d = tables[256 * part + 768 + (mask >> 8 * part + 24 & 255)]
                    for at in range(len(target)):
                        target[at] ^= a[at] ^ b[at] ^ c[at] ^ d[at]


@kernel()
def reduce(echelon: Words, pivots: Indices, vectors: Words) -> None:
    """Subtract echelon rows from each vector, in place, until its pivot columns are clear."""
    for vector in vectors:
        for row in range(len(pivots)):
            if _has(vector, pivots[row]):
                _add(vector, echelon[row], pivots[row] >> 6)


@kernel()
def add_transposed(rows: Words, out: Words, first_column: int) -> None:
    """Set bit first_column + r of out[c], for every set bit c of every row r.

    Tiles of 64 by 64 bits are turned by swapping ever smaller blocks across their diagonals, eight
    tiles side by side, so that the compiler can use vectors.
    """
    tiles, (first_word, shift) = np.zeros((64, _TILES), np.uint64), divmod(first_column, 64)
    flat = tiles.reshape(64 * _TILES)
    for top in range(-shift, len(rows), 64):
        for left in range(0, rows.shape[1], _TILES):
            count = min(_TILES, rows.shape[1] - left)
            for row in range(64):
                inside = 0 <= top + row < len(rows)
                for tile in range(count):
                    tiles[row, tile] = rows[top + row, left + tile] if inside else np.uint64(0)
            # Only with constant sizes can the compiler see that the blocks do not overlap.
            _swap_blocks(flat, 32, 0x00000000FFFFFFFF)
            _swap_blocks(flat, 16, 0x0000FFFF0000FFFF)
            _swap_blocks(flat, 8, 0x00FF00FF00FF00FF)
            _swap_blocks(flat, 4, 0x0F0F0F0F0F0F0F0F)
            _swap_blocks(flat, 2, 0x3333333333333333)
            _swap_blocks(flat, 1, 0x5555555555555555)
            word = np.uint64(first_word + (top + shift) // 64)
            for tile in range(count):
                first = 64 * (left + tile)
                for row in range(min(64, len(out) - first)):
                    out[np.uint64(first + row), word] |= tiles[row, tile]


@helper(_nrt=False, forceinline=True)
def _swap_blocks(tiles: Words, size: int, mask: int) -> None:
    """Each block of `size` rows gives its high bits for the next block's low ones."""
    apart = np.uint64(size * _TILES)
    for pair in range(np.uint64(32 // size)):
        for offset in range(apart):
            above = (pair + pair) * apart + offset
            swapped = (tiles[above] >> np.uint64(size) ^ tiles[above + apart]) & np.uint64(mask)
            tiles[above] ^= swapped << np.uint64(size)
            tiles[above + apart] ^= swapped


@kernel()
def sum_columns(rows: Words, starts: Indices, places: Indices, out: Words) -> None:
    """For every set bit c of every row r, flip the bits of out[r] that column c lists."""
    for row in range(len(rows)):
        for word in range(rows.shape[1]):
            bits = rows[row, word]
            while bits:
                column = np.uint64(64 * word) + trailing_zeros(bits)
                for entry in range(np.uint64(starts[column]), np.uint64(starts[column + _ONE])):
                    out[row, places[entry] >> 6] ^= _ONE << np.uint64(places[entry] & 63)
                bits &= bits - _ONE


@kernel()
def xor_by(rows: Words, values: Words) -> Words:
    out = np.zeros(len(rows), np.uint64)
    for row in range(len(rows)):
        for word in range(rows.shape[1]):
            bits = rows[row, word]
            while bits:
                out[row] ^= values[np.uint64(64 * word) + trailing_zeros(bits)]
                bits &= bits - _ONE
    return out
