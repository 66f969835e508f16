"""Refitting a model's priors to recorded shots. Only their detectors are used.

Faults are independent, so each has a Poisson rate, and the rates of those that flip a parity add
up. How often two detectors fire, alone and together, then gives the total rate of the faults that
trip both (Spitz et al., arXiv:1712.02360). There are more faults than such pairs, so each fault
is also held near its prior.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.support import Bits, InputError, announced
from decoders.fault_model import FaultModel, chances_of, rates_of

# How far a fault's rate is thought to be from its prior, as a standard deviation of its logarithm.
# More follows a bad qubit sooner, and also the chance in a short file.
_SPREAD = 1.0
_WIDEST = 12  # in that logarithm, which keeps the search finite
_PASSES, _ITERATIONS = 3, 100  # the variances depend on the fit, so it is repeated
_MOST_ENTRIES = 100_000_000  # pairs of detectors, over all faults. They take about 5 GB.
_WORDS_AT_ONCE = 2**22
_HIGHEST_PRIOR = 0.499


class _Pairs(NamedTuple):
    """Of detectors that share a fault, each with itself included. `faults` has a row for each."""

    firsts: np.ndarray
    seconds: np.ndarray
    faults: sparse.csr_matrix


def refitted_priors(model: FaultModel, chunks: Iterable[Bits]) -> np.ndarray:
    """`chunks` are rows of detectors."""
    if model.heralds is not None or model.priors.max(initial=0) >= 0.5:
        raise InputError(
            "priors can be refitted only if the faults are independent, and each is less likely "
            "than not. This model has heralds or coin tosses. Leave out --refit."
        )
    with announced("refitting the priors"):
        pairs = _pairs_of(model.checks)
        shots, fired, differed = _counted(pairs, model.detectors, chunks)
        if not shots or not len(pairs.firsts):
            return model.priors
        totals, background = _totals(pairs, fired / shots, differed / shots, shots)
        rates = _fitted(pairs, rates_of(model.priors), totals, background, shots)
    return chances_of(rates).clip(max=_HIGHEST_PRIOR)


def _pairs_of(checks: sparse.csr_matrix) -> _Pairs:
    by_fault = checks.tocsc().sorted_indices()
    weights = np.diff(by_fault.indptr).astype(np.int64)
    if (entries := int((weights * (weights + 1) // 2).sum())) > _MOST_ENTRIES:
        raise InputError(
            f"the model's faults trip {entries:,} pairs of detectors, and priors can be refitted "
            f"with up to {_MOST_ENTRIES:,}. Use fewer rounds, or leave out --refit."
        )
    keys, owners = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for weight in np.unique(weights).tolist():
        faults = np.flatnonzero(weights == weight)
        tripped = by_fault.indices[by_fault.indptr[faults, None] + np.arange(weight)]
        first, second = np.triu_indices(weight)
        keys.append((tripped[:, first] * np.int64(checks.shape[0]) + tripped[:, second]).ravel())
        owners.append(np.repeat(faults, len(first)))
    distinct, rows = np.unique(np.concatenate(keys), return_inverse=True)
    ones = np.ones(entries), (rows, np.concatenate(owners))
    firsts, seconds = np.divmod(distinct, max(checks.shape[0], 1))
    return _Pairs(firsts, seconds, sparse.csr_matrix(ones, (len(distinct), checks.shape[1])))


def _counted(
    pairs: _Pairs, detectors: int, chunks: Iterable[Bits]
) -> tuple[int, np.ndarray, np.ndarray]:
    """The shots; those in which each detector fired; and those in which just one of a pair did."""
    shots, fired, differed = 0, np.zeros(detectors), np.zeros(len(pairs.firsts))
    for events in chunks:
        shots += len(events)
        fired += events.sum(axis=0, dtype=np.int64)
        whole_words = np.pad(events, ((0, -len(events) % 64), (0, 0)))
        words = np.ascontiguousarray(np.packbits(whole_words.T, axis=1)).view(np.uint64)
        step = max(_WORDS_AT_ONCE // max(words.shape[1], 1), 1)
        for own in (slice(at, at + step) for at in range(0, len(differed), step)):
            odd = words[pairs.firsts[own]] ^ words[pairs.seconds[own]]
            differed[own] += np.bitwise_count(odd).sum(axis=1, dtype=np.int64)
    return shots, fired, differed


def _totals(
    pairs: _Pairs, fired: np.ndarray, differed: np.ndarray, shots: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each pair, the total rate of the faults that trip both. And the variance that other
    faults add to that estimate, by the delta method."""
    least = min(shots**-0.5, 0.5)  # a mean of signs that is nearer to 0 is lost in chance
    signs = (1 - 2 * fired).clip(least)
    a, b, both = signs[pairs.firsts], signs[pairs.seconds], (1 - 2 * differed).clip(least)
    totals = np.log(both / (a * b)) / 4
    squares = a**-2 + b**-2 + both**-2
    products = 2 * (both / (a * b) - b / (a * both) - a / (b * both))
    variances = (squares + products - 1) / 16
    return totals, (variances - totals.clip(0)).clip(0) / shots


def _fitted(
    pairs: _Pairs, priors: np.ndarray, totals: np.ndarray, background: np.ndarray, shots: int
) -> np.ndarray:
    """The likeliest rates, if each is log-normal about its prior times one common factor."""
    from scipy.optimize import minimize

    is_single, faults = pairs.firsts == pairs.seconds, pairs.faults
    seen, expected = totals[is_single].sum(), (faults @ priors)[is_single].sum()
    centres = priors * (seen + 1 / shots) / (expected + 1 / shots)

    def cost(
        steps: np.ndarray, scales: np.ndarray, weights: np.ndarray
    ) -> tuple[float, np.ndarray]:
        logs = (steps * scales).clip(-_WIDEST, _WIDEST)
        rates = centres * np.exp(logs)
        misses = faults @ rates - totals
        slopes = rates * ((weights * misses) @ faults) + logs / _SPREAD**2
        return ((weights * misses**2).sum() + (logs**2).sum() / _SPREAD**2) / 2, slopes * scales

    logs = np.zeros(len(priors))
    for _ in range(_PASSES):
        rates = centres * np.exp(logs)
        weights = 1 / (background + (faults @ rates) / shots + shots**-2)
        scales = (rates**2 * (weights @ faults) + _SPREAD**-2) ** -0.5  # so that all curve alike
        options = {"maxiter": _ITERATIONS}
        found = minimize(cost, logs / scales, (scales, weights), "L-BFGS-B", True, options=options)
        logs = (found.x * scales).clip(-_WIDEST, _WIDEST)
    return np.asarray(centres * np.exp(logs))
