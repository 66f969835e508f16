"""A rate's exact interval, and its share of a round. Tiny rates keep all their digits."""

import math

from codes.support import InputError, compounded, integer


def confidence_interval(errors: int, shots: int, confidence: float = 0.95) -> tuple[float, float]:
    """The exact (Clopper-Pearson) interval of a rate; with no errors, a one-sided upper bound.

    >>> round(confidence_interval(0, 1000)[1], 4)
    0.003
    """
    errors = integer(errors, "errors", 0, integer(shots, "shots"))
    if not 0 < confidence < 1:
        raise InputError(f"confidence={confidence} is not between 0 and 1.")
    if errors == 0:
        return 0.0, -math.expm1(math.log(1 - confidence) / shots) if shots else 1.0
    tail = (1 - confidence) / 2
    high = _rate_at(errors + 1, shots, 1 - tail) if errors < shots else 1.0
    return _rate_at(errors, shots, tail), high


def _rate_at(errors: int, shots: int, chance: float) -> float:
    """The rate at which this many errors or more have this chance.

    scipy's own inverse, `betaincinv`, is far off for some large counts, so the root is searched.
    """
    from scipy.optimize import brentq
    from scipy.special import betainc

    def excess(log_rate: float) -> float:
        return betainc(errors, shots - errors + 1, math.exp(log_rate)) - chance

    return math.exp(brentq(excess, -200, 0, xtol=1e-14, maxiter=500))


def digits_apart(low: float, high: float) -> int:
    """How many decimals it takes to tell the ends of an interval apart."""
    return next((d for d in range(1, 6) if f"{low:.{d}e}" != f"{high:.{d}e}"), 6)


def interval_words(low: float, high: float) -> str:
    digits = digits_apart(low, high)
    return f"{low:.{digits}e} to {high:.{digits}e}" if low else f"below {high:.1e}"


def per_round(rate: float, rounds: int, observables: int) -> float:
    """As sinter has it: each observable flips independently in each round, and two flips cancel."""
    if rounds == 1:
        return rate
    flipped = compounded(rate, 1 / observables)
    in_a_round = compounded(2 * min(flipped, 1 - flipped), 1 / rounds) / 2
    return compounded(in_a_round if flipped <= 0.5 else 1 - in_a_round, observables)
