"""Rival runs: one shot decoded under shaken priors and random memory, and the likeliest kept."""

import itertools

import numpy as np

from decoders.engine import Leg
from decoders.faults._graph import UNIT, Answers, FaultGraph

# Each wave's legs, and its sweeps. A shot leaves after the first wave that settles it.
WAVES = [(2, 16), (3, 20), (4, 24), (8, 30), (16, 30), (24, 40)]
# In turn: the least and the greatest memory strength, and the shake in nats.
_KINDS = [(0.2, 0.2, 2), (-0.2, 0.5, 1), (0.15, 0.15, 3), (-0.24, 0.66, 0)]
_AGREEING, _AGREEING_IF_OPPOSED = 3, 5
_CLEAR_LEAD = 6.0  # nats


def contest(
    graph: FaultGraph,
    syndromes: np.ndarray,
    shots: np.ndarray,
    first: Answers,
    opposed: np.ndarray,
    scales: list[float],
) -> Answers:
    """The best of `first`, which has a row for each of `shots`, and of their rivals.

    `opposed` marks the shots for which another answer is known to exist. `scales` has
    one for each wave.
    """
    best, pending = first.of(np.arange(len(shots))), np.arange(len(shots))
    best.sweeps[:] = 0
    outcomes, costs = first.outcomes[None], first.costs[None]
    numbers, needed = itertools.count(), np.where(opposed, _AGREEING_IF_OPPOSED, _AGREEING)
    for scale, (count, sweeps) in zip(scales, itertools.chain(WAVES, itertools.repeat(WAVES[-1]))):
        if len(pending) == 0:
            break
        legs = [_leg(number) for number in itertools.islice(numbers, count)]
        found = graph.run(syndromes, shots[pending], sweeps, scale, legs, both_bases=True)
        new_costs = found.costs.reshape(count, -1)
        leaders = found.of(new_costs.argmin(axis=0) * len(pending) + np.arange(len(pending)))
        leaders.sweeps[:] = 0
        better = leaders.costs < best.costs[pending]
        best.update(pending[better], leaders.of(better))
        best.sweeps[pending] += found.sweeps.reshape(count, -1).sum(axis=0, dtype=np.int32)

        outcomes = np.vstack([outcomes, found.outcomes.reshape(count, -1)])
        costs = np.vstack([costs, new_costs])
        agrees = (outcomes == best.outcomes[pending]) & np.isfinite(costs)
        clear = np.where(agrees, np.inf, costs).min(axis=0) > best.costs[pending] + _CLEAR_LEAD
        going_on = ~(clear & (agrees.sum(axis=0) >= needed[pending]))
        outcomes, costs, pending = outcomes[:, going_on], costs[:, going_on], pending[going_on]
    return best


def _leg(number: int) -> Leg:
    low, high, shake = _KINDS[number % len(_KINDS)]
    return Leg(number, low, high, shake * UNIT)
