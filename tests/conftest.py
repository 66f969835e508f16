import json
import os
import signal
from pathlib import Path

import pytest
from gauntlet import experiments, shortcuts
from hypothesis import settings

from qcircuits.cli import main

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
# A background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def corpus():
    """The folder of public files, and its manifest."""
    if not (folder := os.environ.get("QCIRCUITS_CORPUS")):
        pytest.skip("QCIRCUITS_CORPUS is not set")
    folder = Path(folder).resolve()
    return folder, json.loads((folder / "manifest.json").read_text())


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in a scratch folder; returns its exit code, output and remarks."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def no_matching(monkeypatch):
    """Small surface codes are the quickest to test message passing on."""
    monkeypatch.setattr("decoders.calibration._history.bases_as_edges", shortcuts.no_graph)


@pytest.fixture
def eager_workers():
    with experiments.eager_workers():
        yield
