"""Sum-product's settings and retries for each kind of graph, and how many retries are of use."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import pack
from codes.support import stable_uniform
from decoders.code_stages import GENTLE, CodeBatch, FloatPass, MatrixProblem, Phase, Relay
from decoders.engine import MIN_SUM, Priors, bit_priors, pauli_priors

SHORT_CODE = 1200
_TRIAL_SHOTS = 48
_ENTROPY_STEP = 0.06  # in its logarithm. A finer one would take more trials.
_MOST_ENTROPIES = 12  # the last is half of the first, and no code's threshold is so far off
_RELAY = (-0.24, 0.66)


class Recipe(NamedTuple):
    """The first pass and the retries of a kind of graph, at the default effort."""

    kind: str
    first: FloatPass
    phases: tuple[Phase, ...]
    rivals: int = 0


# Four-cycles make sum-product too sure of itself, which a scale below 1 offsets. What it then
# fails on is mostly a chaotic orbit, and long, gently perturbed runs escape those best.
HEAVY = Recipe(
    "heavy columns",
    FloatPass(iterations=30, scale=0.9, strength=0, trusted=30),
    (
        Phase(2, 40, 0.8, (GENTLE, (-0.3, 0.2))),
        Phase(46, 200, 0.9, (GENTLE, GENTLE, GENTLE, (-0.05, 0.3))),
    ),
)
# Light columns oscillate between symmetric answers, and strong, uneven memory breaks the tie.
_LIGHT = Recipe(
    "light columns",
    HEAVY.first,
    (Phase(32, 150, 0.95, ((0.0, 0.4), (-0.05, 0.05), _RELAY, (-0.25, 0.25))),),
)
# Detector error models need memory from the start. Min-sum retries do as well at half the cost.
CIRCUIT = Recipe(
    "uneven columns and priors, as of a circuit",
    FloatPass(iterations=20, scale=1.0, strength=0.4, trusted=10),
    (Phase(48, 40, 0.95, ((0.1, 0.6), _RELAY), MIN_SUM),),
    rivals=2,
)


def recipe_for(matrix: sparse.csr_matrix, priors: Priors) -> Recipe:
    qubits, weights = priors.costs.shape[1] // 3, matrix.getnnz(axis=0)
    weights = np.sort(weights[weights > 0])[:-2]  # a unicycle's all-ones columns say nothing
    uneven = len(weights) > 0 and weights.std() > 0.2 * weights.mean()
    if uneven and not qubits and len(np.unique(priors.odds)) > 2:
        return CIRCUIT
    recipe = HEAVY if weights.sum() > 4.5 * len(weights) else _LIGHT
    if (qubits or matrix.shape[1]) > SHORT_CODE:
        return recipe
    # Short codes have light logical operators, so a slow first answer is often the wrong one.
    first = replace(recipe.first, trusted=8)
    return recipe._replace(kind=f"a short code with {recipe.kind}", first=first, rivals=2)


def useful_legs(problem: MatrixProblem, first: FloatPass, relay: Relay, priors: Priors) -> int:
    """Past the code's threshold nearly every shot would use all its retries, to no purpose. So the
    more trial shots stay unsolved after a few, the fewer are allowed."""
    errors = priors.sample(stable_uniform(0, (_TRIAL_SHOTS, problem.sites)))
    batch = CodeBatch(pack(problem.graph.syndromes_of(errors)), priors)
    first.run(problem, batch)
    few = max(1, relay.legs // 10)
    if batch.hard:
        batch.hard.doubtful = np.flatnonzero(~batch.hard.solved)
    replace(relay, legs=min(few, 3)).run(problem, batch)
    unsolved = len(batch.unsolved)
    return relay.legs if unsolved <= _TRIAL_SHOTS // 10 else few * _TRIAL_SHOTS // unsolved


def legs_by_entropy(
    problem: MatrixProblem, first: FloatPass, relay: Relay, fewest: int
) -> tuple[tuple[float, int], ...]:
    """For `Relay.legs_under`. Priors that come with a shot can be far more telling than the
    decoder's own. It then gets what uniform noise of the same entropy would, if that is more."""
    own = problem.priors.entropy(np.zeros(1, np.int64))[0]
    highest, found = np.rint(np.log(max(own, 1e-6)) / _ENTROPY_STEP), []
    for step in range(_MOST_ENTROPIES):
        level = (highest - step) * _ENTROPY_STEP
        legs = relay.legs
        if step < _MOST_ENTROPIES - 1:
            legs = useful_legs(problem, first, relay, _uniform_priors(problem, np.exp(level)))
        found.append((float(np.exp(level + _ENTROPY_STEP / 2)), max(legs, fewest)))
        if legs >= relay.legs:
            break
    return tuple(found)


def _uniform_priors(problem: MatrixProblem, entropy: float) -> Priors:
    qubits, p = problem.graph.qubits, np.geomspace(1e-7, 0.5, 4000)
    entropies = -p * np.log2(p / (3 if qubits else 1)) - (1 - p) * np.log2(1 - p)
    chance = np.interp(entropy, entropies, p)
    return pauli_priors(chance, qubits) if qubits else bit_priors(chance, problem.graph.bits)
