"""Cascade's settings for each kind of graph."""

from dataclasses import dataclass, replace

import numpy as np

from decoders.engine import LAYERED, MIN_SUM, NARROW_LANES, Priors, Tanner


@dataclass(frozen=True)
class Phase:
    """`legs` retries. Each draws every bit's memory strength from the next of `ranges`."""

    legs: int
    iterations: int
    scale: float
    ranges: tuple[tuple[float, float], ...]
    rule: int = LAYERED


@dataclass(frozen=True)
class Plan:
    """The first pass, then the retries, at the default effort.

    Attributes:
        iterations, scale, strength: the first pass, with one memory strength for all bits.
        trusted: a first pass that converges within this many sweeps is final.
        rivals: how many more legs look for a likelier answer once a shot has one.
    """

    iterations: int
    scale: float
    strength: float
    trusted: int
    rivals: int
    phases: tuple[Phase, ...]


_GENTLE, _RELAY = (-0.07, 0.13), (-0.24, 0.66)

# Four-cycles make sum-product too sure of itself, which a scale below 1 offsets. What it then
# fails on is mostly a chaotic orbit, and long, gently perturbed runs escape those best.
HEAVY = Plan(
    iterations=30,
    scale=0.9,
    strength=0,
    trusted=30,
    rivals=0,
    phases=(
        Phase(2, 40, 0.8, (_GENTLE, (-0.3, 0.2))),
        Phase(46, 200, 0.9, (_GENTLE, _GENTLE, _GENTLE, (-0.05, 0.3))),
    ),
)
# The same, in 16 bits: for long codes with heavy columns, under the decoder's own priors.
NARROW_SWEEPS = 200
NARROW_PHASES = (
    Phase(4, NARROW_SWEEPS, 1.0, (_GENTLE,)),
    Phase(28, NARROW_SWEEPS, 0.96, (_GENTLE, (-0.05, 0.17))),
)
# Light columns oscillate between symmetric answers, and strong, uneven memory breaks the tie.
LIGHT = replace(
    HEAVY, phases=(Phase(32, 150, 0.95, ((0.0, 0.4), (-0.05, 0.05), _RELAY, (-0.25, 0.25))),)
)
# Detector error models need memory from the start. Min-sum retries do as well at half the cost.
CIRCUIT = Plan(
    iterations=20,
    scale=1.0,
    strength=0.4,
    trusted=10,
    rivals=2,
    phases=(Phase(48, 40, 0.95, ((0.1, 0.6), _RELAY), MIN_SUM),),
)

SHORT_CODE = 1200


def plan_for(graph: Tanner, priors: Priors) -> Plan:
    weights = graph.matrix.getnnz(axis=0)
    weights = np.sort(weights[weights > 0])[:-2]  # a unicycle's all-ones columns say nothing
    uneven = len(weights) > 0 and weights.std() > 0.2 * weights.mean()
    if uneven and not graph.qubits and len(np.unique(priors.odds)) > 2:
        return CIRCUIT
    plan = HEAVY if weights.sum() > 4.5 * len(weights) else LIGHT
    if (graph.qubits or graph.bits) <= SHORT_CODE:
        # Short codes have light logical operators, so a slow first answer is often the wrong one.
        return replace(plan, trusted=8, rivals=2)
    return plan


def phase_of(phases: tuple[Phase, ...], leg: int) -> tuple[Phase, int]:
    """A leg's phase, and how many legs that phase has left. The last phase never ends."""
    for phase in phases[:-1]:
        if leg < phase.legs:
            return phase, phase.legs - leg
        leg -= phase.legs
    return phases[-1], NARROW_LANES
