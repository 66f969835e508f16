"""From the failure rate at each weight to the rate at any noise level.

The block error rate is the sum over weights w of P(w) f(w), where P is the chance of w faults and
f(w) is the failure rate at exactly w. Beverland et al. (arXiv:2511.15177) fit f(w) by
a [1 - exp(-(f0 / a) (w / w0)^gamma)] from the lightest failing weight w0 up, where a is the rate of
a guess. Near w0 that is often too high, as f(w) there goes as the number of ways to choose w0 of
the w faults. So that form is tried too, each with every w0, and with room for what both miss.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qcircuits.fits._forms import FailureCounts, Form, drawn_curves, onset_prior, rate_of, wobbles
from qcircuits.points import confidence_interval

_CONFIDENCE = 0.95
_GRID = 120  # weights at which curves are drawn, evenly in their logarithm
_MOST_ONSETS = 24
_WOBBLE = 0.04  # in the log rate over a factor of e in w, for each unit of gamma
# The second form bends with these powers of w, at these scales, as the forms of curves do with p.
_POWERS, _BENDS = (0.5, 1, 2), (1, 4, 16, 64)
_EACH_BEND = -1.5  # a log prior, beside the first form's. Less gives narrower intervals that miss.
_SATURATED = 0.6  # of a guess's rate. Nearer to it, a weight says nothing of lighter ones.
_WELL_MEASURED = 10  # failures, from which a weight's own count is trusted before the fit
_NEVER = -600.0  # a log hazard


@dataclass(frozen=True)
class Estimate:
    """The block error rate at `p`.

    Attributes:
        bounds: 95% bounds. A measured weight has its own interval.
        measured: the part of the rate from measured weights, and from those between two that
            were seen to fail.
        extrapolated: the part from other weights, by the fitted spectrum. It may miss a floor.
        monotone: whether `bounds` assume, of the unmeasured weights below the heaviest measured,
            that more faults never fail less often. False if the measurements refute that.
        fitted: the 95% interval by the fitted spectrum, which assumes more and is narrower. None
            if fewer than three weights were seen to fail, or if it would lie under `floor`.
        doubts: why the figure should not be quoted. Empty if no check has failed.
        floor: the rate that the logical errors which are known cost any decoder.
    """

    p: float
    bounds: tuple[float, float]
    measured: float
    extrapolated: float
    monotone: bool = True
    fitted: tuple[float, float] | None = None
    doubts: tuple[str, ...] = field(default=(), kw_only=True)
    floor: float = field(default=0.0, kw_only=True)

    @property
    def rate(self) -> float:
        return self.measured + self.extrapolated


class Spectrum(NamedTuple):
    """The places of `counts` are weights. `guessing` is the rate at which a guess fails, and
    `most_faults` is the weight of an error that is known to fail."""

    counts: FailureCounts
    guessing: float
    most_faults: int | None


def estimate(spectrum: Spectrum, level: float, masses: np.ndarray) -> Estimate:
    """Each row of `masses` is the chance of each weight at this level, from 0 to at least the
    heaviest. The first is the likely one, and the intervals allow for all."""
    mass = masses[0]
    weights, shots, errors = spectrum.counts
    lower, upper, monotone = _bounds(spectrum.counts, len(mass))
    # The bounds assume nothing past the heaviest weight. The estimate must not fall there.
    least = lower.copy()
    least[weights[-1] + 1 :] = min(lower[weights[-1]], spectrum.guessing)
    rates, known, fitted = least.copy(), np.zeros(len(mass), np.bool_), None
    if len(failing := weights[errors > 0]):
        between = np.arange(failing[0], failing[-1])
        known[between], rates[between] = True, _interpolated(spectrum.counts, between)
    if len(failing) > 1:
        matters, drawn = _drawn_spectra(spectrum, mass)
        drawn = drawn.clip(least[matters], upper[matters])
        rates[matters] = np.where(known[matters], rates[matters], np.median(drawn, axis=0))
        rest = np.delete(masses * least, matters, axis=1).sum(axis=1)
        low, high = np.quantile(drawn @ masses[:, matters].T + rest, [0.025, 0.975], axis=0)
        fitted = (float(low.min()), float(high.max())) if len(failing) > 2 else None
    rates = rates.clip(least, upper)
    known[weights], rates[weights] = True, errors / shots
    measured, extrapolated = (float(mass[part] @ rates[part]) for part in (known, ~known))
    if fitted:
        fitted = min(fitted[0], measured + extrapolated), max(fitted[1], measured + extrapolated)
    bounds = float((masses @ lower).min()), min(float((masses @ upper).max()), 1.0)
    return Estimate(level, bounds, measured, extrapolated, monotone, fitted)


def _bounds(counts: FailureCounts, size: int) -> tuple[np.ndarray, np.ndarray, bool]:
    """On f at every weight, and whether they take it to rise."""
    weights, shots, errors = counts
    # Each weight's interval is widened so that all of them hold together (Bonferroni).
    confidence = 1 - (1 - _CONFIDENCE) / len(weights)
    pairs = zip(errors.tolist(), shots.tolist())
    low, high = np.array([confidence_interval(*pair, confidence) for pair in pairs]).T
    floors, ceilings = np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]
    lower, upper = np.zeros(size), np.ones(size)
    if monotone := bool((floors <= ceilings).all()):
        heavier = np.searchsorted(weights, np.arange(weights[-1]))
        lower[: weights[-1]] = np.append(0, floors)[heavier]
        upper[: weights[-1]] = ceilings[heavier]
    upper[0] = 0
    lower[weights], upper[weights] = low, high
    return lower, upper, monotone


def _interpolated(counts: FailureCounts, weights: np.ndarray) -> np.ndarray:
    """The log odds are linear in log w between two weights that failed."""
    from scipy.special import expit

    places, shots, errors = counts.only(counts.errors > 0)
    odds = np.log(errors / np.maximum(shots - errors, 0.5))
    return expit(np.interp(np.log(weights.clip(0.5)), np.log(places.clip(0.5)), odds))


def _drawn_spectra(spectrum: Spectrum, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights that matter at this level, and f at those for each of many fitted spectra."""
    from scipy.interpolate import make_interp_spline

    counts, guessing = spectrum.counts.only(spectrum.counts.places > 0), spectrum.guessing
    kept = counts.errors < _SATURATED * guessing * counts.shots
    kept[np.flatnonzero(counts.errors)[:2]] = True
    # Counted so, the rates near 1 as a guess's would.
    fitted = counts._replace(shots=np.maximum(guessing * counts.shots, counts.errors)).only(kept)
    grid = np.unique(np.geomspace(1, max(len(mass) - 1, 2), _GRID).round())
    curves = drawn_curves(fitted, list(_forms(fitted, grid, spectrum.most_faults))).log_hazards
    every = np.arange(1, len(mass))
    parts = mass[1:] * rate_of(np.interp(every, grid, curves.max(axis=0)))
    least = mass[1:] * rate_of(np.interp(every, grid, np.quantile(curves, 0.01, axis=0)))
    matters = every[parts >= max(1e-6 * least.max(), 1e-300)]
    drawn = guessing * rate_of(make_interp_spline(grid, curves, k=1, axis=1)(matters))
    random = np.random.default_rng(0)
    for weight, shots, errors in zip(*counts.only(counts.errors >= _WELL_MEASURED)):
        drawn[:, matters == weight] = random.beta(errors, shots - errors + 0.5, (len(drawn), 1))
    return matters, drawn


def _forms(counts: FailureCounts, grid: np.ndarray, most_faults: int | None) -> Iterator[Form]:
    from scipy.special import gammaln

    weights, failing = np.append(counts.places, grid), counts.only(counts.errors > 0)
    logs, lightest, heaviest = np.log(weights), failing.places[0], counts.places[-1]
    gamma = counts.slope()
    missed = _WOBBLE * gamma * wobbles(logs, math.log(lightest) - 1.5, math.log(heaviest) + 0.1)
    wide = np.column_stack([np.full(len(logs), 100.0), missed])
    rise = logs - math.log(heaviest)
    for onset in np.unique(np.geomspace(1, lightest, 3 * _MOST_ONSETS).round())[:_MOST_ONSETS]:
        fails, prior = weights >= onset, onset_prior(int(onset), most_faults)
        terms = np.column_stack([wide, gamma * rise]) * fails[:, None]
        yield Form(np.where(fails, gamma * rise, _NEVER), terms, prior)
        ways = gammaln(weights + 1) - gammaln((weights - onset).clip(0) + 1)
        offset = np.where(fails, ways - ways[len(counts.places) - 1], _NEVER)
        for power, bend in itertools.product(_POWERS, _BENDS):
            bent = (weights / heaviest) ** power - 1
            terms = np.column_stack([wide, bend * bent / power, bend * bent**2 / power])
            yield Form(offset, terms * fails[:, None], prior + _EACH_BEND)
