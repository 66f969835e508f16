"""Splitting, as population annealing: from direct samples down a ladder of noise levels."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from codes.support import InputError, Record
from qcircuits.points import Point
from qcircuits.running import Limits, Runner
from qcircuits.splitting._budget import Budget
from qcircuits.splitting._population import GROUPS, Population
from qcircuits.splitting._scouting import failures_wanted, scout
from qcircuits.splitting._state import State, log_rate, rung_of
from qcircuits.splitting._sweep import NoiseSweep, rounded

# Shares of the budget, set by judgement. More for the first failures holds rarer kinds of them,
# and more for direct samples checks lower rungs; both come out of the chains' steps.
_START, _DIRECT = 0.25, 0.15
_CHAINS_END, _QUENCH = 0.93, 0.04  # the rest finds the lightest error, and covers overruns
_OVERDUE = 1.05  # past this, the descent stops short and the rates below are extrapolated
# Falls in the log rate between rungs. Each rung builds a decoder, and longer gaps leave two
# decoders' failures less in common. The first is short, so that direct sampling can check it.
_FIRST_FALL, _FALL, _MOST_RUNGS = math.log(8), math.log(30), 12
_ROUND = 0.7  # the fall in one round of moves: thinning then keeps about half of the chains
_MOST_CHAINS = 2**15  # more would make a saved state, and each message to a worker, too large
_SETTLING = 0.2  # steps under a rung's new decoder, for each on the way. They find its failures.
# Thinning, which this governs, cuts the error from 1.4 to 0.3 in the log rate where faults that do
# not matter are many. With none of those, it changes nothing.
_MEMORY = 8  # steps in which a chain forgets its weight, for each fault that its failure needs
# Under post-selection, each rung samples until this many shots are kept, which gives their share
# within a few percent; or until it has spent this share of the budget.
_KEPT, _DISCARDS, _FEWEST_SHOTS = 2000, 0.015, 256
_LOWEST_LEVEL = 1e-15  # Stim drops faults not far below


class Descent:
    """Goes to each of `levels`, or without them until the rate is under `target`."""

    def __init__(
        self,
        runner: Runner,
        sweep: NoiseSweep,
        budget: Budget,
        levels: Sequence[float],
        target: float,
        stored: Record | None = None,
    ) -> None:
        self._runner, self._sweep, self._budget = runner, sweep, budget
        self._levels, self._target = sorted(levels), target
        self.state = State.restored(stored) if stored else State()
        self._population = Population(runner, sweep, budget, self.state)
        budget.resume(self.state.spent)

    def run(self, save: Callable[[Record], None]) -> None:
        """`save` gets the state at each rung, in the form that `stored` takes."""
        state = self.state
        while not state.finished:
            if not state.rungs:
                self._start()
            elif (level := self._next_level()) is None or not self._go_to(level):
                self._quench()
                state.finished, state.groups = True, []
            state.spent = self._budget.spent
            save(state.stored())

    def direct_points(self) -> dict[float, Point]:
        shots = dict(self.state.direct)
        jobs = [(self._sweep.task(level), Limits(count)) for level, count in shots.items()]
        return dict(zip(shots, self._runner.run(jobs)))

    def _measure(self, level: float, limits: Limits) -> Point:
        [point] = self._runner.run([(self._sweep.task(level), limits)])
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
            self._measure, self._sweep, budget, amount, min(self._levels, default=0)
        )
        above = [own for own in self._levels if own >= level]
        for count, own in enumerate(above):
            self._sample_directly(own, 1 / (len(above) - count + 2), 2500)
        affordable = amount * point.shots / budget.cost_of(point)
        wanted = failures_wanted(point, budget, amount)
        each = point.shots / point.errors
        draws = max(min(affordable, 2 * wanted * each), 3 * GROUPS * each)
        if not (outcome := self._population.draw(level, draws)).failed:
            raise InputError("the decoder's failures do not repeat. Try another seed.")
        state.rungs.append(rung_of(level, state.groups, 1, 1, outcome.mean_weight))
        self._population.time_a_step(level)
        self._count_discards(level)

    def _count_discards(self, level: float) -> None:
        """Chains find the rate of kept failures among all shots. This finds the share kept."""
        if not self._sweep.postselect:
            return
        most = self._budget.limits(_DISCARDS * self._budget.total, _KEPT)
        point = self._measure(level, Limits(_FEWEST_SHOTS))
        wanted = _KEPT * point.shots // max(point.accepted, 1)
        if wanted > point.shots:
            self._measure(level, Limits(min(wanted, most.shots), seconds=most.seconds))

    def _here(self) -> tuple[float, float, float]:
        """The last rung's level, its log rate, and the curve's log-log slope there."""
        last = self.state.rungs[-1]
        failing = np.average(np.arange(len(last.weights)), weights=last.weights)
        slope = max(float(failing) - last.mean_weight, math.sqrt(last.mean_weight), 1)
        return last.level, log_rate(self.state.rungs), slope

    def _end(self) -> float:
        level, reached, slope = self._here()
        if self._levels:
            return self._levels[0]
        # Aim a little under the target, as the curve flattens on the way.
        return max(level * math.exp((math.log(self._target / 2) - reached) / slope), _LOWEST_LEVEL)

    def _next_level(self) -> float | None:
        (level, reached, slope), end = self._here(), self._end()
        if end >= level or (not self._levels and reached <= math.log(self._target)):
            return None
        stop = max([own for own in self._levels if own < level], default=rounded(0.99 * end))
        fall = max(_FALL, slope * math.log(level / end) / _MOST_RUNGS)
        step = (fall if self.state.rungs[1:] else _FIRST_FALL) / slope
        step = min(max(step, 0.02), math.log(6))
        return stop if math.log(level / stop) < 1.4 * step else rounded(level * math.exp(-step))

    def _steps_left(self, level: float, slope: float) -> float:
        """The chain steps that the budget has for each unit of log rate below this level."""
        left = _CHAINS_END * self._budget.total - self._budget.spent
        if len(self.state.rungs) < 3:
            left -= 0.7 * (_DIRECT * self._budget.total - self.state.direct_spent)
        fall = max(slope * math.log(level / self._end()), _ROUND)
        return max(left, 0) / self.state.cost / fall / (1 + _SETTLING)

    def _go_to(self, low: float) -> bool:
        """Go to the next rung and change to its decoder. False if that cannot be done."""
        state, population, (high, _, slope) = self.state, self._population, self._here()
        # More time buys both: more chains hold rarer kinds of failure, and more steps find them.
        chains = min(self._steps_left(high, slope) ** 0.66, self._steps_left(high, slope) / 10)
        population.chains = int(np.clip(chains, 2 * len(state.groups), _MOST_CHAINS))
        width, before, taken = math.log(high / low), 0.0, 0
        while before < 1:
            if self._budget.spent > _OVERDUE * self._budget.total:
                return False
            after = 1 - (1 - before) * (1 - 1 / math.ceil((1 - before) * slope * width / _ROUND))
            level, fall = high * (low / high) ** before, slope * width * (after - before)
            steps = max(round(fall * self._steps_left(level, slope) / population.chains), 3)
            # The part of the way over which reweighting is less noisy than thinning.
            bystanders = state.rungs[-1].mean_weight * level / high
            walked = 0.6 * steps / fall * slope / (_MEMORY * bystanders)
            middle, had = before, population.log_rate()
            if walked < 0.7:
                middle, steps = after - walked * (after - before), steps - 2
                population.thin(high, low, (before, middle))
            population.walk(high, low, (middle, after), steps)
            # A waterfall steepens fast, and a floor flattens it.
            seen = (had - population.log_rate()) / width / (after - before)
            slope, before, taken = max((slope + seen) / 2, 1), after, taken + steps

        outcome, carried = population.rejudge(low)
        if not outcome.failed:
            return False
        state.groups = outcome.groups
        population.walk(low, None, (0, 0), max(math.ceil(_SETTLING * taken), 3))
        returned = population.rejudge(high)[1]
        state.rungs.append(rung_of(low, state.groups, carried, returned, outcome.mean_weight))
        self._check(low)
        self._count_discards(low)
        return True

    def _check(self, level: float) -> None:
        """Sample directly at the first rung under the start, and at others within reach."""
        before = dict(self.state.direct).get(self.state.rungs[-2].level, 0)
        if len(self.state.rungs) == 2 or math.exp(self._here()[1]) * before > 2:
            self._sample_directly(level, 0.6, 200)

    def _quench(self) -> None:
        """Starve the chains of noise, so that their errors shed the faults that do not matter."""
        population, level = self._population, self.state.rungs[-1].level
        population.chains = max(population.chains // 8, len(self.state.groups))
        steps = _QUENCH * self._budget.total / self.state.cost / population.chains
        population.walk(level, None, (1, 5), int(np.clip(steps, 6, 1000)))
