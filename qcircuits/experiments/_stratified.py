"""Whole error curves from fixed-weight measurements.

The block error rate is the sum over weights w of P(w) f(w), where P is binomial and f(w) is
the failure rate at exactly w faults. One set of measured f(w) serves every p.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from codes._validate import InputError, probability
from qcircuits.circuits.noise import data_channel
from qcircuits.experiments._point import Point, confidence_interval


@dataclass(frozen=True)
class Estimate:
    """The block error rate at `p`.

    Attributes:
        bounds: 95% bounds, which assume only that more faults never fail less often.
        measured: the part of the rate from weights at or above the lightest that was seen to fail.
        extrapolated: the part from lighter weights, by continuing the trend. It is a guess, and
            misses any error floor.
    """

    p: float
    bounds: tuple[float, float]
    measured: float
    extrapolated: float

    @property
    def rate(self) -> float:
        return self.measured + self.extrapolated


def stratified(points: Sequence[Point], p: Iterable[float]) -> list[Estimate]:
    """The rate at each `p`, from `simulate(weight=...)` of one code, channel and decoder."""
    from scipy.stats import binom

    kinds = {(point.fingerprint, point.noise, point.decoder) for point in points}
    weights = np.array(sorted({point.weight for point in points if point.weight is not None}))
    if len(kinds) != 1 or len(weights) != len(points):
        raise InputError(
            "a stratified estimate needs one point a weight, all of one code, noise and decoder."
        )
    points = sorted(points, key=lambda point: point.weight or 0)
    sites = (points[0].n or 0) * data_channel(str(points[0].noise), 0.01).fixed_weight()[0]
    every = np.arange(sites + 1)

    # Each weight's interval is widened so that all of them hold together (Bonferroni).
    confidence = 1 - 0.05 / len(points)
    low, high = np.array([confidence_interval(q.errors, q.shots, confidence) for q in points]).T
    lower = np.append(0, np.maximum.accumulate(low))[np.searchsorted(weights, every, "right")]
    upper = np.append(np.minimum.accumulate(high[::-1])[::-1], 1)[np.searchsorted(weights, every)]
    upper[0] = 0

    failing = [point for point in points if point.errors]
    lightest = failing[0].weight if failing else sites + 1
    trend = np.clip(_trend(failing, sites), lower, upper)
    estimates = []
    for level in p:
        mass = binom.pmf(every, sites, probability(level))
        parts = np.split(mass * trend, [lightest or 0])
        bounds = float(mass @ lower), min(float(mass @ upper), 1.0)
        estimates.append(
            Estimate(float(level), bounds, float(parts[1].sum()), float(parts[0].sum()))
        )
    return estimates


def stratified_curves(points: Sequence[Point], p: Sequence[float]) -> dict[str, list[Estimate]]:
    """Estimates for each code, channel and decoder that has fixed-weight points, by label."""
    groups = defaultdict(list)
    for point in points:
        if point.weight is not None:
            groups[f"{point.code}, {point.noise} noise, {point.decoder}"].append(point)
    if not groups:
        raise InputError(
            "there are no fixed-weight results here. Run `qcircuits simulate --weight ...`."
        )
    return {label: stratified(group, sorted(p)) for label, group in groups.items()}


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
