import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import qasm2
from samples import single_qubit_errors

import codes
import qcircuits
from qcircuits.checking import _check


def test_code_saves_and_reads_back(cli):
    assert cli("code bb72 --out x.mtx --out-z z.mtx --picture h.png")[0] == 0
    status, output, remarks = cli("code x.mtx z.mtx --json")
    report = json.loads(output)
    assert (status, report["n"], report["k"], report["distance"]) == (0, 72, 12, 6)
    assert "X checks and Z checks" in remarks


def test_list_names_everything(cli):
    output = cli("list")[1]
    assert all(name in output for name in ("kasai9216", "erasure", "sum-product-4", "[seed=0]"))


def test_circuits_go_to_standard_output_and_remarks_do_not(cli):
    _, output, remarks = cli("circuit steane --kind encoder --format qasm2")
    assert qasm2.loads(output).num_qubits == 7
    assert "input qubits: 5" in remarks
    _, output, remarks = cli("circuit steane --kind memory --p 0.001 --rounds 2")
    assert stim.Circuit(output).num_observables == 1
    assert "code distance: 3\ncircuit distance in the Z basis: at most 2" in remarks


def test_check_exits_1_on_a_wrong_circuit(cli, monkeypatch):
    assert cli("check bb72 --shots 4")[0] == 0
    monkeypatch.setattr(
        _check, "syndrome_circuit", lambda code: qcircuits.syndrome_circuit(code)[1:]
    )
    status, output, _ = cli("check bb72 --shots 4")
    assert status == 1
    assert "FAILED" in output


def test_simulate_sweeps_flags_and_plots(cli):
    line = (
        "simulate steane shor --p 0.01,0.1 --decoder "
        "cascade,sum-product:schedule=layered,max-iterations=5"
    )
    points = json.loads(cli(f"{line} --shots 333 --seed 2 --json --out s.csv --plot a.png")[1])
    assert len(points) == 8
    assert all(
        p["shots"] == 333 and p["seed"] == 2 and p["errors"] == p["detected"] + p["undetected"]
        for p in points
    )
    assert points[-1]["decoder"] == "sum-product:schedule=layered,max_iterations=5"
    assert cli("plot s.csv --out b.svg")[0] == cli("plot s.csv --summary --target 0.02")[0] == 0
    assert all(Path(name).exists() for name in ("a.png", "b.svg", "plot.png"))


def test_a_toml_sweep_is_relative_to_itself_and_flags_win(cli):
    Path("study").mkdir()
    codes.save(codes.shor(), "study/x.alist", "study/z.alist")
    Path("study/sweep.toml").write_text(
        'code = ["steane", ["x.alist", "z.alist"]]\np = [0.1]\nshots = 50\nout = "s.csv"'
    )
    points = json.loads(cli("simulate study/sweep.toml --shots 70 --json")[1])
    assert [(point["n"], point["shots"]) for point in points] == [(7, 70), (9, 70)]
    assert len(qcircuits.read_results("study/s.csv")) == 2


@pytest.mark.parametrize("suffix", ["01", "b8", "csv", "npy"])
def test_decode_reads_and_writes_each_format(suffix, cli):
    errors = single_qubit_errors(7)
    syndromes, source, target = codes.steane().syndrome(errors), f"in.{suffix}", f"out.{suffix}"
    if suffix == "npy":
        np.save(source, syndromes)
    elif suffix == "csv":
        np.savetxt(
            source, syndromes, "%d", ";", header="a;b;c;d;e;f", comments="", encoding="utf-16"
        )
    else:
        stim.write_shot_data_file(
            data=syndromes == 1, path=source, format=suffix, num_measurements=6
        )
    assert cli(f"decode steane --syndromes {source} --p 0.01 --out {target}")[0] == 0
    readers = {"npy": np.load, "csv": lambda path: np.loadtxt(path, delimiter=",")}
    read = readers.get(
        suffix, lambda path: stim.read_shot_data_file(path=path, format=suffix, num_measurements=14)
    )
    assert np.array_equal(read(target), errors)


def test_decode_takes_one_half_and_warns_of_unsolved_shots(cli):
    Path("half.01").write_text("001\n")
    assert cli("decode steane --syndromes half.01 --p 0.01 --noise bit-flip")[1] == "XIIIIII\n"
    Path("odd.01").write_text("1" + "0" * 41 + "\n")
    assert "shot 0" in cli("decode unicycle:n=22 --syndromes odd.01 --p 0.01")[2]


def test_threshold_search_stratified_and_replay(cli):
    found = json.loads(cli("threshold steane --target 0.05 --json --seed 1")[1])
    assert found["interval"][0] < found["p"] < found["interval"][1]
    winner = json.loads(
        cli("search --n 40 --rate 0.2 --p 0.05 --candidates 3 --shots 64 --out best.json --json")[1]
    )
    assert codes.load("best.json").spec == winner["spec"]
    cli("simulate steane --weight 1,2,3 --shots 100 --out w.csv --save-failures f.jsonl")
    assert "extrapolated part" in cli("plot w.csv --stratified 0.001,0.01")[1]
    assert "still fail" in cli("replay steane --failures f.jsonl --decoder maximum-likelihood")[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("code bicycle:n=3786,m=1420,weight=25", "Use 24 or 26"),
        ("code missing.alist", "missing.alist: cannot read"),
        ("code steane --out code.doc", "suffix"),
        ("simulate steane --p 0.1,x", "'x'"),
        ("simulate steane --p -0.1", "p=-0.1"),
        ("simulate steane --p nan", "p=nan"),
        ("simulate steane --p 0.1 --decoder cascad", "Did you mean 'cascade'"),
        ("simulate steane --p 0.1 --workers 0", "workers=0"),
        ("simulate steane --p 0.1 --out nowhere/s.csv", "does not exist"),
        ("circuit steane --kind encoder --rounds 2", "--kind memory"),
        ("circuit steane --kind experiment --p 0.1 --format qasm3", "cannot hold noise"),
        ("circuit five-qubit --kind encoder --method paper", "CSS"),
        ("decode steane --syndromes short.01 --p 0.1", "has 6 generators"),
        ("plot short.01", "not a results file"),
        ("threshold steane --target 0", "cannot be sampled"),
    ],
)
def test_mistakes_exit_2_with_one_line(line, cause, cli):
    Path("short.01").write_text("0101\n")
    status, output, remarks = cli(line)
    assert (status, output, remarks.count("\n")) == (2, "", 1)
    assert cause in remarks


def test_heavy_libraries_load_only_when_used():
    script = "import sys, qcircuits.cli, codes, decoders; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numba", "qiskit", "matplotlib", "stim", "sinter"}


@pytest.mark.parametrize("name", ["codes", "decoders"])
def test_a_users_own_module_is_named_when_it_shadows_ours(name, tmp_path):
    (tmp_path / f"{name}.py").write_text("")
    result = subprocess.run(
        [sys.executable, "-c", "import qcircuits"], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"{name}.py hides" in result.stderr
