"""All the groups of chains, moved by the workers and tuned as they go."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from qcircuits.points import Tally
from qcircuits.running import Runner
from qcircuits.splitting._budget import Budget
from qcircuits.splitting._error_space import NO_ERRORS, weights_of
from qcircuits.splitting._moves import (
    Draw,
    Group,
    GroupWork,
    Moved,
    Rejudge,
    Show,
    SumChances,
    Thin,
    Walk,
    has_failed,
)
from qcircuits.splitting._state import State
from qcircuits.splitting._sweep import NoiseSweep

GROUPS = 32  # more give a steadier error bar, and each then has fewer chains to survive on
_ACCEPTANCE = 0.4  # of proposals. Bolder ones travel farther, and more are decoded in vain.
_SLICE = 0.01  # of the budget, between adjustments. Shorter slices cost more messages to workers.
_NO_RATE = -1e6  # a log that is finite, as every group may have died out

Span = tuple[float, float]


class Performed(NamedTuple):
    """The workers' outcomes as one, and what they took of the budget."""

    moved: Moved
    cost: float


class Population:
    """A method's `level` says whose decoder judges the errors. `chains` is the number in all."""

    def __init__(self, runner: Runner, sweep: NoiseSweep, budget: Budget, state: State) -> None:
        self._runner, self._budget, self._state = runner, budget, state
        self.task = cache(sweep.task)
        self.chains, self._tally = 2 * GROUPS, Tally()

    def mean_weight(self) -> float:
        return float(np.concatenate([weights_of(g.errors) for g in self._state.groups]).mean())

    def draw(self, level: float, count: float) -> Moved:
        state, groups = self._state, max(GROUPS, self._runner.workers)
        state.groups = [Group(number, NO_ERRORS) for number in range(groups)]
        outcome = self.perform(partial(Draw, count=math.ceil(count / groups)), level).moved
        state.groups, state.sites = outcome.groups, outcome.sites
        return outcome

    def time_a_step(self, level: float) -> None:
        """Failing shots are the slow ones, so the cost of drawing says little."""
        step = partial(Walk, toward=None, span=(0, 0), steps=1, reach=2)
        self._state.cost = max(self.perform(step, level).cost, 1e-9) / self.chains

    def strikes_on_lightest(self, level: float) -> float:
        """The faults that a shot has, on average, at the sites of the lightest failing error."""
        work = SumChances(self.task(level), self._state.lightest or [])
        return float(self._runner.perform([work])[0])

    def rejudge(self, level: float) -> tuple[Moved, list[float]]:
        """What would be left under another level's decoder, and each group's share."""
        outcome = self.perform(Rejudge, level).moved
        pairs = zip(outcome.groups, self._state.groups)
        return outcome, [len(new.errors) / max(len(old.errors), 1) for new, old in pairs]

    def thin(self, level: float, toward: float, span: Span) -> None:
        """If no error would survive, reweighting covers the span instead."""
        outcome = self.perform(partial(Thin, toward=self.task(toward), span=span), level).moved
        if not any(len(group.errors) for group in outcome.groups):
            return self.walk(level, toward, span, 1)
        self._state.groups = outcome.groups

    def walk(self, level: float, toward: float | None, span: Span, steps: int) -> None:
        state, done = self._state, 0
        while done < steps:
            some = int(
                np.clip(_SLICE * self._budget.total / state.cost / self.chains, 1, steps - done)
            )
            part = tuple(span[0] + (span[1] - span[0]) * at / steps for at in (done, done + some))
            plan = {"toward": toward and self.task(toward), "span": part, "steps": some}
            outcome, cost = self.perform(partial(Walk, reach=round(state.reach), **plan), level)  # type: ignore[arg-type]
            state.groups, done = outcome.groups, done + some
            state.cost += (max(cost, 1e-9) / (some * self.chains) - state.cost) / 3
            surplus = (outcome.failed + _ACCEPTANCE) / (outcome.decoded + 1) - _ACCEPTANCE
            state.reach = min(
                max(state.reach * math.exp(2 * surplus), 2), 4 + 3 * self.mean_weight()
            )

    def check_lightest(self, level: float, failing: list[Group]) -> None:
        """The lightest error may fail only under the priors of higher noise, and then says nothing
        of how the curve goes on. If so, the lightest of these takes its place."""
        [shown] = self._runner.perform([Show(self.task(level), self._state.lightest or [])])
        if not has_failed(shown):
            self._state.lightest = None
            self._note_lightest(failing, level)

    def _note_lightest(self, groups: list[Group], level: float) -> None:
        state = self._state
        for errors in (own for group in groups for own in (group.errors, group.cores) if len(own)):
            error = errors[weights_of(errors).argmin()]
            if state.lightest is None or (error >= 0).sum() <= len(state.lightest):
                state.lightest, state.lightest_level = sorted(error[error >= 0].tolist()), level

    def _bundles(self, groups: list[Group]) -> list[list[Group]]:
        """Groups get chains in proportion to their rates, and workers about equal numbers."""
        logs = np.array([group.log_rate for group in groups]).clip(_NO_RATE)
        shares = np.exp(logs - np.logaddexp.reduce(logs))
        bundles: list[list[Group]] = [[] for _ in range(min(self._runner.workers, len(groups)))]
        for index in np.argsort(-shares):
            quota = max(round(shares[index] * self.chains), 1)
            emptiest = min(bundles, key=lambda bundle: sum(group.quota for group in bundle))
            emptiest.append(replace(groups[index], quota=quota))
        return bundles

    def perform(
        self, kind: Callable[..., GroupWork], level: float, groups: list[Group] | None = None
    ) -> Performed:
        """On the state's groups, or on these. Neither is changed."""
        state, task = self._state, self.task(level)
        state.works += 1
        key = self._runner.seed, state.works
        bundles = self._bundles(groups or state.groups)
        parts = self._runner.perform([kind(task, bundle, key) for bundle in bundles])
        groups = sorted((g for part in parts for g in part.groups), key=lambda g: g.number)
        decoded, failed, seconds = (sum(part[at] for part in parts) for at in (1, 2, 3))
        self._note_lightest(groups, level)
        self._tally.add(
            Tally(decoded, seconds, Counter({"detected": failed, "stage:chains": decoded}))
        )
        cost = self._budget.charge(decoded, max(part.seconds for part in parts))
        self._runner.report(task, self._tally, min(self._budget.spent / self._budget.total, 1))
        return Performed(parts[0]._replace(groups=groups, decoded=decoded, failed=failed), cost)
