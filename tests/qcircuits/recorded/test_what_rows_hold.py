"""Headers, widths and encodings of recorded shots decide how they are read."""

import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
import stim
from samples import CASES

from qcircuits.recorded import _shot_reader

# 24 detectors and one observable, so that b8 has three bytes a shot without it and four with.
MEMORY = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.01
)


@pytest.fixture
def cli(cli):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    MEMORY.to_file("m.stim")
    return cli


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        ("chain_obs_first.csv", "0 mistakes in 4"),
        ("chain_reversed.csv", "4 shots"),
        ("chain_with_notes.csv", "skipped the columns note"),
        ("chain_utf16.dets", "4 shots"),
    ],
)
def test_the_header_names_the_columns(cli, name, remark, recwarn):
    _, output, remarks = cli(f"decode even_chain.dem --syndromes {name}")
    assert output.split() == list("1001")
    assert remark in remarks + "".join(str(warning.message) for warning in recwarn)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("D0,D1\n1,0\n", "names 2 columns like D0, and even_chain.dem needs 3"),
        ("D0,D1,D3\n1,0,0\n", "has D3, and no D2"),
        ("D0,D1,D1\n1,0,0\n", "names D1 twice"),
        ("D0,D1,D2\n1,0,0\n1,,0\n", "line 3: column D1 holds ''"),
        ("D0,D1,D2\n1E+00,0,0\n#REF!,0,0\n", "line 3: column D0 holds '#REF!'"),
    ],
)
def test_a_faulty_table_is_named(cli, text, cause):
    Path("s.csv").write_text(text)
    assert cause in cli("decode even_chain.dem --syndromes s.csv")[2]


@pytest.mark.parametrize("header", ["s5,s4,s3,s2,s1,s0", "Z2;Z1;Z0;X2;X1;X0", "g6 g5 g4 g3 g2 g1"])
def test_a_codes_checks_by_name(cli, header):
    Path("plain.01").write_text("000001\n")
    Path("named.csv").write_text(f"{header}\n{header[2].join('100000')}\n")
    line = "decode steane --p 0.01 --syndromes"
    assert cli(f"{line} named.csv")[1] == cli(f"{line} plain.01")[1] != ""


@pytest.mark.parametrize("format", ["b8", "ptb64", "r8", "hits"])
def test_a_file_with_no_width_is_told_by_its_content(cli, format):
    shots = 64 * 24 * 2  # under any of the widths, a whole number of shots
    for appended in (True, False):
        MEMORY.compile_detector_sampler(seed=0).sample_write(
            shots, filepath=f"s.{format}", format=format, append_observables=appended
        )
        _, output, remarks = cli(f"decode m.stim --syndromes s.{format}")
        assert (len(output.split()), "mistakes" in remarks) == (shots, appended)
    MEMORY.compile_sampler(seed=0).sample_write(shots, filepath=f"s.{format}", format=format)
    assert f"mistakes in {shots} shots" in cli(f"decode m.stim --syndromes s.{format}")[2]


def test_a_file_that_shows_nothing_is_asked_about(cli):
    Path("s.b8").write_bytes(bytes(12))
    assert "fit two ways. Give --holds" in cli("decode m.stim --syndromes s.b8")[2]


@pytest.mark.parametrize("format", _shot_reader.STIM_FORMATS)
def test_the_outputs_suffix_is_its_format(cli, format):
    MEMORY.compile_detector_sampler(seed=0).sample_write(128, filepath="s.01")
    expected = list(map(int, cli("decode m.stim --syndromes s.01")[1].split()))
    cli(f"decode m.stim --syndromes s.01 --out p.{format}")
    found = stim.read_shot_data_file(path=f"p.{format}", format=format, num_observables=1)
    assert found.ravel().tolist() == expected != [0] * 128


def test_ptb64_refuses_to_drop_shots(cli):
    status, _, remarks = cli("decode even_chain.dem --syndromes chain_reversed.csv --out p.ptb64")
    assert (status, "groups of 64" in remarks, Path("p.ptb64").exists()) == (2, True, False)


def test_a_pipe_is_read_to_its_end(cli, monkeypatch):
    monkeypatch.setattr(_shot_reader, "_HEAD_BYTES", 10)
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=[b"\x01" * 5000]).start()
    assert cli("decode even_chain.dem --syndromes pipe --in-format b8")[1] == "1\n" * 5000


def test_qiskits_counts_are_a_circuits_measurements(cli):
    [row] = MEMORY.without_noise().compile_sampler(seed=0).sample(1).astype(np.uint8)
    Path("c.json").write_text(f'{{"{"".join(map(str, row[::-1]))}": 7}}')
    assert "0 mistakes in 7" in cli("decode m.stim --syndromes c.json")[2]
    assert "Give the Stim circuit" in cli("decode even_chain.dem --syndromes c.json")[2]
    assert "makes 33 measurements" in cli("decode m.stim --syndromes steane_counts.json")[2]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("even_chain.dem --register 0", "Qiskit's counts, and chain_reversed.csv is csv"),
        ("even_chain.dem --sweep empty.01", "are read as detectors"),
        ("steane --p 0.1 --sweep empty.01", "steane is a code"),
    ],
)
def test_a_misplaced_flag_is_told_where_it_belongs(cli, line, cause):
    assert cause in cli(f"decode {line} --syndromes chain_reversed.csv")[2]
