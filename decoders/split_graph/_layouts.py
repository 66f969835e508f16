"""Where a model's faults and detectors go in a graph of two sides."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from decoders.fault_model import FaultModel, FaultParts


class GraphLayout(NamedTuple):
    """Unless it is split, the first side is empty.

    Attributes:
        checks: a row for each detector, and the columns of the first side and then the second.
        second_side: the first of those.
        columns: of shape (2, faults): each fault's one or two, and otherwise -1.
        rows: each side's detectors, in the order of a sweep.
        advising: how many of the first of those need not be explained.
        own_model: of the last columns, on which the effects depend.
    """

    checks: sparse.csr_matrix
    second_side: int
    columns: np.ndarray
    rows: tuple[np.ndarray, np.ndarray]
    advising: int
    own_model: FaultModel


def by_basis(model: FaultModel, is_open: np.ndarray, split: bool) -> GraphLayout:
    """The other basis, padded to whole words, and then the own basis."""
    other = np.asarray(model.other)
    # The checks that a run must satisfy are one stretch, so the open ones go at the two ends.
    other_rows = np.roll(np.flatnonzero(other & split), (is_open & other).sum())
    own_rows = np.flatnonzero(~other)
    own_model, own_column = model.on_detectors(~other).merged()
    blind = replace(model, effects=model.effects[:0], readout=None)
    side, side_column = blind.on_detectors(other_rows).merged()
    first_own = -(-len(side.priors) // 64) * 64
    side.checks.resize(len(other_rows), first_own)
    in_order = sparse.block_diag([side.checks, own_model.checks], "csr")
    places = sparse.identity(len(other), np.uint8, "csc")[:, np.append(other_rows, own_rows)]
    columns = np.array([side_column, np.where(own_column < 0, -1, first_own + own_column)])
    checks = (places @ in_order).tocsr()
    rows = other_rows, own_rows
    return GraphLayout(checks, first_own, columns, rows, len(other_rows), own_model)


def by_part(model: FaultModel, pairs: FaultParts, split: bool) -> GraphLayout:
    """For a model that has no two bases. Both sides are its own."""
    parts, second_side, columns = pairs
    is_first = (parts.checks[:, second_side:].getnnz(axis=1) == 0) & split
    is_first[len(is_first) - model.open_end :] = False
    rows = np.flatnonzero(is_first), np.flatnonzero(~is_first)
    return GraphLayout(parts.checks, second_side * split, columns, rows, 0, parts)
