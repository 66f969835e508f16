"""`logical`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import load_code, print_json, print_table, remark

if TYPE_CHECKING:
    import stim

    from codes.support import Record
    from qcircuits import CheapGate, CheapGates, StabilizerCode

_ROWS, _TERMS, _IMAGES = 16, 12, 4  # that a terminal shows


def logical(
    code: shared.Code,
    logicals: shared.Logicals = None,
    measure: Annotated[
        str | None,
        Option(metavar="PRODUCT", help="Instead, find the merged code that measures this: X0*Z3."),
    ] = None,
    schedule: Annotated[
        str | None, Option(help=f"With --measure, that of a block: {shared.SCHEDULE_HELP}")
    ] = None,
    out: Annotated[
        Path | None, Option(help="Save the merged code, in any format of `qcircuits code`.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw its graph: .png, .svg or .pdf.")] = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Print light logical operators, and the cheap gates with what each does to them.

    With --measure, print what it costs to measure a product of them by surgery.
    """
    import qcircuits
    from codes.support import printable

    loaded = load_code(code, layout)
    if measure is not None:
        options = shared.given(logicals=logicals, schedule=schedule)
        return _measure(loaded, measure, options, out, plot, as_json)
    for flag in shared.given(schedule=schedule, out=out, plot=plot):
        raise qcircuits.InputError(f"--{flag} is for a merged code. Give --measure X0 as well.")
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


def _measure(
    code: "StabilizerCode",
    product: str,
    options: "Record",
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    import qcircuits
    from codes.support import check_writable, printable
    from qcircuits.pictures import picture_format

    if out:
        check_writable(out)
    if plot:
        picture_format(plot)
    merged = qcircuits.merged_code(code, product, **options)
    if out:
        qcircuits.save(merged.code, out)
    if as_json:
        print_json(merged.as_dict())
    else:
        edges, weight = len(merged.edges), merged.operator.count("*") + 1
        how = (
            "the merge is proved to lose none"
            if merged.proved
            else "a search finds no lighter operator"
        )
        size, ancillas = f"[[{code.n},{code.k}]]", merged.extra_qubits - edges
        print(f"{printable(code.name)}  {size}, measuring logical {_shortened(merged.product)}")
        rows = [
            ("operator", f"weight {weight}: {_shortened(merged.operator)}"),
            ("merged code", f"[[{merged.code.n},{merged.code.k}]]"),
            (
                "extra qubits",
                f"{merged.extra_qubits}: {edges} for data, and {ancillas} ancillas",
            ),
            ("heaviest check", merged.weight),
            ("depth", f"{merged.schedule.depth} layers of gates a round"),
            ("rounds", merged.rounds),
            ("distance", f"{merged.distance}; {how}"),
        ]
        print_table(rows, left=2)
    if plot:
        qcircuits.draw_merged_code(merged, plot)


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
