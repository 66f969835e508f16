"""Fixed weights in circuits, and the spectrum that is fitted to them."""

import math

import numpy as np
import pytest
import stim
from samples import CASES, drawn_point
from scipy import stats

import qcircuits
from codes import InputError

QUICK = {"seed": 1, "workers": 1}
# A repetition code of five, which fails on three faults, beside five harmless ones.
CHAIN = ["D0 L0", "D0 D1", "D1 D2", "D2 D3", "D3", *(f"D{4 + i}" for i in range(5))]
MODEL = stim.DetectorErrorModel("\n".join(f"error(0.05) {fault}" for fault in CHAIN))


def chain_fails(weight):
    """Each strike falls on any of the ten faults, and two on one cancel."""
    odd = np.eye(6)[0]  # the chance of each number of the chain's faults
    for _ in range(weight):
        count = np.arange(6)
        odd = odd / 2 + np.roll(odd * (5 - count), 1) / 10 + np.roll(odd * count, -1) / 10
    return odd[3:].sum()


def test_each_weight_of_a_circuit_fails_at_its_exact_rate():
    weights = [0, 2, 3, 4, 7]
    points = qcircuits.simulate(MODEL, weight=weights, shots=20_000, decoder="pymatching", **QUICK)
    assert [q.rate for q in points] == pytest.approx(list(map(chain_fails, weights)), abs=0.012)
    assert [q.errors for q in points[:2]] == [0, 0]
    assert points[0].mean_faults == pytest.approx(-5 * math.log(0.9), rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*a factor on its own noise")
def test_the_weights_of_a_stored_circuit_add_up_to_its_curve(tmp_path):
    out = tmp_path / "weights.csv"
    qcircuits.simulate(MODEL, weight=range(1, 9), shots=20_000, out=out, **QUICK)
    for found in qcircuits.stratified(out, [0.001, 0.1, 2]):
        exact = stats.binom.sf(2, 5, (1 - 0.9**found.p) / 2)
        assert found.rate == pytest.approx(exact, rel=0.1, abs=0)
        assert found.bounds[0] < exact < found.bounds[1]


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
