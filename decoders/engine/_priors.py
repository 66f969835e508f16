"""Users' probabilities, checked and turned into the log-odds that the kernels use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codes.support import Bits, InputError, Numbers, numeric

# The log-odds, in bits, that stand for probability 0. Finite, so that no sum is ever NaN.
CERTAIN = 2.0**15
_HUGE = 0.9 * CERTAIN
TIE = 1e-3  # between two costs, in bits or in nats. A smaller difference is rounding.


@dataclass(frozen=True)
class Priors:
    """One row for all shots, or one row a shot.

    Attributes:
        odds: float32 log2(P(0) / P(1)) of each bit; for qubits, in blocks x, z and x^z.
        costs: for qubits, float32 log2(P(I) / P(Pauli)) in blocks Z, X and Y: the Paulis that
            leave each of those bits alone. No columns for binary priors.
    """

    odds: np.ndarray
    costs: np.ndarray
    per_shot: bool

    def rows(self, shots: np.ndarray) -> np.ndarray:
        return shots if self.per_shot else np.zeros_like(shots)

    def select(self, shots: slice | np.ndarray) -> "Priors":
        return Priors(self.odds[shots], self.costs[shots], True) if self.per_shot else self

    def of_qubits(self, qubits: np.ndarray) -> "Priors":
        blocks = np.concatenate([block * (self.costs.shape[1] // 3) + qubits for block in range(3)])
        odds, costs = (table.take(blocks, axis=1) for table in (self.odds, self.costs))
        return Priors(odds, costs, self.per_shot)

    def of_bits(self, bits: np.ndarray) -> "Priors":
        """Binary priors, which leave out any correlation between a qubit's two bits."""
        return Priors.of_odds(self.odds.take(bits, axis=1), self.per_shot)

    @staticmethod
    def of_odds(odds: np.ndarray, per_shot: bool) -> "Priors":
        return Priors(odds, np.zeros((len(odds), 0), np.float32), per_shot)

    @property
    def is_correlated(self) -> np.ndarray:
        """For each row of qubits' priors: whether any qubit's X and Z errors go together."""
        z, x, y = np.split(self.costs, 3, axis=1)
        return ~np.isclose(np.minimum(z + x, _HUGE), np.minimum(y, _HUGE), atol=TIE).all(axis=1)

    @property
    def fault_costs(self) -> np.ndarray:
        """Of each flip, or of each Z, X and Y."""
        return self.costs if self.costs.shape[1] else self.odds

    def fault_chances(self) -> np.ndarray:
        """The same faults' probabilities, under the first row."""
        costs = self.fault_costs[0].astype(np.float64).reshape(3 if self.costs.size else 1, -1)
        odds = np.exp2(-costs.clip(-999))
        return (odds / (1 + odds.sum(axis=0))).ravel()

    def guess(self, shots: np.ndarray, bits: int) -> Bits:
        """Each bit's likelier value."""
        return (self.odds[self.rows(shots), :bits] < 0).view(np.uint8)

    def entropy(self, shots: np.ndarray) -> np.ndarray:
        """The mean entropy of a bit or qubit under each of these shots' priors, in bits."""
        rows = self.rows(shots)
        costs = (
            self.costs[rows].reshape(len(rows), 3, -1) if self.costs.size else self.odds[rows, None]
        )
        weights = np.exp2(-np.pad(costs.clip(-99, 99), ((0, 0), (1, 0), (0, 0))))
        chances = weights / weights.sum(axis=1, keepdims=True)
        return -(chances * np.log2(chances.clip(1e-30))).sum(axis=1).mean(axis=1)

    def cost_of(self, errors: Bits, shots: np.ndarray) -> np.ndarray:
        """-log2 of each error's probability, relative to no error."""
        qubits = self.costs.shape[1] // 3
        if qubits:
            paulis = errors[:, :qubits] + 2 * errors[:, qubits:]
            which, place = np.divmod(np.flatnonzero(paulis.view(np.bool_)), qubits)
            block = np.array([0, 1, 0, 2])[paulis[which, place]]
            terms = self.costs[self.rows(shots)[which], block * qubits + place]
        else:
            which, place = np.divmod(np.flatnonzero(errors.view(np.bool_)), max(errors.shape[1], 1))
            terms = self.odds[self.rows(shots)[which], place]
        return np.bincount(which, terms, len(errors)).astype(np.float64)

    def is_likelier(self, errors: Bits, others: Bits, shots: np.ndarray) -> np.ndarray:
        return self.cost_of(errors, shots) < self.cost_of(others, shots) - TIE

    def allows(self, errors: Bits, shots: np.ndarray) -> np.ndarray:
        """Whether each error has a probability above zero."""
        if self._least_costs is None:
            return np.ones(len(errors), np.bool_)
        return self.cost_of(errors, shots) - self._least_costs[self.rows(shots)] < _HUGE

    @cached_property
    def _least_costs(self) -> np.ndarray | None:
        """The cost of each row's likeliest error; None if no error is ruled out."""
        if max(np.abs(self.odds).max(initial=0), self.costs.max(initial=0)) < _HUGE:
            return None
        qubits = self.costs.shape[1] // 3
        least = self.costs.reshape(-1, 3, qubits).min(axis=1) if qubits else self.odds
        return np.minimum(least, 0).sum(axis=1, dtype=np.float64)


def bit_priors(values: Numbers, bits: int, shots: int | None = None) -> Priors:
    """From a flip probability: one number, one a bit, or (with `shots`) one a shot and bit."""
    p = _probabilities(values, [(), (bits,), (shots, bits)])
    return Priors.of_odds(_rows(_cost(p) - _cost(1 - p), (bits,)), p.ndim == 2)


def bit_probabilities(values: Numbers, bits: int, shots: int | None = None) -> np.ndarray:
    """Checked probabilities: one a bit, or (with `shots`) one a shot and bit."""
    p = _probabilities(values, [(), (bits,), (shots, bits)])
    return p if p.ndim else np.full(bits, p)


def pauli_probabilities(values: Numbers, qubits: int, shots: int | None = None) -> np.ndarray:
    """Checked (pX, pY, pZ) in the last axis. A single number is a depolarizing probability."""
    p = _probabilities(values, [(), (3,), (qubits, 3), (shots, qubits, 3)])
    if p.ndim == 0:
        return np.full(3, p / 3)
    total = p[..., 0] + p[..., 1] + p[..., 2]
    if total.size and total.max() > 1 + 1e-6:
        raise InputError(f"priors has pX + pY + pZ = {total.max():g}. The sum must be at most 1.")
    return p


def pauli_priors(values: Numbers, qubits: int, shots: int | None = None) -> Priors:
    x, y, z = np.moveaxis(pauli_probabilities(values, qubits, shots), -1, 0)
    none = np.maximum(1 - x - y - z, 0)
    odds = [_cost(x + y) - _cost(none + z), _cost(z + y) - _cost(none + x)]
    odds.append(_cost(x + z) - _cost(none + y))
    # A floor under P(I) keeps costs small enough for float32 to tell X, Y and Z apart.
    base = np.minimum(_cost(none), 256)
    costs = [_cost(pauli) - base for pauli in (z, x, y)]
    tables = [np.hstack([_rows(block, (qubits,)) for block in table]) for table in (odds, costs)]
    return Priors(tables[0], tables[1], x.ndim == 2)


def _probabilities(values: Numbers, shapes: list[tuple[int | None, ...]]) -> np.ndarray:
    p = numeric(values, "priors")
    if p.shape not in shapes:
        allowed = " or ".join(str(shape) for shape in shapes[1:] if None not in shape)
        raise InputError(f"priors has shape {p.shape}. Give one number, or the shape {allowed}.")
    if p.size and not (p.min() >= 0 and p.max() <= 1):
        wrong = p[~((p >= 0) & (p <= 1))].flat[0]
        raise InputError(
            f"priors holds {wrong}, which is not a probability. Use numbers from 0 to 1."
        )
    return p if p.dtype == np.float32 else p.astype(np.float64)


def _cost(p: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log2(p), CERTAIN)


def _rows(values: np.ndarray, shape: tuple[int]) -> np.ndarray:
    rows = values if values.ndim == 2 else np.broadcast_to(values, shape)[None]
    return np.require(rows, np.float32, ["C", "W"])
