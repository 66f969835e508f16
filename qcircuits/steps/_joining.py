"""Joining the flows of successive steps into detectors and observables.

A value is a sum of terms. A term from 0 up is a result, and a negative one is a symbol: a random
value, or a name for a sum. Each operator's value is followed in two ways:

- from its latest measurement, which makes detectors light and local in time;
- from its preparation, which leaves the results of later rounds out of the observables.

A comparison that holds a random value is no detector. It reveals that value, which later ones use.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import from_integers, from_supports, mod2
from qcircuits.steps._step import CircuitStep

_Sum = frozenset[int]


class Detector(NamedTuple):
    results: tuple[int, ...]
    comparison: int  # its number in its step


class _Outcome(NamedTuple):
    results: np.ndarray
    origin: _Sum  # the value that its operator was expected to have


class Joiner:
    def __init__(self) -> None:
        self._symbols = 0
        self._latest: dict[int, _Sum] = {}
        self._origin: dict[int, _Sum] = {}
        self._named: dict[int, tuple[int, ...]] = {}
        self._revealed: dict[int, _Sum] = {}
        self.outcomes: list[_Outcome] = []

    def join(self, step: CircuitStep, operators: list[int], first_result: int) -> list[Detector]:
        """Pass through a step. `operators` has the number here of each of its own."""

        def total(values: dict[int, _Sum], own: Sequence[int], results: Iterable[int]) -> _Sum:
            terms = frozenset([first_result + result for result in results])
            for operator in own:
                terms ^= values[operators[operator]]
            return terms

        detectors = []
        for number, (takes, results, _) in enumerate(step.comparisons):
            if terms := self._compared(total(self._latest, takes, results)):
                detectors.append(Detector(tuple(terms), number))
        for takes, results, _ in step.outcomes:
            numbers = first_result + np.asarray(results, np.int64)
            self.outcomes.append(_Outcome(numbers, total(self._origin, takes, ())))

        replaced, checks = set(step.replaced), step.block.checks
        latest, origins = {}, {}
        for takes, results, gives in step.handed_on:
            if gives[0] % step.block.operator_count < checks:
                latest[operators[gives[0]]] = total(self._latest, takes, results)
            if gives[0] in replaced:
                origins[gives[0]] = total(self._origin, takes, results), gives[1:]
        for own in replaced.difference(origins):
            unknown = frozenset([self._symbol()])
            self._latest[operators[own]] = self._origin[operators[own]] = unknown
        for own, (terms, beside) in origins.items():
            self._origin[operators[own]] = self._name(terms ^ total(self._origin, beside, ()))
        self._latest.update(latest)
        return detectors

    def observables(
        self, parities: sparse.csr_matrix, results: int
    ) -> tuple[sparse.csr_matrix, np.ndarray]:
        """For each of these sums of outcomes: its results, and whether it is still random."""
        count, by_outcome = parities.shape[0], parities.T.tocsr()
        holders: dict[int, int] = defaultdict(int)  # for each term, a bit for each sum that has it
        for number, outcome in enumerate(self.outcomes):
            mask = sum(1 << row for row in by_outcome[number].indices.tolist() if outcome.origin)
            for term in outcome.origin:
                holders[term] ^= mask
        # In this order, a symbol is replaced only after all that could bring it in.
        for symbol, terms in (*reversed(self._named.items()), *self._revealed.items()):
            if mask := holders.pop(symbol, 0):
                for term in terms:
                    holders[term] ^= mask
        terms = np.array(list(holders), np.int64)
        held = sparse.csr_matrix(from_integers(list(holders.values()), count).T)
        carried = held[:, terms >= 0] @ from_supports(
            [[term] for term in terms[terms >= 0]], results
        )
        read = parities @ from_supports([outcome.results for outcome in self.outcomes], results)
        return mod2(read + carried), held[:, terms < 0].getnnz(axis=1) > 0

    def _compared(self, terms: _Sum) -> _Sum | None:
        """The results of a detector, or None if they only reveal a random value."""
        while symbols := [term for term in terms if term < 0]:
            known = [symbol for symbol in symbols if symbol in self._revealed]
            if not known:
                self._revealed[min(symbols)] = terms - {min(symbols)}
                return None
            for symbol in known:
                terms ^= self._revealed[symbol] | {symbol}
        return terms

    def _name(self, terms: _Sum) -> _Sum:
        """Sums would otherwise grow with the circuit, and take time as its square."""
        if len(terms) < 2:
            return terms
        self._named[symbol := self._symbol()] = tuple(terms)
        return frozenset([symbol])

    def _symbol(self) -> int:
        self._symbols -= 1
        return self._symbols
