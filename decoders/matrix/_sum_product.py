"""The paper's decoders."""

import numpy as np

from codes.families import CodeOrSpec, given_code
from codes.support import Bits, Matrix, Numbers, integer, one_of
from decoders.engine import EVERY_SHOT, FLOODING, LAYERED, Priors
from decoders.interface import Result, stage, with_posteriors
from decoders.matrix._base import GraphDecoder

_SCHEDULES = {"flooding": FLOODING, "layered": LAYERED}


class _MessagePassing(GraphDecoder):
    def _configure(self, schedule: str, max_iterations: int) -> None:
        self._rule = _SCHEDULES[one_of(schedule, _SCHEDULES, "schedule")]
        self._max_iterations = integer(max_iterations, "max_iterations", 1, 10**6)

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        outcome = self._graph.run(
            syndromes,
            priors,
            np.arange(len(syndromes)),
            rule=self._rule,
            max_iterations=self._max_iterations,
            beliefs_after=EVERY_SHOT if posteriors else None,
        )
        stages = outcome.converged * np.uint8(stage.SUM_PRODUCT)
        beliefs = self._graph.posteriors(outcome) if posteriors else None
        return with_posteriors(Result(*outcome[:3], stages), beliefs)


class SumProduct(_MessagePassing):
    """Binary sum-product (belief propagation).

    Args:
        h: the check matrix, shape (checks, bits).
        priors: each bit's flip probability: a number, or one a bit. 0 and 1 fix a bit, and
            1/2 marks it as erased.
        schedule: "flooding" updates all checks at once, as the paper does. "layered" updates
            them in turn, and needs about half as many iterations.
        max_iterations: when to give up. The last guess is returned, with `converged` false.
        subcodes: if exactly one column is all ones, as in a unicycle code, decode with that
            bit fixed each way and keep the likelier answer.

    >>> SumProduct([[1, 1, 0], [0, 1, 1]], 0.1).decode([1, 0]).errors.tolist()
    [1, 0, 0]
    """

    def __init__(
        self,
        h: Matrix,
        priors: Numbers,
        *,
        schedule: str = "flooding",
        max_iterations: int = 100,
        subcodes: bool = True,
    ) -> None:
        self._configure(schedule, max_iterations)
        super().__init__(h, priors, quaternary=False, subcodes=subcodes)


class QuaternarySumProduct(_MessagePassing):
    """Sum-product over I, X, Y and Z, for any stabilizer code: the paper's 4SC decoder.

    Args:
        code: the code. Syndromes have one bit for each of its generators.
        priors: a depolarizing probability, (pX, pY, pZ), or an (n, 3) array of those.
        schedule, max_iterations, subcodes: as for `SumProduct`.
    """

    def __init__(
        self,
        code: CodeOrSpec,
        priors: Numbers,
        *,
        schedule: str = "flooding",
        max_iterations: int = 100,
        subcodes: bool = True,
    ) -> None:
        code = given_code(code)
        self._configure(schedule, max_iterations)
        super().__init__(code, priors, quaternary=True, subcodes=subcodes)
