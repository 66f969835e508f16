"""Cutting a long history into overlapping windows.

A window is decoded whole, and its faults in the oldest rounds are then taken as fact. What those
do to the observables, and to the next window's first round, are the window's effects.
"""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from decoders.fault_model import FaultModel, column_keys


class Window(NamedTuple):
    """Windows that are alike have the same `model` object."""

    model: FaultModel
    other: np.ndarray  # marks its detectors of the other basis
    detectors: slice
    carried: slice  # the detectors that its effects flip, after the observables
    heralds: slice  # those that its model has rows for
    open_end: int = 0  # how many detectors, in its last round, have faults that are cut off
    # How many detectors come before its first round. A Y may show there on the other basis, so
    # those advise. The own basis's are settled, and are to be cleared.
    lead: int = 0

    def later(self, shift: int) -> "Window":
        detectors, carried = (slice(s.start + shift, s.stop + shift) for s in self[2:4])
        return self._replace(detectors=detectors, carried=carried)


def whole_history(model: FaultModel, other: np.ndarray) -> Window:
    return Window(model, other, slice(0, len(other)), slice(0, 0), slice(None))


def windows(model: FaultModel, other: np.ndarray, size: int, step: int) -> Iterator[Window]:
    """Windows of `size` rounds that advance by `step`. `other` marks the other basis, which only
    advises, so nothing on it is ever taken as fact."""
    history, distinct = _History(model, other), dict[bytes, FaultModel]()
    for begin in itertools.count(0, step):
        end = min(begin + size, history.rounds)
        last = end == history.rounds
        window = history.window(begin, end if last else begin + step, end)
        yield window._replace(model=distinct.setdefault(_digest(window), window.model))
        if last:
            return


class _History:
    """A model's faults, sorted into rounds."""

    def __init__(self, model: FaultModel, other: np.ndarray) -> None:
        self._other, checks = other, model.checks.tocsc()
        first, last = ends_of(checks)
        self._starts = _round_starts(first, last, checks.shape[0])
        self.rounds = len(self._starts) - 1
        own_first, self._own_last = ends_of(mod2(checks.multiply(~other[:, None])).tocsc())
        self._settled_in = self._round_of(np.where(own_first < 0, first, own_first))
        rounds = self._round_of(first)
        self._order = np.argsort(rounds, kind="stable")
        self._by_round = np.searchsorted(rounds[self._order], np.arange(self.rounds + 1))
        raised = None if model.raised is None else model.raised.tocsc()
        self._model = replace(  # by columns, which makes each window cheap to cut out
            model,
            checks=checks,
            effects=model.effects.tocsc(),
            raised=raised,
            classes=model.outcomes(),
        )

    def _round_of(self, detectors: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self._starts, detectors, "right") - 1).clip(0)

    def window(self, begin: int, commit: int, end: int) -> Window:
        """Rounds `begin` to `end`, of which those before `commit` are taken as fact."""
        starts, own = self._starts.tolist(), ~self._other[:, None]
        seen_from = max(begin - 1, 0) if self._other.any() else begin
        detectors = slice(starts[seen_from], starts[end])
        carried = slice(starts[commit], starts[min(commit + 1, self.rounds)])
        faults = self._order[self._by_round[max(seen_from - 1, 0)] : self._by_round[end]]
        still_open = self._settled_in[faults] >= begin
        committed = still_open & (self._settled_in[faults] < commit)

        near = self._model.of_faults(faults)
        inside = near.checks[detectors]
        inside = mod2(inside - inside.multiply(own[detectors]).multiply(~still_open))
        onward = near.checks[carried].multiply(own[carried])
        effects = mod2(sparse.vstack([near.effects, onward]).multiply(committed))
        readout = near.readout
        if readout is not None:
            readout = mod2(sparse.block_diag([readout, sparse.identity(onward.shape[0])]))
        # What a fault that reaches past the window will come to is unknown: it is a class apart.
        cut_off = self._own_last[faults] >= detectors.stop
        assert near.classes is not None
        classes = np.where(cut_off, column_keys(inside[own[detectors, 0]]), near.classes)
        heralds, raised = slice(None), near.raised
        if raised is not None:
            heralds = slice(raised.indices.min(initial=raised.shape[0]), None)
            heralds = slice(heralds.start, raised.indices.max(initial=-1) + 1)
            raised = raised.tocsr()[heralds]
        part = FaultModel(
            inside, effects, near.priors, readout, raised=raised, classes=classes * still_open
        )
        open_end = starts[end] - starts[end - 1] if commit < end - 1 else 0
        other = self._other[detectors]
        lead = starts[begin] - starts[seen_from]
        return Window(part.merged()[0], other, detectors, carried, heralds, open_end, lead)


def _digest(window: Window) -> bytes:
    model = window.model
    order = np.argsort(keys := model.keys())
    arrays = [window.other, np.array([*model.effects.shape, window.open_end]), keys[order]]
    arrays += [model.priors[order].astype(np.float32)]
    if model.raised is not None:
        raised = model.raised[:, order].sorted_indices()
        arrays += [raised.indptr, raised.indices, raised.data.astype(np.float32)]
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()


def round_starts(checks: sparse.csr_matrix) -> np.ndarray:
    """The first detector of each round, and then the number of detectors."""
    return _round_starts(*ends_of(checks.tocsc()), checks.shape[0])


def ends_of(checks: sparse.csc_matrix) -> tuple[np.ndarray, np.ndarray]:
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
