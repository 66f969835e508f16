"""Programs compile into circuits that do what the logical ones do."""

import numpy as np
import pytest
import stim
from gauntlet.programs import draw_program, on_blocks
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from samples import stabilizer_codes

import codes
import qcircuits
from codes import InputError
from qcircuits.gates import Move, matrix_of
from qcircuits.programs import Program, _machine


def mismatches(code, program, **options):
    program = stim.Circuit(program) if isinstance(program, str) else program
    report = qcircuits.cross_check(code, program=program, shots=4, **options)
    return [line.what for line in report if line.mismatches]


def parities(circuit, shots=20):
    """Of the observables' results as they stand, with no reference sample taken off."""
    results = circuit.compile_sampler(seed=0).sample(shots)
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    return converter.convert(measurements=results, separate_observables=True)[1]


def every(gate, count, first=0):
    return f"{gate} {' '.join(map(str, range(first, first + count)))}\n"


def between(gate, k, control=0, target=1):
    return f"{gate} " + " ".join(f"{control * k + q} {target * k + q}" for q in range(k)) + "\n"


@pytest.fixture(scope="module")
def bb72():
    code = codes.from_spec("bb72")
    return code, qcircuits.cheap_gates(code)


@settings(max_examples=60)
@given(stabilizer_codes(), st.integers(0, 2**32), st.sampled_from(["light", "standard"]))
def test_random_programs_on_random_codes(code, seed, logicals):
    assume(code.k)
    program = draw_program(np.random.default_rng(seed), code, logicals)
    assert not mismatches(code, program, logicals=logicals)
    circuit = qcircuits.compile_program(code, program, logicals=logicals)
    circuit.detector_error_model()  # which refuses any that is random
    assert circuit.num_observables == program.missing_detectors().num_detectors


@pytest.mark.parametrize("seed", range(6))
def test_any_clifford_circuit_on_steane_blocks_gives_its_own_parities(seed):
    random, pairs = np.random.default_rng(seed), ["CX", "CZ", "CY", "SWAP", "ISWAP", "SQRT_XX"]
    gates = stim.Circuit()
    for _ in range(6):
        for _ in range(4):
            gates.append(random.choice(["H", "S", "C_XYZ", "SQRT_Y", "Y"]), [random.integers(10)])
            gates.append(random.choice(pairs), random.permutation(10)[:2])
        gates.append("TICK")
    flips = random.integers(2, size=10)
    program = stim.Circuit("I 9\n" + "".join(f"X {q}\n" for q in np.flatnonzero(flips)))
    program += gates + gates.inverse() + stim.Circuit(every("M", 10))
    for qubit in range(10):
        program.append("OBSERVABLE_INCLUDE", stim.target_rec(qubit - 10), qubit)
    assert (parities(qcircuits.compile_program(codes.steane(), program)) == flips).all()


@pytest.mark.parametrize("fault", ["frame", "mending"])
def test_check_sees_a_wrong_sign(monkeypatch, fault):
    code = codes.from_spec("colour:d=5")
    if fault == "frame":
        monkeypatch.setattr(_machine.Machine, "_undo_frame", lambda *_: None)
    else:
        monkeypatch.setattr("qcircuits.steps._gates._paulis", lambda *_: [])
    found = mismatches(code, "RX 0\nTICK\nS 0\nTICK\nS_DAG 0\nTICK\nMX 0")
    assert any("signs" in what for what in found)
    assert any("detector" in what for what in found) == (fault == "mending")


def test_a_product_is_found_however_it_is_written(bb72):
    code, found = bb72
    first, second, fold = (gate.logical for gate in (*found.gates[-2:], found.folds[0]))
    cnot = between("CX", 12)
    products = [
        on_blocks(first + second + first, [0], 12),
        on_blocks(first + fold + second, [1], 12),
        on_blocks(first, [0], 12) + cnot + on_blocks(second, [1], 12),
        cnot + between("CX", 12, 1, 0) + between("CX", 12, 2, 1),
    ]
    for text in products:
        scrambled = stim.Tableau.from_circuit(stim.Circuit(text)).to_circuit()
        program = stim.Circuit(f"TICK\n{scrambled}\nTICK")
        assert not Program(code, program).written("both").measured_gates
        assert not mismatches(code, program)


def moves_in(code, text, **options):
    script = Program(code, stim.Circuit(text), **options).written("both").script
    steps = [step for layer in script.layers for step, _ in layer]
    gates = (own.gate for step in steps for own in getattr(step, "operations", ()))
    return [gate for gate in gates if "noiseless" not in gate]


def test_a_layer_is_one_operation():
    steane = codes.steane()
    assert moves_in(steane, "H 0\nS 0\nS 0\nH 0\nCX 0 1 0 1\nTICK") == []
    assert moves_in(steane, "H 1\nCX 0 1\nH 1\nTICK") == ["CZ"]
    assert moves_in(steane, "CX 0 1 1 0 0 1\nTICK") == ["I_ERROR[permuted](0)"]


def test_many_blocks_are_taken_as_written_even_qubit_by_qubit():
    code = codes.from_spec("toric:d=3")
    text = "".join(f"CX {2 * b + q} {2 * b + q + 2}\n" for q in range(2) for b in range(11))
    assert moves_in(code, text + "TICK") == ["CX"] * 11
    assert not mismatches(code, text + "TICK")


@pytest.mark.parametrize("spec", ["bicycle:n=60,m=20,weight=8", "unicycle:n=22"])
def test_the_papers_codes_have_h_s_and_cnot(spec):
    code = codes.from_spec(spec)
    found = qcircuits.cheap_gates(code)
    h, s = (next(g for g in found.gates if g.name == f"{n} on every qubit") for n in "HS")
    layers = [f"{h.logical}\n", f"{s.logical}\n", between("CX", code.k)]
    text = "TICK\n".join([every("R", 2 * code.k), *layers, every("M", 2 * code.k)])
    assert not mismatches(code, text)
    assert moves_in(code, text) == ["H", "S", "CX"]


def test_a_memory_is_the_simplest_program():
    code = codes.from_spec("toric:d=3")
    for noise in ("circuit", "circuit:model=si1000", "circuit:erasure=0.5", "phenomenological"):
        options = {"p": 0.001, "noise": noise}
        program = stim.Circuit("RX 0 1\nTICK\nTICK\nTICK\nMX 0 1")
        program += stim.Circuit("OBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]")
        for basis in (None, "both"):
            ours = qcircuits.compile_program(
                code, program, basis=basis, logicals="standard", **options
            )
            assert ours == qcircuits.memory_circuit(code, basis=basis or "X", **options)


def test_paulis_cost_nothing():
    def faults(text):
        circuit = qcircuits.compile_program(codes.steane(), stim.Circuit(text), p=0.001)
        return circuit.detector_error_model(), parities(circuit)[0].tolist()

    plain, flipped = faults("TICK\nTICK\nM 0"), faults("TICK\nY 0\nTICK\nM 0")
    assert plain[0] == flipped[0]
    assert (plain[1], flipped[1]) == ([False], [True])


def test_a_permutation_is_free_unless_the_noise_says_otherwise():
    def moved(noise):
        program = stim.Circuit("TICK\nSWAP 0 1\nTICK\nM 0 1")
        circuit = qcircuits.compile_program(codes.steane(), program, p=0.001, noise=noise)
        return [len(s.targets_copy()) for s in circuit if s.gate_args_copy() == [0.014]]

    assert (moved("circuit"), moved("circuit:permutation=14")) == ([], [14])


@pytest.mark.parametrize(
    ("text", "rounds"),
    [
        ("R 0\nM 0", 1),
        ("R 0 1\nH 0\nX 1\nCX 0 1\nM 0 1", 3),
        ("H 0\nH 0\nM 0", 2),
        ("CX 0 1 1 2\nM 0 1 2", 2),
        ("R 0\nTICK\nTICK\nM 0\nTICK", 2),
        ("X 0\nM 0", 1),
        ("RX 0\nM 0\nX 1\nM 1", 1),
        ("R 0\nTICK\nMR 0\nRX 0\nTICK\nMX 0", 2),
    ],
)
def test_rounds(text, rounds):
    assert Program(codes.steane(), stim.Circuit(text)).written().script.rounds == rounds


def test_hadamards_at_the_ends_choose_the_basis_on_a_code_without_them():
    code = codes.from_spec("rotated-surface:d=3")
    shor, text = codes.shor(), "R 0\nX 0\nH 0\nTICK\nH 0\nM 0"
    circuit = qcircuits.compile_program(shor, stim.Circuit(text))
    assert circuit == qcircuits.compile_program(shor, stim.Circuit("RX 0\nZ 0\nTICK\nMX 0"))
    assert parities(circuit).all()
    assert "H" in moves_in(code, text)


def test_part_of_a_block_may_be_used(bb72):
    code, found = bb72
    assert not mismatches(code, "RX 0 5\nTICK\nZ 5\nTICK\nMX 5 0", logicals=found.basis)


def test_logicals_may_have_signs_and_checks_in_them():
    logicals = ["-XXXXXXX"], ["ZZZZZZZ"]
    assert not mismatches(codes.steane(), "H 0\nS 0\nS 0\nH 0\nM 0", logicals=logicals)
    with pytest.raises(InputError, match="logical X0 is not made of Xs"):
        Program(codes.steane(), stim.Circuit("M 0"), (["YYYYYYY"], ["ZZZZZZZ"]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("M 0\nCX 1 rec[-1]", "the program"),
        ("MPP X0*X0", "Paulis cancel"),
        ("MPAD 1\nM 0", "MPAD 1, and a program can have no padded"),
        ("X_ERROR(0.1) 0\nM 0", "has noise, such as X_ERROR"),
        ("RX 0\nTICK\nM 0\nDETECTOR rec[-1]", "detector 0 of the program is random"),
        ("M 0\nOBSERVABLE_INCLUDE(0) X0", "has Paulis in an observable"),
        ("CX sweep[0] 0\nM 0", "sweep bits. Leave it out"),
        ("TICK", "does nothing"),
        ("M 9999999", "past the limit"),
        ("I 0\nREPEAT 1000000 {\nTICK\n}", "past the limit"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        qcircuits.compile_program(codes.from_spec("toric:d=3"), stim.Circuit(text))


def test_a_moves_matrix_is_that_of_its_tableau(bb72):
    code, found = bb72
    fold = stim.Circuit("\n".join(str(s) for s in found.folds[0].physical if s.name in ("S", "CZ")))
    move = Move(code, found.basis, fold, np.arange(72))
    assert np.array_equal(move.matrix, matrix_of(move.logical, 12))
    assert move.logical == stim.Tableau.from_circuit(found.folds[0].logical)
