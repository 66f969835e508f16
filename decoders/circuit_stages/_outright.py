"""The stages that pass no messages."""

from dataclasses import dataclass

import numpy as np

from decoders.circuit_stages._problem import FaultBatch, FaultProblem, FaultStage, Passed
from decoders.interface import stage


@dataclass(frozen=True)
class LookUpClass(FaultStage):
    """The likeliest effects, from a table of every syndrome."""

    name = "exact"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        batch.effects, possible = problem.table.likeliest(batch.shots.syndromes)
        batch.stages = possible * np.uint8(stage.EXACT)


@dataclass(frozen=True)
class MatchFaults(FaultStage):
    """Its answers are final."""

    name = "matching"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        batch.effects, possible = problem.matched.effects(batch.shots.syndromes)
        batch.stages = possible * np.uint8(stage.MATCHING)


@dataclass(frozen=True)
class MatchFirst(FaultStage):
    """Matching that passes a shot on if its gap is under `trust` nats. See `LogicalLoops`."""

    name = "matching"
    trust: float

    @property
    def settings(self) -> str:
        return f"final from a gap of {self.trust:.1f}"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        graph = problem.graphs.graph
        columns, possible = problem.matched.columns(batch.shots.syndromes, graph)
        doubtful = np.flatnonzero(~possible | (problem.loops.gaps(columns) < self.trust))
        batch.passed = Passed(None, graph.solutions(batch.shots, columns, 0), doubtful)
        batch.passed.is_weighed[:], batch.stages[:] = True, stage.MATCHING


@dataclass(frozen=True)
class SearchLightFaults(FaultStage):
    """See `LightFaults`. It looks for up to `heaviest` faults, or `if_disputed` on a shot that has
    been to rivals."""

    name = "light-faults"
    heaviest: int
    if_disputed: int

    @property
    def settings(self) -> str:
        further = f", or {self.if_disputed} if disputed" * (self.if_disputed > self.heaviest)
        return f"{self.heaviest} faults{further}"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        passed = batch.answered(problem).passed
        heaviest = np.where(is_disputed(batch.stages), self.if_disputed, self.heaviest)
        found = problem.light_faults.overturned(batch.shots, batch.effects, batch.costs, heaviest)
        rows, batch.overturned = found.rows, found
        batch.effects[rows], batch.stages[rows] = found.effects, stage.SEARCH
        if passed:
            passed.best.columns[rows] = problem.graphs.graph.columns_of_faults(found.faults)
            passed.best.missed[rows], passed.is_weighed[rows], passed.gaps[rows] = 0, True, np.inf
        if batch.log_odds is not None:
            batch.log_odds[rows] = 0  # the bases disagree with the whole, so it is a close call


def is_disputed(stages: np.ndarray) -> np.ndarray:
    return stage.COST[stages] >= stage.COST[stage.RIVALS]
