"""Thinning: from the failures at one level straight to the rate at any lower one.

Chains take thousands of steps to shed the faults that do not matter. This finds those that do, for
about a hundred decodings a failure. But it changes no failure, so it knows only the kinds that were
drawn, and it needs some that have small cores.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from qcircuits.splitting._cores import FindCores, Thicken, ThinAroundCores, Tries
from qcircuits.splitting._error_space import Errors, stacked, weights_of
from qcircuits.splitting._moves import Group, Rejudge, log_share, log_total
from qcircuits.splitting._population import Population
from qcircuits.splitting._rungs import slope_at
from qcircuits.splitting._state import Rung, State, rung_of

_SEARCHES = 3  # of each failure. On bb144, one finds 73% of the rate that twelve do, and three 92%.
_SMALL_CORE = 2  # times the slope. A larger core fades faster than the curve, and says little.
# A core is half of a logical operator. If the first level puts more faults than this on such a
# half, the rate hangs on rare failures with thousands of cores. On repetition codes, intervals hold
# at 0.4, and a third of them miss at 1.5.
_CROWDED = 0.6
_FEWEST_BLOCKS = 8  # with fewer, nearly every block would hold a fault of the core
# At one level. With more tries, the failures that were drawn are the limit. Each fault that they
# hold takes about 100 bytes.
_FEWEST_TRIES, _MOST_TRIES, _MOST_FAULTS = 256, 2**15, 2**23
_TRIES_A_RETURN = 4  # a thickening takes about two decodings, so it then has a third of the time
_IN_SIGHT = 3  # failures. A size that has fewer is itself the edge of what the draws can show.
_REJUDGED = 3  # cores of each group, at each level. More would seldom include a lighter failure.


class Thinning:
    """The state's groups stay the failures that were drawn at the first rung."""

    def __init__(self, population: Population, state: State) -> None:
        self._population, self._state = population, state

    def is_promising(self) -> bool:
        """By one search of each of the failures in hand."""
        lightest = _core_sizes(self._with_cores(self._state.groups, 1)).min()
        return lightest <= _SMALL_CORE * slope_at(self._state.rungs[0]) and not self._is_crowded()

    def _is_crowded(self) -> bool:
        return self._population.strikes_on_lightest(self._state.rungs[0].level) > _CROWDED

    def collect(self, level: float, draws: float) -> None:
        """Add the failures among so many more errors, with their cores, to the first rung."""
        state = self._state
        earlier = state.groups if state.draws else []
        drawn = self._population.draw(level, draws)
        groups = self._with_cores(drawn.groups, _SEARCHES, level)
        state.draws += drawn.decoded
        for group in earlier:
            new = groups[group.number]
            errors, cores = stacked([group.errors, new.errors]), stacked([group.cores, new.cores])
            groups[group.number] = replace(group, errors=errors, cores=cores)
        each = state.draws // len(groups)
        state.groups = [replace(own, log_rate=log_share(len(own.errors), each)) for own in groups]
        if any(len(group.errors) for group in groups):
            rung = rung_of(level, state.groups, 1, 1, drawn.mean_weight)
            state.rungs = [replace(rung, unseen=1 / state.draws)]

    def rung_at(self, level: float, decodings: float) -> Rung | None:
        """For about so much work. None if no thinned error fails."""
        population, first = self._population, self._state.rungs[0]
        most = min(decodings * 2 / 3, _MOST_TRIES, _MOST_FAULTS / (1 + first.mean_weight))
        tries, ratio = max(most, _FEWEST_TRIES), level / first.level
        population.chains = int(tries / _TRIES_A_RETURN)
        thin = partial(
            ThinAroundCores,
            toward=population.task(first.level),
            span=(0, 1),
            tries=self._shared_out(tries, ratio),
        )
        thinned = population.perform(thin, level).moved
        if not thinned.failed:
            return None
        population.check_lightest(level, thinned.groups)
        thicken = partial(Thicken, toward=population.task(level), span=(0, 1))
        counted = population.perform(thicken, first.level, thinned.groups).moved.groups
        groups = [replace(own, errors=light.errors) for own, light in zip(counted, thinned.groups)]
        carried = math.exp(log_total(thinned.groups) - log_total(groups))
        unseen = ratio ** self._size_out_of_sight(level) / carried / self._state.draws
        rung = rung_of(level, groups, carried, 1, thinned.mean_weight)
        return replace(rung, unseen=unseen, is_crowded=self._is_crowded())

    def _with_cores(
        self, groups: list[Group], searches: int, level: float | None = None
    ) -> list[Group]:
        first = self._state.rungs[0]
        blocks = max(math.ceil(slope_at(first)), _FEWEST_BLOCKS)
        find = partial(FindCores, searches=searches, blocks=blocks)
        return self._population.perform(find, level or first.level, groups).moved.groups

    def _shared_out(self, tries: float, ratio: float) -> Tries:
        sizes = _core_sizes(self._state.groups).reshape(-1, _SEARCHES + 1)
        each = Tries(1, int(sizes.min()), slope_at(self._state.rungs[0]), ratio)
        return each._replace(most=tries / each.expected(sizes).sum())

    def _size_out_of_sight(self, level: float) -> int:
        """The size of core that is the first too rare to count on seeing, of those that fail at
        this level."""
        groups = [Group(group.number, _lightest_cores(group)) for group in self._state.groups]
        failing = self._population.perform(Rejudge, level, groups).moved.groups
        sizes = sorted(weights_of(group.errors).min() for group in failing if len(group.errors))
        lightest = int(sizes[0]) if sizes else len(self._state.lightest or ())
        is_rare = len(sizes) > 0 and sizes[:_IN_SIGHT][-1] > lightest
        return lightest if is_rare else max(lightest - 1, 1)


def _lightest_cores(group: Group) -> Errors:
    distinct = np.unique(np.sort(group.cores)[:, ::-1], axis=0)
    return distinct[np.argsort(weights_of(distinct), kind="stable")[:_REJUDGED]]


def _core_sizes(groups: list[Group]) -> np.ndarray:
    return np.concatenate([weights_of(group.cores) for group in groups])
