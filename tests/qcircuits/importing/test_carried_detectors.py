"""Detectors travel with QASM by classical bit, and `check` tells whether a file is still right."""

import json
import re
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import ClassicalRegister, qasm2, transpile
from qiskit.transpiler import CouplingMap

import codes
import qcircuits
from codes import InputError
from qcircuits.importing import classical_bits


def routed(circuit, seed=1):
    if isinstance(circuit, str):
        circuit = qasm2.load(circuit)
    line = CouplingMap.from_line(circuit.num_qubits + 1)
    options = {"basis_gates": ["rz", "sx", "x", "ecr"], "optimization_level": 1}
    return transpile(circuit, coupling_map=line, seed_transpiler=seed, **options)


def counts_of(noisy, shots):
    rows = classical_bits(noisy).rows(noisy.compile_sampler(seed=1).sample(shots))
    return Counter("".join(map(str, row[::-1])) for row in rows.tolist())


@pytest.fixture
def exported(cli):
    assert cli("circuit rotated-surface:d=3 --kind memory --rounds 2 --out memory.qasm")[0] == 0
    qasm2.dump(routed("memory.qasm"), "routed.qasm")
    return Path("memory.qasm").read_text()


@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
@pytest.mark.parametrize("what", ["steane --kind memory --rounds 2", "steane --program bell.stim"])
def test_an_export_has_its_own_error_model_again(cli, format, what):
    """Flips of results and resets, and faults of pairs, mean the same however gates are spelt."""
    Path("bell.stim").write_text("RX 0\nR 1\nTICK\nCX 0 1\nTICK\nM 0 1")
    cli(f"circuit {what} --out it.stim")
    cli(f"circuit {what} --format {format} --barriers --out it.qasm")
    first, second = (
        qcircuits.add_noise(name, 0.01, "circuit:one=0,idle=0").detector_error_model()
        for name in ("it.stim", "it.qasm")
    )
    assert first.num_errors > 100
    assert first.approx_equals(second, atol=1e-12)


def test_counts_are_read_by_classical_bit(cli, exported):
    clean = qcircuits.read_circuit("routed.qasm", detectors="memory.qasm")
    assert classical_bits(clean).of_results.tolist() != list(range(clean.num_measurements))
    noisy = qcircuits.add_noise(clean, 0.0003)
    results = noisy.compile_sampler(seed=1).sample(2000)
    events, truth = noisy.compile_m2d_converter().convert(
        measurements=results, separate_observables=True
    )
    # Independently of our reader: the k-th `measure` of the file writes result k.
    order = re.findall(r"-> syndrome\[(\d+)", Path("routed.qasm").read_text())
    rows = results[:, np.argsort(list(map(int, order)))].astype(np.uint8)
    keys = ["".join(map(str, row[::-1])) for row in rows]
    found = qcircuits.decode_counts(clean, keys, 0.0003)
    assert np.array_equal(found.measured, truth)
    assert [own.observed for own in found.detectors] == pytest.approx(events.mean(axis=0))
    assert 0 < found.errors < truth.sum()

    Path("counts.json").write_text(json.dumps(Counter(keys)))
    np.save("rows.npy", rows)
    cli("circuit routed.qasm --detectors memory.qasm --p 0.0003 --out noisy.stim")
    stim.write_shot_data_file(data=results, path="own.01", format="01", num_measurements=len(order))
    for command in (
        "routed.qasm --detectors memory.qasm --p 0.0003 --syndromes counts.json",
        "routed.qasm --detectors memory.qasm --p 0.0003 --syndromes rows.npy",
        "noisy.stim --syndromes counts.json",
        "noisy.stim --syndromes own.01 --holds measurements",
    ):
        assert f"{found.errors} mistakes in 2000" in cli(f"decode {command}")[2]


def test_the_original_may_be_stims_and_qiskit_keeps_the_metadata(cli, exported):
    cli("circuit rotated-surface:d=3 --kind memory --rounds 2 --p 0.001 --out memory.stim")
    expected = qcircuits.read_circuit("routed.qasm", detectors="memory.qasm")
    assert qcircuits.read_circuit("routed.qasm", detectors="memory.stim") == expected
    circuit = qcircuits.to_qiskit("memory.stim", 9, drop_noise=True)
    circuit.add_register(ClassicalRegister(2, "mine"))
    assert qcircuits.read_circuit(routed(circuit)).num_detectors == expected.num_detectors == 16


def test_the_first_random_detector_is_named(cli, exported):
    Path("broken.qasm").write_text(exported.replace("\nh ancilla[1];", "", 1))
    model = qcircuits.read_circuit("memory.qasm")
    assert model.get_detector_coordinates()[5] == [1, 1]
    code, _, error = cli("simulate broken.qasm --p 0.001")
    assert code == 2
    assert re.search(r"detector D\d+ \(of bits? [\d, ]+\) is random even without noise", error)
    plain = re.sub("//.*", "", Path("broken.qasm").read_text())
    Path("plain.qasm").write_text(plain)
    annotations = "\n".join(str(s) for s in model if s.name == "DETECTOR")
    by_stim = qcircuits.read_circuit("plain.qasm") + stim.Circuit(annotations)
    first = by_stim.compile_detector_sampler().sample(200).any(axis=0).argmax()
    assert f"detector D{first} " in error
    assert f"(not D{first})" in cli("check broken.qasm")[1]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"// qcircuits DETECTOR\(5, 1\).*\n", "", "announce 17 parities, and have 16"),
        (r"// qcircuits format.*\n", "", "first line is missing"),
        ("format 1", "format 2", "Upgrade"),
        (r"DETECTOR\(5, 1\)", "DETECTOR(5, 1) rec[-1]", "cannot be read"),
        (r"measure data\[8\].*", "", "reads bit 24, which .* never measures"),
        (r"//.*", "", "no observable.*--detectors"),
    ],
)
def test_damaged_comments(cli, exported, old, new, words):
    Path("it.qasm").write_text(re.sub(old, new, exported))
    code, _, error = cli("simulate it.qasm --p 0.001")
    assert code == 2
    assert re.search(words, error)


def test_another_circuits_detectors_are_refused(cli, exported):
    cli("circuit rotated-surface:d=3 --kind memory --rounds 3 --out longer.qasm")
    assert (
        "has 25 classical bits" in cli("simulate routed.qasm --detectors longer.qasm --p 0.01")[2]
    )


def test_qiskit_loads_a_file_with_very_many_detectors(tmp_path):
    circuit = stim.Circuit(
        "M 0\n" + "DETECTOR rec[-1]\n" * 100_000 + "OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    qcircuits.save_circuit(circuit, 1, path := tmp_path / "many.qasm")
    assert len(qasm2.load(path)) == 1
    assert qcircuits.read_circuit(path) == circuit


def test_a_user_is_told_when_an_export_is_another_experiment(cli, exported):
    assert "not fault tolerant" in cli("circuit five-qubit --kind memory --out it.qasm")[2]
    assert "its noise may differ" in cli("circuit routed.qasm --out again.qasm")[2]
    assert "warning" not in cli("circuit steane --kind memory --out it.qasm")[2]


def test_counts_of_another_export_are_refused(exported):
    native = qcircuits.memory_circuit(codes.rotated_surface(3), p=0.01, rounds=2, native="cz")
    with pytest.raises(InputError, match="in another order"):
        qcircuits.decode_counts("memory.qasm", counts_of(native, 2000), 0.01)


def test_format_1_still_opens():
    circuit = qcircuits.read_circuit(Path(__file__).parents[2] / "stored" / "memory-1.qasm")
    assert (circuit.num_detectors, circuit.num_observables) == (7, 1)
    assert len(circuit.get_final_qubit_coordinates()) == 7


def test_heralds_are_no_part_of_a_device(cli):
    cli("circuit steane --kind memory --noise circuit:erasure=0.5 --drop-noise --out it.qasm")
    noisy = qcircuits.add_noise("it.qasm", 0.001)
    Path("counts.json").write_text(json.dumps(counts_of(noisy, 200)))
    assert "mistakes in 200" in cli("decode it.qasm --syndromes counts.json --p 0.001")[2]
    with pytest.raises(InputError, match="no place for the heralds"):
        qcircuits.decode_counts("it.qasm", {}, 0.001, noise="circuit:erasure=0.5")


@pytest.mark.parametrize(
    "what",
    [
        "five-qubit",
        "shor --ancillas 2 --native cz",
        "steane --kind memory --basis X --native cz --barriers",
        "five-qubit --kind memory --rounds 2",
        "signed.txt",
        "signed.txt --kind memory --rounds 2",
    ],
)
def test_check_before_and_after_transpiling(cli, what):
    Path("signed.txt").write_text("-XXXX\n-ZZZZ\n")
    code = what.split()[0]
    cli(f"circuit {what} --out it.qasm")
    qasm2.dump(routed("it.qasm"), "routed.qasm")
    for command in (f"{code} it.qasm", f"{code} --circuit routed.qasm --detectors it.qasm"):
        status, report, _ = cli(f"check {command} --shots 20")
        assert status == 0
        assert re.search(r"syndrome = classical syndrome +20 +0", report)
    assert cli("check routed.qasm --detectors it.qasm")[0] == 0


@pytest.mark.parametrize("basis", ["X", "Z", "both"])
@pytest.mark.parametrize("spec", ["steane", "five-qubit", "toric:d=3"])
def test_check_finds_an_observable_that_is_missing_or_a_stabilizer(cli, spec, basis):
    cli(f"circuit {spec} --kind memory --rounds 1 --basis {basis} --out it.stim")
    assert cli(f"check {spec} it.stim --shots 2")[0] == 0
    lines = Path("it.stim").read_text().splitlines()
    *_, detector = (own for own in lines if own.startswith("DETECTOR"))
    first, *others = (own for own in lines if own.startswith("OBSERVABLE"))
    stabilizer = "OBSERVABLE_INCLUDE(0)" + detector.partition(")")[2]
    for edits in ({first: stabilizer, detector: ""}, dict.fromkeys([first, *others], "")):
        Path("edited.stim").write_text("\n".join(edits.get(own, own) for own in lines))
        status, report, _ = cli(f"check {spec} edited.stim --shots 2")
        assert status == 1
        assert re.search(r"is one observable +\d +[1-9]", report)
        assert re.search(r"classical syndrome +2 +0", report)


@pytest.mark.parametrize("basis", ["Z", "both"])
@pytest.mark.parametrize("spec", ["five-qubit", "rotated-surface:d=3"])
def test_check_warns_of_any_detector_that_a_memory_has_lost(spec, basis):
    noise = {"p": 0.01, "noise": "circuit:erasure=0.5"}
    memory = qcircuits.memory_circuit(spec, rounds=2, basis=basis, **noise).flattened()
    with warnings.catch_warnings(action="error"):
        assert not any(own.mismatches for own in qcircuits.cross_check(spec, circuit=memory))
    places = [at for at, step in enumerate(memory) if len(step.gate_args_copy()) == 2]
    assert len(places) >= 12
    for at in places[::3]:
        with pytest.warns(UserWarning, match="lacks 1 or more detectors"):
            qcircuits.cross_check(spec, circuit=memory[:at] + memory[at + 1 :], shots=1)


@pytest.mark.parametrize("spec", ["five-qubit", "steane"])
def test_check_finds_that_a_memory_of_both_bases_has_lost_one(cli, spec):
    assert cli(f"circuit {spec} --kind memory --basis both --rounds 2 --out it.stim")[0] == 0
    kept = re.sub(r"OBSERVABLE_INCLUDE\(1\).*", "", Path("it.stim").read_text())
    Path("edited.stim").write_text(kept)
    status, report, _ = cli(f"check {spec} edited.stim --shots 2")
    assert status == 1
    assert re.search(r"is one observable +2 +1", report)


@pytest.mark.parametrize("basis", ["X", "Z"])
@pytest.mark.parametrize("checks", ["XX\nZZ", "XXXXI\nZZZZI"])
def test_check_passes_a_state_and_a_code_with_a_bare_qubit(cli, checks, basis):
    Path("code.txt").write_text(checks)
    cli(f"circuit code.txt --kind memory --rounds 2 --basis {basis} --out it.stim")
    assert cli("check code.txt it.stim --shots 4")[0] == 0


@pytest.mark.parametrize("kind", ["syndrome", "memory"])
@pytest.mark.parametrize("fault", ["lost gate", "flipped result", "swapped bits"])
def test_check_finds_a_broken_file(cli, kind, fault):
    cli(f"circuit steane --kind {kind} --out it.qasm")
    text = qasm2.dumps(routed("it.qasm"))
    if fault == "lost gate":
        text = re.sub(r"\necr .*", "", text, count=1)
    elif fault == "flipped result":
        text = re.sub(r"measure (\S+) -> syndrome\[4\]", r"x \1; \g<0>; x \1", text)
    else:
        text = re.sub(r"-> syndrome\[([23])\]", lambda m: f"-> syndrome[{5 - int(m[1])}]", text)
    Path("broken.qasm").write_text(text)
    status, report, _ = cli(
        "check steane broken.qasm" + " --detectors it.qasm" * (kind == "memory")
    )
    assert status == 1
    assert "FAILED" in report


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("spec", ["surface:d=3", "rotated-surface:d=3", "steane"])
def test_one_round_passes_its_check_with_the_ancillas_numbered_first(spec, basis):
    memory = qcircuits.memory_circuit(spec, rounds=1, basis=basis).flattened()
    renumbered, last = stim.Circuit(), memory.num_qubits - 1
    for step in memory:
        targets = [last - own.value if own.is_qubit_target else own for own in step.targets_copy()]
        renumbered.append(step.name, targets, step.gate_args_copy())
    report = qcircuits.cross_check(spec, circuit=renumbered, shots=4)
    assert "each logical operator is one observable" in [line.what for line in report]
    assert not any(line.mismatches for line in report)
