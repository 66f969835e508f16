"""Rival runs: one shot decoded under shaken priors and random memory, and the best parts kept."""

from collections.abc import Iterator

import numpy as np

from decoders.engine import FEW_LANES, NARROW_LANES, Leg, is_alone
from decoders.split_graph._graph import UNIT, FaultGraph
from decoders.split_graph._solutions import Shots, Solutions

# A shot may leave after each of these numbers of legs, and then after every full set of lanes.
_EXITS = (2, 5, 8, 16, NARROW_LANES)
# The first set of lanes is short, as it sets the 99th percentile of the time. Few shots reach the
# rest, where longer runs find what short ones miss.
_EARLY_SWEEPS, _LATE_SWEEPS = 16, 40
# In turn: the least and the greatest memory strength, and the shake in nats. With only the first
# kind, a d = 7 surface code fails 17% more often.
_KINDS = [(0.2, 0.2, 2), (-0.2, 0.5, 1), (0.15, 0.15, 3), (-0.24, 0.66, 0)]
# Runs that must agree, and the nats by which any other verdict must lose. More costs time on every
# disputed shot, and less lets the first plausible answer stand. Each of the last two spares 3% of
# the failures on bb72, for about a tenth of the time.
_SUPPORT, _SUPPORT_IF_OPPOSED, _CLEAR_LEAD = 2, 4, 6.0


def contest(
    graph: FaultGraph, shots: Shots, best: Solutions, legs: range, scales: list[float]
) -> None:
    """Improve `best` in place by these legs, until each shot's verdict is settled."""
    pending = np.flatnonzero(~settled(best))
    for heat in _heats(legs):
        while heat and len(pending):
            # Spare lanes run later legs early. What a shot turns out not to need is dropped,
            # which keeps its answer independent of the other shots.
            exits = [end for end in _EXITS if heat.start < end < heat.stop] + [heat.stop]
            lanes = FEW_LANES if is_alone() else NARROW_LANES
            room = heat.start + lanes // len(pending)
            exits = [end for end in exits if end <= max(room, exits[0])]
            sweeps = _EARLY_SWEEPS if heat.start < NARROW_LANES else _LATE_SWEEPS
            batch = [_leg(number, scales) for number in range(heat.start, exits[-1])]
            found = graph.run(shots.of(pending), sweeps, 1, batch, both_bases=True)
            rivals = found.errors.reshape(len(batch), len(pending), -1)
            spent = found.iterations.reshape(len(batch), -1)
            going_on = np.arange(len(pending))
            for first, end in zip([heat.start, *exits], exits):
                wave, rows = slice(first - heat.start, end - heat.start), pending[going_on]
                leaders = best.of(rows)
                graph.fuse(shots.of(rows), leaders, rivals[wave].take(going_on, axis=1))
                leaders.sweeps[:] += spent[wave, going_on].sum(axis=0, dtype=np.int32)
                best.update(rows, leaders)
                going_on = going_on[~settled(leaders)]
            pending, heat = pending[going_on], range(exits[-1], heat.stop)


def settled(best: Solutions) -> np.ndarray:
    needed = np.where(np.isinf(best.leads), _SUPPORT, _SUPPORT_IF_OPPOSED)
    return (best.missed == 0) & (best.support >= needed) & (best.leads > _CLEAR_LEAD)


def _heats(legs: range) -> Iterator[range]:
    """The legs, cut at each multiple of the lanes."""
    for start in range(0, legs.stop, NARROW_LANES):
        yield range(max(start, legs.start), min(start + NARROW_LANES, legs.stop))


def _leg(number: int, scales: list[float]) -> Leg:
    low, high, shake = _KINDS[number % len(_KINDS)]
    return Leg(number, low, high, shake * UNIT, scales[number % len(scales)])
