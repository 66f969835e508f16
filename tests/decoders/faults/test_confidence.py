"""Confidence against exact enumeration, and against how often answers are really wrong."""

import itertools
import pickle

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import codes
import decoders
import qcircuits
from codes.gf2 import index_lists, pack, unpack
from decoders.classes import MUST_EXPLAIN, Columns, class_keys, lightest_solutions
from decoders.solvers import _exact


def every(width):
    return np.array(list(itertools.product((0, 1), repeat=width)), np.uint8)


def random_model(seed, detectors=7, faults=14, observables=2):
    random = np.random.default_rng(seed)
    checks = np.zeros((detectors, faults), np.uint8)
    for fault in range(faults):
        checks[random.choice(detectors, 3, replace=False), fault] = 1
    flips = (random.random((observables, faults)) < 0.3).view(np.uint8)
    return checks, flips, random.uniform(0.005, 0.04, faults)


def enumerated(checks, flips, priors, syndromes, answers):
    errors = every(len(priors))
    chances = np.where(errors, priors, 1 - priors).prod(axis=1)
    all_syndromes, effects, odds = errors @ checks.T % 2, errors @ flips.T % 2, []
    for syndrome, answer in zip(syndromes, answers):
        fits, right = (all_syndromes == syndrome).all(axis=1), (effects == answer).all(axis=1)
        odds.append(np.log(chances[fits & right].sum() / chances[fits & ~right].sum()))
    return np.array(odds)


def drawn(checks, priors, shots):
    return (np.random.default_rng(0).random((shots, len(priors))) < priors) @ checks.T % 2


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_model_has_its_exact_log_odds(seed):
    checks, flips, priors = random_model(seed)
    syndromes = np.unique(drawn(checks, 4 * priors, 100), axis=0)
    found = decoders.FaultCascade(checks, flips, priors).decode_batch(syndromes, confidence=True)
    exact = enumerated(checks, flips, priors, syndromes, found.observables)
    assert np.allclose(found.confidence, exact, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_comes_close_to_enumeration(seed, monkeypatch):
    monkeypatch.setattr(_exact, "_MOST_STEPS", 0)
    checks, flips, priors = random_model(seed)
    syndromes = np.unique(drawn(checks, 4 * priors, 200), axis=0)
    found = decoders.FaultCascade(checks, flips, priors).decode_batch(syndromes, confidence=True)
    assert "exact" not in found.stage_counts()
    exact = enumerated(checks, flips, priors, syndromes, found.observables)
    doubtful = exact < 4
    assert doubtful.sum() > 15
    assert np.abs(found.confidence - exact)[doubtful].mean() < 0.7
    assert np.corrcoef(found.confidence, exact)[0, 1] > 0.85


@given(st.integers(0, 10**6))
def test_the_search_gives_solutions_of_two_classes_in_order(seed):
    checks, flips, priors = random_model(seed, observables=1)
    costs, syndromes = -np.log(priors)[None].astype(np.float32), drawn(checks, 8 * priors, 5)
    keys = flips[0] * np.uint64(2**64 - 1)
    no_links = index_lists(sparse.csr_matrix((14, 14)))
    penalties = np.full(7, MUST_EXPLAIN)
    columns = Columns(
        index_lists(sparse.csc_matrix(checks)),
        penalties,
        no_links,
        np.zeros(0),
        class_keys(keys, keys),
    )
    ranks = np.random.default_rng(seed).integers(0, 9, (1, 5, 14))
    packed = pack(syndromes.astype(np.uint8))
    found = lightest_solutions(ranks, np.full(5, 14), packed, costs, columns, 30)[0]
    first, second = (unpack(rows, 14) for rows in found)
    assert (first @ checks.T % 2 == syndromes).all() and (second @ checks.T % 2 == syndromes).all()
    assert (first @ costs[0] <= second @ costs[0] + 0.1).all()
    has_logical = codes.gf2.rank(np.vstack([checks, flips])) > codes.gf2.rank(checks)
    assert ((first ^ second) @ flips[0] % 2 == has_logical).all()


def assert_honest(confidence, failed):
    """As many failures as it foretold, among the doubtful shots and the rest; mostly the first."""
    foretold = 1 / (1 + np.exp(confidence.astype(float)))
    for shots in (confidence < 2, confidence >= 2):
        expected = foretold[shots].sum()
        room = 0.5 * expected + 3 * np.sqrt(expected + 1)
        assert abs(failed[shots].sum() - expected) < room
    assert failed.sum() > 25
    assert failed[confidence > np.median(confidence)].sum() < 0.15 * failed.sum()


def surface(distance, rounds, p):
    noise = ("after_clifford_depolarization", "before_measure_flip_probability")
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds, **dict.fromkeys(noise, p)
    )


CIRCUITS = {
    "split graph": lambda: qcircuits.memory_circuit(codes.from_spec("bb72"), p=0.007, rounds=2),
    "windows": lambda: surface(3, 24, 0.004),
    "both bases": lambda: qcircuits.memory_circuit(codes.surface(3), p=0.006, basis="both"),
    "erasures": lambda: qcircuits.memory_circuit(
        codes.surface(3), p=0.015, noise="circuit:erasure=0.5"
    ),
    "matching first": lambda: surface(5, 8, 0.009),
    "matching": lambda: stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=40, after_clifford_depolarization=0.04
    ),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_confidence_foretells_failures_and_changes_no_answer(name):
    circuit = CIRCUITS[name]()
    faults = qcircuits.fault_matrices(
        circuit.detector_error_model(approximate_disjoint_errors=True)
    )
    window = 6 if name == "windows" else None
    decoder = decoders.FaultCascade(faults.checks, faults.observables, faults.priors, window=window)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(1200, separate_observables=True)
    plain, found = decoder.decode_batch(events), decoder.decode_batch(events, confidence=True)
    assert plain.confidence is None and len(vars(plain)) == 4
    assert (plain.observables == found.observables).all()
    assert "matching" in found.stage_counts() or not name.startswith("matching")
    assert_honest(found.confidence, (found.observables != flips).any(axis=1))

    again = pickle.loads(pickle.dumps(decoder)).decode_batch(events[40:0:-1], confidence=True)
    assert (again.confidence == found[40:0:-1].confidence).all()
    assert decoder.decode_batch(events[:0], confidence=True).confidence.shape == (0,)


def test_an_impossible_syndrome_has_no_confidence_and_a_certain_answer_is_finite():
    decoder = decoders.FaultCascade([[1], [1]], [[1]], 0.1)
    assert decoder.decode_batch([[1, 0], [1, 1]], confidence=True).confidence.tolist() == [
        -100,
        100,
    ]
    assert decoder.decode([1, 1], confidence=True).confidence == 100


@pytest.mark.parametrize("name", ["cascade", "sum-product", "maximum-likelihood"])
def test_a_tiny_code_has_its_exact_log_odds(name):
    code, paulis = codes.steane(), np.array([0.03, 0.01, 0.05])
    errors = every(14)
    kinds = errors[:, :7] + 2 * errors[:, 7:]
    chances = np.array([1 - paulis.sum(), *paulis[[0, 2, 1]]])[kinds].prod(axis=1)
    syndromes = code.syndrome(errors)
    found = decoders.for_code(code, paulis, name).decode_batch(every(6), confidence=True)
    for shot in np.flatnonzero(found.converged):
        fits = (syndromes == every(6)[shot]).all(axis=1)
        right = code.in_dual(errors[fits] ^ found.errors[shot])
        exact = np.log(chances[fits][right].sum() / chances[fits][~right].sum())
        assert found.confidence[shot] == pytest.approx(exact, abs=1e-4)
    assert found.converged.sum() > 50


@pytest.mark.parametrize("per_shot", [False, True])
@pytest.mark.parametrize("spec", ["bb72", "surface:d=5"])
def test_confidence_foretells_failures_on_codes(spec, per_shot):
    code, random = codes.from_spec(spec), np.random.default_rng(2)
    p = 0.08 if spec == "bb72" else 0.12
    levels = p * random.uniform(0, 2, (1000, code.n)) if per_shot else np.full((1000, code.n), p)
    draws = random.random(levels.shape) / levels
    errors = np.hstack([draws < 2 / 3, (draws > 1 / 3) & (draws < 1)])
    told = np.repeat(levels[..., None] / 3, 3, axis=2) if per_shot else None
    found = decoders.for_code(code, p).decode_batch(code.syndrome(errors), told, confidence=True)
    assert_honest(found.confidence, ~code.in_dual(found.errors ^ errors))


def test_a_bare_matrix_is_sure_of_the_error_itself_whichever_way_its_priors_lean():
    h = codes.from_spec("unicycle:n=74").hz
    errors = (np.random.default_rng(3).random((600, 74)) < 0.06).view(np.uint8)
    found = decoders.Cascade(h, 0.06).decode_batch(
        errors @ h.T % 2, confidence=True, posteriors=True
    )
    assert_honest(found.confidence, (found.errors != errors).any(axis=1))
    assert found[:5].posteriors.shape == (5, 74)
    turned = decoders.Cascade(h, 0.94).decode_batch((1 - errors) @ h.T % 2, confidence=True)
    assert_honest(turned.confidence, (turned.errors == errors).any(axis=1))
