"""`logical`."""

from typing import TYPE_CHECKING

from qcircuits.cli import _options as shared
from qcircuits.cli._output import load_code, print_json, print_table, remark

if TYPE_CHECKING:
    import stim

    from qcircuits import CheapGate, CheapGates

_ROWS, _TERMS, _IMAGES = 16, 12, 4  # that a terminal shows


def logical(
    code: shared.Code,
    logicals: shared.Logicals = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Print light logical operators, and the cheap gates with what each does to them."""
    import qcircuits
    from codes.support import printable

    loaded = load_code(code, layout)
    found = qcircuits.cheap_gates(loaded, "light" if logicals is None else logicals)
    if as_json:
        print_json(found.as_dict())
    else:
        print(f"{printable(loaded.name)}  [[{loaded.n},{loaded.k}]]")
        _print_basis(found)
        _print_gates(found, loaded.k)
        remark("--json gives every operator whole, and each gate as a circuit.")
    for doubt in found.doubts:
        remark(f"warning: {doubt}.")


def _print_basis(found: "CheapGates") -> None:
    weights, k = found.basis.weights, len(found.basis.x)
    spread = " to ".join(map(str, sorted({weights.min(), weights.max()})))
    print(f"{found.basis.name} logical operators, of weight {spread}")
    rows = [
        (f"{letter}{qubit}", weight, _shortened(text))
        for letter, own, texts in zip("XZ", weights, found.basis.paulis())
        for qubit, weight, text in zip(range(_ROWS), own, texts)
    ]
    print_table([("logical", "weight", "on the data qubits"), *rows], left=3)
    if k > _ROWS:
        print(f"and {k - _ROWS:,} more pairs")


def _print_gates(found: "CheapGates", k: int) -> None:
    order = found.logical_order
    made = "too many logical gates to count" if order is None else f"{order:,} logical gates"
    made = "no logical gate" if order == 1 else made
    print(f"\nThe permutations and one-qubit gates make {made}, Paulis aside.")
    gates = [*found.gates[:_ROWS], *found.folds, *filter(None, [found.between_blocks])]
    rows = [(gate.name, _action(gate, k)) for gate in gates]
    if rows:
        print_table([("gate", "on the logical qubits"), *rows], left=2)
    if len(found.gates) > _ROWS:
        print(f"and {len(found.gates) - _ROWS:,} more symmetries")
    if not found.complete:
        print("There may be other symmetries: the search sees those that permute light checks.")


def _action(gate: "CheapGate", k: int) -> str:
    """The first few operators that it changes."""
    changes = []
    for qubit in range(gate.blocks * k):
        own = qubit // gate.blocks + qubit % gate.blocks * k  # each block's first, and so on
        for letter, image in zip("XZ", map(_text, gate.images(own))):
            changes += [f"{letter}{own} -> {image}"] * (image != f"{letter}{own}")
        if len(changes) > _IMAGES:
            return ", ".join([*changes[:_IMAGES], "..."])
    return ", ".join(changes)


def _text(pauli: "stim.PauliString") -> str:
    terms = "*".join(f"{'IXYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
    return "-" * (pauli.sign == -1) + _shortened(terms, _IMAGES)


def _shortened(product: str, most: int = _TERMS) -> str:
    terms = product.split("*", most)
    return "*".join([*terms[:most], *["..."] * (len(terms) > most)])
