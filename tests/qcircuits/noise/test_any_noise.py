import json

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import CASES

import codes
import qcircuits
from codes import InputError
from qcircuits import add_noise
from qcircuits.from_stim import fault_model

ONCE = {"seed": 1, "workers": 1}
PAIR = stim.Circuit("R 0 1\nTICK\nCX 0 1\nTICK\nM 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]")
ONLY_GATES = "circuit:idle=0,reset=0,measure=0"


def chances(circuit):
    model = fault_model(circuit)
    return dict(zip(model.keys().tolist(), model.priors))


def surface(distance, rounds, p=0):
    clean = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds
    )
    return add_noise(clean, p) if p else clean


@pytest.mark.parametrize(
    ("noise", "first", "second"),
    [
        # Eight of the 15 faults flip either qubit. A reset of the control flips both.
        (ONLY_GATES, 8 / 15, 8 / 15),
        ("circuit:two=0,measure=0,reset=2", 2, 4),
        ("circuit:model=si1000", 8 / 15 + 2 + 5, 8 / 15 + 4 + 5),
        # Each of the three faults of Zs alone has 20 shares, and each of the other twelve has one.
        (ONLY_GATES + ",bias=10", 8 / 72, 8 / 72),
        # Half of the gate's chance of an erasure goes to each qubit, and half of those flip it.
        (ONLY_GATES + ",erasure=0.6", 0.4 * 8 / 15 + 0.15, 0.4 * 8 / 15 + 0.15),
    ],
)
def test_fault_probabilities_match_a_count_by_hand(noise, first, second):
    model = fault_model(add_noise(PAIR, 1e-6, noise))
    assert (model.checks @ model.priors)[-2:] / 1e-6 == pytest.approx([first, second], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "p"), [("d5_Z_si1000_p0.001", 0.001), ("d9_Z_si1000_p0.002", 0.002)]
)
def test_stripping_a_public_files_noise_and_adding_it_again(corpus, name, p):
    theirs = stim.Circuit.from_file(corpus[0] / f"tesseract/colour_superdense_{name}.stim")
    ours = add_noise(theirs.without_noise(), p, "circuit:model=si1000")
    assert chances(ours) == pytest.approx(chances(theirs), rel=1e-6)


def test_relays_file_differs_only_in_its_idling_and_its_readout(corpus):
    theirs = stim.Circuit.from_file(corpus[0] / "relay/bb_72_12_6_Z_uniform_p0.003.stim")
    clean = stim.Circuit(str(theirs.without_noise()).replace("disable_noise", "noiseless"))
    busy = stim.Circuit("\n".join(x for x in str(theirs).splitlines() if "DEPOLARIZE1" not in x))
    assert chances(add_noise(clean, 0.003, "circuit:idle=0")) == pytest.approx(chances(busy))


@given(st.integers(0, 2**32), st.booleans())
def test_any_clifford_circuit_keeps_its_meaning(seed, erasing):
    """It has no TICKs, so its gates are moved into layers, and heralds shift its results."""
    random, lines = np.random.default_rng(seed), ["MPAD 0"]
    gates = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
    for _ in range(12):
        gate, (a, b, c) = gates[random.integers(len(gates))], random.permutation(4)[:3]
        options = [
            f"MPP X{a}*Z{b}",
            f"MRY {a}",
            f"CZ rec[-1] {a}",
            f"SPP X{a}*Y{b}*Z{c}",
            f"MXX {a} {b}",
        ]
        lines += [f"{gate.name} {a} {b}", options[random.integers(5)]]
    clean = stim.Circuit("\n".join(lines))
    noisy = add_noise(clean, 0.01, "circuit:erasure=0.5" if erasing else "circuit")
    kept = [x for x in str(noisy).splitlines() if not x.startswith(("HERALDED", "DETECTOR"))]
    if erasing:  # a herald is 0 without noise, so each result must still be the one that is read
        assert _final_state(noisy.without_noise(), seed) == _final_state(add_noise(clean, 0), seed)
    else:
        assert stim.Circuit("\n".join(kept)).without_noise().has_all_flows(clean.flow_generators())


def _final_state(circuit, seed):
    simulator = stim.TableauSimulator(seed=seed)
    simulator.do(circuit)
    return simulator.canonical_stabilizers()


@pytest.mark.parametrize(
    "options", [{"noise": "circuit:erasure=0.5"}, {"perfect_steps": [0, 30, -1]}]
)
def test_loops_take_heralds_and_perfect_steps_as_if_unrolled(options):
    noisy = add_noise(surface(3, 12), 0.01, **options)
    assert "REPEAT" in str(noisy)
    assert noisy.flattened() == add_noise(surface(3, 12).flattened(), 0.01, **options).flattened()
    assert not noisy.without_noise().compile_detector_sampler().sample(32).any()


def test_layers_are_found_and_some_left_perfect():
    clean = stim.Circuit("R 0 1 2\nH 0\nH 0\nH 1\nM 0 1 2")
    assert add_noise(
        clean, 0.1, "circuit:one=0,reset=0", perfect_qubits=[2], perfect_steps=[-1]
    ) == (stim.Circuit("R 0 1 2\nTICK\nH 0 1\nTICK\nH 0\nDEPOLARIZE1(0.1) 1\nTICK\nM 0 1 2"))


@pytest.mark.parametrize(
    ("circuit", "noise", "cause"),
    [
        (PAIR, "circuit:idle=-1", "idle=-1"),
        (PAIR, "circuit:measure=20", "measure=20 at p=0.1"),
        (PAIR, "circuit:erasure=2", "erasure"),
        (PAIR, "circuit:gate=2", "gate"),
        (PAIR, "bit-flip", "not for a circuit"),
        (PAIR, "phenomenological", "needs rounds"),
        (stim.Circuit("M(0.2) 0"), "circuit", r"already has noise, such as M\(0.2\)"),
    ],
)
def test_mistakes(circuit, noise, cause):
    with pytest.raises(InputError, match=cause):
        add_noise(circuit, 0.1, noise)


def test_a_noiseless_file_is_remarked_on_and_takes_noise(cli):
    file = CASES / "noiseless_repetition.stim"
    with pytest.warns(UserWarning, match="has no noise. Give --p"):
        assert qcircuits.simulate(file, shots=100, **ONCE)[0].errors == 0
    assert cli(f"circuit {file} --p 0.03 --out noisy.stim")[0] == 0
    [added], [saved] = (
        json.loads(cli(f"simulate {words} --shots 20000 --seed 1 --json")[1])
        for words in (f"{file} --noise circuit --p 0.03", "noisy.stim")
    )
    assert (added["p"], added["level"]) == (0.03, "circuit level")
    assert 100 < added["errors"] == pytest.approx(saved["errors"], rel=0.25)
    found = qcircuits.threshold(file, target=added["rate"], errors=200, **ONCE)
    assert (found.p, found.f_m) == (pytest.approx(0.03, rel=0.15), None)
    [rate] = qcircuits.rare(file, 0.03, shots=20_000, **ONCE).rates
    assert rate.rate == pytest.approx(added["rate"], rel=0.3)


def test_named_circuits_make_curves_and_a_crossing(tmp_path):
    files = []
    for d in (3, 5):
        for p in (0.02, 0.2):
            files.append(tmp_path / f"d={d},r=2,p={p}.stim")
            clean = stim.Circuit.generated("repetition_code:memory", distance=d, rounds=d**2 // 2)
            add_noise(clean, p / 2).to_file(files[-1])
    found = qcircuits.crossing(files, decoder="pymatching", errors=2000, **ONCE)
    assert (found.interval, found.sizes) == ((0.02, 0.2), [3, 5])
    points = [point for curve in found.curves for point in curve]
    assert [(point.p, point.rounds) for point in points] == [(0.02, 2), (0.2, 2)] * 2
    axes = qcircuits.plot_curves(points, per="qubit", break_even=True).axes[0]
    assert set(axes.get_legend_handles_labels()[1]) == {"d=3,r=2", "d=5,r=2", "1 bare qubit"}
    (tmp_path / "s.toml").write_text(f'code = [{{file = "{files[0].name}", p = 0.5, r = 7}}]')
    [point] = qcircuits.simulate(**qcircuits.read_sweep(tmp_path / "s.toml"), shots=10, **ONCE)
    assert (point.p, point.rounds) == (0.5, 7)


def test_the_five_qubit_memory_falls_as_p_squared():
    settings = {"noise": "phenomenological", "basis": "both", "max_errors": 300, **ONCE}
    low, high = qcircuits.simulate("five-qubit", [0.003, 0.012], **settings)
    assert np.log(high.rate / low.rate) / np.log(4) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("basis", ["X", "Z", "both"])
@pytest.mark.parametrize("noise", ["circuit", "circuit:model=si1000,erasure=0.5"])
def test_any_code_has_a_memory_in_any_basis_looped_or_not(basis, noise):
    code = codes.from_paulis(["-XZZXI", "IXZZX", "XIXZZ", "IIIII", "YXXYI"])
    options = {"p": 0.01, "noise": noise, "basis": basis, "rounds": 12}
    flat, looped = (qcircuits.memory_circuit(code, repeat=r, **options) for r in (False, True))
    assert flat.num_observables == (2 if basis == "both" else 1)
    for circuit in (flat, looped):
        clean = circuit.without_noise().compile_detector_sampler()
        assert not clean.sample(32, append_observables=True).any()
    assert sorted(chances(flat).values()) == pytest.approx(sorted(chances(looped).values()))


@pytest.mark.parametrize(("spec", "p"), [("rotated-surface:d=3", 0.004), ("bb72", 0.005)])
def test_both_bases_fail_between_the_worse_one_and_the_sum(spec, p):
    x, z, both = qcircuits.simulate(
        spec, p, noise="circuit", basis=["X", "Z", "both"], max_errors=400, **ONCE
    )
    assert 0.85 * max(x.rate, z.rate) < both.rate < 1.15 * (x.rate + z.rate)


def test_the_decoder_uses_erasures():
    noises = [ONLY_GATES, ONLY_GATES + ",erasure=0.9"]
    plain, erasing = qcircuits.simulate(
        "rotated-surface:d=3", 0.015, noise=noises, shots=6000, **ONCE
    )
    assert plain.errors > 8 * erasing.errors > 0


def test_the_rate_per_round_has_an_interval_and_a_bound():
    none, some = qcircuits.simulate(
        "steane", [0, 0.02], noise="phenomenological", rounds=5, shots=1000, **ONCE
    )
    assert none.interval_per_round == (0, pytest.approx(0.003 / 5, rel=0.02))
    per_shot = [(1 - (1 - 2 * end) ** 5) / 2 for end in some.interval_per_round]
    assert per_shot == pytest.approx(some.interval)


def test_the_pseudo_threshold_of_steane_matches_its_formula():
    p = np.linspace(0.01, 0.2, 2000)
    q = 1 - p
    fails = 21 * p**2 * q**5 + 7 * p**3 * q**4 + 28 * p**4 * q**3 + 7 * p**6 * q + p**7
    found = qcircuits.threshold(
        "steane", target="break-even", noise="bit-flip", errors=3000, **ONCE
    )
    assert (
        found.interval[0] < p[np.argmax(fails > p)] < found.interval[1] < 1.25 * found.interval[0]
    )


@pytest.mark.parametrize(
    ("spec", "n", "d"),
    [
        ("rotated-surface:d=2", 4, 2),
        ("rotated-surface:d=5", 25, 5),
        ("colour:d=3", 7, 3),
        ("colour:d=7", 37, 7),
    ],
)
def test_the_planar_families(spec, n, d):
    code = codes.from_spec(spec)
    assert (code.n, code.k, codes.distance(code).value) == (n, 1, d)
