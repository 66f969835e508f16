"""Thinning, against exact sums, and its own stored state."""

import json
import warnings
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
import stim
from rare_cases import ENUMERATED, chain_among_bystanders, chain_rate, enumerated, repetition
from samples import CASES, STORED
from scipy import stats

import codes
import qcircuits
from qcircuits.analysis._chain_rates import rates_of
from qcircuits.points import make_task
from qcircuits.splitting import Rung, State, log_rate
from qcircuits.splitting._cores import FindCores, Thicken, ThinAroundCores, Tries
from qcircuits.splitting._error_space import NO_ERRORS, weights_of
from qcircuits.splitting._moves import Draw, Group
from qcircuits.splitting._thinning import Thinning

pytestmark = pytest.mark.filterwarnings("error:.*Do not quote")
QUICK = {"method": "thinning", "shots": 100_000, "workers": 1}


@pytest.mark.parametrize(("spec", "noise", "decoder"), ENUMERATED)
def test_every_rung_matches_enumeration(spec, noise, decoder):
    code = codes.from_spec(spec)
    settings = QUICK | {"noise": noise, "decoder": decoder, "shots": 500_000}
    found = qcircuits.rare(code, 1e-4, seed=1, **settings)
    thinned = [rate for rate in found.ladder if rate.method == "thinning"]
    assert found.method == "thinning"
    assert thinned[-1] == found.rates[0]
    for rate in thinned:
        assert rate.rate == pytest.approx(enumerated(code, noise, decoder, rate.p), rel=0.25)


def test_intervals_cover_the_exact_rate_among_bystanders():
    settings = QUICK | {"scale": 0.02, "decoder": "pymatching", "shots": 50_000}
    with warnings.catch_warnings(record=True) as doubts:
        warnings.filterwarnings("always", "failures from known")  # if an interval is too low
        runs = [qcircuits.rare(chain_among_bystanders(), seed=s, **settings) for s in range(20)]
    assert len(doubts) <= 2
    rate, low, high = np.log([r.rates[0].splitting for r in runs]).T  # before the exact floor
    exact = np.log(chain_rate(0.02))
    assert ((low < exact) & (exact < high)).sum() >= 18
    assert abs(rate.mean() - exact) < 0.15
    scatter = stats.iqr(rate, scale="normal")  # a rare try weighs far more than the rest
    assert 1.2 < np.median(rate - low) / scatter < 4  # about two standard errors
    assert {run.lightest.weight for run in runs} == {4}


def test_a_core_is_four_faults_of_the_chain_and_no_bystander():
    subject = qcircuits.sampling.as_subject(chain_among_bystanders())
    task = make_task(subject, noise=None, p=None, decoder="pymatching")
    drawn = Draw(task, [Group(0, NO_ERRORS)], (0, 0), 10_000).run(subject).groups
    [group] = FindCores(task, drawn, (0, 1), 2, 8).run(subject).groups
    assert len(group.cores) == 3 * len(group.errors) > 30
    assert weights_of(group.errors).min() > 15
    for error, core in zip(group.errors.repeat(3, axis=0), group.cores):
        assert set(core[core >= 0]) <= set(error)
    sizes = weights_of(group.cores).reshape(-1, 3)
    assert np.mean(sizes[:, :2] == 4) > 0.9
    assert sizes[:, 2].max() <= 7  # their union


class Forgetful:
    """Each fault has a detector. It overlooks the first, unless one of the next five is there."""

    def __init__(self, checks, priors):
        self.checks = checks

    def decode_batch(self, syndromes):
        seen = syndromes.copy()
        seen[:, 0] &= seen[:, 1:6].any(axis=1)
        return seen @ self.checks


@pytest.mark.parametrize("has_good_cores", [True, False])
def test_thickening_makes_up_for_what_thinning_cannot_reach(has_good_cores):
    text = "error(0.1) D0 L0\n" + "\n".join(f"error(0.1) D{i}" for i in range(1, 20))
    subject = qcircuits.sampling.as_subject(stim.DetectorErrorModel(text))
    high = make_task(subject, noise=None, p=None, decoder={"forgetful": Forgetful})
    low, p = replace(high, scale=0.1), (1 - 0.8**0.1) / 2
    groups = Draw(high, [Group(0, NO_ERRORS, quota=20_000)], (0, 0), 200_000).run(subject).groups
    groups = FindCores(high, groups, (0, 1), 2, 8).run(subject).groups
    if not has_good_cores:
        groups = [replace(groups[0], cores=groups[0].errors[:, 1:3].repeat(2, axis=0))]
    thin = ThinAroundCores(low, groups, (0, 2), high, (0, 1), Tries(2.5, 1, 1, 1))
    [thinned] = thin.run(subject).groups
    [counted] = Thicken(high, [thinned], (0, 3), low, (0, 1)).run(subject).groups
    assert np.exp(thinned.log_rate) == pytest.approx(p * 0.9**5, rel=0.06)
    assert np.exp(counted.log_rate) == pytest.approx(p * (1 - p) ** 5, rel=0.06)


@pytest.mark.parametrize("mean", [2, 6, 40])
def test_the_interval_of_a_plain_count_covers_its_mean(mean):
    random, held, widths = np.random.default_rng(0), 0, []
    for counts in random.poisson(mean / 32, (300, 32)):
        logs = [np.log(32e-9 * count) if count else None for count in counts]
        if counts.any():
            rung = Rung(0.1, logs, [1.0] * 32, [1.0] * 32, [0, 1], 0.1, unseen=1e-9)
            low, high = rates_of([rung], {})[0.1].interval
            held += low < 1e-9 * mean < high
            exact = stats.chi2.ppf([0.025, 0.975], 2 * counts.sum() + np.array([0, 2]))
            widths.append(np.log(high / low) / np.log(exact[1] / exact[0]))
    assert held > 0.92 * len(widths)
    assert np.median(widths) == pytest.approx(1, abs=0.1)


def test_far_down_the_interval_allows_for_a_lighter_core():
    with pytest.warns(UserWarning, match="spans over a factor of 100"):
        near, far = qcircuits.rare("steane", [1e-3, 1e-9], seed=1, **QUICK).rates
    assert not near.doubts
    assert far.doubts
    assert far.rate == pytest.approx(1e-12 * near.rate, rel=0.4, abs=0)


@pytest.mark.parametrize(("sizes", "unseen"), [([4, 4, 4, 5], 3), ([4, 5, 5, 5], 4), ([5, 5], 4)])
def test_the_allowance_is_for_the_first_size_that_is_seldom_seen(sizes, unseen):
    groups = [Group(at, NO_ERRORS, cores=np.arange(size)[None]) for at, size in enumerate(sizes)]
    state = State(groups=groups)

    def all_fail(kind, level, cores):
        return Mock(moved=Mock(groups=cores))

    assert Thinning(Mock(perform=all_fail), state)._size_out_of_sight(0.1) == unseen


def test_crowded_failures_are_doubted_and_left_to_chains(monkeypatch):
    """Of 25 bits, a failure with 15 flips has 105 cores, and few such failures are ever drawn."""
    settings = {"scale": 0.05, "decoder": "pymatching", "seed": 1, "workers": 1}
    with pytest.warns(UserWarning, match="Do not quote"):
        [rate] = qcircuits.rare(repetition(25), **QUICK | settings).rates
    assert any("too many cores" in doubt for doubt in rate.doubts)
    monkeypatch.setattr("qcircuits.splitting._descent._AMPLE_STEPS", np.inf)
    monkeypatch.setattr("qcircuits.splitting._descent._STEPS_TO_THIN", 0)
    with warnings.catch_warnings(action="ignore"):
        assert qcircuits.rare(repetition(25), max_seconds=1, **settings).method != "thinning"


@pytest.mark.parametrize("method", ["thinning", "splitting"])
def test_an_error_that_fails_only_under_loud_priors_is_not_the_lightest(method):
    """One rare fault is taken for two common ones while the noise is loud."""
    text = "error(0.004) D0 D1 L0\nerror(0.3) D0\nerror(0.3) D1\n"
    text += "error(0.1) D2 L1\nerror(0.1) D2 D3\nerror(0.1) D3"  # which fails on two at any level
    settings = QUICK | {"decoder": "pymatching", "seed": 1, "shots": 20_000, "method": method}
    with warnings.catch_warnings(action="ignore"):
        found = qcircuits.rare(stim.DetectorErrorModel(text), scale=1e-4, **settings)
    assert max(rate.p for rate in found.ladder if rate.splitting) > 0.1  # where one fault fails
    assert found.lightest.weight == 2


def test_a_heralds_outcomes_exclude_each_other():
    settings = QUICK | {"scale": [1, 0.1], "shots": 1_000_000}
    found = qcircuits.rare(CASES / "heralded_repetition.stim", seed=1, **settings)
    exact = [0.01**3 / 2, (1 - 0.99**0.1) ** 3 / 2]
    assert [rate.rate for rate in found.rates] == pytest.approx(exact, rel=0.3)


def test_an_interrupted_run_resumes_and_is_read_back(tmp_path, cli):
    settings, out = {"p": [1e-3, 1e-4], "seed": 3, **QUICK}, tmp_path / "s.csv"
    whole = qcircuits.rare("steane", **settings)

    def interrupt(point, fraction):
        if point.p < 1e-3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qcircuits.rare("steane", out=out, progress=interrupt, **settings)
    again = qcircuits.rare("steane", out=out, **settings)
    assert [r.splitting for r in again.ladder] == [r.splitting for r in whole.ladder]
    [ladder] = qcircuits.analysis.stored_ladders([out], qcircuits.read_results(out))
    assert ladder.rates[-1].interval == whole.rates[-1].interval
    assert qcircuits.fit(out, 1e-4)[0].rate == pytest.approx(whole.rates[-1].rate, rel=0.5)
    assert cli("plot s.csv --out s.png")[0] == 0


def test_chains_of_format_2_open():
    first, *_, last = map(json.loads, (STORED / "chains-2.jsonl").read_text().splitlines())
    state = State.restored(first["state"])
    assert all(len(group.cores) == 4 * len(group.errors) for group in state.groups)
    assert json.loads(json.dumps(state.stored())) == first["state"]
    state = State.restored(last["state"])
    assert state.method == "thinning"
    assert np.exp(log_rate(state.rungs)) == pytest.approx(21e-6, rel=0.5)  # any two of seven flips


def test_the_answer_does_not_depend_on_the_workers():
    one, two = (qcircuits.rare("bb72", 0.005, seed=1, **QUICK | {"workers": w}) for w in (1, 2))
    assert one.rates[0].splitting == two.rates[0].splitting
