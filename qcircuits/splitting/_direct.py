"""The direct samples of a descent, which start its chains and check them, or stand in for them."""

import math

from qcircuits.points import Point
from qcircuits.running import Limits, Runner
from qcircuits.splitting._budget import Budget
from qcircuits.splitting._rungs import Course
from qcircuits.splitting._state import State, log_rate
from qcircuits.splitting._sweep import NoiseSweep, rounded

_SHARE = 0.15  # of the budget. More checks lower rungs, and comes out of the chains' steps.
# Errors at a level that was asked for, which give its rate within 2%; and at a rung that is only
# checked, within 7%.
_ERRORS_IF_ASKED, _ERRORS_TO_CHECK = 2500, 200
_A_CHECK = 0.6  # of what is left of the share. Lower rungs are soon out of reach.
# Under post-selection, each rung samples until this many shots are kept, which gives their share
# within a few percent; or until it has spent this share of the budget.
_KEPT, _DISCARDS, _FEWEST_SHOTS = 2000, 0.015, 256
# Without chains, the rate falls by this factor from level to level. Each gets so many errors, or
# this share of the time left. A fit gains more from a lower level than from a precise one.
_FALL, _ERRORS_TO_FIT, _A_LEVEL = 3, 50, 0.25
_HIGHEST_RATE = 0.3  # A higher one tells a fit nothing, and its shots are the slowest.
_ERRORS_TO_GO_ON = 8  # a level with fewer is the last, and gets all the time left


class DirectSamples:
    def __init__(self, runner: Runner, sweep: NoiseSweep, budget: Budget, state: State) -> None:
        self._runner, self._sweep, self._budget, self._state = runner, sweep, budget, state

    @property
    def reserved(self) -> float:
        """What the checks of the first rungs are still to spend."""
        return _A_CHECK * self._left if len(self._state.rungs) < 3 else 0

    @property
    def _left(self) -> float:
        return _SHARE * self._budget.total - self._state.direct_spent

    def points(self) -> dict[float, Point]:
        shots = dict(self._state.direct)
        jobs = [(self._sweep.task(level), Limits(count)) for level, count in shots.items()]
        return dict(zip(shots, self._runner.run(jobs)))

    def measure(self, level: float, limits: Limits) -> Point:
        [point] = self._runner.run([(self._sweep.task(level), limits)])
        self._budget.charge(point.shots - dict(self._state.direct).get(level, 0), 0)
        self._state.direct.append((level, point.shots))
        return point

    def sample(self, levels: list[float]) -> None:
        """Levels that were asked for, and need no chains. They share alike with two checks."""
        for done, level in enumerate(levels):
            self._spend(level, 1 / (len(levels) - done + 2), _ERRORS_IF_ASKED)

    def descend(self, start: float, rate: float, slope: float, course: Course) -> None:
        """Sample from a little above `start`, where shots fail at this rate, as far down as
        failures can be counted."""
        budget, last, above = self._budget, None, math.inf
        rise = min(_FALL**2, _HIGHEST_RATE / rate)
        level = min(rounded(start * min(rise ** (1 / slope), 2)), self._sweep.highest)
        while True:
            left = max(budget.total - budget.spent, 0.1 * budget.total)
            point = self.measure(level, budget.limits(_A_LEVEL * left, _ERRORS_TO_FIT))
            is_there = level <= min(course.levels, default=0) or 0 < point.rate < course.target
            if is_there or (point.errors < _ERRORS_TO_GO_ON and level < start):
                break
            if last and last.errors and point.errors:
                seen = math.log(last.rate / point.rate) / math.log(above / level)
                slope = max((slope + seen) / 2, 1)
            last, above = point, level
            asked = [own for own in course.levels if own < level]
            level = max([rounded(level * min(_FALL ** (-1 / slope), 0.98)), *asked])
        left = max(budget.total - budget.spent, 0) + budget.cost_of(point)
        self.measure(level, budget.limits(left, _ERRORS_IF_ASKED))

    def check_last_rung(self) -> None:
        """The first rung under the start, and any other at which some shots should fail."""
        rungs = self._state.rungs
        shots_above = dict(self._state.direct).get(rungs[-2].level, 0)
        if len(rungs) == 2 or math.exp(log_rate(rungs)) * shots_above > 2:
            self._spend(rungs[-1].level, _A_CHECK, _ERRORS_TO_CHECK)

    def count_discards(self, level: float) -> None:
        """Chains find the rate of kept failures among all shots. This finds the share kept."""
        if not self._sweep.postselect:
            return
        most = self._budget.limits(_DISCARDS * self._budget.total, _KEPT)
        point = self.measure(level, Limits(_FEWEST_SHOTS))
        wanted = _KEPT * point.shots // max(point.accepted, 1)
        if wanted > point.shots:
            self.measure(level, Limits(min(wanted, most.shots), seconds=most.seconds))

    def _spend(self, level: float, share: float, errors: int) -> None:
        point = self.measure(level, self._budget.limits(max(share * self._left, 1e-3), errors))
        self._state.direct_spent += self._budget.cost_of(point)
