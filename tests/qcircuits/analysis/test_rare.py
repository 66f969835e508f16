"""Splitting, against exact sums, direct sampling, and its own stored state."""

import json
import re
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from rare_cases import ENUMERATED, chain_among_bystanders, chain_rate, enumerated
from samples import CASES, QUARTER, STORED, all_vectors
from scipy import stats

import codes
import decoders
import qcircuits
from codes import InputError
from qcircuits.analysis._chain_rates import extrapolated, rates_of, with_floors
from qcircuits.fits import FailureCounts, FittedCurve
from qcircuits.floors import LogicalFloor
from qcircuits.points import make_task
from qcircuits.splitting import Rung, State, log_rate
from qcircuits.splitting._moves import Draw, Group, Thin, Walk
from qcircuits.storage import _checkpoints

pytestmark = pytest.mark.filterwarnings("error:.*Do not quote")
QUICK = {"shots": 100_000, "workers": 1}


@pytest.mark.parametrize(("spec", "noise", "decoder"), ENUMERATED)
def test_a_whole_curve_matches_enumeration(spec, noise, decoder):
    code = codes.from_spec(spec)
    found = qcircuits.rare(code, noise=noise, decoder=decoder, seed=1, shots=200_000, workers=1)
    assert 1e-13 < found.rates[-1].rate < 1e-12
    assert any(rate.agrees for rate in found.rates)
    for rate in found.rates[-4:]:
        assert rate.rate == pytest.approx(enumerated(code, noise, decoder, rate.p), rel=0.3, abs=0)
        assert (rate.method, rate.extrapolated, rate.doubts) == ("splitting", 0, ())


def test_intervals_cover_the_exact_rate_near_1e_12():
    settings = {"scale": 0.004, "decoder": "pymatching", "shots": 50_000, "workers": 1}
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        runs = [qcircuits.rare(chain_among_bystanders(), seed=s, **settings) for s in range(16)]
    # So small a budget often leaves few groups to carry the rate. Each such run says so.
    assert len(doubts) == sum(len({d for q in run.ladder for d in q.doubts}) for run in runs) <= 10
    expected = "chains disagree|interval spans|are missed"
    assert all(re.search(expected, str(doubt.message)) for doubt in doubts)
    rate, low, high = np.log([r.rates[0].splitting for r in runs]).T  # before the exact floor
    exact = np.log(chain_rate(0.004))
    assert 1e-12 < np.exp(exact) < 2e-12
    assert ((low < exact) & (exact < high)).sum() >= 14
    assert 1.3 < np.median(high - low) / 2 / rate.std() < 4  # about two standard errors
    assert {run.lightest.weight for run in runs} == {4}


class Erratic:
    """Right, except on a third of all syndromes. More faults are then no likelier to fail."""

    def __init__(self, checks, priors):
        self.inner = decoders.Cascade(checks, 0.01)

    def decode_batch(self, syndromes):
        errors = self.inner.decode_batch(syndromes).errors
        return errors * (syndromes @ 2 ** np.arange(syndromes.shape[1]) % 3 != 1)[:, None]


def erratic_weights(p):
    """The chance that Steane's code has a failing error of each weight, under that decoder."""
    code = codes.steane()
    errors = all_vectors(14)
    mended = [Erratic(code.h, 0).decode_batch(half @ code.h.T % 2) for half in np.hsplit(errors, 2)]
    failing = errors[~code.in_dual(errors ^ np.hstack(mended))]
    weights = (failing[:, :7] | failing[:, 7:]).sum(axis=1, dtype=int)
    return np.bincount(weights, (p / 3) ** weights * (1 - p) ** (7 - weights))


@pytest.mark.parametrize("move", [Thin, lambda *given: Walk(*given, steps=30, reach=4)])
def test_each_way_down_is_unbiased_for_an_erratic_decoder(move):
    code, settings = codes.steane(), {"noise": "depolarizing", "decoder": {"erratic": Erratic}}
    high, low = (make_task(code, p=p, **settings) for p in (0.45, 0.25))
    start = Draw(high, [Group(0, np.zeros((0, 0), np.int32), quota=30_000)], (0, 0), 60_000)
    [group] = move(high, start.run(code).groups, (0, 1), low, (0, 1)).run(code).groups
    shares = np.bincount((group.errors >= 0).sum(axis=1), minlength=8) / 30_000
    assert np.exp(group.log_rate) * shares == pytest.approx(erratic_weights(0.25), abs=0.007)


def test_swaps_keep_the_noise_on_an_irregular_graph():
    """Every error with the first fault fails, so the others must keep their own chances."""
    text = "error(0.3) L0\nerror(0.2) D0\nerror(0.1) D0 D1 D2\nerror(0.3) D1 D2\nerror(0.05) D2"
    subject = qcircuits.sampling.as_subject(stim.DetectorErrorModel(text))
    task = make_task(subject, noise=None, p=None, decoder="cascade")
    start = Draw(task, [Group(0, np.zeros((0, 0), np.int32), quota=20_000)], (0, 0), 60_000)
    walk = Walk(task, start.run(subject).groups, (0, 1), replace(task, scale=0.5), (0, 1), 60, 6)
    [group] = walk.run(subject).groups
    priors = qcircuits.fault_matrices(stim.DetectorErrorModel(text)).priors
    seen = np.bincount(group.errors[group.errors >= 0]) / 20_000
    assert seen[1:] == pytest.approx((1 - (1 - 2 * priors[1:]) ** 0.5) / 2, abs=0.012)


SURFACE = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.002
)


@pytest.mark.parametrize("decoder", ["cascade", "pymatching"])
@pytest.mark.parametrize(
    ("subject", "level", "settings"),
    [
        ("surface:d=3", 0.004, {"noise": "bit-flip"}),
        ("surface:d=3", 4e-4, {"noise": "circuit", "rounds": 2}),
        (SURFACE, None, {}),
        (SURFACE.detector_error_model(decompose_errors=True), None, {}),
    ],
    ids=["code", "memory", "circuit", "error model"],
)
def test_splitting_agrees_with_simulate(subject, level, settings, decoder):
    """A circuit's chains pass from scaled models to the circuit itself, at scale 1."""
    settings = settings | {"decoder": decoder, "workers": 1}
    scale = {} if level else {"scale": 1}
    found = qcircuits.rare(subject, level, shots=60_000, seed=1, **scale, **settings)
    [point] = qcircuits.simulate(subject, level, max_errors=800, seed=2, **settings)
    assert found.rates[0].splitting[0] == pytest.approx(point.rate, rel=0.35)
    assert sum(rate.splitting is not None for rate in found.ladder) > 1


def test_a_heralds_outcomes_exclude_each_other():
    found = qcircuits.rare(CASES / "heralded_repetition.stim", scale=[1, 0.1], seed=1, **QUICK)
    exact = [0.01**3 / 2, (1 - 0.99**0.1) ** 3 / 2]  # all three erased, and then a coin toss
    assert [rate.rate for rate in found.rates] == pytest.approx(exact, rel=0.25, abs=0)


@pytest.mark.parametrize(
    ("splitting", "errors", "agrees"),
    [
        ((1e-3, 9e-4, 1.1e-3), 100, True),
        ((1e-4, 9e-5, 1.1e-4), 100, False),
        ((1e-4, 1e-6, 1e-2), 100, None),
        ((1e-5, 9e-6, 1.1e-5), 1, None),
    ],
)
def test_a_loose_estimate_does_not_agree(splitting, errors, agrees):
    [point] = qcircuits.simulate("steane", 0.1, shots=1, workers=1)
    point = replace(point, shots=100_000, errors=errors)
    rate = qcircuits.RareRate(
        0.1, splitting[1:], splitting[0], 0, method="splitting", splitting=splitting, direct=point
    )
    assert rate.agrees is agrees


@pytest.mark.parametrize("noise", ["bit-flip", "depolarizing", "biased:bias=5"])
@pytest.mark.parametrize("spec", ["three-qubit", "five-qubit", "steane", "toric:d=2"])
def test_no_decoder_beats_the_floor(spec, noise):
    code = codes.from_spec(spec)
    for p in (0.001, 0.1):
        best = enumerated(code, noise, "maximum-likelihood", p)
        assert LogicalFloor(code, noise).at(p) <= best * (1 + 1e-9)


def test_the_floor_of_the_deleted_rows():
    """473 logical operators of weight 24, each of which misleads with 13 flips, or ties at 12."""
    one = stats.binom.sf(12, 24, 0.015) + stats.binom.pmf(12, 24, 0.015) / 2
    floor = LogicalFloor(codes.from_spec(QUARTER), "bit-flip").at(0.015)
    assert floor == pytest.approx(473 * one, rel=0.01, abs=0)
    low = qcircuits.RareRate(0.015, (1e-16, 9e-16), 7e-16, 0, method="splitting")
    [raised] = with_floors({0.015: low}, {0.015: floor}, {}).values()
    assert (raised.rate, raised.interval[0], raised.method) == (floor, floor, "floor")
    assert "known logical errors" in raised.doubts[0]


def test_the_floor_of_layered_sum_product_is_a_near_codeword():
    code, decoder = codes.bicycle(1000, 375, 12), "sum-product:schedule=layered"
    with pytest.warns(UserWarning, match="Do not quote"):  # only the lightest error is certain
        found = qcircuits.rare(
            code, 0.002, noise="bit-flip", decoder=decoder, seed=1, shots=40_000, workers=1
        )
    error = np.isin(np.arange(code.n), found.lightest.truth)
    result = decoders.SumProduct(code.hz, found.lightest.p, schedule="layered").decode(
        code.hz @ error % 2
    )
    assert found.lightest.weight == error.sum() <= 6
    assert not code.in_dual([np.append(error ^ result.errors, 0 * error)])[0]


@pytest.mark.parametrize("subject", ["steane --p 1e-4", "chain.dem --scale 0.01"])
def test_the_command_saves_an_error_that_replays(cli, subject):
    chain_among_bystanders(3).to_file("chain.dem")
    flags = "--shots 30000 --seed 1 --workers 1 --save-failures f.jsonl --plot rare.png --json"
    [row] = json.loads(cli(f"rare {subject} {flags}")[1])
    assert row["floor"] <= row["interval"][0] <= row["rate"] < row["interval"][1]
    assert row["interval"][0] < row["rate"] or "steane" not in subject  # a chain's floor is exact
    assert row["p"] == (1e-4 if "steane" in subject else None)
    header, shot, last = cli(f"replay {subject.split()[0]} --failures f.jsonl")[1].splitlines()
    assert header.split()[0] == ("p" if "steane" in subject else "scale")
    assert float(shot.split()[0]) == row["lightest"]["p"]
    assert last == "1 of 1 still fail."
    cli(f"rare {subject} {flags}")
    assert len(Path("f.jsonl").read_text().splitlines()) == 1


def test_an_interrupted_run_resumes_to_the_same_answer(tmp_path):
    settings = {"p": [1e-3, 1e-6], "seed": 3, **QUICK}
    whole, out, calls = qcircuits.rare("steane", **settings), tmp_path / "s.csv", []

    def interrupt(point, fraction):
        if point.p < 1e-4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qcircuits.rare("steane", out=out, progress=interrupt, **settings)
    chains = tmp_path / "s.csv.chains"
    chains.write_bytes(chains.read_bytes() + b'{"qcircuits_chains":1,"ru')  # a torn line
    for _ in range(2):
        calls.clear()
        again = qcircuits.rare(
            "steane", out=out, progress=lambda q, _: calls.append(q.p), **settings
        )
        assert [r.splitting for r in again.ladder] == [r.splitting for r in whole.ladder]
        assert max(calls, default=0) < 1e-3
    assert not calls

    chains.write_text(chains.read_text().replace('"sites":7', '"sites":8'))
    with pytest.raises(InputError, match="line 1: this is not a saved state"):
        qcircuits.rare("steane", out=out, **settings)


@pytest.mark.parametrize("form", [bytes, bytes.rstrip, lambda data: data.replace(b"\n", b"\r")])
def test_chains_of_format_1_open(tmp_path, monkeypatch, form):
    stored = (STORED / "chains-1.jsonl").read_bytes()
    (tmp_path / "s.csv.chains").write_bytes(form(stored))
    run, digest = json.loads(stored.splitlines()[0])["run"], _checkpoints.digest
    monkeypatch.setattr(_checkpoints, "digest", lambda value: digest(value) if value else run)
    with closing(_checkpoints.Checkpoints(tmp_path / "s.csv", None)) as checkpoints:
        state = State.restored(checkpoints.latest.state)
    assert np.exp(log_rate(state.rungs)) == pytest.approx(4.38e-3, rel=0.01)
    again = json.loads(json.dumps(state.stored()))
    assert (again.pop("draws"), any(again.pop("cores"))) == (0, False)
    assert not any(rung.pop("unseen") or rung.pop("is_crowded") for rung in again["stations"])
    assert again == json.loads(stored.splitlines()[1])["state"]


def test_the_answer_does_not_depend_on_the_workers():
    one, two = (qcircuits.rare("bb72", 0.005, shots=60_000, seed=1, workers=w) for w in (1, 2))
    assert one.rates[0].splitting == two.rates[0].splitting


def test_what_time_did_not_reach_is_extrapolated_and_drawn_apart():
    with pytest.warns(UserWarning, match="the fit"):
        found = qcircuits.rare("golay", 1e-9, noise="bit-flip", shots=5000, seed=1, workers=1)
    [rate] = found.rates
    assert rate.method == "extrapolated"
    assert rate.interval[0] <= 8855e-36 <= rate.interval[1]  # any four of 23 flips fail
    labels = qcircuits.plot_rare(found).axes[0].get_legend_handles_labels()[1]
    assert any(label.startswith("extrapolated") for label in labels)


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_holds_the_exact_rate_and_is_read_back(tmp_path, seed):
    out, settings = tmp_path / "rare.csv", {"noise": "bit-flip", "seed": seed, **QUICK}
    found = qcircuits.rare("golay", 0.004, method="fit", out=out, **settings)
    [rate] = found.rates
    assert (found.method, rate.method, rate.doubts) == ("fit", "extrapolated", ())
    assert rate.interval[0] < stats.binom.sf(3, 23, 0.004) < rate.interval[1]
    assert rate.interval[1] < 25 * rate.interval[0]
    assert qcircuits.fit(out, 0.004)[0].rate == pytest.approx(rate.rate, rel=0.05)
    assert qcircuits.rare("golay", 0.004, method="fit", out=out, **settings).rates == found.rates
    assert qcircuits.rare("golay", 0.004, out=out, **settings).method == "splitting"


@pytest.mark.filterwarnings("ignore:.*Do not quote")
@pytest.mark.parametrize(
    ("ample", "enough", "small", "method"),
    [
        (0, 0, 2, "splitting"),
        (np.inf, 0, 2, "thinning"),
        (np.inf, 0, 0, "splitting"),
        (np.inf, np.inf, 0, "fit"),
    ],
)
def test_the_method_is_chosen_by_steps_and_cores(cli, monkeypatch, ample, enough, small, method):
    limits = {"AMPLE_STEPS": ample, "ENOUGH_STEPS": enough, "STEPS_TO_THIN": 0}
    monkeypatch.setattr("qcircuits.splitting._thinning._SMALL_CORE", small)
    for name, limit in limits.items():
        monkeypatch.setattr(f"qcircuits.splitting._descent._{name}", limit)
    printed = cli("rare steane --p 0.0003 --max-seconds 2 --seed 1 --workers 1 --json")[1]
    assert json.loads(printed)[0]["run_method"] == method


def test_each_check_raises_its_doubt_and_it_holds_below():
    def rung(level, logs, overlap=1.0):
        return Rung(level, list(logs), [overlap] * 32, [overlap] * 32, [0, 1], 0.1)

    even = np.log(0.01) + np.linspace(-0.1, 0.1, 32)
    [point] = qcircuits.simulate("steane", 0.1, shots=2000, workers=1)
    for second, direct, doubt in [
        (rung(0.1, even * np.linspace(1, 9, 32)), {}, "groups of chains disagree"),
        (rung(0.1, even, 0.01), {}, "change too fast"),
        (rung(0.1, even), {0.1: point}, "direct sampling disagree"),
    ]:
        rates = rates_of([rung(0.2, even), second, rung(0.05, even)], direct)
        assert not rates[0.2].doubts
        assert [doubt in text for text in rates[0.05].doubts] == [True]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"p": 0}, "p=0"),
        ({"p": 0.9}, "too high"),
        ({"scale": 2}, "its own noise"),
        ({"noise": "erasure"}, "every shot"),
        ({"target": 0}, "target=0"),
        ({"shots": 0}, "shots=0"),
        ({"code": chain_among_bystanders(), "p": 0.1}, "as scale"),
    ],
)
def test_mistakes_are_named(given, cause):
    with pytest.raises(InputError, match=cause):
        qcircuits.rare(**{"code": "steane"} | given)


def test_a_model_that_cannot_fail_is_told_why():
    with pytest.raises(InputError, match="may have no logical error"):
        qcircuits.rare(stim.DetectorErrorModel("error(0.01) D0 L0\nerror(0.01) D1"), **QUICK)


def test_each_kind_of_doubt_is_given_once():
    counts = FailureCounts(*np.array([(0.02, 1e6, 400), (0.04, 1e6, 1600), (0.08, 1e6, 6400)]).T)
    rows = extrapolated(FittedCurve(counts, 2), {p: p for p in (1e-5, 0.01, 1e-4)})
    far = {level: [own for own in row.doubts if "below" in own] for level, row in rows.items()}
    assert not far[0.01] and far[1e-4] == far[1e-5] and far[1e-5][0].endswith(" at 0.0001")


def test_a_run_that_is_out_of_time_moves_no_chain_and_samples_no_higher(monkeypatch):
    """Where a failure takes a second to decode, the least of either takes minutes."""
    monkeypatch.setattr(Walk, "run", lambda *_: pytest.fail("a chain was moved"))
    loud = stim.DetectorErrorModel("error(0.45) D0 L0\nerror(0.45) D0")
    with warnings.catch_warnings(action="ignore"):
        found = qcircuits.rare(loud, scale=0.01, max_seconds=1e-6, seed=1, workers=1)
    assert found.method == "fit" and max(point.scale or 1 for point in found.points) == 1
    assert found.rates[0].interval[0] < (1 - 0.1**0.01) / 2 < found.rates[0].interval[1]
