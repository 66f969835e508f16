"""Whole error curves from fixed-weight measurements.

The block error rate is the sum over weights w of P(w) f(w), where P is binomial and f(w) is
the failure rate at exactly w faults. One set of measured f(w) serves every p.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from codes.support import InputError, probability
from qcircuits.circuits import data_channel
from qcircuits.sampling import Point, confidence_interval, curves

_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """The block error rate at `p`.

    Attributes:
        bounds: 95% bounds. A measured weight has its own interval.
        measured: the part of the rate from measured weights, and from those between two that
            were seen to fail.
        extrapolated: the part from other weights, by continuing the trend. It is a guess, and
            misses any error floor.
        monotone: whether `bounds` assume, of the unmeasured weights below the heaviest measured,
            that more faults never fail less often. False if the measurements refute that.
    """

    p: float
    bounds: tuple[float, float]
    measured: float
    extrapolated: float
    monotone: bool = True

    @property
    def rate(self) -> float:
        return self.measured + self.extrapolated


def stratified(points: Sequence[Point], p: Iterable[float]) -> list[Estimate]:
    """The rate at each `p`, from `simulate(weight=...)` of one code, channel and decoder.

    Where a weight was measured under several priors, each `p` takes the nearest.
    """
    kinds = {(q.fingerprint, q.noise, q.decoder, q.version) for q in points}
    if len(kinds) != 1 or any(point.weight is None for point in points):
        raise InputError(
            "a stratified estimate needs one point a weight or more, all of one code, noise and "
            "decoder."
        )
    sites = (points[0].n or 0) * data_channel(str(points[0].noise), 0.01).fixed_weight()[0]
    if (heaviest := max(point.weight or 0 for point in points)) > sites:
        raise InputError(f"weight={heaviest} is more than this code's {sites} places for a fault.")
    pooled = _pooled(points)
    return [_estimate(_nearest(pooled, level), sites, level) for level in map(probability, p)]


def _pooled(points: Sequence[Point]) -> list[Point]:
    """Runs of one weight and prior added up. The longest run of a seed holds its shorter ones."""
    runs: dict[tuple, dict[int | None, Point]] = defaultdict(dict)
    for point in sorted(points, key=lambda point: point.shots):
        runs[point.weight, point.p][point.seed] = point
    # A point of no one seed is already a sum, which may hold any of the others.
    groups = [[run[None]] if None in run else list(run.values()) for run in runs.values()]
    return [
        replace(group[0], shots=sum(q.shots for q in group), errors=sum(q.errors for q in group))
        for group in groups
    ]


def _nearest(points: Sequence[Point], level: float) -> list[Point]:
    """For each weight in order, the point whose decoder is most like the one for this level."""
    fitting = [q for q in points if q.shots and (level >= 0.5 or (q.p or 0) < 0.5)]
    if left := sorted({q.weight or 0 for q in points if q.shots} - {q.weight for q in fitting}):
        warnings.warn(
            f"weights {left} are left out: their decoder had a prior of 1/2 or more, and so "
            "expected errors. Measure them again with a lower --p.",
            stacklevel=2,
        )
    if not fitting:
        raise InputError(f"no fixed-weight point here says anything of p={level:g}.")

    def remoteness(point: Point) -> float:
        return abs(math.log(max(point.p or 0, 1e-300) / max(level, 1e-300)))

    by_weight = {point.weight: point for point in sorted(fitting, key=remoteness, reverse=True)}
    return sorted(by_weight.values(), key=lambda point: point.weight or 0)


def _estimate(points: Sequence[Point], sites: int, level: float) -> Estimate:
    from scipy.stats import binom

    every, weights = np.arange(sites + 1), np.array([point.weight for point in points])
    # Each weight's interval is widened so that all of them hold together (Bonferroni).
    confidence = 1 - (1 - _CONFIDENCE) / len(points)
    low, high = np.array([confidence_interval(q.errors, q.shots, confidence) for q in points]).T
    floors, ceilings = np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]
    monotone = bool((floors <= ceilings).all())
    lower, upper = np.zeros(sites + 1), np.ones(sites + 1)
    if monotone:
        heavier = np.searchsorted(weights, every[: weights[-1]])
        lower[: weights[-1]], upper[: weights[-1]] = (
            np.append(0, floors)[heavier],
            ceilings[heavier],
        )
    upper[0] = 0
    lower[weights], upper[weights] = low, high

    failing = [point for point in points if point.errors]
    rates = np.clip(_trend(failing, sites), lower, upper)
    rates[weights] = [point.rate for point in points]
    known = np.isin(every, weights)
    if failing:
        known[failing[0].weight : failing[-1].weight] = True
    mass = binom.pmf(every, sites, level)
    bounds = float(mass @ lower), min(float(mass @ upper), 1.0)
    parts = (float(mass[part] @ rates[part]) for part in (known, ~known))
    return Estimate(level, bounds, next(parts), next(parts), monotone)


def stratified_curves(points: Sequence[Point], p: Sequence[float]) -> dict[str, list[Estimate]]:
    """Estimates for each code, channel and decoder that has fixed-weight points, by label."""
    fixed = [point for point in points if point.weight is not None]
    if not fixed:
        raise InputError(
            "there are no fixed-weight results here. Run `qcircuits simulate --weight ...`."
        )
    labelled = curves(fixed, always=("code", "noise", "decoder"), by_prior=False)[1]
    return {label: stratified(group, sorted(p)) for label, group in labelled.items()}


def _trend(failing: Sequence[Point], sites: int) -> np.ndarray:
    """f(w) for every w: log odds linear in log w between points, and at the end slopes outside."""
    from scipy.special import expit

    if not failing:
        return np.zeros(sites + 1)
    x = np.log([max(point.weight or 0, 0.5) for point in failing])
    y = np.log([point.errors / max(point.shots - point.errors, 0.5) for point in failing])
    every = np.log(np.maximum(np.arange(sites + 1), 0.5))
    odds = np.interp(every, x, y)
    if len(failing) > 1:
        trust = np.sqrt([point.errors for point in failing])
        for end, few, outside in (
            (0, slice(3), every < x[0]),
            (-1, slice(-3, None), every > x[-1]),
        ):
            slope = max(np.polyfit(x[few], y[few], 1, w=trust[few])[0], 0)
            odds[outside] += slope * (every[outside] - x[end])
    return expit(odds)
