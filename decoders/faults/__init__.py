"""Decoding a fault model: predicting observables from detectors."""

from decoders.faults._bases import other_basis
from decoders.faults._fault_cascade import (
    DEFAULT_WINDOW,
    MAX_WHOLE_ENTRIES,
    MAX_WHOLE_FAULTS,
    WINDOWED_GAIN,
    FaultCascade,
    checked_model,
)
from decoders.faults._model import Model, column_keys
from decoders.faults._through_errors import OneBasis, ThroughErrors
from decoders.faults._windows import round_starts
