"""Thresholds, stratified estimates, search, plots and formulas."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import codes
import qcircuits
from codes import InputError
from codes.support import StableRandom
from qcircuits import paper, theory
from qcircuits.analysis._candidates import screened
from qcircuits.paper import _study


def three_qubit_rate(p):
    return 3 * p**2 - 2 * p**3


@pytest.mark.parametrize("target", [0.2, 1e-2, 1e-4])
def test_threshold_finds_a_known_crossing(target):
    exact = optimize.brentq(lambda p: three_qubit_rate(p) - target, 0, 0.5)
    settings = {"noise": "bit-flip", "target": target, "errors": 60, "workers": 1}
    runs = [qcircuits.threshold("three-qubit", seed=seed, **settings) for seed in range(3)]
    # One run's interval varies in width, from 1.2 to 1.8 times, and with Stim's version.
    found = sorted(runs, key=lambda run: run.interval[1] / run.interval[0])[1]
    low, high = found.interval
    assert 0.9 * low < exact < 1.1 * high
    assert low < found.p < high < 2 * low


def test_a_threshold_resumes_without_new_shots(tmp_path):
    settings = {"target": 1e-2, "out": tmp_path / "stats.csv", "workers": 1}
    first = qcircuits.threshold("steane", **settings)
    stored = settings["out"].read_bytes()
    again = qcircuits.threshold("steane", **settings)
    assert (again.p, again.shots) == (first.p, first.shots)
    assert settings["out"].read_bytes() == stored


def test_stratified_estimates_are_exact_when_every_weight_is_known():
    points = qcircuits.simulate(
        "three-qubit", 0.1, noise="bit-flip", weight=[1, 2, 3], shots=2000, workers=1
    )
    for estimate in qcircuits.stratified(points, [1e-6, 0.01, 0.3]):
        assert estimate.bounds[0] <= three_qubit_rate(estimate.p) <= estimate.bounds[1]
        assert estimate.measured == pytest.approx(three_qubit_rate(estimate.p), rel=0.01)


def test_stratified_estimates_agree_with_direct_sampling():
    running = {
        "decoder": "sum-product-4",
        "shots": 8000,
        "max_errors": 200,
        "seed": 2,
        "workers": 1,
    }
    strata = qcircuits.simulate("bb72", 0.05, weight=[2, 3, 4, 5, 6, 8, 10, 13], **running)
    direct = qcircuits.simulate("bb72", [0.04, 0.05, 0.07], **running)
    for point, estimate in zip(direct, qcircuits.stratified(strata, [0.04, 0.05, 0.07])):
        assert estimate.rate == pytest.approx(point.rate, rel=0.45)
        assert estimate.bounds[0] < point.interval[1]
        assert point.interval[0] < estimate.bounds[1]
    with pytest.raises(InputError, match="one point a weight"):
        qcircuits.stratified(direct, [0.01])


def test_search_drops_a_bad_weight_and_confirms_on_fresh_shots():
    found = qcircuits.search(200, 0.25, 0.05, weights=[4, 12], candidates=4, shots=200, workers=1)
    assert set(found.code.hx.getnnz(axis=1)) == {12}
    assert found.code.k >= 50
    assert found.confirmation.seed != found.race[0].seed
    assert found.confirmation.fingerprint == codes.from_spec(found.code.spec).fingerprint
    assert sum("z_deletion" in point.code for point in found.race) == 2


def test_screening_passes_over_a_light_logical_operator():
    class Drawn:
        weights, draws = [10], iter(["toric:d=3", "toric:d=5", "toric:d=4", "toric:d=2"])

        def draw(self, *_):
            return codes.from_spec(next(self.draws))

    [code] = screened(Drawn(), None, 1, StableRandom(0), apart=False)
    assert code.spec == "toric:d=5"


def test_searched_sets_have_no_lighter_logical_than_the_papers():
    settings = {"construction": "N", "weights": [20], "candidates": 2, "shots": 64, "workers": 1}
    found = qcircuits.search(800, 0.5, 0.02, **settings)
    assert (found.code.n, codes.distance(found.code, seconds=0.3).value) == (800, 10)
    assert found.code.k >= 400
    with pytest.raises(InputError, match="such as 804"):
        qcircuits.search(802, 0.5, 0.02, **settings)


def test_plots_carry_the_rates_and_bounds():
    points = qcircuits.simulate("steane", [0, 0.05, 0.1], shots=500, seed=0, workers=1)
    axes = qcircuits.plot_curves(points).axes[0]
    measured, bounded = (container.lines[0].get_ydata() for container in axes.containers)
    assert list(measured) == [point.rate for point in points[1:]]
    assert list(bounded) == [points[0].interval[1]]
    assert "code capacity" in axes.get_title()


def test_benchmark_curves_cross_zero_at_their_known_points():
    zeros = {
        theory.binary_shannon_rate: 0.110,
        theory.gilbert_rate: 0.055,
        theory.quaternary_shannon_rate: 0.1893 * 2 / 3,
        theory.stabilizer_rate: 0.1893 / 2,
    }
    for curve, zero in zeros.items():
        assert theory.noise_at_rate(curve, 0) == pytest.approx(zero, abs=1e-4)


def test_error_formulas():
    assert 1e-25 < theory.codeword_error(20, 0.001) < 1e-24  # the paper's example
    f = theory.bounded_distance_threshold(23, 7)
    assert (
        stats.binom.sf(3, 23, f) == pytest.approx(5e-5) == theory.bounded_distance_error(23, 7, f)
    )
    assert stats.binom.sf(
        5, 29, 1.5 * theory.bounded_distance_threshold(29, 11, css=False)
    ) == pytest.approx(1e-4)


def test_counting_arguments_turn_where_the_paper_says():
    def growth(j):
        per_column = [theory.log_dual_containing_count(n, n // 4, j) / n for n in (10**6, 10**7)]
        return round(per_column[1] - per_column[0], 6)

    assert np.sign([growth(j) for j in (3, 4, 5, 6)]).tolist() == [1, 1, 0, -1]
    assert [theory.permutation_freedom(3, k) > 0 for k in (4, 5)] == [False, True]
    assert all(theory.permutation_freedom(4, k) < 0 for k in range(2, 100))


def test_reproduce_builds_a_whole_report(monkeypatch, tmp_path):
    """The real procedure, on stand-ins of the paper's codes that decode in no time."""
    stand_in = codes.bicycle(400, 150, 8)
    monkeypatch.setattr(paper, "paper_codes", lambda: defaultdict(lambda: stand_in, any=stand_in))
    monkeypatch.setattr(
        paper,
        "QUICK",
        replace(
            _study.QUICK,
            target=0.1,
            curve_shots=64,
            curve_errors=4,
            weight_80_shots=16,
            weight_380_shots=16,
        ),
    )
    page = qcircuits.reproduce(tmp_path, workers=1).read_text()
    assert page.count("data:image/png;base64,") == len(list(tmp_path.glob("*.png"))) == 8
    assert "http" not in page.split("base64")[0]
    [stored] = [
        q
        for q in qcircuits.read_results(tmp_path / "stats.csv")
        if (q.weight, q.decoder) == (80, "cascade")
    ]
    assert f"{stored.rate:.1e} (" in page
    assert "<td>disagrees</td>" in page  # no code of this length corrects 80 errors
