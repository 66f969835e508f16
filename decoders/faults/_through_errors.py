"""Predicting observables with a decoder that finds errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from codes.gf2 import parities
from codes.support import bits
from decoders.faults._bases import other_basis
from decoders.faults._model import Model
from decoders.interface import Decoder, Prediction

_CHUNK_BITS = 2**26  # errors are a byte a fault


class ThroughErrors:
    """`make(checks, priors)` gives the decoder."""

    def __init__(self, make: Callable[[Any, Any], Decoder], model: Model, readout: Any) -> None:
        self.decoder, self._effects = make(model.checks, model.priors), model.effects
        self._readout = readout

    def decode_batch(self, detectors: Any) -> Prediction:
        step, parts = max(16, _CHUNK_BITS // max(self._effects.shape[1], 1)), []
        for start in range(0, len(detectors) or 1, step):
            found = self.decoder.decode_batch(detectors[start : start + step])
            flips = parities(self._effects, found.errors)
            flips = flips if self._readout is None else parities(self._readout, flips)
            parts.append(Prediction(flips, found.converged, found.iterations, found.stages))
        return Prediction.concatenate(parts)


class OneBasis:
    """`make(model)` gives a predictor, which is shown only the observables' basis."""

    def __init__(self, make: Callable[[Model], Any], model: Model) -> None:
        self._own = ~other_basis(model)
        self._predictor = make(model._replace(checks=model.checks[self._own]).merged()[0])

    def decode_batch(self, detectors: Any) -> Prediction:
        rows = bits(detectors, "detectors", len(self._own))
        return self._predictor.decode_batch(np.ascontiguousarray(rows[:, self._own]))
