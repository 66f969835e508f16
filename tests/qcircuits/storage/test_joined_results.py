"""However a run's file is cut, resumed, joined and sorted, it reads back as the run."""

import csv
import json
import random
import shutil
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import sinter
from hypothesis import given
from hypothesis import strategies as st
from samples import STORED

import qcircuits
from decoders import _table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def run(out, shots):
    [point] = qcircuits.simulate("steane", 0.05, shots=shots, seed=3, out=out, workers=1)
    return replace(point, seconds=0)


def read(*paths):
    [point] = qcircuits.read_results(*paths)
    return replace(point, seconds=0)


@cache
def whole(shots):
    return run(None, shots)


def written(path, *stops):
    for shots in stops:
        run(path, shots)
    return path


def joined(*paths):
    target = paths[0].with_name("joined.csv")
    target.write_text("".join(path.read_text() for path in paths))
    return target


def combined(*paths):
    """As `sinter combine` writes it."""
    target = paths[0].with_name("combined.csv")
    rows = [stats.to_csv_line() for stats in sinter.read_stats_from_csv_files(*paths)]
    target.write_text("\n".join([sinter.CSV_HEADER, *rows, ""]))
    return target


@pytest.mark.parametrize(("a", "b"), [([1000], [700, 1000]), ([600], [5000])])
def test_runs_cut_in_different_places(a, b, tmp_path):
    a, b, run_of_b = written(tmp_path / "a.csv", *a), written(tmp_path / "b.csv", *b), whole(b[-1])
    assert read(joined(a, b)) == read(joined(b, a)) == read(a, b) == run_of_b


STOPS = st.lists(st.integers(1, 3000) | st.integers(16_000, 34_000), min_size=1, max_size=3)


@given(st.lists(STOPS, min_size=1, max_size=3), st.integers(0, 2**32), st.floats(0, 1))
def test_any_history_reads_back_as_the_run(histories, seed, kept):
    shots = max(map(max, histories))
    with tempfile.TemporaryDirectory() as folder:
        files = [written(Path(folder, f"{i}.csv"), *stops) for i, stops in enumerate(histories)]
        assert read(*files) == whole(shots)
        header, *rows = (path := joined(*files)).read_text().splitlines(keepends=True)
        random.Random(seed).shuffle(rows)
        path.write_text(text := header + "".join(rows))
        assert read(path) == whole(shots)
        path.write_text(text[: int(kept * len(text))])  # which leaves gaps, and a torn line
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("warnings.warn", lambda *_, **__: None)  # of rows that partly overlap
            assert run(path, shots) == whole(shots)
        assert read(path) == whole(shots)


def test_shots_that_cannot_be_counted_once_are_reported(tmp_path):
    a, b = written(tmp_path / "a.csv", 700), written(tmp_path / "b.csv", 600, 1000)
    b.write_text("".join(line for line in b.open() if 'first_shot"":512' not in line))
    with pytest.warns(UserWarning, match="88 shots are left out"):
        assert read(a, b).shots == 912


def test_a_combined_file_is_placed_when_it_can_be(tmp_path):
    a = written(tmp_path / "a.csv", 700, 1000)
    assert read(combined(a), a) == whole(1000)
    assert read(combined(a), written(tmp_path / "b.csv", 1000, 3000)) == whole(3000)


def test_a_combined_file_that_repeats_shots_says_so(tmp_path):
    both = (written(tmp_path / "a.csv", 1000), written(tmp_path / "b.csv", 700, 1000))
    with pytest.warns(UserWarning, match="may count twice"):
        read(combined(*both))


def test_combined_format_1_files(tmp_path):
    path = Path(shutil.copy(STORED / "results-1.csv", tmp_path))
    assert read(combined(path)) == read(path)
    with pytest.warns(UserWarning, match="may count twice"):
        read(combined(path, path))


def test_rows_of_the_same_shots_that_disagree(tmp_path):
    a = Path(shutil.copy(STORED / "results-1.csv", tmp_path))
    b = tmp_path / "b.csv"
    b.write_text(a.read_text().replace("\n64,3,", "\n64,2,").replace('ted"":3', 'ted"":2'))
    with pytest.warns(UserWarning, match="different counts"):
        assert read(a, b).shots == 200


def test_a_new_revision_keeps_the_old_point_and_starts_another(tmp_path, monkeypatch):
    path = Path(shutil.copy(STORED / "results-1.csv", tmp_path))
    old = read(path)
    assert (old.decoder_revision, old.sampler_revision) == (1, 1)
    monkeypatch.setitem(_table._REVISIONS, "cascade", (99, 99))
    with pytest.warns(UserWarning, match="revision was 1 and is now 99.*200 stored shots are kept"):
        new = run(path, 150)
    points = [replace(point, seconds=0) for point in qcircuits.read_results(path)]
    assert points == [old, new]
    assert (new.shots, new.decoder_revision) == (150, 99)
    labels = qcircuits.plot_curves(points, split=False).axes[0].get_legend_handles_labels()[1]
    assert labels == ["revision 1", "revision 99"]


@pytest.mark.parametrize("path", sorted(STORED.glob("results-*.csv")), ids=lambda path: path.name)
def test_stored_samples_open_whole(path):
    rows = list(csv.DictReader(path.open(), skipinitialspace=True))
    points = qcircuits.read_results(path)
    for name in ("shots", "errors"):
        assert sum(getattr(q, name) for q in points) == sum(int(row[name]) for row in rows) > 0


def test_todays_format_has_a_sample(tmp_path):
    row = next(csv.DictReader(written(tmp_path / "a.csv", 1).open(), skipinitialspace=True))
    assert (STORED / f"results-{json.loads(row['json_metadata'])['qcircuits_format']}.csv").exists()
