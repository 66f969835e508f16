"""Sum-product on a code, and for the shots that it leaves in doubt: repair, retries and linear
algebra."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codes.gf2 import pack, unpack
from codes.support import Bits, stable_uniform
from decoders.engine import (
    SOFT_MIN_SUM,
    SOFT_UNIT,
    BitMemory,
    LaneSettings,
    Leg,
    Outcome,
    take_turns,
)
from decoders.interface import stage
from decoders.long_codes import NarrowCode, NearCodewords
from decoders.plans import Batch, HardShots, Problem, Stage
from decoders.solvers import OrderedStatistics

_SUREST = 25 * SOFT_UNIT
# The engine drops a needless 16-bit retry itself, so a long queue keeps its lanes full. Each takes
# a byte for each bit of the code.
_QUEUED_RETRIES = 2048
# Ordered statistics cannot mend a guess on a long, heavy code that leaves this share of the checks
# unsatisfied. It would take as long as ten retries.
_HOPELESS = 0.1
# When it fails, it flips about half as many bits as there are checks. That satisfies them, but
# hides a failure that the user could otherwise see. This many flips are never absurd.
_PLAUSIBLE_FLIPS = 64


@dataclass(frozen=True)
class FloatPass(Stage):
    """Layered sum-product. An answer that comes within `trusted` sweeps is final."""

    name = "sum-product"
    iterations: int
    scale: float
    trusted: int

    @property
    def settings(self) -> str:
        return f"{self.iterations} sweeps, final within {self.trusted}"

    def run(self, problem: Problem, batch: Batch) -> None:
        if len(rows := batch.unsolved) and batch.shots.priors is None and problem.table(_is_quiet):
            is_empty = ~batch.shots.syndromes[rows].any(axis=1)  # which spares it a lane
            batch.stages[rows[is_empty]], rows = stage.SUM_PRODUCT, rows[~is_empty]
        if not len(rows):
            return
        priors = problem.priors_for(batch.shots).select(rows)
        syndromes = unpack(batch.shots.syndromes[rows], problem.graph.checks)
        found = problem.graph.run(
            syndromes,
            priors,
            np.arange(len(rows)),
            max_iterations=self.iterations,
            scale=self.scale,
            beliefs_after=self.trusted,
        )
        batch.effects[rows] = pack(found.errors)
        batch.stages[rows] = found.converged * stage.SUM_PRODUCT
        batch.sweeps[rows] += found.iterations
        if len(hard := np.flatnonzero(~found.converged | (found.iterations > self.trusted))):
            given = rows[hard], syndromes[hard], priors.select(hard), found.beliefs[hard]
            so_far = found.errors[hard], batch.stages[rows[hard]], batch.sweeps[rows[hard]]
            batch.hard = HardShots(*given, *so_far)


def _is_quiet(problem: Problem) -> bool:
    """Whether no error at all is the likeliest."""
    return bool((problem.priors.odds[:, : problem.graph.used] >= 0).all())


@dataclass(frozen=True)
class _OnHardShots(Stage):
    @abstractmethod
    def _improve(self, problem: Problem, shots: HardShots) -> None: ...

    def run(self, problem: Problem, batch: Batch) -> None:
        if hard := batch.hard:
            self._improve(problem, hard)
            batch.effects[hard.rows] = pack(hard.errors)
            batch.stages[hard.rows], batch.sweeps[hard.rows] = hard.stages, hard.sweeps


@dataclass(frozen=True)
class Repair(_OnHardShots):
    """See `NearCodewords`."""

    name = "near-codeword"

    def _improve(self, problem: Problem, shots: HardShots) -> None:
        failed = np.flatnonzero(~shots.solved)
        _repair(problem, shots, failed, shots.errors[failed])


def _repair(problem: Problem, shots: HardShots, failed: np.ndarray, guesses: Bits) -> None:
    if len(failed):
        unsatisfied = problem.graph.syndromes_of(guesses) ^ shots.syndromes[failed]
        errors, mended = problem.table(NearCodewords).repair(guesses, unsatisfied)
        shots.offer(failed[mended], errors[mended], stage.NEAR_CODEWORD)


class Phase(NamedTuple):
    """`legs` retries. Each draws every bit's memory strength from the next of `ranges`."""

    legs: int
    iterations: int
    scale: float
    ranges: tuple[tuple[float, float], ...]

    def leg(self, number: int) -> Leg:
        return Leg(number, *self.ranges[number % len(self.ranges)], scale=self.scale)


@dataclass(frozen=True)
class Relay(_OnHardShots):
    """Retries, in each of which every bit remembers a random share of its last belief.

    Attributes:
        phases: the last never ends.
        legs: the most retries.
        rivals: how many more look for a likelier answer once a shot has one.
        is_narrow: they run under the soft 16-bit rule, which does as well in half the time.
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

    def _improve(self, problem: Problem, shots: HardShots) -> None:
        stop = np.where(shots.solved, self.rivals, self._legs_of(shots))
        lanes = _QUEUED_RETRIES if self.is_narrow and not self.rivals else problem.graph.lanes

        def room(pending: np.ndarray, leg: int) -> int:
            return min(-(-lanes // len(pending)), int(stop[pending].max()) - leg)

        def run(pending: np.ndarray, legs: range) -> Outcome:
            retry = self._in_integers if self.is_narrow else self._in_floats
            return retry(problem, shots, pending, legs)

        def goes_on(pending: np.ndarray, turn: range, tried: Outcome) -> np.ndarray:
            [errors], [found], [sweeps] = tried.errors, tried.converged, tried.iterations
            shots.sweeps[pending] += sweeps
            shots.offer(pending[found], errors[found], stage.RELAY)
            if self.repairs:
                _repair(problem, shots, pending[~found], errors[~found])
            solved = pending[shots.solved[pending]]
            stop[solved] = np.minimum(stop[solved], turn.stop + self.rivals)
            return stop[pending] > turn.stop

        # Integer lanes each have their own scale, so there all phases can run together.
        starts = [0] if self.is_narrow else self._starts
        starts = [*starts, max(stop.max(), starts[-1])]
        exits = [range(first, end + 1) for first, end in zip(starts, starts[1:])]
        take_turns(np.flatnonzero(stop), exits, room, run, goes_on)

    @property
    def _starts(self) -> list[int]:
        """Each phase's first leg."""
        return np.cumsum([0, *(phase.legs for phase in self.phases[:-1])]).tolist()

    def _phase_of(self, leg: int) -> Phase:
        return self.phases[sum(leg >= start for start in self._starts) - 1]

    def _legs_of(self, shots: HardShots) -> np.ndarray:
        legs = np.full(len(shots.rows), self.legs)
        entropies = shots.priors.entropy(np.arange(len(legs))) if self.legs_under else np.zeros(0)
        for entropy, more in self.legs_under:
            legs[entropies < entropy] = more
        return legs

    def _in_floats(
        self, problem: Problem, shots: HardShots, pending: np.ndarray, legs: range
    ) -> Outcome:
        graph, phase = problem.graph, self._phase_of(legs.start)
        strengths = np.empty((len(legs), graph.used), np.float32)
        for row, leg in zip(strengths, map(phase.leg, legs)):
            row[:] = leg.low + (leg.high - leg.low) * stable_uniform(1 + leg.seed, (graph.used,))
        jobs, which = np.tile(pending, len(legs)), np.repeat(np.arange(len(legs)), len(pending))
        return graph.run(
            shots.syndromes,
            shots.priors,
            jobs,
            max_iterations=phase.iterations,
            scale=phase.scale,
            memory=BitMemory(strengths, which, shots.beliefs, jobs),
        )

    def _in_integers(
        self, problem: Problem, shots: HardShots, pending: np.ndarray, legs: range
    ) -> Outcome:
        phase, every = self._phase_of(legs.start), 0 if self.rivals else len(pending)
        settings = LaneSettings(SOFT_MIN_SUM, phase.iterations, cap=_SUREST, rivals_every=every)
        code, syndromes = problem.table(NarrowCode, np.int16), pack(shots.syndromes[pending])
        found = code.run(syndromes, settings, [self._phase_of(leg).leg(leg) for leg in legs])
        return found._replace(errors=unpack(found.errors, problem.graph.bits))


@dataclass(frozen=True)
class Eliminate(_OnHardShots):
    """See `OrderedStatistics`.

    Attributes:
        second_guesses: it also takes the shots that retries have solved.
        skips_hopeless: it leaves a shot whose guess is far from any solution.
    """

    name = "osd"
    effort: int
    second_guesses: bool
    skips_hopeless: bool

    @property
    def settings(self) -> str:
        return "on doubtful shots" if self.second_guesses else "on unsolved shots"

    def _improve(self, problem: Problem, shots: HardShots) -> None:
        graph, chosen = problem.graph, np.flatnonzero(~shots.solved | self.second_guesses)
        if self.skips_hopeless:
            wrong = graph.syndromes_of(shots.errors[chosen]) ^ shots.syndromes[chosen]
            chosen = chosen[wrong.mean(axis=1) < _HOPELESS]
        if len(chosen) == 0:
            return
        priors, beliefs = shots.priors.select(chosen), shots.beliefs[chosen]
        solver = problem.table(OrderedStatistics)
        errors, found = solver.solve(shots.syndromes[chosen], priors, beliefs, self.effort)
        is_informed = np.abs(priors.odds[:, : graph.bits]) > 1
        flips = ((errors != (beliefs[:, : graph.bits] < 0)) & is_informed).sum(axis=1)
        found &= flips <= max(_PLAUSIBLE_FLIPS, solver.height // 4)
        shots.offer(chosen[found], errors[found], stage.OSD)
