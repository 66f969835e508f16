"""Syndrome in, correction out."""

from decoders._table import DECODERS, build, for_code, revision_of
from decoders.matrix import (
    STAGES,
    Cascade,
    Decoder,
    MaximumLikelihood,
    QuaternaryCascade,
    QuaternarySumProduct,
    Result,
    SumProduct,
)

__all__ = [
    "STAGES",
    "Cascade",
    "Decoder",
    "MaximumLikelihood",
    "QuaternaryCascade",
    "QuaternarySumProduct",
    "Result",
    "SumProduct",
    "for_code",
]
