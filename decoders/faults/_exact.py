"""Maximum likelihood for tiny models: the chance of every syndrome and effect, fault by fault."""

import numpy as np

from codes.gf2 import pack
from decoders.faults._solutions import Answers, Shots
from decoders.interface import stage
from decoders.model import FaultModel

_MOST_STEPS = 2**24  # faults times entries of the table: about a tenth of a second


class ExactTable:
    def __init__(self, model: FaultModel) -> None:
        detectors, effects = model.checks.shape[0], model.effects.shape[0]
        states = np.arange(2 ** (detectors + effects))
        flips = model.checks.T @ 2 ** np.arange(detectors)
        flips = flips + (model.effects.T @ 2 ** np.arange(effects) << detectors)
        mass, sites = (states == 0).astype(np.float64), model.site_numbers()
        for site in np.unique(sites):
            chances, own_flips = model.priors[sites == site], flips[sites == site]
            struck = sum(p * mass[states ^ flip] for p, flip in zip(chances, own_flips))
            mass = max(1 - chances.sum(), 0) * mass + struck
        by_effect = mass.reshape(2**effects, -1)
        # Rounding must not decide a tie, or the answer would change at random with the priors.
        best = (by_effect >= (1 - 1e-9) * by_effect.max(axis=0)).argmax(axis=0)
        self._best = pack(best[:, None] >> np.arange(effects) & 1 == 1)
        self._possible = by_effect.any(axis=0)

    @staticmethod
    def fits(model: FaultModel) -> bool:
        bits = model.detectors + model.effects.shape[0]
        plain = model.readout is None and model.raised is None
        return plain and bits <= 20 and len(model.priors) << bits <= _MOST_STEPS

    def decode(self, shots: Shots) -> Answers:
        keys = shots.syndromes[:, :1].sum(axis=1).astype(np.int64)
        stages = self._possible[keys] * np.uint8(stage.EXACT)
        return Answers(self._best[keys], np.zeros(len(keys), np.int32), stages)
