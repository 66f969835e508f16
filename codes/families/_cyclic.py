"""Circulant matrices, the building block of most families."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from codes.support import InputError, integer


def circulant(size: int, offsets: Sequence[int]) -> sparse.csr_matrix:
    """The matrix whose row r has ones at r + offsets (mod size)."""
    rows = np.repeat(np.arange(size), len(offsets))
    columns = (rows + np.tile(np.asarray(offsets, np.int64), size)) % size
    return mod2(sparse.coo_matrix((np.ones(len(rows), np.uint8), (rows, columns)), (size, size)))


def side_by_side(size: int, sets: Iterable[Sequence[int]]) -> sparse.csr_matrix:
    return sparse.hstack([circulant(size, offsets) for offsets in sets], format="csr")


def negated(size: int, offsets: Sequence[int]) -> list[int]:
    """The offsets of the transposed circulant."""
    return [-offset % size for offset in offsets]


def residues(values: Any, size: int, name: str) -> list[int]:
    """A user's offsets, checked to be distinct whole numbers mod `size`."""
    listed = isinstance(values, Iterable) and not isinstance(values, str)
    offsets = [integer(value, name, None) % size for value in (values if listed else [values])]
    if not offsets:
        raise InputError(f"{name} is empty. Give at least one offset.")
    if len(set(offsets)) < len(offsets):
        raise InputError(f"{name}={values} repeats an element mod {size}. Make them distinct.")
    return offsets


def both_types(words: sparse.csr_matrix) -> sparse.csr_matrix:
    """Classical words as (x|z) rows, once as X operators and once as Z operators."""
    return sparse.block_diag([words, words], format="csr")
