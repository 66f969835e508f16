"""Noise: channels on a code's data, models for circuits, and the pass that applies a model."""

from qcircuits.noise._any_circuit import (
    add_noise,
    added_noise,
    first_noise,
    flips_only_results,
    without_noise,
)
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._data_noise import DataNoise
from qcircuits.noise._labelling import with_labels
from qcircuits.noise._pass import with_noise
from qcircuits.noise._steps import (
    NOISELESS,
    PERMUTED,
    PREPARED,
    READ,
    ROUND_START,
    Kind,
    Repeat,
    Step,
    flat,
    steps_of,
)
from qcircuits.noise._table import (
    CHANNELS,
    FAINT,
    NoiseChoice,
    channel,
    circuit_channel,
    data_channel,
    is_circuit_noise,
    is_device_noise,
    level_of,
    marginal,
    permutation_words,
    stored_name,
    usual_model,
)
