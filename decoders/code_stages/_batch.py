"""A batch of shots on its way through the stages."""

from collections.abc import Callable

import numpy as np

from codes.gf2 import pack
from codes.support import Bits
from decoders.engine import Outcome, Priors
from decoders.interface import Result, stage

NO_SHOTS = np.zeros(0, np.int64)


class HardShots:
    """Those that reach sum-product. They are few, so they are held a byte a bit, with beliefs.

    `doubtful` has the ones that it has failed, or solved suspiciously slowly.
    """

    def __init__(self, syndromes: Bits, priors: Priors, first: Outcome, trusted: int) -> None:
        self.syndromes, self.priors = syndromes, priors
        self.errors, self.solved, self.iterations, self.beliefs = first
        self.stages = self.solved * np.uint8(stage.SUM_PRODUCT)
        self.doubtful = np.flatnonzero(~self.solved | (self.iterations > trusted))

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


class CodeBatch:
    """Syndromes and errors are packed. `hard` holds the shots `hard_rows` until they are read."""

    def __init__(self, syndromes: np.ndarray, priors: Priors) -> None:
        self.syndromes, self.priors = syndromes, priors
        self.hard: HardShots | None = None
        self.hard_rows = NO_SHOTS
        self._result: Result | None = None

    @property
    def is_new(self) -> bool:
        return self._result is None

    @property
    def result(self) -> Result:
        """The best answers so far."""
        if hard := self.hard:
            self.hard = None
            self._take(
                self.hard_rows, Result(pack(hard.errors), hard.solved, hard.iterations, hard.stages)
            )
        assert self._result is not None
        return self._result

    @property
    def unsolved(self) -> np.ndarray:
        return (~self.result.converged).nonzero()[0]

    def offer_to(self, solve: Callable[[np.ndarray], Result]) -> None:
        """Let it answer the shots that are still unsolved."""
        if self._result is None:
            self._result = solve(self.syndromes)
        elif len(rows := self.unsolved):
            self._take(rows, solve(self.syndromes[rows]))

    def _take(self, rows: np.ndarray, found: Result) -> None:
        result = self._result
        assert result is not None
        result.errors[rows], result.stages[rows] = found.errors, found.stages
        result.converged[rows] = found.converged
        result.iterations[rows] += found.iterations
