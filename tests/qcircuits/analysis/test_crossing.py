"""Crossings, of exact curves and of the toric code."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import codes
import qcircuits
from codes import InputError
from qcircuits.analysis._crossing import find_crossing
from qcircuits.splitting import NoiseSweep


class ExactRunner:
    """Draws counts from known curves, of the level and the code's distance."""

    def __init__(self, curve, seed, seconds_a_shot):
        self.curve, self.seed, self.random = curve, seed, np.random.default_rng(seed)
        self.cost = seconds_a_shot
        [self.template] = qcircuits.simulate("steane", 0.01, shots=1, workers=1)

    def run_as_if_fresh(self, jobs):
        return [self.point(task, limits) for task, limits in jobs]

    def point(self, task, limits):
        rate = self.curve(task.p, SIZES[task.fingerprint])
        affordable = max(limits.seconds / self.cost, 64)
        shots = int(min(limits.shots, limits.errors / max(rate, 1e-12) + 1, affordable))
        errors = int(self.random.binomial(shots, rate))
        counts = {"shots": shots, "errors": errors, "seconds": shots * self.cost}
        return replace(self.template, p=task.p, **counts)


FAMILY = {d: codes.toric(d) for d in (4, 6, 9)}
SIZES = {code.fingerprint: d for d, code in FAMILY.items()}


def crossing_of(curve, seed=0, errors=3000, seconds_a_shot=1e-12):
    sweeps = [NoiseSweep(code, noise="bit-flip", decoder="sum-product") for code in FAMILY.values()]
    return find_crossing(ExactRunner(curve, seed, seconds_a_shot), sweeps, list(FAMILY), 1, errors)


def scaling(threshold):
    return lambda p, d: 0.75 * stats.norm.cdf(-0.5 + np.log(p / threshold) * d ** (1 / 1.4))


def test_the_interval_covers_an_exact_threshold():
    found = [crossing_of(scaling(0.07), seed) for seed in range(12)]
    p, low, high, nu = np.transpose([(c.p, *c.interval, c.nu) for c in found])
    assert ((low < 0.07) & (high > 0.07)).sum() >= 10
    assert 1.3 < np.median(high - low) / 2 / p.std() < 3.5  # about two standard errors
    assert np.median(nu) == pytest.approx(1.4, rel=0.1)


@pytest.mark.parametrize("threshold", [0.0005, 0.01, 0.3])
def test_the_region_is_found_wherever_it_is(threshold):
    assert crossing_of(scaling(threshold)).p == pytest.approx(threshold, rel=0.05)


@pytest.mark.parametrize(
    ("curve", "doubt"),
    [
        (lambda p, d: p ** (d / 4), "never fails measurably more"),
        (lambda p, d: 1 - (1 - p * p) ** d, "never fails measurably less"),
        (lambda p, d: p, "never fails measurably less"),
    ],
)
def test_curves_that_do_not_cross_give_no_number(curve, doubt):
    found = crossing_of(curve)
    assert (found.p, found.interval) == (None, None)
    assert doubt in found.doubts[0]
    assert found.resolved
    assert len(qcircuits.plot_crossing(found).axes) == 1


def test_dear_shots_go_where_the_order_is_undecided():
    """The budget is 12,000 shots, and a first look at a level has 64."""
    for seed in range(8):
        found = crossing_of(scaling(0.07), seed, seconds_a_shot=1 / 12_000)
        assert found.interval[0] < 0.075 and found.interval[1] > 0.065


def test_too_little_time_is_not_taken_for_no_crossing():
    found = crossing_of(lambda p, d: p * (p / 0.07) ** (d / 200), seconds_a_shot=1 / 2000)
    assert (found.p, found.resolved) == (None, False)
    assert "not resolved in this time" in found.doubts[0]


def test_a_drifting_crossing_is_a_poor_fit_with_a_wider_interval():
    found = crossing_of(lambda p, d: scaling(0.07)(p, d) * (1 + 0.1 * (d == 6)), errors=20_000)
    assert "poor" in found.doubts[0]
    assert found.interval[0] <= min(found.pairs) < 0.07 < max(found.pairs) <= found.interval[1]


def test_the_toric_code_crosses_near_its_known_threshold_and_resumes(cli, tmp_path):
    command = (
        "crossing toric:d=9 toric:d=5 --noise bit-flip --decoder pymatching --errors 2500 "
        "--max-seconds 1000 --seed 1 --workers 1 --out s.csv --json --plot c.png"
    )
    found, stored = json.loads(cli(command)[1]), (tmp_path / "s.csv").read_bytes()
    assert found["p"] == pytest.approx(0.103, abs=0.005)
    assert found["sizes"] == [5, 9]
    assert json.loads(cli(command)[1])["p"] == found["p"]
    assert (tmp_path / "s.csv").read_bytes() == stored


@pytest.mark.filterwarnings("ignore:the")
def test_rounds_follow_the_distance_unless_given():
    settings = {"noise": "phenomenological", "decoder": "pymatching", "errors": 100, "workers": 1}
    for rounds, expected in ((None, [3, 5]), (2, [2, 2])):
        found = qcircuits.crossing(["surface:d=3", "surface:d=5"], rounds=rounds, **settings)
        assert [curve[0].rounds for curve in found.curves] == expected


@pytest.mark.parametrize("family", ["steane", ["steane", "steane"], ["bb72", "toric:d=6"]])
def test_a_family_needs_two_lengths(family):
    with pytest.raises(InputError, match="two or more"):
        qcircuits.crossing(family)


def test_the_default_decoder_finds_the_toric_threshold():
    settings = {"noise": "bit-flip", "errors": 3000, "max_seconds": 1000, "seed": 1, "workers": 1}
    found = qcircuits.crossing([f"toric:d={d}" for d in (8, 12, 16)], **settings)
    assert 0.101 < found.p < 0.108
    assert not any("matching" in doubt for doubt in found.doubts)


def test_a_family_that_is_only_partly_matched_is_in_doubt(monkeypatch):
    monkeypatch.setattr("decoders.calibration._code._LARGE_GRAPH", 1000)
    settings = {"errors": 200, "max_seconds": 1000, "seed": 1, "workers": 1}
    with pytest.warns(UserWarning) as warned:
        found = qcircuits.crossing(["toric:d=6", "toric:d=16"], **settings)
    assert "only for the shorter of these codes" in found.doubts[-1]
    assert found.doubts[-1] in [str(warning.message) for warning in warned]
