"""Anyone's decoder runs through the same machinery as ours, and is judged by us."""

import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import ldpc
import numpy as np
import pymatching
import pytest
import relay_bp
import sinter
import stim
from hypothesis import given
from samples import all_vectors, matrices
from scipy import sparse, stats

import codes
import decoders
import qcircuits
from codes import InputError
from decoders.interface import PossibleSyndromes
from qcircuits.from_stim._model_decoders import code_model
from qcircuits.points import make_task
from qcircuits.sampling import experiment_for

SURFACE = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.02
)


def simulate(code, p, decoder, **settings):
    settings = {"shots": 600, "seed": 1, "workers": 1} | settings
    return qcircuits.simulate(code, p, decoder=decoder, **settings)


def verdicts(point):
    return point.shots, point.detected, point.undetected, point.degenerate


def shots_of(code, p, noise, count):
    task = make_task(code, noise=noise, p=p, decoder="cascade")
    sample = experiment_for(code, task).sample(task.random(1, 0))
    return [
        codes.gf2.unpack(rows[:count], size) for rows, size in zip(sample, code.matrix.shape[::-1])
    ]


class Silent(decoders.Decoder):
    """It corrects nothing, and says that all is well."""

    def __init__(self, checks, priors):
        self.bits = checks.shape[1]

    def decode(self, syndrome):
        return decoders.Result(np.zeros(self.bits, bool), np.True_, np.int32(0), np.uint8(2))


def test_peers_agree_with_calling_them_by_hand(cli):
    line = "simulate toric:d=7 --noise bit-flip --p 0.08 --decoder cascade,pymatching,bposd"
    points = json.loads(cli(f"{line} --shots 500 --seed 1 --json")[1])
    code = codes.toric(7)
    errors, syndromes = shots_of(code, 0.08, "bit-flip", 500)
    options = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 100}
    by_hand = [
        pymatching.Matching(code.hz),
        ldpc.BpOsdDecoder(code.hz, error_rate=0.08, osd_method="osd_cs", osd_order=7, **options),
    ]
    failed = []
    for point, peer in zip(points[1:], by_hand):
        residuals = errors[:, :98] ^ np.array([peer.decode(s) for s in syndromes[:, code.z_rows]])
        failed.append((residuals @ code.logical_z[:, 98:].T % 2).any(axis=1))
        assert point["errors"] == failed[-1].sum() > 0
    a, b = failed
    pair = points[1]["paired"][1]
    assert [pair[key] for key in ("other", "only_this", "only_other", "both")] == [
        "bposd",
        *(part.sum() for part in (a & ~b, b & ~a, a & b)),
    ]
    assert "only A fails" in cli(f"{line} --shots 50")[1]


@pytest.mark.parametrize("noise", ["depolarizing", "erasure", "phenomenological"])
def test_our_own_class_as_an_outsider_gives_our_counts(noise):
    ours, outside = simulate("bb72", 0.04, ["sum-product", decoders.SumProduct], noise=noise)
    assert verdicts(ours) == verdicts(outside)
    assert (outside.decoder, outside.paired[0].only_this) == ("SumProduct", 0)


def test_the_whole_code_and_ready_made_objects():
    ready = decoders.for_code(codes.from_spec("bb72"), 0.06)
    whole = {"whole": lambda code, priors: decoders.QuaternaryCascade(code, priors), "ready": ready}
    assert len({verdicts(point) for point in simulate("bb72", 0.06, ["cascade", whole])}) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda checks, priors: ldpc.BpOsdDecoder(checks, error_channel=list(priors)),
        lambda checks, priors: relay_bp.RelayDecoderF32(checks, error_priors=priors),
        lambda checks, priors: pymatching.Matching(checks),
        sinter.BUILT_IN_DECODERS["pymatching"],
    ],
)
def test_peers_objects_work_as_they_are(make):
    ours, theirs = simulate("surface:d=3", 0.05, ["cascade", {"theirs": make}], shots=2000)
    assert ours.errors * 0.8 < theirs.errors < 2 * ours.errors


def test_a_decoder_is_made_again_for_each_shots_own_priors():
    told, blind = simulate(
        "surface:d=3", 0.08, "bposd", noise=["gaussian", "gaussian:known=false"], shots=200
    )
    assert 2 * told.errors < blind.errors


def test_tesseract_prints_nothing_and_refuses_faults_that_are_likelier_than_not(capfd):
    pytest.importorskip("tesseract_decoder", reason="it has no release for Windows")
    [point] = qcircuits.simulate("three-qubit", 0.1, decoder="tesseract", shots=600, seed=1)
    assert 0.1 < point.rate < 0.3  # any Z is a logical error, and trips no check
    assert capfd.readouterr().out == ""
    with pytest.raises(InputError, match="at most 1/2"):
        qcircuits.simulate("steane", 0.9, noise="bit-flip", decoder="tesseract", shots=10)


def test_tesseract_is_as_good_as_cascade_on_small_problems():
    pytest.importorskip("tesseract_decoder", reason="it has no release for Windows")
    for subject, p in ((SURFACE, None), ("colour:d=5", 0.1)):
        ours, theirs = simulate(subject, p, ["cascade", "tesseract"], shots=600)
        assert 0.6 < theirs.errors / ours.errors < 1.6
        assert theirs.decoder_source.startswith("tesseract-decoder")
    with pytest.raises(InputError, match="beam"):
        simulate("steane", 0.1, "tesseract:beam=wide")


def test_peers_on_a_noisy_circuit():
    names = ["cascade", "pymatching", "pymatching:correlated=true", "bplsd", "relay-bp:legs=3"]
    sinters = {"sinter's": sinter.BUILT_IN_DECODERS["pymatching"]}
    points = simulate(SURFACE, None, [*names, sinters], shots=1000)
    assert all(0.6 < point.errors / points[0].errors < 1.6 for point in points)
    assert points[1].errors == points[-1].errors != points[2].errors


@pytest.mark.parametrize("paulis", [(0.05, 0.05, 0.05), (0.1, 0, 0), (0.02, 0.03, 0.2)])
def test_a_code_as_an_error_model_has_its_channel(paulis):
    detectors, flips, _ = (
        code_model(codes.from_paulis(["ZI"]), paulis).compile_sampler(seed=0).sample(40_000)
    )
    x, y, z = paulis
    assert detectors.mean() == pytest.approx(x + y, abs=0.008)
    seen = np.bincount(flips @ [2, 1], minlength=4)[[1, 3, 2]] / 40_000
    assert seen == pytest.approx([z, y, x][::-1], abs=0.008)


def test_no_flag_is_trusted():
    [point] = simulate("steane", None, Silent, weight=1)
    assert point.detected == point.shots


class Breaks:
    revision = 1
    working = 10**9

    def __init__(self, checks, priors):
        self.inner = decoders.SumProduct(checks, priors)

    def decode_batch(self, syndromes):
        if len(syndromes) > Breaks.working:
            raise RuntimeError("too\nmany")
        return self.inner.decode_batch(syndromes).errors


def test_a_failing_decoder_is_named_and_loses_no_batch(tmp_path, monkeypatch):
    out = tmp_path / "s.csv"
    with monkeypatch.context() as patch:
        patch.setattr(Breaks, "working", 200)
        with pytest.raises(
            InputError, match="'mine' failed while decoding: RuntimeError: too many"
        ):
            simulate("steane", 0.1, {"mine": Breaks}, out=out)
    assert qcircuits.read_results(out)[0].shots == 256
    simulate("steane", 0.1, {"mine": Breaks}, out=out)
    [stored] = qcircuits.read_results(out)
    assert verdicts(stored) == verdicts(simulate("steane", 0.1, "sum-product")[0])


def answering(answer):
    return lambda checks, priors: type("D", (), {"decode": lambda _, syndrome: answer})()


@pytest.mark.parametrize(
    ("decoder", "cause"),
    [
        ({"m": answering(np.zeros(1))}, r"'m'.*shape \(1,\), and should have \(7,\)"),
        ({"m": answering(np.full(7, 0.3))}, "'m'.*0 or 1"),
        ({"m": answering(None)}, "'m'.*shape"),
        ({"m": lambda checks, priors: 5}, "'m'.*no decode_batch or decode"),
        ({"m": lambda: 5}, "'m' failed while being built: TypeError"),
        ({"m": 5}, "'m' is a int"),
        (lambda checks, priors: 5, "not a name"),
        ([{"m": Silent}, {"m": Breaks}], "two decoders are named"),
        ("pymatching", "matching allows two"),
    ],
)
def test_mistakes_name_the_decoder(decoder, cause):
    with pytest.raises(InputError, match=cause):
        simulate("steane", 0.1, decoder)


def test_a_missing_package_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "relay_bp", None)
    with pytest.raises(InputError, match=r"needs the package relay-bp.*\[peers\]"):
        simulate("steane", 0.1, "relay-bp")


@dataclass
class Sweeps:
    count: int = 30
    revision: str | None = None

    def __call__(self, checks, priors):
        return decoders.SumProduct(checks, priors, max_iterations=self.count)


def test_only_a_revision_says_that_a_decoder_is_the_same(tmp_path):
    out = tmp_path / "s.csv"
    [first] = simulate("bb72", 0.05, {"cascade": Sweeps()}, out=out)
    with pytest.warns(UserWarning, match="a new point starts.*revision = '") as remarks:
        [second] = simulate("bb72", 0.05, {"cascade": Sweeps(1)}, out=out)
    assert second.errors > 3 * first.errors
    revision, stored = str(remarks[0].message).split("'")[-2], out.read_bytes()
    [again] = simulate("bb72", 0.05, {"cascade": Sweeps(30, revision)}, out=out)
    assert (verdicts(again), out.read_bytes()) == (verdicts(first), stored)
    assert [point.decoder for point in qcircuits.read_results(out)] == ["cascade"] * 2


@pytest.mark.parametrize("name", ["bplsd", "bposd", "relay-bp", "pymatching"])
def test_no_peer_is_handed_an_impossible_syndrome(name):
    code, syndromes = codes.toric(3), np.zeros((2, 18), np.uint8)
    syndromes[0, 0] = syndromes[1, :2] = 1
    result = decoders.for_code(code, 0.05, name).decode_batch(syndromes)
    assert result.converged.tolist() == [False, True]


@given(matrices(8, 200))
def test_possible_syndromes_are_the_span_of_the_columns(matrix):
    matrix = np.vstack([matrix, matrix[::2].sum(axis=0, dtype=np.uint8) % 2])
    every = all_vectors(len(matrix))
    found = PossibleSyndromes(sparse.csr_matrix(matrix)).contains(every)
    assert np.array_equal(found, codes.gf2.RowSpace(matrix.T).contains(every))


def test_lambdas_run_on_workers(eager_workers):
    mine = {"mine": lambda checks, priors: ldpc.BpOsdDecoder(checks, error_channel=list(priors))}
    runs = [simulate("bb72", 0.05, mine, shots=3000, workers=count) for count in (1, 2)]
    assert verdicts(runs[0][0]) == verdicts(runs[1][0])


def test_pairs_survive_resuming_and_a_decoder_added_later(tmp_path):
    out, both = tmp_path / "s.csv", ["cascade", "sum-product"]
    simulate("bb72", 0.05, "cascade", shots=300, out=out)
    simulate("bb72", 0.05, "cascade", shots=900, out=out)
    simulate("bb72", 0.05, "sum-product", shots=700, out=out)
    first, second = simulate("bb72", 0.05, both, shots=700)
    assert qcircuits.read_results(out)[0].paired == first.paired
    [pair] = first.paired
    assert (pair.only_this + pair.both, pair.only_other + pair.both) == (
        first.errors,
        second.errors,
    )


def test_the_paired_test_is_exact():
    pair = qcircuits.Paired("b", 1000, 3, 12, 40)
    assert pair.p_value == pytest.approx(stats.binomtest(3, 15).pvalue)
    claims = [replace(pair, only_this=a, only_other=60 - a).significant for a in range(61)]
    assert 0.02 < stats.binom.pmf(range(61), 60, 0.5) @ claims <= 0.05


def test_threshold_search_and_replay_take_own_decoders(tmp_path):
    mine, settings = {"mine": decoders.SumProduct}, {"seed": 1, "workers": 1}
    found = [
        qcircuits.threshold("steane", target=0.1, decoder=d, **settings)
        for d in (mine, "sum-product")
    ]
    assert found[0].p == found[1].p
    race = qcircuits.search(40, 0.2, 0.05, decoder=mine, candidates=2, shots=64, **settings)
    assert race.confirmation.decoder == "mine"
    [point] = simulate("steane", 0.1, mine, save_failures=(path := tmp_path / "f.jsonl"))
    with pytest.raises(InputError, match="Give it again"):
        qcircuits.replay("steane", path)
    shots = qcircuits.replay("steane", path, decoder=mine)
    assert sum(shot.verdict == shot.saved_verdict for shot in shots) == point.errors > 0


def test_the_command_line_loads_a_module_and_a_file_never_does(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("my_file.py").write_text("import decoders\ndef table(): return {'mine': decoders.Cascade}")
    Path("s.toml").write_text('code = "steane"\np = 0.1\nshots = 9\ndecoder = ["my_file:table"]')
    assert "unknown decoder" in cli("simulate s.toml")[2]
    assert "my_file" not in sys.modules
    output = cli("simulate s.toml --decoder cascade,mine --custom-decoders my_file:table --json")[1]
    assert [point["decoder"] for point in json.loads(output)] == ["cascade", "mine"]
    assert "failed to load" in cli("simulate s.toml --custom-decoders my_file:other")[2]
