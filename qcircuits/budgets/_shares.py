"""From the faults in failing shots to each kind's share.

A kind's share is d ln(rate) / d ln(its probability), over the sum of those for all kinds. That
derivative is the kind's mean count in the shots that fail, less its mean count in all shots, but
that a likely fault counts for a little more; see `LabelledFaults`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.support import InputError
from decoders.fault_model import grouping
from qcircuits.budgets._strikes import LabelledFaults
from qcircuits.points import Point

WORST_PLACES = 10  # that a table or a picture shows
_FEWEST_ERRORS = 30  # with fewer, a mean count is far from normal
_SURE_SLOPE = 4  # standard errors above 0. A ratio to a less sure one has no normal interval.
_NORMAL_95 = 1.96
_PLACE = re.compile(r"(\w+)((?: \d+)+)")


@dataclass(frozen=True)
class Share:
    """Of the failures, with its 95% interval. `qubits` is empty for a whole kind."""

    kind: str
    share: float
    interval: tuple[float, float]
    qubits: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        return self.kind + f" on {', '.join(map(str, self.qubits))}" * bool(self.qubits)


@dataclass(frozen=True)
class ErrorBudget:
    """Lowering a kind's probability by 1% lowers the rate by `slope` times its share, in percent.

    Attributes:
        shares: one for each kind, the largest first. They add up to 1.
        places: under a device's noise, one for each kind on each qubit or pair, the surest first.
        slope: d ln(rate) / d ln(p), which is about how many faults it takes to fail.
        point: the shots that they are from.
    """

    shares: list[Share]
    places: list[Share] = field(repr=False)
    slope: float
    point: Point


class _Estimate(NamedTuple):
    share: float
    low: float
    high: float


def budget_of(
    faults: LabelledFaults, counts: sparse.csr_matrix, point: Point, *, has_places: bool
) -> ErrorBudget:
    means, totals = faults.means, np.asarray(counts.sum(axis=1)).ravel()
    advice = "Raise --shots, --max-errors or --max-seconds"
    if point.errors < _FEWEST_ERRORS:
        raise InputError(
            f"{point.errors} of {point.shots:,} shots failed, too few for a budget, which "
            f"needs {_FEWEST_ERRORS}. {advice}, or the noise level."
        )
    slope = float(totals.mean() - means.sum())
    margin = _SURE_SLOPE * totals.std() / point.errors**0.5
    if slope < -margin:
        raise InputError(
            "more noise would make fewer shots fail, so no kind has a share. Is some fault "
            "likelier than not?"
        )
    if slope <= margin:
        raise InputError(
            f"the {point.errors:,} failures in {point.shots:,} shots have hardly more faults than "
            f"other shots, too few for a budget. {advice}. Or use fewer rounds; or if most shots "
            "fail, less noise."
        )

    def shares(counts: sparse.csr_matrix, means: np.ndarray) -> Iterator[_Estimate]:
        for column, mean in zip(counts.T.tocsr(), means):
            yield _estimate(column.toarray().ravel(), mean, totals, slope)

    places = [_PLACE.fullmatch(label) if has_places else None for label in faults.labels]
    kinds = [place[1] if place else label for place, label in zip(places, faults.labels)]
    names, numbers = np.unique(kinds, return_inverse=True)
    of_kinds = grouping(numbers, len(names))
    by_kind = list(shares(counts @ of_kinds, means @ of_kinds))
    whole = sum(max(own.share, 0) for own in by_kind)  # chance may make a small one negative
    found = [_share(name, own, whole) for name, own in zip(names.tolist(), by_kind)]
    placed = [
        replace(_share(place[1], own, whole), qubits=tuple(map(int, place[2].split())))
        for place, own in zip(places, shares(counts, means) if has_places else ())
        if place
    ]
    found.sort(key=lambda own: -own.share)
    placed.sort(key=lambda own: (-own.interval[0], -own.share))
    return ErrorBudget(found, placed, slope, point)


def _estimate(own: np.ndarray, mean: float, totals: np.ndarray, slope: float) -> _Estimate:
    """From one kind's score in each failing shot, and that of all kinds; by the delta method."""
    from scipy.special import gammaincinv

    share, errors = float(own.mean() - mean) / slope, len(own)
    margin = _NORMAL_95 * float((own - share * totals).std()) / errors**0.5 / slope
    high = share + margin
    if (seen := own.sum()) < _FEWEST_ERRORS:  # a rare kind may be fatal, and not yet have been met
        high = max(high, float(gammaincinv(seen + 1, 0.975) / errors - mean) / slope)
    return _Estimate(share, share - margin, high)


def _share(kind: str, found: _Estimate, whole: float) -> Share:
    share = max(found.share, 0) / whole
    return Share(kind, share, (min(max(found.low, 0), share), max(min(found.high, 1), share)))
