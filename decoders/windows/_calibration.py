"""How early an answer can be trusted, judged from shots that are drawn from the model itself."""

import numpy as np

from decoders.windows._solutions import Solutions

_NATS_A_SWEEP = 8  # weighs an answer's cost against its sweeps. Sweeps say more; cost breaks ties.
_TOLERATED = 0.05  # failures that trust may add, as a share of those that happen anyway


def doubt(found: Solutions) -> np.ndarray:
    """Wrong answers tend to be slow to find, and heavy."""
    return np.where(found.missed, np.inf, found.sweeps + found.costs / _NATS_A_SWEEP)


def trust_limit(doubts: np.ndarray, regretted: np.ndarray, failures: int, share: float) -> float:
    """The doubt below which answers are final.

    `regretted` marks wrong answers that further work put right. A trial is too short to see rare
    ones, so at most this `share` of shots is ever trusted: the unusual shot is always checked.
    """
    losses = np.append(np.sort(doubts[regretted]), np.inf)
    first_intolerable = losses[min(int(_TOLERATED * failures), len(losses) - 1)]
    limit = min(first_intolerable, np.sort(doubts)[int(share * len(doubts))])
    return max(float(limit), 1e-9)  # an empty shot has no doubt
