"""The default decoder: cheap stages first, and dearer ones only for the shots that need them."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode, gf2
from codes.gf2 import pack, unpack
from codes.support import Bits, Matrix, Numbers, integer, prepared, stable_uniform
from decoders.engine import Priors, tanner_for
from decoders.interface import MOST_EFFORT, Result, stage, with_posteriors
from decoders.matrix._base import CHUNK_BITS, GraphDecoder
from decoders.matrix._parts import Part, Parts, parts_of
from decoders.solvers import LIGHT, LightErrors, LikeliestError, MatchedCode, matched_code
from decoders.stages import Escalation, LightRows, LightTrial, QuickPass

_EXACT_TABLE = 2**20  # entries, for priors that all shots share
_EXACT_TABLE_PER_SHOT = 2**12
_SEARCH_TRIAL_SHOTS = 256


class _Cascade(GraphDecoder):
    def _configure(self, effort: int, stabilizers: sparse.csr_matrix | None) -> None:
        """`stabilizers` are the errors that are known to do no harm, if any are."""
        self._effort, self._stabilizers = integer(effort, "effort", 0, MOST_EFFORT), stabilizers
        self._stages = Escalation(self._graph, self._priors, self._effort)

    def _decode_words(self, syndromes: np.ndarray) -> Result:
        if self._exact_entries <= _EXACT_TABLE or self._parts:
            return super()._decode_words(syndromes)
        if self._matched:
            result = self._matched.settle(syndromes)
            if self._graph.qubits:  # under flips alone, matching finds the likeliest error
                self._search(syndromes, result, self._priors)
            return result
        result = self._quick.settle(syndromes)
        left, step = (~result.converged).nonzero()[0], max(64, CHUNK_BITS // max(self._bits, 1))
        for start in range(0, len(left), step):
            shots = left[start : start + step]
            found = self._stages.solve(unpack(syndromes[shots], self._checks), self._priors)
            result.errors[shots], result.stages[shots] = pack(found.errors), found.stages
            result.converged[shots] = found.converged
            result.iterations[shots] += found.iterations
        self._light_rows.polish(result.errors, result.converged, self._priors)
        # The quick stages have passed a trial on light errors. A short code can afford to check.
        searched = np.arange(len(syndromes)) if self._stages.plan.rivals else left
        if len(searched):
            found = result[searched]
            self._search(syndromes[searched], found, self._priors)
            result.errors[searched], result.stages[searched] = found.errors, found.stages
            result.converged[searched] = found.converged
        return result

    def _search(self, syndromes: np.ndarray, result: Result, priors: Priors) -> None:
        if self._light_errors:
            self._light_errors.improve(syndromes, result, priors, self._heaviest_searched)
            if self._is_misled_by_light_errors:
                self._light_errors.improve_pieces(result, priors, self._heaviest_searched)

    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result:
        if self._exact_entries <= (_EXACT_TABLE_PER_SHOT if priors.per_shot else _EXACT_TABLE):
            result = self._solve_exactly(syndromes, priors)
        elif self._parts:
            result = self._parts.solve(syndromes, None if priors is self._priors else priors)
        elif priors is self._priors:
            found = self._decode_words(pack(syndromes))
            errors = unpack(found.errors, self._bits)
            result = Result(errors, found.converged, found.iterations, found.stages)
        else:
            result = self._stages.solve(syndromes, priors)
            result = replace(result, errors=pack(result.errors))
            self._light_rows.polish(result.errors, result.converged, priors)
            self._search(pack(syndromes), result, priors)
            result = replace(result, errors=unpack(result.errors, self._bits))
        beliefs = self._stages.posteriors(syndromes, priors) if posteriors else None
        return with_posteriors(result, beliefs)

    @prepared
    def _parts(self) -> Parts | None:
        parts = parts_of(self._graph)
        return Parts(parts, self._decoder_of) if parts else None

    def _decoder_of(self, part: Part) -> "_PartCascade":
        matrix = self._graph.matrix[part.checks][:, part.bits]
        stabilizers = self._stabilizers
        if stabilizers is not None:  # those that lie within the part
            within = stabilizers[:, part.bits]
            stabilizers = within[within.getnnz(axis=1) == stabilizers.getnnz(axis=1)]
        return _PartCascade(matrix, self._priors.of_sites(part.sites), self._effort, stabilizers)

    @prepared
    def _matched(self) -> MatchedCode | None:
        matched = matched_code(self._graph, self._priors)
        return matched if matched and matched.beats(self._stages.solve) else None

    @prepared
    def _light_rows(self) -> LightRows:
        return LightRows(self._graph)

    @prepared
    def _light_errors(self) -> LightErrors | None:
        has_work = self._effort and self._graph.matrix.nnz
        return (
            LightErrors(self._graph.matrix, self._priors, self._graph.dense) if has_work else None
        )

    @prepared
    def _heaviest_searched(self) -> int:
        assert self._light_errors
        size = self._graph.qubits or self._graph.bits
        errors = self._priors.sample(stable_uniform(0, (_SEARCH_TRIAL_SHOTS, size)))
        syndromes = pack(self._graph.syndromes_of(errors))
        # Half the distance of a surface code, and of the best short codes with light checks.
        most = math.ceil(math.sqrt(size) / 2)
        return self._light_errors.affordable_weight(syndromes, pack(errors), LIGHT, most)

    @prepared
    def _light_trial(self) -> LightTrial:
        return LightTrial(self._graph, self._priors)

    @prepared
    def _is_misled_by_light_errors(self) -> bool:
        """If not, a search of every piece would take several times as long, and find nothing."""
        first_stage = self._matched.settle if self._matched else self._stages.first_answers
        return not self._light_trial.is_passed_by(first_stage, self._stabilizers)

    @prepared
    def _quick(self) -> QuickPass:
        return QuickPass(self._graph, self._priors, self._stages.plan, self._light_trial)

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


class _PartCascade(_Cascade):
    """For some parts of another's graph, which are not divided further."""

    def __init__(
        self,
        matrix: sparse.csr_matrix,
        priors: Priors,
        effort: int,
        stabilizers: sparse.csr_matrix | None,
    ) -> None:
        self._graph = tanner_for(matrix, quaternary=priors.costs.size > 0)
        (self._checks, self._bits), self._priors, self._parts = matrix.shape, priors, None
        self._configure(effort, stabilizers)

    def solve(self, syndromes: Bits, priors: Priors | None) -> Result:
        return self._solve(syndromes, priors or self._priors, False)


class Cascade(_Cascade):
    """Our best binary decoder, with the interface of `SumProduct`.

    On long codes, bit flipping and an 8-bit min-sum pass settle most shots. The rest get layered
    sum-product. Those that it fails, or solves suspiciously slowly, go on to near-codeword repair,
    retries with random memory strengths, and ordered statistics, in clusters on a long code. A code
    that is a graph goes to matching if that wins a trial. Any likelier error of a few flips is
    searched for exhaustively. Tiny problems are solved exactly, and disconnected ones in parts.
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
        self._configure(effort, None)

    @classmethod
    def of_half(
        cls, code: CSSCode, effort: int, h: sparse.csr_matrix, priors: Numbers
    ) -> "Cascade":
        """For the project's own use. `h` is `code.hx` or `code.hz`."""
        decoder = cls(h, priors, effort=effort)
        decoder._stabilizers = code.hx if h is code.hz else code.hz
        return decoder


class QuaternaryCascade(_Cascade):
    """`Cascade` over I, X, Y and Z. Its code and priors are as for `QuaternarySumProduct`."""

    def __init__(self, code: StabilizerCode, priors: Numbers, *, effort: int = 2) -> None:
        super().__init__(code, priors, quaternary=True, subcodes=True)
        self._configure(effort, code.matrix)
