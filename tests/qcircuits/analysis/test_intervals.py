"""Every interval covers an exact answer about as often as it says, and is no wider than need be."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sinter
from samples import all_vectors
from scipy import optimize, stats

import codes
import decoders
import qcircuits
from qcircuits.analysis import find_threshold
from qcircuits.fits import fit_crossing
from qcircuits.points import Tally


@cache
def steane_failures(noise):
    """The exact fraction of the errors of each weight that cascade fails on."""
    code, errors = codes.steane(), all_vectors(14)
    errors = errors[:128] if noise == "bit-flip" else errors
    decoder = decoders.for_code(code, (0.01, 0, 0) if noise == "bit-flip" else 0.1)
    failed = ~code.in_dual(errors ^ decoder.decode_batch(code.syndrome(errors)).errors)
    weights = (errors[:, :7] | errors[:, 7:]).sum(axis=1, dtype=int)
    return np.bincount(weights, failed) / np.bincount(weights)


def rate_of(fractions, p):
    return stats.binom.pmf(np.arange(len(fractions)), len(fractions) - 1, p) @ fractions


@cache
def template():
    return qcircuits.simulate("steane", 0.01, shots=1, workers=1)[0]


@pytest.mark.parametrize("shots", [30, 1000])
def test_confidence_intervals_cover_exactly(shots):
    low, high = np.array([qcircuits.confidence_interval(e, shots) for e in range(shots + 1)]).T
    rates = np.geomspace(4 / shots, 0.5, 200)[:, None]
    mass = stats.binom.pmf(np.arange(shots + 1), shots, rates)
    assert 0.95 <= (mass * ((low <= rates) & (rates <= high))).sum(axis=1).min() < 0.965


def chance_of_at_most(errors, shots, rate):
    """The binomial sum itself, with each term from the one before."""
    counts = np.arange(1, errors + 1)
    steps = np.log((shots - counts + 1) / counts) + np.log(rate) - np.log1p(-rate)
    return np.exp(shots * np.log1p(-rate) + np.append(0, np.cumsum(steps))).sum()


@pytest.mark.parametrize("shots", [*(10**e for e in range(1, 14)), 300_000_000, 2**31])
def test_interval_ends_leave_their_tails_at_any_count(shots):
    for errors in (1, 2, 7, 99, 999, 1000, 1001, 30_000, 10**6):
        if errors < shots:
            low, high = qcircuits.confidence_interval(errors, shots)
            assert low < errors / shots < high
            assert chance_of_at_most(errors, shots, high) == pytest.approx(0.025, rel=1e-3)
            assert chance_of_at_most(errors - 1, shots, low) == pytest.approx(0.975, rel=1e-4)
            mirrored = qcircuits.confidence_interval(shots - errors, shots)
            assert mirrored == pytest.approx((1 - high, 1 - low), abs=1e-12)


def test_points_that_stop_on_errors_cover_the_exact_rate():
    exact = rate_of(steane_failures("bit-flip"), 0.05)
    settings = {"noise": "bit-flip", "max_errors": 10, "workers": 1}
    points = [qcircuits.simulate("steane", 0.05, seed=s, **settings)[0] for s in range(150)]
    assert np.mean([q.interval[0] <= exact <= q.interval[1] for q in points]) > 0.9


class ExactRunner:
    """Draws counts from a known curve, in the runner's own slices."""

    def __init__(self, curve, seed):
        self.curve, self.random, self.tallies = curve, np.random.default_rng(seed), {}

    def stored_curve(self, task):
        return []

    def run(self, jobs):
        [(task, limits)] = jobs
        tally, rate = self.tallies.setdefault(task, Tally()), self.curve(task.p)
        while limits.fraction(tally) < 1:
            shots = min(task.slice_end(tally.shots), limits.shots) - tally.shots
            tally.add(Tally(shots, 0, Counter(detected=int(self.random.binomial(shots, rate)))))
        return [replace(template(), p=task.p, shots=tally.shots, errors=tally.errors)]


@pytest.mark.parametrize(
    ("curve", "target", "widest"),
    [
        (lambda p: rate_of(steane_failures("depolarizing"), p), 0.45, 1.6),
        (lambda p: stats.binom.sf(5, 144, p), 1e-3, 1.25),
        (lambda p: stats.norm.cdf((p - 0.05) / 0.0025), 1e-2, 1.05),
    ],
    ids=["steane", "bounded distance", "waterfall"],
)
def test_threshold_intervals_cover(curve, target, widest):
    exact = optimize.brentq(lambda p: curve(p) - target, 1e-6, 0.49)
    settings = {"noise": "depolarizing", "decoder": "cascade"}
    low, high = np.transpose(
        [
            find_threshold(ExactRunner(curve, s), codes.steane(), target, 30, **settings).interval
            for s in range(50)
        ]
    )
    assert np.mean((low <= exact) & (exact <= high)) >= 0.88
    assert np.median(high / low) < widest


def test_no_threshold_interval_is_left_open():
    """A waterfall above a floor, as a unicycle has: shots at the answer leave the slope free."""

    def curve(p):
        return min((p / 0.019) ** 4 * 1e-4 + (p / 0.028) ** 12 * 1e-4, 1)

    settings = {"noise": "depolarizing", "decoder": "cascade"}
    found = [
        find_threshold(ExactRunner(curve, seed), codes.steane(), 1e-4, 30, **settings)
        for seed in range(40)
    ]
    assert max(one.interval[1] / one.interval[0] for one in found) < 1.35


def test_a_steep_curve_is_fitted_with_no_point_surely_below_the_target():
    counts = [(0.0489, 0, 256), (0.0674, 2, 66667), (0.0684, 9, 66667), (0.0689, 10, 25600)]
    counts += [(0.0695, 4, 21456), (0.0728, 5, 2235), (0.077, 11, 512), (0.0856, 32, 64)]
    points = [replace(template(), p=p, errors=errors, shots=shots) for p, errors, shots in counts]
    p, (low, high), _ = fit_crossing(points, 1e-4)
    assert 0.0665 < low < p < high < 0.069


def strata(fractions, weights, shots, random):
    counts = {weight: int(random.binomial(shots, fractions[weight])) for weight in weights}
    return [replace(template(), weight=w, shots=shots, errors=e) for w, e in counts.items()]


@pytest.mark.parametrize("weights", [[1], [1, 2, 3], [1, 3, 5, 7]])
def test_stratified_bounds_cover(weights):
    fractions, random = np.linspace(0, 0.7, 8), np.random.default_rng(0)
    exact = rate_of(fractions, 1e-4)
    found = [
        qcircuits.stratified(strata(fractions, weights, 2000, random), [1e-4])[0]
        for _ in range(300)
    ]
    coverage = np.mean([e.bounds[0] <= exact <= e.bounds[1] for e in found])
    assert coverage == pytest.approx(1 - 0.05 / len(weights), abs=0.03)
    assert np.mean([e.rate for e in found]) == pytest.approx(exact, rel=0.02)


def test_measured_rates_that_fall_with_weight_are_kept(cli):
    cli("simulate steane --noise bit-flip --weight 1,2,3,4,5 --p 0.01 --shots 4000 --out w.csv")
    [estimate] = qcircuits.stratified(qcircuits.read_results("w.csv"), [0.01])
    exact = rate_of(steane_failures("bit-flip"), 0.01)
    assert estimate.rate == pytest.approx(exact, rel=0.01) == pytest.approx(2.0e-3, rel=0.01)
    assert estimate.bounds[0] < exact < estimate.bounds[1]
    assert "sometimes fail less" in cli("plot w.csv --stratified 0.01")[1]


def test_a_refuted_assumption_bounds_no_unmeasured_weight():
    fractions = steane_failures("bit-flip")
    [estimate] = qcircuits.stratified(
        strata(fractions, [2, 3, 6], 999, np.random.default_rng(0)), [0.4]
    )
    assert not estimate.monotone
    assert estimate.bounds[0] < rate_of(fractions, 0.4) < estimate.bounds[1]


def test_the_default_prior_never_expects_errors():
    points = qcircuits.simulate("three-qubit", noise="bit-flip", weight=[1, 2, 3], shots=50)
    assert [point.rate for point in points] == [0, 1, 1]


def test_each_level_takes_the_nearest_prior():
    settings = {"noise": "bit-flip", "weight": [1, 2, 3], "shots": 500, "workers": 1}
    points = qcircuits.simulate("three-qubit", [0.1, 0.9], **settings)
    for estimate in qcircuits.stratified(points, [0.1, 0.9]):
        assert estimate.rate + 0.001 * (estimate.p > 0.5) == pytest.approx(0.028, rel=0.02)
    labels = qcircuits.plot_curves(points).axes[0].get_legend_handles_labels()[1]
    assert sum(label.startswith("prior") for label in labels) == 2
    with (
        pytest.warns(UserWarning, match="expected errors"),
        pytest.raises(ValueError, match="says anything"),
    ):
        qcircuits.stratified(points[3:], [0.1])


@pytest.mark.parametrize("k", [1, 12])
def test_the_rate_per_round_undoes_independent_rounds(k):
    each = 1 - (1 - 0.0103) ** (1 / k)
    flipped = stats.binom.pmf(np.arange(1, 31, 2), 30, each).sum()  # an odd number of times
    errors = round(10**9 * (1 - (1 - flipped) ** k))
    point = replace(template(), k=k, rounds=30, shots=10**9, errors=errors)
    assert point.rate_per_round == pytest.approx(0.0103)
    convert = sinter.shot_error_rate_to_piece_error_rate
    assert point.rate_per_round == pytest.approx(convert(point.rate, pieces=30, values=k), 1e-9)
    for rate in (0, 1e-5, 0.3, 0.5, 0.8, 0.9999, 1):
        assert point.per("round", rate) == pytest.approx(convert(rate, pieces=30, values=k), 1e-6)
    for rate in (1e-12, 1.3e-14, 1e-16, 1e-40):  # where 1 - rate has lost its digits
        assert point.per("round", rate) == pytest.approx(rate / 30, rel=1e-9, abs=0)
        assert point.per("qubit", rate) == pytest.approx(rate / 30 / k, rel=1e-9, abs=0)
