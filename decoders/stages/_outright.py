"""The first stages that pass no messages."""

from dataclasses import dataclass

import numpy as np

from codes.gf2 import pack, unpack
from decoders.interface import stage
from decoders.plans import Batch, Passed, Problem, Stage
from decoders.solvers import ExactTable, LikeliestError, Matching
from decoders.split_graph import Graphs, LogicalLoops


@dataclass(frozen=True)
class LookUp(Stage):
    """A code's likeliest error, or a model's likeliest effects, from a table of every syndrome."""

    name = "exact"

    def run(self, problem: Problem, batch: Batch) -> None:
        if not problem.is_code:
            batch.effects, solved = problem.table(ExactTable).likeliest(batch.shots.syndromes)
        else:
            graph, priors = problem.graph, problem.priors_for(batch.shots)
            syndromes = unpack(batch.shots.syndromes, graph.checks)
            errors = problem.table(LikeliestError).errors(syndromes, priors)
            ruled_out = np.flatnonzero(~priors.allows(errors, np.arange(len(errors))))
            errors[ruled_out] = priors.guess(ruled_out, graph.bits)
            batch.effects = pack(errors)
            solved = (graph.syndromes_of(errors) == syndromes).all(axis=1)
        batch.stages[solved] = stage.EXACT


@dataclass(frozen=True)
class Match(Stage):
    """Its answers are final."""

    name = "matching"

    def run(self, problem: Problem, batch: Batch) -> None:
        batch.effects, solved = problem.table(Matching).decode(batch.shots.syndromes)
        batch.stages[solved] = stage.MATCHING


def matched_columns(problem: Problem) -> Matching:
    """The same matching, made to give its edges, as columns of the split graph."""
    return Matching(problem, problem.table(Graphs).graph.columns_by_basis())


@dataclass(frozen=True)
class MatchFirst(Stage):
    """Matching that passes a shot on if its gap is under `trust` nats. See `LogicalLoops`."""

    name = "matching"
    trust: float

    @property
    def settings(self) -> str:
        return f"final from a gap of {self.trust:.1f}"

    def run(self, problem: Problem, batch: Batch) -> None:
        graph = problem.table(Graphs).graph
        columns, solved = problem.table(matched_columns).decode(batch.shots.syndromes)
        doubtful = np.flatnonzero(
            ~solved | (problem.table(LogicalLoops).gaps(columns) < self.trust)
        )
        batch.passed = Passed(None, graph.solutions(batch.shots, columns, 0), doubtful)
        batch.effects = graph.effects_of(graph.own_part(columns))
        batch.stages[solved] = stage.MATCHING
