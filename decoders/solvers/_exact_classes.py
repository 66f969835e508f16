"""Maximum likelihood for tiny models: the chance of every syndrome and effect, fault by fault."""

import numpy as np

from codes.gf2 import pack
from codes.support import prepared
from decoders.fault_model import FaultModel

_MOST_STEPS = 2**24  # faults times entries of the table: about a tenth of a second
_NEVER = 1e-300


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
        self._possible, self._masses = by_effect.any(axis=0), by_effect

    @staticmethod
    def fits(model: FaultModel) -> bool:
        bits = model.detectors + model.effects.shape[0]
        plain = model.readout is None and model.raised is None
        return plain and bits <= 20 and len(model.priors) << bits <= _MOST_STEPS

    def likeliest(self, syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Packed effects, and whether any faults give each packed syndrome."""
        keys = _numbers(syndromes)
        return self._best[keys], self._possible[keys]

    def confidence(self, syndromes: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """The exact log-odds that these packed effects are right."""
        return self._log_odds[_numbers(effects), _numbers(syndromes)]

    @prepared
    def _log_odds(self) -> np.ndarray:
        # The rest is summed from both sides: taking one mass from the total would lose its digits.
        padded = np.pad(self._masses, ((1, 1), (0, 0)))
        rest = padded.cumsum(axis=0)[:-2] + padded[::-1].cumsum(axis=0)[::-1][2:]
        return np.log(self._masses.clip(_NEVER)) - np.log(rest.clip(_NEVER))


def _numbers(packed: np.ndarray) -> np.ndarray:
    """Rows of one word, or of none."""
    return packed[:, :1].sum(axis=1).astype(np.int64)
