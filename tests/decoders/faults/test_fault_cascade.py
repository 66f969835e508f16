import itertools
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import all_vectors
from scipy import sparse

import codes
import qcircuits
from codes import InputError
from decoders import Cascade, FaultCascade
from decoders.fault_model import draw_trial, other_basis
from decoders.solvers import _exact
from qcircuits.from_stim import fault_model, other_basis_of


@cache
def memory(spec, p, rounds=3, **options):
    circuit = qcircuits.memory_circuit(codes.from_spec(spec), p=p, rounds=rounds, **options)
    return circuit, fault_model(circuit)


pytestmark = pytest.mark.usefixtures("no_matching")


def matrices(model):
    return model.checks, model.effects, model.priors


def shots_of(circuit, count):
    return circuit.compile_detector_sampler(seed=1).sample(count, separate_observables=True)


def failures(predicted, truth):
    return int((predicted != truth).any(axis=1).sum())


def tiny_model(seed, detectors=5, faults=11):
    """It has hyperedges, and may have repeated, idle and undetectable faults."""
    random = np.random.default_rng(seed)
    both = (random.random((detectors + 2, faults)) < 0.35).astype(np.uint8)
    return both[:detectors], both[detectors:], random.uniform(0.005, 0.08, faults)


def success(decoder, checks, observables, priors):
    """By enumeration: the decoder's chance of success, and that of maximum likelihood."""
    errors = all_vectors(len(priors))
    mass = np.where(errors, priors, 1 - priors).prod(axis=1)
    keys = [errors @ m.T % 2 @ (1 << np.arange(len(m))) for m in (checks, observables)]
    table = sparse.coo_matrix((mass, keys), (2 ** len(checks), 4)).toarray()
    found = decoder.decode_batch(all_vectors(len(checks)))
    assert np.array_equal(found.converged, table.any(axis=1))
    return table[np.arange(len(table)), found.observables @ [1, 2]].sum(), table.max(axis=1).sum()


@given(st.integers(0, 2**32), st.sampled_from([0, 0.5, 0.9, 1]))
def test_tiny_models_are_decoded_by_maximum_likelihood(seed, odd_prior):
    model = tiny_model(seed)
    model[2][0] = odd_prior
    ours, best = success(FaultCascade(*model), *model)
    assert ours == pytest.approx(best)


def test_message_passing_comes_close_to_maximum_likelihood(monkeypatch):
    monkeypatch.setattr(_exact, "_MOST_STEPS", -1)
    models = [tiny_model(seed, 7, 13) for seed in range(12)]
    ours, best = np.sum([success(FaultCascade(*model), *model) for model in models], axis=0)
    assert 12 - best <= 12 - ours < 1.06 * (12 - best)


def test_the_split_graph_comes_close_to_maximum_likelihood(monkeypatch):
    circuit, model = memory("steane", 0.03, rounds=2, noise="phenomenological")
    detectors, truth = shots_of(circuit, 40_000)
    exact = FaultCascade(*matrices(model)).decode_batch(detectors)
    monkeypatch.setattr(_exact, "_MOST_STEPS", -1)
    found = FaultCascade(*matrices(model)).decode_batch(detectors)
    assert set(exact.stage_counts()) == {"exact"}
    assert "split-graph" in found.stage_counts()
    assert failures(found.observables, truth) < 1.12 * failures(exact.observables, truth)


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("spec", ["bb72", "surface:d=5"])
def test_the_bases_are_found_in_the_bare_model(spec, basis):
    circuit, model = memory(spec, 0.001, basis=basis)
    generators = [place[0] for _, place in sorted(circuit.get_detector_coordinates().items())]
    code = codes.from_spec(spec)
    expected = np.isin(generators, code.x_rows if basis == "Z" else code.z_rows)
    assert np.array_equal(other_basis(model), expected)


def scrambled(model):
    """To each detector is added one of the other basis, so that nothing splits."""
    count, other = model.checks.shape[0], other_basis(model)
    mixing = sparse.identity(count, np.uint8, "lil")
    for own, far in zip(np.flatnonzero(~other), itertools.cycle(np.flatnonzero(other))):
        mixing[own, far] = 1
    return mixing.tocsr()


@pytest.mark.parametrize("kind", ["both bases", "one basis", "no split"])
def test_it_fails_no_more_than_the_matrix_cascade(kind):
    circuit, model = memory("surface:d=4", 0.006, all_detectors=kind != "one basis")
    detectors, truth = shots_of(circuit, 6000)
    if kind == "no split":
        mixing = scrambled(model)
        model = replace(model, checks=codes.gf2.mod2(mixing @ model.checks))
        detectors = detectors @ mixing.T % 2
    assert other_basis(model).any() == (kind == "both bases")
    before = (
        Cascade(model.checks, model.priors).decode_batch(detectors).errors @ model.effects.T % 2
    )
    found = FaultCascade(*matrices(model)).decode_batch(detectors)
    assert 20 < failures(found.observables, truth) <= 1.05 * failures(before, truth)


@pytest.mark.parametrize("window", [None, 3])
def test_an_answer_depends_only_on_its_own_shot(window):
    circuit, model = memory("surface:d=4", 0.012, rounds=7)
    detectors, decoder = shots_of(circuit, 300)[0], FaultCascade(*matrices(model), window=window)
    whole, order = decoder.decode_batch(detectors), np.random.default_rng(0).permutation(300)[:99]
    assert {"split-graph", "rivals"} <= set(whole.stage_counts())
    again = pickle.loads(pickle.dumps(decoder)).decode_batch(detectors[order])
    for part, expected in zip(vars(again).values(), vars(whole[order]).values()):
        assert np.array_equal(part, expected)
    for shot in order[:12]:
        assert decoder.decode(detectors[shot]).iterations == whole.iterations[shot]
    packed = decoder.decode_batch(
        np.packbits(detectors, axis=1, bitorder="little"), bit_packed=True
    )
    assert np.array_equal(packed.observables, whole.observables)


def test_windows_do_nearly_as_well_as_the_whole_history():
    circuit, model = memory("surface:d=3", 0.004, rounds=30)
    detectors, truth = shots_of(circuit, 4000)
    whole, windowed = (
        FaultCascade(*matrices(model), window=0),
        FaultCascade(*matrices(model), window=5, step=3),
    )
    assert (whole.windows, windowed.windows) in itertools.product([1], [9, 10])
    assert len(windowed.plan.stages[0].parts) <= 4  # alike ones share a plan
    a, b = (failures(d.decode_batch(detectors).observables, truth) for d in (whole, windowed))
    assert 100 < b < 1.2 * a


def test_windows_correct_every_single_fault():
    _, model = memory("surface:d=5", 0.001, rounds=6)
    found = FaultCascade(*matrices(model), window=3, step=1).decode_batch(model.checks.T.toarray())
    assert np.array_equal(found.observables, model.effects.T.toarray())


def test_trial_shots_follow_the_model():
    circuit, model = memory("surface:d=3", 0.02)
    ours = codes.gf2.unpack(draw_trial(model, 20_000, 0).shots.syndromes, circuit.num_detectors)
    assert ours.mean(axis=0) == pytest.approx(shots_of(circuit, 20_000)[0].mean(axis=0), abs=0.025)


@pytest.mark.parametrize("window", [None, 2])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("detector D40\nlogical_observable L0", [[0]]),
        ("error(0.9) L30\ndetector D40", [[0] * 30 + [1]]),
        ("error(0.1) L30", [[0] * 31]),
        ("repeat 40 {\nerror(0.1) D0 D1\nshift_detectors 1\n}", [[]]),
        ("repeat 40 {\nerror(0.5) D0 D1\nerror(1e-30) D0 L0\nshift_detectors 1\n}", [[0]]),
    ],
)
def test_models_with_no_faults_detectors_or_observables(text, expected, window):
    faults = qcircuits.fault_matrices(stim.DetectorErrorModel(text))
    decoder, count = FaultCascade(*vars(faults).values(), window=window), faults.checks.shape[0]
    assert decoder.decode_batch(np.zeros((1, count), bool)).observables.tolist() == expected
    assert decoder.decode_batch(np.zeros((0, count), bool)).observables.shape == (
        0,
        len(expected[0]),
    )
    if "D1" not in text and count:
        assert not decoder.decode(np.ones(count, bool)).converged


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([[1, 1]], [[1]], 0.1), {}, "one for each fault"),
        (([[1]], [[1]], 2), {}, "not a probability"),
        (([[1]], [[1]], 0.1), {"window": 3, "step": 3}, "step=3"),
        (([[1]], [[1]], 0.1), {"step": 3}, "Give window"),
    ],
)
def test_mistakes(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        FaultCascade(*arguments, **options)


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("noise", ["circuit", "circuit:bias=30,erasure=0.6"])
@pytest.mark.parametrize("spec", ["rotated-surface:d=3", "rotated-surface:d=5", "steane"])
def test_no_check_of_the_measured_basis_is_taken_for_one_of_the_other(spec, noise, basis):
    """At a surface code's corner, a fault between two checks is also two faults at the boundary."""
    code = codes.from_spec(spec)
    circuit = qcircuits.memory_circuit(
        code, p=0.001, noise=noise, rounds=6, basis=basis, schedule="sequential"
    )
    other, places = other_basis_of(circuit), circuit.get_detector_coordinates()
    own_rows = code.z_rows if basis == "Z" else code.x_rows
    checks = [detector for detector, place in places.items() if place]
    assert other[checks].tolist() == [places[check][0] not in own_rows for check in checks]


def test_observables_that_are_sums_across_the_bases_are_decoded_as_well():
    circuit = qcircuits.memory_circuit(codes.from_spec("toric:d=3"), p=0.004, basis="both")
    faults = qcircuits.fault_matrices(circuit.detector_error_model())
    events = circuit.compile_detector_sampler(seed=1).sample(2000)
    sums = np.array([[1, 1, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 0, 1]])
    plain = FaultCascade(faults.checks, faults.observables, faults.priors)
    mixed = FaultCascade(faults.checks, sums @ faults.observables % 2, faults.priors)
    assert mixed.plan.stages[0].name == "bases"
    expected = plain.decode_batch(events).observables @ sums.T % 2
    assert expected.any(axis=0).all()
    assert (mixed.decode_batch(events).observables != expected).any(axis=1).mean() < 0.01
