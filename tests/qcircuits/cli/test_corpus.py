"""Files as other researchers saved them."""

import subprocess
import sys
from pathlib import Path

import sinter
import stim

import codes
import qcircuits


def test_every_code_loads_checks_and_simulates(corpus):
    folder, manifest = corpus
    entries = [entry for entry in manifest if entry["format"] != "stim"]
    assert entries
    for entry in entries:
        paths = [folder / name for name in entry["files"]]
        if entry["layout"] == "classical":
            assert codes.load_matrix(*paths).shape[1] == entry["n"]
            continue
        code = codes.load(*paths)
        assert (code.n, code.k) == (entry["n"], entry["k"]), entry["name"]
        assert not any(line.mismatches for line in qcircuits.cross_check(code, shots=4))
        assert qcircuits.simulate(code, 0.002, shots=200, seed=0, workers=1)[0].errors < 10
        if entry["d"]:
            found = codes.distance(code, seconds=4)
            assert found.value == entry["d"], entry["name"]
            assert found.exact or code.n > 23


def test_every_circuit_runs_through_the_sinter_command(corpus, tmp_path):
    folder, manifest = corpus
    circuits = [folder / entry["files"][0] for entry in manifest if entry["format"] == "stim"]
    command = [
        Path(sys.executable).with_name("sinter"),
        "collect",
        "--circuits",
        *circuits,
        "--quiet",
    ]
    command += [
        "--custom_decoders_module_function",
        "qcircuits:sinter_decoders",
        "--decoders",
        "qcircuits-cascade",
    ]
    command += [
        "--processes",
        "2",
        "--max_shots",
        "40",
        "--save_resume_filepath",
        tmp_path / "stats.csv",
    ]
    subprocess.check_call(command)
    results = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert len(results) == len(circuits) > 0
    assert all(stats.shots >= 40 and stats.errors <= 5 and not stats.discards for stats in results)


def test_our_bb72_memory_has_the_public_circuits_faults(corpus):
    public = stim.Circuit.from_file(corpus[0] / "relay" / "bb_72_12_6_Z_uniform_p0.003.stim")
    ours = qcircuits.memory_circuit(codes.from_spec("bb72"), p=0.003, rounds=6)
    a, b = (qcircuits.fault_matrices(circuit.detector_error_model()) for circuit in (public, ours))
    assert a.checks.shape == b.checks.shape
    assert 0.9 < a.priors.sum() / b.priors.sum() < 1.1
