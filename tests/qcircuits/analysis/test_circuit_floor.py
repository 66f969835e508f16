"""A circuit's logical errors, and the floor that they make, against brute force."""

import warnings

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from rare_cases import repetition
from samples import all_vectors
from scipy import sparse

import qcircuits
from decoders.fault_model import FaultModel, fault_rates
from qcircuits.analysis._circuit_floor import CircuitFloor, LogicalError
from qcircuits.analysis._logical_errors import logical_errors
from qcircuits.from_stim import fault_model

QUICK = {"decoder": "pymatching", "shots": 30_000, "seed": 1, "workers": 1}


def random_model(seed):
    random = np.random.default_rng(seed)
    checks, effects = (random.random((rows, 10)) < 0.3 for rows in (random.integers(3, 9), 2))
    matrices = (sparse.csr_matrix(own.astype(np.uint8)) for own in (checks, effects))
    return FaultModel(*matrices, 10 ** random.uniform(-4, -0.4, 10))


def numbers(matrix):
    """What every set of faults does, as a number."""
    return all_vectors(10) @ matrix.T.toarray() % 2 @ 2 ** np.arange(matrix.shape[0])


@given(st.integers(0, 10**6))
@settings(max_examples=60, deadline=None, derandomize=True)
def test_errors_are_logical_and_the_lightest_is_found(seed):
    model = random_model(seed)
    found = logical_errors(model, 8)
    for faults in found:
        assert not (model.checks[:, faults].sum(axis=1) % 2).any()
        assert (model.effects[:, faults].sum(axis=1) % 2).any()
    is_logical = (numbers(model.checks) == 0) & (numbers(model.effects) > 0)
    lightest = all_vectors(10)[is_logical].sum(axis=1).min(initial=6)
    assert min([6, *map(len, found)]) == lightest


@given(st.integers(0, 10**6), st.booleans())
@settings(max_examples=60, deadline=None, derandomize=True)
def test_no_decoder_beats_the_floor(seed, is_postselected):
    model = random_model(seed)
    errors = [LogicalError(list(own), fault_rates(model)[own]) for own in logical_errors(model, 8)]
    chances = np.where(all_vectors(10), model.priors, 1 - model.priors).prod(axis=1)
    classes = np.zeros((2 ** model.checks.shape[0], 4))
    np.add.at(classes, (numbers(model.checks), numbers(model.effects)), chances)
    kept = classes[::4] if is_postselected else classes  # on the first two detectors
    best = np.sort(kept, axis=1)[:, :-1].sum() / kept.sum()
    assert CircuitFloor(errors, 1, is_postselected).at(1) <= best * (1 + 1e-9)


@pytest.mark.parametrize(("schedule", "distance"), [("sequential", 4), ("auto", 6)])
def test_it_finds_the_hooks_of_a_schedule(schedule, distance):
    circuit = qcircuits.memory_circuit(
        "bb72", p=0.001, rounds=2, schedule=schedule, all_detectors=False
    )
    assert len(logical_errors(fault_model(circuit), distance)[0]) == distance


def beside_a_strong_code(weak_spot):
    return repetition(11) + stim.DetectorErrorModel(weak_spot)


WEAK_CODE = "error(1e-4) D10 L1\nerror(1e-4) D10 D11\nerror(1e-4) D11"


@pytest.mark.parametrize("method", ["splitting", "thinning", "fit"])
@pytest.mark.parametrize(
    ("weak_spot", "weight", "exact"),
    [
        ("error(1e-8) L0", 1, 1e-11),
        ("error(1e-3) D10\nerror(1e-8) D10 L0", 1, 1e-11),
        (WEAK_CODE, 2, 3e-14),
        (WEAK_CODE + "\nerror(1e-20) L0", 1, 3e-14),
    ],
)
def test_a_weak_spot_that_no_chain_meets(weak_spot, weight, exact, method):
    with pytest.warns(UserWarning, match="Do not quote"):
        found = qcircuits.rare(beside_a_strong_code(weak_spot), scale=1e-3, method=method, **QUICK)
    [rate] = found.rates
    assert rate.floor == pytest.approx(exact, rel=1e-3)
    assert rate.interval[0] >= rate.floor
    assert rate.doubts
    assert found.lightest.weight == weight


def test_a_missed_floor_under_the_rate_is_doubted_and_stored(tmp_path, cli):
    """The strong code fails 3e-11 of the time, and the weak spot adds a third as much."""
    model, out = repetition(13) + stim.DetectorErrorModel("error(1e-10) L0"), tmp_path / "s.csv"
    files = {"out": out, "save_failures": tmp_path / "f.jsonl"}
    with pytest.warns(UserWarning, match="are missed at 0.1"):
        found = qcircuits.rare(model, scale=0.1, **files, **QUICK)
    [rate] = found.rates
    assert rate.floor < rate.rate
    [ladder] = qcircuits.analysis.stored_ladders([out], qcircuits.read_results(out))
    assert (ladder.rates[-1].doubts, ladder.lightest) == (rate.doubts, 1)
    with warnings.catch_warnings(action="ignore"):
        assert qcircuits.fit(out, 1e-3)[0].interval[0] >= 0.99e-13
    model.to_file(tmp_path / "m.dem")
    assert cli("replay m.dem --failures f.jsonl")[0] == 0


@pytest.mark.filterwarnings("error:.*Do not quote")
@pytest.mark.parametrize("postselect", [None, "0-3"])
def test_a_sound_circuit_is_not_doubted(postselect):
    settings = QUICK | {"noise": "circuit", "rounds": 2, "shots": 300_000, "postselect": postselect}
    [rate] = qcircuits.rare("rotated-surface:d=3", 1e-4, **settings).rates
    assert 0 < rate.floor < rate.interval[0]
