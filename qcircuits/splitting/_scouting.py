"""Finding the lowest noise level at which failures are still plentiful."""

import math
from collections.abc import Callable

from codes.support import InputError
from qcircuits.points import Point
from qcircuits.running import Limits
from qcircuits.splitting._budget import Budget
from qcircuits.splitting._sweep import NoiseSweep, rounded

_ERRORS = 12  # at each level: a rate within a third, which is enough to steer by
_FALL = 6  # in the rate, from one level to the next. A longer step risks a level with no failure.
_FEWEST, _MOST = 192, 8192  # failures to start from: six for each group, and what chains can carry


def failures_wanted(point: Point, budget: Budget, amount: float) -> float:
    """Cheap shots pay for more failures as well as for a lower start."""
    return min(max(math.sqrt(amount * point.shots / budget.cost_of(point)), _FEWEST), _MOST)


def _failing(point: Point) -> float:
    """Of all shots, discarded or not, as chains count them."""
    return point.errors / point.shots


def _too_few_failures(sweep: NoiseSweep, loudest: Point) -> str:
    name = sweep.subject.name
    if sweep.postselect:
        return f"{name} hardly fails at any noise level among the shots kept, in the time given."
    if loudest.errors:
        return f"{name} hardly fails at any noise level."
    return (
        f"{name} never failed, even at the highest noise. It may have no logical error: "
        "no faults that flip an observable and trip no detector."
    )


def scout(
    measure: Callable[[float, Limits], Point],
    sweep: NoiseSweep,
    budget: Budget,
    amount: float,
    above: float,
) -> tuple[float, Point]:
    """The lowest level over `above` at which `amount` buys enough failures, and its point."""

    def price(point: Point) -> float:
        each = budget.cost_of(point) / max(point.errors, 0.5)
        return each * failures_wanted(point, budget, amount)

    level = min(rounded(max(sweep.guess, 1.3 * above)), sweep.highest)
    # More noise discards more shots, so under post-selection failures may be plentiful nowhere.
    glance = budget.limits(amount / 10, _ERRORS) if sweep.postselect else Limits(256, _ERRORS)
    while (point := measure(level, glance)).errors < 4:
        if level == sweep.highest:
            raise InputError(_too_few_failures(sweep, point))
        level = min(rounded(level * (1.15 if point.errors else 1.5)), sweep.highest)

    found, slope, overshot = [(level, point)], 12.0, False
    while True:
        fall: float = _FALL
        if price(point) < amount:
            fall = min(_FALL, max(amount / price(point), 2))
        elif point.rate < 0.2:  # saturated curves are dear too, and lower levels cheaper
            break
        lower = rounded(level * min(fall ** (-1 / slope), 0.98))
        if lower <= above:
            break
        share = 2 * amount * _ERRORS / failures_wanted(point, budget, amount)
        next_point = measure(lower, budget.limits(share, _ERRORS))
        if next_point.errors < 4:
            if overshot:
                break
            overshot, slope = True, 2.5 * slope
            continue
        seen = math.log(_failing(point) / _failing(next_point)) / math.log(level / lower)
        slope = max(seen, slope / 2, 1)
        found.append((level := lower, point := next_point))
    affordable = [pair for pair in found if price(pair[1]) <= amount]
    return affordable[-1] if affordable else min(found, key=lambda pair: price(pair[1]))
