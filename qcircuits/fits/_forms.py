"""Fitting counts of failures by many forms at once, and drawing curves from the result.

A curve is the logarithm of the hazard, -ln(1 - rate), which does not flatten as the rate nears 1.
Each form is linear in its coefficients, and those have independent standard normal priors. Its
posterior and its evidence come from Laplace's approximation. Curves are then drawn from the forms
in proportion to their evidence, so their spread includes the doubt about the form.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

DRAWS = 4000  # curves. The ends of an interval are then within a few percent of their limits.
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 60, 3.0, 1e-4  # of Fisher scoring, in the log hazard
_LOG_HAZARDS = -600, 3.5  # past these, a rate rounds to 0 or 1
_USUAL_SLOPE = 10.0
# The prior of the fewest faults that fail rises as this power of them, up to their bound. A higher
# number is unlikely and not impossible, as some noise cannot make the lightest error.
_FAVOUR, _PAST_THE_BOUND = 1.5, 0.003


class FailureCounts(NamedTuple):
    """`errors` of `shots` failed at each of the `places`, which rise."""

    places: np.ndarray
    shots: np.ndarray
    errors: np.ndarray

    def only(self, kept: np.ndarray) -> "FailureCounts":
        return FailureCounts(*(column[kept] for column in self))

    def log_hazards(self) -> np.ndarray:
        """As they were seen, with half a failure added so that all are finite."""
        return np.log(-np.log1p(-(self.errors + 0.5) / (self.shots + 1)))

    def slope(self) -> float:
        """Of one power law through the places that had failures. It only sets the priors' scale."""
        failing = self.only(self.errors > 0)
        if failing.places[-1] < 1.01 * failing.places[0]:
            return _USUAL_SLOPE
        trust = np.sqrt(failing.errors.clip(max=100))
        slope = np.polyfit(np.log(failing.places), failing.log_hazards(), 1, w=trust)[0]
        return max(float(slope), 1)


class Form(NamedTuple):
    """The log hazard is `offset + terms @ coefficients`. Both have a row for each place of the
    counts, and then one for each place at which curves are wanted."""

    offset: np.ndarray
    terms: np.ndarray
    log_prior: float


class DrawnCurves(NamedTuple):
    """For each curve, its log hazards at the places wanted, and the number of its form."""

    log_hazards: np.ndarray
    forms: np.ndarray


class _Posterior(NamedTuple):
    coefficients: np.ndarray
    precision: np.ndarray
    log_evidence: float


def rate_of(log_hazards: np.ndarray) -> np.ndarray:
    return -np.expm1(-np.exp(np.clip(log_hazards, *_LOG_HAZARDS)))


def drawn_curves(counts: FailureCounts, forms: Sequence[Form]) -> DrawnCurves:
    """The same counts always give the same curves."""
    random, measured = np.random.default_rng(0), len(counts.places)
    posteriors = [
        _posterior(counts, form.offset[:measured], form.terms[:measured]) for form in forms
    ]
    logs = np.array([own.log_evidence + form.log_prior for own, form in zip(posteriors, forms)])
    running = np.cumsum(np.exp(logs - logs.max()))
    chosen = np.searchsorted(running, (np.arange(DRAWS) + 0.5) / DRAWS * running[-1])
    curves = []
    for number, count in zip(*np.unique(chosen, return_counts=True)):
        (offset, terms, _), (centre, precision, _) = forms[number], posteriors[number]
        noise = random.standard_normal((len(centre), count))
        drawn = centre + np.linalg.solve(np.linalg.cholesky(precision).T, noise).T
        curves.append(offset[measured:] + drawn @ terms[measured:].T)
    return DrawnCurves(np.vstack(curves), chosen)


def _posterior(counts: FailureCounts, offset: np.ndarray, terms: np.ndarray) -> _Posterior:
    _, shots, errors = counts
    fitted, unit = counts.log_hazards(), np.eye(terms.shape[1])
    for _ in range(_MOST_STEPS):
        hazards, rates = np.exp(fitted), rate_of(fitted)
        scores = (errors - shots * rates) * hazards / rates
        information = shots * hazards * np.exp(-hazards) * (hazards / rates)
        precision = unit + terms.T @ (information[:, None] * terms)
        pull = terms.T @ (information * (fitted - offset) + scores)
        coefficients = np.linalg.solve(precision, pull)
        reached = np.clip(offset + terms @ coefficients, *_LOG_HAZARDS)
        if np.abs(reached - fitted).max() < _SETTLED:
            break
        fitted += np.clip(reached - fitted, -_LONGEST_STEP, _LONGEST_STEP)
    likelihood = errors @ np.log(rate_of(reached)) - (shots - errors) @ np.exp(reached)
    penalty = coefficients @ coefficients + np.linalg.slogdet(precision)[1]
    return _Posterior(coefficients, precision, float(likelihood - penalty / 2))


def onset_prior(faults: int, most_faults: int | None) -> float:
    """The log prior that so many are the fewest to fail, if `most_faults` are known to."""
    if most_faults is None:
        return 0.0
    if faults > most_faults:
        return math.log(_PAST_THE_BOUND)
    return _FAVOUR * math.log(faults / most_faults)


def wobbles(logs: np.ndarray, lowest: float, highest: float) -> np.ndarray:
    """Terms for whatever a form misses: smooth steps, a few to each factor of e. Over one such
    factor, their sum varies by about 1. Far outside the range, they leave the slope alone."""
    knots = np.linspace(lowest, highest, min(int((highest - lowest) * 4) + 2, 24))
    spacing = knots[1] - knots[0]
    return np.sqrt(spacing) * np.tanh((logs[:, None] - knots) / spacing) / 2
