"""The failure rate against the noise level, below the levels that were measured.

As p falls, the rate comes to go as p^w, where w is the fewest faults that make the decoder fail.
Curves are drawn from many forms of that, and then given room for what the points cannot show.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qcircuits.fits._curve_forms import CurveForms
from qcircuits.fits._forms import DRAWS, FailureCounts, drawn_curves, rate_of

WIDEST = 100  # an interval of more than two decades says little, even of the exponent
_FARTHEST = 30  # times under the lowest level with a failure; ten times what the benchmark checks
_FEWEST_LEVELS, _FEWEST_ERRORS = 3, 5  # at each. Two levels cannot show a bend.
# The share of curves with a floor that the points do not show, and how far under the lowest point
# it may lie. Its exponent is any up to the curve's own. More holds more truths, and says less.
_HIDDEN_FLOORS, _DEEPEST_FLOOR = 0.1, math.log(1000)
_STRAYING = 0.3  # of the slope, past both its last value and the exponent
_SATURATED = 0.4  # of the highest that the rate can be. A higher one says nothing of low ones.
# A rate rises at least as p does, so it has levelled off if so much more noise adds so little.
_FAR_HIGHER, _HARDLY_MORE = 4, 1.5
# A fit strays if it misses a point by chance and this share. With less, sound ones would too.
_STANDARD_ERRORS, _HARMLESS_GAP = 3, 0.05
_FLAT = 0.85  # a slope clearly under 1. Nearer 1, curves that one fault fails would be doubted.
_STEP, _BELOW, _ABOVE = 0.05, 5, 0.5  # of the grid of log levels, and its reach past the points


class FurtherShots(NamedTuple):
    """`shots` more at `p` should take about `seconds`, and narrow an interval to a factor of
    `width` between its ends."""

    p: float
    shots: int
    seconds: float
    width: float


class FittedCurve:
    """Curves that the counts allow. Their places are noise levels.

    `most_faults` is the weight of an error that is known to fail, which bounds the exponent.
    """

    def __init__(self, counts: FailureCounts, most_faults: int | None) -> None:
        self.counts = counts = _unsaturated(counts)
        logs = np.log(counts.places)
        self._grid = np.arange(logs[0] - _BELOW, logs[-1] + _ABOVE, _STEP)
        exponents, forms = zip(*CurveForms(counts, self._grid, most_faults))
        curves, chosen = drawn_curves(counts, forms)
        self._exponents = np.array(exponents)[chosen]
        start = int(np.searchsorted(self._grid, math.log(self.lowest_failing)))
        lower = self._with_hidden_floors(self._settling(curves[:, : start + 1]))
        self._curves = np.hstack([lower, curves[:, start + 1 :]])

    @property
    def lowest_failing(self) -> float:
        """The lowest level at which a shot failed."""
        places, _, errors = self.counts
        return float(places[np.argmax(errors > 0)])

    @property
    def exponents(self) -> tuple[int, int]:
        """The range that holds 95% of the curves'."""
        low, high = np.quantile(self._exponents, [0.025, 0.975], method="nearest")
        return int(low), int(high)

    def at(self, level: float) -> tuple[float, float, float]:
        """The rate, and the ends of its 95% interval."""
        rate, low, high = rate_of(np.quantile(self._log_hazards(level), [0.5, 0.025, 0.975]))
        return float(rate), float(low), float(high)

    def doubts(self, level: float) -> list[str]:
        """Why the rate at this level should not be quoted."""
        _, low, high = self.at(level)
        is_far = _FARTHEST * level < self.lowest_failing
        is_flat = level < self.lowest_failing and self._levels_off
        holding = {
            "the fit has too few failures": too_few_failures(self.counts),
            "the points lie on no smooth curve": self._strays,
            "the lowest points level off, as if some noise did not fall with p": is_flat,
            f"the fit reaches over {_FARTHEST} times below any level with a failure": is_far,
            "the fit reaches above its highest point": level > self.counts.places[-1],
            f"the fit's interval spans over a factor of {WIDEST}": high > WIDEST * low,
        }
        return [doubt for doubt, holds in holding.items() if holds]

    @cached_property
    def _strays(self) -> bool:
        """Whether it clearly misses a point. A decoder may break its ties otherwise at each p."""
        places, shots, errors = self.counts.only(self.counts.errors > 0)
        expected = shots * np.array([self.at(place)[0] for place in places])
        larger = np.maximum(errors, expected)
        allowed = _STANDARD_ERRORS * np.sqrt(larger) + _HARMLESS_GAP * larger
        return bool((np.abs(errors - expected) > allowed).any())

    @cached_property
    def _levels_off(self) -> bool:
        """Whether it likely ends in a constant, or is clearly flat over its lowest factor of 2."""
        rises = self._log_hazards(2 * self.lowest_failing) - self._log_hazards(self.lowest_failing)
        steepest = np.quantile(rises, 0.975) / math.log(2)
        return bool(steepest < _FLAT or np.median(self._exponents) == 0)

    def further_shots(
        self, level: float, timed: np.ndarray, costs: np.ndarray, seconds: float
    ) -> list[FurtherShots]:
        """Ways to spend these seconds, the best for the rate at `level` first. A shot `costs` so
        many seconds at each of the `timed` levels, which rise."""
        places = self.counts.places
        lower = [float(f"{places[0] * share:.2g}") for share in (0.85, 0.7, 0.5, 1 / 3)]
        wanted, ways = self._log_hazards(level), []
        _, low, high = self.at(level)
        for p in dict.fromkeys([*places.tolist(), *lower, level]):
            more = seconds / np.interp(p, timed, costs)
            there, errors = self._log_hazards(p), more * self.at(p)[0]
            covariance = np.cov(wanted, there)
            explained = covariance[0, 1] ** 2 / (covariance[1, 1] + 1 / max(errors, 1e-300))
            left = math.sqrt(max(1 - explained / covariance[0, 0], 0))
            ways.append(FurtherShots(p, int(float(f"{more:.2g}")), seconds, (high / low) ** left))
        return sorted(ways, key=lambda way: way.width)

    def _log_hazards(self, level: float) -> np.ndarray:
        """Of each curve. Past the grid's ends, each goes straight on."""
        along = (math.log(level) - self._grid[0]) / _STEP
        before = int(np.clip(along, 0, len(self._grid) - 2))
        left, right = self._curves[:, before], self._curves[:, before + 1]
        return left + (along - before) * (right - left)

    def _settling(self, curves: np.ndarray) -> np.ndarray:
        """These end at the lowest level with a failure. Further down, a form's slope may swing on
        its way to the exponent. A real one only steepens a little more, if it is in a waterfall."""
        slopes, exponents = np.diff(curves) / _STEP, self._exponents[:, None]
        last = slopes[:, -1:]
        steepest = np.maximum(exponents, 2 * last - exponents) + _STRAYING
        flattest = np.maximum(np.minimum(exponents, last) - _STRAYING, exponents.clip(max=1))
        falls = np.cumsum(slopes.clip(flattest, steepest)[:, ::-1] * _STEP, axis=1)[:, ::-1]
        return curves[:, -1:] - np.pad(falls, ((0, 0), (0, 1)))

    def _with_hidden_floors(self, curves: np.ndarray) -> np.ndarray:
        random, logs = np.random.default_rng(1), self._grid[: curves.shape[1]]
        heights = curves[:, -1] - 1 - _DEEPEST_FLOOR * random.random(DRAWS)
        heights[random.random(DRAWS) > _HIDDEN_FLOORS] = -np.inf
        slopes = random.integers((self._exponents + 1) // 2, self._exponents + 1)
        return np.maximum(curves, heights[:, None] + slopes[:, None] * (logs - logs[-1]))


def too_few_failures(counts: FailureCounts) -> str | None:
    """What these counts lack for a fit, if anything."""
    levels = len(set(counts.places[counts.errors >= _FEWEST_ERRORS]))
    if levels >= _FEWEST_LEVELS:
        return None
    return (
        f"too few failures: a fit needs {_FEWEST_ERRORS} or more at each of {_FEWEST_LEVELS} "
        f"levels, and has them at {levels}. Run more shots, or add higher levels"
    )


def _unsaturated(counts: FailureCounts) -> FailureCounts:
    """But at least the three lowest levels that had failures."""
    level, ceiling = _plateau(counts)
    kept = (counts.errors < _SATURATED * ceiling * counts.shots) & (counts.places < level)
    kept[np.flatnonzero(counts.errors)[:3]] = True
    return counts.only(kept)


def _plateau(counts: FailureCounts) -> tuple[float, float]:
    """The level from which the rate hardly rises, and that rate. It may be far under 1, if the
    noise itself saturates. Points up there would make every form too stiff."""
    for level, shots, errors in zip(*counts.only(counts.errors >= _FEWEST_ERRORS)):
        higher = counts.only(counts.places >= _FAR_HIGHER * level)
        failures, expected = higher.errors.sum(), higher.shots.sum() * errors / shots
        if 2 * _FEWEST_ERRORS <= failures < _HARDLY_MORE * expected:
            return level, errors / shots
    return math.inf, 1
