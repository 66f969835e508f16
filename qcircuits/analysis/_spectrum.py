"""From the failure rate at each weight to the rate at any noise level.

The block error rate is the sum over weights w of P(w) f(w), where P is binomial and f(w) is
the failure rate at exactly w faults.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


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


class Spectrum(NamedTuple):
    """f(w) at increasing weights, with bounds, and the number of failures that each rests on."""

    weights: np.ndarray
    rates: np.ndarray
    low: np.ndarray
    high: np.ndarray
    failures: np.ndarray


def estimate(spectrum: Spectrum, sites: int, level: float) -> Estimate:
    """The rate when each of `sites` places is faulty with probability `level`."""
    from scipy.stats import binom

    weights, measured, low, high, failures = spectrum
    every = np.arange(sites + 1)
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

    failing = Spectrum(*(column[failures > 0] for column in spectrum))
    rates = np.clip(_trend(failing, sites), lower, upper)
    rates[weights] = measured
    known = np.isin(every, weights)
    if len(failing.weights):
        known[failing.weights[0] : failing.weights[-1]] = True
    mass = binom.pmf(every, sites, level)
    bounds = float(mass @ lower), min(float(mass @ upper), 1.0)
    parts = (float(mass[part] @ rates[part]) for part in (known, ~known))
    return Estimate(level, bounds, next(parts), next(parts), monotone)


def _trend(failing: Spectrum, sites: int) -> np.ndarray:
    """f(w) for every w: log odds linear in log w between points, and at the end slopes outside."""
    from scipy.special import expit

    if not len(failing.weights):
        return np.zeros(sites + 1)
    x = np.log(np.maximum(failing.weights, 0.5))
    y = np.log(failing.rates / np.maximum(1 - failing.rates, failing.rates / failing.failures / 2))
    every = np.log(np.maximum(np.arange(sites + 1), 0.5))
    odds = np.interp(every, x, y)
    if len(x) > 1:
        trust = np.sqrt(failing.failures)
        for end, few, outside in (
            (0, slice(3), every < x[0]),
            (-1, slice(-3, None), every > x[-1]),
        ):
            slope = max(np.polyfit(x[few], y[few], 1, w=trust[few])[0], 0)
            odds[outside] += slope * (every[outside] - x[end])
    return expit(odds)
