"""Thinning: from the failures at one level straight to the rate at any lower one.

Chains take thousands of steps to shed the faults that do not matter. This finds those that do, for
about a hundred decodings a failure. But it changes no failure, so it knows only the kinds that were
drawn, and it needs some that have small cores.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from qcircuits.splitting._cores import FindCores, Thicken, ThinAroundCores
from qcircuits.splitting._error_space import stacked, weights_of
from qcircuits.splitting._moves import Group
from qcircuits.splitting._population import Population
from qcircuits.splitting._rungs import slope_at
from qcircuits.splitting._state import Rung, State, rung_of

# Of each failure. On bb144, a second search finds a lighter core for a fifth of those that matter.
SEARCHES = 3
_FEWEST_BLOCKS = 8  # with fewer, nearly every block would hold a fault of the core
# A core's tries go as this power of its chance to survive. At 1, the heavier ones would get too few
# to show that they have lighter cores.
_FAVOUR = 0.7
_TRIES = (
    256,
    2**15,
)  # at one level. More would only take memory, as the failures are then the limit.
_TRIES_A_RETURN = 4  # a thickening takes about two decodings, so it then has a third of the time
_LEAST_TRIES = 1e-300


class Thinning:
    """The state's groups stay the failures that were drawn at the first rung."""

    def __init__(self, population: Population, state: State) -> None:
        self._population, self._state = population, state

    def lightest_core(self) -> int:
        """Of the failures in hand, by one search of each."""
        return int(_core_sizes(self._with_cores(self._state.groups, 1)).min())

    def collect(self, level: float, draws: float) -> None:
        """Add the failures among so many more errors, with their cores, to the first rung."""
        state = self._state
        earlier = state.groups if state.draws else []
        drawn = self._population.draw(level, draws)
        groups = self._with_cores(drawn.groups, SEARCHES, level)
        state.draws += drawn.decoded
        for group in earlier:
            new = groups[group.number]
            errors, cores = stacked([group.errors, new.errors]), stacked([group.cores, new.cores])
            groups[group.number] = replace(group, errors=errors, cores=cores)
        with np.errstate(divide="ignore"):
            logs = np.log([len(group.errors) * len(groups) / state.draws for group in groups])
        state.groups = [replace(group, log_rate=log) for group, log in zip(groups, logs.tolist())]
        if np.isfinite(logs).any():
            rung = rung_of(level, state.groups, 1, 1, drawn.mean_weight)
            state.rungs = [replace(rung, unseen=1 / state.draws)]

    def rung_at(self, level: float, decodings: float) -> Rung | None:
        """For about so much work. None if no thinned error fails."""
        population, first = self._population, self._state.rungs[0]
        tries, ratio = float(np.clip(decodings * 2 / 3, *_TRIES)), level / first.level
        population.chains = int(tries / _TRIES_A_RETURN)
        thin = partial(
            ThinAroundCores,
            toward=population.task(first.level),
            span=(0, 1),
            tries=self._tries_by_size(tries, ratio),
        )
        thinned = population.perform(thin, level).moved
        if not thinned.failed:
            return None
        thicken = partial(Thicken, toward=population.task(level), span=(0, 1))
        counted = population.perform(thicken, first.level, thinned.groups).moved.groups
        groups = [replace(own, errors=light.errors) for own, light in zip(counted, thinned.groups)]
        carried = math.exp(_log_total(thinned.groups) - _log_total(groups))
        lighter = max(int(_core_sizes(self._state.groups).min()) - 1, 1)
        unseen = ratio**lighter / carried / self._state.draws
        return replace(rung_of(level, groups, carried, 1, thinned.mean_weight), unseen=unseen)

    def _with_cores(
        self, groups: list[Group], searches: int, level: float | None = None
    ) -> list[Group]:
        first = self._state.rungs[0]
        blocks = max(math.ceil(slope_at(first)), _FEWEST_BLOCKS)
        find = partial(FindCores, searches=searches, blocks=blocks)
        return self._population.perform(find, level or first.level, groups).moved.groups

    def _tries_by_size(self, tries: float, ratio: float) -> np.ndarray:
        """For a core of each size. Plain thinning counts as a core of a typical failure's size."""
        sizes, typical = _core_sizes(self._state.groups), slope_at(self._state.rungs[0])
        excess = np.append(typical, np.arange(1, sizes.max() + 1)) - sizes.min()
        shares = ratio ** (_FAVOUR * excess.clip(0))
        total = shares[sizes].sum() + shares[0] * len(sizes) / SEARCHES
        return (tries * shares / total).clip(_LEAST_TRIES)


def _core_sizes(groups: list[Group]) -> np.ndarray:
    return np.concatenate([weights_of(group.cores) for group in groups])


def _log_total(groups: list[Group]) -> float:
    return float(np.logaddexp.reduce([group.log_rate for group in groups]))
