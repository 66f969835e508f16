"""Our decoders that find an error with a given syndrome."""

from decoders.matrix._base import OurDecoder
from decoders.matrix._cascade import Cascade, HalvedCascade, QuaternaryCascade
from decoders.matrix._halves import Halves
from decoders.matrix._maximum_likelihood import MaximumLikelihood
from decoders.matrix._sum_product import QuaternarySumProduct, SumProduct
