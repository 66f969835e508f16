"""The forms that a curve against the noise level may have, each with its power of p at low noise.

Bravyi et al. (arXiv:2308.07915) fit p^w exp(c0 + c1 p + c2 p^2). A wrong w, or a wrong way of
nearing it, gives a narrow interval round a wrong value. So every w is tried, with several powers
of p in place of the first, and with room for what no such form describes.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from qcircuits.fits._forms import FailureCounts, Form, onset_prior, wobbles

_HIGHEST_EXPONENT = 40
# The rest were chosen on the tuning curves of benchmarks/fits.py, and on exact curves with floors.
# Wider choices hold the truth more often, and say less.
_POWERS = 0.25, 0.5, 1, 2, 4  # of p. The higher, the sooner the slope settles to w.
_BENDS = 1, 4, 16, 64  # the scale of c1 and c2, with p as a share of the highest measured
_WOBBLE = 0.05  # in the log rate over a factor of e in p, for each unit of the slope
_SLOPE_SPREAD = 0.35  # with no bound, of the log of the exponent above that of the slope
_FLATTENING = 2.5  # standard errors that show a floor. With fewer, chance often widens sound fits.
_STEEPER = 2, 3, 5, 9  # the waterfall's slope, less the floor's
_FLOOR_HEIGHTS = -1, 0, 1, 2.5, 5  # the log of its ratio to the waterfall, at the lowest failures
# Beside a power at its bound: the prior of each slope of floor, and of one that does not fall.
_FLOOR_PRIOR, _FIXED_NOISE_PRIOR = 0.3, 0.05


class CurveForms:
    """At the places of the counts, and then on a `grid` of log levels. `most_faults` is the weight
    of an error that is known to fail."""

    def __init__(self, counts: FailureCounts, grid: np.ndarray, most_faults: int | None) -> None:
        measured = np.log(counts.places)
        self._counts, self._most_faults, self._slope = counts, most_faults, counts.slope()
        self._logs = np.append(measured, grid) - measured[-1]
        self._top = counts.log_hazards()[-1]
        missed = _WOBBLE * self._slope * wobbles(self._logs, self._logs[0] - 1.5, 0.1)
        constant = np.full(len(self._logs), 100.0)  # so wide a prior leaves c0 to the counts
        self._common = np.column_stack([constant, missed])

    def __iter__(self) -> Iterator[tuple[int, Form]]:
        yield from self._bent_powers()
        if _flattens(self._counts):
            yield from self._waterfalls_on_floors()

    def _bent_powers(self) -> Iterator[tuple[int, Form]]:
        for exponent in range(1, min(2 * math.ceil(self._slope) + 2, _HIGHEST_EXPONENT) + 1):
            offset, prior = self._top + exponent * self._logs, self._prior(exponent)
            for power, bend in itertools.product(_POWERS, _BENDS):
                yield exponent, Form(offset, self._terms(power, bend), prior)

    def _waterfalls_on_floors(self) -> Iterator[tuple[int, Form]]:
        """Sums of two powers. The bend does not show which the floor's is, so none is favoured."""
        above = self._logs - self._logs[np.argmax(self._counts.errors > 0)]
        terms, top = self._terms(1, 1), len(self._counts.places) - 1
        steepest = min(math.ceil(self._slope), self._most_faults or _HIGHEST_EXPONENT)
        for exponent in range(steepest + 1):
            prior = math.log(_FLOOR_PRIOR if exponent else _FIXED_NOISE_PRIOR)
            for steeper, height in itertools.product(_STEEPER, _FLOOR_HEIGHTS):
                shape = exponent * above + np.logaddexp(steeper * above, height)
                yield exponent, Form(self._top + shape - shape[top], terms, prior)

    def _terms(self, power: float, bend: float) -> np.ndarray:
        bent = np.exp(power * self._logs) - 1
        return np.column_stack([bend * bent / power, bend * bent**2 / power, self._common])

    def _prior(self, exponent: int) -> float:
        if self._most_faults is None and exponent > self._slope:  # only saturation hides that
            return -((math.log(exponent / self._slope) / _SLOPE_SPREAD) ** 2) / 2
        return onset_prior(exponent, self._most_faults or math.ceil(self._slope))


def _flattens(counts: FailureCounts) -> bool:
    """Whether a parabola through some number of the lowest points clearly bends upwards."""
    failing = counts.only(counts.errors > 0)
    logs, trust = np.log(failing.places), np.sqrt(failing.errors)
    terms = np.vander(logs - logs[0], 3) * trust[:, None]
    seen = failing.log_hazards() * trust
    for end in range(3, len(logs) + 1):
        weights = np.linalg.pinv(terms[:end])[0]
        bend, error = weights @ seen[:end], np.linalg.norm(weights)
        if len(set(logs[:end])) > 2 and bend > _FLATTENING * error:
            return True
    return False
