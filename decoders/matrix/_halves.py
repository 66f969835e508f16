"""Decoding a code with binary decoders, as if X and Z errors were independent."""

from collections.abc import Callable
from typing import Any

import numpy as np

from codes import CSSCode, StabilizerCode
from codes.stabilizer import twisted
from codes.support import Bits
from decoders.engine import pauli_probabilities
from decoders.matrix._base import UNSOLVED, Decoder, Result


class Halves(Decoder):
    """One binary decoder for each half of a CSS code; one for all 2n bits of any other code."""

    def __init__(
        self, code: StabilizerCode, priors: Any, binary: Callable[[Any, Any], Decoder]
    ) -> None:
        n = self._n = code.n
        self._checks = code.matrix.shape[0]
        parts: list[tuple[Any, slice, Any]] = [(slice(None), slice(None), twisted(code))]
        if isinstance(code, CSSCode):
            parts = [(code.z_rows, slice(n), code.hz), (code.x_rows, slice(n, None), code.hx)]
        flips = self._flip_probabilities(priors, None)
        self._parts = [(rows, bits, binary(h, flips[bits])) for rows, bits, h in parts]

    def _flip_probabilities(self, priors: Any, shots: int | None) -> np.ndarray:
        p = pauli_probabilities(priors, self._n, shots)
        x, y, z = np.moveaxis(p if p.ndim > 1 else np.tile(p, (self._n, 1)), -1, 0)
        return np.minimum(np.concatenate([x + y, z + y], axis=-1), 1)

    def _decode(self, syndromes: Bits, priors: Any) -> Result:
        shots = len(syndromes)
        flips = None if priors is None else self._flip_probabilities(priors, shots)
        errors, converged = np.empty((shots, 2 * self._n), np.uint8), np.ones(shots, np.bool_)
        iterations, stages = np.zeros(shots, np.int32), np.zeros(shots, np.uint8)
        for rows, bits, decoder in self._parts:
            own = syndromes if isinstance(rows, slice) else syndromes.take(rows, axis=1)
            half = decoder._decode(own, None if flips is None else flips[..., bits])
            errors[:, bits] = half.errors
            converged &= half.converged
            iterations += half.iterations
            np.maximum(stages, half.stages, out=stages)
        stages[~converged] = UNSOLVED
        return Result(errors, converged, iterations, stages)
