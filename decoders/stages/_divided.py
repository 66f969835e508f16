"""The stages that hand a shot to smaller problems, each with its own plan."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from codes.gf2 import pack, unpack
from decoders.fault_model import Shots
from decoders.interface import both_right, stage
from decoders.plans import Batch, Problem, Stage
from decoders.stages._pieces import Piece, bases, halves, parts
from decoders.windows import Window, Windowing, cut


@dataclass(frozen=True)
class Divided(Stage):
    @abstractmethod
    def problems(self, problem: Problem) -> dict[str, Problem]:
        """One for each of `parts`, under its label."""

    def _answer(
        self, part: int, within: Problem, shots: Shots, batch: Batch, dearest: stage.Dearest
    ) -> np.ndarray:
        """Run one part's plan, and add its work and its doubt to the batch's."""
        found = self.parts[part][1].run(within, shots)
        dearest.add(found.stages, shots.syndromes)
        batch.stages, batch.sweeps = dearest.stages, batch.sweeps + found.sweeps
        if batch.log_odds is None or found.log_odds is None:
            batch.log_odds = found.log_odds
        else:
            batch.log_odds = both_right(batch.log_odds, found.log_odds)
        return found.effects


@dataclass(frozen=True)
class Separated(Divided):
    """Its pieces are decoded without regard to each other, and their effects are added up."""

    @abstractmethod
    def pieces(self, problem: Problem) -> list[Piece]:
        """None if the problem cannot be divided in this way."""

    def problems(self, problem: Problem) -> dict[str, Problem]:
        return {piece.label: piece.problem for piece in self.pieces(problem)}

    def run(self, problem: Problem, batch: Batch) -> None:
        dearest = stage.Dearest(len(batch.stages))
        for part, piece in enumerate(self.pieces(problem)):
            found = self._answer(part, piece.problem, piece.shots_of(batch.shots), batch, dearest)
            batch.effects ^= piece.effects_of(found)


@dataclass(frozen=True)
class InHalves(Separated):
    """A CSS code's X errors, and its Z errors."""

    name = "halves"

    def pieces(self, problem: Problem) -> list[Piece]:
        return problem.table(halves)


@dataclass(frozen=True)
class InParts(Separated):
    """One trial chooses the settings for all of a graph, and a retry counts only if it solves all
    of it. So two problems side by side would fail many times more often together than apart."""

    name = "parts"

    def pieces(self, problem: Problem) -> list[Piece]:
        return problem.table(parts)


@dataclass(frozen=True)
class ByBasis(Separated):
    """The observables of each basis in turn, with the other basis's detectors as advice."""

    name = "bases"

    def pieces(self, problem: Problem) -> list[Piece]:
        return problem.table(bases)


class _Cut:
    """Windows that are alike share a problem. `kinds` has each window's index into `problems`."""

    def __init__(self, problem: Problem, windowing: Windowing) -> None:
        self.windows = cut(problem.model if problem.model.loop else problem.whole, windowing)
        models = list(dict.fromkeys(window.model for window in self.windows))
        self.kinds = [models.index(window.model) for window in self.windows]
        self.problems = [Problem(model) for model in models]


@dataclass(frozen=True)
class InWindows(Divided):
    """Each window's oldest faults are taken as fact, and what they flip is carried to the next."""

    name = "windows"
    windowing: Windowing

    @property
    def settings(self) -> str:
        return f"of {self.windowing.size} rounds, {self.windowing.step} apart"

    def count(self, problem: Problem) -> int:
        return len(problem.table(_Cut, self.windowing).windows)

    def problems(self, problem: Problem) -> dict[str, Problem]:
        history = problem.table(_Cut, self.windowing)
        return {f"window {history.kinds.index(k)}": own for k, own in enumerate(history.problems)}

    def run(self, problem: Problem, batch: Batch) -> None:
        history, count = problem.table(_Cut, self.windowing), problem.model.effects.shape[0]
        dearest = stage.Dearest(len(batch.stages))
        flips = np.zeros((len(batch.stages), count), np.uint8)
        carried = flips[:, :0]
        for window, kind in zip(history.windows, history.kinds):
            within, shots = history.problems[kind], _seen_in(window, batch.shots, carried)
            found = self._answer(kind, within, shots, batch, dearest)
            effects = unpack(found, within.model.effects.shape[0])
            flips ^= effects[:, :count]
            carried = effects[:, count:]
        batch.effects = pack(flips)


def _seen_in(window: Window, shots: Shots, carried: np.ndarray) -> Shots:
    first, end, lead = window.detectors.start, window.detectors.stop, len(window.lead)
    whole_bytes = shots.syndromes.view(np.uint8)[:, first // 8 : (end + 7) // 8]
    own = unpack(whole_bytes, end - first // 8 * 8)[:, first % 8 :]
    own[:, :lead] &= window.lead
    own[:, lead : lead + carried.shape[1]] ^= carried
    return Shots(pack(own), None if shots.fired is None else shots.fired[:, window.heralds])
