from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from samples import QUARTER, depolarized, flips

import codes
import decoders
from codes import InputError
from codes.gf2 import pack, unpack, weights
from decoders.engine import MIN_SUM, LaneSettings
from decoders.long_codes import NarrowCode
from decoders.plans import Purpose


def test_an_all_ones_answer_is_handed_on():
    """With too high a cap, saturation locks some runs onto the error with every bit flipped."""
    h = codes.from_spec(QUARTER).hz
    decoder, (errors, syndromes) = decoders.Cascade(h, 0.0211), flips(h, 0.0211, 1500)
    lanes = LaneSettings(MIN_SUM, 20, 0.625, 0, 100)
    stages = (replace(s, lanes=lanes) if s.name == "min-sum" else s for s in decoder.plan.stages)
    decoder.follow(replace(decoder.plan, stages=tuple(stages)).without("bit-flipping"))
    raw = NarrowCode(decoder._problem, np.int8).run(pack(syndromes), lanes)
    trapped = np.flatnonzero(raw.converged & (weights(raw.errors) > 3000))
    assert (unpack(raw.errors[trapped], 3786) ^ errors[trapped]).all(axis=1).any()
    assert np.array_equal(decoder.decode_batch(syndromes[trapped]).errors, errors[trapped])


@pytest.mark.parametrize(
    ("spec", "priors", "used"),
    [
        (QUARTER, 0.03, True),
        (QUARTER, 1e-6, True),
        ("unicycle:n=1058", 0.03, True),
        (QUARTER, 0.08, False),  # it would settle nothing
        (QUARTER, (0.01, 0, 0.01), False),  # a ruled-out Y cannot be rounded
        ("bb144", 0.001, False),
        ("toric:d=20", 0.001, False),  # light stabilizers fool it
    ],
)
def test_it_is_used_only_where_it_helps(spec, priors, used):
    decoder = decoders.QuaternaryCascade(codes.from_spec(spec), priors)
    assert ("min-sum" in [stage.name for stage in decoder.plan.stages]) == used


@pytest.mark.parametrize(
    ("spec", "p"), [(QUARTER, 0.042), ("unicycle:n=1058", 0.03), ("kasai2304", 0.03)]
)
def test_it_settles_most_shots_with_the_true_error(spec, p):
    code = codes.from_spec(spec)
    errors, syndromes = depolarized(code, p, 600)
    result = decoders.for_code(code, p).decode_batch(syndromes)
    assert result.stage_counts()["min-sum"] > 570
    assert np.array_equal(result.errors, errors)


@pytest.mark.parametrize("priors", [0.054, (0.03, 0, 0)])
@pytest.mark.parametrize("name", ["cascade:effort=1", "sum-product"])
def test_packed_bits_give_the_same_answers_in_any_batch(name, priors):
    code = codes.bicycle(1402, 525, 16)
    errors = depolarized(code, 0.054, 150)[0] * np.repeat([1, np.ndim(priors) == 0], code.n)
    decoder, syndromes = decoders.for_code(code, priors, name), code.syndrome(errors)
    plain, rows = decoder.decode_batch(syndromes), np.packbits(syndromes, axis=1, bitorder="little")
    packed = decoder.decode_batch(rows[::-3], bit_packed=True)
    assert np.array_equal(packed.errors, np.packbits(plain.errors[::-3], axis=1, bitorder="little"))
    for field in ("converged", "iterations", "stages"):
        assert np.array_equal(getattr(packed, field), getattr(plain, field)[::-3])
    with pytest.raises(InputError, match="beyond its 1050"):
        decoder.decode_batch(rows | 128, bit_packed=True)


def test_telling_priors_earn_their_retries():
    h = codes.bicycle(1000, 375, 16).hz
    decoder = decoders.Cascade(h, 0.09)
    priors = decoder._read_priors(np.repeat([[0.09], [0.02]], 1000, axis=1), 2)
    [relay] = (s for s in decoder.plan_for(Purpose.SHOTS_PRIORS).stages if s.name == "relay")
    hopeless, telling = relay._legs_of(SimpleNamespace(priors=priors, rows=[0, 1]))
    assert hopeless < 10 < 40 < telling
