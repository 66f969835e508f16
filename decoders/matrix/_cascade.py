"""The default decoder: cheap stages first, and dearer ones only for the shots that need them."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from codes import StabilizerCode
from codes.families import CodeOrSpec, given_code
from codes.gf2 import pack, unpack
from codes.support import Bits, Matrix, Numbers, integer, prepared
from decoders.calibration import Planned, Request, recipe_for
from decoders.engine import EVERY_SHOT, Priors
from decoders.fault_model import Shots
from decoders.interface import CHUNK_BITS, MOST_EFFORT, Result, with_posteriors
from decoders.matrix._base import GraphDecoder
from decoders.plans import Problem, Purpose


class _Cascade(GraphDecoder, Planned):
    _in_halves = False

    def _configure(self, effort: int, stabilizers: sparse.csr_matrix | None) -> None:
        request = Request(integer(effort, "effort", 0, MOST_EFFORT), in_halves=self._in_halves)
        self._take_on(Problem.of_code(self._graph, self._priors, stabilizers), request)

    def _run(self, shots: Shots, purpose: Purpose) -> Result:
        found = self.plan_for(purpose).run(self._problem, shots)
        return Result(found.effects, found.solved, found.sweeps, found.stages)

    def _decode_words(self, syndromes: np.ndarray) -> Result:
        step = max(64, 2 * CHUNK_BITS // max(self._bits, 1))  # few of them will be unpacked
        if len(syndromes) > step:
            chunks = np.split(syndromes, range(step, len(syndromes), step))
            return Result.concatenate(list(map(self._decode_words, chunks)))
        return self._run(Shots(syndromes), Purpose.PLAIN)

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        shots, purpose = Shots(pack(syndromes)), Purpose.PLAIN
        if priors is not self._priors:
            shots = shots._replace(priors=priors)
            purpose = Purpose.SHOTS_PRIORS if priors.per_shot else Purpose.OTHER_PRIORS
        found = self._run(shots, purpose)
        found = replace(found, errors=unpack(found.errors, self._bits))
        return with_posteriors(found, self._posteriors(syndromes, priors) if posteriors else None)

    def _posteriors(self, syndromes: Bits, priors: Priors) -> np.ndarray:
        first = recipe_for(self._problem).first
        outcome = self._graph.run(
            syndromes,
            priors,
            np.arange(len(syndromes)),
            max_iterations=first.iterations,
            scale=first.scale,
            beliefs_after=EVERY_SHOT,
        )
        return self._graph.posteriors(outcome)


class Cascade(_Cascade):
    """Our best binary decoder, with the interface of `SumProduct`.

    It tries cheap stages first, and passes a shot on only while its answer is in doubt.
    `print(decoder.plan)` shows the stages that it has chosen, and why. A syndrome's answer never
    depends on the rest of its batch. Its `posteriors` are those of the sum-product pass, whichever
    stage gives the answer.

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


class QuaternaryCascade(_Cascade):
    """`Cascade` over I, X, Y and Z. Its code and priors are as for `QuaternarySumProduct`."""

    def __init__(self, code: CodeOrSpec, priors: Numbers, *, effort: int = 2) -> None:
        code = given_code(code)
        super().__init__(code, priors, quaternary=True, subcodes=True)
        self._configure(effort, code.matrix)


class HalvedCascade(QuaternaryCascade):
    """For a CSS code whose X and Z errors are independent, so that they are decoded apart."""

    _in_halves = True

    def __init__(self, code: StabilizerCode, priors: Numbers, *, effort: int = 2) -> None:
        super().__init__(code, priors, effort=effort)
        self._make_joint = partial(QuaternaryCascade, code, np.array(priors), effort=effort)

    @prepared
    def _joint(self) -> QuaternaryCascade:
        """For shots whose own priors are not independent."""
        return self._make_joint()

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        if priors is self._priors or not (is_correlated := priors.is_correlated).any():
            return super()._solve(syndromes, priors, posteriors)
        is_correlated = np.broadcast_to(is_correlated, len(syndromes))
        groups = np.flatnonzero(~is_correlated), np.flatnonzero(is_correlated)
        solvers = super()._solve, self._joint._solve  # noqa: SLF001
        found = [
            solve(syndromes[rows], priors.select(rows), posteriors)
            for solve, rows in zip(solvers, groups)
        ]
        return Result.concatenate(found)[np.argsort(np.concatenate(groups))]
