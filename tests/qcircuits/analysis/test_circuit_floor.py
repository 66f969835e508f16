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
from qcircuits.analysis._chain_rates import RareRate, with_floors
from qcircuits.analysis._ladder import KnownFloor, Ladder
from qcircuits.floors import floor_between
from qcircuits.floors._logical_errors import logical_errors
from qcircuits.floors._of_circuits import CircuitFloor, LogicalError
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
    assert rate.floor == pytest.approx(exact, rel=1e-3, abs=0)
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


def test_a_weak_spot_that_is_post_selected_makes_no_floor():
    model = repetition(5) + stim.DetectorErrorModel("error(1e-3) L1")
    with warnings.catch_warnings(action="ignore"):
        [rate] = qcircuits.rare(model, scale=0.01, postselect="L1", **QUICK).rates
    assert rate.rate == pytest.approx(10 * 0.00111**3, rel=0.5)


def test_what_a_floor_does_to_each_row():
    rows = {
        level: RareRate(
            level, (1e-6, 4e-6), 2e-6, 0, method="direct" if level == 4 else "splitting"
        )
        for level in (5, 4, 3, 2, 1)
    }
    floors = {5: 1.5e-6, 4: 3e-6, 3: 4e-6, 2: 1e-5}
    above, direct, near, under, below = with_floors(rows, floors, {}).values()
    assert (above.rate, above.interval) == (2e-6, (1.5e-6, 4e-6))
    assert (direct.rate, direct.interval) == (2e-6, (1e-6, 4e-6))
    assert (near.rate, *near.interval) == pytest.approx((4e-6, 4e-6, 8e-6))
    assert (under.method, under.interval) == ("floor", (1e-5, 1))
    assert not near.doubts
    assert below.doubts == under.doubts != ()


def test_a_stored_floor_is_not_overstated_where_it_bends():
    def exact(p):
        return 1e-8 * p + 4e-7 * p**5 / (1 + p) ** 4

    known = {p: exact(p) for p in (0.001, 0.01, 0.1, 1, 3, 10)}
    assert [floor_between(known, p) for p in known] == pytest.approx([*known.values()], 1e-9, 0)
    for p in np.geomspace(1e-5, 100, 200):
        assert floor_between(known, p) <= 1.001 * exact(p)
    assert floor_between(known, 1e-5) == pytest.approx(exact(1e-5), 1e-3, 0)


def test_a_doubt_starts_where_the_weak_spot_matters():
    with pytest.warns(UserWarning, match="are missed"):
        found = qcircuits.rare(beside_a_strong_code("error(1e-8) L0"), scale=[0.5, 0.01], **QUICK)
    assert [any("missed" in doubt for doubt in rate.doubts) for rate in found.rates] == [
        False,
        True,
    ]


def test_two_runs_that_know_different_errors_make_no_one_curve():
    [point] = qcircuits.simulate(repetition(3), **QUICK)

    def ladder(factor, levels):
        rows = (RareRate(p, (0, 1), 0, 0, method="floor", floor=factor * p * p) for p in levels)
        return Ladder(list(rows), [point])

    floor = KnownFloor(point, [ladder(1, [0.1, 0.011]), ladder(3, [0.1, 0.01])])
    assert floor.at(1e-4) == pytest.approx(3e-8, rel=1e-6, abs=0)


def test_faults_that_exclude_each_other_make_no_floor_and_are_sampled_so():
    """Two of the three would be a failure, but only one can strike."""
    circuit = stim.Circuit("""
        E(0.05) X0
        ELSE_CORRELATED_ERROR(0.05) X1
        ELSE_CORRELATED_ERROR(0.05) X2
        X_ERROR(0.001) 0 1 2
        M 0 1 2
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-2] rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    found = qcircuits.rare(circuit, scale=[2, 0.1], **QUICK | {"shots": 2_000_000})
    near, far = found.rates
    outcomes = 0.05 * 0.95 ** np.arange(3)
    for rate in (near, far):
        struck = (1 - (1 - 2 * outcomes) ** rate.p).sum() / 2
        assert rate.rate == pytest.approx(struck * 2 * 0.001 * rate.p, rel=0.3)
    assert not any(rate.floor for rate in found.ladder)


def test_chains_that_die_out_give_one_answer_for_any_workers():
    faults = "D3", "D3", "D0 D1 D2", "D0 D1 D2 L0", "D1 D2 D3 L0", "D0 D2", "D0 D1 D2 D3 L0"
    chances = 0.303, 0.273, 0.00348, 0.0353, 0.0318, 0.212, 0.00446
    model = stim.DetectorErrorModel("\n".join(map("error({}) {}".format, chances, faults)))
    settings = {"scale": [1, 0.1], "postselect": "0,1", "shots": 20_000, "seed": 60}
    with warnings.catch_warnings(action="ignore"):
        one, two = (qcircuits.rare(model, workers=count, **settings) for count in (1, 2))
    assert [rate.splitting for rate in one.ladder] == [rate.splitting for rate in two.ladder]
