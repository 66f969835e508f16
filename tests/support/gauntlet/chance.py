"""Drawing at random, and telling a real difference from luck."""

import numpy as np
from scipy import stats

# Half an hour makes some thousands of comparisons, and none should pass this by luck.
FALSE_ALARM = 1e-6
# A heuristic may lose a little where it saves much time. This many times the failures is too much.
CLEARLY = 1.4


def pick(random, options):
    options = list(options)
    return options[random.integers(len(options))]


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def unevenly(random, count):
    """A factor on the noise of each of so many places, and words for them."""
    kind = pick(random, ["even", "even", "uneven", "hot spots", "partly noiseless"])
    factors = np.ones(count)
    if kind == "uneven":
        factors = np.exp(random.normal(size=count) * random.uniform(0.2, 1.2))
    elif kind == "hot spots":
        factors[random.random(count) < 0.03] = log_uniform(random, 5, 50)
    elif kind == "partly noiseless":
        factors[1:][random.random(count - 1) < 0.2] = 0
    return factors, kind


def clearly_worse(failed, others):
    """On the same shots, each marked where it failed. This is McNemar's test."""
    only_these, only_others = (failed & ~others).sum(), (others & ~failed).sum()
    luck = stats.binom.sf(only_these - 1, only_these + only_others, 0.5)
    return luck < FALSE_ALARM and failed.sum() > CLEARLY * others.sum()


def rates_differ(count, shots, other_count, other_shots):
    """On different shots. This is Fisher's test."""
    table = [[count, shots - count], [other_count, other_shots - other_count]]
    return stats.fisher_exact(table).pvalue < FALSE_ALARM
