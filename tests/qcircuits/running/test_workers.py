"""Workers give the counts of one process, whatever happens to them."""

import json
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent import futures
from dataclasses import replace
from unittest import mock

import psutil
import pytest
import stim
from samples import ROOT

import qcircuits
from codes import InputError
from qcircuits.from_stim import NoisyCircuit
from qcircuits.running import _workers


def counts(*arguments, **settings):
    return [replace(q, seconds=0) for q in qcircuits.simulate(*arguments, seed=4, **settings)]


def test_counts_do_not_depend_on_the_workers(eager_workers):
    runs = [counts("bb72", [0.05, 0.09], max_errors=150, shots=7000, workers=w) for w in (1, 3)]
    assert runs[0] == runs[1]
    assert runs[0][1].errors >= 150
    assert runs[0][1].shots < 7000


def test_workers_get_every_digit_of_a_circuit(eager_workers):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=4, before_round_data_depolarization=0.4 / 3
    )
    assert counts(circuit, shots=60_000, workers=1) == counts(circuit, shots=60_000, workers=2)
    tagged = stim.Circuit("REPEAT[a\\Cb] 2 {\nE[(x)](0.1234567891) X0\n}") + circuit
    assert pickle.loads(pickle.dumps(NoisyCircuit(tagged, "c"))).circuit == tagged


def workers_of(process):
    children = psutil.Process(process).children()
    return [c for c in children if c.status() != "zombie" and "Loky" in " ".join(c.cmdline())]


def test_workers_that_die_are_replaced(monkeypatch):
    start, killed = _workers.LocalPool._start_workers, []

    def kill_one():
        killed.append(workers_of(os.getpid())[0])
        killed[-1].kill()

    def start_and_kill(pool, task):
        start(pool, task)
        kill_one()  # while it starts
        futures.wait([worker._warming for worker in pool._workers])

    def kill_later(point, _):
        if point.shots > 3000 and len(killed) == 1:
            kill_one()

    monkeypatch.setattr(_workers, "_SECONDS_BEFORE_WORKERS", -1)
    monkeypatch.setattr(_workers.LocalPool, "_start_workers", start_and_kill)
    survived = counts("bb72", 0.03, shots=150_000, workers=2, progress=kill_later)
    assert len(killed) == 2
    assert survived == counts("bb72", 0.03, shots=150_000, workers=1)


def test_a_worker_that_keeps_dying_is_reported(monkeypatch):
    start = _workers._Worker._start

    def start_and_kill(worker):
        start(worker)
        for process in worker._executor._processes.values():
            os.kill(process.pid, signal.SIGKILL)

    monkeypatch.setattr(_workers, "_SECONDS_BEFORE_WORKERS", -1)
    monkeypatch.setattr(_workers._Worker, "_start", start_and_kill)
    with pytest.raises(InputError, match="died 4 times in a row"):
        counts("steane", 0.03, shots=10**9, workers=2)


def test_ctrl_c_while_workers_start_is_quiet():
    line = "simulate steane --p 0.1 --shots 999999999 --workers 2"
    process = subprocess.Popen(
        [sys.executable, "-m", "qcircuits", *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        while len(workers_of(process.pid)) < 2:
            assert process.poll() is None
            time.sleep(0.01)
        time.sleep(0.1)
    finally:
        os.killpg(process.pid, signal.SIGINT)
    remarks = process.communicate(timeout=60)[1]
    assert (process.returncode, remarks.strip().splitlines()[-1][:11]) == (130, "interrupted")
    assert "Traceback" not in remarks


COMPILING = """
import json, time, qcircuits
from numba.core import event
from codes.support import load_numba
load_numba()

class Slow(event.Listener):  # every compilation or loading seems to take an hour
    def on_start(self, _): late[0] += 3600
    def on_end(self, _): pass

late, clock = [0], time.perf_counter
time.perf_counter = lambda: clock() + late[0]
event.register("numba:compiler_lock", Slow())
[point] = qcircuits.simulate("bb72", 0.08, shots=500, max_seconds=3000, workers=1)
print(json.dumps([point.shots, point.seconds, late[0]]))
"""


def test_compiling_is_not_counted_as_time():
    shots, seconds, late = json.loads(subprocess.check_output([sys.executable, "-c", COMPILING]))
    assert shots == 500
    assert seconds < 3000 < late


def test_an_install_with_nowhere_to_cache(tmp_path):
    """A file stands where each cache folder would be made, which stops root too."""
    shutil.copytree(
        ROOT / "codes", tmp_path / "codes", ignore=shutil.ignore_patterns("__pycache__")
    )
    for blocked in (tmp_path / "home", *(p.parent / "__pycache__" for p in tmp_path.rglob("*.py"))):
        blocked.touch()
    result = subprocess.run(
        [sys.executable, "-c", "import codes; print(codes.steane().k)"],
        cwd=tmp_path,
        env={"HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert result.stdout == "1\n"
    assert "NUMBA_CACHE_DIR" in result.stderr


def test_results_are_stored_without_fcntl(tmp_path):
    script = (
        "import sys; sys.modules['fcntl'] = None; import qcircuits;"
        "qcircuits.simulate('steane', 0.1, shots=99, workers=1, out='s.csv')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert qcircuits.read_results(*tmp_path.iterdir())[0].shots == 99


def test_all_of_a_kernels_signatures_share_one_lock(tmp_path):
    (tmp_path / "twice.py").write_text(
        "from codes.support import kernel\n@kernel()\ndef twice(x):\n    return 2 * x\n"
        "import filelock\nfilelock.FileLock.__enter__ = lambda lock: print(lock.lock_file)\n"
        "filelock.FileLock.__exit__ = lambda *_: None\ntwice(1), twice(1.0)\n"
    )
    run = subprocess.run([sys.executable, "twice.py"], cwd=tmp_path, capture_output=True, text=True)
    first, second = run.stdout.split()
    assert first == second


def test_on_windows_a_worker_waits_on_its_parents_handle(monkeypatch):
    windows = mock.Mock()
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "_winapi", windows)
        patch.setattr(sys, "platform", "win32")
        _workers._wait_for_end_of(12345)
    windows.OpenProcess.assert_called_once_with(windows.SYNCHRONIZE, False, 12345)
    windows.WaitForSingleObject.assert_called_once_with(windows.OpenProcess(), windows.INFINITE)


def test_a_cache_that_names_a_lost_type_is_replaced(tmp_path):
    for name in ("Old", "New"):
        (tmp_path / "kinds.py").write_text(
            f"import typing\nclass {name}(typing.NamedTuple):\n    x: int\nvalue = {name}(2)\n"
        )
        if name == "Old":
            (tmp_path / "first.py").write_text(
                "from codes.support import kernel\nimport kinds\n"
                "@kernel()\ndef first(pair):\n    return pair.x\nprint(first(kinds.value))\n"
            )
        run = subprocess.run([sys.executable, "-B", "first.py"], cwd=tmp_path, capture_output=True)
        assert run.stdout.split() == [b"2"], run.stderr


def test_a_daemon_does_the_work_itself(monkeypatch):
    """As a worker of `multiprocessing.Pool` must."""
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    monkeypatch.setattr("qcircuits.running._workers._SECONDS_BEFORE_WORKERS", 0)
    [point] = qcircuits.simulate("steane", 0.01, shots=50_000, seed=1, workers=2)
    assert point.shots == 50_000


def test_progress_may_be_turned_off_with_false():
    assert qcircuits.simulate("steane", 0.01, shots=10, progress=False)[0].shots == 10


def test_progress_must_be_a_function():
    with pytest.raises(qcircuits.InputError, match="progress=True is not a function"):
        qcircuits.simulate("steane", 0.01, progress=True)
