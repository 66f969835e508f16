"""The failure rate that no decoder beats, from the logical operators that are known.

Suppose a decoder were told the error, up to sums of some independent logical operators. It would
still fail whenever adding one of them makes the error likelier. de Caen's inequality bounds the
chance of any such event from below, by the chance of each and of each two together.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np
from scipy import sparse

import codes
from codes import StabilizerCode, gf2
from codes.stabilizer import known_words
from qcircuits.noise import data_channel
from qcircuits.points import Point, Task

_SEARCH_SECONDS = 0.5  # for one light logical operator, beside those of the construction
_MOST_OPERATORS = 4000  # more would raise the floor a little, for a square of this many pairs
_HEAVIEST = 128  # the work grows as the cube of the weight, and the floor has long vanished
_TIE = 1e-9

Evidence = dict[float, float]  # the chance of each log ratio of the true error to the other
Paulis = tuple[float, float, float]


class LogicalFloor:
    """For one code under a data-qubit channel."""

    def __init__(self, code: StabilizerCode, noise: str) -> None:
        self._noise = noise
        operators = _light_logicals(code)
        x, z = operators[:, : code.n], operators[:, code.n :]
        has_x, has_z = x.getnnz(axis=1) > 0, z.getnnz(axis=1) > 0
        self._of_one_pauli = {1: x[has_x & ~has_z], 2: z[has_z & ~has_x]}
        self._mixed = (x + 2 * z)[has_x & has_z]

    @staticmethod
    def holds(settings: Point | Task) -> bool:
        """Post-selection may discard the very errors that make the floor, and a decoder that is
        told where faults lie is not misled by the average noise."""
        if settings.has_circuit_noise or settings.postselect:
            return False
        return not data_channel(str(settings.noise), 0.01).per_shot

    def at(self, p: float) -> float:
        paulis = data_channel(self._noise, p).paulis
        floors = [_any_of(rows, paulis, pauli) for pauli, rows in self._of_one_pauli.items()]
        for row in self._mixed:
            evidence = {0.0: 1.0}
            for pauli in row.data.tolist():
                evidence = _added(evidence, _on_qubits(paulis, pauli, 1))
            floors.append(_misled(evidence, 0))
        return max(floors)


def _light_logicals(code: StabilizerCode) -> sparse.csr_matrix:
    """Rows (x|z), lightest first, of which no sum is a stabilizer."""
    found, words = codes.distance(code, seconds=_SEARCH_SECONDS), known_words(code)
    blocks = [sparse.csr_matrix((0, 2 * code.n), dtype=np.uint8)]
    if found is not None:
        blocks.append(sparse.csr_matrix(found.witness))
    rows = sparse.vstack(blocks + ([] if words is None else [words]), "csr")
    rows = rows[np.argsort(rows.getnnz(axis=1), kind="stable")[:_MOST_OPERATORS]]
    if rows.shape[0]:  # a far heavier one adds nothing but work
        rows = rows[rows.getnnz(axis=1) <= min(2 * rows[0].nnz, _HEAVIEST)]
    rows = rows[~code.syndrome(rows.toarray()).any(axis=1)]
    independent = gf2.independent_rows(sparse.vstack([code.matrix, rows])) - code.matrix.shape[0]
    return rows[independent[independent >= 0]]


def _any_of(supports: sparse.csr_matrix, paulis: Paulis, pauli: int) -> float:
    """A lower bound on the chance that one of these operators misleads."""
    weights = supports.getnnz(axis=1).astype(np.int64)
    overlaps = (supports.astype(np.int32) @ supports.T.astype(np.int32)).toarray()
    total = 0.0
    for row, weight in enumerate(weights.tolist()):
        alone = _misled(_on_qubits(paulis, pauli, weight), 0)
        # Another operator matters only by its weight and its overlap, here packed as one number.
        others = np.delete(weights * (weight + 1) + overlaps[row], row)
        pairs, counts = np.unique(others, return_counts=True)
        together = sum(
            count * _both_mislead(paulis, pauli, weight, *divmod(pair, weight + 1))
            for pair, count in zip(pairs.tolist(), counts.tolist())
        )
        total += alone / (1 + together / alone) if alone else 0
    return total


@lru_cache(maxsize=1024)
def _both_mislead(paulis: Paulis, pauli: int, first: int, second: int, shared: int) -> float:
    """At most this, for operators of these weights. Two ties are lost together a third of the
    time and not a quarter, which the factor 4/3 covers."""
    rests = [_on_qubits(paulis, pauli, weight - shared) for weight in (first, second)]
    return (4 / 3) * sum(
        chance * _misled(rests[0], ratio) * _misled(rests[1], ratio)
        for ratio, chance in _on_qubits(paulis, pauli, shared).items()
    )


def _misled(evidence: Evidence, head_start: float) -> float:
    """The chance that the other error is likelier, or wins a tie."""
    return sum(
        chance / (2 if ratio + head_start > -_TIE else 1)
        for ratio, chance in evidence.items()
        if ratio + head_start < _TIE
    )


@lru_cache(maxsize=1024)
def _on_qubits(paulis: Paulis, pauli: int, count: int) -> Evidence:
    """For an operator with this Pauli, as x + 2z, on `count` qubits. Cases in which the other
    error is impossible are left out, as they never mislead."""
    x, y, z = paulis
    chances = [1 - x - y - z, x, z, y]
    one: Evidence = defaultdict(float)
    for own, chance in enumerate(chances):
        if chance > 0 and chances[own ^ pauli] > 0:
            one[float(np.log(chance / chances[own ^ pauli]))] += chance
    evidence = {0.0: 1.0}
    for _ in range(count):
        evidence = _added(evidence, one)
    return evidence


def _added(first: Evidence, second: Evidence) -> Evidence:
    """Sums that differ only by rounding are one."""
    ratios: dict[int, float] = {}
    total: Evidence = defaultdict(float)
    for ratio, chance in first.items():
        for more, its_chance in second.items():
            key = ratios.setdefault(round((ratio + more) * 1e6), ratio + more)
            total[key] += chance * its_chance
    return total
