"""The failure rate that no decoder beats, from the logical errors that are found in a circuit.

A weak spot may cause too few of the failures at high noise for any chain to meet it, and nearly all
of them at low noise. But it is plain in the error model. Whatever part of a logical error strikes,
the other part has the same syndrome, so a decoder fails on one of the two.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from decoders.fault_model import chances_of, fault_rates, other_basis, rates_of
from qcircuits.floors._logical_errors import logical_errors
from qcircuits.points import Subject, Task
from qcircuits.running import cached_experiment

_MOST_FAULTS = 12  # in a logical error. Each more doubles the work, and is seldom found.


class LogicalError(NamedTuple):
    """Its faults' numbers in the experiment, and their rates at a level of 1."""

    faults: list[int]
    rates: np.ndarray

    def parts(self) -> list[list[int]]:
        """Its two halves and the whole, the lightest first. Every decoder fails on one of them."""
        half = len(self.faults) // 2
        parts = self.faults[:half], self.faults[half:], self.faults
        return [part for part in parts if part]


class CircuitFloor:
    """Of these errors, it takes the worst at this level that share no fault. Those mislead
    independently. Post-selection may discard any part of an error but the whole."""

    def __init__(self, errors: list[LogicalError], level: float, is_postselected: bool) -> None:
        self.lightest = min(errors, key=lambda error: len(error.faults), default=None)
        self._is_postselected = is_postselected
        self._apart, taken = list[LogicalError](), set[int]()
        for error in sorted(errors, key=lambda error: -self._misleads(error, level)):
            if taken.isdisjoint(error.faults):
                taken.update(error.faults)
                self._apart.append(error)

    def at(self, level: float, most_faults: int = _MOST_FAULTS) -> float:
        """Two errors that both mislead may cancel, so only an odd number of them counts."""
        errors = (error for error in self._apart if len(error.faults) <= most_faults)
        chances = np.array([self._misleads(error, level) for error in errors])
        return float(chances_of(rates_of(chances).sum()))

    def _misleads(self, error: LogicalError, level: float) -> float:
        """The chance that the part which strikes is less likely than the other."""
        struck = chances_of(level * error.rates)
        if self._is_postselected:
            return float(struck.prod())
        parts = reduce(np.multiply.outer, np.column_stack([1 - struck, struck])).ravel()
        return float(np.minimum(parts, parts[::-1]).sum() / 2)


class FindFloor(NamedTuple):
    """From the model at this task's `level`, which should be the lowest that is wanted: a fault's
    rate grows at least as fast as the level. Errors of over twice `lightest` faults are left out,
    as failures of that weight are known, and fade more slowly."""

    task: Task
    level: float
    lightest: int

    def run(self, subject: Subject) -> CircuitFloor:
        experiment = cached_experiment(subject, self.task)
        model, watched = experiment.faults(), experiment.watched
        if watched and watched.observables.any():  # a logical error may then be discarded
            return CircuitFloor([], self.level, is_postselected=True)
        sites = model.site_numbers()
        independent = np.flatnonzero(np.bincount(sites)[sites] == 1)
        # A fault that both bases see only lengthens the search.
        kept = np.intersect1d(independent, model.silent_on(other_basis(model)))
        found = logical_errors(model.of_faults(kept), min(2 * self.lightest, _MOST_FAULTS))
        rates = fault_rates(model) / self.level
        errors = [LogicalError(kept[own].tolist(), rates[kept[own]]) for own in found]
        return CircuitFloor(errors, self.level, is_postselected=watched is not None)
