"""A binary matrix or a CSS code on integer lanes. A qubit's Y error links its X and Z bits."""

from collections.abc import Sequence

import numpy as np

from codes.gf2 import pack, weights
from decoders.engine import SOFT_UNIT, TIE, LaneSettings, Leg, NarrowGraph, Outcome, Side
from decoders.plans import Problem

_COSTS = 0.5, 40  # bits; priors outside this are too near 1/2, or 0, to be rounded
_TYPICAL_COST = 24  # of a flip, in 8-bit lanes. More is finer, and saturates sooner.


def fits_narrow_lanes(problem: Problem) -> bool:
    graph, costs = problem.graph, problem.priors.fault_costs
    if graph.matrix.nnz == 0 or graph.used > graph.bits:
        return False
    if not (_COSTS[0] < costs.min() and costs.max() < _COSTS[1]):
        return False
    z, x, y = np.split(costs, 3, axis=1) if graph.qubits else (costs, 0, costs)
    return bool((y <= x + z + TIE).all())  # or X and Z together would stand in for Y


class NarrowCode:
    """In int8 for min-sum, or in int16 for the soft rule. Rows are packed.

    A unicycle's all-ones columns are guessed, and not passed messages.
    """

    def __init__(self, problem: Problem, element: type[np.integer]) -> None:
        graph, costs = problem.graph, problem.priors.fault_costs.reshape(-1, problem.sites)
        is_soft = element is np.int16
        a_bit = SOFT_UNIT * np.log(2) if is_soft else _TYPICAL_COST / np.median(costs.min(axis=0))
        matrix, n, costs, links = graph.without_hubs, graph.qubits, a_bit * costs, None
        sides = [Side(matrix, np.arange(graph.checks), costs[0])]
        if n:
            (z, x, y), sees_x = costs, graph.matrix[:, :n].getnnz(axis=1) > 0
            halves = (sees_x, slice(n), x), (~sees_x, slice(n, None), z)
            sides = [Side(matrix[r][:, bits], np.flatnonzero(r), own) for r, bits, own in halves]
            links = np.arange(n), np.arange(n), y
        self._graph = NarrowGraph(sides, graph.checks, element, links)
        self._hubs, self._checks_of_hubs = graph.dense, pack(graph.matrix[:, graph.dense].T)

    def run(
        self, syndromes: np.ndarray, settings: LaneSettings, legs: Sequence[Leg] = ()
    ) -> Outcome:
        """All the shots; with legs, for each of them in turn."""
        turns = [leg.seed for leg in legs] or [0]
        hubs = np.vstack([self._likely_hubs(syndromes, turn) for turn in turns])
        syndromes = np.tile(syndromes, (len(turns), 1))
        for flipped, checks in zip(hubs.T, self._checks_of_hubs):
            syndromes ^= flipped[:, None] * checks
        rows = np.arange(len(syndromes)).reshape(len(turns), -1)
        outcome = self._graph.run(syndromes, rows, settings, legs)
        for flipped, column in zip(hubs.T, self._hubs):
            word, place = outcome.errors[:, column // 64], np.uint64(column % 64)
            word ^= ((word >> place & np.uint64(1)) ^ flipped) << place
        return outcome

    def _likely_hubs(self, syndromes: np.ndarray, turn: int) -> np.ndarray:
        """A flipped one turns a light syndrome heavy. Later turns try unclear ones both ways."""
        sizes = weights(self._checks_of_hubs)
        excess = 2 * weights(syndromes[:, None] & self._checks_of_hubs) - sizes
        other_way = (np.abs(excess) < np.sqrt(sizes)) & (turn >> np.arange(len(sizes)) & 1 == 1)
        return ((excess > 0) ^ other_way).astype(np.uint64)
