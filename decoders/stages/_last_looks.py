"""The stages that look for a likelier answer, whichever stage has given one."""

from dataclasses import dataclass

import numpy as np

from decoders.interface import stage
from decoders.light_errors import LightErrors, LightFaults
from decoders.long_codes import LightRows
from decoders.plans import Batch, Problem, Stage
from decoders.split_graph import Graphs


@dataclass(frozen=True)
class AddRows(Stage):
    """See `LightRows`."""

    name = "light-rows"

    def run(self, problem: Problem, batch: Batch) -> None:
        priors = problem.priors_for(batch.shots)
        problem.table(LightRows).polish(batch.effects, batch.solved, priors)


@dataclass(frozen=True)
class SearchLightErrors(Stage):
    """An exhaustive search for a code's likelier error of up to `heaviest` flips.

    Attributes:
        every_shot: or else only those that reached sum-product.
        by_pieces: heavier answers are searched too, each piece by itself. After `relay`, all are.
    """

    name = "search"
    heaviest: int
    every_shot: bool
    by_pieces: bool

    @property
    def settings(self) -> str:
        shots = "every shot" if self.every_shot else "hard shots"
        return f"{self.heaviest} flips, on {shots}" + ", by pieces" * self.by_pieces

    def run(self, problem: Problem, batch: Batch) -> None:
        rows = (stage.has_reached(batch.stages, stage.SUM_PRODUCT) | self.every_shot).nonzero()[0]
        if not len(rows):
            return
        search, shots = problem.table(LightErrors), batch.shots.of(rows)
        errors, priors = batch.effects[rows], problem.priors_for(shots)
        found = search.improve(shots.syndromes, errors, batch.solved[rows], priors, self.heaviest)
        # Retries are too dear for a trial to show what misleads them, and this adds little to them.
        by_pieces = stage.has_reached(batch.stages[rows], stage.RELAY) | self.by_pieces
        batch.stages[rows[found]] = stage.SEARCH
        if by_pieces.any():
            found = search.improve_pieces(errors, batch.solved[rows] & by_pieces, priors)
            batch.stages[rows[found]] = stage.SEARCH
        batch.effects[rows] = errors


@dataclass(frozen=True)
class SearchLightFaults(Stage):
    """See `LightFaults`. It looks for up to `heaviest` faults, or `if_disputed` on a shot that has
    been to rivals."""

    name = "light-faults"
    heaviest: int
    if_disputed: int

    @property
    def settings(self) -> str:
        further = f", or {self.if_disputed} if disputed" * (self.if_disputed > self.heaviest)
        return f"{self.heaviest} faults{further}"

    def run(self, problem: Problem, batch: Batch) -> None:
        is_disputed = stage.has_reached(batch.stages, stage.RIVALS)
        heaviest = np.where(is_disputed, self.if_disputed, self.heaviest)
        rows, faults, effects = problem.table(LightFaults).overturned(batch, heaviest)
        batch.effects[rows], batch.stages[rows] = effects, stage.SEARCH
        batch.overturned = rows, faults
        if passed := batch.passed:
            passed.best.columns[rows] = problem.table(Graphs).graph.columns_of_faults(faults)
            passed.best.missed[rows], passed.is_weighed[rows], passed.gaps[rows] = 0, True, np.inf
        if batch.log_odds is not None:
            batch.log_odds[rows] = 0  # the bases disagree with the whole, so it is a close call
