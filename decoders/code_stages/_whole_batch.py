"""The stages that work on packed shots: those before sum-product, and the last looks after it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from codes.gf2 import pack, unpack, weights
from decoders.code_stages._batch import CodeBatch
from decoders.code_stages._parts import together
from decoders.code_stages._problem import CodeStage, MatrixProblem
from decoders.engine import LaneSettings, Priors
from decoders.interface import Result, stage


@dataclass(frozen=True)
class LookUp(CodeStage):
    """The likeliest error, from a table of every syndrome."""

    name = "exact"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        batch.offer_to(partial(_looked_up, problem, batch.priors))


def _looked_up(problem: MatrixProblem, priors: Priors, packed: np.ndarray) -> Result:
    graph, trellis = problem.graph, problem.trellis
    syndromes = unpack(packed, graph.checks)
    if priors.per_shot:
        errors = np.zeros((len(syndromes), graph.bits), np.uint8)
        for shot, syndrome in enumerate(syndromes):
            errors[shot] = trellis.look_up(trellis.table(priors, shot), syndrome[None])
    else:
        table = problem.table if priors is problem.priors else trellis.table(priors, 0)
        errors = trellis.look_up(table, syndromes)
    allowed = priors.allows(errors, np.arange(len(errors)))
    errors[~allowed] = priors.guess(np.flatnonzero(~allowed), graph.bits)
    solved = (graph.syndromes_of(errors) == syndromes).all(axis=1)
    sweeps = np.zeros(len(errors), np.int32)
    return Result(pack(errors), solved, sweeps, solved * np.uint8(stage.EXACT))


@dataclass(frozen=True)
class InParts(CodeStage):
    """A retry counts only if it solves the whole of its graph, and one trial chooses the stages for
    all of it. So two codes side by side would fail many times more often together than apart."""

    name = "parts"

    @property
    def settings(self) -> str:
        return f"{len(self.parts)} parts"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        batch.offer_to(partial(self._solve, problem, batch.priors))

    def _solve(self, problem: MatrixProblem, priors: Priors, packed: np.ndarray) -> Result:
        syndromes = unpack(packed, problem.graph.checks)
        errors, results = np.zeros((len(packed), problem.graph.bits), np.uint8), []
        for (part, within), (_, plan) in zip(problem.parts, self.parts, strict=True):
            own = within.priors if priors is problem.priors else priors.of_sites(part.sites)
            shots = CodeBatch(pack(syndromes.take(part.checks, axis=1)), own)
            results.append(plan.run(within, shots).result)
            errors[:, part.bits] = unpack(results[-1].errors, len(part.bits))
        return together(pack(errors), results)


@dataclass(frozen=True)
class MatchCode(CodeStage):
    name = "matching"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        assert problem.matching
        batch.offer_to(problem.matching.settle)


@dataclass(frozen=True)
class FlipBits(CodeStage):
    """An answer of more than `heaviest` flips is passed on."""

    name = "bit-flipping"
    heaviest: float

    @property
    def settings(self) -> str:
        return f"up to {self.heaviest:.0f} flips"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        batch.offer_to(partial(problem.flipping.run, heaviest=self.heaviest))


@dataclass(frozen=True)
class MinSum(CodeStage):
    """In 8-bit lanes. An answer of more than `heaviest` flips is passed on, as saturation can lock
    a run onto the error plus a heavy codeword, such as all ones."""

    name = "min-sum"
    heaviest: float
    lanes: LaneSettings

    @property
    def settings(self) -> str:
        return f"{self.lanes.max_iterations} sweeps, scale {self.lanes.scale:g}"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        batch.offer_to(partial(self._solve, problem))

    def _solve(self, problem: MatrixProblem, syndromes: np.ndarray) -> Result:
        columns, shots = problem.dense_columns, np.arange(len(syndromes))
        dense = columns.likely(syndromes)
        errors, converged, sweeps, _ = problem.eight_bit_graph.run(
            columns.without(syndromes, dense), shots, self.lanes
        )
        columns.restore(errors, dense)
        converged &= weights(errors) <= self.heaviest
        return Result(errors, converged, sweeps, converged * np.uint8(stage.MIN_SUM))


@dataclass(frozen=True)
class AddRows(CodeStage):
    """See `LightRows`."""

    name = "light-rows"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        problem.light_rows.polish(batch.result.errors, batch.result.converged, batch.priors)


@dataclass(frozen=True)
class SearchLightErrors(CodeStage):
    """An exhaustive search for a likelier error of up to `heaviest` flips.

    Attributes:
        every_shot: or else only those that reached sum-product.
        by_pieces: heavier answers are searched too, each piece by itself.
    """

    name = "search"
    heaviest: int
    every_shot: bool
    by_pieces: bool

    @property
    def settings(self) -> str:
        shots = "every shot" if self.every_shot else "hard shots"
        return f"{self.heaviest} flips, on {shots}" + ", by pieces" * self.by_pieces

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        result, rows = batch.result, batch.hard_rows
        if self.every_shot:
            self._improve(problem, batch.syndromes, result, batch.priors)
        elif len(rows):
            found = result[rows]
            self._improve(problem, batch.syndromes[rows], found, batch.priors.select(rows))
            result.errors[rows], result.stages[rows] = found.errors, found.stages
            result.converged[rows] = found.converged

    def _improve(
        self, problem: MatrixProblem, syndromes: np.ndarray, result: Result, priors: Priors
    ) -> None:
        problem.light_errors.improve(syndromes, result, priors, self.heaviest)
        if self.by_pieces:
            problem.light_errors.improve_pieces(result, priors, self.heaviest)
