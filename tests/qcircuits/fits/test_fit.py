"""`fit`, against curves that are known exactly."""

import json
from pathlib import Path

import numpy as np
import pytest
import sinter
from samples import drawn_point
from scipy import stats

import qcircuits
from codes import InputError
from qcircuits.floors import LogicalFloor

MAY_BE_WIDE = pytest.mark.filterwarnings("ignore:.*interval spans")
UNKNOWN = {"code": None}  # so no distance bounds the exponent


def majority(n, fewest):
    """It fails on `fewest` or more faults among n."""
    return lambda p: stats.binom.sf(fewest - 1, n, p)


def with_a_floor(p):
    return majority(100, 12)(p) + 30 * p**3


def sampled(curve, levels, seed=0, errors=200, **fields):
    random = np.random.default_rng(seed)
    return [drawn_point(curve(p), int(errors / curve(p)), random, p=p, **fields) for p in levels]


@pytest.mark.parametrize(
    ("curve", "levels", "exponent", "widest"),
    [
        (majority(7, 2), np.geomspace(0.02, 0.08, 5), None, 5),
        (majority(23, 4), np.geomspace(0.02, 0.06, 6), 4, 6),
        (majority(60, 6), np.geomspace(0.015, 0.05, 6), None, 12),
        (with_a_floor, np.geomspace(0.02, 0.07, 7), 6, 40),
    ],
)
def test_intervals_cover_a_third_of_the_lowest_level(curve, levels, exponent, widest):
    at = levels[0] / 3
    runs = (sampled(curve, levels, seed, **UNKNOWN) for seed in range(12))
    found = [qcircuits.fit(points, at, exponent=exponent)[0] for points in runs]
    low, high = np.array([own.interval for own in found]).T
    assert ((low < curve(at)) & (curve(at) < high)).sum() >= 11
    assert np.median(high / low) < widest
    assert all(own.extrapolated and not own.doubts for own in found)


@pytest.mark.parametrize(("exponent", "ceiling"), [(1, 0.02), (2, 0.003), (3, 0.25)])
def test_points_on_a_plateau_do_not_bend_the_fit(exponent, ceiling):
    def curve(p):
        return ceiling * (1 - np.exp(-3000 * p)) ** exponent

    runs = (sampled(curve, np.geomspace(1e-5, 0.3, 22), seed, 50, **UNKNOWN) for seed in range(6))
    found = [qcircuits.fit(points, 3e-6, exponent=exponent)[0] for points in runs]
    assert sum(own.interval[0] < curve(3e-6) < own.interval[1] for own in found) >= 5


@MAY_BE_WIDE
@pytest.mark.parametrize(("height", "power"), [(1e-4, 1), (5e-4, 1), (1e-2, 2)])
def test_a_floor_that_bends_the_lowest_points_is_in_the_interval(height, power):
    def curve(p):
        return majority(7, 4)(p) + height * p**power

    levels = [0.02, 0.03, 0.05, 0.08, 0.12]
    runs = (sampled(curve, levels, seed, 1000, **UNKNOWN) for seed in range(6))
    found = [qcircuits.fit(points, 0.0067, exponent=4)[0] for points in runs]
    assert sum(own.interval[0] < curve(0.0067) < own.interval[1] for own in found) >= 5


@pytest.mark.parametrize(
    ("curve", "levels"),
    [
        (lambda p: 1e-3 + p**2, np.geomspace(0.003, 0.1, 6)),
        (lambda p: 1e-4 + majority(7, 4)(p), [0.02, 0.03, 0.05, 0.08, 0.12]),
    ],
)
def test_a_curve_that_levels_off_below_is_in_doubt(curve, levels):
    """Part of the noise does not fall with p, so no power of p describes the rate."""
    points = sampled(curve, levels, errors=5000, **UNKNOWN)
    with pytest.warns(UserWarning, match="level off"):
        [found] = qcircuits.fit(points, 0.001)
    assert found.doubts
    in_proportion = sampled(lambda p: p, np.geomspace(0.003, 0.1, 6), errors=1000, **UNKNOWN)
    assert not qcircuits.fit(in_proportion, 0.001)[0].doubts


def test_points_that_jump_about_are_in_doubt():
    """Sum-product on a surface code does so: rounding decides between equal single faults."""
    levels = np.geomspace(0.007, 0.05, 7)
    slopes = dict(zip(levels, [5.2, 2.7, 2.7, 5.2, 2.7, 5.2, 2.7]))
    points = sampled(lambda p: slopes[p] * p, levels, errors=300, **UNKNOWN)
    with pytest.warns(UserWarning, match="no smooth curve"):
        assert qcircuits.fit(points, 0.002)[0].doubts


def test_a_level_among_the_points_is_as_sure_as_they_are():
    curve = majority(7, 2)
    [found] = qcircuits.fit(sampled(curve, [0.01, 0.02, 0.04, 0.08], errors=2000), 0.03)
    assert found.interval[0] < curve(0.03) < found.interval[1] < 1.2 * found.interval[0]
    assert not found.extrapolated


@pytest.mark.parametrize(("code", "bound"), [("steane", 2), ("golay", 4), ("bb72", 3)])
def test_half_the_distance_bounds_the_exponent(code, bound):
    points = sampled(majority(8 * bound, bound), np.geomspace(0.01, 0.04, 5), code=code)
    [found] = qcircuits.fit(points, 0.004)
    assert found.exponent_bound.startswith(f"at most {bound}: half of the distance")
    assert found.exponents[1] == bound


def test_a_failing_weight_bounds_it_more_closely():
    points = sampled(majority(24, 2), np.geomspace(0.01, 0.04, 5), code="golay")
    seen = drawn_point(0.5, 100, np.random.default_rng(0), "golay", weight=2)
    [found] = qcircuits.fit([*points, seen], 0.004)
    assert found.exponent_bound == "at most 2: the lightest error that was seen to fail"


@MAY_BE_WIDE
def test_it_is_never_under_the_floor():
    too_good = sampled(majority(7, 6), np.geomspace(0.1, 0.3, 5))
    with pytest.warns(UserWarning, match="under the floor"):
        [found] = qcircuits.fit(too_good, 0.02)
    floor = LogicalFloor(qcircuits.from_spec("steane"), "depolarizing").at(0.02)
    assert found.rate == found.floor == pytest.approx(floor, rel=0.2)


@pytest.mark.parametrize(("levels", "errors"), [([0.02, 0.04], 500), ([0.02, 0.04, 0.08], 1)])
def test_too_few_failures_give_no_figure(levels, errors):
    with pytest.warns(UserWarning, match="too few failures"):
        [found] = qcircuits.fit(sampled(majority(7, 2), levels, errors=errors), 0.001)
    assert (found.rate, found.interval) == (None, None)


@MAY_BE_WIDE
@pytest.mark.parametrize(("at", "doubt"), [(1e-5, "over 30 times below"), (0.2, "above its")])
def test_a_far_level_is_in_doubt(at, doubt):
    with pytest.warns(UserWarning, match=doubt):
        [found] = qcircuits.fit(sampled(majority(7, 2), [0.02, 0.04, 0.08]), at)
    assert doubt in found.doubts[0]


def test_the_advised_shots_narrow_the_interval_about_as_it_says():
    curve, gains = majority(23, 4), []
    for seed in range(5):
        points = sampled(curve, np.geomspace(0.03, 0.08, 5), seed, errors=60, **UNKNOWN)
        [before] = qcircuits.fit(points, 0.008)
        way, random = before.further[0], np.random.default_rng(seed + 100)
        more = drawn_point(curve(way.p), way.shots, random, p=way.p, seed=7, **UNKNOWN)
        [after] = qcircuits.fit([*points, more], 0.008)
        widths = [own.interval[1] / own.interval[0] for own in (before, after)]
        assert way.p <= 0.03
        gains.append([widths[1] / widths[0], widths[1] / way.width])
    narrowed, as_said = np.median(gains, axis=0)
    assert narrowed < 0.95
    assert 0.6 < as_said < 1.6


def sinters(curve, metadata, discards=0):
    random, lines = np.random.default_rng(0), [sinter.CSV_HEADER]
    for p in (0.001, 0.002, 0.003, 0.005):
        counts = {"shots": 10**6 + discards, "errors": int(random.binomial(10**6, curve(p)))}
        about = {"json_metadata": metadata | {"p": p}, "strong_id": f"{metadata}{p}"}
        row = sinter.TaskStats(decoder="pymatching", discards=discards, **about, **counts)
        lines.append(row.to_csv_line())
    return "\n".join(lines) + "\n"


def test_the_command_fits_sinters_files(cli):
    curves = {3: majority(100, 2), 5: majority(150, 3)}
    Path("sinter.csv").write_text("".join(sinters(curves[d], {"d": d, "r": d}) for d in curves))
    for found, d in zip(json.loads(cli("fit sinter.csv --at 3e-4 --json")[1]), curves, strict=True):
        assert found["interval"][0] < curves[d](3e-4) < found["interval"][1]
        assert found["rate_per_round"] == pytest.approx(found["rate"] / d, rel=0.01)
    status, printed, _ = cli("fit sinter.csv --at 3e-4")
    assert (status, printed.count("extrapolated")) == (0, 2)
    assert "at most 3: half of the distance 5, rounded up" in printed


def test_sinters_discards_allow_the_whole_distance(tmp_path):
    (tmp_path / "a.csv").write_text(sinters(majority(100, 3), {"d": 3}, discards=1000))
    [found] = qcircuits.fit(tmp_path / "a.csv", 5e-4)
    assert (found.exponents[1], found.exponent_bound) == (3, "at most 3: the distance")


def test_sinters_rows_say_what_they_lack(cli):
    Path("a.csv").write_text(sinters(majority(100, 2), {"d": 3, "r": 3}))
    assert "states no k" in cli("plot a.csv --per qubit")[2]
    assert "needs r, k and qubits" in cli("plot a.csv --overhead 0.002")[2]
    Path("a.csv").write_text(sinters(majority(100, 2), {"d": 3, "r": 3, "k": 2, "qubits": 36}))
    [memory] = json.loads(cli("plot a.csv --overhead 0.002 --json")[1])["memories"]
    assert memory["qubits"] == 18
    assert memory["rate"] == pytest.approx(majority(100, 2)(0.002) / 6, rel=0.05)


def test_a_factor_on_a_circuits_noise_is_never_called_p(cli):
    cli("circuit steane --kind memory --p 0.005 --out r=3.stim")
    cli("rare r=3.stim --scale 0.5 --method fit --shots 20000 --workers 1 --seed 1 --out a.csv")
    cli("simulate r=3.stim --weight 1,2,3 --shots 300 --seed 1 --workers 1 --out w.csv")
    for line in ("fit a.csv --at 0.2", "plot w.csv --stratified 0.2 --table t.csv"):
        _, printed, remarks = cli(line)
        assert printed.splitlines()[1].split()[0] == "scale"
        assert "a factor on its own noise" in remarks
    assert Path("t.csv").read_text().startswith("curve,scale,")
    status, _, remarks = cli("plot a.csv --overhead 0.005")
    assert (status, "states no p" in remarks) == (2, True)


def test_a_scaled_circuit_is_not_taken_for_the_p_of_its_name(cli):
    name, brief = "r=3,p=0.004.stim", {"seed": 1, "workers": 1}
    qcircuits.memory_circuit("rotated-surface:d=3", p=0.004).to_file(name)
    scales = {"scale": [3, 1], "method": "fit", "shots": 40_000}
    qcircuits.rare(name, out="a.csv", **scales, **brief)
    [memory] = json.loads(cli("plot a.csv --overhead 0.004 --json")[1])["memories"]
    [direct] = qcircuits.simulate(name, max_errors=500, **brief)
    assert memory["rate"] == pytest.approx(direct.rate_per_round, rel=0.35)


def test_one_code_under_two_names_is_one_whole_curve(cli):
    cli("code steane --out mine.json")
    cli("simulate steane --p 0.02,0.04 --shots 5000 --seed 1 --out a.csv")
    cli("simulate mine.json --p 0.04,0.08 --shots 5000 --seed 1 --out b.csv")
    for files in (["a.csv", "b.csv"], ["b.csv", "a.csv"]):
        [found] = qcircuits.fit(files, 0.01)
        assert [point.p for point in found.points] == [0.02, 0.04, 0.08]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"at": 0}, "at"),
        ({"at": 3}, "not a noise level"),
        ({"exponent": 0}, "exponent"),
        ({"results": [3]}, "neither a point"),
        ({"results": "absent.csv"}, "absent.csv"),
    ],
)
def test_mistakes_are_named(given, cause):
    usual = {"results": sampled(majority(7, 2), [0.02, 0.04, 0.08]), "at": 0.01}
    with pytest.raises(InputError, match=cause):
        qcircuits.fit(**usual | given)
