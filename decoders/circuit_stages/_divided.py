"""The stages that hand a shot to smaller problems, each with its own plan."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from codes.gf2 import move_bits, pack, parities, unpack
from decoders.circuit_stages._problem import FaultBatch, FaultProblem, FaultStage, Piece
from decoders.interface import all_right, stage
from decoders.split_graph import Shots
from decoders.windows import Windowing


@dataclass(frozen=True)
class Divided(FaultStage):
    @abstractmethod
    def problems(self, problem: FaultProblem) -> list[FaultProblem]:
        """One for each of `parts`."""

    def _effects_of(
        self, part: int, within: FaultProblem, shots: Shots, batch: FaultBatch
    ) -> np.ndarray:
        """Run one part's plan, and add its work and its doubt to the batch's."""
        found = self.parts[part][1].run(within, FaultBatch(shots)).answered(within)
        batch.sweeps, batch.stages = (
            batch.sweeps + found.sweeps,
            stage.dearer(batch.stages, found.stages),
        )
        batch.log_odds = all_right(
            [odds for odds in (batch.log_odds, found.log_odds) if odds is not None]
        )
        return unpack(found.effects, within.model.effects.shape[0])


@dataclass(frozen=True)
class InWindows(Divided):
    """Each window's oldest faults are taken as fact, and what they flip is carried to the next."""

    name = "windows"
    windowing: Windowing
    count: int

    @property
    def settings(self) -> str:
        return f"{self.count} of {self.windowing.size} rounds, {self.windowing.step} apart"

    def problems(self, problem: FaultProblem) -> list[FaultProblem]:
        return problem.cut(self.windowing).problems

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        (windows, kinds, problems), count = (
            problem.cut(self.windowing),
            problem.model.effects.shape[0],
        )
        rows, fired = batch.shots.syndromes.view(np.uint8), batch.shots.fired
        flips, carry = np.zeros((len(rows), count), np.uint8), np.zeros((len(rows), 0), np.uint8)
        for window, kind in zip(windows, kinds):
            first, end = window.detectors.start, window.detectors.stop
            own = unpack(rows[:, first // 8 : (end + 7) // 8], end - first // 8 * 8)[:, first % 8 :]
            own[:, : window.lead] &= window.other[: window.lead]
            own[:, window.lead : window.lead + carry.shape[1]] ^= carry
            shots = Shots(pack(own), None if fired is None else fired[:, window.heralds])
            effects = self._effects_of(kind, problems[kind], shots, batch)
            flips ^= effects[:, :count]
            carry = effects[:, count:]
        batch.effects = pack(flips)


@dataclass(frozen=True)
class _InPieces(Divided):
    @abstractmethod
    def _pieces(self, problem: FaultProblem) -> list[Piece]: ...

    def problems(self, problem: FaultProblem) -> list[FaultProblem]:
        return [piece.problem for piece in self._pieces(problem)]

    def run(self, problem: FaultProblem, batch: FaultBatch) -> None:
        flips = np.zeros((len(batch.stages), problem.model.effects.shape[0]), np.uint8)
        for part, piece in enumerate(self._pieces(problem)):
            shots = _shots_of(piece, batch.shots, problem.model.detectors)
            flips ^= parities(piece.effects, self._effects_of(part, piece.problem, shots, batch))
        batch.effects = pack(flips)


def _shots_of(piece: Piece, shots: Shots, detectors: int) -> Shots:
    if piece.detectors is None:
        return shots
    places, count = np.full(detectors, -1), len(piece.detectors)
    places[piece.detectors] = np.arange(count)
    own = np.zeros((len(shots.syndromes), (count + 63) // 64), np.uint64)
    fired = None if shots.fired is None else shots.fired[:, piece.heralds]
    return Shots(move_bits(shots.syndromes, places, own), fired)


@dataclass(frozen=True)
class ByBasis(_InPieces):
    """The observables of each basis in turn, with the other basis's detectors as advice."""

    name = "bases"

    def _pieces(self, problem: FaultProblem) -> list[Piece]:
        return problem.bases


@dataclass(frozen=True)
class InModelParts(_InPieces):
    """One trial chooses the settings for all of a graph, and a run counts as a vote only if it
    solves all of it. So two models side by side could fail several times more often than apart."""

    name = "parts"

    @property
    def settings(self) -> str:
        return f"{len(self.parts)} that bear on observables"

    def _pieces(self, problem: FaultProblem) -> list[Piece]:
        return problem.parts
