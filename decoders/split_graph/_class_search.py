"""The search of a shot's logical classes, steered by short and shaken runs of message passing.

Each run's beliefs choose a pool of columns, in which the two lightest classes are found. The best
pieces of all those solutions are fused. The gap is how much heavier the next class is.

Runs are of two kinds. A scout takes the other basis as known, so it can afford a pool that is wide
enough to hold a logical operator. A run on both bases then weighs what the scouts have found.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from codes.gf2 import unpack, weights
from decoders.classes import UNIT
from decoders.engine import Leg
from decoders.fault_model import Shots
from decoders.plans import Solutions
from decoders.split_graph._graph import FaultGraph

# These runs need not converge, only differ; a shake of 8 nats is too much. Every other one has
# memory, which costs a few failures on light graphs, and spares a third of them on heavy ones.
_SWEEPS, _SCALE, _SHAKE, _MEMORIES = 10, 0.8, 3, (0, 0.25)
_FIRST_SEED = 1000
# The columns of the two leading solutions rank at least as a belief of this many nats, which keeps
# them in the pool. Much less puts them all in the basis, and the search only finds them again.
_LEADERS_RANK = 6
# A pool has a base, and more for each column of the solution. Time goes as its square, so two pools
# of this size find more than one that is half as large again.
_POOL, _SCOUTS_POOL, _POOL_A_COLUMN = 150, 300, 5
# Changes of basis. Thirty take as long as the elimination; beyond that, another pool finds more.
_STEPS, _SCOUTS_STEPS = 30, 20
_LARGE_POOL = 1200  # a pool has at most this many columns, and two for each of the solution
_NOTABLE_GAIN = 1.0  # nats. A shot that has just gained this much is searched on, whatever its gap.
_BELIEFS_AT_ONCE = 2**21


class Wave(NamedTuple):
    """More runs, for the shots whose gap so far is below `gap` nats."""

    scouts: int
    on_both_bases: int
    gap: float = np.inf


class ClassSearch(NamedTuple):
    """The two graphs are the same where a model has only one basis."""

    graph: FaultGraph
    one_basis: FaultGraph

    def improve(
        self,
        shots: Shots,
        best: Solutions,
        waves: Sequence[Wave],
        challengers: np.ndarray | None = None,
        margins: np.ndarray | float = 0,
    ) -> None:
        """Improve `best` in place, and leave each shot's gap in its `leads`.

        A gap is infinite if no other class was met. `challengers` are solutions to start from.
        `margins` has the nats that each shot adds to the waves' limits.
        """
        if not self.one_basis.width:
            best.leads[:] = np.inf
            return
        challengers = np.array(best.columns if challengers is None else challengers)
        pending = np.arange(len(best.columns))
        gains, runs = np.zeros(len(pending)), 0
        for wave in waves:
            is_open = (
                (best.leads <= wave.gap + margins) | (best.missed > 0) | (gains > _NOTABLE_GAIN)
            )
            pending = pending[is_open[pending]]
            legs = [_leg(runs + number) for number in range(wave.scouts + wave.on_both_bases)]
            runs += len(legs)
            at_once = max(_BELIEFS_AT_ONCE // (len(legs) * self.graph.width), 1)
            for start in range(0, len(pending), at_once):
                rows = pending[start : start + at_once]
                some, leaders, nearest = shots.of(rows), best.of(rows), challengers[rows]
                if wave.scouts:
                    found = self._scout(some, leaders, nearest, legs[: wave.scouts])
                    nearest = self._weigh(some, leaders, nearest, found)
                if wave.on_both_bases:
                    both, rest = (leaders.columns, nearest), legs[wave.scouts :]
                    found = _lightest(self.graph, some, *both, rest, _POOL, _STEPS)
                    nearest = self._weigh(some, leaders, nearest, found)
                gains[rows], challengers[rows] = np.abs(best.costs[rows] - leaders.costs), nearest
                leaders.sweeps[:] += _SWEEPS * len(legs)
                best.update(rows, leaders)

    def _scout(
        self, shots: Shots, best: Solutions, challengers: np.ndarray, legs: list[Leg]
    ) -> np.ndarray:
        """Solutions that differ from the best on the own basis only."""
        leaders, nearest = map(self.graph.own_part, (best.columns, challengers))
        costs = self.graph.own_costs_given(shots, best.columns)
        base = _SCOUTS_POOL + self.graph.own_detectors // 2
        found = _lightest(self.one_basis, shots, leaders, nearest, legs, base, _SCOUTS_STEPS, costs)
        return self.graph.with_own_part(best.columns, found)

    def _weigh(
        self, shots: Shots, best: Solutions, challengers: np.ndarray, found: np.ndarray
    ) -> np.ndarray:
        """Improve `best` in place. Returns the solutions that come closest to overturning it."""
        rivals = np.concatenate([found, challengers[None], best.columns[None]])
        self.graph.fuse(shots, best, found)
        # Only now is the best known, so each rival is weighed against it again.
        count = len(challengers)
        every = np.tile(np.arange(count), len(rivals))
        singly = rivals.reshape(1, len(every), -1)
        leads = self.graph.solutions(shots.of(every), best.columns[every], 0, singly).leads
        leads = leads.reshape(len(rivals), count)
        best.leads[:] = leads.min(axis=0)
        return rivals[leads.argmin(axis=0), np.arange(count)]


def _lightest(
    graph: FaultGraph,
    shots: Shots,
    best: np.ndarray,
    challengers: np.ndarray,
    legs: list[Leg],
    base: int,
    steps: int,
    costs: np.ndarray | None = None,
) -> np.ndarray:
    """Two solutions of each shot for each leg."""
    runs = graph.run(shots, _SWEEPS, _SCALE, legs, both_bases=True, beliefs=True, costs=costs)
    ranks = runs.beliefs.reshape(len(legs), len(best), -1)
    shot, column = np.divmod(
        np.flatnonzero(unpack(best | challengers, graph.width).view(np.bool_)), graph.width
    )
    ranks[:, shot, column] = np.minimum(ranks[:, shot, column], _LEADERS_RANK * UNIT)
    weight = weights(best)
    sizes = np.minimum(base + _POOL_A_COLUMN * weight, _LARGE_POOL + 2 * weight)
    return graph.lightest_solutions(shots, ranks, sizes, steps, costs)


def _leg(number: int) -> Leg:
    strength = _MEMORIES[number % len(_MEMORIES)]
    return Leg(_FIRST_SEED + number, strength, strength, _SHAKE * UNIT)
