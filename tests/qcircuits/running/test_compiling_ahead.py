import subprocess
import sys
from contextlib import contextmanager
from unittest import mock

import pytest

import qcircuits
from codes.support import before_compiling
from decoders import rehearsals_for
from qcircuits.running import _compiling_ahead

# In a process of its own, since other tests use the kernels with other types.
REHEARSED = """
import qcircuits
from decoders import rehearsals_for
from decoders.classes._walk import search
from decoders.engine._lanes import run
from decoders.light_errors._kernel import improve, improve_pieces
from decoders.solvers._cluster_kernel import mend
from decoders.split_graph._kernels import fuse

kernels = {kernels}
for rehearsal in rehearsals_for(circuits={circuits}):
    rehearsal()
    print(sum(len(kernel.signatures) for kernel in kernels))
qcircuits.simulate({work}, shots=2000, seed=1, workers=1)
print(sum(len(kernel.signatures) for kernel in kernels))
"""


@pytest.mark.parametrize(
    ("kernels", "work"),
    [
        ("search, improve, fuse, mend, run", "'steane', 0.005, noise='circuit:erasure=0.5'"),
        ("improve_pieces, improve, mend", "'bb72', 0.07"),
    ],
)
def test_each_rehearsal_compiles_one_kernel_for_the_types_of_real_work(kernels, work):
    script = REHEARSED.format(kernels=kernels, circuits="circuit" in work, work=work)
    counts = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    total = len(kernels.split())
    assert list(map(int, counts)) == [*range(1, total + 1), total]


@pytest.fixture
def started(monkeypatch):
    """The executors that would have been started, each with its size."""
    executors = []

    @contextmanager
    def processes(count, _patience):
        executors.append(mock.Mock(count=count))
        yield executors[-1]

    monkeypatch.setattr(_compiling_ahead, "started_processes", processes)
    return executors


def compile_something(*_):
    for listener in before_compiling.copy():
        listener()


@pytest.mark.parametrize(
    ("settings", "sizes"),
    [
        ({"noise": "circuit", "workers": 3}, [2]),
        ({"noise": ["depolarizing", "phenomenological"], "workers": 2}, [1]),
        ({"noise": "circuit", "workers": 1}, []),
        ({"noise": "circuit", "workers": 3, "decoder": "sum-product"}, []),
        ({"workers": 8}, [3]),
    ],
)
def test_only_idle_cores_compile_and_only_for_cascade(started, settings, sizes):
    qcircuits.simulate("steane", 0.001, shots=10, seed=1, progress=compile_something, **settings)
    assert [executor.count for executor in started] == sizes
    for executor in started:
        rehearsals = rehearsals_for(circuits="noise" in settings)
        assert set(rehearsals) <= {call.args[1] for call in executor.submit.call_args_list}
        executor.shutdown.assert_called_once_with(kill_workers=True)
    assert not before_compiling


def test_nothing_starts_if_nothing_is_compiled(started):
    with _compiling_ahead.compiling_ahead(4, circuits=True):
        pass
    assert not started and not before_compiling
