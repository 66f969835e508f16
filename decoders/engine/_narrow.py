"""A graph of one side, or of two that links join, run on integer lanes."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from codes.support import StableRandom
from decoders.engine._layout import Workspace, graph_of
from decoders.engine._state import DICE, Jobs, LaneSettings, Links, Outcome
from decoders.engine._tanner import is_alone

NARROW_LANES = 32
FEW_LANES = 8  # for a lone shot, whose graph then fits a nearer cache


class Side(NamedTuple):
    """Its checks may be wider than its own columns, and then begin with the side before it."""

    checks: sparse.csr_matrix
    places: np.ndarray  # for each check, its bit in a syndrome
    costs: np.ndarray  # of flipping each column alone, in the lanes' unit


class Leg(NamedTuple):
    """A run in which each column remembers its last belief, with a strength from low to high,
    and has its prior shaken by up to half of `shake` either way. `scale` replaces the run's."""

    seed: int
    low: float
    high: float
    shake: float = 0
    scale: float | None = None


class NarrowGraph:
    """Columns are numbered through the sides in turn, which is also the order of a sweep.

    `links` is the columns of the first side, those of the second, and the cost of flipping each
    such two together. Every cost must be positive. Under the soft rule, each column has one link.
    """

    def __init__(
        self,
        sides: Sequence[Side],
        syndrome_bits: int,
        element: DTypeLike,
        links: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._element = element
        ends = np.cumsum([(len(side.places), len(side.costs)) for side in sides], axis=0)
        placed = [_ending_at(side.checks, end, ends[-1, 1]) for side, end in zip(sides, ends[:, 1])]
        edges = sparse.vstack(placed, "csr").sorted_indices()
        places = np.full(syndrome_bits, edges.shape[0])
        places[np.concatenate([side.places for side in sides])] = np.arange(edges.shape[0])
        first, second, costs = links or np.zeros((3, 0), np.int64)
        linked = self._listed(first, second + len(sides[0].costs), costs, edges.shape[1])
        self._graph = graph_of(edges, ends.tolist(), places=places, links=linked)
        self._priors = self._rounded(np.concatenate([side.costs for side in sides]))[None]
        self._workspace, self.edges = Workspace(), edges.nnz + len(linked.partners)

    def _listed(
        self, first: np.ndarray, second: np.ndarray, costs: np.ndarray, width: int
    ) -> Links:
        columns, partners = np.append(first, second), np.append(second, first)
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(width + 1))
        twins = np.roll(np.argsort(order), len(first))
        return Links(
            starts.astype(np.uint32),
            partners[order].astype(np.uint32),
            twins[order].astype(np.uint32),
            self._rounded(np.tile(costs, 2)[order]),
        )

    def _rounded(self, costs: np.ndarray) -> np.ndarray:
        return np.rint(costs).clip(0, np.iinfo(self._element).max).astype(self._element)

    def run(
        self,
        syndromes: np.ndarray,
        shots: np.ndarray,
        settings: LaneSettings,
        legs: Sequence[Leg] = (),
        *,
        costs: np.ndarray | None = None,
        beliefs: bool = False,
    ) -> Outcome:
        """Decode the packed rows that `shots` lists; with legs, all of them for each in turn.

        `shots` may also have a row for each leg. `costs` replaces the sides' own, and has a row
        for each row of `syndromes`.
        """
        dice = np.array([_dice(leg, settings) for leg in legs], self._element).reshape(-1, DICE)
        which = np.repeat(np.arange(len(legs)), shots.shape[-1])
        shots = np.broadcast_to(shots, (max(len(legs), 1), shots.shape[-1])).flatten()
        blank, zeros = np.zeros((0, 0), np.float32), np.zeros_like(shots)
        priors, rows = (self._priors, zeros) if costs is None else (self._rounded(costs), shots)
        jobs = Jobs(syndromes, shots, priors, blank, rows, dice, which, blank, zeros)
        few = is_alone() and len(shots) <= FEW_LANES
        width = FEW_LANES if few else NARROW_LANES
        return self._workspace.run(self._graph, jobs, settings, width, beliefs)


def _ending_at(checks: sparse.csr_matrix, end: int, width: int) -> sparse.csr_matrix:
    """The same rows in a matrix of this `width`, with their last column just before `end`."""
    rows, own = sparse.csr_matrix(checks), checks.shape[1]
    entries = rows.data, rows.indices + (end - own), rows.indptr
    return sparse.csr_matrix(entries, (rows.shape[0], width))


def _dice(leg: Leg, settings: LaneSettings) -> list[int]:
    """For int16 lanes, in which a strength of 1 is 2^15, and a loss of 1 is 2^16."""
    middle, width = (leg.low + leg.high) / 2, leg.high - leg.low
    loss = 1 - (settings.scale if leg.scale is None else leg.scale)
    sizes = round(middle * 2**15), round(width * 2**15), round(leg.shake), int(loss * 2**16)
    return [_odd_seed(leg.seed), *(min(size, 2**15 - 1) for size in sizes)]


@cache
def _odd_seed(number: int) -> int:
    return StableRandom(number).below(2**15) * 2 + 1 - 2**15
