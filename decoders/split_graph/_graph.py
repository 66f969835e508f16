"""A fault model as a graph for integer lanes: one basis alone, or split into two.

The split graph (after Maan et al., arXiv:2510.14060) has a column for each distinct effect on
either basis. A fault that touches both links its two columns, which keeps the X-Z correlation
without the four-cycles that it causes in the whole model. A model that has no two bases is split in
the same way by its faults' simple parts, and all its columns are then its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from codes.gf2 import PackedProduct, index_lists, mod2, pack, unpack
from codes.support import Bits, prepared
from decoders.classes import MUST_EXPLAIN, UNIT, Columns, class_keys, lightest_solutions
from decoders.engine import EVERY_SHOT, MIN_SUM, LaneSettings, Leg, NarrowGraph, Outcome, Side
from decoders.fault_model import (
    FaultModel,
    FaultParts,
    Shots,
    chances_of,
    costs_of,
    grouping,
    rates_of,
)
from decoders.plans import Solutions
from decoders.solvers import Clusters
from decoders.split_graph._layouts import by_basis, by_part

_SUREST = 40 * UNIT
# Nats charged for a detector that only advises, and is left unexplained. One of the other basis
# costs about two faults, and one at a window's open end about one.
_MISSED_OTHER, _MISSED_OPEN = 12.0, 5.0
# How far a column that was found on the other basis is believed. At 0.05, twice as many shots look
# as doubtful as those that fail.
_CREDENCE = 0.3
_LEAST_COST = 0.1  # nats, even for an erased qubit, so that fewer faults stay likelier than more


class FaultGraph:
    """Unless `split`, the detectors of the other basis are ignored. They only ever advise, as do
    those at a window's open end, where runs are slow to agree on faults that will not be kept.

    The other basis's columns come first, padded to whole words, and then the own basis's.
    """

    def __init__(self, model: FaultModel, *, split: bool, pairs: FaultParts | None = None) -> None:
        other = np.asarray(model.other)
        is_open = np.arange(len(other)) >= len(other) - model.open_end
        layout = by_part(model, pairs, split) if pairs else by_basis(model, is_open, split)
        self.own_model, self._columns_of = layout.own_model, layout.columns
        self._second_side, self._advising = layout.second_side, layout.advising
        self._open_other, self._open_own = (
            (is_open & rows).sum() for rows in (other & split, ~other)
        )
        self._own_rows, width = np.flatnonzero(~other), layout.checks.shape[1]
        self._first_own = first_own = width - len(self.own_model.priors)
        self.own_word = first_own // 64

        linked = (layout.columns >= 0).all(axis=0) & split
        on_first, on_second = (grouping(own, width) for own in layout.columns)
        self._members = members = on_first + on_second
        rates = rates_of(model.priors)
        # A column that no fault flips alone can still arise from two faults.
        least = chances_of(rates @ members) ** 2
        self._rates = np.maximum((rates * ~linked) @ members, rates_of(least))
        self._raised = None if model.raised is None else model.raised @ members
        self._costs = _costs(self._rates)[None]
        *ends, link_costs = _distinct_links(layout.columns.T[linked], model.priors[linked])
        costs, second = UNIT * self._costs[0], self._second_side
        first_rows, second_rows = layout.rows
        sides = [
            Side(layout.checks[first_rows][:, :second], first_rows, costs[:second]),
            Side(layout.checks[second_rows], second_rows, costs[second:]),
        ]
        links = ends[0], ends[1] - second, UNIT * link_costs
        self._graph = NarrowGraph(
            sides[not split :], len(other), np.int16, links if split else None
        )
        self.edges, self.width = self._graph.edges, width
        self.words = (width + 63) // 64
        self.own_detectors = len(self._own_rows)
        self._padding = slice(layout.columns[0].max(initial=-1) + 1, first_own)

        # Costs may be zero, which a sparse matrix would drop, so it holds each link's number.
        numbers = np.tile(np.arange(1, len(link_costs) + 1), 2)
        by_end = sparse.csr_matrix(
            (numbers, (np.hstack(ends), np.hstack(ends[::-1]))), (width,) * 2
        )
        outcomes = self.own_model.outcomes()
        classes = outcomes if self.own_model.classes is None else self.own_model.classes
        penalties = np.where(is_open, _MISSED_OPEN, np.where(other, _MISSED_OTHER, MUST_EXPLAIN))
        self._tables = Columns(
            index_lists(layout.checks.tocsc()),
            penalties * (split | ~other),
            index_lists(by_end),
            link_costs[by_end.data - 1],
            np.pad(class_keys(outcomes, classes), (first_own, 0)),
        )
        self.effects_of = PackedProduct(self.own_model.effects)  # of own parts

    def run(
        self,
        shots: Shots,
        sweeps: int,
        scale: float,
        legs: Sequence[Leg] = (),
        *,
        both_bases: bool = False,
        beliefs: bool = False,
        costs: np.ndarray | None = None,
    ) -> Outcome:
        """Pass messages on each shot; with legs, on all of them for each leg in turn.

        A run ends once its own basis is explained, or with `both_bases` once both are.
        `costs` replaces the columns' own, in nats, with a row for each shot.
        """
        settings = LaneSettings(
            MIN_SUM,
            sweeps,
            float(scale),
            cap=_SUREST,
            first_required=int(self._open_other if both_bases else self._advising),
            last_spared=int(self._open_own),
            beliefs_after=EVERY_SHOT if beliefs else 0,
        )
        if costs is None and shots.fired is not None:
            costs = self._costs_for(shots)
        costs = None if costs is None else UNIT * costs
        every = np.arange(len(shots.syndromes))
        return self._graph.run(shots.syndromes, every, settings, legs, costs=costs, beliefs=beliefs)

    def solutions(
        self,
        shots: Shots,
        columns: np.ndarray,
        sweeps: np.ndarray | int,
        rivals: np.ndarray | None = None,
    ) -> Solutions:
        """What one run found, weighed, and fused in place with any `rivals`."""
        missed, support = np.zeros(len(columns), np.int64), np.zeros(len(columns))
        costs, leads = np.full((2, len(columns)), np.inf)
        everywhere = ~np.zeros((len(columns), (len(self._tables.penalties) + 63) // 64), np.uint64)
        sweeps = np.full(len(columns), sweeps, np.int32)
        best = Solutions(columns, costs, missed, support, leads, sweeps, everywhere)
        self.fuse(shots, best, columns[None][:0] if rivals is None else rivals)
        return best

    def fuse(self, shots: Shots, best: Solutions, rivals: np.ndarray, jointly: bool = True) -> None:
        """Improve `best` in place. `rivals` has a row for each leg and shot: of this graph's
        columns, or of the own basis's alone."""
        from decoders.split_graph._kernels import fuse, work_for

        if len(best.columns):
            work = work_for(len(self._rates), len(self._tables.penalties))
            costs = self._costs_for(shots)
            fuse(
                best, rivals, shots.syndromes, costs, self._tables, self._second_side, jointly, work
            )

    def lightest_solutions(
        self,
        shots: Shots,
        ranks: np.ndarray,
        sizes: np.ndarray,
        steps: int,
        costs: np.ndarray | None,
    ) -> np.ndarray:
        """As `decoders.classes.lightest_solutions`, with a row for each leg and class."""
        ranks[..., self._padding] = np.iinfo(np.int16).max
        costs = self._costs_for(shots) if costs is None else costs
        found = lightest_solutions(ranks, sizes, shots.syndromes, costs, self._tables, steps)
        return found.reshape(-1, *found.shape[2:])

    def own_costs_given(self, shots: Shots, columns: np.ndarray) -> np.ndarray | None:
        """Each own column's cost for each shot, if the other basis is about as `columns` has it.
        None if there is no other basis."""
        if not self._first_own:
            return None
        through_links, if_present = self._shared_chances
        chances = np.exp(-self._costs_for(shots)[:, self._first_own :]) + through_links
        costs = np.broadcast_to(-np.log(chances), (len(columns), len(through_links))).copy()
        present = unpack(columns[:, : self.own_word], self._first_own)
        raised = (_sparse_rows(present) @ if_present).tocoo()
        before = np.exp(-costs[raised.row, raised.col])
        costs[raised.row, raised.col] = -np.log(before + raised.data)
        return costs.clip(_LEAST_COST)

    @property
    def own_chances(self) -> tuple[np.ndarray, sparse.csr_matrix]:
        """Each own column's chance; and what each column of the other basis adds to it."""
        through_links, if_present = self._shared_chances
        return np.exp(-self._costs[0, self._first_own :]) + through_links, if_present

    @prepared
    def _shared_chances(self) -> tuple[np.ndarray, sparse.csr_matrix]:
        """Each own column's chance through its links; and what each column of the other basis
        adds to that when it is present."""
        (starts, partners), first_own = self._tables.links, self._first_own
        chances = np.exp(-self._tables.link_costs), partners, starts
        links = sparse.csr_matrix(chances, (self.width,) * 2)[:first_own, first_own:]
        wholes = np.exp(-self._costs[0, :first_own]) + links @ np.ones(links.shape[1])
        through_links = (np.ones(first_own) @ links).astype(np.float32)
        return through_links, sparse.csr_matrix(sparse.diags(_CREDENCE / wholes) @ links)

    def own_part(self, columns: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(columns[:, self.own_word :])

    def with_own_part(self, columns: np.ndarray, own_parts: np.ndarray) -> np.ndarray:
        """The other basis of `columns`, joined to each of `own_parts`, which may have legs."""
        other = columns[:, : self.own_word]
        other = np.broadcast_to(other, (*own_parts.shape[:-1], other.shape[1]))
        return np.concatenate([other, own_parts], axis=-1)

    def columns_by_basis(self) -> list[sparse.csr_matrix]:
        """For the own basis and the other, of shape (columns, faults): each fault's column."""
        return [mod2(grouping(columns, self.width).T) for columns in self._columns_of[::-1]]

    @prepared
    def columns_of_faults(self) -> PackedProduct:
        """To both bases' columns, from the model's faults."""
        return PackedProduct(mod2(self._members.T))

    def own_part_of_faults(self, faults: sparse.csr_matrix) -> np.ndarray:
        return pack(mod2(faults @ self._members[:, self._first_own :]))

    def from_priors(self, shots: Shots, effort: int) -> np.ndarray:
        """Own parts found by clusters from no guess at all. That is exact for pure erasures."""
        nothing = np.zeros((len(shots.syndromes), self.words), np.uint64)
        return self.mended(shots, nothing, self._costs_for(shots), effort)

    def mended(
        self, shots: Shots, columns: np.ndarray, beliefs: np.ndarray, effort: int
    ) -> np.ndarray:
        """Own parts that explain their detectors, by clusters that the beliefs steer."""
        guesses = unpack(self.own_part(columns), len(self.own_model.priors))
        syndromes = unpack(shots.syndromes, len(self._tables.penalties))[:, self._own_rows]
        costs = np.broadcast_to(self._costs_for(shots), beliefs.shape)[:, self._first_own :]
        if shots.fired is None:
            costs = np.broadcast_to(costs_of(self.own_model.priors), costs.shape)
        beliefs = beliefs[:, self._first_own :]
        beliefs = np.where(guesses, np.minimum(beliefs, 0), beliefs)
        for shot, guess in enumerate(guesses):
            self._clusters.mend(syndromes[shot], beliefs[shot], costs[shot], guess, effort)
        return pack(guesses)

    @prepared
    def _clusters(self) -> Clusters:
        return Clusters(self.own_model.checks)

    def _costs_for(self, shots: Shots) -> np.ndarray:
        """Each column's cost alone, in one row or, with heralds, in one for each shot."""
        if shots.fired is None:
            return self._costs
        costs = np.repeat(self._costs, len(shots.syndromes), axis=0)
        raised = (shots.fired @ self._raised).tocoo()
        costs[raised.row, raised.col] = _costs(self._rates[raised.col] + raised.data)
        return costs


def _distinct_links(
    pairs: np.ndarray, priors: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each link's two columns, and its cost. Faults that join the same two are one link: they may
    differ in effects that this graph does not predict."""
    numbers = pairs[:, 0] * (pairs[:, 1].max(initial=0) + 1) + pairs[:, 1]
    _, firsts, links = np.unique(numbers, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    chances = chances_of(np.bincount(links, rates_of(priors)))[order]
    return pairs[firsts[order], 0], pairs[firsts[order], 1], costs_of(chances)


def _costs(rates: np.ndarray) -> np.ndarray:
    return costs_of(chances_of(rates)).clip(_LEAST_COST).astype(np.float32)


def _sparse_rows(rows: Bits) -> sparse.csr_matrix:
    """Far quicker than scipy's own conversion."""
    places = np.divmod(np.flatnonzero(rows.view(np.bool_)), rows.shape[1])
    return sparse.csr_matrix((np.ones(len(places[0])), places), rows.shape)
