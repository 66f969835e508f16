"""`decode` on what `simulate` takes, each detector's rate, and refitted priors."""

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import stim

import codes
import qcircuits
from qcircuits.from_stim import fault_model
from qcircuits.recorded._refit import refitted_priors

pytestmark = pytest.mark.filterwarnings("ignore:.*Is it of this circuit")


def record(circuit, shots):
    rows = circuit.compile_sampler(seed=1).sample(shots).astype(np.uint8)
    Path("counts.json").write_text(json.dumps(Counter("".join(map(str, r[::-1])) for r in rows)))
    return rows


def mistakes(remarks):
    return int(remarks.split(" mistakes")[0].split()[-1])


@pytest.mark.parametrize(
    ("subject", "flags"),
    [
        ("rotated-surface:d=3", "--noise circuit"),
        ("steane", "--noise circuit:model=si1000 --rounds 2 --basis X --ancillas 2 --native cz"),
        ("rotated-surface:d=3", "--noise circuit:erasure=0.5 --rounds 24"),
        ("steane", "--program bell.stim"),
    ],
)
@pytest.mark.parametrize("decoder", ["cascade", "cascade:one_basis=true"])
def test_a_code_stands_for_its_exported_circuit(cli, subject, flags, decoder):
    Path("bell.stim").write_text("RX 0\nR 1\nTICK\nCX 0 1\nTICK\nM 0 1")
    kind = "" if "program" in flags else "--kind memory --distance-seconds 0"
    cli(f"circuit {subject} {kind} {flags} --p 0.004 --out noisy.stim")
    record(noisy := stim.Circuit.from_file("noisy.stim"), 1500)
    flipped = (
        noisy.compile_detector_sampler(seed=1).sample(1500, separate_observables=True)[1].sum()
    )
    shots = f"--syndromes counts.json --decoder {decoder} --rates rates.csv"
    by_file = mistakes(cli(f"decode noisy.stim {shots}")[2])
    by_code = mistakes(cli(f"decode {subject} {flags} --p 0.004 {shots}")[2])
    assert by_code < 0.8 * flipped
    assert by_code == pytest.approx(by_file, abs=3 * by_file**0.5)
    for row in csv.DictReader(Path("rates.csv").read_text().splitlines()):
        assert float(row["observed"]) == pytest.approx(float(row["model"]), abs=0.06)


def test_the_advice_on_a_memorys_counts(cli):
    cli("circuit steane --kind memory --rounds 2 --out memory.qasm")
    record(qcircuits.add_noise("memory.qasm", 0.003), 500)
    decode = "decode --syndromes counts.json"
    assert mistakes(cli(f"{decode} memory.qasm --p 0.003")[2]) < 50
    assert "Give --p 0.001, or a device's" in cli(f"{decode} memory.qasm")[2]
    assert "add --noise circuit" in cli(f"{decode} steane --p 0.003")[2]
    assert "add --noise circuit" in cli(f"{decode} steane --p 0.003 --rounds 2")[2]
    Path("rows.01").write_text("0" * 19 + "\n")
    assert "add --noise circuit" in cli("decode steane --syndromes rows.01 --p 0.003")[2]
    assert "Give the --rounds" in cli(f"{decode} steane --p 0.003 --noise circuit")[2]
    assert "would overwrite" in cli(f"{decode} memory.qasm --p 0.003 --rates memory.qasm")[2]
    counts = json.loads(Path("counts.json").read_text())
    Path("counts.json").write_text(json.dumps({key[::-1]: n for key, n in counts.items()}))
    assert "in another order" in cli(f"{decode} memory.qasm --p 0.003")[2]


def with_bad_readout(noisy, qubit, chance):
    lines = []
    for step in noisy.flattened():
        is_read = step.name in ("M", "MX") and stim.GateTarget(qubit) in step.targets_copy()
        flip = "X_ERROR" if step.name == "M" else "Z_ERROR"
        lines += [f"{flip}({chance}) {qubit}"] * is_read + [str(step)]
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("chance", [0.15, 0.5])
def test_a_bad_qubit_is_found(cli, chance):
    noisy = qcircuits.memory_circuit(codes.rotated_surface(3), p=0.002)
    record(with_bad_readout(noisy, 14, chance), 3000)
    flags = "--noise circuit --p 0.002 --syndromes counts.json --rates rates.csv --plot rates.png"
    status, _, remarks = cli(f"decode rotated-surface:d=3 {flags}")
    assert status == 0
    assert Path("rates.png").stat().st_size > 10_000
    rows = list(csv.DictReader(Path("rates.csv").read_text().splitlines()))
    loud = [row for row in rows if float(row["low"]) > 1.5 * float(row["model"])]
    assert loud == [row for row in rows if "14" in row["qubits"].split()]
    table = remarks[remarks.index("furthest above") :].splitlines()[1:5]
    assert {line.split()[0] for line in table} == {f"D{row['detector']}" for row in loud}


def test_the_models_rates_are_stims():
    noisy = qcircuits.memory_circuit(codes.steane(), p=0.01)
    noisy = stim.Circuit("X_ERROR(0.9) 20\nM 20\nDETECTOR rec[-1]") + noisy
    rates = qcircuits.decode_counts(noisy, noisy.compile_sampler(seed=1).sample(50)).detectors
    sampled = noisy.compile_detector_sampler(seed=2).sample(400_000).mean(axis=0)
    assert [own.model for own in rates] == pytest.approx(sampled, abs=0.004)


def test_a_refit_finds_the_true_priors():
    """With faults on up to three detectors, which pairs alone can here tell apart."""
    random = np.random.default_rng(1)
    faults = [f"D{n}" for n in range(30)] + [f"D{n} D{n + 1}" for n in range(29)]
    faults += [f"D{n} D{n + 2} D{n + 5} L0" for n in range(25)]
    truth = 0.01 * np.exp(random.normal(0.5, 0.8, len(faults)))
    real, assumed = (
        stim.DetectorErrorModel("\n".join(f"error({p}) {own}" for p, own in zip(priors, faults)))
        for priors in (truth, [0.01] * len(faults))
    )
    events = real.compile_sampler(seed=1).sample(300_000)[0]
    errors = [
        np.abs(np.log(refitted_priors(fault_model(assumed), np.array_split(own, 7)) / truth))
        for own in (events, events[:100])
    ]
    assert np.median(errors[0]) < 0.04
    assert errors[0].max() < 0.7
    assert errors[1].mean() < np.abs(np.log(0.01 / truth)).mean()


@pytest.mark.parametrize("decoder", ["cascade", "pymatching"])
def test_refitted_priors_are_about_as_good_as_the_true_ones(decoder):
    assumed = real = qcircuits.memory_circuit(codes.rotated_surface(3), p=0.002)
    for qubit, chance in ((14, 0.25), (4, 0.3), (0, 0.2)):
        real = with_bad_readout(real, qubit, chance)
    rows = real.compile_sampler(seed=1).sample(20_000)
    plain, refitted, best = (
        qcircuits.decode_counts(circuit, rows, decoder=decoder, refit=refit, strict=False).errors
        for circuit, refit in ((assumed, False), (assumed, True), (real, False))
    )
    assert refitted < 1.2 * best < plain / 1.5


def test_a_refit_does_no_harm_to_right_priors_and_refuses_heralds():
    noisy = qcircuits.memory_circuit(codes.steane(), p=0.004)
    rows = noisy.compile_sampler(seed=1).sample(5000)
    plain, refitted = (qcircuits.decode_counts(noisy, rows, refit=own).errors for own in (0, 1))
    assert refitted < 1.15 * plain
    heralded = qcircuits.memory_circuit(codes.steane(), p=0.004, noise="circuit:erasure=0.5")
    with pytest.raises(codes.InputError, match="has heralds"):
        qcircuits.decode_counts(heralded, heralded.compile_sampler().sample(9), refit=True)
