import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from samples import span

import codes
import qcircuits

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def output_of(capsys):
    def run(name):
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return [line.split() for line in capsys.readouterr().out.splitlines()]

    return run


def test_surgery(output_of):
    lines = output_of("surgery")
    assert [line[-1] for line in lines[::3]] == ["0", "0"]
    assert all(int(line[0]) < int(line[3]) / 10 for line in lines[2::3])


def test_rotation(output_of):
    theta, flipped, none = np.array(output_of("rotation")[1:], float).T
    assert flipped == pytest.approx(np.sin(theta) ** 2)
    assert none == pytest.approx(np.cos(theta) ** 2)


def test_accidental_measurement(output_of):
    table = {
        (syndrome, error): float(p)
        for syndrome, error, p in output_of("accidental_measurement")[1:]
    }
    expected = {
        ("00000000", "I"): 1 / 2,
        ("00100000", "X"): np.sin(0.6) ** 2 / 2,
        ("10000000", "Z"): np.cos(0.6) ** 2 / 2,
    }
    assert table == pytest.approx(expected)


def test_steane_codewords(output_of):
    lines, dual = output_of("steane_codewords"), span(codes.steane().h.toarray())
    for value in (0, 1):
        words = {tuple(int(bit) ^ value for bit in word) for v, word, _ in lines if int(v) == value}
        assert words == dual
    assert [float(line[2]) for line in lines] == pytest.approx([8**-0.5] * 16)


def test_own_decoding_loop(output_of):
    plain, cascade = (int(line[1]) for line in output_of("own_decoding_loop"))
    assert cascade < plain < 200


def test_own_decoder(output_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert output_of("own_decoder") == output_of("own_decoder")
    assert [point.shots for point in qcircuits.read_results("own_decoder.csv")] == [3000] * 9
    assert Path("own_decoder.png").exists()
    assert len((EXAMPLES / "own_decoder.py").read_text().splitlines()) <= 26


@pytest.mark.filterwarnings("ignore:.*no error for resets", "ignore:.*more noise than the model")
def test_the_trip_to_a_device(output_of, cli):
    predicted, own, uniform, unrouted = (float(line[-1]) for line in output_of("device_trip"))
    assert own / 1.5 < predicted < 1.5 * own
    assert own < min(uniform, unrouted)
    pages = (EXAMPLES.parent / name for name in ("docs/devices.md", "README.md"))
    pattern = r"^qcircuits (.*(?:memory|routed)\.qasm.*)"
    said = {}
    for command in (line for page in pages for line in re.findall(pattern, page.read_text(), re.M)):
        status, _, said[command] = cli(command)
        assert status == 0, command
    counts = [re.search(r"(\d+) mistakes", text) for line, text in said.items() if "decode" in line]
    assert [int(found[1]) / 2000 for found in counts] == pytest.approx(
        [unrouted, own] * 2, abs=0.003
    )


def test_the_numerical_section(output_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = output_of("numerical_section")
    assert [line[0] for line in lines[:3]] == ["bb72", "rotated-surface:d=3", "rotated-surface:d=5"]
    assert lines[-1][-1].startswith("rotated-surface:d=")
    assert all(Path(name).read_bytes()[:4] == b"%PDF" for name in ("curves.pdf", "overhead.pdf"))
    assert re.search(r"bb72 & 12 & .* & extrapolated", Path("overhead.tex").read_text())


def test_qiskit_round_trip(output_of):
    assert output_of("qiskit_round_trip") == [
        ["{'110101':", "10}", "X", "on", "[2]", "Z", "on", "[4]"]
    ]
