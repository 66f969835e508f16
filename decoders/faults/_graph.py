"""A fault model as a graph for integer lanes: one basis alone, or split into two.

The split graph (after Maan et al., arXiv:2510.14060) has a column for each distinct effect on
either basis. A fault that touches both links its two columns, which keeps the X-Z correlation
without the four-cycles that it causes in the whole model.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import index_lists, pack
from decoders.engine import MIN_SUM, Leg, NarrowGraph, Settings, Side
from decoders.faults._model import Model, costs_of, odd_chances

UNIT = 64  # to a nat
_SUREST = 40 * UNIT
_MISSED_DETECTOR = 5.0  # nats charged for each detector of the other basis left unexplained


class Answers(NamedTuple):
    """One row a run."""

    effects: np.ndarray  # uint64, bit-packed
    outcomes: np.ndarray  # uint64: equal where the effects come to the same
    costs: np.ndarray  # nats; infinite where a detector that bears on the effects is unexplained
    sweeps: np.ndarray

    def of(self, rows: np.ndarray) -> "Answers":
        return Answers(*(part[rows] for part in self))

    def update(self, rows: np.ndarray, better: "Answers") -> None:
        self.effects[rows], self.outcomes[rows], self.costs[rows] = better[:3]
        self.sweeps[rows] += better.sweeps


class FaultGraph:
    """`other` marks the detectors of the other basis. Unless `split`, they are ignored."""

    def __init__(self, model: Model, other: np.ndarray, *, split: bool) -> None:
        checks, effects, priors, _ = model
        own, own_column = model._replace(checks=checks[~other]).merged()
        sides, links, width = [(own, ~other, own.priors)], None, 0
        if split:
            side, side_column = Model(checks[other], effects[:0], priors).merged()
            both, width = (own_column >= 0) & (side_column >= 0), len(side.priors)
            sides = [
                (part, rows, odd_chances(priors, np.where(both, -1, column), len(part.priors)))
                for part, rows, column in ((side, other, side_column), (own, ~other, own_column))
            ]
            links = side_column[both], own_column[both], UNIT * costs_of(priors[both])
        # A column that no fault flips alone can still arise from two faults.
        alone = [costs_of(np.maximum(chance, part.priors**2)) for part, _, chance in sides]
        self._graph = NarrowGraph(
            [Side(s[0].checks, np.flatnonzero(s[1]), UNIT * cost) for s, cost in zip(sides, alone)],
            len(other),
            np.int16,
            links,
        )
        self.edges, self._alone = self._graph.edges, np.concatenate(alone)

        self._outcomes = np.append(np.zeros(width, np.uint64), own.outcomes())
        first_effect = -(-len(other) // 64) * 64
        bits = first_effect + effects.shape[0]
        places = np.concatenate(
            [*(np.flatnonzero(s[1]) for s in sides), np.arange(first_effect, bits)]
        )
        blocks = [part.checks for part, *_ in sides[:-1]] + [
            sparse.vstack([own.checks, own.effects])
        ]
        by_column = sparse.block_diag(blocks, "csc")
        self._by_column = (
            by_column.indptr.astype(np.int64),
            places[by_column.indices].astype(np.int32),
        )
        self._masks = pack(np.pad([~other, other & split], ((0, 0), (0, bits - len(other)))))

        first, second, cost = links or np.zeros((3, 0), np.int64)
        saving = self._alone[first] + self._alone[width + second] - cost / UNIT
        size = len(self._alone), len(self._alone)
        pairs = sparse.csr_matrix((saving.clip(0), (width + second, first)), size)
        self._links = *index_lists(pairs), pairs.data

    def run(
        self,
        syndromes: np.ndarray,
        shots: np.ndarray,
        sweeps: int,
        scale: float,
        legs: Sequence[Leg] = (),
        *,
        both_bases: bool = False,
    ) -> Answers:
        """Decode these packed rows, for each leg in turn if there are any.

        A run ends once its own basis is explained, or with `both_bases` once both are.
        """
        from decoders.faults._kernels import appraise

        required = 0 if both_bases else self._graph.last_side[0]
        settings = Settings(MIN_SUM, sweeps, scale, cap=_SUREST, first_required=required)
        outcome = self._graph.run(syndromes, shots, settings, legs)
        jobs = np.tile(shots, max(len(legs), 1))
        costs, missed, effects, outcomes = appraise(
            outcome.errors,
            syndromes,
            jobs,
            self._by_column,
            self._alone,
            self._outcomes,
            self._links,
            self._masks,
        )
        costs = np.where(missed[:, 0] > 0, np.inf, costs + _MISSED_DETECTOR * missed[:, 1])
        return Answers(effects, outcomes, costs, outcome.iterations)
