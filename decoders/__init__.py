"""Syndrome in, correction out."""

from decoders._rehearsals import rehearsals_for
from decoders._table import (
    DECODERS,
    build,
    for_code,
    has_windows,
    more_effort,
    predictor,
    revision_of,
    source_of,
)
from decoders.faults import FaultCascade
from decoders.interface import STAGES, Decoder, Prediction, Result
from decoders.matrix import (
    Cascade,
    MaximumLikelihood,
    QuaternaryCascade,
    QuaternarySumProduct,
    SumProduct,
)

__all__ = [
    "STAGES",
    "Cascade",
    "Decoder",
    "FaultCascade",
    "MaximumLikelihood",
    "Prediction",
    "QuaternaryCascade",
    "QuaternarySumProduct",
    "Result",
    "SumProduct",
    "for_code",
]
