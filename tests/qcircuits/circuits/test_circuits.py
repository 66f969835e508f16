import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import FAMILY_SAMPLES, QUARTER, pauli, stabilizer_codes
from scipy import sparse

import codes
import qcircuits
from codes import InputError
from codes.gf2 import supports
from qcircuits import Encoder, gate_counts, syndrome_circuit
from qcircuits.cnots import packed
from qcircuits.cnots._linear import reduce_to_permutation
from qcircuits.cnots._parity import _peeled, _with_triangle


def assert_encodes(code, encoder):
    """Every generator is +1 whatever the inputs hold, and the logicals are the inputs' images."""
    tableau = stim.Tableau.from_circuit(encoder.circuit)
    inverse = tableau.inverse()
    for text in code.paulis():
        before = inverse(stim.PauliString(text))
        xs, zs = before.to_numpy()
        assert before.sign == 1
        assert not xs.any()
        assert not zs[encoder.inputs].any()
    assert len(encoder.inputs) == code.k
    for qubit, x, z in zip(encoder.inputs, encoder.logical_x, encoder.logical_z):
        assert tableau.x_output(qubit) in (pauli(x), -pauli(x))
        assert tableau.z_output(qubit) in (pauli(z), -pauli(z))
    assert stim.Tableau.from_circuit(encoder.inverse) == inverse


@given(stabilizer_codes())
def test_encoders_of_random_codes(code):
    assert_encodes(code, Encoder(code))
    assert_encodes(code, Encoder(code, method="shallow"))
    if isinstance(code, codes.CSSCode):
        paper = Encoder(code, method="paper")
        assert_encodes(code, paper)
        assert np.array_equal(paper.logical_x, code.logical_x)
        assert np.array_equal(paper.logical_z, code.logical_z)


@pytest.mark.parametrize(
    "spec", [*FAMILY_SAMPLES, "bb144", "eg511", "steane-enlarged:n=64,distance=6"]
)
def test_encoders_of_the_families(spec):
    code = codes.from_spec(spec)
    assert_encodes(code, Encoder(code))
    assert_encodes(code, Encoder(code, method="shallow"))


def test_the_full_size_encoder_is_right_and_small():
    code = codes.from_spec(QUARTER)
    encoder = Encoder(code)
    assert_encodes(code, encoder)
    assert gate_counts(encoder.circuit).two_qubit_gates < 150_000


@pytest.mark.parametrize(
    ("spec", "depth", "gates"), [(QUARTER, 2000, 250_000), ("bb144", 22, 800), ("qr29", 24, 250)]
)
def test_shallow_encoders_are_right_and_shallow(spec, depth, gates):
    code = codes.from_spec(spec)
    encoder = Encoder(code, method="shallow")
    assert_encodes(code, encoder)
    size = gate_counts(encoder.circuit)
    assert size.qubits == code.n
    assert size.two_qubit_depth <= depth and size.two_qubit_gates <= gates


@given(st.integers(0, 999))
def test_reordering_keeps_the_circuit(seed):
    random = np.random.default_rng(seed)
    gates = np.array([[*random.permutation(6)[:2], random.integers(2)] for _ in range(40)])
    reordered, layers = packed(gates, 6)
    circuits = ["\n".join(f"C{'ZX'[role]} {a} {b}" for a, b, role in g) for g in (gates, reordered)]
    before, after = map(stim.Circuit, circuits)
    assert before.to_tableau() == after.to_tableau()
    assert gate_counts(after).two_qubit_depth <= layers.max() + 1


@given(st.integers(1, 25), st.integers(0, 999))
def test_the_sparse_method_satisfies_any_checks(rows, seed):
    random = np.random.default_rng(seed)
    h = sparse.csr_matrix(random.random((rows, 30)) < 0.3, dtype=np.uint8)
    parity_bits, cnots = _with_triangle(h, supports(h), _peeled(h))
    words = np.eye(30, dtype=np.uint8)
    words[parity_bits] = 0
    for control, target in cnots:
        words[:, target] ^= words[:, control]
    assert not (words @ h.T % 2).any()
    assert codes.gf2.rank(words) == 30 - codes.gf2.rank(h)


def test_shared_sums_beat_plain_elimination():
    random, size = np.random.default_rng(0), 200
    rows = [1 << index for index in range(size)]
    for a, b in (random.permutation(size)[:2] for _ in range(20_000)):
        rows[a] ^= rows[b]
    gates, leading = reduce_to_permutation(rows)
    for source, target in gates:
        rows[target] ^= rows[source]
    assert rows == [1 << bit for bit in leading]
    assert len(gates) < size**2 / 4


@given(stabilizer_codes(), st.sampled_from(["parallel", "serial"]), st.sampled_from([None, 1, 2]))
def test_syndrome_circuits_measure_each_generator_and_nothing_else(code, schedule, ancillas):
    circuit = syndrome_circuit(code, schedule=schedule, ancillas=ancillas)
    assert circuit.num_qubits == code.n + min(ancillas or 99, code.matrix.shape[0])
    prepared = stim.Circuit(f"R {' '.join(map(str, range(code.n, circuit.num_qubits)))}") + circuit
    for index, text in enumerate(code.paulis()):
        assert prepared.has_flow(stim.Flow(input=stim.PauliString(text), measurements=[index]))
    for logical in map(pauli, [*code.logical_x, *code.logical_z]):
        assert prepared.has_flow(stim.Flow(input=logical, output=logical))


@pytest.mark.parametrize(
    "spec", [QUARTER, "unicycle:n=74", "shor", "surface:d=5", "construction-n"]
)
def test_css_layers_meet_the_colouring_bound(spec):
    code = codes.from_spec(spec)
    circuit = syndrome_circuit(code)
    bound = sum(max(h.getnnz(axis=0).max(), h.getnnz(axis=1).max()) for h in (code.hx, code.hz))
    assert gate_counts(circuit).two_qubit_gates == code.hx.nnz + code.hz.nnz
    assert gate_counts(circuit).two_qubit_depth == circuit.num_ticks - 1 <= bound


def test_only_independent_or_chosen_generators():
    code = codes.unicycle(74)
    assert syndrome_circuit(code, independent=True).num_measurements == 74 - 18
    circuit = qcircuits.experiment_circuit(codes.steane(), error="X0*Z6", checks=[5, 4, 0])
    assert circuit.compile_sampler().sample(3).tolist() == [[True, False, True]] * 3


def test_a_noisy_experiment_runs_in_stim():
    circuit = qcircuits.experiment_circuit(codes.three_qubit(), p=0.2, noise="bit-flip")
    assert circuit.compile_detector_sampler(seed=0).sample(20_000).mean() == pytest.approx(
        0.32, abs=0.02
    )


@pytest.mark.parametrize("spec", [*FAMILY_SAMPLES, "five-qubit", "shor"])
def test_the_cross_check_passes_and_covers_both_outcomes(spec):
    report = qcircuits.cross_check(codes.from_spec(spec), shots=8)
    assert all(line.cases and not line.mismatches for line in report)
    assert any("Qiskit" in line.what for line in report) == (spec in ("five-qubit", "shor"))


@given(stabilizer_codes(most_qubits=3))
def test_the_cross_check_passes_on_random_codes(code):
    assert not any(line.mismatches for line in qcircuits.cross_check(code, shots=4))


@pytest.mark.parametrize("spec", FAMILY_SAMPLES)
def test_the_cross_check_fails_with_one_gate_removed(spec):
    code = codes.from_spec(spec)
    lines = str(syndrome_circuit(code)).splitlines()
    index = next(i for i, line in enumerate(lines) if line.startswith("CZ"))
    lines[index] = lines[index].rsplit(maxsplit=2)[0]
    report = qcircuits.cross_check(code, shots=16, circuit=stim.Circuit("\n".join(lines)))
    assert report[0].mismatches
    assert report[1].mismatches


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"error": "X7"}, "qubit 7"),
        ({"error": "XX"}, "2 letters"),
        ({"error": "X1", "p": 0.1}, "both"),
        ({"p": 0.1, "noise": "gaussian"}, "cannot hold"),
        ({"p": 0.1, "noise": "circuit"}, "memory"),
        ({"ancillas": 0}, "at least 1"),
        ({"checks": [0, 0]}, "twice"),
    ],
)
def test_bad_experiments_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        qcircuits.experiment_circuit(codes.steane(), **options)
