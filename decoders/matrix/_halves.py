"""Decoding a code with binary decoders, as if X and Z errors were independent."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode
from codes.stabilizer import twisted
from codes.support import Bits, InputError, Numbers
from decoders.engine import pauli_probabilities
from decoders.interface import Decoder, Result, stage, with_posteriors
from decoders.matrix._base import OurDecoder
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

    def _decode(self, syndromes: Bits, priors: Numbers | None, posteriors: bool) -> Result:
        shots = len(syndromes)
        flips = None if priors is None else self._flip_probabilities(priors, shots)
        errors, sweeps = np.zeros((shots, self._bits), np.uint8), np.zeros(shots, np.int32)
        dearest = stage.Dearest(shots)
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
            errors[:, bits], sweeps = half.errors, sweeps + half.iterations
            dearest.add(half.stages, own)
        solved = dearest.stages != stage.UNSOLVED
        return with_posteriors(Result(errors, solved, sweeps, dearest.stages), beliefs)
