"""A binary matrix or a CSS code on integer lanes. A qubit's Y error links its X and Z bits."""

import numpy as np
from numpy.typing import DTypeLike

from codes.gf2 import pack, unpack, weights
from decoders.code_stages._batch import HardShots
from decoders.code_stages._phases import NARROW_PHASES, NARROW_SWEEPS, phase_of
from decoders.engine import (
    SOFT_MIN_SUM,
    SOFT_UNIT,
    LaneSettings,
    Leg,
    NarrowGraph,
    Outcome,
    Priors,
    Side,
    Tanner,
)

_COSTS = 0.5, 40  # bits; priors outside this are too near 1/2, or 0, to be rounded
_SUREST = 25 * SOFT_UNIT


def fits_narrow_lanes(graph: Tanner, priors: Priors) -> bool:
    costs = priors.costs if graph.qubits else priors.odds
    if graph.matrix.nnz == 0 or graph.used > graph.bits:
        return False
    if not (_COSTS[0] < costs.min() and costs.max() < _COSTS[1]):
        return False
    z, x, y = np.split(costs, 3, axis=1) if graph.qubits else (costs, 0, costs)
    return bool((y <= x + z + 1e-3).all())  # or X and Z together would stand in for Y


def narrow_graph(graph: Tanner, priors: Priors, element: DTypeLike, unit: float) -> NarrowGraph:
    """`unit` is how many make one bit."""
    matrix, n = graph.without_hubs, graph.qubits
    if not n:
        return NarrowGraph(
            [Side(matrix, np.arange(graph.checks), unit * priors.odds[0])], graph.checks, element
        )
    z, x, y = unit * priors.costs.reshape(3, n)
    sees_x = graph.matrix[:, :n].getnnz(axis=1) > 0
    halves = (np.flatnonzero(sees_x), slice(n), x), (np.flatnonzero(~sees_x), slice(n, None), z)
    sides = [Side(matrix[rows][:, bits], rows, costs) for rows, bits, costs in halves]
    return NarrowGraph(sides, graph.checks, element, (np.arange(n), np.arange(n), y))


class DenseColumns:
    """A unicycle's all-ones columns are guessed, not passed messages. Rows are packed."""

    def __init__(self, graph: Tanner) -> None:
        self._columns, self._checks = graph.dense, pack(graph.matrix[:, graph.dense].T)

    def likely(self, syndromes: np.ndarray, turn: int = 0) -> np.ndarray:
        """A flipped one turns a light syndrome heavy. Later turns try unclear ones both ways."""
        sizes = weights(self._checks)
        excess = 2 * weights(syndromes[:, None] & self._checks) - sizes
        other_way = (np.abs(excess) < np.sqrt(sizes)) & (turn >> np.arange(len(sizes)) & 1 == 1)
        return ((excess > 0) ^ other_way).astype(np.uint64)

    def without(self, syndromes: np.ndarray, dense: np.ndarray) -> np.ndarray:
        for flipped, checks in zip(dense.T, self._checks):
            syndromes = syndromes ^ flipped[:, None] * checks
        return syndromes

    def restore(self, errors: np.ndarray, dense: np.ndarray) -> None:
        for flipped, column in zip(dense.T, self._columns):
            word, place = errors[:, column // 64], np.uint64(column % 64)
            word ^= ((word >> place & np.uint64(1)) ^ flipped) << place


class NarrowRetries:
    """Retries under the soft 16-bit rule. They succeed as often as float ones, in half the time."""

    def __init__(self, graph: Tanner, priors: Priors) -> None:
        self._graph = narrow_graph(graph, priors, np.int16, SOFT_UNIT * np.log(2))
        self._bits, self._dense = graph.bits, DenseColumns(graph)

    def retry(
        self, shots: HardShots, pending: np.ndarray, legs: range, until_solved: bool
    ) -> Outcome:
        """With `until_solved`, a shot's legs after its first solution may be cut short."""
        phases = [phase_of(NARROW_PHASES, leg)[0] for leg in legs]
        settings = LaneSettings(
            SOFT_MIN_SUM, NARROW_SWEEPS, cap=_SUREST, rivals_every=len(pending) * until_solved
        )
        memories = [
            Leg(leg, *phase.ranges[leg % len(phase.ranges)], scale=phase.scale)
            for leg, phase in zip(legs, phases)
        ]
        syndromes = pack(shots.syndromes[pending])
        dense = np.vstack([self._dense.likely(syndromes, leg) for leg in legs])
        syndromes = self._dense.without(np.tile(syndromes, (len(legs), 1)), dense)
        rows = np.arange(len(syndromes)).reshape(len(legs), -1)
        outcome = self._graph.run(syndromes, rows, settings, memories)
        self._dense.restore(outcome.errors, dense)
        return outcome._replace(errors=unpack(outcome.errors, self._bits))
