"""Shots; and fixed random ones drawn from a model, on which a decoder can try its settings."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2, packed_parities
from codes.support import stable_uniform
from decoders.engine import Priors
from decoders.fault_model._model import FaultModel, chances_of, rates_of

_STREAMS = 1000  # added to a trial's stream, to keep the heralds' draws apart
_COIN_TOSS = 0.499  # the most that a fault's chance is taken to be


class Shots(NamedTuple):
    """A row for each. What they tell of their own noise is in `fired`, or in `priors`."""

    syndromes: np.ndarray  # packed
    fired: sparse.csr_matrix | None = None  # the heralds
    priors: Priors | None = None  # in place of a code's own

    def of(self, rows: np.ndarray) -> "Shots":
        fired = None if self.fired is None else self.fired[rows]
        return Shots(self.syndromes[rows], fired, self.priors and self.priors.select(rows))


class Trial(NamedTuple):
    """Shots, and what really happened in each."""

    shots: Shots
    faults: sparse.csr_matrix
    effects: np.ndarray  # packed


def draw_trial(model: FaultModel, count: int, stream: int, louder: float = 1) -> Trial:
    """`louder` multiplies every fault's rate. Faults strike independently, even on one qubit."""
    faults, fired = _strikes(fault_rates(model, louder), count, stream), None
    if (is_usual := model.priors > 0.5).any():
        faults = faults + sparse.csr_matrix(np.ones((count, 1))) @ sparse.csr_matrix(is_usual)
    if model.raised is not None and model.herald_chances is not None:
        rates = -np.log1p(-model.herald_chances.clip(max=0.999))
        fired = _strikes(rates, count, _STREAMS + stream).sign()
        raised = (fired @ model.raised).tocsr()
        raised.sort_indices()
        draws = stable_uniform(2 * _STREAMS + stream, (raised.nnz,))
        raised.data = 1.0 * (draws < chances_of(raised.data))
        faults = faults + raised
    faults = mod2(faults)
    syndromes, effects = (packed_parities(own, faults) for own in (model.checks, model.effects))
    return Trial(Shots(syndromes, fired), faults, effects)


def fault_rates(model: FaultModel, louder: float = 1) -> np.ndarray:
    """Of a fault that is likelier than not, the rate is that of its absence."""
    rates = rates_of(np.minimum(model.priors, 1 - model.priors).clip(0, _COIN_TOSS))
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
