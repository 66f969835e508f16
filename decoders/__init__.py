"""Syndrome in, correction out."""

from decoders._base import STAGES, Decoder, Result
from decoders._cascade import Cascade, QuaternaryCascade
from decoders._sum_product import QuaternarySumProduct, SumProduct
from decoders._table import for_code
from decoders._trellis import MaximumLikelihood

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
