"""Decoding a fault model: predicting observables from detectors.

`_fault_cascade` checks a shot, and turns its heralds into its own priors. `_history` hands it to
each window in turn, where a solver from `decoders.windows` decodes it.
"""

from decoders.faults._fault_cascade import FaultCascade
from decoders.faults._through_errors import (
    OneBasis,
    Predictor,
    ThroughErrors,
    predict_packed,
    window_of,
)
