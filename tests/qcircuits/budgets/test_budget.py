"""Error budgets, against exact derivatives and differences between runs."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim

import codes
import qcircuits
from codes import InputError
from qcircuits.noise import with_labels
from qcircuits.points import make_task, setup_of
from qcircuits.sampling import as_subject

# A chain of five faults, of which any three make the decoder fail; and many that do not matter.
KINDS, CHANCES = ["a", "a", "b", "b", "c"], np.array([0.1, 0.12, 0.05, 0.06, 0.08])
TRIPPED = ["D0 L0", "D0 D1", "D1 D2", "D2 D3", "D3"]
CHAIN = stim.DetectorErrorModel(
    "".join(f"error[{kind}]({p}) {own}\n" for kind, p, own in zip(KINDS, CHANCES, TRIPPED))
    + "".join(f"error[harmless](0.1) D{number}\n" for number in range(4, 14))
)


def exact_shares():
    def log_rate(kind, factor):
        scales = np.where(np.array(KINDS) == kind, factor, 1)
        chances = CHANCES * scales
        failing = (own for own in itertools.product((0, 1), repeat=5) if sum(own) >= 3)
        return np.log(sum(np.where(own, chances, 1 - chances).prod() for own in failing))

    slopes = {kind: (log_rate(kind, 1.001) - log_rate(kind, 0.999)) / 0.002 for kind in KINDS}
    return {kind: own / sum(slopes.values()) for kind, own in slopes.items()}, sum(slopes.values())


def test_intervals_hold_the_exact_shares_and_are_no_wider_than_they_need_be():
    truth, slope = exact_shares()
    runs = [qcircuits.budget(CHAIN, shots=30_000, seed=seed, workers=1) for seed in range(60)]
    shares = [own for run in runs for own in run.shares if own.kind in truth]
    covered = np.mean([own.interval[0] <= truth[own.kind] <= own.interval[1] for own in shares])
    assert 0.88 < covered < 0.995
    assert all(sum(own.share for own in run.shares) == pytest.approx(1) for run in runs)
    assert np.mean([run.slope for run in runs]) == pytest.approx(slope, rel=0.02)
    harmless = [own for run in runs for own in run.shares if own.kind == "harmless"]
    assert np.mean([own.interval[0] == 0 for own in harmless]) > 0.9


def test_a_share_is_the_difference_between_two_runs():
    code, p = codes.rotated_surface(3), 0.008
    found = qcircuits.budget(code, p, max_errors=4000, seed=1, workers=1)
    assert {own.kind for own in found.shares} == {"two", "idle", "reset", "measure"}
    for own in found.shares[::3]:
        noises = [f"circuit:{own.kind}={multiple}" for multiple in (0.7, 1.3)]
        low, high = qcircuits.simulate(code, p, noise=noises, max_errors=3000, seed=2, workers=1)
        slope = (high.rate - low.rate) / 0.6 / found.point.rate
        assert own.share * found.slope == pytest.approx(slope, abs=0.2)


def test_erasures_exclude_each_other():
    """Three bits, which fail if two are flipped, if one is and two are erased, or by a toss."""

    def rate(e, x):
        total = 0
        for bits in itertools.product("EXI", repeat=3):
            chance = np.prod([{"E": e, "X": (1 - e) * x, "I": (1 - e) * (1 - x)}[b] for b in bits])
            total += chance * (np.sign(bits.count("X") - bits.count("I")) + 1) / 2
        return total

    circuit = stim.Circuit("""
        HERALDED_ERASE[e](0.2) 0 1 2
        X_ERROR[x](0.01) 0 1 2
        M 0 1 2
        DETECTOR rec[-6]
        DETECTOR rec[-5]
        DETECTOR rec[-4]
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    found = qcircuits.budget(circuit, shots=400_000, seed=1, workers=1)
    slopes = np.log([rate(0.2002, 0.01), rate(0.2, 0.01001)] / rate(0.2, 0.01)) / 0.001
    assert found.point.rate == pytest.approx(rate(0.2, 0.01), rel=0.07)
    assert found.shares[0].share == pytest.approx(slopes[0] / slopes.sum(), abs=0.015)
    assert found.slope == pytest.approx(slopes.sum(), rel=0.03)


def test_a_rare_and_fatal_kind_that_was_not_met_is_not_ruled_out():
    model = stim.DetectorErrorModel(
        "error[bulk](0.02) D0 L0\nerror[bulk](0.02) D0 D1\nerror[bulk](0.02) D1\n"
        "error[burst](0.00004) L0"
    )
    runs = (qcircuits.budget(model, shots=50_000, seed=seed, workers=1) for seed in range(20))
    bursts = [run.shares[1] for run in runs]
    assert any(own.share == 0 for own in bursts)
    assert all(own.interval[1] > 0.0167 for own in bursts)


def totals(circuit):
    model = circuit.detector_error_model(approximate_disjoint_errors=True).flattened()
    found = {}
    for fault in (own for own in model if own.type == "error"):
        found[fault.tag] = found.get(fault.tag, 0) - np.log1p(-2 * fault.args_copy()[0]) / 2
    return found


def labelled(source, noise, **settings):
    subject = as_subject(source)
    task = make_task(subject, decoder="cascade", p=0.001, noise=noise, **settings)
    return setup_of(subject).circuit(replace(task, has_labels=True)).circuit


PAIRS = stim.Circuit("R 0 1 2\nTICK\n" + "MZZ 0 1\nTICK\nMZZ 1 2\nTICK\n" * 2 + "M 0 1 2")
PAIRS += stim.Circuit("DETECTOR rec[-4] rec[-6]\nOBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize(
    ("source", "options", "settings"),
    [
        ("steane", "model=si1000", {}),
        ("five-qubit", "model=uniform", {"native": "cz"}),
        (PAIRS, "model=uniform", {}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*flatters the circuit")
def test_each_kind_is_what_its_option_turns_off(source, options, settings):
    whole = totals(labelled(source, f"circuit:{options},pair=1", **settings))
    assert "" not in whole
    for kind in whole:
        others = ",".join(f"{own}={int(own != kind)}" for own in {kind, "pair"})
        without = totals(labelled(source, f"circuit:{options},{others}", **settings))
        assert without == pytest.approx({k: v for k, v in whole.items() if k != kind}, rel=0.01)


def test_labels_change_no_fault():
    for noise in ("circuit:erasure=0.5", "circuit:model=em3", "phenomenological"):
        plain = qcircuits.memory_circuit(codes.steane(), p=0.001, noise=noise)
        circuit = labelled("steane", noise)
        assert circuit.without_tags() == plain.without_tags()
        assert "" not in totals(circuit)


def test_a_users_noise_is_told_by_where_it_stands():
    options = {
        "after_clifford_depolarization": {"one", "two"},
        "before_round_data_depolarization": {"idle"},
        "before_measure_flip_probability": {"measure"},
        "after_reset_flip_probability": {"reset"},
    }

    def generated(names):
        chances = dict.fromkeys(names, 0.001)
        name = "surface_code:rotated_memory_x"
        return totals(with_labels(stim.Circuit.generated(name, distance=3, rounds=3, **chances)))

    whole = generated(options)
    for name, kinds in options.items():
        assert generated([name]) == pytest.approx({kind: whole[kind] for kind in kinds})
    ours = qcircuits.memory_circuit(codes.steane(), p=0.001, native="cz")
    assert totals(with_labels(ours)) == pytest.approx(
        totals(labelled("steane", "circuit", native="cz"))
    )
    noise = "circuit:erasure=0.9"
    erased = qcircuits.memory_circuit(codes.steane(), p=0.001, noise=noise)
    assert totals(with_labels(erased)) == pytest.approx(totals(labelled("steane", noise)))
    results = stim.Circuit("M[mine](0.1) 0\nMPAD(0.1) 0\nDETECTOR rec[-1]\nDETECTOR rec[-2]")
    assert set(totals(with_labels(results))) == {"mine", "measure"}
    own = stim.Circuit("R 0\nX_ERROR[cosmic ray](0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert [share.kind for share in qcircuits.budget(own, shots=2000).shares] == ["cosmic ray"]


def test_the_worst_pair_of_a_device_and_any_number_of_workers(cli, eager_workers):
    memory = qcircuits.memory_circuit(codes.rotated_surface(3), native="cz")
    gates = (pair for step in memory if step.name == "CZ" for pair in step.target_groups())
    pairs = sorted({tuple(sorted(own.value for own in pair)) for pair in gates})
    worst = next(pair for pair in pairs if 4 in pair)
    device = {
        "qubits": [{"t1": 1e-3, "t2": 1e-3, "one": 2e-4, "reset": 1e-3, "measure": 4e-3}] * 17,
        "pairs": [{"qubits": own, "two": 0.1 if own == worst else 0.003} for own in pairs],
        "durations": {"one": 3e-8, "two": 7e-8, "reset": 2e-7, "measure": 1e-6},
    }
    Path("d.json").write_text(json.dumps(device))
    command = "budget rotated-surface:d=3 --native cz --noise device:file=d.json --seed 1"
    command += " --shots 60000"
    shares, again = (json.loads(cli(f"{command} --json --workers {n}")[1]) for n in (1, 2))
    assert shares == again
    assert sum(own["share"] for own in shares) == pytest.approx(1)
    assert (shares[0]["kind"], shares[0]["places"][0]["qubits"]) == ("two", list(worst))
    table = cli(f"{command} --workers 1 --plot b.png")[1]
    assert table.split("the worst places")[1].splitlines()[1].startswith(f"two on {worst[0]}, ")
    assert Path("b.png").stat().st_size > 10_000


USUAL_FAULTS = "error[a](0.7) D0 L0\nerror[a](0.7) D0 D1\nerror[a](0.7) D1"


@pytest.mark.parametrize(
    ("source", "settings", "words"),
    [
        ("steane", {"p": 1e-5}, "too few for a budget"),
        ("rotated-surface:d=3", {"p": 0.2}, "hardly more faults"),
        (stim.DetectorErrorModel(USUAL_FAULTS), {}, "likelier than not"),
        ("steane", {"p": 0.01, "noise": "depolarizing"}, "Use --noise circuit"),
        (stim.DetectorErrorModel("error(0.1) L0"), {}, "tag each error"),
    ],
)
def test_no_figure_without_grounds(source, settings, words):
    with pytest.raises(InputError, match=words):
        qcircuits.budget(source, shots=300, seed=1, workers=1, **settings)
