"""Shots that are made from a fault model's own faults, where Stim's sampler will not do."""

import numpy as np
from scipy import sparse

from codes.gf2 import packed_parities, unpack
from codes.support import Bits, InputError
from decoders.fault_model import FaultModel
from qcircuits.sampling._frames import Sample


class Strikes:
    """A site of chance p is struck a Poisson number of times, and its first strike is its fault.
    So the strikes of a shot are a Poisson number too, of mean `mean`, and each is drawn alike.
    Were two strikes to cancel, more of them would often fail less on a small model.
    `squares` sums the squares of the sites' own means."""

    def __init__(self, model: FaultModel) -> None:
        self._model, self._sites = model, model.site_numbers()
        chances = np.bincount(self._sites, model.priors)
        means = -np.log1p(-chances)
        shares = model.priors / chances.clip(1e-300)[self._sites]
        self._running = np.cumsum(means[self._sites] * shares)
        self.mean, self.squares = float(self._running[-1]), float(means @ means)

    def faults(self, strikes: np.ndarray, random: np.random.Generator) -> sparse.csr_matrix:
        """A row of faults for each shot, which has so many strikes."""
        rows, width = np.repeat(np.arange(len(strikes)), strikes), len(self._running)
        drawn = np.searchsorted(self._running, random.random(len(rows)) * self.mean)
        firsts = np.unique(rows * width + self._sites[drawn], return_index=True)[1]
        ones = np.ones(len(firsts), np.uint8)
        return sparse.csr_matrix((ones, (rows[firsts], drawn[firsts])), (len(strikes), width))

    def shots(self, faults: sparse.csr_matrix) -> Sample:
        effects, events = (
            _flipped(own, faults) for own in (self._model.effects, self._model.checks)
        )
        return Sample(packed_truths(self._model, effects), events, None)


def packed_truths(model: FaultModel, effects: Bits) -> Bits:
    """The observables of shots that have these effects. Both are bit-packed."""
    if model.readout is None:
        return effects
    observables = model.read_out(unpack(effects, model.effects.shape[0]))
    return np.packbits(observables, axis=1, bitorder="little")


def _flipped(rows: sparse.csr_matrix, strikes: sparse.csr_matrix) -> Bits:
    """Bit-packed in bytes, as Stim's shots are."""
    words = packed_parities(rows, strikes)
    return np.ascontiguousarray(words.view(np.uint8)[:, : (rows.shape[0] + 7) // 8])


def strikes_for_weights(model: FaultModel, name: str) -> Strikes:
    if model.heralds is not None or model.site_chances().max(initial=0) >= 0.5:
        raise InputError(
            f"{name} has heralds or coin tosses, so it cannot have a fixed --weight. For its low "
            "rates, use `qcircuits rare`."
        )
    if not model.priors.any():
        raise InputError(f"{name} has no faults to draw from. Give it noise, with a p above 0.")
    return Strikes(model)
