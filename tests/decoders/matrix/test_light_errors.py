"""Errors below half the distance are corrected."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import codes
import decoders
from codes.gf2 import pack, unpack
from codes.stabilizer import twisted
from decoders.engine import Tanner, bit_priors, pauli_priors
from decoders.solvers import LightErrors


@given(st.integers(0, 10**6))
def test_the_search_finds_what_enumeration_does(seed):
    random = np.random.default_rng(seed)
    h = (random.random((14, 30)) < 0.2).view(np.uint8)
    priors = bit_priors(random.uniform(0.01, 0.2, 30), 30)
    light = np.zeros((4526, 30), np.uint8)
    supports = (s for weight in range(4) for s in itertools.combinations(range(30), weight))
    for row, support in zip(light, supports):
        row[list(support)] = 1
    syndromes = light @ h.T % 2
    syndrome = syndromes[random.integers(31, len(light))]
    least = (light[(syndromes == syndrome).all(axis=1)] @ priors.odds[0]).min()

    errors = pack(np.zeros((1, 30), np.uint8))
    search = LightErrors(Tanner(sparse.csr_matrix(h), quaternary=False), priors)
    improved = search.improve(pack(syndrome[None]), errors, ~syndrome[None].any(axis=1), priors)
    [error] = unpack(errors, 30)
    assert improved[0] == syndrome.any() and (h @ error % 2 == syndrome).all()
    assert error @ priors.odds[0] == pytest.approx(least, abs=2e-3)


@pytest.mark.parametrize("priors", [0.01, (0.03, 0, 0)])
def test_every_light_part_of_a_logical_operator_is_corrected(priors):
    """These mislead most: the rest of the operator has the same syndrome."""
    code = codes.from_spec("gb126")
    lightest = np.flatnonzero(codes.distance(code, seconds=2).witness.reshape(2, -1).any(axis=0))
    parts = list(itertools.combinations(lightest, 3))
    errors = np.zeros((2 * len(parts), 2 * code.n), np.uint8)
    for index, part in enumerate(parts):
        errors[index, list(part)] = 1
        errors[-1 - index, code.n * np.isscalar(priors) + np.array(part)] = 1
    found = decoders.for_code(code, priors).decode_batch(code.syndrome(errors))
    assert len(lightest) == 8 and code.in_dual(found.errors ^ errors).all()


def heaviest_searched(spec, p):
    code = codes.from_spec(spec)
    return LightErrors(Tanner(twisted(code), quaternary=True), pauli_priors(p, code.n)).heaviest


@pytest.mark.parametrize(("spec", "distance"), [("bb72", 6), ("bb144", 12), ("gb126", 8)])
def test_the_search_reaches_half_the_distance_at_any_noise(spec, distance):
    for p in (1e-4, 0.01, 0.03, 0.05, 0.07, 0.1):
        assert heaviest_searched(spec, p) >= (distance - 1) // 2


def test_the_search_is_kept_short_where_a_syndrome_bounds_nothing():
    """A unicycle's last qubit flips every check."""
    assert heaviest_searched("unicycle:n=274", 0.02) <= 2


def test_five_flips_that_mislead_message_passing_on_bb144():
    code, error = codes.from_spec("bb144"), np.zeros((1, 288), np.uint8)
    error[0, [6, 12, 15, 76, 108]] = 1
    found = decoders.for_code(code, 0.01).decode_batch(code.syndrome(error))
    assert (found.errors == error).all() and found.stage_counts() == {"search": 1}
