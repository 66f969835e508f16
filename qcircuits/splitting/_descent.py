"""Splitting, as population annealing: from direct samples down a ladder of noise levels.

If the chains' steps are too dear for the time, the first failures are thinned instead. If they have
no small cores either, the time is spent on direct samples, for a fit.
"""

import math
from collections.abc import Callable

import numpy as np

from codes.support import InputError, Record
from qcircuits.running import Runner
from qcircuits.splitting._budget import Budget
from qcircuits.splitting._direct import DirectSamples
from qcircuits.splitting._moves import log_total
from qcircuits.splitting._population import GROUPS, Population
from qcircuits.splitting._rungs import Course, slope_at
from qcircuits.splitting._scouting import failures_wanted, scout
from qcircuits.splitting._state import Rung, State, rung_of
from qcircuits.splitting._sweep import NoiseSweep, rounded
from qcircuits.splitting._thinning import Thinning

METHODS = "auto", "splitting", "thinning", "fit"
# Shares of the budget, set by judgement. More for the first failures holds rarer kinds of them, and
# comes out of the chains' steps.
_START, _QUENCH = 0.25, 0.04
_QUENCH_STEPS = 6, 1000  # Fewer shed nothing. If those would take half the budget, there are none.
_CHAINS_END = 0.93  # the rest finds the lightest error, and covers overruns
_OVERDUE = 1.05  # past this, the descent stops short and the rates below are extrapolated
_ROUND = 0.7  # the fall in the log rate in one round of moves. Thinning then keeps half the chains.
_FEWEST_STEPS = 3  # in a round: two to thin, and one to walk
_MOST_CHAINS = 2**15  # more would make a saved state, and each message to a worker, too large
_SETTLING = 0.2  # steps under a rung's new decoder, for each on the way. They find its failures.
# Steps in which a chain forgets its weight, for each fault that its failure needs. With fewer than
# that, reweighting is noisier than thinning, which then covers part of the way.
_MEMORY = 13
# Steps for each unit of log rate; see `choice` in benchmarks/fits.py. With fewer than the first,
# chains say less than a fit does. With the second for each bystander that a needed fault has, they
# say as much as thinning, and may also meet a floor.
_ENOUGH_STEPS, _AMPLE_STEPS = 1500, 10_000
_TRIAL_FAILURES = 12  # from which a step is timed
_STEPS_TO_THIN = 3000  # the time that thinning needs in all: for the cores of fifty failures
_COLLECTING_END = 0.78  # of the budget. The rest is for the rungs, and their direct samples.
# Thinning starts where failures are up to this many times rarer than chains would have them, as
# more of those have small cores; but only so far that it can still expect this many.
_RARER, _FAILURES_TO_THIN = 32, 30
_MOST_TO_THIN = 8192  # failures. More would make a saved state too large.


class Descent:
    """Follows a course, by one of the METHODS."""

    def __init__(
        self,
        runner: Runner,
        sweep: NoiseSweep,
        budget: Budget,
        course: Course,
        method: str,
        stored: Record | None = None,
    ) -> None:
        self._sweep, self._budget, self._course, self._method = sweep, budget, course, method
        self.state = State.restored(stored) if stored else State()
        self.direct = DirectSamples(runner, sweep, budget, self.state)
        self._population = Population(runner, sweep, budget, self.state)
        self._thinning = Thinning(self._population, self.state)
        budget.resume(self.state.spent)

    def run(self, save: Callable[[Record], None]) -> None:
        """`save` gets the state at each rung, in the form that `stored` takes."""
        state = self.state
        while not state.finished:
            if not state.rungs:
                self._start()
            elif (level := self._course.next_level(state.rungs)) is None or not self._go_to(level):
                self._finish()
            state.spent = self._budget.spent
            save(state.stored())

    def _start(self) -> None:
        """Draw the failures that the chains start from, or do without chains."""
        budget, levels, amount = self._budget, self._course.levels, _START * self._budget.total
        lowest = min(levels, default=0)
        level, point = scout(self.direct.measure, self._sweep, budget, amount, lowest)
        self.direct.sample([own for own in levels if own >= level])
        draws_a_failure = point.shots / point.errors
        method = self._choose(level, _TRIAL_FAILURES * draws_a_failure)
        if method == "fit":
            self._finish()
            self.direct.descend(level, point.rate, slope_at(self.state.rungs[0]), self._course)
            return
        if method == "thinning":
            self._collect(level, draws_a_failure, budget.cost_of(point) / point.errors)
            return
        affordable = amount * point.shots / budget.cost_of(point)
        draws = min(affordable, 2 * failures_wanted(point, budget, amount) * draws_a_failure)
        if not self._draw(level, max(draws, 3 * GROUPS * draws_a_failure)):
            raise InputError("the decoder's failures do not repeat. Try another seed.")
        self.direct.count_discards(level)

    def _choose(self, level: float, draws: float) -> str:
        """The method. A few failures are drawn, to time a step and to see the slope."""
        budget = self._budget
        if self._method == "splitting" or (self._method == "auto" and not budget.timed):
            return "splitting"
        if not self._draw(level, draws):
            return "splitting"
        if self._method != "auto":
            return self._method
        slope, bystanders = slope_at(self.state.rungs[0]), self.state.rungs[0].mean_weight
        steps = self._steps_left(level, slope)
        has_time_to_thin = budget.total - budget.spent >= _STEPS_TO_THIN * self.state.cost
        may_thin = has_time_to_thin and steps < _AMPLE_STEPS * bystanders / slope
        if may_thin and self._thinning.is_promising():
            return "thinning"
        return "splitting" if steps >= _ENOUGH_STEPS else "fit"

    def _collect(self, level: float, draws_a_failure: float, cost_a_failure: float) -> None:
        """Draw the failures that are to be thinned, at this level or a little lower."""
        state, budget, end = self.state, self._budget, _COLLECTING_END * self._budget.total
        affordable = (end - budget.spent) / cost_a_failure
        rarer = float(np.clip(affordable / _FAILURES_TO_THIN, 1, _RARER))
        lower = rounded(level * rarer ** (-1 / slope_at(state.rungs[0])))
        above_asked = (rounded(1.1 * own) for own in self._course.levels if own < level)
        draws = _TRIAL_FAILURES * draws_a_failure
        if (lower := max([lower, *above_asked])) < level:
            self.direct.measure(lower, budget.limits(0.01 * budget.total, _TRIAL_FAILURES))
            if self._collected(lower, draws, (budget.spent + end) / 2):
                return
            state.draws = 0  # the curve is far steeper than it seemed
        self._collected(level, draws, math.inf)

    def _collected(self, level: float, draws: float, giving_up: float) -> bool:
        """False if no failure has come by the time that the budget has spent so much."""
        state, budget, end = self.state, self._budget, _COLLECTING_END * self._budget.total
        started, failures = budget.spent, 0
        while not failures or (budget.spent < end and failures < _MOST_TO_THIN):
            self._thinning.collect(level, draws)
            failures = sum(len(group.errors) for group in state.groups)
            if not failures and budget.spent > giving_up:
                return False
            # At most as many again, as the price of a draw is known only from those so far.
            left = (end - budget.spent) / (budget.spent - started)
            draws = state.draws * float(np.clip(left, 0.05, 1))
        self.direct.count_discards(level)
        return True

    def _draw(self, level: float, draws: float) -> bool:
        """Make the first rung from the failures among so many errors. False if there are none."""
        drawn = self._population.draw(level, draws)
        if not drawn.failed:
            return False
        self.state.rungs = [rung_of(level, self.state.groups, 1, 1, drawn.mean_weight)]
        if self._budget.timed and self._is_overdue():  # even to time a step might take minutes
            self.state.cost = max(drawn.seconds, 1e-9) / drawn.failed
        else:
            self._population.time_a_step(level)
        return True

    def _go_to(self, low: float) -> bool:
        """Add the next rung. False if that cannot be done."""
        if not (rung := self._thin_to(low) if self.state.draws else self._walk_to(low)):
            return False
        self.state.rungs.append(rung)
        self.direct.check_last_rung()
        self.direct.count_discards(low)
        return True

    def _is_overdue(self) -> bool:
        return self._budget.spent > _OVERDUE * self._budget.total

    def _thin_to(self, low: float) -> Rung | None:
        if self._is_overdue():
            return None
        last = self.state.rungs[-1]
        fall = slope_at(last) * math.log(last.level / low)
        return self._thinning.rung_at(low, fall * self._steps_left(last.level, slope_at(last)))

    def _walk_to(self, low: float) -> Rung | None:
        """Take the chains down, and change to the new rung's decoder."""
        state, population, high = self.state, self._population, self.state.rungs[-1].level
        if (steps := self._lower_the_noise(high, low)) is None:
            return None
        outcome, carried = population.rejudge(low)
        if not outcome.failed:
            return None
        state.groups = outcome.groups
        if _SETTLING:
            population.walk(low, None, (0, 0), max(math.ceil(_SETTLING * steps), _FEWEST_STEPS))
        returned = population.rejudge(high)[1]
        return rung_of(low, state.groups, carried, returned, outcome.mean_weight)

    def _lower_the_noise(self, high: float, low: float) -> int | None:
        """In rounds of moves, under the higher rung's decoder. Returns the steps that each chain
        has taken; None if the time has run out."""
        population, rung = self._population, self.state.rungs[-1]
        slope, width = slope_at(rung), math.log(high / low)
        # More time buys both: more chains hold rarer kinds of failure, and more steps find them.
        affordable = self._steps_left(high, slope)
        chains = min(affordable ** (2 / 3), affordable / 10)
        population.chains = int(np.clip(chains, 2 * len(self.state.groups), _MOST_CHAINS))
        done, taken = 0.0, 0  # the share of the way, and the steps
        while done < 1:
            if self._is_overdue():
                return None
            rounds_left = math.ceil((1 - done) * slope * width / _ROUND)
            end = done + (1 - done) / rounds_left if rounds_left > 1 else 1
            level, fall = high * (low / high) ** done, slope * width * (end - done)
            steps = round(fall * self._steps_left(level, slope) / population.chains)
            steps, before = max(steps, _FEWEST_STEPS), log_total(self.state.groups)
            bystanders = rung.mean_weight * level / high
            walked = steps / fall * slope / (_MEMORY * bystanders)  # the share of this round
            middle = done
            if walked < _ROUND:
                middle, steps = end - walked * (end - done), steps - 2
                population.thin(high, low, (done, middle))
            population.walk(high, low, (middle, end), steps)
            # A waterfall steepens fast, and a floor flattens it.
            seen = (before - log_total(self.state.groups)) / width / (end - done)
            slope, done, taken = max((slope + seen) / 2, 1), end, taken + steps
        return taken

    def _steps_left(self, level: float, slope: float) -> float:
        """The chain steps that the budget has for each unit of log rate below this level."""
        left = _CHAINS_END * self._budget.total - self._budget.spent - self.direct.reserved
        fall = max(slope * math.log(level / self._course.end(self.state.rungs)), _ROUND)
        return max(left, 0) / self.state.cost / fall / (1 + _SETTLING)

    def _finish(self) -> None:
        if not self.state.draws:  # thinning has found its cores already
            self._quench()
        self.state.finished, self.state.groups = True, []

    def _quench(self) -> None:
        """Starve a few chains of noise, so that their errors shed the faults that do not matter."""
        population, level = self._population, self.state.rungs[-1].level
        population.check_lightest(level, self.state.groups)
        alive = sum(len(group.errors) > 0 for group in self.state.groups)
        population.chains = max(population.chains // 8, alive)
        in_all = self._budget.total / self.state.cost / population.chains
        if (steps := int(np.clip(_QUENCH * in_all, *_QUENCH_STEPS))) <= in_all / 2:
            population.walk(level, None, (1, 5), steps)
