"""Sum-product, and for the shots that it leaves in doubt: repair, retries and OSD."""

import numpy as np

from codes.gf2 import pack, unpack
from codes.support import Bits, prepared, setting_up, stable_uniform
from decoders.engine import (
    EVERY_SHOT,
    LAYERED,
    NARROW_LANES,
    Memory,
    Outcome,
    Priors,
    Tanner,
    bit_priors,
    pauli_priors,
)
from decoders.interface import Result, stage
from decoders.solvers import OrderedStatistics
from decoders.stages._narrow_code import NarrowRetries, fits_narrow_lanes
from decoders.stages._near_codewords import NearCodewords
from decoders.stages._plans import CIRCUIT, HEAVY, NARROW_PHASES, Phase, phase_of, plan_for
from decoders.stages._shots import Shots

_OSD_ALWAYS_PLAUSIBLE = 64
_TRIAL_SHOTS = 48
_NARROW_FROM = 1000  # bits or qubits
_QUEUED_RETRIES = 2048  # each takes a byte for each bit of the code
# Ordered statistics cannot mend a guess on a long, heavy code that leaves this share of the checks
# unsatisfied. It would take as long as ten retries.
_HOPELESS = 0.1
_ENTROPY_STEP = 0.06  # in its logarithm


class Escalation:
    def __init__(self, graph: Tanner, priors: Priors, effort: int) -> None:
        self._graph, self._priors, self._effort = graph, priors, effort
        self.plan = plan_for(graph, priors)
        self._most_legs = sum(phase.legs for phase in self.plan.phases) * 2**effort // 4
        self._legs_by_level: dict[float, int] = {}

    def solve(self, syndromes: Bits, priors: Priors) -> Result:
        shots = self._first_pass(syndromes, priors)
        doubtful = np.flatnonzero(~shots.solved | (shots.iterations > self.plan.trusted))
        if len(doubtful):
            failed = np.flatnonzero(~shots.solved)
            self._repair(shots, failed, shots.errors[failed])
            if self._effort:
                self._retry(shots, doubtful, self._legs_for(priors, doubtful))
                self._order_statistics(shots, doubtful)
        return shots.result()

    def first_answers(self, syndromes: np.ndarray) -> Result:
        """The first pass alone, from packed syndromes to packed errors. Only the answers that would
        be final count as converged."""
        found = self._first_pass(unpack(syndromes, self._graph.checks), self._priors)
        is_final = found.solved & (found.iterations <= self.plan.trusted)
        return Result(pack(found.errors), is_final, found.iterations, found.stages)

    def posteriors(self, syndromes: Bits, priors: Priors) -> np.ndarray:
        return self._graph.posteriors(self._sum_product(syndromes, priors, EVERY_SHOT))

    @prepared
    def _narrow(self) -> NarrowRetries | None:
        long = (self._graph.qubits or self._graph.bits) >= _NARROW_FROM
        suits = (
            long
            and self.plan.phases == HEAVY.phases
            and fits_narrow_lanes(self._graph, self._priors)
        )
        return NarrowRetries(self._graph, self._priors) if suits else None

    def _first_pass(self, syndromes: Bits, priors: Priors) -> Shots:
        return Shots(syndromes, priors, self._sum_product(syndromes, priors, self.plan.trusted))

    def _sum_product(self, syndromes: Bits, priors: Priors, beliefs_after: int) -> Outcome:
        plan, everyone, memory = self.plan, np.arange(len(syndromes)), None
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

    def _repair(self, shots: Shots, failed: np.ndarray, guesses: Bits) -> None:
        if len(failed) and self.plan != CIRCUIT and self._near_codewords.found:
            unsatisfied = self._graph.syndromes_of(guesses) ^ shots.syndromes[failed]
            errors, mended = self._near_codewords.repair(guesses, unsatisfied)
            shots.offer(failed[mended], errors[mended], stage.NEAR_CODEWORD)

    def _legs_for(self, priors: Priors, shots: np.ndarray) -> np.ndarray:
        """How many retries each of these shots may have.

        Priors given with a shot can be far more telling than the decoder's own. It then gets what
        uniform noise of the same entropy would, if that is more.
        """
        legs = np.full(len(shots), self._legs)
        if priors is not self._priors and self._legs < self._most_legs:
            levels = np.rint(np.log(priors.entropy(shots).clip(1e-6)) / _ENTROPY_STEP)
            for level in np.unique(levels).tolist():
                if level not in self._legs_by_level:
                    with setting_up:
                        self._legs_by_level[level] = self._affordable(self._uniform_priors(level))
                legs[levels == level] = max(self._legs, self._legs_by_level[level])
        return legs

    def _uniform_priors(self, level: float) -> Priors:
        qubits, p = self._graph.qubits, np.geomspace(1e-7, 0.5, 4000)
        entropy = -p * np.log2(p / (3 if qubits else 1)) - (1 - p) * np.log2(1 - p)
        chance = np.interp(np.exp(level * _ENTROPY_STEP), entropy, p)
        return pauli_priors(chance, qubits) if qubits else bit_priors(chance, self._graph.bits)

    @prepared
    def _legs(self) -> int:
        return self._affordable(self._priors)

    def _affordable(self, priors: Priors) -> int:
        """Past the code's threshold nearly every shot would use all its retries, to no purpose.
        So errors are drawn from the priors and decoded, and the more of those stay unsolved, the
        fewer retries are allowed. This depends on no real shot."""
        errors = priors.sample(
            stable_uniform(0, (_TRIAL_SHOTS, self._graph.qubits or self._graph.bits))
        )
        trial, few = (
            self._first_pass(self._graph.syndromes_of(errors), priors),
            max(1, self._most_legs // 10),
        )
        failed = np.flatnonzero(~trial.solved)
        self._retry(trial, failed, np.full(len(failed), min(few, 3)))
        unsolved = int(np.count_nonzero(~trial.solved))
        return self._most_legs if unsolved <= _TRIAL_SHOTS // 10 else few * _TRIAL_SHOTS // unsolved

    def _retry(self, shots: Shots, pending: np.ndarray, legs: np.ndarray) -> None:
        """Run legs, in order, until each shot has a solution and its rivals have had their turn."""
        rivals = self.plan.rivals * 2**self._effort // 4
        stop = np.zeros(len(shots.solved), np.int64)
        stop[pending] = np.where(shots.solved[pending], rivals, legs)
        narrow = self._narrow if shots.priors is self._priors else None
        phases, lanes = (
            (NARROW_PHASES, NARROW_LANES) if narrow else (self.plan.phases, self._graph.lanes)
        )
        stop = -(-stop * sum(p.legs for p in phases) // sum(p.legs for p in self.plan.phases))
        leg = 0
        while len(pending := pending[stop[pending] > leg]):
            phase, left = phase_of(phases, leg)
            # Legs are independent, so spare lanes run later ones early. Answers that a shot
            # turns out not to need are dropped, which keeps it independent of its neighbours.
            width = min(-(-lanes // len(pending)), int(stop[pending].max()) - leg)
            if narrow:
                # The engine drops needless legs itself, so a long queue keeps its lanes full.
                queued = 1 if rivals else _QUEUED_RETRIES // len(pending)
                width = max(width, min(queued, int(stop[pending].min()) - leg))
                tries = narrow.retry(shots, pending, range(leg, leg + width), not rivals)
            else:
                width = min(width, left)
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

    def _run_legs(self, shots: Shots, pending: np.ndarray, phase: Phase, legs: range) -> Outcome:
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
        return OrderedStatistics(self._graph, self._effort)

    def _order_statistics(self, shots: Shots, doubtful: np.ndarray) -> None:
        chosen = doubtful if self.plan.rivals else doubtful[~shots.solved[doubtful]]
        if self._narrow and not self.plan.rivals and shots.priors is self._priors:
            wrong = self._graph.syndromes_of(shots.errors[chosen]) ^ shots.syndromes[chosen]
            chosen = chosen[wrong.mean(axis=1) < _HOPELESS]
        if len(chosen) == 0:
            return
        beliefs = shots.beliefs[chosen]
        errors, found = self._osd.solve(shots.syndromes, shots.priors, chosen, beliefs)
        if self.plan != CIRCUIT:
            # When OSD fails it flips about half its basis. That satisfies the checks, but would
            # turn a failure that the user can see into one that they cannot.
            informed = np.abs(shots.priors.odds[shots.priors.rows(chosen), : errors.shape[1]]) > 1
            flips = ((errors != (beliefs[:, : errors.shape[1]] < 0)) & informed).sum(axis=1)
            found &= flips <= max(_OSD_ALWAYS_PLAUSIBLE, self._osd.basis_size // 4)
        shots.offer(chosen[found], errors[found], self._osd.stage)
