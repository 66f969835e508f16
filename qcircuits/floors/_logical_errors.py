"""A quick search of a fault model for logical errors: a few faults that flip an observable, and
trip no detector.

Such an error is two parts with one syndrome and different outcomes. Parts are grown from every
fault, by always adding one on a detector that is still tripped, and are then looked up by their
syndromes. Where that would take too many tries, only those that trip the fewest detectors grow.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from decoders.fault_model import FaultModel, column_keys, costs_of

_TRIES = 400_000  # at each size: half a second. More reach longer errors in a large model.
_MOST_CUTS = 2  # sizes at which the tries run out. The parts that are left then seldom match.
_MOST_OF_A_SIZE = 200  # the likeliest are kept. More would raise a floor a little.


class _Sets(NamedTuple):
    """Sets of equally many faults, a row for each."""

    faults: np.ndarray
    syndromes: sparse.csr_matrix


def logical_errors(model: FaultModel, most_faults: int) -> list[np.ndarray]:
    """Each one's faults, the fewest first. It surely finds some if one or two faults make one."""
    search = _Search(model)
    newest, smaller = search.singles, [np.zeros((1, 0), np.int64)]
    found: list[np.ndarray] = []
    for size in range(1, math.ceil(most_faults / 2) + 1):
        if search.cuts == _MOST_CUTS:
            break
        if size > 1:
            newest = search.grown(newest)
        smaller.append(newest.faults)
        for others in smaller[: most_faults - size + 1]:
            found.extend(search.joined(newest.faults, others))
    return sorted(found, key=len)


class _Search:
    def __init__(self, model: FaultModel) -> None:
        self._checks, self._costs = model.checks, costs_of(model.priors)
        self._keys, self._outcomes = column_keys(model.checks), model.outcomes()
        self._deeds = model.keys()  # equal where two sets do the same
        self._known = np.append(self._deeds, np.uint64(0))
        self.cuts = 0
        self.singles = _Sets(np.arange(len(self._keys))[:, None], sparse.csr_matrix(model.checks.T))

    def grown(self, sets: _Sets) -> _Sets:
        """By one fault. A set that does what no larger one does already is left out."""
        tripped = sets.syndromes.getnnz(axis=1)
        rows = np.lexsort((self._costs[sets.faults].sum(axis=1), tripped))
        rows = rows[tripped[rows] > 0]
        detectors = sets.syndromes.indices[sets.syndromes.indptr[rows]]
        is_affordable = np.cumsum(np.diff(self._checks.indptr)[detectors]) <= _TRIES
        self.cuts += not is_affordable.all()
        which, added = self._checks[detectors[is_affordable]].nonzero()
        faults = np.column_stack([sets.faults[rows[which]], added])

        likeliest = np.argsort(self._costs[faults].sum(axis=1), kind="stable")
        deeds = np.append(self._known, _total(self._deeds, faults[likeliest]))
        known, firsts = np.unique(deeds, return_index=True)
        new = likeliest[firsts[firsts >= len(self._known)] - len(self._known)]
        self._known = known
        syndromes = sets.syndromes[rows[which[new]]] + self.singles.syndromes[added[new]]
        return _Sets(faults[new], mod2(syndromes))

    def joined(self, parts: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The likeliest logical errors that are one of each. Others with one syndrome may differ in
        their outcomes, so both the first and the last of them are tried."""
        keys = _total(self._keys, others)
        order = np.lexsort((_total(self._outcomes, others), keys))
        wanted = _total(self._keys, parts)
        first, end = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        rows = np.flatnonzero(end > first)
        matches = order[np.append(first[rows], end[rows] - 1)]
        errors = np.hstack([parts[np.tile(rows, 2)], others[matches]])
        errors = np.unique(np.sort(errors[_total(self._outcomes, errors) != 0]), axis=0)
        errors = errors[np.diff(errors).all(axis=1)]  # a fault that came twice would cancel
        return errors[np.argsort(self._costs[errors].sum(axis=1), kind="stable")[:_MOST_OF_A_SIZE]]


def _total(keys: np.ndarray, sets: np.ndarray) -> np.ndarray:
    return np.asarray(np.bitwise_xor.reduce(keys[sets], axis=1))
