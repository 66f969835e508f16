"""A fault model with the tables that stages need of it, and a batch of its shots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.support import prepared, setting_up
from decoders.circuit_stages._light_faults import LightFaults, Overturned
from decoders.circuit_stages._matched import MatchedFaults
from decoders.fault_model import (
    FaultModel,
    bases_of,
    other_basis,
    part_numbers,
    trial_shots,
)
from decoders.interface import Plan, Stage, stage
from decoders.solvers import ExactTable
from decoders.split_graph import Graphs, LogicalLoops, Shots, Solutions
from decoders.windows import Window, Windowing, cut, whole_history

_PROBE_TURNS = 6  # of a loop: enough to show its rounds and its bases
_MOST_PARTS = 8  # each has its own trials, which take a second or more


class Piece(NamedTuple):
    """A smaller problem, and its places in the whole. Without `detectors`, it has them all."""

    problem: "FaultProblem"
    effects: sparse.csr_matrix  # shape (the whole's, its own): what each of its own adds
    detectors: np.ndarray | None = None
    heralds: np.ndarray | slice = slice(None)


class Cut(NamedTuple):
    """Windows that are alike share a problem. `kinds` has each window's index into `problems`."""

    windows: list[Window]
    kinds: list[int]
    problems: list["FaultProblem"]


class FaultProblem:
    """The model may be folded. `herald_chances` lets trials be drawn from one with heralds."""

    def __init__(
        self,
        model: FaultModel,
        herald_chances: np.ndarray | None = None,
        window: Window | None = None,
    ) -> None:
        self.model, self.herald_chances = model, herald_chances
        self._cuts: dict[Windowing, Cut] = {}
        if window:
            self.window = window

    @prepared
    def window(self) -> Window:
        """The whole history, unless it was made from a window."""
        model = self.model.unrolled()
        if ExactTable.fits(self.model) or not model.checks.nnz:
            return whole_history(model, np.zeros(model.detectors, np.bool_))
        return whole_history(model, other_basis(model))

    @prepared
    def probe(self) -> "FaultProblem":
        """The same with a short loop, or itself if it has none."""
        loop = self.model.loop
        if loop is None:
            return self
        return FaultProblem(
            self.model.unrolled(min(loop.repeats, _PROBE_TURNS)), self.herald_chances
        )

    @prepared
    def graphs(self) -> Graphs:
        return Graphs(self.window)

    @prepared
    def table(self) -> ExactTable:
        return ExactTable(self.window.model)

    @prepared
    def matched(self) -> MatchedFaults:
        return MatchedFaults(self.window)

    @prepared
    def loops(self) -> LogicalLoops:
        return LogicalLoops(self.graphs.graph)

    @prepared
    def light_faults(self) -> LightFaults:
        return LightFaults(self.model.unrolled(), self.herald_chances)

    @prepared
    def bases(self) -> list[Piece]:
        """Two, if some effects depend on one basis and the rest on the other; or else none."""
        return [
            Piece(FaultProblem(basis.of(self.model), self.herald_chances), basis.back)
            for basis in bases_of(self.probe.model)
        ]

    @prepared
    def parts(self) -> list[Piece]:
        """Those that share no detector, and bear on some effect; none if it is connected."""
        short = self.probe.model
        if not short.checks.nnz or not part_numbers(short.checks, _MOST_PARTS)[0].any():
            return []
        if self.model.loop and self.model.load > 1:  # each part would be held unrolled
            return []
        model = self.model.unrolled()
        of_faults, of_detectors = part_numbers(model.checks, _MOST_PARTS)
        return [
            self._part(model.of_faults(np.flatnonzero(of_faults == part)), of_detectors == part)
            for part in np.unique(of_faults[model.outcomes() != 0])
        ]

    def _part(self, model: FaultModel, detectors: np.ndarray) -> Piece:
        effects = np.flatnonzero(model.effects.getnnz(axis=1))
        back = sparse.identity(model.effects.shape[0], np.uint8, "csr")[:, effects]
        readout = None if model.readout is None else model.readout[:, effects]
        model = replace(
            model.on_detectors(detectors), effects=model.effects[effects], readout=readout
        )
        if model.raised is None or self.herald_chances is None:
            return Piece(FaultProblem(model), back, np.flatnonzero(detectors))
        heralds = np.flatnonzero(model.raised.getnnz(axis=1))
        problem = FaultProblem(
            replace(model, raised=model.raised[heralds]), self.herald_chances[heralds]
        )
        return Piece(problem, back, np.flatnonzero(detectors), heralds)

    def cut(self, windowing: Windowing) -> Cut:
        if windowing not in self._cuts:
            with setting_up:
                windows = cut(self.model, windowing, None if self.model.loop else self.window.other)
            distinct = {id(window.model): window for window in windows}
            numbers = {key: number for number, key in enumerate(distinct)}
            kinds = [numbers[id(window.model)] for window in windows]
            self._cuts[windowing] = Cut(windows, kinds, list(map(self._within, distinct.values())))
        return self._cuts[windowing]

    def _within(self, window: Window) -> "FaultProblem":
        chances = None if self.herald_chances is None else self.herald_chances[window.heralds]
        return FaultProblem(window.model, chances, window)

    def trial(self, count: int, stream: int, louder: float = 1) -> tuple[Shots, np.ndarray]:
        """Shots, and the own parts that really happened."""
        model, chances = self.window.model, self.herald_chances
        trial = trial_shots(model, count, stream, louder=louder, herald_chances=chances)
        return Shots(trial.syndromes, trial.fired), self.graphs.graph.own_part_of_faults(
            trial.faults
        )


class Passed:
    """The solutions so far, with a row for each shot of a batch.

    Attributes:
        first: the first pass's own solutions; None after matching.
        best: on the split graph.
        is_weighed: whether `best` has the other basis too.
        doubtful: the shots that go on to the next stage.
        gaps: nats to the next class; infinite for a shot that was not searched.
    """

    def __init__(self, first: Solutions | None, best: Solutions, doubtful: np.ndarray) -> None:
        self.first, self.best, self.doubtful = first, best, doubtful
        self.is_weighed = np.zeros(len(best.costs), np.bool_)
        self.is_weighed[doubtful] = True
        self.gaps = np.full(len(best.costs), np.inf)


class FaultBatch:
    """Shots on their way through the stages. An answer is held as packed `effects`, or while
    it may still be improved, as the solutions in `passed`."""

    effects: np.ndarray

    def __init__(self, shots: Shots) -> None:
        self.shots, count = shots, len(shots.syndromes)
        self.sweeps, self.stages = np.zeros(count, np.int32), np.full(count, stage.EXACT, np.uint8)
        self.passed: Passed | None = None
        self.overturned: Overturned | None = None
        self.log_odds: np.ndarray | None = None

    def answered(self, problem: FaultProblem) -> "FaultBatch":
        """With `effects`, `sweeps` and `stages` brought up to date."""
        if self.passed:
            graph, best = problem.graphs.graph, self.passed.best
            self.effects, self.sweeps = graph.effects_of(graph.own_part(best.columns)), best.sweeps
            self.stages[best.missed > 0] = stage.UNSOLVED
        return self

    @property
    def costs(self) -> np.ndarray:
        """Of the answers, in nats on both bases; infinite where that is not known. A herald makes
        each basis's part of a fault cheap by itself, so the graph's costs may then be too low."""
        if not self.passed or self.shots.fired is not None:
            return np.full(len(self.stages), np.inf)
        best = self.passed.best
        return np.where(self.passed.is_weighed & (best.missed == 0), best.costs, np.inf)

    def own_parts(self, problem: FaultProblem) -> np.ndarray:
        """The answers of message passing or of matching, as packed columns of the own basis."""
        graph = problem.graphs.graph
        if self.passed:
            return graph.own_part(self.passed.best.columns)
        edges = problem.matched.columns(self.shots.syndromes, graph)[0]
        if self.overturned:
            rows, faults, _ = self.overturned
            edges[rows] = graph.columns_of_faults(faults)
        return graph.own_part(edges)


FaultStage = Stage[FaultProblem, FaultBatch]
FaultPlan = Plan[FaultProblem, FaultBatch]
