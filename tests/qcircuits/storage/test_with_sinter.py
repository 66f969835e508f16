"""What we store, sinter reads; and what sinter makes of it, we read."""

import csv
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES, STORED

import qcircuits
from qcircuits.points import postselection_text
from qcircuits.storage import _cells, _metadata, _results

ONCE = {"seed": 1, "workers": 1, "decoder": "pymatching"}
WIDE = 9000


class Silent(sinter.Decoder):
    """Predicts no flip, through files."""

    revision = 1

    def decode_via_files(self, *, num_shots, num_obs, obs_predictions_b8_out_path, **_):
        obs_predictions_b8_out_path.write_bytes(bytes(num_shots * ((num_obs + 7) // 8)))


def combine(path, *flags):
    script = (
        "import sys; from sinter._command._main import main; main(command_line_args=sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, "combine", *flags, path]
    merged = Path(path).with_name("merged.csv")
    merged.write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    return merged


def run_wide(out, shots=200):
    model = stim.DetectorErrorModel("\n".join(f"error(0.3) D{i} L{i}" for i in range(WIDE)))
    options = {"decoder": {"silent": Silent()}, "per_observable": True, "shots": shots, "out": out}
    return qcircuits.simulate(model, **ONCE | options)[0]


def test_the_counts_of_many_observables_are_stored_in_short_cells(tmp_path):
    out = tmp_path / "wide.csv"
    run_wide(out, 100)
    point = run_wide(out)
    assert np.mean(point.observable_errors) == pytest.approx(60, abs=1)
    [stats] = sinter.read_stats_from_csv_files(out)
    assert (stats.shots, stats.custom_counts["observable:8999"]) == (
        200,
        point.observable_errors[-1],
    )
    header, *rows = out.read_text().splitlines(keepends=True)
    out.write_text("".join([header, *random.Random(0).sample(rows * 2, 2 * len(rows))]))
    assert qcircuits.read_results(out)[0].observable_errors == point.observable_errors
    out.write_text("".join([header, *rows]))
    assert qcircuits.read_results(combine(out))[0].observable_errors == point.observable_errors
    out.write_text("".join([header, *rows[1:]]))  # a part of the first 64 shots is lost
    [rest] = qcircuits.read_results(out)
    assert (rest.shots, rest.observed) == (200, 136)
    assert np.mean(rest.observable_errors) == pytest.approx(0.3 * 136, abs=1)


def run_selective(out):
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D1\ndetector D99999")
    chosen = np.flatnonzero(np.random.default_rng(0).random(100_000) < 0.5)
    return qcircuits.simulate(model, postselect=[1, *chosen], shots=100, out=out, **ONCE)[0]


def test_a_long_post_selection_is_stored_whole(tmp_path):
    point = run_selective(out := tmp_path / "long.csv")
    assert len(point.postselect) > _cells.LONGEST_CELL
    assert sinter.read_stats_from_csv_files(out)[0].discards == point.discards > 0
    size = out.stat().st_size
    assert run_selective(out).postselect == qcircuits.read_results(out)[0].postselect
    assert out.stat().st_size == size


@pytest.mark.parametrize("run", [run_wide, run_selective])
def test_long_cells_of_version_3_open(tmp_path, monkeypatch, run):
    with monkeypatch.context() as earlier:
        earlier.setattr(_cells, "OBSERVABLES_A_ROW", 10**9)
        earlier.setattr(_cells, "_LONGEST_PLAIN", 10**9)
        earlier.setattr(_results, "LONGEST_CELL", 10**9)
        point = run(out := tmp_path / "old.csv")
    with pytest.raises(csv.Error, match="field larger"):
        sinter.read_stats_from_csv_files(out)
    [stored] = qcircuits.read_results(out)
    assert (stored.observable_errors, stored.postselect) == (
        point.observable_errors,
        point.postselect,
    )
    assert csv.field_size_limit() == _cells.LONGEST_CELL


@given(st.sets(st.integers(0, 300), min_size=1), st.sets(st.integers(0, 9)))
def test_packing_loses_nothing(detectors, observables):
    text = postselection_text([*detectors, *(f"L{index}" for index in observables)], None)
    assert _cells.unpacked(_cells.packed(text)) == text


def test_version_4_opens():
    [point] = qcircuits.read_results(STORED / f"results-{_metadata.FORMAT_VERSION}.csv")
    assert point.postselect == ",".join([*map(str, range(0, 12_000, 2)), "L1"])
    assert (point.shots, point.errors, point.discards) == (64, 3, 18)


@pytest.mark.parametrize("level", ["0.01", ".01", "1e-2", "1E-02"])
def test_a_circuits_name_is_stored_for_sinters_plots(tmp_path, level):
    file, out = tmp_path / f"d=3,r=4,b=X,p={level}.stim", tmp_path / "s.csv"
    file.write_text((CASES / "exported.stim").read_text())
    for shots in (100, 300):
        [point] = qcircuits.simulate(file, shots=shots, out=out, **ONCE)
    [stats] = sinter.read_stats_from_csv_files(out)
    assert stats.json_metadata.items() >= {"d": 3, "r": 4, "b": "X", "p": 0.01}.items()
    assert (stats.shots, point.p, point.family) == (300, 0.01, "d=3,r=4,b=X")


def test_sinters_r_is_the_rounds(cli):
    file = CASES / "from_sinter_with_rounds.csv"
    assert cli(f"plot {file} --per round")[0] == 0
    expected = sinter.shot_error_rate_to_piece_error_rate(10 / 900, pieces=3)
    assert qcircuits.read_results(file, sinter=True)[0].rate_per_round == pytest.approx(expected)


def test_rows_without_their_custom_counts_are_read_and_never_resumed(tmp_path):
    options = {"p": 0.1, "shots": 500, "seed": 1, "workers": 1, "postselect": 0, "discard": 0.1}
    [point] = qcircuits.simulate("steane", out=tmp_path / "s.csv", **options)
    stripped = combine(tmp_path / "s.csv", "--strip_custom_counts")
    [read] = qcircuits.read_results(stripped)
    assert (read.code, read.p, read.rate, read.discards) == (
        "steane",
        0.1,
        point.rate,
        point.discards,
    )
    with pytest.warns(UserWarning, match="lost their custom_counts"):
        assert qcircuits.simulate("steane", out=stripped, **options)[0].shots == 500


def test_a_decoder_that_works_through_files_bears_a_batch_of_no_shots():
    model = stim.DetectorErrorModel("error(1) D0\nerror(0.1) L0")
    options = {"decoder": {"silent": Silent()}, "postselect": 0, "shots": 100}
    assert qcircuits.simulate(model, **ONCE | options)[0].discards == 100


def test_a_name_cannot_hide_our_settings_and_a_scale_moves_p(tmp_path):
    file, out = tmp_path / "noise=si1000,p=0.01.dem", tmp_path / "s.csv"
    file.write_text("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
    qcircuits.rare(file, scale=0.1, shots=20_000, out=out, **ONCE)
    rows = [stats.json_metadata for stats in sinter.read_stats_from_csv_files(out)]
    assert {(row["noise"], row["name_noise"]) for row in rows} == {(None, "si1000")}
    assert len(rows) > 1 and all(row["p"] == 0.01 * (row["scale"] or 1) for row in rows)


def test_a_circuit_whose_name_was_corrected_is_read_under_the_new_one(tmp_path):
    for name, shots in (("r=30,p=0.05.dem", 100), ("r=3,p=0.005.dem", 300)):
        (tmp_path / name).write_text("error(0.1) D0 L0\nerror(0.1) D0")
        qcircuits.simulate(tmp_path / name, shots=shots, out=tmp_path / "same.csv", **ONCE)
    with pytest.warns(UserWarning, match="state different things"):
        [point] = qcircuits.read_results(tmp_path / "same.csv")
    assert (point.p, point.rounds, point.shots) == (0.005, 3, 300)
