"""Shots that are not the circuit's are never decoded in silence."""

import re

import numpy as np
import pytest
import stim
from samples import CASES

EXPORTED = CASES / "exported.stim"


def test_bits_in_another_presets_order_are_refused(cli, tmp_path):
    shots = f"--syndromes {CASES / 'exported_shots.01'} --out answers.01"
    code, _, message = cli(f"decode {CASES / 'exported_si1000.stim'} {shots}")
    assert code == 2 and re.search(r"D20 fires in 51% .* in another order", message)
    assert not (tmp_path / "answers.01").exists()
    assert 18 < int(re.search(r"(\d+) mistakes", cli(f"decode {EXPORTED} {shots}")[2])[1]) < 30


@pytest.mark.parametrize(("shots", "chance"), [(300, 0.5), (5000, 0.2)])
def test_one_loud_detector_is_named(cli, tmp_path, shots, chance):
    events = stim.Circuit.from_file(EXPORTED).compile_detector_sampler(seed=1).sample(shots)
    events[:, 1] ^= np.random.default_rng(0).random(shots) < chance
    np.save(tmp_path / "events.npy", events)
    code, _, remarks = cli(f"decode {EXPORTED} --syndromes events.npy")
    assert code == 0 and re.search(r"does not fit the model: D1 fires in \d\d%", remarks)


@pytest.mark.parametrize("shots", [1, 7, 100, 20_000])
def test_its_own_shots_raise_no_alarm(cli, tmp_path, shots):
    circuit = stim.Circuit.from_file(EXPORTED)
    np.save(tmp_path / "bits.npy", circuit.compile_sampler(seed=shots).sample(shots))
    code, _, remarks = cli(f"decode {EXPORTED} --syndromes bits.npy --decoder pymatching")
    assert code == 0 and "warning" not in remarks


def test_measurements_do_not_give_a_pauli_observable(cli, tmp_path):
    files = f"{CASES / 'pauli_observable.stim'} --syndromes {CASES / 'pauli_observable.01'}"
    code, _, message = cli(f"decode {files} --holds measurements")
    assert code == 2 and "observable 0" in message and "measurements do not give it" in message
    (tmp_path / "truth.01").write_text("0\n" * 200)
    assert cli(f"decode {files} --holds measurements --observables truth.01")[0] == 0


def test_a_hundred_shots_in_another_order_are_refused_too(cli, tmp_path):
    lines = (CASES / "exported_shots.01").read_text().splitlines(keepends=True)
    (tmp_path / "few.01").write_text("".join(lines[:100]))
    code, _, message = cli(f"decode {CASES / 'exported_si1000.stim'} --syndromes few.01")
    assert code == 2 and "in another order" in message
