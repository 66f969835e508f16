"""Sum-product's settings and retries for each kind of code, and how many retries are of use."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decoders.calibration._efforts import last_resort
from decoders.engine import bit_priors, pauli_priors
from decoders.fault_model import draw_trial
from decoders.long_codes import NearCodewords, fits_narrow_lanes
from decoders.plans import Plan, Problem, Stage
from decoders.stages import Eliminate, FloatPass, Phase, Relay, Repair

_SHORT_CODE = 1200  # bits or qubits. It has light logical operators, so its answers face rivals.
_NARROW_FROM = 1000  # likewise. On a shorter code, 16-bit retries do not repay their compiling.
_TRIAL_SHOTS = 48  # each may take several retries
_ENTROPY_STEP = 0.06  # in its logarithm. A finer one would take more trials.

# Four-cycles make sum-product too sure of itself, which a scale below 1 offsets. What it then fails
# on is mostly a chaotic orbit, and long, gently perturbed runs escape those best.
_FIRST, _GENTLE = FloatPass(iterations=30, scale=0.9, trusted=30), (-0.07, 0.13)
_HEAVY = (
    Phase(2, 40, 0.8, (_GENTLE, (-0.3, 0.2))),
    Phase(46, 200, 0.9, (_GENTLE, _GENTLE, _GENTLE, (-0.05, 0.3))),
)
_HEAVY_IN_INTEGERS = Phase(4, 200, 1.0, (_GENTLE,)), Phase(28, 200, 0.96, (_GENTLE, (-0.05, 0.17)))
# Light columns oscillate between symmetric answers, and strong, uneven memory breaks the tie.
_LIGHT = (Phase(32, 150, 0.95, ((0.0, 0.4), (-0.05, 0.05), (-0.24, 0.66), (-0.25, 0.25))),)


class Recipe(NamedTuple):
    """The kind of a code."""

    is_short: bool
    is_heavy: bool

    @property
    def first(self) -> FloatPass:
        """On a short code, a slow first answer is often the wrong one."""
        kind = "a short code with " * self.is_short + ("heavy" if self.is_heavy else "light")
        trusted = 8 if self.is_short else _FIRST.trusted
        return replace(_FIRST, trusted=trusted, reason=f"its settings suit {kind} columns")


def recipe_for(problem: Problem) -> Recipe:
    weights = problem.graph.matrix.getnnz(axis=0)
    weights = np.sort(weights[weights > 0])[:-2]  # a unicycle's all-ones columns say nothing
    return Recipe(problem.sites <= _SHORT_CODE, bool(weights.sum() > 4.5 * len(weights)))


def stages_for_hard_shots(problem: Problem, effort: int, own_priors: bool) -> list[Stage]:
    recipe, repairs = recipe_for(problem), problem.table(NearCodewords).found
    stages = [recipe.first, *[Repair(reason="the checks are cut from circulants")] * repairs]
    if not effort:
        return stages
    is_narrow = own_priors and recipe.is_heavy and problem.sites >= _NARROW_FROM
    is_narrow = is_narrow and fits_narrow_lanes(problem)
    phases = _HEAVY_IN_INTEGERS if is_narrow else _HEAVY if recipe.is_heavy else _LIGHT
    legs, rivals = sum(phase.legs for phase in phases) * 2**effort // 4, 2**effort // 2
    relay = Relay(phases, legs, rivals * recipe.is_short, is_narrow, repairs)
    reason = "retries solve most trial shots"
    if (useful := _useful_legs(problem, relay)) < legs:
        under = () if own_priors else _legs_by_entropy(problem, relay, useful)
        relay = replace(relay, legs=useful, legs_under=under)
        reason = "they are cut short, as many trial shots stay unsolved"
    skips_hopeless = is_narrow and not recipe.is_short
    eliminate = Eliminate(effort, recipe.is_short, skips_hopeless)
    eliminate = replace(eliminate, reason=last_resort(problem, effort))
    return [*stages, replace(relay, reason=reason), eliminate]


def untried_plan(problem: Problem) -> Plan:
    """For a matrix that is decoded only a few times, so that no trial would repay its time."""
    eliminate = Eliminate(1, second_guesses=True, skips_hopeless=False)
    return Plan((recipe_for(problem).first, eliminate))


def _useful_legs(problem: Problem, relay: Relay) -> int:
    """Past the code's threshold nearly every shot would use all its retries, to no purpose. So the
    more trial shots stay unsolved after a few, the fewer are allowed."""
    few = max(relay.legs // 10, 1)
    brief = Plan((_FIRST, replace(relay, legs=min(few, 3), rivals=0)))
    unsolved = len(brief.run(problem, draw_trial(problem.model, _TRIAL_SHOTS, 0).shots).unsolved)
    return relay.legs if unsolved <= _TRIAL_SHOTS // 10 else few * _TRIAL_SHOTS // unsolved


def _legs_by_entropy(problem: Problem, relay: Relay, fewest: int) -> tuple[tuple[float, int], ...]:
    """For `Relay.legs_under`. Priors that come with a shot can be far more telling than the
    decoder's own. It then gets what uniform noise of the same entropy would, if that is more."""
    own, found = max(problem.priors.entropy(np.zeros(1, np.int64))[0], 1e-6), []
    # No code's threshold is under half the entropy at which its retries are cut short.
    for entropy in own * np.exp(-np.arange(0, np.log(2), _ENTROPY_STEP)):
        legs = _useful_legs(_with_uniform_noise(problem, entropy), relay)
        found.append((float(entropy * np.exp(_ENTROPY_STEP / 2)), max(legs, fewest)))
        if legs >= relay.legs:
            break
    return (*found[:-1], (found[-1][0], relay.legs))


def _with_uniform_noise(problem: Problem, entropy: float) -> Problem:
    qubits, p = problem.graph.qubits, np.geomspace(1e-7, 0.5, 4000)
    entropies = -p * np.log2(p / (3 if qubits else 1)) - (1 - p) * np.log2(1 - p)
    chance = np.interp(entropy, entropies, p)
    priors = pauli_priors(chance, qubits) if qubits else bit_priors(chance, problem.graph.bits)
    return Problem.of_code(problem.graph, priors)
