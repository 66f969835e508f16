"""Message passing on a fault model, by ever dearer means until an answer can be trusted."""

from dataclasses import dataclass

import numpy as np

from decoders.interface import stage
from decoders.plans import Batch, Passed, Problem, Solutions, Stage
from decoders.split_graph import Damping, Graphs, Wave, contest, settled


@dataclass(frozen=True)
class FirstPass(Stage):
    """A run on the observables' basis alone. An answer with less doubt than `trust` is final."""

    name = "min-sum"
    damping: Damping
    trust: float

    @property
    def settings(self) -> str:
        limit = "once solved" if np.isinf(self.trust) else f"under a doubt of {self.trust:.1f}"
        return f"scale {self.damping.scale:g}, final {limit}"

    def run(self, problem: Problem, batch: Batch) -> None:
        graphs = problem.table(Graphs)
        first, graph = graphs.first(batch.shots, self.damping), graphs.graph
        nothing = np.zeros((len(first.costs), graph.words), np.uint64)
        columns = graph.with_own_part(nothing, first.columns)
        best = Solutions(columns, *(part.copy() for part in first[1:]))
        batch.passed = Passed(first, best, np.flatnonzero(first.doubt >= self.trust))
        batch.effects, batch.sweeps = graph.effects_of(first.columns), best.sweeps
        batch.stages[first.missed == 0] = stage.MIN_SUM


@dataclass(frozen=True)
class SplitPass(Stage):
    """A run on both bases. If it agrees with the first, the answer is seconded."""

    name = "split-graph"
    damping: Damping

    def run(self, problem: Problem, batch: Batch) -> None:
        passed = _passed(batch)
        if passed.first and len(rows := passed.doubtful):
            first = passed.first.of(rows)
            best = problem.table(Graphs).split(batch.shots.of(rows), first, self.damping)
            best.sweeps[:] += first.sweeps
            _keep(problem, batch, rows, best, stage.SPLIT_GRAPH)


@dataclass(frozen=True)
class Rivals(Stage):
    """Runs under shaken priors, whose best pieces are fused until enough agree.

    Attributes:
        effort: of the clusters that first solve a shot with heralds.
        even_if_seconded: or else only the doubtful shots that are not.
        jointly: whether runs that are stuck in different places add up to one that agrees.
    """

    name = "rivals"
    damping: Damping
    legs: int
    effort: int
    even_if_seconded: bool
    jointly: bool = True

    @property
    def settings(self) -> str:
        return f"{self.legs} legs"

    def run(self, problem: Problem, batch: Batch) -> None:
        passed, scale = _passed(batch), self.damping.scale
        if not self.even_if_seconded:
            passed.doubtful = passed.doubtful[~passed.best.is_seconded[passed.doubtful]]
        if not len(rows := passed.doubtful):
            return
        graph, shots, best = problem.table(Graphs).graph, batch.shots.of(rows), passed.best.of(rows)
        best.support[:], best.unconfirmed[:] = 0, ~np.uint64(0)
        if shots.fired is not None:
            graph.fuse(shots, best, graph.from_priors(shots, self.effort)[None])
        scales = [min(scale + 0.05, 0.97)]
        if self.damping.strength:  # how much a heavy graph must be damped is only roughly known
            scales = [scale - 0.05, scale + 0.05, scale - 0.12]
        contest(graph, shots, best, self.legs, scales, self.jointly)
        _keep(problem, batch, rows, best, stage.RIVALS)


@dataclass(frozen=True)
class SearchClasses(Stage):
    """The lightest solution of each logical class, for shots that rivals have not settled."""

    name = "search"
    waves: tuple[Wave, ...]
    even_if_settled: bool

    @property
    def settings(self) -> str:
        return f"{len(self.waves)} waves"

    def run(self, problem: Problem, batch: Batch) -> None:
        passed = _passed(batch)
        rows = passed.doubtful[(~settled(passed.best) | self.even_if_settled)[passed.doubtful]]
        if len(rows):
            best = passed.best.of(rows)
            problem.table(Graphs).search.improve(batch.shots.of(rows), best, self.waves)
            _keep(problem, batch, rows, best, stage.SEARCH)
            passed.gaps[rows] = best.leads


@dataclass(frozen=True)
class GrowClusters(Stage):
    """Linear algebra around detectors that are still unexplained."""

    name = "clusters"
    damping: Damping
    effort: int

    def run(self, problem: Problem, batch: Batch) -> None:
        passed = _passed(batch)
        if len(rows := passed.doubtful[passed.best.missed[passed.doubtful] > 0]):
            best = passed.best.of(rows)
            problem.table(Graphs).mend(batch.shots.of(rows), best, self.damping, self.effort)
            _keep(problem, batch, rows, best, stage.CLUSTERS)
            passed.gaps[rows] = np.inf


def _passed(batch: Batch) -> Passed:
    assert batch.passed, "a first pass or a matching comes before"
    return batch.passed


def _keep(problem: Problem, batch: Batch, rows: np.ndarray, best: Solutions, source: int) -> None:
    graph = problem.table(Graphs).graph
    _passed(batch).best.update(rows, best)
    batch.effects[rows] = graph.effects_of(graph.own_part(best.columns))
    batch.stages[rows], batch.sweeps[rows] = source * (best.missed == 0), best.sweeps
