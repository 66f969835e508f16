"""Pictures of `rare` show its estimates, and how little some of them are worth."""

import csv
import json
from collections import defaultdict
from dataclasses import replace

import pytest
import stim
from matplotlib.collections import LineCollection

import qcircuits
from qcircuits.analysis import stored_ladders, stored_results
from qcircuits.analysis._chain_rates import rates_of
from qcircuits.splitting import Rung

ONCE = {"seed": 1, "workers": 1, "shots": 30_000}
CHAIN = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
EITHER = stim.Circuit(
    "E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
)


def test_a_very_wide_interval_is_a_doubt():
    logs = [-20.0] * 32
    carried = {0.1: 1.0, 0.05: 0.12, 0.02: 0.12, 0.01: 0.12}
    rungs = [Rung(p, logs, [share] * 32, [1.0] * 32, [0, 32.0], 1) for p, share in carried.items()]
    rates = rates_of(rungs, {})
    assert not rates[0.05].doubts
    assert "spans over a factor of 100 at 0.01" in rates[0.01].doubts[0]


def test_every_rate_has_a_bar_and_a_long_one_runs_off_the_picture():
    found = qcircuits.rare("steane", 1e-4, noise="bit-flip", **ONCE)
    lowest = replace(found.ladder[-1], bounds=(1e-90, 1e-2), doubts=("it is wide",))
    [axes] = qcircuits.plot_rare(replace(found, ladder=[*found.ladder[:-1], lowest])).axes
    bars = next(c for c in axes.collections if isinstance(c, LineCollection)).get_segments()
    assert bars[-1].tolist() == [[1e-4, 1e-90], [1e-4, 1e-2]]
    assert "in doubt" in axes.get_legend_handles_labels()[1]
    assert 1e-12 < axes.get_ylim()[0] < lowest.rate


@pytest.mark.parametrize("names_its_curve", [True, False])
def test_plot_draws_the_stored_estimates_and_joins_no_samples(tmp_path, cli, names_its_curve):
    out, chains = tmp_path / "r.csv", tmp_path / "r.csv.chains"
    runs = [
        qcircuits.rare("steane", 1e-4, noise="bit-flip", out=out, **ONCE),
        qcircuits.rare(CHAIN, scale=1e-3, out=out, **ONCE),
    ]
    qcircuits.simulate("shor", [0.03, 0.1], out=out, **ONCE)
    if not names_its_curve:
        records = map(json.loads, chains.read_text().splitlines())
        kept = ({key: record[key] for key in record if "request" not in key} for record in records)
        chains.write_text("".join(json.dumps(record) + "\n" for record in kept))
    points = qcircuits.read_results(out)
    ladders = stored_ladders([out], points)
    figure = qcircuits.plot_curves(points, estimates=ladders)
    for run, ladder, axes in zip(runs, ladders, figure.axes, strict=True):
        assert ladder.rates[-1].rate == pytest.approx(run.rates[0].rate, rel=0.2)
        assert not names_its_curve or ladder.rates[-1].rate == run.rates[0].rate
        joined = [list(line.get_xdata()) for line in axes.lines if line.get_linestyle() == "-"]
        assert [x for x in joined if x != [0.03, 0.1]] == [
            [rate.p for rate in run.ladder if rate.splitting or rate.direct.errors >= 100]
        ]
    assert cli("plot r.csv --out r.svg")[0] == 0
    assert "direct sampling" in (tmp_path / "r.svg").read_text()


def test_each_experiment_has_one_floor_whatever_its_decoders(tmp_path):
    out, table = tmp_path / "r.csv", tmp_path / "numbers.csv"

    for settings in ({}, {"decoder": "pymatching"}, {"postselect": [0]}):
        qcircuits.rare(CHAIN, scale=0.01, out=out, **settings, **ONCE)
    [axes] = qcircuits.plot_curves(out, table=table).axes
    lowest = [
        y for line in axes.lines if line.get_linestyle() == "-." for y in line.get_ydata()[:1]
    ]
    p = (1 - 0.8**0.01) / 2
    assert sorted(lowest) == pytest.approx([p**3, 3 * p**2], rel=0.01, abs=0)
    rows = [row for row in csv.reader(table.read_text().splitlines()) if "floor under" in row[0]]
    listed = [float(row[2]) for row in rows if float(row[1]) == 0.01]
    assert sorted(listed) == pytest.approx(sorted(lowest), rel=1e-4, abs=0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_runs_on_a_scaled_circuit_are_one_curve_with_each_row_once(tmp_path):
    out, table = tmp_path / "r.csv", tmp_path / "numbers.csv"
    for scales in ([1, 0.1], [1, 0.3, 0.03]):
        qcircuits.rare(EITHER, scale=scales, out=out, **ONCE)
    assert len({point.sampler_revision for point in qcircuits.read_results(out)}) == 2
    assert len(qcircuits.fit(out, 0.01)) == 1
    qcircuits.plot_curves(out, table=table)
    assert len(set(rows := table.read_text().splitlines())) == len(rows)
    assert len({row[0] for row in csv.reader(rows[1:])}) == 1
    assert {row[-1].partition(", ")[2] for row in csv.reader(rows[1:])} == {"", "run 1", "run 2"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_ways_of_scaling_keep_their_own_estimates_and_share_unscaled_shots(
    tmp_path, monkeypatch
):
    out, table = tmp_path / "r.csv", tmp_path / "numbers.csv"
    with monkeypatch.context() as earlier:
        earlier.setattr("qcircuits.splitting._sweep.SCALED_SAMPLER", 2)
        qcircuits.rare(EITHER, scale=[1, 1e-5], out=out, **ONCE)
    qcircuits.rare(EITHER, scale=[1, 1e-6], out=out, **ONCE)
    qcircuits.plot_curves(out, table=table)
    levels = defaultdict(list)
    for label, level, *_ in csv.reader(table.read_text().splitlines()[1:]):
        levels[label].append(float(level))
    assert sorted(map(min, levels.values())) == [1e-6, 1e-5]
    assert all(1 in own for own in levels.values())
    placed, _ = stored_results(out)
    assert stored_results(placed)[0] == placed


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("noise", ["X_ERROR({})", "PAULI_CHANNEL_1({0}, 0, {0})"])
def test_circuits_that_state_p_are_one_curve_at_p_times_their_scale(tmp_path, noise):
    out, table = tmp_path / "r.csv", tmp_path / "numbers.csv"
    paths = {p: tmp_path / f"d=1,p={p}.stim" for p in (0.1, 0.2, 0.3)}
    for p, path in paths.items():
        path.write_text(f"{noise.format(p)} 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    qcircuits.simulate(list(paths.values()), out=out, **ONCE)
    for p in (0.1, 0.2):
        qcircuits.rare(paths[p], scale=0.01, out=out, **ONCE)
    [axes] = qcircuits.plot_curves(out, table=table, extrapolate=1e-4).axes
    assert axes.get_xlabel() == "noise level p"
    rows = [row for row in csv.reader(table.read_text().splitlines()[1:]) if "floor" not in row[0]]
    assert len({row[0] for row in rows}) == 1
    assert {1e-4, 0.001, 0.002, *paths} <= {float(row[2]) for row in rows}
    assert all(float(row[3]) == pytest.approx(float(row[2]), rel=0.5) for row in rows)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_curve_against_a_factor_is_extrapolated_and_shows_no_pilots(tmp_path):
    out, table = tmp_path / "r.csv", tmp_path / "numbers.csv"
    found = qcircuits.rare(CHAIN, scale=0.01, out=out, **ONCE)
    qcircuits.simulate(CHAIN, out=out, **ONCE)
    qcircuits.plot_curves(out, table=table, extrapolate=0.001)
    rows = {(float(row[2]), row[-1]) for row in csv.reader(table.read_text().splitlines()[1:])}
    assert {(0.001, "extrapolated"), (1, "sampled")} <= rows
    rungs = {rate.p for rate in found.ladder if rate.splitting}
    pilots = {q.scale for q in found.points if (q.scale or 1) < 1 and 0 < q.errors < 100} - rungs
    assert pilots and not any((scale, "sampled") in rows for scale in pilots)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_circuit_with_no_failure_keeps_its_bound_beside_the_estimates_of_another(tmp_path):
    out, table = tmp_path / "r.csv", tmp_path / "numbers.csv"
    paths = {p: tmp_path / f"d=1,p={p}.stim" for p in (0.1, 1e-9)}
    for p, path in paths.items():
        path.write_text(f"X_ERROR({p}) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    qcircuits.simulate(list(paths.values()), out=out, **ONCE)
    qcircuits.rare(paths[0.1], scale=0.1, out=out, **ONCE)
    [axes] = qcircuits.plot_curves(out, table=table).axes
    labels = axes.get_legend_handles_labels()[1]
    assert "no error seen: 95% upper bound" in labels and len(set(labels)) == len(labels)
    assert ["1e-09", "0"] in [row[2:4] for row in csv.reader(table.read_text().splitlines())]
