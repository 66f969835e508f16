import numpy as np
import pytest
import stim
from samples import QUARTER, SMALL_BICYCLE, all_vectors
from scipy import stats

import codes
import decoders
import qcircuits
from codes import InputError
from qcircuits import simulate
from qcircuits.noise import data_channel
from qcircuits.sampling import FrameSampler


def sampled(code, method, *arguments):
    sampler = FrameSampler(code, qcircuits.syndrome_circuit(code))
    return sampler.unpacked(getattr(sampler, method)(*arguments, np.random.default_rng(0)))


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ("depolarizing", (0.04, 0.04, 0.04)),
        ("bit-flip", (0.12, 0, 0)),
        ("independent", (0.1056, 0.0144, 0.1056)),
        ("biased:bias=5", (0.01, 0.01, 0.1)),
        ("erasure", (0.03, 0.03, 0.03)),
    ],
)
def test_channels_have_their_stated_rates(noise, expected):
    code, model = codes.from_spec("bb72"), data_channel(noise, 0.12)
    errors, syndromes, _ = sampled(code, "sample", model, 3000)
    x, z = np.split(errors == 1, 2, axis=1)
    assert [part.mean() for part in (x & ~z, x & z, z & ~x)] == pytest.approx(expected, abs=0.004)
    assert model.paulis == pytest.approx(expected)
    assert np.array_equal(syndromes, code.syndrome(errors))


@pytest.mark.parametrize("noise", ["gaussian", "erasure"])
def test_what_the_decoder_is_told_is_calibrated(noise):
    code = codes.from_spec("bb72")
    errors, _, priors = sampled(code, "sample", data_channel(noise, 0.1), 4000)
    told, flipped = priors[..., :2].sum(axis=-1), errors[:, :72]
    assert flipped.mean() == pytest.approx(0.1 if noise == "gaussian" else 0.05, abs=0.004)
    for group in (told < 0.05, told >= 0.05):
        assert flipped[group].mean() == pytest.approx(told[group].mean(), abs=0.012)


@pytest.mark.parametrize("noise", ["depolarizing", "bit-flip", "independent"])
def test_fixed_weight_errors_are_uniform(noise):
    code = codes.golay()
    errors = sampled(code, "sample_weight", data_channel(noise, 0.1), 5, 3000)[0]
    sites = errors if noise == "independent" else errors[:, :23] | errors[:, 23:]
    assert set(sites.sum(axis=1)) == {5}
    assert stats.chisquare(sites.sum(axis=0)).pvalue > 1e-4


def test_syndromes_come_from_the_circuit(monkeypatch):
    """With a circuit that measures nothing, no error is corrected."""
    blind = stim.Circuit("M 7 8 9 10 11 12")
    monkeypatch.setattr(
        "qcircuits.sampling._code_capacity._sampler_for", lambda code: FrameSampler(code, blind)
    )
    assert simulate("steane", weight=1, shots=100, workers=1)[0].errors == 100


@pytest.mark.parametrize("decoder", ["cascade", "sum-product", "maximum-likelihood"])
def test_verdicts_match_an_enumeration_of_all_errors(decoder):
    code, p, shots = codes.shor(), 0.08, 30_000
    errors = all_vectors(18)
    weights = (errors[:, :9] | errors[:, 9:]).sum(axis=1)
    mass = (p / 3) ** weights * (1 - p) ** (9 - weights)
    table = decoders.for_code(code, p, decoder).decode_batch(all_vectors(8))
    index = code.syndrome(errors) @ (1 << np.arange(8))
    residuals, converged = errors ^ table.errors[index], table.converged[index]
    harmless = code.in_dual(residuals)
    [point] = simulate(code, p, decoder=decoder, shots=shots, seed=0, workers=1)
    for count, cases in (
        (point.detected, ~converged),
        (point.undetected, converged & ~harmless),
        (point.degenerate, harmless & residuals.any(axis=1)),
    ):
        assert stats.binomtest(count, shots, mass[cases].sum()).pvalue > 1e-4
    assert (point.shots, point.errors) == (shots, point.detected + point.undetected)


def test_the_main_code_meets_its_reference_rate():
    """An independent decoder gave about 0.44."""
    [point] = simulate(
        QUARTER, 0.034, noise="bit-flip", decoder="sum-product", shots=200, seed=0, workers=1
    )
    assert 0.28 < point.rate < 0.62
    assert point.undetected == 0


def test_known_reliabilities_help():
    known, blind = simulate(
        SMALL_BICYCLE,
        0.04,
        noise=["gaussian", "gaussian:known=false"],
        decoder="sum-product",
        shots=500,
        seed=0,
    )
    assert 4 * known.errors < blind.errors


def test_stopping_on_time_and_on_certainty():
    assert simulate("steane", 0.01, max_seconds=0.05, workers=1)[0].seconds >= 0.05
    quiet, sure = simulate("bb72", [0, 1], noise="bit-flip", shots=70, workers=1)
    assert (quiet.errors, sure.errors) == (0, 0)


def test_intervals_are_exact():
    expected = stats.binomtest(7, 300).proportion_ci()
    assert qcircuits.confidence_interval(7, 300) == pytest.approx(tuple(expected))
    assert (1 - qcircuits.confidence_interval(0, 300)[1]) ** 300 == pytest.approx(0.05)


@pytest.mark.parametrize(
    "settings", [{"noise": "depolarizing"}, {"noise": "gaussian"}, {"noise": "phenomenological"}]
)
def test_saved_failures_fail_again(settings, tmp_path):
    path = tmp_path / "failures.jsonl"
    [point] = simulate("bb72", 0.07, shots=150, seed=1, save_failures=path, workers=1, **settings)
    path.write_text(path.read_text() * 2 + '{"qcircuits_failure": 1, "ru')
    shots = qcircuits.replay("bb72", path)
    assert len(shots) == point.errors > 0
    assert all(shot.verdict == shot.saved_verdict for shot in shots)
    with pytest.raises(InputError, match="no shots of steane"):
        qcircuits.replay("steane", path)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"p": 1.5}, "not a probability"),
        ({"p": []}, "empty"),
        ({}, "no noise level"),
        ({"p": 0.1, "noise": "depolarising"}, "Did you mean 'depolarizing'"),
        ({"p": 0.1, "decoder": "cascade:effort=99"}, "effort=99"),
        ({"p": 0.1, "scheduler": 5}, "not an address"),
        ({"p": 0.1, "shots": 0}, "shots=0"),
        ({"p": 0.1, "rounds": 3}, "memory"),
        ({"weight": 8}, "at most 7"),
        ({"weight": 1, "noise": "erasure"}, "fixed-weight"),
        ({"p": 0.01, "noise": "circuit", "decoder": "sum-product-4"}, "Pauli noise"),
    ],
)
def test_bad_settings_are_refused_before_any_file_is_made(settings, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        simulate("steane", out=tmp_path / "stats.csv", **settings)
    assert not list(tmp_path.iterdir())
