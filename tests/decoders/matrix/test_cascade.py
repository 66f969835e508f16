import numpy as np
import pytest
from gauntlet.problems import side_by_side
from hypothesis import given
from samples import (
    QUARTER,
    SMALL_BICYCLE,
    all_vectors,
    depolarized,
    flips,
    matrices,
    problem_of,
    single_qubit_errors,
    stabilizer_codes,
)

import codes
import decoders
from decoders import Cascade, SumProduct
from decoders.long_codes import LightRows, NearCodewords
from decoders.solvers import OrderedStatistics


def failures(code, name, p, errors):
    result = decoders.for_code(code, p, name).decode_batch(code.syndrome(errors))
    return (~code.in_dual(errors ^ result.errors)).sum()


@pytest.mark.parametrize(
    "spec", ["steane", "shor", "five-qubit", "golay", "qr29", "surface:d=5", "bb72"]
)
@pytest.mark.parametrize("p", [0.001, 0.05])
def test_every_single_qubit_error_is_corrected(spec, p):
    code = codes.from_spec(spec)
    assert failures(code, "cascade", p, single_qubit_errors(code.n)) == 0


@pytest.mark.parametrize(
    ("spec", "p", "gain"), [(SMALL_BICYCLE, 0.06, 3), ("lp882", 0.09, 10), ("surface:d=7", 0.05, 5)]
)
def test_cascade_fails_far_less_than_sum_product(spec, p, gain):
    code = codes.from_spec(spec)
    errors = depolarized(code, p, 600)[0]
    assert gain * failures(code, "cascade", p, errors) < failures(code, "sum-product", p, errors)


def test_near_codewords_that_trap_sum_product_are_repaired():
    h = codes.from_spec(QUARTER).hz
    errors = np.zeros((20, 3786), np.uint8)
    for shift, error in enumerate(errors):
        error[(90 * shift - h[0, :1893].indices) % 1893] = 1
    syndromes = errors @ h.T % 2
    assert syndromes.sum(axis=1).max() <= 12
    assert not SumProduct(h, 0.02, schedule="layered").decode_batch(syndromes).converged.any()
    result = Cascade(h, 0.02, effort=0).decode_batch(syndromes)
    assert np.array_equal(result.errors, errors)
    assert result.stage_counts() == {"near-codeword": 20}


def test_a_random_matrix_has_no_circulants():
    assert not NearCodewords(problem_of(codes.gallager(120, 3, 6), 0.01)).found


@given(matrices(6, 8))
def test_the_exact_stage_finds_the_likeliest_error(h):
    p = np.random.default_rng(0).uniform(0.02, 0.7, h.shape[1])
    errors = all_vectors(h.shape[1])
    syndromes, cost = errors @ h.T % 2, np.log((1 - p) / p)
    result = Cascade(h, p).decode_batch(syndromes)
    assert result.converged.all()
    assert (result.errors @ cost <= errors @ cost + 1e-4).all()


@given(matrices(8, 9))
def test_osd_solves_all_that_can_be_solved_and_beats_light_errors(h):
    """With two or fewer flips, the true error is among the candidates for any basis."""
    problem, every = problem_of(h, 0.1), all_vectors(len(h))
    beliefs = np.random.default_rng(0).normal(size=(len(every), h.shape[1])).astype(np.float32)
    found, solved = OrderedStatistics(problem).solve(every, problem.priors, np.abs(beliefs), 2)
    errors = all_vectors(h.shape[1])
    numbers = errors @ h.T % 2 @ (1 << np.arange(len(h)))
    assert set(np.flatnonzero(solved)) == set(numbers)
    light = errors.sum(axis=1) <= 2
    assert (found[numbers[light]].sum(axis=1) <= errors[light].sum(axis=1)).all()


def test_hopeless_shots_are_reported_rather_than_hidden():
    h = codes.bicycle(1000, 375, 20).hz
    result = Cascade(h, 0.09).decode_batch(flips(h, 0.09, 10)[1])
    assert result.stage_counts() == {"unsolved": 10}


@given(stabilizer_codes(most_qubits=4))
def test_maximum_likelihood_reaches_the_enumerated_optimum(code):
    paulis = np.random.default_rng(1).uniform(0.02, 0.25, (code.n, 3))
    table = np.c_[1 - paulis.sum(axis=1), paulis[:, [0, 2, 1]]]
    errors = all_vectors(2 * code.n)
    mass = table[np.arange(code.n), errors[:, : code.n] + 2 * errors[:, code.n :]].prod(axis=1)
    syndromes = code.syndrome(errors)
    class_mass = np.array([mass[code.in_dual(errors ^ error)].sum() for error in errors])
    optimum = sum(
        class_mass[(syndromes == s).all(axis=1)].max() for s in np.unique(syndromes, axis=0)
    )
    guesses = decoders.MaximumLikelihood(code, paulis).decode_batch(syndromes).errors
    assert mass[code.in_dual(errors ^ guesses)].sum() == pytest.approx(optimum)


@pytest.mark.parametrize("quaternary", [False, True])
def test_no_row_of_the_full_circulants_makes_an_answer_likelier(quaternary):
    """From answers that are wrong by a row, under priors that differ from qubit to qubit."""
    code, random = codes.bicycle(400, 120, 12, seed=1), np.random.default_rng(0)
    rows = codes.bicycle(400, 199, 12, seed=1).h.toarray()
    priors = random.uniform(0.002, 0.02, (400, 3))
    decoder = (
        decoders.QuaternaryCascade(code, priors) if quaternary else Cascade(code.h, priors[:, 0])
    )
    kinds = np.array([[1, 0], [0, 1], [1, 1]] if quaternary else [[1]], np.uint8)
    words = np.kron(kinds, rows)
    errors = (random.random((60, words.shape[1])) < 0.01).astype(np.uint8)
    wrong = errors ^ words[random.integers(len(words), size=60)]
    answers, solved = codes.gf2.pack(wrong), np.arange(60) > 0
    LightRows(decoder._problem).polish(answers, solved, decoder._priors)
    answers = codes.gf2.unpack(answers, words.shape[1])
    assert np.array_equal(answers[1:], errors[1:])
    assert np.array_equal(answers[0], wrong[0])


def test_light_rows_are_not_added_to_answers():
    spec = "bicycle:n=1200,m=450,weight=12,guarded=true"
    code, draws = codes.from_spec(spec), np.random.default_rng(0).random((3000, 1200))
    errors = np.hstack([draws < 0.036, (draws > 0.018) & (draws < 0.054)]).astype(np.uint8)
    result = decoders.QuaternaryCascade(code, 0.054, effort=0).decode_batch(code.syndrome(errors))
    weights = [(e[:, :1200] | e[:, 1200:]).sum(axis=1) for e in (errors, result.errors)]
    by_a_row = np.bitwise_or(*np.hsplit(errors ^ result.errors, 2)).sum(axis=1) == 12
    assert not (result.converged & by_a_row & (weights[1] > weights[0])).any()


@pytest.mark.parametrize("told", [False, True])
def test_codes_side_by_side_get_the_answers_that_they_get_apart(told):
    blocks = [codes.from_spec(spec) for spec in ("bb72", "bicycle:n=200,m=75,weight=12", "golay")]
    random = np.random.default_rng(0)
    priors = [random.uniform(0.005, 0.03, (60, block.n, 3)) for block in blocks]
    shots = [depolarized(block, 0.07, 60)[1] for block in blocks]

    def answers(code, paulis, syndromes):
        decoder = decoders.QuaternaryCascade(code, paulis[0])
        found = decoder.decode_batch(syndromes, paulis if told else None)
        return found.errors.reshape(60, 2, -1), found.converged

    errors, converged = zip(*map(answers, blocks, priors, shots))
    together = answers(side_by_side(blocks), np.hstack(priors), np.hstack(shots))
    assert np.array_equal(together[0], np.concatenate(errors, axis=2))
    assert np.array_equal(together[1], np.all(converged, axis=0))


def test_a_shots_own_priors_keep_their_correlation_in_a_decoder_built_for_independent_noise():
    code, random = codes.rotated_surface(7), np.random.default_rng(0)
    priors = np.tile([[[0, 0.12, 0]], [[0.03, 0, 0]]], (100, code.n, 1))
    hit = random.random((200, code.n)) < priors.sum(axis=2)
    errors = np.hstack([hit, hit & (priors[..., 1] > 0)]).astype(np.uint8)
    decoder, syndromes = decoders.for_code(code, (0.03, 0, 0)), code.syndrome(errors)
    found = decoder.decode_batch(syndromes, priors, posteriors=True)
    assert (~code.in_dual(errors ^ found.errors)).sum() <= 3  # in halves, about 35 fail
    for start in (0, 1):
        alone = decoder.decode_batch(syndromes[start::2], priors[start::2])
        assert np.array_equal(alone.errors, found.errors[start::2])


def test_a_large_graph_is_not_matched_where_most_errors_are_y():
    code = codes.toric(46)
    errors = np.tile(np.random.default_rng(0).random((8, code.n)) < 0.08, 2).astype(np.uint8)
    found = decoders.for_code(code, (0, 0.08, 0)).decode_batch(code.syndrome(errors))
    assert np.array_equal(found.errors, errors)
