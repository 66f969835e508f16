"""Predicting observables with a decoder that finds errors."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import sparse

from codes.gf2 import parities, unpack
from codes.support import Bits, InputError, bits
from decoders.calibration import Planned
from decoders.fault_model import FaultModel, other_basis
from decoders.faults._fault_cascade import FaultCascade
from decoders.interface import CHUNK_BITS, Decoder, Prediction


class Predictor(Protocol):
    def decode_batch(self, detectors: Bits) -> Prediction: ...


def predict_packed(
    predictor: Predictor, rows: Bits, shape: tuple[int, int], confidence: bool = False
) -> Prediction:
    """From detectors eight to a byte, as a long history is better left. `shape` counts the
    observables and the detectors."""
    observables, detectors = shape
    if isinstance(predictor, OneBasis):
        return predictor.decode_batch(unpack(rows, detectors), confidence)
    if not isinstance(predictor, FaultCascade):
        if confidence:
            raise InputError(
                "on noisy circuits, only cascade gives a confidence. Use that decoder."
            )
        return predictor.decode_batch(unpack(rows, detectors))
    found = predictor.decode_batch(rows, bit_packed=True, confidence=confidence)
    return replace(found, observables=unpack(found.observables, observables))


def window_of(predictor: object) -> int | None:
    """The rounds that it decodes at a time; None for the whole history."""
    cascade = planned_part(predictor)
    return cascade.window if isinstance(cascade, FaultCascade) else None


def planned_part(decoder: object) -> Planned | None:
    """The cascade that it is or holds, if any."""
    inner = decoder.predictor if isinstance(decoder, OneBasis) else decoder
    return inner if isinstance(inner, Planned) else None


class ThroughErrors:
    """`make(checks, priors)` gives the decoder."""

    def __init__(
        self, make: Callable[[sparse.csr_matrix, np.ndarray], Decoder], model: FaultModel
    ) -> None:
        self.decoder = make(model.checks, model.priors)
        self._model = model

    def decode_batch(self, detectors: Bits) -> Prediction:
        step, parts = max(16, CHUNK_BITS // max(len(self._model.priors), 1)), []
        for start in range(0, len(detectors) or 1, step):
            found = self.decoder.decode_batch(detectors[start : start + step])
            flips = self._model.read_out(parities(self._model.effects, found.errors))
            parts.append(Prediction(flips, found.converged, found.iterations, found.stages))
        return Prediction.concatenate(parts)


class OneBasis:
    """`make(model)` gives a predictor, which is shown only the observables' basis.

    `other` marks the detectors of the other basis. Without it they are found in the model.
    """

    def __init__(
        self, make: Callable[[FaultModel], Predictor], model: FaultModel, other: np.ndarray | None
    ) -> None:
        self._own = ~(other_basis(model) if other is None else other)
        if model.heralds is not None:
            self._own |= model.heralds
        own_model = model.on_detectors(self._own).merged()[0]
        self.predictor = make(own_model)
        self._shape = model.observables, own_model.detectors

    def decode_batch(self, detectors: Bits, confidence: bool = False) -> Prediction:
        rows = bits(detectors, "detectors", len(self._own))[:, self._own]
        packed = np.ascontiguousarray(np.packbits(rows, axis=1, bitorder="little"))
        return predict_packed(self.predictor, packed, self._shape, confidence)
