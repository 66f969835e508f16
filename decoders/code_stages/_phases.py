"""Retries come in phases, each with its own length of run and strength of memory."""

from typing import NamedTuple

from decoders.engine import LAYERED, NARROW_LANES


class Phase(NamedTuple):
    """`legs` retries. Each draws every bit's memory strength from the next of `ranges`."""

    legs: int
    iterations: int
    scale: float
    ranges: tuple[tuple[float, float], ...]
    rule: int = LAYERED


GENTLE = (-0.07, 0.13)
# For long codes with heavy columns, in 16 bits.
NARROW_SWEEPS = 200
NARROW_PHASES = (
    Phase(4, NARROW_SWEEPS, 1.0, (GENTLE,)),
    Phase(28, NARROW_SWEEPS, 0.96, (GENTLE, (-0.05, 0.17))),
)


def phase_of(phases: tuple[Phase, ...], leg: int) -> tuple[Phase, int]:
    """A leg's phase, and how many legs that phase has left. The last phase never ends."""
    for phase in phases[:-1]:
        if leg < phase.legs:
            return phase, phase.legs - leg
        leg -= phase.legs
    return phases[-1], NARROW_LANES
