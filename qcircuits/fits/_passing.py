"""Where a measured error curve passes a given rate."""

import math
from collections.abc import Sequence

import numpy as np

from qcircuits.points import Point, confidence_interval

_SLOPES = 0.5, 150
_GRID = 20
_FIRST_REACH, _REACH = math.log(30), math.log(15)
_USUAL_BEND = 0.06
# The drop in log likelihood at the interval's ends. 1.92 would give 95% for points chosen
# beforehand; a search chooses them by what it has seen, and needs this for the same coverage.
_LIKELIHOOD_DROP = 2.3


def fit_crossing(points: Sequence[Point], goal: float) -> tuple[float, tuple[float, float], float]:
    """Where the rate is `goal`, its profile-likelihood interval, and the log-log slope there.

    The model is log odds of failure straight in log p, with a bend that the interval allows for.
    It holds only locally, so a first fit to the points within a factor of 30 of the goal's odds
    chooses the points of a second. Choosing by their own counts would favour the lucky ones.
    """
    table = np.array([(math.log(q.p or 0), q.accepted, q.errors) for q in points]).T
    levels, shots, errors = table
    wanted, bracket = math.log(goal / (1 - goal)), _bracket(points, levels, goal)
    remoteness = np.abs(np.log((errors + 0.5) / (shots - errors + 0.5)) - wanted)
    chosen = _nearby(np.where(errors > 0, remoteness, np.inf), _FIRST_REACH) | (errors == 0)
    chosen |= levels == bracket[0]
    crossing, _, slope = _profile(table[:, chosen], wanted, bracket)
    chosen = _nearby(np.abs(slope * (levels - crossing)), _REACH)
    # Without a telling point on each side, the slope would be a guess.
    above = levels[(levels > crossing) & (errors > 0)].min(initial=np.inf)
    chosen |= (errors == 0) | (levels == bracket[0]) | (levels == above)
    crossing, (low, high), slope = _profile(table[:, chosen], wanted, bracket)
    return math.exp(crossing), (math.exp(low), math.exp(high)), slope


def _bracket(points: Sequence[Point], levels: np.ndarray, goal: float) -> tuple[float, float]:
    """In log p, the nearest points that lie beyond doubt on each side of the goal."""
    low, high = np.array([confidence_interval(q.errors, q.accepted, 0.9999) for q in points]).T
    widest = levels.min() - 2, min(levels.max() + 1, 0)
    below, above = (
        levels[high < goal].max(initial=widest[0]),
        levels[low > goal].min(initial=widest[1]),
    )
    return (below, above) if below < above else widest


def _nearby(remoteness: np.ndarray, reach: float) -> np.ndarray:
    """Those within reach, or else the nearest two."""
    return remoteness <= max(reach, np.sort(remoteness)[:2].max())


def _profile(
    table: np.ndarray, wanted: float, bracket: tuple[float, float]
) -> tuple[float, tuple[float, float], float]:
    """In log p: the best crossing, its interval, and the slope, on grids that close in.

    Each slope has its own grid of crossings. A shared one would be too coarse for steep slopes,
    and so would favour shallow ones.
    """
    levels, shots, errors = table
    bends, slopes = _USUAL_BEND * np.arange(-2, 3)[:, None, None], np.log(_SLOPES)
    for _ in range(2):
        log_slopes, spans = np.linspace(slopes[0], slopes[1], _GRID), np.tile(bracket, (_GRID, 1))
        for _ in range(4):
            crossings = np.linspace(spans[:, 0], spans[:, 1], _GRID, axis=1)
            rise = np.exp(log_slopes)[:, None, None] * (levels - crossings[..., None])
            odds = wanted + rise + bends[..., None] * rise * rise.clip(-_FIRST_REACH, _FIRST_REACH)
            likelihood = (errors * odds - shots * np.logaddexp(0, odds)).sum(axis=-1)
            likelihood = (likelihood - (bends / _USUAL_BEND) ** 2 / 2).max(axis=0)
            # A faint pull toward a middling slope decides only when the points cannot.
            likelihood -= 0.1 * (log_slopes[:, None] - math.log(10)) ** 2
            own = likelihood >= likelihood.max(axis=1, keepdims=True) - _LIKELIHOOD_DROP
            spans = np.take_along_axis(crossings, _around(own), axis=1)
        inside = likelihood >= likelihood.max() - _LIKELIHOOD_DROP
        slopes = log_slopes[_around(inside.any(axis=1))]
    slope, best = np.unravel_index(likelihood.argmax(), likelihood.shape)
    interval = crossings[inside].min(), crossings[inside].max()
    return float(crossings[slope, best]), interval, math.exp(log_slopes[slope])


def _around(inside: np.ndarray) -> np.ndarray:
    """Along the last axis, the places just before the first true one and just after the last."""
    ends = inside.argmax(axis=-1) - 1, _GRID - inside[..., ::-1].argmax(axis=-1)
    return np.stack(ends, axis=-1).clip(0, _GRID - 1)
