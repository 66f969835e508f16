"""The default decoder: cheap stages first, and dearer ones only for the shots that need them."""

from typing import Any

import numpy as np

from codes import StabilizerCode, gf2
from codes.support import Bits, integer, prepared, stable_uniform
from decoders.engine import EVERY_SHOT, LANES, LAYERED, Memory, Outcome, Priors
from decoders.interface import Result, stage, with_posteriors
from decoders.matrix._base import GraphDecoder
from decoders.stages import (
    CIRCUIT,
    LikeliestError,
    NearCodewords,
    OrderedStatistics,
    Phase,
    plan_for,
)

_EXACT_TABLE = 2**20  # entries, for priors that all shots share
_EXACT_TABLE_PER_SHOT = 2**12
_OSD_CHECKS = 2500
_OSD_ALWAYS_PLAUSIBLE = 64
_TRIAL_SHOTS = 48


class _Shots:
    """The best answer so far for each shot of one batch."""

    def __init__(self, syndromes: Bits, priors: Priors, first: Outcome) -> None:
        self.syndromes, self.priors = syndromes, priors
        self.errors, self.solved, self.iterations, self.beliefs = first
        self.stages = self.solved * np.uint8(stage.SUM_PRODUCT)

    def offer(self, shots: np.ndarray, errors: Bits, source: int) -> None:
        """Keep each of these solutions that is its shot's first, or likelier than the last."""
        cost = self.priors.cost_of
        better = ~self.solved[shots] | (
            cost(errors, shots) < cost(self.errors[shots], shots) - 1e-3
        )
        better &= self.priors.allows(errors, shots)
        self.errors[shots[better]] = errors[better]
        self.solved[shots[better]] = True
        self.stages[shots[better]] = source

    def result(self) -> Result:
        return Result(self.errors, self.solved, self.iterations, self.stages)


class _Cascade(GraphDecoder):
    def _configure(self, effort: int) -> None:
        self._effort = integer(effort, "effort", 0, 8)
        self._plan = plan_for(self._graph, self._priors)

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        result = self._escalate(syndromes, priors)
        if posteriors:
            beliefs = self._graph.posteriors(self._sum_product(syndromes, priors, EVERY_SHOT))
            return with_posteriors(result, beliefs)
        return result

    def _escalate(self, syndromes: Bits, priors: Priors) -> Result:
        entries = self._exact_entries
        if entries <= (_EXACT_TABLE_PER_SHOT if priors.per_shot else _EXACT_TABLE):
            return self._solve_exactly(syndromes, priors)
        shots = self._first_pass(syndromes, priors)
        doubtful = np.flatnonzero(~shots.solved | (shots.iterations > self._plan.trusted))
        if len(doubtful):
            failed = np.flatnonzero(~shots.solved)
            self._repair(shots, failed, shots.errors[failed])
            if self._effort:
                self._retry(shots, doubtful, self._legs)
                self._order_statistics(shots, doubtful)
        return shots.result()

    @prepared
    def _exact_entries(self) -> float:
        """The size of a table of the likeliest error for every syndrome."""
        graph = self._graph
        if graph.checks > 256 or not 0 < graph.bits <= 1024:
            return np.inf
        return (graph.qubits or graph.bits) * 2 ** gf2.rank(graph.matrix)

    @prepared
    def _exact(self) -> tuple[LikeliestError, np.ndarray]:
        trellis = LikeliestError(self._graph, gf2.independent_rows(self._graph.matrix))
        return trellis, trellis.table(self._priors, 0)

    def _solve_exactly(self, syndromes: Bits, priors: Priors) -> Result:
        trellis, table = self._exact
        if priors.per_shot:
            errors = np.zeros((len(syndromes), self._graph.bits), np.uint8)
            for shot, syndrome in enumerate(syndromes):
                errors[shot] = trellis.look_up(trellis.table(priors, shot), syndrome[None])
        else:
            own = table if priors is self._priors else trellis.table(priors, 0)
            errors = trellis.look_up(own, syndromes)
        allowed = priors.allows(errors, np.arange(len(errors)))
        errors[~allowed] = priors.guess(np.flatnonzero(~allowed), self._graph.bits)
        solved = (self._graph.syndromes_of(errors) == syndromes).all(axis=1)
        return Result(
            errors, solved, np.zeros(len(errors), np.int32), solved * np.uint8(stage.EXACT)
        )

    def _first_pass(self, syndromes: Bits, priors: Priors) -> _Shots:
        return _Shots(syndromes, priors, self._sum_product(syndromes, priors, self._plan.trusted))

    def _sum_product(self, syndromes: Bits, priors: Priors, beliefs_after: int) -> Outcome:
        plan, everyone, memory = self._plan, np.arange(len(syndromes)), None
        if plan.strength:
            strengths = np.full((1, self._graph.used), plan.strength, np.float32)
            memory = Memory(strengths, np.zeros_like(everyone), priors.odds, priors.rows(everyone))
        return self._graph.run(
            syndromes,
            priors,
            everyone,
            rule=LAYERED,
            max_iterations=plan.iterations,
            scale=plan.scale,
            memory=memory,
            beliefs_after=beliefs_after,
        )

    @prepared
    def _near_codewords(self) -> NearCodewords:
        return NearCodewords(self._graph)

    def _repair(self, shots: _Shots, failed: np.ndarray, guesses: Bits) -> None:
        if len(failed) and self._plan != CIRCUIT and self._near_codewords.found:
            unsatisfied = self._graph.syndromes_of(guesses) ^ shots.syndromes[failed]
            errors, mended = self._near_codewords.repair(guesses, unsatisfied)
            shots.offer(failed[mended], errors[mended], stage.NEAR_CODEWORD)

    @prepared
    def _legs(self) -> int:
        """How many retries a shot may have.

        Past the code's threshold nearly every shot would use them all, to no purpose. So errors
        are drawn from the priors and decoded, and the more of those stay unsolved, the fewer
        retries are allowed. This depends on the decoder's own priors, and on no real shot.
        """
        most = sum(phase.legs for phase in self._plan.phases) * 2**self._effort // 4
        errors = self._priors.sample(
            stable_uniform(0, (_TRIAL_SHOTS, self._graph.qubits or self._graph.bits))
        )
        trial = self._first_pass(self._graph.syndromes_of(errors), self._priors)
        few = max(1, most // 10)
        self._retry(trial, np.flatnonzero(~trial.solved), min(few, 3))
        unsolved = int(np.count_nonzero(~trial.solved))
        return most if unsolved <= _TRIAL_SHOTS // 10 else few * _TRIAL_SHOTS // unsolved

    def _retry(self, shots: _Shots, pending: np.ndarray, legs: int) -> None:
        """Run legs, in order, until each shot has a solution and its rivals have had their turn."""
        rivals = self._plan.rivals * 2**self._effort // 4
        stop = np.where(shots.solved, rivals, legs)
        leg = 0
        while len(pending := pending[stop[pending] > leg]):
            phase, left = self._phase_of(leg)
            # Legs are independent, so spare lanes run later ones early. Answers that a shot
            # turns out not to need are dropped, which keeps it independent of its neighbours.
            width = min(-(-self._graph.lanes // len(pending)), left, int(stop[pending].max()) - leg)
            tries = self._run_legs(shots, pending, phase, range(leg, leg + width))
            for offset in range(width):
                needed = np.flatnonzero(stop[pending] > leg)
                who, jobs = pending[needed], offset * len(pending) + needed
                found = tries.converged[jobs]
                shots.iterations[who] += tries.iterations[jobs]
                shots.offer(who[found], tries.errors[jobs[found]], stage.RELAY)
                self._repair(shots, who[~found], tries.errors[jobs[~found]])
                leg += 1
                solved = who[shots.solved[who]]
                stop[solved] = np.minimum(stop[solved], leg + rivals)

    def _phase_of(self, leg: int) -> tuple[Phase, int]:
        """A leg's phase, and how many legs that phase has left. The last phase never ends."""
        for phase in self._plan.phases[:-1]:
            if leg < phase.legs:
                return phase, phase.legs - leg
            leg -= phase.legs
        return self._plan.phases[-1], LANES

    def _run_legs(self, shots: _Shots, pending: np.ndarray, phase: Phase, legs: range) -> Outcome:
        strengths = np.empty((len(legs), self._graph.used), np.float32)
        for row, leg in enumerate(legs):
            low, high = phase.ranges[leg % len(phase.ranges)]
            strengths[row] = low + (high - low) * stable_uniform(1 + leg, (self._graph.used,))
        jobs = np.tile(pending, len(legs))
        memory = Memory(
            strengths, np.repeat(np.arange(len(legs)), len(pending)), shots.beliefs, jobs
        )
        return self._graph.run(
            shots.syndromes,
            shots.priors,
            jobs,
            rule=phase.rule,
            max_iterations=phase.iterations,
            scale=phase.scale,
            memory=memory,
        )

    @prepared
    def _osd(self) -> OrderedStatistics:
        return OrderedStatistics(self._graph)

    def _order_statistics(self, shots: _Shots, doubtful: np.ndarray) -> None:
        chosen = doubtful if self._plan.rivals else doubtful[~shots.solved[doubtful]]
        if len(chosen) == 0 or self._osd.largest > _OSD_CHECKS:
            return
        beliefs = shots.beliefs[chosen]
        errors, found = self._osd.solve(shots.syndromes, shots.priors, chosen, beliefs)
        if self._plan != CIRCUIT:
            # When OSD fails it flips about half its basis. That satisfies the checks, but would
            # turn a failure that the user can see into one that they cannot.
            informed = np.abs(shots.priors.odds[shots.priors.rows(chosen), : errors.shape[1]]) > 1
            flips = ((errors != (beliefs[:, : errors.shape[1]] < 0)) & informed).sum(axis=1)
            found &= flips <= max(_OSD_ALWAYS_PLAUSIBLE, self._osd.basis_size // 4)
        shots.offer(chosen[found], errors[found], stage.OSD)


class Cascade(_Cascade):
    """Our best binary decoder, with the interface of `SumProduct`.

    A layered sum-product pass comes first. Shots that it fails, or solves suspiciously slowly,
    go on to near-codeword repair, retries with random memory strengths, and ordered statistics.
    Tiny problems are solved exactly. A syndrome's answer never depends on the rest of its batch.
    Its `posteriors` are those of the sum-product pass, whichever stage gives the answer.

    Args:
        h: the check matrix, shape (checks, bits).
        priors: each bit's flip probability: a number, or one a bit.
        effort: 0 stops after the first pass and its repair. Each step up to 8 doubles the retries.

    >>> hamming = [[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]]
    >>> Cascade(hamming, 0.01).decode_batch([[1, 1, 1], [0, 0, 1]]).errors.argmax(axis=1).tolist()
    [6, 0]
    """

    def __init__(self, h: Any, priors: Any, *, effort: int = 2) -> None:
        super().__init__(h, priors, quaternary=False, subcodes=True)
        self._configure(effort)


class QuaternaryCascade(_Cascade):
    """`Cascade` over I, X, Y and Z. Its code and priors are as for `QuaternarySumProduct`."""

    def __init__(self, code: StabilizerCode, priors: Any, *, effort: int = 2) -> None:
        super().__init__(code, priors, quaternary=True, subcodes=True)
        self._configure(effort)
