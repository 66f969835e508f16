"""Telling the syndromes that some error gives from those that none does."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, null_labels, pack, xor_by
from codes.support import Bits

_SPARE_COLUMNS = 64


class PossibleSyndromes:
    """Each check has a 64-bit label, and a syndrome is possible if its labels XOR to zero."""

    def __init__(self, checks: sparse.csr_matrix) -> None:
        self._labels = np.zeros(checks.shape[0], np.uint64)
        rows = _maybe_redundant(checks)
        if len(rows):
            self._labels[rows] = _labels(checks[rows].T.tocsr())

    def contains(self, syndromes: Bits) -> np.ndarray:
        if not self._labels.any():
            return np.ones(len(syndromes), np.bool_)
        return xor_by(pack(syndromes), self._labels) == 0


def _maybe_redundant(checks: sparse.csr_matrix) -> np.ndarray:
    """A check with a column to itself is in no dependency. Setting it aside frees others."""
    rows, left = np.arange(checks.shape[0]), checks.astype(np.int32)
    while (free := left @ (left.getnnz(axis=0) == 1) > 0).any():
        rows, left = rows[~free], left[~free]
    return rows


def _labels(columns: sparse.csr_matrix) -> np.ndarray:
    """Labels that cancel on every column. A circuit has far more columns than checks, so only
    some are eliminated, and then those that the labels still miss."""
    random = np.random.default_rng(0)
    missed, taken = np.arange(columns.shape[0]), np.zeros(0, np.int64)
    while True:
        taken = np.append(
            taken, random.permutation(missed)[: 2 * columns.shape[1] + _SPARE_COLUMNS]
        )
        labels = null_labels(mod2(columns[taken]), random)
        running = np.append(np.uint64(0), np.bitwise_xor.accumulate(labels[columns.indices]))
        missed = np.flatnonzero(running[columns.indptr[1:]] ^ running[columns.indptr[:-1]])
        if not len(missed):
            return labels
