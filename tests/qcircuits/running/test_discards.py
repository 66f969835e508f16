"""Post-selection, and discarding by confidence."""

import json

import numpy as np
import pytest
import sinter
import stim

import codes
import decoders
import qcircuits
from qcircuits import Band, InputError
from qcircuits.points._discards import kept_after

CHAIN = stim.Circuit("""
    X_ERROR(0.2) 0 1 2
    M 0 1 2
    DETECTOR(0, 0, 0, 1) rec[-3] rec[-2]
    DETECTOR(1, 0, 0, 0) rec[-2] rec[-1]
    OBSERVABLE_INCLUDE(0) rec[-3]
""")
RUN = {"seed": 1, "workers": 1}


def test_post_selected_counts_are_the_exact_ones_and_sinter_s():
    [ours] = qcircuits.simulate(CHAIN, postselect="4th-coordinate", shots=40_000, **RUN)
    mask = sinter.post_selection_mask_from_4th_coord(CHAIN)
    task = sinter.Task(circuit=CHAIN, decoder="pymatching", postselection_mask=mask)
    counts = [ours]
    if not sinter.__version__.startswith("1.15."):  # its own sampler crashes once it discards
        counts += sinter.collect(num_workers=1, tasks=[task], max_shots=40_000)
    assert ours.postselect == "0"
    # The first two bits must agree; the shot then fails if both are flipped.
    for found in counts:
        assert found.shots == 40_000
        assert found.discards / found.shots == pytest.approx(0.32, abs=0.015)
        assert found.errors / (found.shots - found.discards) == pytest.approx(
            0.04 / 0.68, abs=0.009
        )
    assert ours.rate == ours.errors / (ours.shots - ours.discards)
    assert ours.interval == qcircuits.confidence_interval(ours.errors, ours.accepted)


def test_sinter_reads_our_discards_and_we_read_its(tmp_path):
    [ours] = qcircuits.simulate(CHAIN, postselect=[1, 0], shots=3000, out=tmp_path / "a.csv", **RUN)
    [read] = sinter.read_stats_from_csv_files(tmp_path / "a.csv")
    assert (read.shots, read.errors, read.discards) == (3000, ours.errors, ours.discards)
    theirs = sinter.TaskStats("id", "pymatching", {"p": 0.1}, shots=1000, errors=20, discards=600)
    (tmp_path / "b.csv").write_text(f"{sinter.CSV_HEADER}\n{theirs.to_csv_line()}\n")
    [point] = qcircuits.read_results(tmp_path / "b.csv", sinter=True)
    assert point.rate == 0.05 and point.interval == qcircuits.confidence_interval(20, 400)


def test_both_resume_and_are_stored_apart(tmp_path, eager_workers):
    out, both = tmp_path / "a.csv", {"postselect": "0", "discard": [0.1, 0.5]}
    [whole] = qcircuits.simulate("steane", 0.1, shots=5000, **both, **RUN)
    qcircuits.simulate("steane", 0.1, shots=1234, out=out, **both, **RUN)
    [resumed] = qcircuits.simulate("steane", 0.1, shots=5000, out=out, seed=1, workers=2, **both)
    assert (resumed.kept, resumed.discards) == (whole.kept, whole.discards)
    [plain] = qcircuits.simulate("steane", 0.1, shots=5000, out=out, **RUN)
    first, second = qcircuits.read_results(out)
    assert first.after_discarding(0.5) == whole.kept[1] and second.errors == plain.errors
    assert whole.kept[1].shots == pytest.approx(whole.accepted / 2, abs=1)
    assert whole.kept[1].rate < whole.kept[0].rate < whole.rate < plain.rate
    with pytest.raises(InputError, match="without confidence"):
        second.after_discarding(0.1)
    out.write_text(out.read_text().replace('""sure:', '""unsure:', 1))
    with pytest.raises(InputError, match="counts by confidence"):
        qcircuits.read_results(out)


def test_tied_shots_lose_their_errors_in_proportion():
    bands = [Band(-1, 10, 8), Band(2, 100, 20), Band(9, 890, 1)]
    left = [kept_after(bands, share) for share in (0, 0.01, 0.06, 0.11)]
    assert [(k.shots, k.errors) for k in left] == [(1000, 29), (990, 21), (940, 11), (890, 1)]


def test_every_shot_may_be_discarded():
    certain = stim.Circuit("X_ERROR(1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    [point] = qcircuits.simulate(
        certain, postselect=0, discard=0.1, shots=99, per_observable=True, **RUN
    )
    assert (point.discards, point.errors, point.kept[0].shots) == (99, 0, 0)
    assert point.interval == (0, 1)


def test_the_commands(cli, tmp_path):
    CHAIN.to_file(tmp_path / "c.stim")
    run = "simulate c.stim --shots 2000 --seed 1 --workers 1"
    [point] = json.loads(cli(f"{run} --discard 0.01,0.3 --postselect 0 --json")[1])
    assert [kept["discard"] for kept in point["kept"]] == [0.01, 0.3] and point["discards"] > 500
    assert point["kept"][1]["errors"] < point["errors"] / 2
    code, table, _ = cli(f"{run} --discard 0.3 --out s.csv --plot a.png")
    assert code == 0 and "30%" in table and cli("plot s.csv --discard --out b.png")[0] == 0
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()

    (tmp_path / "s.01").write_text("00\n10\n")
    assert cli("decode c.stim --syndromes s.01 --confidence c.txt")[1] == "0\n1\n"
    assert np.loadtxt(tmp_path / "c.txt") == pytest.approx(np.log([64, 4]), abs=1e-3)
    (tmp_path / "t.01").write_text("000000\n100100\n")
    assert cli("decode steane --p 0.01 --syndromes t.01 --confidence c.txt")[0] == 0
    found = decoders.for_code(codes.steane(), 0.01).decode([1, 0, 0, 1, 0, 0], confidence=True)
    assert np.loadtxt(tmp_path / "c.txt")[1] == pytest.approx(found.confidence, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate c.stim --postselect 2", "only 2"),
        ("simulate c.stim --postselect 1-0", "not a detector"),
        ("simulate c.stim --postselect -1", "not a detector"),
        ("simulate steane --p 0.1 --postselect 6", "only 6"),
        ("simulate steane --p 0.1 --postselect 4th-coordinate", "fourth coordinate"),
        ("simulate steane --weight 2 --postselect 0", "Leave out weight"),
        ("simulate c.stim --discard 1", "no shots"),
        ("simulate c.stim --discard 5", "not a probability"),
        ("simulate c.stim --discard 0.1 --decoder sum-product", "only cascade"),
        ("decode c.stim --syndromes c.stim --confidence c.stim", "overwrite"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, line, cause):
    CHAIN.to_file(tmp_path / "c.stim")
    code, _, remarks = cli(line)
    assert code == 2 and cause in remarks


@pytest.mark.parametrize("noise", ["circuit", "circuit:erasure=0.3"])
def test_a_decoder_of_one_basis_has_the_same_shots_discarded(noise):
    memory = {"noise": noise, "schedule": "sequential"}
    circuit = qcircuits.memory_circuit(codes.steane(), p=0.004, **memory)
    watched = [n for n, place in circuit.get_detector_coordinates().items() if place[1:] == [1]]
    both, one = qcircuits.simulate(
        "steane",
        0.004,
        decoder=["cascade", "cascade:one_basis=true"],
        postselect=watched,
        shots=8000,
        seed=1,
        workers=1,
        **memory,
    )
    fired = circuit.compile_detector_sampler(seed=1).sample(80_000)[:, watched].any(axis=1)
    assert both.discards == one.discards == pytest.approx(fired.sum() / 10, rel=0.07)
    assert both.paired[0].shots == 8000
    assert 0.8 * both.errors < one.errors < 1.6 * both.errors
