"""Stern's search for light words, on an information set that drifts (Canteaut and Chabaud).

Row i of `words` is the null vector that has free column i and no other, as a bit for each pivot.
A light word is likely to have few free columns in some information set, and to miss a small window
of pivots too. It is then the sum of two short sums of rows that agree on that window.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from codes.properties.popcount import popcount
from codes.support import helper, kernel

_ONE = np.uint64(1)
_MOST_PAIRED = 220  # rows of each half, so that the table stays in cache
_MOST_MATCHES = 8  # sparse rows agree on most windows


@helper()
def _exchange(
    words: np.ndarray, labels: np.ndarray, free: np.ndarray, pivots: np.ndarray, place: int
) -> None:
    """Swap the pivot at this place for a free column."""
    word, bit, count = place >> 6, _ONE << np.uint64(place & 63), len(words)
    start, entering = np.random.randint(count), -1
    for step in range(count):
        row = start + step - count * (start + step >= count)
        if words[row, word] & bit:
            if entering < 0:
                entering = row
            else:
                for at in range(words.shape[1]):
                    words[row, at] ^= words[entering, at]
                words[row, word] |= bit
                labels[row] ^= labels[entering]
    if entering >= 0:
        free[entering], pivots[place] = pivots[place], free[entering]


@kernel()
def search(
    words: np.ndarray,
    labels: np.ndarray,
    free: np.ndarray,
    pivots: np.ndarray,
    below: int,
    rounds: int,
    seed: int,
) -> np.ndarray:
    """The columns of the lightest word found under this weight, whose label is not zero.

    `words` and `labels` end with a row of zeros, which stands for no row. All four arrays drift.
    """
    np.random.seed(seed)
    count, width, best = len(free), words.shape[1], np.zeros(0, np.int64)
    paired = min(count // 2, _MOST_PAIRED)
    entries = count + 2 + paired * (paired - 1) // 2
    bits = min(int(np.log2(entries)) + 1, len(pivots) // 3, 16)
    heads, keys = np.zeros(1 << bits, np.int32), np.zeros(count + 1, np.int32)
    links = np.zeros((entries + 1, 3), np.int32)  # the entry before, and its two rows
    order, total = np.arange(count), np.zeros(width, np.uint64)
    for _ in range(rounds):
        for _ in range(min(len(pivots) // 3, 2_000_000 // (count * width + 1) + 2, count)):
            _exchange(words[:count], labels, free, pivots, np.random.randint(len(pivots)))
        np.random.shuffle(order)
        keys[:], heads[:], used = 0, 0, 0
        first = np.random.randint(len(pivots) - bits + 1)
        for place in range(first, first + bits):
            for row in range(count):
                keys[row] += keys[row] + np.int32(
                    words[row, place >> 6] >> np.uint64(place & 63) & _ONE
                )
        for side in range(2):
            half = order[: count // 2] if side == 0 else order[count // 2 :]
            for i in range(-1, len(half)):
                a = half[i] if i >= 0 else count
                for j in range(-1, max(i, 0) if i < paired else 0):
                    b = half[j] if j >= 0 else count
                    key = keys[a] ^ keys[b]
                    entry = heads[key]
                    if side == 0:
                        used += 1
                        links[used, 0], links[used, 1], links[used, 2] = entry, a, b
                        heads[key] = used
                    # Each row is also tried by itself, whatever its window holds.
                    alone = j < 0
                    for _ in range(_MOST_MATCHES if side else int(alone)):
                        if alone:
                            c, d, alone = count, count, False
                        elif entry:
                            entry, c, d = links[entry, 0], links[entry, 1], links[entry, 2]
                        else:
                            break
                        weight = (a < count) + (b < count) + (c < count) + (d < count)
                        for at in range(width):
                            total[at] = words[a, at] ^ words[b, at] ^ words[c, at] ^ words[d, at]
                            weight += popcount(total[at])
                            if weight >= below:
                                break
                        if weight < below and labels[a] ^ labels[b] ^ labels[c] ^ labels[d]:
                            below, best = weight, _columns(total, (a, b, c, d), free, pivots)
    return best


@helper()
def _columns(total: np.ndarray, rows: tuple, free: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    columns = [free[row] for row in rows if row < len(free)]
    for at in range(len(total)):
        bits = total[at]
        while bits:
            columns.append(pivots[64 * at + np.int64(trailing_zeros(bits))])
            bits &= bits - _ONE
    return np.array(columns)
