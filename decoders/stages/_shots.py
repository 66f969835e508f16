"""A batch of shots on its way through the stages."""

import numpy as np

from codes.support import Bits
from decoders.engine import Outcome, Priors
from decoders.interface import Result, stage


class Shots:
    """The best answer so far for each shot of one batch."""

    def __init__(self, syndromes: Bits, priors: Priors, first: Outcome) -> None:
        self.syndromes, self.priors = syndromes, priors
        self.errors, self.solved, self.iterations, self.beliefs = first
        self.stages = self.solved * np.uint8(stage.SUM_PRODUCT)

    def offer(self, shots: np.ndarray, errors: Bits, source: int) -> None:
        """Keep each of these solutions that is its shot's first, or likelier than the last."""
        cost = self.priors.cost_of
        better = ~self.solved[shots] | (
            cost(errors, shots) < cost(self.errors[shots], shots) - 1e-3
        )
        better &= self.priors.allows(errors, shots)
        self.errors[shots[better]] = errors[better]
        self.solved[shots[better]] = True
        self.stages[shots[better]] = source

    def result(self) -> Result:
        return Result(self.errors, self.solved, self.iterations, self.stages)
