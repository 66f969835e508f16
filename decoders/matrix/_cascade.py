"""The default decoder: cheap stages first, and dearer ones only for the shots that need them."""

from dataclasses import replace

import numpy as np

from codes import StabilizerCode, gf2
from codes.gf2 import pack, unpack
from codes.support import Bits, Matrix, Numbers, integer, prepared
from decoders.engine import Priors
from decoders.interface import MOST_EFFORT, Result, stage, with_posteriors
from decoders.matrix._base import CHUNK_BITS, GraphDecoder
from decoders.solvers import LightErrors, LikeliestError, MatchedCode, matched_code
from decoders.stages import SHORT_CODE, Escalation, LightRows, QuickPass

_EXACT_TABLE = 2**20  # entries, for priors that all shots share
_EXACT_TABLE_PER_SHOT = 2**12


class _Cascade(GraphDecoder):
    def _configure(self, effort: int) -> None:
        self._effort = integer(effort, "effort", 0, MOST_EFFORT)
        self._stages = Escalation(self._graph, self._priors, self._effort)

    def _decode_words(self, syndromes: np.ndarray) -> Result:
        if self._exact_entries <= _EXACT_TABLE:
            return super()._decode_words(syndromes)
        if self._matched:
            return self._matched.settle(syndromes)
        result = self._quick.settle(syndromes)
        left, step = (~result.converged).nonzero()[0], max(64, CHUNK_BITS // max(self._bits, 1))
        for start in range(0, len(left), step):
            shots = left[start : start + step]
            found = self._stages.solve(unpack(syndromes[shots], self._checks), self._priors)
            result.errors[shots], result.stages[shots] = pack(found.errors), found.stages
            result.converged[shots] = found.converged
            result.iterations[shots] += found.iterations
        self._polish(syndromes, result, self._priors)
        return result

    def _polish(self, syndromes: np.ndarray, result: Result, priors: Priors) -> None:
        """Make packed answers likelier, in place."""
        self._light_rows.polish(result.errors, result.converged, priors)
        if self._light_errors:
            found = self._light_errors.improve(syndromes, result.errors, result.converged, priors)
            result.converged[found], result.stages[found] = True, stage.SEARCH

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        if self._exact_entries <= (_EXACT_TABLE_PER_SHOT if priors.per_shot else _EXACT_TABLE):
            result = self._solve_exactly(syndromes, priors)
        elif priors is self._priors:
            found = self._decode_words(pack(syndromes))
            errors = unpack(found.errors, self._bits)
            result = Result(errors, found.converged, found.iterations, found.stages)
        else:
            result = self._stages.solve(syndromes, priors)
            if self._light_rows.found or self._light_errors:
                result = replace(result, errors=pack(result.errors))
                self._polish(pack(syndromes), result, priors)
                result = replace(result, errors=unpack(result.errors, self._bits))
        beliefs = self._stages.posteriors(syndromes, priors) if posteriors else None
        return with_posteriors(result, beliefs)

    @prepared
    def _matched(self) -> MatchedCode | None:
        matched = matched_code(self._graph, self._priors)
        return matched if matched and matched.beats(self._stages.solve) else None

    @prepared
    def _light_rows(self) -> LightRows:
        return LightRows(self._graph)

    @prepared
    def _light_errors(self) -> LightErrors | None:
        is_short = 0 < (self._graph.qubits or self._graph.bits) <= SHORT_CODE
        return LightErrors(self._graph, self._priors) if is_short and self._effort else None

    @prepared
    def _quick(self) -> QuickPass:
        return QuickPass(self._graph, self._priors, self._stages.plan)

    @prepared
    def _exact_entries(self) -> float:
        """The size of a table of the likeliest error for every syndrome."""
        graph = self._graph
        if graph.checks > 256 or not 0 < graph.bits <= 1024:
            return np.inf
        return (graph.qubits or graph.bits) * 2 ** gf2.rank(graph.matrix)

    @prepared
    def _exact(self) -> tuple[LikeliestError, np.ndarray]:
        trellis = LikeliestError(self._graph, gf2.independent_rows(self._graph.matrix))
        return trellis, trellis.table(self._priors, 0)

    def _solve_exactly(self, syndromes: Bits, priors: Priors) -> Result:
        trellis, table = self._exact
        if priors.per_shot:
            errors = np.zeros((len(syndromes), self._graph.bits), np.uint8)
            for shot, syndrome in enumerate(syndromes):
                errors[shot] = trellis.look_up(trellis.table(priors, shot), syndrome[None])
        else:
            own = table if priors is self._priors else trellis.table(priors, 0)
            errors = trellis.look_up(own, syndromes)
        allowed = priors.allows(errors, np.arange(len(errors)))
        errors[~allowed] = priors.guess(np.flatnonzero(~allowed), self._graph.bits)
        solved = (self._graph.syndromes_of(errors) == syndromes).all(axis=1)
        return Result(
            errors, solved, np.zeros(len(errors), np.int32), solved * np.uint8(stage.EXACT)
        )


class Cascade(_Cascade):
    """Our best binary decoder, with the interface of `SumProduct`.

    On long codes, bit flipping and an 8-bit min-sum pass settle most shots. The rest get layered
    sum-product. Those that it fails, or solves suspiciously slowly, go on to near-codeword repair,
    retries with random memory strengths, and ordered statistics, in clusters on a long code. A code
    that is a graph goes to matching if that wins a trial. On a short code, any lighter error of a
    few flips is searched for exhaustively. Tiny problems are solved exactly.
    A syndrome's answer never depends on the rest of its batch.
    Its `posteriors` are those of the sum-product pass, whichever stage gives the answer.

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
        self._configure(effort)


class QuaternaryCascade(_Cascade):
    """`Cascade` over I, X, Y and Z. Its code and priors are as for `QuaternarySumProduct`."""

    def __init__(self, code: StabilizerCode, priors: Numbers, *, effort: int = 2) -> None:
        super().__init__(code, priors, quaternary=True, subcodes=True)
        self._configure(effort)
