"""The plan for a code, or for a bare matrix."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from codes import gf2
from codes.gf2 import pack, unpack
from codes.support import Bits, stable_uniform
from decoders.calibration._against_matching import matching_beats_on_code
from decoders.calibration._light_trial import LightTrial
from decoders.calibration._quick import QuickTrials
from decoders.calibration._retries import (
    CIRCUIT,
    HEAVY,
    legs_by_entropy,
    recipe_for,
    useful_legs,
)
from decoders.code_stages import (
    AddRows,
    CodeBatch,
    CodePlan,
    CodeStage,
    Eliminate,
    InParts,
    LookUp,
    MatchCode,
    MatrixProblem,
    Relay,
    Repair,
    SearchLightErrors,
    fits_narrow_lanes,
)
from decoders.interface import Plan, Purpose, Result
from decoders.solvers import LIGHT

# Entries of a table of every syndrome: for priors that all shots share, and for one shot's own.
_EXACT_TABLE, _EXACT_TABLE_PER_SHOT = 2**20, 2**12
_NARROW_FROM = 1000  # bits or qubits
_SEARCH_TRIAL_SHOTS = 256
# The trial of a search by pieces has this many shots, or as many as this many entries allow: about
# half a second. The search is used if it mends this share of the failures.
_MOST_PIECES_SHOTS, _PIECES_ENTRIES, _WORTH_PIECES = 8000, 2e7, 0.01


class CodeCalibration:
    """It makes a plan for each purpose, and runs no trial twice. A part is not divided again."""

    def __init__(self, problem: MatrixProblem, effort: int, *, is_part: bool = False) -> None:
        self._problem, self._effort, self._is_part = problem, effort, is_part
        self._recipe = recipe_for(problem.graph.matrix, problem.priors)
        self.sum_product = self._recipe.first
        self._light = LightTrial(problem.graph, problem.priors)

    def plan(self, purpose: Purpose) -> CodePlan:
        most = _EXACT_TABLE_PER_SHOT if purpose == Purpose.SHOTS_PRIORS else _EXACT_TABLE
        if (entries := self._table_entries()) <= most:
            return Plan((LookUp(reason=f"a table of every syndrome has {entries:,} entries"),))
        if self._of_parts:
            parts = tuple(
                (f"part {number}", calibration.plan(purpose))
                for number, calibration in enumerate(self._of_parts)
            )
            return Plan((InParts(parts=parts, reason="they share no check"),))
        if purpose != Purpose.PLAIN:  # the quick stages and matching have their priors built in
            return Plan((*self._for_hard_shots(own_priors=False), *self._last_looks(True)))
        if self._matching_wins:
            # Under flips alone, matching finds the likeliest error.
            search = self._search(every_shot=True) if self._problem.graph.qubits else ()
            return Plan((MatchCode(reason=self._matching_wins), *search))
        quick = QuickTrials(self._problem, self._light).plan(self._recipe)
        # The quick stages have passed a trial on light errors. A short code can afford to check.
        last_looks = self._last_looks(every_shot=self._recipe.rivals > 0)
        left_out = quick.left_out
        if self._problem.matching:
            left_out += ((MatchCode.name, "it finds no lighter errors in a trial"),)
        return Plan((*quick.stages, *self._own_hard_stages, *last_looks), left_out)

    def _table_entries(self) -> float:
        graph = self._problem.graph
        if graph.checks > 256 or not 0 < graph.bits <= 1024:
            return np.inf
        return self._problem.sites * 2 ** gf2.rank(graph.matrix)

    @cached_property
    def _of_parts(self) -> list["CodeCalibration"]:
        parts = [] if self._is_part else self._problem.parts
        return [CodeCalibration(within, self._effort, is_part=True) for _, within in parts]

    @cached_property
    def _matching_wins(self) -> str:
        """Why, or nothing if it does not."""
        if not self._problem.matching:
            return ""
        return matching_beats_on_code(self._problem, lambda: Plan(self._own_hard_stages))

    @cached_property
    def _own_hard_stages(self) -> tuple[CodeStage, ...]:
        return self._for_hard_shots(own_priors=True)

    def _for_hard_shots(self, *, own_priors: bool) -> tuple[CodeStage, ...]:
        recipe, first = self._recipe, self._recipe.first
        stages: list[CodeStage] = [replace(first, reason=f"its settings suit {recipe.kind}")]
        if self._repairs:
            stages.append(Repair(reason="the checks are cut from circulants"))
        if not self._effort:
            return tuple(stages)
        full = replace(self._full_relay, is_narrow=self._full_relay.is_narrow and own_priors)
        relay = replace(full, legs=self._useful_legs, reason="retries solve most trial shots")
        if relay.legs < full.legs:
            relay = replace(relay, reason="they are cut short, as many trial shots stay unsolved")
            if not own_priors:
                under = legs_by_entropy(self._problem, first, full, relay.legs)
                relay = replace(relay, legs_under=under)
        eliminate = Eliminate(
            self._effort,
            second_guesses=recipe.rivals > 0,
            skips_hopeless=relay.is_narrow and not recipe.rivals,
            refuses_absurd=recipe != CIRCUIT,
            reason="the last resort",
        )
        return (*stages, relay, eliminate)

    @cached_property
    def _repairs(self) -> bool:
        return self._recipe != CIRCUIT and self._problem.near_codewords.found

    @cached_property
    def _full_relay(self) -> Relay:
        problem, recipe, doubling = self._problem, self._recipe, 2**self._effort
        is_long_and_heavy = problem.sites >= _NARROW_FROM and recipe.phases == HEAVY.phases
        return Relay(
            recipe.phases,
            legs=sum(phase.legs for phase in recipe.phases) * doubling // 4,
            rivals=recipe.rivals * doubling // 4,
            is_narrow=is_long_and_heavy and fits_narrow_lanes(problem.graph, problem.priors),
            repairs=self._repairs,
        )

    @cached_property
    def _useful_legs(self) -> int:
        return useful_legs(
            self._problem, self._recipe.first, self._full_relay, self._problem.priors
        )

    def _last_looks(self, every_shot: bool) -> tuple[CodeStage, ...]:
        rows = AddRows(reason="a deleted row of the circulants is a light logical operator")
        return (*[rows] * self._problem.light_rows.found, *self._search(every_shot))

    def _search(self, every_shot: bool) -> tuple[CodeStage, ...]:
        if not (self._effort and self._problem.graph.matrix.nnz):
            return ()
        reason = "so many flips are quick to search"
        reason += ", and light errors mislead the first stage" * self._is_misled
        return (SearchLightErrors(self._heaviest, every_shot, self._is_misled, reason=reason),)

    @cached_property
    def _heaviest(self) -> int:
        problem = self._problem
        errors = problem.priors.sample(stable_uniform(0, (_SEARCH_TRIAL_SHOTS, problem.sites)))
        syndromes = pack(problem.graph.syndromes_of(errors))
        # Half the distance of a surface code, and of the best short codes with light checks.
        most = math.ceil(math.sqrt(problem.sites) / 2)
        return problem.light_errors.affordable_weight(syndromes, pack(errors), LIGHT, most)

    @cached_property
    def _is_misled(self) -> bool:
        """If not, a search of every piece would take several times as long, and find nothing."""
        passes = self._light.is_passed_by(self._first_answers, self._problem.stabilizers)
        return not passes or self._pieces_mend_failures()

    def _pieces_mend_failures(self) -> bool:
        """On shots of its own noise, which have clusters that the light trial lacks."""
        problem, graph, priors = self._problem, self._problem.graph, self._problem.priors
        count = int(min(_PIECES_ENTRIES / graph.matrix.nnz, _MOST_PIECES_SHOTS))
        errors = priors.sample(stable_uniform(1, (count, problem.sites)))
        errors = errors[errors.sum(axis=1) > self._heaviest]  # the others are searched whole
        found = self._first_answers(pack(graph.syndromes_of(errors)))
        failed = np.flatnonzero(self._fails(errors, found) & found.converged)
        wrong = found[failed]
        problem.light_errors.improve_pieces(wrong, priors, self._heaviest)
        mended = np.count_nonzero(~self._fails(errors[failed], wrong))
        return bool(mended > _WORTH_PIECES * len(failed))

    def _fails(self, errors: Bits, found: Result) -> np.ndarray:
        residuals = errors ^ unpack(found.errors, self._problem.graph.bits)
        fails, stabilizers = np.asarray(residuals.any(axis=1)), self._problem.stabilizers
        if stabilizers is not None and fails.any():
            fails[fails] = ~gf2.RowSpace(stabilizers).contains(residuals[fails])
        return fails

    def _first_answers(self, syndromes: np.ndarray) -> Result:
        """Only those that would be final count as converged."""
        batch, first = CodeBatch(syndromes, self._problem.priors), self._recipe.first
        (MatchCode() if self._matching_wins else first).run(self._problem, batch)
        found = batch.result
        return replace(found, converged=found.converged & (found.iterations <= first.trusted))
