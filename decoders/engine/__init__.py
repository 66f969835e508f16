"""The only compiled message passing: update rules, lanes and graph layout."""

from decoders.engine._narrow import FEW_LANES, NARROW_LANES, Leg, NarrowGraph, Side
from decoders.engine._priors import (
    TIE,
    Priors,
    bit_priors,
    bit_probabilities,
    pauli_priors,
    pauli_probabilities,
)
from decoders.engine._state import (
    EVERY_SHOT,
    FLOODING,
    LAYERED,
    MIN_SUM,
    SOFT_MIN_SUM,
    SOFT_UNIT,
    LaneSettings,
    Outcome,
)
from decoders.engine._subcodes import tanner_for
from decoders.engine._tanner import BitMemory, Tanner, decoding, is_alone
from decoders.engine._turns import take_turns
