"""Exact decoding of tiny problems, by dynamic programming over every syndrome, site by site.

Adding up the chances gives the likeliest class. Where the answer is the error itself there are too
many classes to hold, and keeping the greatest chance gives the likeliest error.
"""

from collections.abc import Iterable

import numpy as np

from codes import gf2
from codes.gf2 import pack, to_integers
from codes.support import Bits, prepared
from decoders.engine import Priors
from decoders.fault_model import FaultModel
from decoders.plans import Problem

_MOST_STEPS = 2**24  # faults times entries of the table: about a tenth of a second


def masses_of(sites: Iterable[tuple[np.ndarray, np.ndarray]], bits: int) -> np.ndarray:
    """The chance of each number of so many bits. Each site has the chances of its faults, which
    exclude each other, and the number that each adds by XOR."""
    states = np.arange(2**bits, dtype=np.int32)
    mass = (states == 0).astype(np.float64)
    for chances, flips in sites:
        struck = sum(p * mass[states ^ np.int32(flip)] for p, flip in zip(chances, flips) if p)
        mass = max(1 - chances.sum(), 0) * mass + struck
    return mass


class ExactTable:
    """The likeliest effects of each syndrome."""

    def __init__(self, problem: Problem) -> None:
        model = problem.model.unrolled()
        detectors, effects = model.checks.shape[0], model.effects.shape[0]
        flips = model.checks.T @ 2 ** np.arange(detectors)
        flips = flips + (model.effects.T @ 2 ** np.arange(effects) << detectors)
        numbers = model.site_numbers()
        sites = ((model.priors[numbers == at], flips[numbers == at]) for at in np.unique(numbers))
        by_effect = masses_of(sites, detectors + effects).reshape(2**effects, -1)
        # Rounding must not decide a tie, or the answer would change at random with the priors.
        best = (by_effect >= (1 - 1e-9) * by_effect.max(axis=0)).argmax(axis=0)
        self._best = pack(best[:, None] >> np.arange(effects) & 1 == 1)
        self._possible, self._masses = np.asarray(by_effect.any(axis=0)), by_effect

    @staticmethod
    def fits(model: FaultModel) -> bool:
        bits = model.detectors + model.effects.shape[0]
        plain = model.readout is None and model.raised is None
        return plain and bits <= 20 and len(model.priors) << bits <= _MOST_STEPS

    def likeliest(self, syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Packed effects, and whether any faults give each packed syndrome."""
        keys = _only_word(syndromes)
        return self._best[keys], self._possible[keys]

    def confidence(self, syndromes: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """The exact log-odds that these packed effects are right."""
        return self._log_odds[_only_word(effects), _only_word(syndromes)]

    @prepared
    def _log_odds(self) -> np.ndarray:
        # The rest is summed from both sides: taking one mass from the total would lose its digits.
        padded, never = np.pad(self._masses, ((1, 1), (0, 0))), np.finfo(float).tiny
        rest = padded.cumsum(axis=0)[:-2] + padded[::-1].cumsum(axis=0)[::-1][2:]
        return np.log(self._masses.clip(never)) - np.log(rest.clip(never))


class LikeliestError:
    """Viterbi's algorithm: a code's single likeliest error for each syndrome."""

    def __init__(self, problem: Problem) -> None:
        self._priors, self._is_quaternary = problem.priors, problem.graph.qubits > 0
        self._independent = gf2.independent_rows(problem.graph.matrix)
        columns = np.array(to_integers(problem.model.checks[self._independent].T), np.int64)
        # What each choice at each site adds to the syndrome: (0, flip) or (I, Z, X, Y).
        self._moves = np.pad(columns.reshape(-1, problem.sites).T, ((0, 0), (1, 0)))

    def errors(self, syndromes: Bits, priors: Priors) -> Bits:
        states = as_numbers(syndromes[:, self._independent])
        chosen = np.empty((len(states), len(self._moves)), np.uint8)
        for shots in np.arange(len(states))[:, None] if priors.per_shot else [slice(None)]:
            own = priors.select(shots)
            choices = self._own_choices if own is self._priors else self._choices(own)
            for site in reversed(range(len(choices))):
                chosen[shots, site] = choices[site, states[shots]]
                states[shots] ^= self._moves[site, chosen[shots, site]]
        return np.hstack([chosen >> 1, chosen & 1]) if self._is_quaternary else chosen

    @prepared
    def _own_choices(self) -> np.ndarray:
        return self._choices(self._priors)

    def _choices(self, priors: Priors) -> np.ndarray:
        """The best at each site, for each syndrome of the sites so far."""
        costs = priors.fault_costs.reshape(-1, len(self._moves)).T
        states = np.arange(2 ** len(self._independent))
        best = np.where(states, np.inf, 0)
        choices = np.empty((len(self._moves), len(states)), np.uint8)
        for site, moves in enumerate(self._moves):
            options = best[states ^ moves[:, None]]
            options[1:] += costs[site, :, None]
            choices[site], best = options.argmin(axis=0), options.min(axis=0)
        return choices


def as_numbers(rows: Bits) -> np.ndarray:
    return rows @ (1 << np.arange(rows.shape[1], dtype=np.int64))


def _only_word(packed: np.ndarray) -> np.ndarray:
    """Of rows that have one word, or none."""
    return packed[:, :1].sum(axis=1).astype(np.int64)
