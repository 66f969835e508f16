"""Shots that are made from a fault model's own faults, where Stim's sampler will not do."""

import numpy as np
from scipy import sparse

from codes.gf2 import packed_parities, unpack
from codes.support import Bits, InputError
from decoders.fault_model import FaultModel
from qcircuits.sampling._frames import Sample


def struck(model: FaultModel, strikes: sparse.csr_matrix) -> Sample:
    """The shots of these rows of faults."""
    effects = unpack(_flipped(model.effects, strikes), model.effects.shape[0])
    truth = np.packbits(model.read_out(effects), axis=1, bitorder="little")
    return Sample(truth, _flipped(model.checks, strikes), None)


def _flipped(rows: sparse.csr_matrix, strikes: sparse.csr_matrix) -> Bits:
    """Bit-packed in bytes, as Stim's shots are."""
    words = packed_parities(rows, strikes)
    return np.ascontiguousarray(words.view(np.uint8)[:, : (rows.shape[0] + 7) // 8])


class FixedWeight:
    """A fault of chance p is one that is struck a Poisson number of times, and happens if that is
    not 0. So the strikes of a shot are a Poisson number too, of mean `mean`, and each is drawn
    alike. Were two strikes to cancel, more of them would often fail less on a small model."""

    def __init__(self, model: FaultModel, name: str) -> None:
        if model.heralds is not None or model.priors.max(initial=0) >= 0.5:
            raise InputError(
                f"weight needs faults that are independent, and each less likely than not. {name} "
                "has heralds or coin tosses. Leave out weight."
            )
        if not model.priors.any():
            raise InputError(f"{name} has no faults to draw from. Give it noise, with a p above 0.")
        rates = -np.log1p(-model.priors)
        self._model, self._running = model, np.cumsum(rates)
        self.mean, self.squares = float(self._running[-1]), float(rates @ rates)

    def sample(self, weight: int, shots: int, random: np.random.Generator) -> Sample:
        faults = np.searchsorted(self._running, random.random(shots * weight) * self.mean)
        ones = np.ones(len(faults), np.bool_), (np.repeat(np.arange(shots), weight), faults)
        happened = sparse.csr_matrix(ones, (shots, len(self._running)))
        return struck(self._model, happened)
