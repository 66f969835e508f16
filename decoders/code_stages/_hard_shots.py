"""Sum-product, and for the shots that it leaves in doubt: repair, retries and linear algebra."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from codes.gf2 import unpack, weights
from codes.support import Bits, stable_uniform
from decoders.code_stages._batch import CodeBatch, HardShots
from decoders.code_stages._phases import NARROW_PHASES, Phase, phase_of
from decoders.code_stages._problem import CodeStage, MatrixProblem
from decoders.engine import LAYERED, NARROW_LANES, BitMemory, Outcome, Priors, Tanner
from decoders.interface import Result, stage

_OSD_ALWAYS_PLAUSIBLE = 64
_QUEUED_RETRIES = 2048  # each takes a byte for each bit of the code
# Ordered statistics cannot mend a guess on a long, heavy code that leaves this share of the checks
# unsatisfied. It would take as long as ten retries.
_HOPELESS = 0.1


@dataclass(frozen=True)
class FloatPass(CodeStage):
    """Layered sum-product, with one memory `strength` for all bits. An answer that comes within
    `trusted` sweeps is final."""

    name = "sum-product"
    iterations: int
    scale: float
    strength: float
    trusted: int

    @property
    def settings(self) -> str:
        return f"{self.iterations} sweeps, final within {self.trusted}"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        if batch.is_new:
            batch.offer_to(partial(_without_errors, problem, batch.priors))
        if len(rows := batch.unsolved):
            syndromes = unpack(batch.syndromes[rows], problem.graph.checks)
            priors = batch.priors.select(rows)
            first = self.outcome(problem.graph, syndromes, priors, self.trusted)
            batch.hard, batch.hard_rows = HardShots(syndromes, priors, first, self.trusted), rows

    def outcome(
        self, graph: Tanner, syndromes: Bits, priors: Priors, beliefs_after: int
    ) -> Outcome:
        everyone, memory = np.arange(len(syndromes)), None
        if self.strength:
            strengths = np.full((1, graph.used), self.strength, np.float32)
            memory = BitMemory(
                strengths, np.zeros_like(everyone), priors.odds, priors.rows(everyone)
            )
        return graph.run(
            syndromes,
            priors,
            everyone,
            rule=LAYERED,
            max_iterations=self.iterations,
            scale=self.scale,
            memory=memory,
            beliefs_after=beliefs_after,
        )


def _without_errors(problem: MatrixProblem, priors: Priors, syndromes: np.ndarray) -> Result:
    """That solves an empty syndrome, and spares it a lane."""
    errors = np.zeros((len(syndromes), (problem.graph.bits + 63) // 64), np.uint64)
    empty = (weights(syndromes) == 0) & (priors is problem.priors and problem.nothing_is_likeliest)
    return Result(
        errors, empty, np.zeros(len(empty), np.int32), empty * np.uint8(stage.SUM_PRODUCT)
    )


@dataclass(frozen=True)
class Repair(CodeStage):
    """See `NearCodewords`."""

    name = "near-codeword"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        if shots := batch.hard:
            failed = np.flatnonzero(~shots.solved)
            _repair(problem, shots, failed, shots.errors[failed])


def _repair(problem: MatrixProblem, shots: HardShots, failed: np.ndarray, guesses: Bits) -> None:
    if len(failed):
        unsatisfied = problem.graph.syndromes_of(guesses) ^ shots.syndromes[failed]
        errors, mended = problem.near_codewords.repair(guesses, unsatisfied)
        shots.offer(failed[mended], errors[mended], stage.NEAR_CODEWORD)


@dataclass(frozen=True)
class Relay(CodeStage):
    """Retries, in each of which every bit remembers a random share of its last belief.

    Attributes:
        legs: the most retries, counted as if in floats.
        rivals: how many more look for a likelier answer once a shot has one.
        is_narrow: they run in 16 bits, under `NARROW_PHASES`.
        repairs: each that fails is repaired as by `Repair`.
        legs_under: falling entropies, each with the legs of a shot whose own priors are under it.
    """

    name = "relay"
    phases: tuple[Phase, ...]
    legs: int
    rivals: int
    is_narrow: bool
    repairs: bool
    legs_under: tuple[tuple[float, int], ...] = ()

    @property
    def settings(self) -> str:
        return f"{self.legs} legs" + f", {self.rivals} more once solved" * (self.rivals > 0)

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        """Run legs, in order, until each shot has a solution and its rivals have had their turn."""
        if not (shots := batch.hard) or not len(pending := shots.doubtful):
            return
        stop = np.zeros(len(shots.solved), np.int64)
        stop[pending] = np.where(shots.solved[pending], self.rivals, self._legs_of(shots, pending))
        phases = NARROW_PHASES if self.is_narrow else self.phases
        stop = -(-stop * sum(p.legs for p in phases) // sum(p.legs for p in self.phases))
        leg = 0
        while len(pending := pending[stop[pending] > leg]):
            tries = self._tries(problem, shots, pending, leg, stop[pending] - leg)
            for first in range(0, len(tries.converged), len(pending)):
                needed = np.flatnonzero(stop[pending] > leg)
                who, jobs = pending[needed], first + needed
                found = tries.converged[jobs]
                shots.iterations[who] += tries.iterations[jobs]
                shots.offer(who[found], tries.errors[jobs[found]], stage.RELAY)
                if self.repairs:
                    _repair(problem, shots, who[~found], tries.errors[jobs[~found]])
                leg += 1
                solved = who[shots.solved[who]]
                stop[solved] = np.minimum(stop[solved], leg + self.rivals)

    def _legs_of(self, shots: HardShots, pending: np.ndarray) -> np.ndarray:
        legs = np.full(len(pending), self.legs)
        entropies = shots.priors.entropy(pending) if self.legs_under else np.zeros(0)
        for entropy, more in self.legs_under:
            legs[entropies < entropy] = more
        return legs

    def _tries(
        self,
        problem: MatrixProblem,
        shots: HardShots,
        pending: np.ndarray,
        leg: int,
        left: np.ndarray,
    ) -> Outcome:
        """Some legs from this one on, for all of `pending`, which have so many `left`.

        Legs are independent, so spare lanes run later ones early. Answers that a shot turns out
        not to need are dropped, which keeps it independent of its neighbours.
        """
        lanes = NARROW_LANES if self.is_narrow else problem.graph.lanes
        width = min(-(-lanes // len(pending)), int(left.max()))
        if not self.is_narrow:
            phase, in_phase = phase_of(self.phases, leg)
            legs = range(leg, leg + min(width, in_phase))
            return _in_floats(problem.graph, shots, pending, phase, legs)
        # The engine drops needless legs itself, so a long queue keeps its lanes full.
        queued = 1 if self.rivals else _QUEUED_RETRIES // len(pending)
        legs = range(leg, leg + max(width, min(queued, int(left.min()))))
        return problem.narrow_retries.retry(shots, pending, legs, not self.rivals)


def _in_floats(
    graph: Tanner, shots: HardShots, pending: np.ndarray, phase: Phase, legs: range
) -> Outcome:
    strengths = np.empty((len(legs), graph.used), np.float32)
    for row, leg in enumerate(legs):
        low, high = phase.ranges[leg % len(phase.ranges)]
        strengths[row] = low + (high - low) * stable_uniform(1 + leg, (graph.used,))
    jobs = np.tile(pending, len(legs))
    memory = BitMemory(
        strengths, np.repeat(np.arange(len(legs)), len(pending)), shots.beliefs, jobs
    )
    return graph.run(
        shots.syndromes,
        shots.priors,
        jobs,
        rule=phase.rule,
        max_iterations=phase.iterations,
        scale=phase.scale,
        memory=memory,
    )


@dataclass(frozen=True)
class Eliminate(CodeStage):
    """Ordered statistics: whole, or on a long code in clusters.

    Attributes:
        second_guesses: it also takes doubtful shots that have a solution.
        skips_hopeless: it leaves a shot whose guess is far from any solution.
        refuses_absurd: when it fails, it flips about half its basis. That satisfies the checks, but
            would turn a failure that the user can see into one that they cannot.
    """

    name = "osd"
    effort: int
    second_guesses: bool
    skips_hopeless: bool
    refuses_absurd: bool

    @property
    def settings(self) -> str:
        return "on doubtful shots" if self.second_guesses else "on unsolved shots"

    def run(self, problem: MatrixProblem, batch: CodeBatch) -> None:
        if not (shots := batch.hard):
            return
        chosen = shots.doubtful
        if not self.second_guesses:
            chosen = chosen[~shots.solved[chosen]]
        if self.skips_hopeless and len(chosen):
            wrong = problem.graph.syndromes_of(shots.errors[chosen]) ^ shots.syndromes[chosen]
            chosen = chosen[wrong.mean(axis=1) < _HOPELESS]
        if len(chosen) == 0:
            return
        solver, beliefs, bits = (
            problem.ordered_statistics,
            shots.beliefs[chosen],
            problem.graph.bits,
        )
        errors, found = solver.solve(shots.syndromes, shots.priors, chosen, beliefs, self.effort)
        if self.refuses_absurd:
            informed = np.abs(shots.priors.odds[shots.priors.rows(chosen), :bits]) > 1
            flips = ((errors != (beliefs[:, :bits] < 0)) & informed).sum(axis=1)
            found &= flips <= max(_OSD_ALWAYS_PLAUSIBLE, solver.basis_size // 4)
        shots.offer(chosen[found], errors[found], solver.stage)
