"""The faults of a circuit that mixes X with Z, each as a pair of simple ones.

After an S gate, or in a check that has both letters, no set of detectors sees X errors alone. But a
fault is still an X-like part times a Z-like part, and there are far fewer parts than faults.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from codes.gf2 import index_lists
from decoders.fault_model._model import FaultModel, chances_of, column_keys, grouping, rates_of


class FaultParts(NamedTuple):
    """Attributes:
    parts: a model with a column for each, whose chance is that of all the faults that hold it.
    second_side: the first of its columns on that side.
    columns: of shape (2, faults): each fault's part on either side, or -1.
    """

    parts: FaultModel
    second_side: int
    columns: np.ndarray


def as_pairs(
    model: FaultModel, keys: np.ndarray, candidates: np.ndarray, *, disjoint: bool
) -> np.ndarray:
    """Of shape (2, faults): two of the `candidates` whose keys add up to each fault's, or -1. If
    `disjoint`, they must share no detector."""
    from decoders.fault_model._kernels import pairs_among

    by_fault, by_detector = model.checks.tocsc(), model.checks[:, candidates]
    table, pairs = np.full(2 << len(candidates).bit_length(), -1), np.full((2, len(keys)), -1)
    lists = index_lists(by_fault), index_lists(by_detector)
    pairs_among(
        *lists, keys, candidates, disjoint, table, np.full(model.checks.shape[0], -1), pairs
    )
    return pairs


def paired(model: FaultModel) -> FaultParts:
    """A fault that is no pair from the two sides is a part by itself, so nothing is lost."""
    from decoders.fault_model._kernels import two_sides

    assert model.simple is not None
    simple, keys = np.flatnonzero(model.simple), column_keys(model.checks)
    pairs = as_pairs(model, keys, simple, disjoint=False)
    pairs[:, np.isin(keys, keys[simple], kind="sort")] = -1
    classes = model.outcomes() if model.classes is None else model.classes
    is_cut_off = classes == keys  # in a window, where what it will come to is unknown
    is_sum = (classes[pairs[0]] ^ classes[pairs[1]] == classes) | is_cut_off
    found = np.flatnonzero((pairs[0] >= 0) & is_sum)

    likeliest_first = found[np.argsort(-model.priors[found], kind="stable")]
    sides = two_sides(*pairs[:, likeliest_first], len(keys))
    found = found[sides[pairs[0, found]] != sides[pairs[1, found]]]
    parts = np.delete(np.arange(len(keys)), found)
    sides = _with_most_checks_first(model, parts, sides)
    parts = parts[np.argsort(sides[parts], kind="stable")]

    columns, column_of = np.full((2, len(keys)), -1), np.zeros(len(keys), np.int64)
    columns[sides[parts], parts] = column_of[parts] = np.arange(len(parts))
    for part in pairs[:, found]:
        columns[sides[part], found] = column_of[part]
    rates = rates_of(model.priors) @ sum(grouping(own, len(parts)) for own in columns)
    second_side = int(np.count_nonzero(sides[parts] == 0))
    return FaultParts(
        replace(model.of_faults(parts), priors=chances_of(rates)), second_side, columns
    )


def _with_most_checks_first(model: FaultModel, parts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """A sweep takes the checks that see the first side alone, and then the rest."""
    first, second = (model.checks[:, parts[sides[parts] == own]].getnnz(axis=1) for own in (0, 1))
    return sides if np.count_nonzero(first) >= np.count_nonzero(second) else 1 - sides
