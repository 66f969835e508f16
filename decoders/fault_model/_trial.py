"""Fixed random shots drawn from a model, on which a decoder can try its settings."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack
from codes.support import stable_uniform
from decoders.fault_model._model import FaultModel, chances_of, rates_of

_HERALD_STREAMS = 1000  # added to a trial's stream, to keep the heralds' draws apart
_MOST_STRIKES = 4e6  # in one trial. Each takes about 60 bytes.
_COIN_TOSS = 0.499  # the most that a fault's chance is taken to be
# Noise is raised from where one shot in a hundred has a fault, to where the faults have this mean
# rate. That is past the threshold of any code.
_FEWEST_FAULTS, _LOUDEST_RATE = 0.01, 0.25
_LOUDER, _MOST_LEVELS = 1.2, 80


class Trial(NamedTuple):
    """Each field has a row for each shot."""

    syndromes: np.ndarray  # packed
    faults: sparse.csr_matrix
    fired: sparse.csr_matrix | None  # the heralds


def trial_shots(
    model: FaultModel,
    count: int,
    stream: int,
    *,
    louder: float = 1,
    herald_chances: np.ndarray | None = None,
) -> Trial:
    """`louder` multiplies every fault's rate. A model with `raised` needs `herald_chances`."""
    faults, fired = _strikes(_rates(model, louder), count, stream), None
    if model.raised is not None and herald_chances is not None:
        rates = -np.log1p(-herald_chances.clip(max=0.999))
        fired = _strikes(rates, count, _HERALD_STREAMS + stream).sign()
        raised = (fired @ model.raised).tocsr()
        raised.sort_indices()
        draws = stable_uniform(2 * _HERALD_STREAMS + stream, (raised.nnz,))
        raised.data = 1.0 * (draws < chances_of(raised.data))
        faults = faults + raised
    faults = mod2(faults)
    return Trial(pack(mod2(faults @ model.checks.T)), faults, fired)


def louder_levels(model: FaultModel) -> np.ndarray:
    """Rising factors on the noise, for a trial that must see failures. Some models never fail, so
    the factors come to an end."""
    quiet = _rates(model).sum().clip(1e-200)
    first = max(np.ceil(np.log(_FEWEST_FAULTS / quiet) / np.log(_LOUDER)), 0)
    factors = _LOUDER ** (first + np.arange(_MOST_LEVELS))
    bearable = sum(_rates(model, factor).mean() <= _LOUDEST_RATE for factor in factors)
    return factors[: max(bearable, 1)]


def most_trial_shots(model: FaultModel, louder: float = 1) -> float:
    """How many fit into the memory that a trial may take."""
    return _MOST_STRIKES / max(_rates(model, louder).sum(), 1)


def _rates(model: FaultModel, louder: float = 1) -> np.ndarray:
    rates = rates_of(model.priors.clip(max=_COIN_TOSS))
    return np.minimum(louder * rates, rates_of(np.array(_COIN_TOSS)))


def _strikes(rates: np.ndarray, count: int, stream: int) -> sparse.csr_matrix:
    """Poisson counts for each shot and rate, as the points of one process along all of them."""
    if not rates.any():
        return sparse.csr_matrix((count, len(rates)))
    ends = np.cumsum(rates)
    expected = count * ends[-1]
    gaps = -np.log1p(-stable_uniform(stream, (int(expected + 6 * expected**0.5 + 20),)))
    shots, places = np.divmod(np.cumsum(gaps), ends[-1])
    inside = shots < count
    struck = shots[inside].astype(int), np.searchsorted(ends, places[inside])
    return sparse.csr_matrix((np.ones(inside.sum()), struck), (count, len(rates)))
