"""Fixed weights in circuits, and the spectrum that is fitted to them."""

import json
import math

import numpy as np
import pytest
import stim
from rare_cases import repetition
from samples import CASES, drawn_point
from scipy import stats

import qcircuits
from codes import InputError

QUICK = {"seed": 1, "workers": 1}
# A repetition code of five, which fails on three faults, beside five harmless ones.
CHAIN = ["D0 L0", "D0 D1", "D1 D2", "D2 D3", "D3", *(f"D{4 + i}" for i in range(5))]
MODEL = stim.DetectorErrorModel("\n".join(f"error(0.05) {fault}" for fault in CHAIN))


def chain_fails(weight):
    """Each strike falls on any of the ten faults, and two on one count once."""
    struck = np.eye(6)[0]  # the chance of each number of the chain's faults
    for _ in range(weight):
        onward = struck * (5 - np.arange(6)) / 10
        struck = struck - onward + np.roll(onward, 1)
    return struck[3:].sum()


def test_each_weight_of_a_circuit_fails_at_its_exact_rate():
    weights = [0, 2, 3, 4, 7]
    points = qcircuits.simulate(MODEL, weight=weights, shots=20_000, decoder="pymatching", **QUICK)
    assert [q.rate for q in points] == pytest.approx(list(map(chain_fails, weights)), abs=0.012)
    assert [q.errors for q in points[:2]] == [0, 0]
    assert points[0].mean_faults == pytest.approx(-10 * math.log(0.95), rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*a factor on its own noise")
def test_the_weights_of_a_stored_circuit_add_up_to_its_curve(tmp_path):
    out = tmp_path / "weights.csv"
    qcircuits.simulate(MODEL, weight=range(1, 9), shots=20_000, out=out, **QUICK)
    for found in qcircuits.stratified(out, [0.001, 0.1, 2]):
        exact = stats.binom.sf(2, 5, (1 - 0.9**found.p) / 2)
        assert found.rate == pytest.approx(exact, rel=0.1, abs=0)
        assert found.bounds[0] < exact < found.bounds[1]


@pytest.mark.filterwarnings("ignore:.*a factor on its own noise")
def test_even_weights_alone_bound_a_model_of_few_faults():
    """If strikes cancelled, three would fail far more often than four."""
    model = repetition(5)
    points = qcircuits.simulate(model, weight=[2, 4, 6, 8], shots=20_000, **QUICK)
    [found] = qcircuits.stratified(points, 1)
    assert found.bounds[0] < stats.binom.sf(2, 5, 0.1) < found.bounds[1]


@pytest.mark.filterwarnings("ignore:.*(a factor on its own noise|Do not quote)")
def test_no_rate_is_under_a_floor_that_rare_has_stored(tmp_path):
    out, model = tmp_path / "r.csv", repetition(9) + stim.DetectorErrorModel("error(1e-7) L0")
    qcircuits.simulate(model, weight=[5, 6, 7], shots=5000, out=out, **QUICK)
    assert qcircuits.stratified(out, 0.01)[0].rate < 1e-11
    qcircuits.rare(model, scale=0.01, decoder="pymatching", shots=5000, out=out, **QUICK)
    [found] = qcircuits.stratified(out, 0.01)
    assert found.bounds[0] == found.floor == pytest.approx(1e-9, rel=0.01, abs=0)
    assert found.rate >= found.floor and found.doubts
    assert found.bounds[0] <= found.fitted[0] < found.fitted[1] <= found.bounds[1]


def test_no_rate_is_under_the_floor_of_a_codes_logical_operators():
    random, rates = np.random.default_rng(0), {8: 1e-4, 10: 1e-2, 12: 0.2}
    points = [drawn_point(f, int(200 / f), random, "bb72", weight=w) for w, f in rates.items()]
    [found] = qcircuits.stratified(points, 0.001)
    assert found.rate >= found.floor > 10 * (0.001 / 3) ** 3  # the ties of one operator of weight 6
    assert found.doubts and found.fitted is None


def test_the_rate_does_not_fall_past_the_heaviest_weight():
    random, rates = np.random.default_rng(0), {1: 0, 2: 0.3, 3: 0.6, 4: 0.7}
    points = [drawn_point(f, 10_000, random, "golay", weight=w) for w, f in rates.items()]
    found = [own.rate for own in qcircuits.stratified(points, [0.1, 0.3, 0.6])]
    assert found == sorted(found) and 0.68 < found[-1] <= 0.75


def test_the_bounds_hold_far_from_the_level_that_was_measured(cli):
    repetition(5).to_file("r=2,p=0.1.dem")
    cli("simulate r=2,p=0.1.dem --weight 2,3,4,5,6,7,8,12 --shots 50000 --seed 1 --out w.csv")
    printed = cli("plot w.csv --stratified 0.003,0.1,0.3 --per round --json")[1]
    for row in json.loads(printed).popitem()[1]:
        assert row["bounds"][0] < stats.binom.sf(2, 5, row["p"]) < row["bounds"][1]
        assert row["rate_per_round"] == pytest.approx((1 - (1 - 2 * row["rate"]) ** 0.5) / 2)


def test_the_weights_of_a_memory_agree_with_stims_shots():
    settings = {"noise": "circuit", "decoder": "pymatching", **QUICK}
    points = qcircuits.simulate("surface:d=3", 0.003, weight=range(1, 7), shots=20_000, **settings)
    [direct] = qcircuits.simulate("surface:d=3", 0.003, max_errors=2000, **settings)
    assert qcircuits.stratified(points, 0.003)[0].rate == pytest.approx(direct.rate, rel=0.12)


def test_heralds_are_refused():
    with pytest.raises(InputError, match="heralds"):
        qcircuits.simulate(CASES / "heralded_long.stim", weight=2, shots=10, **QUICK)


@pytest.mark.parametrize(("at", "widest"), [(0.02, 4), (0.005, 60)])
def test_the_fitted_spectrum_covers_weights_that_were_not_measured(at, widest):
    """It fails if three or more of the faults lie on nine of the 72 qubits."""
    intervals, exact = [], stats.binom.sf(2, 9, at)
    for seed in range(12):
        random = np.random.default_rng(seed)
        rates = {weight: stats.hypergeom.sf(2, 72, 9, weight) for weight in (5, 7, 10, 14)}
        points = [drawn_point(f, int(200 / f), random, "bb72", weight=w) for w, f in rates.items()]
        intervals.append(qcircuits.stratified(points, [at])[0].fitted)
    low, high = np.array(intervals).T
    assert ((low < exact) & (exact < high)).sum() >= 11
    assert np.median(high / low) < widest


def test_failures_that_a_louder_prior_causes_put_low_levels_in_doubt():
    """Built for 0.01, matching fails on some pairs of faults. Built for 1e-5, it fails on none."""
    run = {"noise": "circuit", "decoder": "pymatching", "shots": 30_000, "seed": 1, "workers": 1}
    loud = qcircuits.simulate("rotated-surface:d=5", 0.01, weight=[1, 2, 3, 4, 6, 9], **run)
    low, high = qcircuits.stratified(loud, [1e-5, 0.003])
    assert "louder prior" in low.doubts[0] and not high.doubts
    quiet = qcircuits.simulate("rotated-surface:d=5", 1e-5, weight=2, **run)
    [mended] = qcircuits.stratified([*loud, *quiet], 1e-5)
    assert mended.rate < low.rate / 10
    assert not any("prior" in doubt for doubt in mended.doubts)
