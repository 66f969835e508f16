"""Faults that exclude each other, against Stim's own shots and exact sums."""

import itertools
from collections import Counter

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import qcircuits
from qcircuits.from_stim import NoisyCircuit, exclusive_faults, scaled_circuit
from qcircuits.sampling import Strikes

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"seed": 1, "workers": 1}
CHANNELS = [
    "PAULI_CHANNEL_1(0.2, 0, 0.3) 0 1 0",
    "PAULI_CHANNEL_1[a\\Cb](0.1, 0.1, 0.1) 1",
    "PAULI_CHANNEL_2(0.2, 0, 0, 0.1, 0, 0, 0.05, 0, 0, 0, 0, 0, 0.15, 0, 0.1) 1 0",
    "E(0.3) X0\nELSE_CORRELATED_ERROR[b](0.4) Z0 X1\nELSE_CORRELATED_ERROR(0.5) X0",
    "E(0.3) Z2\nELSE_CORRELATED_ERROR(0.4) Y1",
    "HERALDED_ERASE(0.4) 0 2",
    "HERALDED_PAULI_CHANNEL_1(0.1, 0.2, 0.05, 0.15) 1\nDETECTOR rec[-1]",
    "REPEAT 2 {\nHERALDED_PAULI_CHANNEL_1(0, 0.3, 0.2, 0) 2\nDEPOLARIZE2(0.1) 0 1\n}",
]


@settings(max_examples=40)
@given(st.lists(st.sampled_from(CHANNELS), min_size=1, max_size=3))
def test_drawn_faults_give_the_shots_of_the_circuit(channels):
    """Qubits 0 and 1 are halves of Bell pairs, so that each Pauli shows. On 2, a Z does not."""
    circuit = stim.Circuit(
        "\n".join(["H 0 1", "CX 0 3 1 4", *channels, "CX 0 3 1 4", "H 0 1", "M(0.01) 0 1 2 3 4"])
    )
    for back in range(-5, -1):
        circuit.append("DETECTOR", stim.target_rec(back))
    circuit.append("OBSERVABLE_INCLUDE", stim.target_rec(-1), 0)
    strikes, random, shots = Strikes(exclusive_faults(circuit)[0]), np.random.default_rng(1), 40_000
    flips, events, _ = strikes.shots(strikes.faults(random.poisson(strikes.mean, shots), random))
    sampler = circuit.compile_detector_sampler(seed=1)
    theirs = sampler.sample(shots, separate_observables=True, bit_packed=True)
    counts = [Counter(map(bytes, np.hstack(own))) for own in ((events, flips), theirs)]
    common = [key for key, count in (counts[0] + counts[1]).items() if count >= 20]
    table = [[own[key] for key in common] for own in counts]
    assert stats.chi2_contingency(table).pvalue > 1e-6


def repetition(noise):
    """Three bits, of which any two flips are a failure."""
    return stim.Circuit(f"""
        {noise}
        M 0 1 2
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-2] rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)


# One channel flips bit 0 or bit 1, and never both. So a failure needs a rare flip too.
EITHER = repetition(f"""
    PAULI_CHANNEL_2[either](0.1, 0, 0, 0.1{", 0" * 11}) 0 1
    X_ERROR[rare](0.01) 0 1
    X_ERROR[last](0.02) 2
""")
CHAINED = repetition("""
    E[either](0.1) X0
    ELSE_CORRELATED_ERROR[or](0.11111111111) X1
    X_ERROR[rare](0.01) 0 1
    X_ERROR[last](0.02) 2
""")


def exact_rate(chances):
    """Of a majority vote."""
    first, second, rare, last = chances
    either = {(1, 0, 0): first, (0, 1, 0): second, (0, 0, 0): 1 - first - second}
    own, total = np.array([rare, rare, last]), 0
    for (struck, chance), flips in itertools.product(either.items(), np.ndindex(2, 2, 2)):
        total += (
            chance * np.where(flips, own, 1 - own).prod() * ((struck ^ np.array(flips)).sum() > 1)
        )
    return total


CHANCES = np.array([0.1, 0.1, 0.01, 0.02])


@pytest.mark.parametrize(
    ("circuit", "kinds"),
    [(EITHER, ["either", "either", "rare", "last"]), (CHAINED, ["either", "or", "rare", "last"])],
    ids=["a Pauli channel", "a chain of two kinds"],
)
def test_a_budget_has_the_exact_shares(circuit, kinds):
    found = qcircuits.budget(circuit, shots=2_000_000, **QUICK)
    assert found.point.rate == pytest.approx(exact_rate(CHANCES), rel=0.04)
    for own in found.shares:
        louder = CHANCES * np.where(np.array(kinds) == own.kind, 1.0001, 1)
        slope = np.log(exact_rate(louder) / exact_rate(CHANCES)) / 0.0001
        assert own.share * found.slope == pytest.approx(slope, abs=0.025)


@pytest.mark.parametrize("circuit", [EITHER, CHAINED])
def test_fixed_weights_add_up_to_the_exact_rate(circuit):
    points = qcircuits.simulate(circuit, weight=[1, 2, 3, 4, 5, 6], shots=50_000, **QUICK)
    with pytest.warns(UserWarning, match="a factor on its own noise"):
        [found] = qcircuits.stratified(points, 1)
    assert found.rate == pytest.approx(exact_rate(CHANCES), rel=0.05)


@pytest.mark.parametrize("method", ["splitting", "thinning"])
def test_rare_errors_have_the_exact_rate(method):
    scale = 0.001
    [found] = qcircuits.rare(EITHER, scale=scale, method=method, shots=300_000, **QUICK).rates
    assert found.method == method
    assert found.rate == pytest.approx(exact_rate((1 - (1 - 2 * CHANCES) ** scale) / 2), rel=0.25)


@pytest.mark.parametrize("circuit", [EITHER, CHAINED])
@pytest.mark.parametrize("scale", [0.01, 1, 2])
def test_each_outcome_is_scaled_as_a_fault_of_its_own(circuit, scale):
    model, _ = exclusive_faults(scaled_circuit(circuit, scale))
    chances = (1 - (1 - 2 * np.array([0.01, 0.01, 0.02, 0.1, 0.1])) ** scale) / 2
    assert sorted(model.priors) == pytest.approx(chances)


@pytest.mark.parametrize(
    "noise",
    ["PAULI_CHANNEL_1(0.0001, 0, 0.01) 0 1 2", "E(0.01) Z0\nELSE_CORRELATED_ERROR(0.0001) X0"],
)
def test_a_loud_outcome_leaves_room_for_a_faint_one_to_grow(noise):
    loudest = exclusive_faults(scaled_circuit(repetition(noise), 1e6))[0]
    assert loudest.priors == pytest.approx(1 / 3, abs=0.01)


def test_a_chain_may_end_in_its_usual_outcome():
    circuit = repetition("E(0.25) X0\nELSE_CORRELATED_ERROR(1) X1")
    assert sorted(exclusive_faults(scaled_circuit(circuit, 0.5))[0].priors) == pytest.approx(
        [(1 - 0.5**0.5) / 2, 0.5]
    )


def test_thinning_ends_though_nothing_fails_a_little_lower():
    """The decoder takes X0 for X1 X2, but only while it thinks that pair the likelier."""
    circuit = repetition(
        "E(0.03) X0\nELSE_CORRELATED_ERROR(0.2) X1\nELSE_CORRELATED_ERROR(0.25) X2"
    )
    with pytest.warns(UserWarning, match="Do not quote"):
        found = qcircuits.rare(circuit, scale=0.01, method="thinning", shots=100_000, **QUICK)
    assert found.rates[0].doubts


def test_confidence_is_not_taken_for_odds():
    with pytest.warns(UserWarning, match="is not their odds"):
        qcircuits.simulate(CHAINED, shots=100, discard=0.01, **QUICK)


def test_weights_of_loud_faults_are_in_doubt_at_another_level():
    points = qcircuits.simulate(EITHER, weight=[1, 2, 3, 4], shots=5000, **QUICK)
    with pytest.warns(UserWarning, match="a factor on its own noise"):
        own, other = qcircuits.stratified(points, [1, 0.1])
    assert not own.doubts and "grow more slowly" in other.doubts[0]


@pytest.mark.parametrize(
    ("chances", "is_hidden"), [("0.05, 0, 0.05", True), ("0.01, 0.005, 0.01", False)]
)
def test_a_channel_is_kept_apart_only_if_its_outcomes_would_pair_up(chances, is_hidden):
    circuit = NoisyCircuit(repetition(f"PAULI_CHANNEL_1({chances}) 0"), "a circuit")
    assert circuit.has_hidden_exclusions == is_hidden
