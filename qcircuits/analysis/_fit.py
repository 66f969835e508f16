"""Extrapolating measured curves to noise levels at which no shot would fail."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from codes.support import InputError, integer, positive, printable
from qcircuits.analysis._ladder import (
    KnownFloor,
    Ladder,
    counts_of,
    curve_key,
    decoding_key,
    on_their_curves,
    place_of,
    stored_ladders,
)
from qcircuits.fits import (
    FewestFaults,
    FittedCurve,
    FurtherShots,
    Results,
    fewest_faults,
    points_and_paths,
    too_few_failures,
    warn_of_factors,
)
from qcircuits.floors import floored
from qcircuits.points import Point, curves, subject_words
from qcircuits.running import listed

_MOST_LEVELS = 20  # at which a drawn curve is read
# Ways of narrowing an interval are given, if they leave at most this much of it and of its log.
_WAYS, _WORTH_IT = 2, 0.9
_UNDER_THE_FLOOR = "the fit is under the floor of known logical errors, so this is a lower bound"


@dataclass(frozen=True, kw_only=True)
class FittedRate:
    """One curve's rate per shot at `p`. `points[0].per` gives it per round or per logical qubit.

    Attributes:
        code, label: what was run; and what sets this curve apart from the others.
        rate, interval: None if the curve has too few failures. The interval is of 95%, and includes
            the doubt about the curve's form.
        doubts: why the figure should not be quoted, or why there is none.
        extrapolated: whether `p` lies outside the levels at which shots failed.
        exponents: the likely range of the fewest faults that make the decoder fail.
        exponent_bound: how that was bounded before the fit, if it was.
        floor: the rate that known logical errors cost any decoder. A circuit's are from `rare`.
        further: the runs that would narrow the interval most, each for as long again as all so far.
    """

    code: str
    label: str
    p: float
    rate: float | None = None
    interval: tuple[float, float] | None = None
    doubts: tuple[str, ...] = ()
    extrapolated: bool = True
    exponents: tuple[int, int] | None = None
    exponent_bound: str | None = None
    floor: float = 0.0
    further: tuple[FurtherShots, ...] = ()
    points: tuple[Point, ...] = field(default=(), repr=False)


class Extrapolation:
    """One curve, which is fitted once and can then be read at any level."""

    def __init__(
        self,
        label: str,
        points: list[Point],
        ladders: Sequence[Ladder],
        failing_weights: Sequence[int | None],
        exponent: int | None,
    ) -> None:
        keys = set(map(curve_key, points))
        self.label, self.points, self._all_ladders = label, points, ladders
        self._ladders = [own for own in ladders if own.curve in keys]
        failing = filter(None, [*failing_weights, *(own.lightest for own in self._ladders)])
        self._lightest, self._exponent = min(failing, default=None), exponent

    @cached_property
    def lacks(self) -> str | None:
        """Why it cannot be fitted."""
        is_scaled = self._ladders or any(point.scale for point in self.points)
        if self.points[0].p is None and not is_scaled:
            return (
                "its points state no noise level. Name each circuit as in d=5,r=5,p=0.001.stim, "
                "or give sinter a p in its metadata"
            )
        if len(self.points) == 1 and self.points[0].decoder_source == "sinter":
            return (
                "it has one level. Rows are on one curve only if all their metadata but p is alike"
            )
        return too_few_failures(counts_of(self.points, self._ladders))

    @cached_property
    def _bound(self) -> FewestFaults | None:
        point = max(self.points, key=lambda own: own.sinter_discards)
        found = fewest_faults(point, self._lightest)
        if self._exponent and not (found and found.most <= self._exponent):
            return FewestFaults(self._exponent, "as you gave it")
        return found

    @cached_property
    def _curve(self) -> FittedCurve:
        return FittedCurve(counts_of(self.points, self._ladders), self._bound and self._bound.most)

    @cached_property
    def _floor(self) -> KnownFloor:
        return KnownFloor(self.points[0], self._all_ladders)

    def at(self, p: float, *, advised: bool = False) -> FittedRate:
        code, points = subject_words(self.points[0]), tuple(self.points)
        unfitted = FittedRate(code=code, label=self.label, p=p, points=points)
        if self.lacks:
            return replace(unfitted, doubts=(self.lacks,))
        curve, floor = self._curve, self._floor.at(p)
        rate, low, high = curve.at(p)
        raised, highest = floored(rate, (low, high), floor), curve.counts.places[-1]
        width = min(high / low, raised.bounds[1] / raised.bounds[0])
        return replace(
            unfitted,
            rate=raised.rate,
            interval=raised.bounds,
            doubts=(*curve.doubts(p), *[_UNDER_THE_FLOOR] * raised.has_missed),
            extrapolated=not curve.lowest_failing <= p <= highest,
            exponents=self._exponents(),
            exponent_bound=self._bound and f"at most {self._bound.most}: {self._bound.source}",
            floor=floor,
            further=self._further(p, width) if advised and p <= highest else (),
        )

    def down_to(self, lowest: float) -> list[FittedRate]:
        """At round levels, from the lowest that had a failure. Doubts are given as warnings."""
        if self.lacks or lowest >= self._curve.lowest_failing:
            warn_of_doubts([self.at(lowest)] if self.lacks else [])
            return []
        start = self._curve.lowest_failing
        count = min(math.ceil(3 * math.log(start / lowest)), _MOST_LEVELS) + 1
        between = {float(f"{p:.2g}") for p in np.geomspace(start, lowest, count)[1:-1]}
        rates = [self.at(p) for p in sorted({start, lowest, *between}, reverse=True)]
        warn_of_doubts(rates[-1:])
        return rates

    def sampled_at(self, p: float) -> Point | None:
        there = (own for own in self.points if math.isclose(place_of(own), p))
        return max(there, key=lambda own: own.errors, default=None)

    def _exponents(self) -> tuple[int, int]:
        """They pass their bound only if the counts leave none under it."""
        low, high = self._curve.exponents
        return low, min(high, self._bound.most) if self._bound and low <= self._bound.most else high

    def _further(self, p: float, width: float) -> tuple[FurtherShots, ...]:
        timed = [point for point in self.points if point.seconds > 0]
        if not timed:
            return ()
        levels, costs = np.array(sorted((place_of(q), q.seconds / q.accepted) for q in timed)).T
        ways = self._curve.further_shots(p, levels, costs, sum(q.seconds for q in timed))
        return tuple(
            way for way in ways[:_WAYS] if way.width < min(width**_WORTH_IT, width * _WORTH_IT)
        )


def stored_results(results: Results) -> tuple[list[Point], list[Ladder]]:
    """The points among these and in these files, and the estimates that `rare` left beside them."""
    points, paths = points_and_paths(results)
    return on_their_curves(points), stored_ladders(paths, points)


def extrapolations(
    points: Sequence[Point], ladders: Sequence[Ladder] = (), exponent: int | None = None
) -> list[Extrapolation]:
    """One for each curve. Fixed-weight points only bound the exponent of their own."""
    found = []
    for label, curve in levelled_curves(points).items():
        keys = set(map(decoding_key, curve))
        failing = (q for q in points if q.errors and decoding_key(q) in keys)
        # Under louder priors, a circuit's decoder may take one rare fault for two common ones.
        loudest = min(map(place_of, curve)) if curve[0].has_circuit_noise else math.inf
        weights = [q.weight for q in failing if place_of(q) <= loudest]
        found.append(Extrapolation(label, curve, ladders, weights, exponent))
    return found


def levelled_curves(points: Sequence[Point]) -> dict[str, list[Point]]:
    sampled = [q for q in points if q.accepted and q.weight is None and q.p != 0]
    if not sampled:
        raise InputError(
            "there is no curve against p here. Run `qcircuits simulate --p ... --out FILE` first. "
            "For fixed weights, use `qcircuits plot --stratified`."
        )
    return curves(sampled, always=("code",), by_scale=False)[1]


def fit(
    results: Results, at: float | Iterable[float], *, exponent: int | None = None
) -> list[FittedRate]:
    """Extrapolate each curve to each noise level. Each doubt is also given as a warning.

    Args:
        results: points from `simulate`, or results files: ours or sinter's. What `rare` stored
            beside a file is used too.
        at: noise levels. For a circuit that `rare` scaled, factors on its noise.
        exponent: the weight of an error that you know to fail, such as half the circuit's
            distance. By default the code's distance and any stored failing errors bound it.

    >>> import qcircuits
    >>> points = qcircuits.simulate("steane", [0.02, 0.04, 0.08], shots=20_000, seed=1)
    >>> [found] = fit(points, 0.001)
    >>> found.interval[0] < 1.63e-5 < found.interval[1]
    True
    """
    levels = [positive(level, "at") for level in listed(at, "at")]
    most = None if exponent is None else integer(exponent, "exponent", 1)
    fitted = extrapolations(*stored_results(results), most)
    if any(own.points[0].noise for own in fitted) and max(levels) >= 1:
        raise InputError(f"at={max(levels):g} is not a noise level. Give one such as 1e-3.")
    rates = [curve.at(level, advised=True) for curve in fitted for level in levels]
    for curve in (own for own in fitted if not own.lacks):
        warn_of_factors(curve.points[0])
    warn_of_doubts(rates)
    return rates


def warn_of_doubts(rates: Iterable[FittedRate]) -> None:
    texts = (
        f"{own.label}{'' if own.rate is None else f' at {own.p:g}'}: {doubt}."
        for own in rates
        for doubt in own.doubts
    )
    for text in dict.fromkeys(texts):
        warnings.warn(printable(text), stacklevel=3)
