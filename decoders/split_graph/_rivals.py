"""Rival runs: one shot decoded under shaken priors and random memory, and the best parts kept."""

import numpy as np

from decoders.classes import UNIT
from decoders.engine import FEW_LANES, NARROW_LANES, Leg, Outcome, is_alone, take_turns
from decoders.fault_model import Shots
from decoders.plans import Solutions
from decoders.split_graph._graph import FaultGraph

# A shot may leave after each of these numbers of legs. With an exit after every leg, 3% more fail.
_EXITS = (2, 5, 8)
# Later legs are only for shots that have no solution yet, so many at a time: the class search
# settles any other sooner, and as well. Longer runs find there what short ones miss.
_LATE_LEGS = 4
_EARLY_SWEEPS, _LATE_SWEEPS = 16, 40
# In turn: the least and the greatest memory strength, and the shake in nats. With only the first
# kind, bb90 fails a tenth more often.
_KINDS = [(0.2, 0.2, 2), (-0.2, 0.5, 1), (0.15, 0.15, 3), (-0.24, 0.66, 0)]
# Late in a contest, the first kind solves most: with all four, gb126 fails a sixth more often. But
# without the second, a few shots at quiet noise are never solved.
_LATE_KINDS = [_KINDS[0]] * 3 + [_KINDS[1]]
# Runs that must agree, and the nats by which any other verdict must lose. More costs time on every
# disputed shot, and less lets the first plausible answer stand. The last two spare a fifth of the
# failures on bb72.
_SUPPORT, _SUPPORT_IF_OPPOSED, _CLEAR_LEAD = 2, 4, 6.0


def contest(
    graph: FaultGraph, shots: Shots, best: Solutions, legs: int, scales: list[float], jointly: bool
) -> None:
    """Improve `best` in place by up to so many legs, until each shot's verdict is settled."""

    def room(pending: np.ndarray, _: int) -> int:
        return (FEW_LANES if is_alone() else NARROW_LANES) // len(pending)

    def run(pending: np.ndarray, numbers: range) -> Outcome:
        sweeps = _EARLY_SWEEPS if numbers.start < _EXITS[-1] else _LATE_SWEEPS
        rivals = [_leg(number, scales) for number in numbers]
        return graph.run(shots.of(pending), sweeps, 1, rivals, both_bases=True)

    def goes_on(rows: np.ndarray, turn: range, rivals: Outcome) -> np.ndarray:
        leaders = best.of(rows)
        graph.fuse(shots.of(rows), leaders, rivals.errors, jointly)
        leaders.sweeps[:] += rivals.iterations.sum(axis=0, dtype=np.int32)
        best.update(rows, leaders)
        return ~settled(leaders) if turn.stop < _EXITS[-1] else leaders.missed > 0

    early = [0, *(end for end in _EXITS if end <= legs)]
    late = range(_EXITS[-1], legs + 1, _LATE_LEGS)
    take_turns(np.flatnonzero(~settled(best)), [early, late], room, run, goes_on)


def settled(best: Solutions) -> np.ndarray:
    needed = np.where(np.isinf(best.leads), _SUPPORT, _SUPPORT_IF_OPPOSED)
    return (best.missed == 0) & (best.support >= needed) & (best.leads > _CLEAR_LEAD)


def _leg(number: int, scales: list[float]) -> Leg:
    kinds = _KINDS if number < _EXITS[-1] else _LATE_KINDS
    low, high, shake = kinds[number % len(kinds)]
    return Leg(number, low, high, shake * UNIT, scales[number % len(scales)])
