"""No accident may lose a finished batch or count one twice."""

import csv
import io
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import sinter
from samples import STORED

import qcircuits
from codes import InputError

SHOTS = 40_000
COMMAND = [sys.executable, "-m", "qcircuits", "simulate", "steane", "--p", "0.05", "--seed", "3"]
SINTER = str(Path(sys.executable).with_name("sinter"))


def run(out, shots=SHOTS, seed=3):
    [point] = qcircuits.simulate("steane", 0.05, shots=shots, seed=seed, out=out, workers=1)
    return replace(point, seconds=0)


@cache
def uninterrupted(shots=SHOTS):
    return run(None, shots)


def assert_resumes(path, shots=SHOTS):
    assert run(path, shots) == uninterrupted(shots)
    assert [replace(q, seconds=0) for q in qcircuits.read_results(path)] == [uninterrupted(shots)]


def start_endless(path, rows):
    process = subprocess.Popen(
        [*COMMAND, "--shots", "900000000", "--workers", "2", "--out", path],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    deadline = time.monotonic() + 200
    while not (path.exists() and path.read_bytes().count(b"\n") > rows):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return process


def test_resuming_gives_the_counts_of_one_run_and_keeps_the_seed(tmp_path):
    path = tmp_path / "stats.csv"
    run(path, 1000)
    assert run(path, seed=None) == uninterrupted()
    written = path.read_bytes()
    assert_resumes(path)
    assert path.read_bytes() == written


def test_another_seed_adds_new_shots(tmp_path):
    path = tmp_path / "stats.csv"
    a, b = run(path), run(path, seed=4)
    [merged] = qcircuits.read_results(path, path)
    assert (merged.shots, merged.errors, merged.seed) == (2 * SHOTS, a.errors + b.errors, None)
    assert (a.errors, a.degenerate) != (b.errors, b.degenerate)


def test_sinter_reads_combines_and_plots_it(tmp_path):
    path, combined = tmp_path / "stats.csv", tmp_path / "combined.csv"
    point = run(path, 20_000)
    [stats] = sinter.read_stats_from_csv_files(path)
    assert (stats.shots, stats.errors, stats.json_metadata["p"]) == (20_000, point.errors, 0.05)
    combined.write_bytes(subprocess.check_output([SINTER, "combine", path]))
    assert_resumes(combined)
    subprocess.check_call(
        [SINTER, "plot", "--in", path, "--x_func", "m.p", "--out", tmp_path / "p.png"]
    )
    assert (tmp_path / "p.png").stat().st_size > 1000


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes(how, tmp_path):
    path = tmp_path / "stats.csv"
    process = start_endless(path, 500)  # by then, workers have taken over
    try:
        with pytest.raises(InputError, match="another run"):
            run(path)
    finally:
        (os.kill if how == signal.SIGKILL else os.killpg)(process.pid, how)
    remarks = process.communicate(timeout=60)[1]  # ends only once the workers have gone too
    if how == signal.SIGINT:
        assert process.returncode == 130
        assert "resumes" in remarks
        assert "Traceback" not in remarks
    assert_resumes(path, qcircuits.read_results(path)[0].shots + SHOTS)


def test_a_line_torn_anywhere(tmp_path):
    path = tmp_path / "stats.csv"
    run(path, 128)
    data = path.read_bytes()
    last = data.rindex(b"\n", 0, -1)
    for length in [
        0,
        3,
        40,
        *range(last, last + 24),
        *range(last + 24, len(data), 37),
        *range(len(data) - 6, len(data)),
    ]:
        path.write_bytes(data[:length])
        assert_resumes(path, 300)
        assert sinter.read_stats_from_csv_files(path)[0].shots == 300


def test_a_full_disk(tmp_path):
    path = tmp_path / "stats.csv"
    uninterrupted()  # compiled code is cached before the limit applies
    process = subprocess.run(
        [*COMMAND, "--shots", str(SHOTS), "--out", path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert process.returncode == 2
    assert "make room" in process.stderr
    assert 0 < sinter.read_stats_from_csv_files(path)[0].shots < SHOTS
    assert_resumes(path)


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]
)
def test_a_file_that_a_spreadsheet_saved(delimiter, encoding, tmp_path):
    path = tmp_path / "stats.csv"
    run(path, 1000)
    header, *rows = (
        [cell.strip() for cell in row] for row in csv.reader(path.read_text().splitlines())
    )
    for row in rows:
        row[3] = row[3].replace(".", "," if delimiter == ";" else ".")
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [["note", *header], *(["é", *row] for row in rows[::-1])]
    )
    path.write_bytes(saved := text.getvalue().rstrip().encode(encoding))
    assert_resumes(path)
    assert path.read_bytes().startswith(saved)


def test_joined_copies_count_once(tmp_path):
    path = tmp_path / "stats.csv"
    run(path, 1000)
    path.write_text(path.read_text() * 2)
    assert_resumes(path)


@pytest.mark.parametrize("content", [b"name,age\nx,3\n", b"no newline", b"\x89PNG\0\xff"])
@pytest.mark.parametrize("argument", ["out", "save_failures"])
def test_a_foreign_file_is_left_alone(content, argument, tmp_path):
    path = tmp_path / "mine"
    path.write_bytes(content)
    with pytest.raises(InputError, match="left as it is"):
        qcircuits.simulate("steane", 0.1, **{argument: path})
    assert path.read_bytes() == content


def test_rows_of_other_programs_are_kept_and_damage_is_named(tmp_path):
    path = tmp_path / "stats.csv"
    other = sinter.TaskStats(
        strong_id="a", decoder="pymatching", json_metadata={}, shots=5, errors=1
    )
    path.write_text(f"{sinter.CSV_HEADER}\n{other.to_csv_line()}\n")
    assert_resumes(path)
    assert other in sinter.read_stats_from_csv_files(path)
    path.write_text(path.read_text().replace("\n64,", "\n65,", 1))
    with pytest.raises(InputError, match="line 3"):
        run(path)


def test_format_1_files_open(tmp_path):
    stored = STORED
    [point] = qcircuits.read_results(stored / "results-1.csv")
    assert (point.code, point.p, point.shots) == ("steane", 0.05, 200)
    with pytest.warns(UserWarning, match="failed under revision 1"):
        assert len(qcircuits.replay("steane", stored / "failures-1.jsonl")) == point.errors > 0
    shutil.copy(stored / "results-1.csv", tmp_path / "stats.csv")
    with pytest.warns(UserWarning, match="revision was 1"):
        run(tmp_path / "stats.csv", 100)
    assert qcircuits.read_results(tmp_path / "stats.csv")[0] == point


def test_format_3_files_open():
    [point] = qcircuits.read_results(STORED / "results-3.csv")
    assert (point.shots, point.postselect) == (64, "0") and 0 < point.discards < 64
    assert point.after_discarding(0).shots == point.accepted == sum(point.stages.values())
