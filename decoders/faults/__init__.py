"""Our decoders that predict a fault model's observables from its detectors."""

from decoders.faults._fault_cascade import FaultCascade
from decoders.faults._through_errors import (
    OneBasis,
    Predictor,
    ThroughErrors,
    planned_part,
    predict_packed,
    window_of,
)
