"""The default decoder: cheap stages first, and dearer ones only for the shots that need them."""

from functools import cached_property

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode
from codes.gf2 import pack, unpack
from codes.support import Bits, Matrix, Numbers, integer
from decoders.calibration import CodeCalibration
from decoders.code_stages import CodeBatch, CodePlan, MatrixProblem
from decoders.engine import EVERY_SHOT, Priors
from decoders.interface import MOST_EFFORT, Planned, Purpose, Result, with_posteriors
from decoders.matrix._base import CHUNK_BITS, GraphDecoder


class _Cascade(GraphDecoder, Planned[MatrixProblem, CodeBatch]):
    def _configure(self, effort: int, stabilizers: sparse.csr_matrix | None) -> None:
        self._effort, self._plans = integer(effort, "effort", 0, MOST_EFFORT), {}
        self._problem = MatrixProblem(self._graph, self._priors, stabilizers)

    @cached_property
    def _calibration(self) -> CodeCalibration:
        return CodeCalibration(self._problem, self._effort)

    def _calibrate(self, purpose: Purpose) -> CodePlan:
        return self._calibration.plan(purpose)

    def _decode_words(self, syndromes: np.ndarray) -> Result:
        step = max(64, 2 * CHUNK_BITS // max(self._bits, 1))  # few of them will be unpacked
        if len(syndromes) > step:
            chunks = np.split(syndromes, range(step, len(syndromes), step))
            return Result.concatenate(list(map(self._decode_words, chunks)))
        return self.plan.run(self._problem, CodeBatch(syndromes, self._priors)).result

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        purpose = Purpose.SHOTS_PRIORS if priors.per_shot else Purpose.OTHER_PRIORS
        plan = self.plan_for(Purpose.PLAIN if priors is self._priors else purpose)
        found = plan.run(self._problem, CodeBatch(pack(syndromes), priors)).result
        errors, beliefs = unpack(found.errors, self._bits), None
        if posteriors:
            outcome = self._calibration.sum_product.outcome(
                self._graph, syndromes, priors, EVERY_SHOT
            )
            beliefs = self._graph.posteriors(outcome)
        return with_posteriors(
            Result(errors, found.converged, found.iterations, found.stages), beliefs
        )


class Cascade(_Cascade):
    """Our best binary decoder, with the interface of `SumProduct`.

    On long codes, bit flipping and an 8-bit min-sum pass settle most shots. The rest get layered
    sum-product. Those that it fails, or solves suspiciously slowly, go on to near-codeword repair,
    retries with random memory strengths, and ordered statistics, in clusters on a long code. A code
    that is a graph goes to matching if that wins a trial. Any likelier error of a few flips is
    searched for exhaustively. Tiny problems are solved exactly, and disconnected ones in parts.
    A syndrome's answer never depends on the rest of its batch.
    Its `posteriors` are those of the sum-product pass, whichever stage gives the answer.
    `print(decoder.plan)` shows the stages that it has chosen, and why.

    Args:
        h: the check matrix, shape (checks, bits).
        priors: each bit's flip probability: a number, or one a bit.
        effort: 0 stops after the first pass and its repair. Each step up to 8 doubles the retries.

    >>> hamming = [[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]]
    >>> Cascade(hamming, 0.01).decode_batch([[1, 1, 1], [0, 0, 1]]).errors.argmax(axis=1).tolist()
    [6, 0]
    """

    def __init__(self, h: Matrix, priors: Numbers, *, effort: int = 2) -> None:
        super().__init__(h, priors, quaternary=False, subcodes=True)
        self._configure(effort, None)

    @classmethod
    def of_half(
        cls, code: CSSCode, effort: int, h: sparse.csr_matrix, priors: Numbers
    ) -> "Cascade":
        """For the project's own use. `h` is `code.hx` or `code.hz`."""
        decoder = cls(h, priors, effort=effort)
        decoder._problem.stabilizers = code.hx if h is code.hz else code.hz
        return decoder


class QuaternaryCascade(_Cascade):
    """`Cascade` over I, X, Y and Z. Its code and priors are as for `QuaternarySumProduct`."""

    def __init__(self, code: StabilizerCode, priors: Numbers, *, effort: int = 2) -> None:
        super().__init__(code, priors, quaternary=True, subcodes=True)
        self._configure(effort, code.matrix)
