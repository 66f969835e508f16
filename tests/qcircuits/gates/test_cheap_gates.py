"""Each claim is checked in Stim's tableau simulator, on logical qubits entangled with others."""

import json

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from samples import stabilizer_codes

import codes
import qcircuits
from qcircuits.gates._text import tableau_circuit


def operators(code, basis):
    return [
        [stim.PauliString(code.n) * stim.PauliString(text) for text in own]
        for own in basis.paulis()
    ]


def assert_does_what_it_says(code, basis, physical, logical, blocks):
    data, k = blocks * code.n, blocks * code.k

    def on_each_block(paulis):
        blank = stim.PauliString(code.n)
        return [blank * b + own + blank * (blocks - 1 - b) for b in range(blocks) for own in paulis]

    def encoded(pauli):
        product = stim.PauliString(data) * pauli.sign
        for qubit in pauli.pauli_indices():
            product *= [xs[qubit], 1j * xs[qubit] * zs[qubit], zs[qubit]][pauli[qubit] - 1]
        return product

    checks = on_each_block([stim.PauliString(text) for text in code.paulis()])
    xs, zs = map(on_each_block, operators(code, basis))
    singles = [stim.PauliString(k) * stim.PauliString(f"{p}{q}") for p in "XZ" for q in range(k)]
    simulator = stim.TableauSimulator()
    pairs = [encoded(own) + own for own in singles]
    simulator.set_state_from_stabilizers(checks + pairs, allow_redundant=True)
    simulator.do(physical)
    for expected in checks + [encoded(own.after(logical)) + own for own in singles]:
        assert simulator.peek_observable_expectation(expected) == 1


def assert_all_do(code, logicals):
    found = qcircuits.cheap_gates(code, logicals)
    for gate in filter(None, [*found.gates, *found.folds, found.between_blocks]):
        assert_does_what_it_says(code, found.basis, gate.physical, gate.logical, gate.blocks)
    return found


@given(stabilizer_codes(), st.sampled_from(["light", "standard", "negated"]))
def test_the_gates_of_random_codes(code, logicals):
    if logicals == "negated":
        zs, xs = codes.logical_basis(code).paulis()
        logicals = ["-" + text for text in xs], zs
    if code.k:
        assert_all_do(code, logicals)
    else:
        with pytest.raises(codes.InputError, match="k=0"):
            qcircuits.cheap_gates(code, logicals)


@pytest.mark.parametrize(
    "spec",
    ["bicycle:n=60,m=20,weight=6", "unicycle:n=22", "construction-n:m=20,weight=3", "colour:d=5"],
)
def test_a_dual_containing_code_has_h_s_and_cnot(spec):
    found = assert_all_do(codes.from_spec(spec), "light")
    assert [gate.name for gate in found.gates[:2]] == ["H on every qubit", "S on every qubit"]
    k = len(found.basis.x)
    cnots = stim.Circuit("".join(f"CX {qubit} {k + qubit}\n" for qubit in range(k)))
    assert found.between_blocks.logical.to_tableau() == cnots.to_tableau()


def test_a_css_code_with_a_mixed_generator():
    checks = [stim.PauliString(text) for text in codes.steane().paulis()]
    checks[0] *= -checks[3]
    found = assert_all_do(codes.from_paulis(map(str, checks)), "light")
    assert found.folds
    assert found.between_blocks


@pytest.mark.parametrize("spec", ["bb72", "toric:d=4", "surface:d=3"])
def test_folds(spec):
    found = assert_all_do(codes.from_spec(spec), "light")
    assert found.folds
    assert all("CZ" in str(gate.physical) for gate in found.folds)


@pytest.mark.parametrize(("spec", "order"), [("five-qubit", 6), ("bb108", 36), ("toric:d=4", 4)])
def test_the_listed_gates_make_a_group_of_the_stated_order(spec, order, cli):
    report = json.loads(cli(f"logical {spec} --json")[1])
    k = len(report["logical_x"])
    gates = [stim.Circuit(f"I {k - 1}\n{own['logical']}").to_tableau() for own in report["gates"]]
    seen, pending = set(), [stim.Tableau(k)]
    while pending:
        element = pending.pop()
        if (key := b"".join(part.tobytes() for part in element.to_numpy()[:4])) not in seen:
            seen.add(key)
            pending += [element.then(gate) for gate in gates]
    assert len(seen) == report["logical_order"] == order


@given(
    st.integers(1, 12),
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 11), st.integers(0, 11)), max_size=80),
)
def test_any_clifford_gate_becomes_a_circuit(count, gates):
    circuit = stim.Circuit(f"I {count - 1}")
    for kind, one, other in gates:
        if kind < 3:
            circuit.append("HSX"[kind], [one % count])
        elif (one - other) % count:
            circuit.append(["CX", "SWAP"][kind - 3], [one % count, other % count])
    made = stim.Circuit(f"I {count - 1}") + tableau_circuit(circuit.to_tableau())
    assert made.to_tableau() == circuit.to_tableau()


@given(
    stabilizer_codes(),
    st.sampled_from(["sparse", "shallow"]),
    st.sampled_from(["light", "standard"]),
)
def test_an_encoder_takes_each_input_to_its_logical_qubit(code, method, logicals):
    encoder = qcircuits.Encoder(code, method=method, logicals=logicals)
    simulator, wanted = stim.TableauSimulator(), [stim.PauliString(own) for own in code.paulis()]
    xs, zs = operators(code, codes.logical_basis(code, logicals))
    for number, qubit in enumerate(encoder.inputs.tolist()):
        simulator.do(stim.Circuit(f"H {qubit}\nCX {qubit} {code.n + number}"))
        wanted += [own[number] + stim.PauliString(f"{p}{number}") for p, own in zip("XZ", (xs, zs))]
    simulator.do(encoder.circuit)
    assert all(simulator.peek_observable_expectation(own) == 1 for own in wanted)


def test_the_printed_basis_can_be_given_back(cli, tmp_path):
    (tmp_path / "basis.json").write_text(cli("logical bb72 --json")[1])
    shown = cli("logical bb72 --logicals basis.json")[1]
    assert "given logical operators, of weight 6 to 8" in shown
    encoder = "circuit bb72 --kind encoder --format qasm3"
    mine, ours = (cli(f"{encoder} --logicals {own}")[1] for own in ("basis.json", "light"))
    assert mine == ours != cli(encoder)[1]
