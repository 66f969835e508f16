"""Post-selection means the same in `simulate`, `rare` and `decode`, whatever moves detectors."""

import json

import numpy as np
import pytest
import stim
from samples import CASES, all_vectors

import codes
import qcircuits
from codes import InputError

ONCE = {"seed": 1, "workers": 1}
# Two observables, each flipped unseen, and a detector that sees a third fault.
THREE_FAULTS = stim.DetectorErrorModel("error(0.2) L0\nerror(0.1) L1\nerror(0.3) D0")


@pytest.mark.parametrize("noise", ["circuit", "circuit:erasure=0.01"])
def test_numbers_are_those_of_the_given_circuit(noise):
    file = CASES / "flagged_preparation.stim"
    [point] = qcircuits.simulate(file, 0.02, noise=noise, postselect=0, shots=100_000, **ONCE)
    assert point.discards == pytest.approx(14_600, rel=0.04)
    assert point.rate == pytest.approx(1.25e-2, rel=0.15)
    with pytest.raises(InputError, match="there are only 3"):
        qcircuits.simulate(file, 0.02, noise=noise, postselect=3)


def test_a_decoder_of_one_basis_discards_the_same_shots():
    memory = {"noise": "circuit", "schedule": "sequential", "postselect": "3-8", **ONCE}
    decoders = ["cascade", "cascade:one_basis=true"]
    both, one = qcircuits.simulate("steane", 0.004, decoder=decoders, shots=40_000, **memory)
    assert both.discards == one.discards
    assert 500 < both.errors < one.errors < 780
    with pytest.raises(InputError, match="basis that the decoder leaves out"):
        qcircuits.rare("steane", 0.001, decoder=decoders[1], shots=20_000, **memory)


def test_a_long_erasure_memory_is_numbered_as_it_is_exported():
    memory = {"p": 0.002, "noise": "circuit:erasure=0.2", "rounds": 24, "schedule": "sequential"}
    exported = qcircuits.memory_circuit(codes.steane(), **memory)
    checks = [at for at, place in exported.get_detector_coordinates().items() if place][:12]
    share = exported.compile_detector_sampler(seed=1).sample(5000)[:, checks].any(axis=1).mean()
    running = {"decoder": "sum-product:max_iterations=1", "shots": 1500, **ONCE}
    [point] = qcircuits.simulate("steane", postselect=checks, **memory, **running)
    assert point.discards / point.shots == pytest.approx(share, abs=0.05)
    with pytest.warns(UserWarning, match=f"the first {checks[0]} detectors herald erasures"):
        qcircuits.simulate("steane", postselect=0, **memory, **running | {"shots": 1})


def test_a_mispredicted_observable_discards_its_shot(tmp_path):
    options = {"shots": 20_000, "per_observable": True, "discard": 0.1, **ONCE}
    out = tmp_path / "s.csv"
    [point] = qcircuits.simulate(THREE_FAULTS, postselect=[0, "L0"], out=out, **options)
    assert point.discards / point.shots == pytest.approx(1 - 0.8 * 0.7, abs=0.015)
    assert point.rate == pytest.approx(0.1, abs=0.012)
    assert point.observable_errors == (0, point.errors)
    [read] = qcircuits.read_results(out)
    assert (read.postselect, read.discards, read.bands) == ("0,L0", point.discards, point.bands)


@pytest.mark.parametrize(
    ("subject", "choice", "cause"),
    [
        (THREE_FAULTS, "L2", "observable 2, and there are only 2"),
        (THREE_FAULTS, "D0-L1", "not a detector or an observable"),
        ("steane", "L0", "code capacity has none"),
    ],
)
def test_mistakes(subject, choice, cause):
    with pytest.raises(InputError, match=cause):
        qcircuits.simulate(subject, 0.1 if subject == "steane" else None, postselect=choice)


def test_rare_gives_the_exact_rate_among_kept_shots():
    code, errors = codes.steane(), all_vectors(7)
    syndromes = errors @ code.hz.toarray().T % 2
    kept, weights = syndromes[:, 0] == 0, errors.sum(axis=1)
    fails = (weights + syndromes.any(axis=1)) % 2 == 1  # one flip is blamed for any syndrome
    levels = [0.1, 0.01, 0.0005]
    options = {"noise": "bit-flip", "postselect": int(code.z_rows[0]), "shots": 400_000, **ONCE}
    runs = (qcircuits.rare(code, levels, method=m, **options) for m in ("splitting", "thinning"))
    for found in (rate for run in runs for rate in run.rates):
        chances = found.p**weights * (1 - found.p) ** (7 - weights)
        exact = chances[kept & fails].sum() / chances[kept].sum()
        assert found.rate == pytest.approx(exact, rel=0.15)
        assert not found.splitting or found.splitting[0] == pytest.approx(exact, rel=0.2)


def test_rare_divides_by_the_share_that_is_kept():
    """A coin toss discards half of the shots at every level, and changes no rate."""
    model = stim.Circuit("""
        RX 3
        R 0 1 2
        TICK
        M 0 1 2 3
        DETECTOR rec[-1]
        DETECTOR rec[-2] rec[-3]
        DETECTOR rec[-3] rec[-4]
        OBSERVABLE_INCLUDE(0) rec[-2]
    """)
    with pytest.warns(UserWarning, match="at random"):
        found = qcircuits.rare(
            model, 1e-4, noise="circuit:reset=0", postselect=0, shots=300_000, **ONCE
        )
    assert found.rates[0].method == "splitting"
    assert found.rates[0].rate == pytest.approx(3e-8, rel=0.25)


def test_decode_discards_what_stim_would(cli, tmp_path):
    (tmp_path / "m.dem").write_text(str(THREE_FAULTS))
    events, flips, _ = THREE_FAULTS.compile_sampler(seed=1).sample(500)
    np.save(tmp_path / "shots.npy", np.hstack([events, flips]))
    np.save(tmp_path / "events.npy", events)
    dropped = events[:, 0] | flips[:, 0]
    words = "decode m.dem --postselect 0 --postselect L0 --syndromes"
    _, text, remarks = cli(f"{words} shots.npy --discards dropped.01 --json")
    assert [shot["discarded"] for shot in json.loads(text)] == dropped.tolist()
    assert np.loadtxt(tmp_path / "dropped.01").tolist() == dropped.tolist()
    assert f"{flips[~dropped, 1].sum()} mistakes in {(~dropped).sum()} shots" in remarks
    assert "Give --observables" in cli(f"{words} events.npy")[2]


def test_decode_post_selects_a_codes_generators(cli, tmp_path):
    (tmp_path / "s.01").write_text("100000\n010000\n000000\n")
    _, text, remarks = cli("decode steane --p 0.01 --syndromes s.01 --postselect 1 --discards d.01")
    assert len(text.split()) == 3 and "discarded 1" in remarks
    assert (tmp_path / "d.01").read_text() == "0\n1\n0\n"
