"""How far a window must look past the faults that it takes as fact.

A window can explain a detector by a chain of faults that runs out of its open end. It looks far
enough if such a chain is about as unlikely as half of a logical error. Both are weighed by
likelihood, as a few noisy measurements may be likelier than one fault on the data.
"""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.gf2 import mod2, unpack
from codes.support import stable_uniform
from decoders.fault_model import FaultModel, chances_of, other_basis
from decoders.windows._cutting import ends_of, round_starts

_FEWEST_AHEAD = 2  # rounds. With one, a colour code of distance 5 fails twice as often.
# The share of a logical error's weight that the chain must pass. At about a half, windows fail as
# often as the whole history on bb72 and colour codes; at 0.43, up to a third more often.
_SHARE = 0.48
# The search for light logical errors takes this many eliminations, or as many as this many entries
# allow, which is under a second. Fewer find heavier errors, and so make the windows longer.
_MOST_ELIMINATIONS, _MOST_ENTRIES = 32, 3e7
# Logical errors are weighed in two rounds at each of these places in the history, and the heaviest
# counts. A weak spot is passed only once, but a short window costs failures in every round.
_STRETCHES = (0.25, 0.5, 0.75)
_SHAKE = 0.8  # how far each elimination varies the order of the faults, as a share of their weights


def rounds_ahead(model: FaultModel) -> int | None:
    """None if no window is known to be safe."""
    other = other_basis(model)
    round_of = np.searchsorted(round_starts(model), np.flatnonzero(~other), "right") - 1
    own = model.on_detectors(~other).merged()[0]
    # A fault that fires no detector has no bearing on any answer.
    own = own.of_faults(np.flatnonzero(own.checks.getnnz(axis=0)))
    if not own.checks.nnz:
        return _FEWEST_AHEAD
    weights = _weights(own)
    first, last = (round_of[end] for end in ends_of(own.checks.tocsc()))
    a_round = weights[first < last].min(initial=np.inf)
    if a_round <= 0:
        return None

    starts = [int(place * round_of[-1] - 0.5) for place in _STRETCHES]
    stretches = [np.flatnonzero((first >= start) & (last <= start + 1)) for start in starts]
    parts = [own.of_faults(inside) for inside in stretches]
    if not all(0 < _entries(part) <= _MOST_ENTRIES for part in parts):
        return None
    logical, rank = 0.0, _rank_of_flips(own)
    for part, inside in zip(parts, stretches):
        weight = _heaviest_class(part, weights[inside], rank)
        if weight is None:
            return None
        logical = max(logical, weight)
    # The chain starts in the last round that is taken as fact, so it has one fault more than this.
    return max(int(_SHARE * logical / a_round), _FEWEST_AHEAD)


def _weights(model: FaultModel) -> np.ndarray:
    """Bhattacharyya's weights, in nats. They add up along a chain of faults, and a decoder takes
    one part of the chain for the rest with a chance of about e^-weight."""

    def overlap(chances: np.ndarray) -> np.ndarray:
        return 2 * np.sqrt(chances * (1 - chances))

    overlaps = overlap(model.priors)
    if model.raised is not None and model.herald_chances is not None:
        if_announced = model.raised.copy()
        if_announced.data = overlap(chances_of(if_announced.data))
        overlaps = overlaps + model.herald_chances @ if_announced
    return -np.log(overlaps.clip(1e-100, 1))


def _flips(model: FaultModel) -> sparse.csr_matrix:
    """Shape (faults, observables)."""
    return sparse.csr_matrix(model.flips().T)


def _rank_of_flips(model: FaultModel) -> int:
    """How many independent observables the faults flip. Dense ones would not all fit at once."""
    distinct = np.unique(model.outcomes(), return_index=True)[1]
    basis = _flips(model.of_faults(distinct[:0]))
    at_once = max(int(_MOST_ENTRIES / max(model.observables, 1)), 1)
    for faults in np.split(distinct, range(at_once, len(distinct), at_once)):
        flips = sparse.vstack([basis, _flips(model.of_faults(faults))], "csr")
        basis = flips[gf2.independent_rows(flips)]
    return int(basis.shape[0])


def _entries(model: FaultModel) -> int:
    """Of the matrix that one elimination works on."""
    rows = np.count_nonzero(model.checks.getnnz(axis=1)) + model.observables
    return int(rows) * len(model.priors)


def _heaviest_class(model: FaultModel, weights: np.ndarray, rank: int) -> float | None:
    """A weight within which some silent error flips any given sum of the observables.

    None unless silent errors flip `rank` independent ones. Some sum's logical errors then run along
    time, as in a stability experiment, and no window would see a whole one.
    """
    checks, flips = model.checks[model.checks.getnnz(axis=1) > 0], _flips(model)
    # The lightest errors so far whose flips are independent.
    basis, basis_weights = flips[:0], np.zeros(0)
    for turn in range(min(int(_MOST_ENTRIES / _entries(model)), _MOST_ELIMINATIONS)):
        order = np.argsort(weights * (1 + _SHAKE * stable_uniform(turn, weights.shape)))
        errors = _silent_errors(checks, order)
        found = sparse.vstack([basis, mod2(errors @ flips)], "csr")
        found_weights = np.append(basis_weights, errors @ weights)
        logical = np.flatnonzero(found.getnnz(axis=1))
        by_weight = logical[np.argsort(found_weights[logical], kind="stable")]
        kept = by_weight[gf2.independent_rows(found[by_weight])]
        basis, basis_weights = found[kept], found_weights[kept]
        if len(kept) < rank:
            return None
    return float(basis_weights.max(initial=0))


def _silent_errors(checks: sparse.csr_matrix, order: np.ndarray) -> sparse.csr_matrix:
    """A basis of them, a row for each. Each has one fault besides those earliest in `order`."""
    words, pivots, free = gf2.systematic(checks[:, order])
    rows, places = unpack(words, len(pivots)).nonzero()
    entries = np.append(rows, np.arange(len(free))), order[np.append(pivots[places], free)]
    return sparse.csr_matrix((np.ones(len(entries[0]), np.uint8), entries), (len(free), len(order)))
