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
from decoders.fault_model import FaultModel, column_keys, other_basis


class Window(NamedTuple):
    """Windows that are alike have the same `model` object."""

    model: FaultModel
    detectors: slice
    heralds: slice  # those that its model has rows for
    # For each detector before its first round, whether it is read. A Y may show there on the other
    # basis, so those advise. The own basis's are settled.
    lead: np.ndarray

    def later(self, shift: int) -> "Window":
        start, stop = self.detectors.start, self.detectors.stop
        return self._replace(detectors=slice(start + shift, stop + shift))


def windows(model: FaultModel, size: int, step: int) -> Iterator[Window]:
    """Windows of `size` rounds that advance by `step`. The other basis only advises, so nothing on
    it is ever taken as fact."""
    history, distinct = _History(model), dict[bytes, FaultModel]()
    for begin in itertools.count(0, step):
        end = min(begin + size, history.rounds)
        last = end == history.rounds
        window = history.window(begin, end if last else begin + step, end)
        yield window._replace(model=distinct.setdefault(_digest(window.model), window.model))
        if last:
            return


class _History:
    """A model's faults, sorted into rounds."""

    def __init__(self, model: FaultModel) -> None:
        other, checks = other_basis(model), model.checks.tocsc()
        self._other, self._starts, first = other, round_starts(model), ends_of(checks)[0]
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
        heralds = slice(None)
        if near.raised is not None:
            rows = near.raised.indices
            heralds = slice(rows.min(initial=near.raised.shape[0]), rows.max(initial=-1) + 1)
        part = replace(
            near.of_heralds(heralds),
            checks=inside,
            effects=effects,
            readout=readout,
            other=self._other[detectors],
            rounds=None,
            classes=classes * still_open,
            open_end=starts[end] - starts[end - 1] if commit < end - 1 else 0,
        )
        lead = self._other[starts[seen_from] : starts[begin]]
        return Window(part.merged()[0], detectors, heralds, lead)


def _digest(model: FaultModel) -> bytes:
    order = np.argsort(keys := model.keys())
    arrays = [np.array(model.other), np.array([*model.effects.shape, model.open_end]), keys[order]]
    arrays += [model.priors[order].astype(np.float32)]
    if model.raised is not None:
        raised = model.raised[:, order].sorted_indices()
        arrays += [raised.indptr, raised.indices, raised.data.astype(np.float32)]
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()


def ends_of(checks: sparse.csc_matrix) -> tuple[np.ndarray, np.ndarray]:
    """Each fault's first and last detector; -1 if it has none."""
    checks.sort_indices()
    padded, some = np.append(checks.indices, -1), np.diff(checks.indptr) > 0
    first, last = (
        np.where(some, padded[at], -1) for at in (checks.indptr[:-1], checks.indptr[1:] - 1)
    )
    return first, last


def round_starts(model: FaultModel) -> np.ndarray:
    """The first detector of each round, and then the number of detectors.

    They are the shortest runs such that no fault reaches past the next, cut only between the
    model's own `rounds` if it has any. Where detectors are not in order of time, the runs are few
    and long, and windows gain nothing but lose nothing.
    """
    (first, last), count = ends_of(model.checks.tocsc()), model.checks.shape[0]
    reach = np.arange(count)
    if model.rounds is not None:
        ends = np.flatnonzero(np.diff(model.rounds, append=-1))
        reach = ends[np.searchsorted(ends, reach)]
    round_end, starts = reach.copy(), [0]
    np.maximum.at(reach, first[first >= 0], round_end[last[first >= 0]])
    reach = np.maximum.accumulate(reach)
    while starts[-1] < count:
        start = starts[-1]
        starts.append(int(max(reach[max(start - 1, 0)], round_end[start])) + 1)
    return np.array(starts)
