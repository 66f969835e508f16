"""Noise: channels on a code's data, models for circuits, and the pass that applies a model."""

from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._data_noise import DataNoise
from qcircuits.noise._pass import ROUND_START, with_noise
from qcircuits.noise._table import CHANNELS, channel, data_channel, marginal
