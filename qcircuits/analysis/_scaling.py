"""Finite-size scaling: near a threshold, every code's rate is one function of (p - pc) L^(1/nu)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qcircuits.points import Point

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_EXPONENTS = 0.05, 5  # of 1/nu


class Scaling(NamedTuple):
    """`goodness` is the chance of a worse chi-squared, were the model true."""

    p: float
    interval: tuple[float, float]
    nu: float
    chi_squared: float  # per degree of freedom
    goodness: float


def log_odds(errors: np.ndarray, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log odds of failure, and their standard errors."""
    failed, passed = errors + 0.5, shots - errors + 0.5
    return np.log(failed / passed), np.sqrt(1 / failed + 1 / passed)


def fit_scaling(
    curves: Sequence[Sequence[Point]], sizes: Sequence[float], seed: int, resamples: int
) -> Scaling:
    """Fit a parabola in the scaled level to the log odds of all the curves.

    The interval is from refits to binomial resamples, and is widened if the points scatter
    more than their counts explain.
    """
    from scipy import optimize, stats

    rows = [(q.p, size, q.errors, q.accepted) for curve, size in zip(curves, sizes) for q in curve]
    levels, lengths, errors, shots = np.array(rows, float).T
    centre, width = levels.mean(), np.ptp(levels)
    levels, lengths = (levels - centre) / width, lengths / lengths.max()

    def fit(counts: np.ndarray, start: Sequence[float], **options: object) -> "OptimizeResult":
        odds, noise = log_odds(counts, shots)

        def residuals(guess: np.ndarray) -> np.ndarray:
            scaled = (levels - guess[0]) * lengths ** min(
                max(guess[1], _EXPONENTS[0]), _EXPONENTS[1]
            )
            powers = np.vander(scaled, 3) / noise[:, None]
            return powers @ np.linalg.lstsq(powers, odds / noise)[0] - odds / noise

        return optimize.least_squares(residuals, start, **options)

    bounds = np.transpose([(-3, 3), _EXPONENTS])
    best = min(
        (fit(errors, (p, 0.7), bounds=bounds) for p in (-0.3, 0, 0.3)), key=lambda found: found.cost
    )
    random, freedom = np.random.default_rng(seed), max(len(rows) - 5, 1)
    redrawn = random.binomial(shots.astype(np.int64), errors / shots, (resamples, len(rows)))
    refits = [fit(own, best.x, method="lm", xtol=1e-4).x[0] for own in redrawn]
    shifts = np.quantile(refits, [0.025, 0.975]).clip(-3, 3) - best.x[0]
    scatter = 2 * best.cost / freedom
    p = float(centre + width * best.x[0])
    low, high = (p + width * shifts * max(scatter, 1) ** 0.5).tolist()
    goodness = float(stats.chi2.sf(2 * best.cost, freedom))
    return Scaling(p, (min(low, p), max(high, p)), float(1 / best.x[1]), float(scatter), goodness)
