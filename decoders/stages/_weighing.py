"""How sure an answer is: an estimate of the log-odds that its logical class is right.

The estimate starts from the gap, in nats, between the lightest solution of the answer's class and
that of any other. A trial shows which shots are too easy to need that search, and what a gap
is worth.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from decoders.fault_model import Shots
from decoders.interface import MOST_CONFIDENCE, both_right
from decoders.plans import Batch, Passed, Problem, Solutions, Stage
from decoders.solvers import ExactTable
from decoders.split_graph import Damping, Graphs, Wave
from decoders.stages._outright import matched_columns

# Each wave is for the shots whose gap is still small. On bb72, limits that are two nats lower save
# a tenth of the time, and leave twice as many failures among the surest 97% of shots.
_WAVES = [Wave(1, 0), Wave(1, 1, 15), Wave(1, 3, 11), Wave(2, 6, 8)]
# The search misses most on shots that were hard to decode. Their limits rise by these nats for each
# factor of e in their sweeps, which halves the failures among a colour code's surest 95%.
_NATS_OF_SUSPICION, _FEW_SWEEPS = 3.0, 15
_TINY_GRAPH = 200  # columns. A pool then holds them all, and later waves would find nothing new.
WIDEST_GAP = 60.0  # which also stands for no other class met
_NATS_A_DOUBT = 0.1  # only to rank the easy shots among themselves
# A gap is the log-odds up to this many nats. Past it, failures come mostly from classes that the
# search has missed, and a further nat is worth only this share. Both fit bb72, bb90 and a colour
# code, where a trial has too few failures to say anything.
_FAITHFUL_GAP, _WORTH = 6.0, 0.45


class Curve(NamedTuple):
    """A gap sees only the nearest class. Where many are near, the slope is lower; and where the
    search is lost, no answer is surer than a ceiling."""

    slope: float = 1
    ceiling: float = MOST_CONFIDENCE

    def log_odds(self, gaps: np.ndarray) -> np.ndarray:
        usual = np.minimum(gaps, _FAITHFUL_GAP + _WORTH * (gaps - _FAITHFUL_GAP))
        return both_right(self.slope * usual, self.ceiling)


@dataclass(frozen=True)
class WeighExactly(Stage):
    name = "confidence"

    def run(self, problem: Problem, batch: Batch) -> None:
        table = problem.table(ExactTable)
        batch.log_odds = table.confidence(batch.shots.syndromes, batch.effects)


@dataclass(frozen=True)
class Weigh(Stage):
    """It follows message passing or matching, and changes no answer.

    Attributes:
        easy_doubt: a shot with less is easy, and is not searched.
        easy_gap: what the easy shots are worth, together. No other is worth more.
        margin: nats by which this model's gaps are wider than those that the waves suit.
    """

    name = "confidence"
    damping: Damping
    curve: Curve = field(default_factory=Curve)
    easy_doubt: float = 0
    easy_gap: float = np.inf
    margin: float = 0

    @property
    def settings(self) -> str:
        return f"slope {self.curve.slope:.2g}, searched from a doubt of {self.easy_doubt:.1f}"

    def run(self, problem: Problem, batch: Batch) -> None:
        graphs, answers = problem.table(Graphs), own_parts(problem, batch)
        log_odds = self.log_odds(graphs, batch.shots, answers, batch.passed)
        if not batch.passed:  # matching may break a tie otherwise when it is asked for its edges
            is_another_answer = (graphs.graph.effects_of(answers) != batch.effects).any(axis=1)
            log_odds = np.where(is_another_answer, -np.abs(log_odds), log_odds)
        batch.log_odds = log_odds

    def log_odds(
        self, graphs: Graphs, shots: Shots, answers: np.ndarray, passed: Passed | None = None
    ) -> np.ndarray:
        """`answers` are packed columns of the own basis. What is `passed` is not done again."""
        first = passed.first if passed and passed.first else graphs.first(shots, self.damping)
        is_easy = first.doubt < self.easy_doubt
        light = np.flatnonzero(is_easy)
        is_easy[light] = ~graphs.differ(shots.of(light), answers[light], first.columns[light])
        gaps, hard = np.full(len(answers), self.easy_gap), np.flatnonzero(~is_easy)
        if len(hard):
            own, copies = _distinct(shots, hard)
            margins, known = np.full(len(own), self.margin), None
            if passed:
                suspicion = np.log((passed.best.sweeps[own] / _FEW_SWEEPS).clip(1))
                margins += _NATS_OF_SUSPICION * suspicion
                known = passed.best.columns[own] * passed.is_weighed[own, None]
            found = self.gaps(graphs, shots.of(own), first.of(own), answers[own], margins, known)
            found = np.minimum(found, passed.gaps[own]) if passed else found
            gaps[hard] = -np.logaddexp(-found, -self.easy_gap)[copies]
        ease = np.where(is_easy, self.easy_doubt - first.doubt, 0)
        return self.curve.log_odds(gaps) + _NATS_A_DOUBT * ease

    def gaps(
        self,
        graphs: Graphs,
        shots: Shots,
        first: Solutions,
        answers: np.ndarray,
        margins: np.ndarray | float = 0,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        """A gap is negative where another class is lighter than the answer's."""
        graph = graphs.graph
        columns = np.zeros((len(answers), graph.words), np.uint64) if known is None else known
        lacking = np.flatnonzero(~columns.any(axis=1))
        columns[lacking] = graphs.split(shots.of(lacking), first.of(lacking), self.damping).columns
        best = graph.solutions(shots, columns, 0, answers[None])
        challengers = graph.with_own_part(best.columns, answers)
        waves = _WAVES[:2] if graph.width <= _TINY_GRAPH else _WAVES
        graphs.search.improve(shots, best, waves, challengers, margins)
        gaps = best.leads.clip(max=WIDEST_GAP)
        gaps[graphs.differ(shots, answers, graph.own_part(best.columns))] *= -1
        return np.where(best.missed, -WIDEST_GAP, gaps)


def own_parts(problem: Problem, batch: Batch) -> np.ndarray:
    """The answers of message passing or of matching, as packed columns of the own basis."""
    graph = problem.table(Graphs).graph
    if batch.passed:
        return graph.own_part(batch.passed.best.columns)
    edges = problem.table(matched_columns).decode(batch.shots.syndromes)[0]
    if batch.overturned:
        rows, faults = batch.overturned
        edges[rows] = graph.columns_of_faults(faults)
    return graph.own_part(edges)


def _distinct(shots: Shots, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of `rows` for each syndrome, and for each row which that is. A small model has few."""
    if shots.fired is not None or not shots.syndromes.shape[1]:
        return rows, np.arange(len(rows))
    _, firsts, copies = np.unique(shots.syndromes[rows], True, True, axis=0)
    return rows[firsts], copies.ravel()
