"""Heralds as what they are: each shot's own priors.

A herald that fires says that exactly one of its faults happened. The likeliest is taken as fact.
Each of the others, less that one, is then a fault whose odds the herald raises.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from codes.gf2 import mod2
from decoders.fault_model._model import FaultModel, grouping, rates_of

_UNANNOUNCED = 1e-12  # a heralded fault's chance without its herald. It only keeps costs finite.


class Conditioned(NamedTuple):
    """`model` has no heralds among its detectors, and a row of `raised` for each.

    `assumed` has a column for each herald: its likeliest fault's detectors, then its effects.
    """

    model: FaultModel
    assumed: sparse.csr_matrix


def conditioned(model: FaultModel) -> Conditioned:
    assert model.heralds is not None
    announced = model.checks[model.heralds]
    count, faults = announced.shape
    herald, fault = announced.nonzero()
    order = np.lexsort((-model.priors[fault], herald))
    herald, fault = herald[order], fault[order]
    is_first = np.diff(herald, prepend=-1) > 0
    likeliest = np.full(count, -1)
    likeliest[herald[is_first]] = fault[is_first]
    herald, fault = herald[~is_first], fault[~is_first]

    both = sparse.vstack([model.checks[~model.heralds], model.effects], "csc")
    assumed = mod2(both @ grouping(likeliest, faults).T)
    plain = np.flatnonzero(announced.getnnz(axis=0) == 0)
    columns = mod2(sparse.hstack([both[:, plain], both[:, fault] + assumed[:, herald]]))
    chances = model.priors[fault] / (model.priors[fault] + model.priors[likeliest[herald]])
    places = herald, len(plain) + np.arange(len(fault))
    detectors = int((~model.heralds).sum())
    given = replace(
        model.on_detectors(~model.heralds),
        checks=columns[:detectors],
        effects=columns[detectors:],
        priors=np.append(model.priors[plain], np.full(len(fault), _UNANNOUNCED)),
        heralds=None,
        raised=sparse.csr_matrix((rates_of(chances), places), (count, columns.shape[1])),
        herald_chances=announced @ model.priors,
    )
    return Conditioned(given, assumed)


def guess_heralds(model: FaultModel) -> np.ndarray | None:
    """The detectors of a bare model that look like an erasure's herald, if there are any.

    Such a detector's faults are equally likely, and one of them trips it alone. Each of the others,
    less the herald, also happens unannounced. See `with_cancellations`.
    """
    checks, keys = model.checks, model.keys()
    lone = np.flatnonzero((checks.getnnz(axis=0) == 1) & (model.outcomes() == 0))
    detector, which = checks[:, lone].nonzero()
    rows = checks[detector].tocoo()
    own_lone = lone[which][rows.row]
    rest = keys[rows.col] ^ keys[own_lone]
    alike = np.isclose(model.priors[rows.col], model.priors[own_lone], rtol=1e-9, atol=0)
    # numpy 2.0's other method overflows on 64-bit keys.
    fits = alike & ((rest == 0) | np.isin(rest, keys, kind="sort"))
    sizes = np.bincount(rows.row, minlength=len(detector))
    all_fit = np.bincount(rows.row, fits, len(detector)) == sizes
    heralds = np.zeros(checks.shape[0], np.bool_)
    heralds[detector[all_fit & np.isin(sizes, (1, 2, 4, 8, 16))]] = True
    shared = checks[heralds].getnnz(axis=0) > 1
    heralds &= checks[:, shared].getnnz(axis=1) == 0
    return heralds if (checks[heralds].getnnz(axis=1) > 1).any() else None


def with_cancellations(model: FaultModel) -> FaultModel:
    """For heralds that are only guessed. If their faults are independent after all, two can strike
    at once and announce nothing. Allowing for that costs little where they do exclude each other.
    """
    assert model.heralds is not None
    announced = model.checks[model.heralds].sorted_indices()
    sizes = np.diff(announced.indptr)
    herald = np.repeat(np.arange(len(sizes)), sizes)
    faults, firsts = announced.indices, announced.indices[announced.indptr[herald]]
    # A herald's faults are equally likely, and each difference is that of half as many pairs.
    chances = sizes[herald] / 2 * model.priors[faults] ** 2
    pairs = np.flatnonzero(faults != firsts)

    def extended(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
        return mod2(sparse.hstack([matrix, matrix[:, faults[pairs]] + matrix[:, firsts[pairs]]]))

    priors = np.append(model.priors, chances[pairs].clip(max=0.5))
    return replace(
        model, checks=extended(model.checks), effects=extended(model.effects), priors=priors
    )
