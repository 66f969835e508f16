"""Schedules for any stabilizer code, CSS or not: a valid one is squeezed, and then reordered.

The period is lowered for as long as annealing can mend what that breaks. Each
round of annealing also prices the hooks against the light logical errors that are known so far.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from codes import StabilizerCode
from codes.support import announced
from decoders.fault_model import column_keys, grouping
from qcircuits.schedules._estimate import FailureEstimate
from qcircuits.schedules._logical_errors import Focus, errors_of
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._structure import Gates

FITTED = "fitted"
# Work is counted, and not timed, so that one code always gets one schedule.
_MOVES_A_GATE, _MOST_MOVES = 300, 600_000  # in one annealing: a few tenths of a second
_SEARCH_WORK = 4e7  # for light errors, which takes about a tenth of a second
_REORDERINGS, _MOST_OPERATORS = 5, 3000
_MOST_MEETINGS = 5e6  # of two gates that anticommute. Past this the first schedule stands.
# In units of the price of a fault. Hotter annealing finds shorter rounds, if it has the time.
_HOTTEST, _COLDEST = 0.25, 0.002
# A unit of the estimate's logarithm: this much for each gate that may move, up to a limit.
_ESTIMATE, _HIGHEST_ESTIMATE = 0.03, 8
# The estimate knows only some errors, so it is not trusted to improve a good schedule.
_LEAVING_HOME = 0.02


@announced("fitting a schedule")
def fitted(
    code: StabilizerCode,
    start: Schedule,
    is_settled: np.ndarray | None = None,
    focus: Focus | None = None,
) -> Schedule:
    """No worse than `start` by the estimate. The gates that are marked, in the order of the code's
    matrix, are from a good schedule and move only to make room."""
    gates = Gates(code)
    if not len(gates) or (np.bincount(gates.qubits) ** 2.0).sum() > _MOST_MEETINGS:
        return start
    settled = np.zeros(len(gates), np.bool_) if is_settled is None else is_settled
    return _Fitting(gates, replace(start, staggered=True), settled, focus).best()


class _Fitting:
    def __init__(
        self, gates: Gates, start: Schedule, is_settled: np.ndarray, focus: Focus | None
    ) -> None:
        self._gates, self._start, self._is_settled = gates, start, is_settled
        code, self._checks = gates.code, len(gates.starts) - 1
        self._ends = np.column_stack([gates.checks, self._checks + gates.qubits])
        is_new = np.zeros(self._checks + code.n, np.bool_)
        is_new[self._ends[~is_settled]] = True
        near = np.flatnonzero(is_new[self._ends].any(axis=1))
        self._proposed = np.concatenate([near, *[np.flatnonzero(~is_settled)] * 2])
        self._meetings, self._seed = _meetings(gates), 0
        self._errors = errors_of(gates, focus)
        self._operators = sparse.csr_matrix((0, code.n), dtype=np.uint8)
        self._learn(None)

    def best(self) -> Schedule:
        first = self._start.steps_by_gate()
        self._learn(first)
        degrees = np.bincount(self._ends.ravel(), minlength=self._checks + 1)
        lowest = max(degrees[: self._checks].max() + 2, degrees[self._checks :].max())
        found, period = [first], self._start.period
        while period > lowest:  # by halving what is left to gain
            wanted = (lowest + period - 1) // 2
            if (steps := self._squeezed(found[-1], wanted)) is None:
                lowest = wanted + 1
            else:
                found.append(steps)
                period = self._schedule(steps).period
        leader, holds = min(found, key=self._score), False
        for _ in range(_REORDERINGS):
            self._learn(leader)
            period = self._schedule(leader).period
            steps, faults = self._annealed(leader, period, 0.5, holds=holds)
            holds |= bool(faults and self._is_settled.any())
            if not faults:
                self._learn(steps)
                leader = min([leader, steps], key=self._score)
        return self._schedule(leader)

    def _squeezed(self, steps: np.ndarray, period: int) -> np.ndarray | None:
        """Settled gates are first held where they are, as a long block is hard to put back."""
        for warmth, holds in [(1, True)] * self._is_settled.any().item() + [
            (0.5, False),
            (1, False),
        ]:
            trial, faults = self._annealed(steps, period, warmth, holds=holds)
            if not faults:
                return trial
        return None

    def _annealed(
        self, steps: np.ndarray, period: int, warmth: float, *, holds: bool
    ) -> tuple[np.ndarray, int]:
        """And the faults that are left."""
        from qcircuits.schedules._kernels import Meetings, Prices, Room, fit

        gates, terms = self._gates, self._estimate.terms(steps)
        spans = np.repeat([period - 2, period], [self._checks, gates.code.n])
        homes = np.where(self._is_settled, steps if holds else self._start.steps_by_gate(), -1)
        proposed = np.flatnonzero(~self._is_settled) if holds else self._proposed
        limits = Room(int(max(steps.max() + 1, period - 1)), spans, homes, proposed)
        of_factors, of_idling = self._estimate.prices(terms)
        problem = gates.starts, self._ends, Meetings(*self._meetings), limits
        steps, overlaps = steps.copy(), self._estimate.overlaps(terms.exposure)
        moves = min(_MOVES_A_GATE * len(self._proposed), _MOST_MOVES)
        scale = min(_ESTIMATE * len(np.unique(self._proposed)), _HIGHEST_ESTIMATE)
        # If hooks have outbid some faults, the estimate is all but dropped while those are mended.
        for share, hottest in ((1, warmth * _HOTTEST), (0.02, warmth * _HOTTEST / 2)):
            leaving = 10.0 if holds else _LEAVING_HOME
            prices = Prices(share * scale * of_factors, share * scale * of_idling, leaving, 1.0)
            temperatures, self._seed = np.linspace(hottest, _COLDEST, moves), self._seed + 1
            if not (faults := fit(*problem, steps, overlaps, prices, temperatures, self._seed)):
                break
        return steps, faults

    def _learn(self, steps: np.ndarray | None) -> None:
        """Look for the operators that these steps' hooks shorten, or with None for light ones."""
        self._seed += 1
        work = _SEARCH_WORK * max(self._gates.code.n / 300, 1)
        found = [
            errors.letters(steps, work, self._seed)[: _MOST_OPERATORS // 12]
            for errors in self._errors
        ]
        rows = sparse.vstack([*found, self._operators], "csr")
        keys = column_keys(sparse.hstack([rows == letter for letter in (1, 2, 3)]).T)
        self._operators = rows[np.sort(np.unique(keys, return_index=True)[1])[:_MOST_OPERATORS]]
        self._estimate = FailureEstimate(self._gates, self._operators, self._start.period)

    def _score(self, steps: np.ndarray) -> float:
        return self._estimate.terms(steps - steps.min()).total

    def _schedule(self, steps: np.ndarray) -> Schedule:
        return Schedule.from_gates(self._gates.checks, self._gates.qubits, steps, FITTED)


def _meetings(gates: Gates) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    on_qubits = grouping(gates.qubits, gates.code.n).astype(np.bool_)
    first, second = (on_qubits @ on_qubits.T).nonzero()
    clash = gates.letters[first] != gates.letters[second]
    first, second = first[clash], second[clash].astype(np.int64)
    checks = np.sort(gates.checks[np.column_stack([first, second])], axis=1)
    pairs = np.unique(checks @ [len(gates.starts), 1], return_inverse=True)[1]
    return np.searchsorted(first, np.arange(len(gates) + 1)), second, pairs
