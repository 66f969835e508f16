"""Fixed random shots drawn from a model, on which a decoder can try its settings."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, pack
from codes.support import stable_uniform
from decoders.model._model import FaultModel, chances_of, rates_of

_HERALD_STREAMS = 1000  # added to a trial's stream, to keep the heralds' draws apart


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
    faults, fired = _strikes(louder * rates_of(model.priors.clip(max=0.499)), count, stream), None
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
