"""From gaps to log-odds, by a curve that a trial's failures adjust."""

from typing import NamedTuple

import numpy as np

from decoders.interface import MOST_CONFIDENCE, both_right

# A gap is the log-odds up to this many nats. Past it, failures come mostly from classes that the
# search has missed, and a further nat is worth only this share. Both fit bb72, bb90 and a colour
# code, where a trial has too few failures to say anything.
_FAITHFUL_GAP, _WORTH = 6.0, 0.45
# A gap sees only the nearest class. Where many are near, the slope is lower; and where the search
# is lost, no answer is surer than a ceiling.
_SLOPES, _CEILINGS = np.linspace(1, 0.3, 15), np.append(MOST_CONFIDENCE, np.linspace(7, 1, 13))
# The prior: the spread of the slope's logarithm, and the nats of evidence that a ceiling needs,
# which is more than one unlucky shot can give.
_SPREAD, _EVIDENCE = 0.25, 8.0


class Curve(NamedTuple):
    slope: float = 1
    ceiling: float = MOST_CONFIDENCE

    def log_odds(self, gaps: np.ndarray) -> np.ndarray:
        usual = np.minimum(gaps, _FAITHFUL_GAP + _WORTH * (gaps - _FAITHFUL_GAP))
        return both_right(self.slope * usual, self.ceiling)


def fitted_curve(gaps: np.ndarray, failed: np.ndarray) -> Curve:
    """The likeliest curve, given which of these shots failed."""

    def surprise(curve: Curve) -> float:
        log_odds = curve.log_odds(gaps)
        of_shots = np.logaddexp(0, np.where(failed, log_odds, -log_odds)).sum()
        of_slope = (np.log(curve.slope) / _SPREAD) ** 2 / 2
        return of_shots + of_slope + _EVIDENCE * (curve.ceiling < MOST_CONFIDENCE)

    return min((Curve(slope, ceiling) for slope in _SLOPES for ceiling in _CEILINGS), key=surprise)
