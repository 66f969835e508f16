"""Splitting, as population annealing: from direct samples down a ladder of noise levels."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from codes.support import InputError
from qcircuits.running import Limits, Runner
from qcircuits.sampling import Point, Tally, Task
from qcircuits.splitting._budget import Budget
from qcircuits.splitting._dial import Dial, rounded
from qcircuits.splitting._landscape import weights_of
from qcircuits.splitting._scouting import failures_wanted, scout
from qcircuits.splitting._state import State, station_of
from qcircuits.splitting._works import Draw, Group, Outcome, Sift, Walk

_GROUPS = 16
# Shares of the budget. Chains have what is left until _CHAINS_END.
_START, _DIRECT, _CHAINS_END, _QUENCH, _OVERDUE, _SLICE = 0.15, 0.2, 0.93, 0.03, 1.05, 0.01
_SETTLING = 0.25  # steps under a station's new decoder, for each on the way to it
_STEPS_WANTED, _FEWEST_STEPS = 60, 3  # for each unit of length
_FEWEST_CHAINS, _MOST_CHAINS = 4, 2048  # in a group
_ACCEPTANCE = 0.4
_FIRST_FALL, _FALL, _MOST_STATIONS = math.log(8), math.log(30), 12  # of the rate, to a station
_LOWEST_LEVEL = 1e-15


class Descent:
    """Goes to each of `levels`, or without them until the rate is under `target`."""

    def __init__(
        self, runner: Runner, dial: Dial, budget: Budget, levels: Sequence[float], target: float
    ) -> None:
        self._runner, self._dial, self._budget = runner, dial, budget
        self._levels, self._target, self._tally = sorted(levels), target, Tally()
        self.state = State()

    def run(self, stored: Any, save: Callable[[Any], None]) -> None:
        if stored:
            self.state = State.restored(stored)
            self._budget.resume(self.state.spent)
        state = self.state
        while not state.finished:
            if not state.stations:
                self._start()
            elif (level := self._next_level()) is None or not self._go_to(level):
                self._quench()
                state.finished, state.groups = True, []
            state.spent = self._budget.spent
            save(state.stored())

    def direct_points(self) -> dict[float, Point]:
        shots = dict(self.state.direct)
        jobs = [(self._dial.task(level), Limits(count)) for level, count in shots.items()]
        return dict(zip(shots, self._runner.run(jobs)))

    def _measure(self, level: float, limits: Limits) -> Point:
        [point] = self._runner.run([(self._dial.task(level), limits)])
        self._budget.charge(point.shots - dict(self.state.direct).get(level, 0), 0)
        self.state.direct.append((level, point.shots))
        return point

    def _sample_directly(self, level: float, share: float, errors: int) -> None:
        left = _DIRECT * self._budget.total - self.state.direct_spent
        point = self._measure(level, self._budget.limits(max(share * left, 1e-3), errors))
        self.state.direct_spent += self._budget.cost_of(point)

    def _start(self) -> None:
        state, budget, amount = self.state, self._budget, _START * self._budget.total
        level, point = scout(
            self._measure, self._dial, budget, amount, min(self._levels, default=0)
        )
        above = [own for own in self._levels if own >= level]
        for count, own in enumerate(above):
            self._sample_directly(own, 1 / (len(above) - count + 2), 2500)
        affordable = amount * point.shots / budget.cost_of(point)
        wanted = failures_wanted(point, budget, amount)
        draws = max(min(affordable, 2 * wanted / point.rate), 6 * _GROUPS / point.rate)
        task, count = self._dial.task(level), max(_GROUPS, self._runner.workers)
        state.groups = [Group(number, np.zeros((0, 0), np.int32)) for number in range(count)]
        outcome, _ = self._perform(partial(Draw, count=math.ceil(draws / count)), task, level)
        if not outcome.failed:
            raise InputError("the decoder's failures do not repeat. Try another seed.")
        state.groups, state.sites = outcome.groups, outcome.sites
        state.stations.append(station_of(level, state.groups, 1, 1, outcome.mean_weight))
        # Failing shots are the slow ones, so a first step must be timed on them.
        self._walk(task, level, None, (0, 0), 1, _FEWEST_CHAINS, keep=False)

    def _here(self) -> tuple[float, float, float]:
        """The last station's level, its log rate, and the curve's log-log slope there."""
        last = self.state.stations[-1]
        logs = [log for log in last.log_rates if log is not None]
        log_rate = float(np.logaddexp.reduce(logs)) - math.log(len(last.log_rates))
        log_rate -= np.log(
            np.mean([s.returned for s in self.state.stations], axis=1).clip(1e-3)
        ).sum()
        failing = np.average(np.arange(len(last.weights)), weights=last.weights)
        return last.level, log_rate, max(float(failing) - last.mean_weight, 0.5)

    def _end(self) -> float:
        level, log_rate, slope = self._here()
        if self._levels:
            return self._levels[0]
        # Aim a little under the target, as the curve flattens on the way.
        return max(level * math.exp((math.log(self._target / 2) - log_rate) / slope), _LOWEST_LEVEL)

    def _next_level(self) -> float | None:
        (level, log_rate, slope), end = self._here(), self._end()
        if end >= level or (not self._levels and log_rate <= math.log(self._target)):
            return None
        stop = max([own for own in self._levels if own < level], default=rounded(0.99 * end))
        fall = max(_FALL, slope * math.log(level / end) / _MOST_STATIONS)
        step = (fall if self.state.stations[1:] else _FIRST_FALL) / slope
        step = min(max(step, 0.02), math.log(6))
        return stop if math.log(level / stop) < 1.4 * step else rounded(level * math.exp(-step))

    def _length(self, high: float, low: float) -> float:
        """Roughly how many standard deviations the weight falls by, between two levels."""
        last = self.state.stations[-1]
        density = last.mean_weight / last.level
        return 2 * math.sqrt(density) * (high**0.5 - low**0.5) + math.log(high / low) / 2

    def _steps_left(self, level: float) -> float:
        """The chain steps that the budget has for each unit of length below this level."""
        left = _CHAINS_END * self._budget.total - self._budget.spent
        if len(self.state.stations) < 3:
            left -= 0.7 * (_DIRECT * self._budget.total - self.state.direct_spent)
        length = max(self._length(level, min(self._end(), level)), 0.1)
        return left / self.state.cost / length / (1 + _SETTLING) / len(self.state.groups)

    def _go_to(self, low: float) -> bool:
        """Walk to the next station and change to its decoder. False if that cannot be done."""
        state, high = self.state, self.state.stations[-1].level
        above, below = self._dial.task(high), self._dial.task(low)
        chains = int(np.clip(self._steps_left(high) / _STEPS_WANTED, _FEWEST_CHAINS, _MOST_CHAINS))
        length, along, taken = self._length(high, low), 0.0, 0
        while along < 1:
            if self._budget.spent > _OVERDUE * self._budget.total:
                return False
            pace = max(self._steps_left(high * (low / high) ** along) / chains, _FEWEST_STEPS)
            steps = min(self._slice(chains), math.ceil((1 - along) * length * pace))
            span = along, min(along + steps / (length * pace), 1)
            self._walk(above, high, below, span, steps, chains)
            along, taken = span[1], taken + steps

        outcome, carried = self._sift(below, low)
        if not outcome.failed:
            return False
        state.groups, settling = outcome.groups, math.ceil(_SETTLING * taken)
        while settling > 0:
            self._walk(
                below, low, None, (0, 0), steps := min(self._slice(chains), settling), chains
            )
            settling -= steps
        returned = self._sift(above, high)[1]
        state.stations.append(station_of(low, state.groups, carried, returned, outcome.mean_weight))
        self._check(low)
        return True

    def _check(self, level: float) -> None:
        """Sample directly at the first station under the start, and at others within reach."""
        before = dict(self.state.direct).get(self.state.stations[-2].level, 0)
        if len(self.state.stations) == 2 or math.exp(self._here()[1]) * before > 2:
            self._sample_directly(level, 0.6, 200)

    def _quench(self) -> None:
        """Starve the chains of noise, so that their errors shed the faults that do not matter."""
        level, chains = self.state.stations[-1].level, _FEWEST_CHAINS
        steps = _QUENCH * self._budget.total / self.state.cost / (chains * len(self.state.groups))
        for part in range(6):
            some = int(np.clip(steps / 6, 1, 200))
            self._walk(self._dial.task(level), level, None, (part, part + 1), some, chains)

    def _slice(self, chains: int) -> int:
        """Steps between looks at the budget and the acceptance."""
        each = self.state.cost * chains * len(self.state.groups)
        return int(np.clip(_SLICE * self._budget.total / each, 1, 2000))

    def _sift(self, task: Task, level: float) -> tuple[Outcome, list[float]]:
        outcome, _ = self._perform(Sift, task, level)
        pairs = zip(outcome.groups, self.state.groups)
        shares = np.array([(len(new.errors), len(old.errors)) for new, old in pairs]).T
        usual = outcome.failed / outcome.decoded  # stands in for a group that has died out
        return outcome, np.where(shares[1], shares[0] / shares[1].clip(1), usual).tolist()

    def _walk(
        self,
        task: Task,
        level: float,
        toward: Task | None,
        span: tuple[float, float],
        steps: int,
        chains: int,
        *,
        keep: bool = True,
    ) -> None:
        state = self.state
        plan = {"toward": toward, "span": span, "steps": steps, "chains": chains}
        outcome, cost = self._perform(partial(Walk, reach=round(state.reach), **plan), task, level)  # type: ignore[arg-type]
        cost = max(cost, 1e-9) / (steps * chains * len(state.groups))
        state.cost = (state.cost + cost) / 2 if keep else cost
        accepted = (outcome.failed + _ACCEPTANCE) / (outcome.decoded + 1)
        most = 4 + 3 * state.stations[-1].mean_weight
        state.reach = float(np.clip(state.reach * math.exp(3 * (accepted - _ACCEPTANCE)), 2, most))
        if keep:
            state.groups = outcome.groups

    def _perform(self, kind: Callable[..., Any], task: Task, level: float) -> tuple[Outcome, float]:
        """Share the groups among the workers. Returns their outcomes as one, and its cost."""
        state, count = self.state, min(self._runner.workers, len(self.state.groups))
        state.works += 1
        key = self._runner.seed, state.works
        parts = self._runner.perform(
            [kind(task, state.groups[at::count], key) for at in range(count)]
        )
        groups = sorted((g for part in parts for g in part.groups), key=lambda g: g.number)
        decoded, failed, seconds = (sum(part[at] for part in parts) for at in (1, 2, 3))
        for errors in (group.errors for group in groups if len(group.errors)):
            error = errors[weights_of(errors).argmin()]
            if state.lightest is None or (error >= 0).sum() <= len(state.lightest):
                state.lightest, state.lightest_level = sorted(error[error >= 0].tolist()), level
        self._tally.add(Tally(decoded, seconds, Counter(detected=failed)))
        cost = self._budget.charge(decoded, max(part.seconds for part in parts))
        self._runner.report(task, self._tally, min(self._budget.spent / self._budget.total, 1))
        return parts[0]._replace(groups=groups, decoded=decoded, failed=failed), cost
