"""Cutting a long history into overlapping windows.

A window is decoded whole, and its faults in the oldest rounds are then taken as fact. What those
do to the observables, and to the next window's first round, are the window's effects.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from decoders.faults._model import Model, random_keys


class Window(NamedTuple):
    model: Model
    detectors: slice
    carried: slice  # the detectors that its effects flip, after the observables


def windows(model: Model, other: np.ndarray, size: int, step: int) -> Iterator[Window]:
    """Windows of `size` rounds that advance by `step`. `other` marks the other basis, which only
    advises, so nothing on it is ever taken as fact."""
    checks = model.checks.tocsc()
    first, last = _ends(checks)
    starts = _round_starts(first, last, checks.shape[0])
    own_first = _ends(mod2(checks.multiply(~other[:, None])).tocsc())[0]
    rounds = np.searchsorted(starts, first, "right") - 1
    settled_in = np.searchsorted(starts, np.where(own_first < 0, first, own_first), "right") - 1
    rounds, settled_in = rounds.clip(0), settled_in.clip(0)
    order, effects, count = (
        np.argsort(rounds, kind="stable"),
        model.effects.tocsc(),
        len(starts) - 1,
    )
    by_round = np.searchsorted(rounds[order], np.arange(count + 1))
    for begin in itertools.count(0, step):
        end = min(begin + size, count)
        commit = count if end == count else begin + step
        faults = order[by_round[max(begin - 1, 0)] : by_round[end]]
        detectors = slice(starts[begin], starts[end])
        carried = slice(starts[commit], starts[min(commit + 1, count)])
        own = ~other[:, None]
        still_open = settled_in[faults] >= begin
        committed = still_open & (settled_in[faults] < commit)
        nearby = checks[:, faults].tocsr()
        inside = nearby[detectors]
        inside = inside - inside.multiply(own[detectors]).multiply(~still_open)
        flipped = sparse.vstack([effects[:, faults], nearby[carried].multiply(own[carried])])
        labels = model.labels
        if labels is not None:
            labels = np.append(labels, random_keys(carried.stop - carried.start, 3))
        part = Model(mod2(inside), mod2(flipped.multiply(committed)), model.priors[faults], labels)
        yield Window(part.merged()[0], detectors, carried)
        if end == count:
            return


def round_starts(checks: sparse.csr_matrix) -> np.ndarray:
    """The first detector of each round, and then the number of detectors."""
    return _round_starts(*_ends(checks.tocsc()), checks.shape[0])


def _ends(checks: sparse.csc_matrix) -> tuple[np.ndarray, np.ndarray]:
    """Each fault's first and last detector; -1 if it has none."""
    checks.sort_indices()
    padded, some = np.append(checks.indices, -1), np.diff(checks.indptr) > 0
    first, last = (
        np.where(some, padded[at], -1) for at in (checks.indptr[:-1], checks.indptr[1:] - 1)
    )
    return first, last


def _round_starts(first: np.ndarray, last: np.ndarray, detectors: int) -> np.ndarray:
    """The shortest runs of detectors such that no fault reaches past the next run.

    Where detectors are numbered in order of time, these are the rounds. Where they are not, the
    runs are few and long, and windows gain nothing but lose nothing.
    """
    reach = np.arange(detectors)
    np.maximum.at(reach, first[first >= 0], last[first >= 0])
    reach, starts = np.maximum.accumulate(reach), [0]
    while starts[-1] < detectors:
        starts.append(max(int(reach[max(starts[-1] - 1, 0)]), starts[-1]) + 1)
    return np.array(starts)
