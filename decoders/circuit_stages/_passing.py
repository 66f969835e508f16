"""Message passing, by ever dearer means until an answer can be trusted."""

from dataclasses import dataclass

import numpy as np

from decoders.circuit_stages._problem import FaultBatch, FaultProblem, FaultStage, Passed
from decoders.code_stages import FloatPass
from decoders.engine import Leg
from decoders.interface import stage
from decoders.split_graph import (
    SPLIT_SWEEPS,
    UNIT,
    Damping,
    Solutions,
    Wave,
    contest,
    settled,
)


@dataclass(frozen=True)
class FirstPass(FaultStage):
    """A run on the observables' basis alone. An answer with less doubt than `trust` is final."""

    name = "min-sum"
    damping: Damping
    trust: float

    @property
    def settings(self) -> str:
        return f"scale {self.damping.scale:g}, final under a doubt of {self.trust:.1f}"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        first, graph = problem.graphs.first(batch.shots, self.damping), problem.graphs.graph
        nothing = np.zeros((len(first.costs), graph.words), np.uint64)
        columns = graph.with_own_part(nothing, first.columns)
        best = Solutions(columns, *(part.copy() for part in first[1:]))
        batch.passed = Passed(first, best, np.flatnonzero(first.doubt >= self.trust))
        batch.stages[:] = stage.MIN_SUM


@dataclass(frozen=True)
class SplitPass(FaultStage):
    """A run on both bases. If it agrees with the first, the answer is seconded."""

    name = "split-graph"
    damping: Damping

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        passed = _passed(batch)
        if passed.first and len(rows := passed.doubtful):
            first = passed.first.of(rows)
            best = problem.graphs.split(batch.shots.of(rows), first, self.damping)
            best.sweeps[:] += first.sweeps
            passed.best.update(rows, best)
            batch.stages[rows] = stage.SPLIT_GRAPH


@dataclass(frozen=True)
class Rivals(FaultStage):
    """Runs under shaken priors, whose best pieces are fused until enough agree.

    Attributes:
        effort: of the clusters that first solve a shot with heralds.
        even_if_seconded: or else only the doubtful shots that are not.
    """

    name = "rivals"
    damping: Damping
    legs: int
    effort: int
    even_if_seconded: bool

    @property
    def settings(self) -> str:
        return f"{self.legs} legs"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        passed, scale = _passed(batch), self.damping.scale
        if not self.even_if_seconded:
            passed.doubtful = passed.doubtful[~passed.best.is_seconded[passed.doubtful]]
        if not len(rows := passed.doubtful):
            return
        graph, shots, best = problem.graphs.graph, batch.shots.of(rows), passed.best.of(rows)
        best.support[:] = 0
        if shots.fired is not None:
            graph.fuse(shots, best, graph.from_priors(shots, self.effort)[None])
        scales = [min(scale + 0.05, 0.97)]
        if self.damping.strength:  # how much a heavy graph must be damped is only roughly known
            scales = [scale - 0.05, scale + 0.05, scale - 0.12]
        contest(graph, shots, best, range(self.legs), scales)
        passed.best.update(rows, best)
        batch.stages[rows] = stage.RIVALS


@dataclass(frozen=True)
class SearchClasses(FaultStage):
    """The lightest solution of each logical class, for shots that rivals have not settled."""

    name = "search"
    waves: tuple[Wave, ...]
    even_if_settled: bool

    @property
    def settings(self) -> str:
        return f"{len(self.waves)} waves"

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        passed = _passed(batch)
        rows = passed.doubtful[(~settled(passed.best) | self.even_if_settled)[passed.doubtful]]
        if len(rows):
            best = passed.best.of(rows)
            problem.graphs.search.improve(batch.shots.of(rows), best, self.waves)
            passed.best.update(rows, best)
            batch.stages[rows], passed.gaps[rows] = stage.SEARCH, best.leads


@dataclass(frozen=True)
class GrowClusters(FaultStage):
    """Linear algebra around detectors that are still unexplained.

    Attributes:
        steering: runs whose beliefs choose the clusters' faults.
        sum_product: a pass in floats besides. It is slow, and finds what min-sum misses on heavy
            checks.
    """

    name = "clusters"
    damping: Damping
    steering: int
    effort: int
    sum_product: FloatPass | None

    @property
    def settings(self) -> str:
        return f"steered by {self.steering} runs" + ", and sum-product" * bool(self.sum_product)

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        passed = _passed(batch)
        if not len(rows := passed.doubtful[passed.best.missed[passed.doubtful] > 0]):
            return
        graph, shots, best = problem.graphs.graph, batch.shots.of(rows), passed.best.of(rows)
        legs = [Leg(200 + run, 0.3, 0.3, 2 * UNIT * (run > 0)) for run in range(self.steering)]
        found = graph.run(shots, SPLIT_SWEEPS, self.damping.scale, legs, beliefs=True)
        mended = [
            graph.mended(shots, best.columns, beliefs, self.effort)
            for beliefs in np.split(found.beliefs, len(legs))
        ]
        if self.sum_product:
            mended.append(graph.by_sum_product(shots, self.sum_product))
        graph.fuse(shots, best, np.array(mended))
        passed.best.update(rows, best)
        batch.stages[rows], passed.gaps[rows] = stage.CLUSTERS, np.inf


def _passed(batch: FaultBatch) -> Passed:
    assert batch.passed, "a first pass or a matching comes before"
    return batch.passed
