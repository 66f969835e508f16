"""Decoding a code with binary decoders, as if X and Z errors were independent."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode
from codes.gf2 import move_bits
from codes.stabilizer import twisted
from codes.support import Bits, InputError, Numbers
from decoders.code_stages import together
from decoders.engine import pauli_probabilities
from decoders.interface import Decoder, Plan, Planned, Purpose, Result, stage, with_posteriors
from decoders.matrix._base import OurDecoder
from decoders.matrix._cascade import Cascade
from decoders.matrix._confidence import CodeConfidence


class Halves(OurDecoder):
    """One binary decoder for each half of a CSS code; one for all 2n bits of any other code.

    With `skip_idle`, a half with no checks or no noise gets no decoder, and no correction.
    """

    def __init__(
        self,
        code: StabilizerCode,
        priors: Numbers,
        binary: Callable[[sparse.csr_matrix, np.ndarray], Decoder],
        skip_idle: bool = False,
    ) -> None:
        n = self._n = code.n
        self._checks, self._bits = code.matrix.shape
        parts: list[tuple[slice | np.ndarray, slice, sparse.csr_matrix]] = [
            (slice(None), slice(None), twisted(code))
        ]
        if isinstance(code, CSSCode):
            parts = [(code.z_rows, slice(n), code.hz), (code.x_rows, slice(n, None), code.hx)]
        flips = self._flip_probabilities(priors, None)
        self._confidence = CodeConfidence(code, priors)
        self._parts = [
            (
                rows,
                bits,
                None if skip_idle and not (h.nnz and flips[bits].any()) else binary(h, flips[bits]),
            )
            for rows, bits, h in parts
        ]

    def _flip_probabilities(self, priors: Numbers, shots: int | None) -> np.ndarray:
        p = pauli_probabilities(priors, self._n, shots)
        x, y, z = np.moveaxis(p if p.ndim > 1 else np.tile(p, (self._n, 1)), -1, 0)
        return np.minimum(np.concatenate([x + y, z + y], axis=-1), 1)

    def _decode_words(self, syndromes: np.ndarray) -> Result:
        if not all(isinstance(decoder, OurDecoder) for *_, decoder in self._parts):
            return super()._decode_words(syndromes)
        errors, halves = np.zeros((len(syndromes), (self._bits + 63) // 64), np.uint64), []
        for rows, bits, decoder in self._parts:
            places = np.full(self._checks, -1)
            places[rows] = np.arange(count := len(places[rows]))
            own = np.zeros((len(syndromes), (count + 63) // 64), np.uint64)
            halves.append(decoder._decode_words(move_bits(syndromes, places, own)))  # type: ignore[union-attr]  # noqa: SLF001
            move_bits(halves[-1].errors, np.arange(self._bits)[bits], errors)
        return together(errors, halves)

    def _decode(self, syndromes: Bits, priors: Numbers | None, posteriors: bool) -> Result:
        shots = len(syndromes)
        flips = None if priors is None else self._flip_probabilities(priors, shots)
        errors, halves = np.zeros((shots, self._bits), np.uint8), []
        beliefs = np.empty(errors.shape, np.float32) if posteriors else None
        for rows, bits, decoder in self._parts:
            own = syndromes if isinstance(rows, slice) else syndromes.take(rows, axis=1)
            told = None if flips is None else flips[..., bits]
            if beliefs is not None:
                if not isinstance(decoder, OurDecoder):
                    raise InputError("posteriors come only from our own decoders.")
                half = decoder.decode_batch(own, told, posteriors=True)
                beliefs[:, bits] = half.posteriors
            elif decoder is None:
                solved = np.asarray(~own.any(axis=1))
                stages = solved * np.uint8(stage.EXACT)
                half = Result(errors[:, bits], solved, np.zeros(shots, np.int32), stages)
            else:
                half = decoder.decode_batch(own, told)
            errors[:, bits] = half.errors
            halves.append(half)
        return with_posteriors(together(errors, halves), beliefs)


class PlannedHalves(Halves, Planned):
    """Two cascades."""

    def __init__(self, code: CSSCode, priors: Numbers, effort: int) -> None:
        super().__init__(code, priors, partial(Cascade.of_half, code, effort))
        self._halves = [half for *_, half in self._parts if isinstance(half, Cascade)]
        self._plans = {}

    def _calibrate(self, purpose: Purpose) -> Plan:
        plans = (half.plan_for(purpose) for half in self._halves)
        return Plan((), halves=tuple(zip(("X errors", "Z errors"), plans)))

    def follow(self, plan: Plan) -> None:
        for half, (_, own) in zip(self._halves, plan.halves, strict=True):
            half.follow(own)
