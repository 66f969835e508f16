"""How early an answer can be trusted, found by decoding shots drawn from the model itself."""

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack
from codes.support import stable_uniform
from decoders.faults._graph import Answers
from decoders.faults._model import Model, column_keys

_NATS_A_SWEEP = 8
_TOLERATED = 0.05  # failures that trust may add, as a share of those that happen anyway


def doubt(answers: Answers) -> np.ndarray:
    """Wrong answers tend to be slow to find, and heavy."""
    return answers.sweeps + answers.costs / _NATS_A_SWEEP


def trial_shots(model: Model, count: int, stream: int) -> tuple[np.ndarray, np.ndarray]:
    """The packed detectors, and the outcomes, of fixed random shots.

    Faults are the points of a Poisson process, at rates that give each its chance of an odd count.
    """
    if len(model.priors) == 0:
        return pack(np.zeros((count, model.checks.shape[0]), np.uint8)), np.zeros(count, np.uint64)
    ends = np.cumsum(-np.log1p(-2 * model.priors.clip(max=0.499)) / 2)
    expected = count * ends[-1]
    gaps = -np.log1p(-stable_uniform(stream, (int(expected + 6 * expected**0.5 + 20),)))
    shots, places = np.divmod(np.cumsum(gaps), ends[-1])
    shots, faults = shots[shots < count].astype(int), np.searchsorted(ends, places[shots < count])
    shape = len(ends), count
    happened = sparse.csc_matrix((np.ones(len(shots), np.uint8), (faults, shots)), shape)
    return pack(mod2(model.checks @ happened).T), column_keys(mod2(happened), model.outcomes())


def trust_limit(doubts: np.ndarray, regretted: np.ndarray, failures: int, share: float) -> float:
    """The doubt below which answers are final.

    `regretted` marks wrong answers that further work put right. A trial is too short to see rare
    ones, so at most this `share` of shots is ever trusted: the unusual shot is always checked.
    """
    ranked = np.sort(doubts)
    losses = np.append(np.sort(doubts[regretted]), np.inf)
    limit = min(
        losses[min(int(_TOLERATED * failures), len(losses) - 1)], ranked[int(share * len(ranked))]
    )
    return max(float(limit), 1e-9)  # an empty shot has no doubt
