"""A cheap estimate of how often a schedule's memory fails.

A decoder mistakes a logical error with a chance of about the product, over its faults, of
z = 2 sqrt(chance): Bhattacharyya's bound. The estimate sums that over the known logical operators.
A longer round raises every qubit's z. A hook that stands in for several of an operator's qubits
multiplies its term. Only the ratios of estimates mean anything.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._structure import Gates

# Each qubit's chance of an error in a round, at which schedules are compared: about where a good
# code fails one shot in a thousand. Less would favour distance more, and depth less.
_ERRORS_A_ROUND = 0.012
_TYPICAL_ROUNDS = 4  # a memory's first and last rounds do not overlap, so length counts a little
_IDLE_ANCILLA = 0.3  # what an ancilla's idle step does, as a share of what a data qubit's does
_HEAVIEST_CHECK = 64  # whose hooks are weighed: its gates are the bits of one word
_WEIGHT_IF_UNKNOWN = 20  # of a logical operator, where a code is too long to search for them


class Terms(NamedTuple):
    """An estimate, taken apart."""

    logs: np.ndarray  # one for each logical operator
    factors: np.ndarray  # one for each overlap
    exposure: float

    @property
    def total(self) -> float:
        """The logarithm of the estimate."""
        return float(np.logaddexp.reduce(self.logs))


class FailureEstimate:
    """`operators` has a row for each logical one, with 1 for X, 2 for Z and 3 for Y. `usual_period`
    fixes the noise level, and must be the same for schedules that are compared."""

    def __init__(self, gates: Gates, operators: sparse.csr_matrix, usual_period: int) -> None:
        self._gates, self._p = gates, _ERRORS_A_ROUND / (2 / 3 * usual_period)
        self._weights = operators.getnnz(axis=1)
        if not len(self._weights):
            self._weights = np.array([_WEIGHT_IF_UNKNOWN])
        places = np.arange(len(gates)) - gates.starts[gates.checks]
        weighed = np.diff(gates.starts)[gates.checks] <= _HEAVIEST_CHECK
        shape, masks = (gates.code.n, len(gates.starts) - 1), []
        for letter in (1, 2, 3):
            own, of_kind = operators == letter, weighed & (gates.letters == letter)
            bits = np.uint64(1) << places[of_kind].astype(np.uint64)
            on_qubits = sparse.csr_matrix(
                (bits, (gates.qubits[of_kind], gates.checks[of_kind])), shape
            )
            masks.append(own.astype(np.uint64) @ on_qubits)
        met = (masks[0] + masks[1] + masks[2]).tocoo()
        several = np.bitwise_count(met.data) > 1  # a hook gains nothing on one qubit
        pairs = np.column_stack([met.col.astype(np.uint64), met.data])[several]
        distinct, overlap = np.unique(pairs, axis=0, return_inverse=True)
        self._starts = np.searchsorted(
            distinct[:, 0], np.arange(len(gates.starts), dtype=np.uint64)
        )
        self._masks = np.ascontiguousarray(distinct[:, 1])
        entries = np.ones(several.sum()), (met.row[several], overlap.ravel())
        self._has = sparse.csr_matrix(entries, (len(self._weights), len(distinct)))

    def terms(self, steps: np.ndarray, *, staggered: bool = True) -> Terms:
        from qcircuits.schedules._kernels import hook_factors

        exposure, factors = self._exposure(steps, staggered), np.empty(len(self._masks))
        hook_factors(self._gates.starts, steps, self.overlaps(exposure), factors)
        logs = self._weights * np.log(self._z(exposure)) + self._has @ np.log(factors)
        return Terms(logs, factors, exposure)

    def of(self, schedule: Schedule) -> float:
        """The logarithm of the estimate."""
        return self.terms(schedule.steps_by_gate(), staggered=schedule.staggered).total

    def prices(self, terms: Terms) -> tuple[np.ndarray, float]:
        """What the logarithm gains for a unit of each factor, and for an ancilla's idle step."""
        shares = np.exp(terms.logs - terms.total)
        of_idling = shares @ self._weights / 2 * _IDLE_ANCILLA / self._gates.code.n / terms.exposure
        return shares @ self._has / terms.factors, float(of_idling)

    def overlaps(self, exposure: float) -> tuple:
        from qcircuits.schedules._kernels import Overlaps

        powers = self._z(exposure) ** np.arange(-128, 129).clip(-30)
        return Overlaps(self._starts, self._masks, powers, 2 * self._p**0.5)

    def _z(self, exposure: float) -> float:
        return 2 * (self._p * 2 / 3 * exposure) ** 0.5

    def _exposure(self, steps: np.ndarray, staggered: bool) -> float:
        """A data qubit's noise in a round, in idle steps."""
        gates = self._gates
        schedule = Schedule(gates.checks, gates.qubits, steps, "", staggered)
        firsts, lasts = schedule.spans(gates.checks)
        for kind in () if staggered else (gates.is_x, ~gates.is_x):
            own = gates.checks[kind]
            firsts[own], lasts[own] = (
                firsts[own].min(initial=schedule.length),
                lasts[own].max(initial=0),
            )
        idle = (lasts - firsts + 1).sum() - len(gates)
        a_round = schedule.period + (schedule.length - schedule.period) / _TYPICAL_ROUNDS
        return a_round + _IDLE_ANCILLA * idle / gates.code.n
