"""Maximum likelihood for tiny models: the chance of every syndrome and effect, fault by fault."""

import numpy as np

from codes.gf2 import pack
from decoders.faults._graph import Answers
from decoders.faults._model import Model
from decoders.interface import stage

_MOST_STEPS = 2**24


class ExactTable:
    def __init__(self, model: Model) -> None:
        detectors, effects = model.checks.shape[0], model.effects.shape[0]
        states = np.arange(2 ** (detectors + effects))
        flips = model.checks.T @ 2 ** np.arange(detectors)
        flips = flips + (model.effects.T @ 2 ** np.arange(effects) << detectors)
        mass = (states == 0).astype(np.float64)
        for flip, p in zip(flips, model.priors):
            mass = (1 - p) * mass + p * mass[states ^ flip]
        by_effect = mass.reshape(2**effects, -1)
        # Rounding must not decide a tie, or the answer would change at random with the priors.
        best = (by_effect >= (1 - 1e-9) * by_effect.max(axis=0)).argmax(axis=0)
        self._best = pack(best[:, None] >> np.arange(effects) & 1 == 1)
        self._possible = by_effect.any(axis=0)

    @staticmethod
    def fits(model: Model) -> bool:
        bits = model.checks.shape[0] + model.effects.shape[0]
        return model.labels is None and bits <= 20 and len(model.priors) << bits <= _MOST_STEPS

    def decode(self, syndromes: np.ndarray) -> tuple[Answers, np.ndarray]:
        keys = syndromes[:, :1].sum(axis=1).astype(np.int64)
        solved = self._possible[keys]
        blank, costs = np.zeros(len(keys), np.int32), np.where(solved, 0, np.inf)
        answers = Answers(self._best[keys], blank.astype(np.uint64), costs, blank)
        return answers, solved * np.uint8(stage.EXACT)
