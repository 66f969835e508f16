"""`list` and `code`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import load_code, print_json, print_table

if TYPE_CHECKING:
    from codes.support import Record


def list_names() -> None:
    """Show all codes, noise channels and decoders, with their parameters."""
    from codes.families import FAMILIES
    from codes.formats import FROM_FILES
    from codes.support import specs
    from decoders import DECODERS
    from qcircuits.noise import CHANNELS

    tables: Record = {
        "Codes": FAMILIES,
        "Codes from your own files": FROM_FILES,
        "Noise (--noise)": CHANNELS,
        "Decoders (--decoder)": DECODERS,
    }
    for heading, table in tables.items():
        print(f"{heading}:")
        for name, entry in table.items():
            print(f"  {name:<24}{specs.summary(entry)}")
            if usage := specs.usage(entry):
                print(f"  {'':<26}{usage}")
        print()
    print(
        "Write parameters after a colon, and lists with +: "
        "generalised-bicycle:size=23,a=0+5+8+12,b=0+1+5+7"
    )


def code(
    code: shared.Code,
    as_json: shared.Json = False,
    out: Annotated[
        Path | None,
        Option(help="Save the code: .json, .alist, .mtx, .npz or .txt (Pauli strings)."),
    ] = None,
    out_z: Annotated[
        Path | None, Option(help="Save the Z checks here, and the X checks to --out.")
    ] = None,
    format: Annotated[
        str | None, Option(help="json, alist, mtx, npz or pauli, if not by suffix.")
    ] = None,
    picture: Annotated[
        Path | None, Option(help="Draw the check matrix: .png, .svg or .pdf.")
    ] = None,
    tanner: Annotated[Path | None, Option(help="Draw the Tanner graph of a small code.")] = None,
    distance_seconds: Annotated[
        float, Option(help="Time for the distance search; 0 skips it.")
    ] = 2,
    layout: shared.Layout = None,
) -> None:
    """Print a code's parameters, and save or draw it."""
    import codes
    import qcircuits
    from codes.support import printable

    if out is None and (out_z or format):
        raise codes.InputError("--out-z and --format need --out. Give the file to write.")
    loaded = load_code(code, layout)
    if out:
        codes.save(loaded, out, out_z, format=format)
    if picture:
        qcircuits.draw_matrix(loaded, picture)
    if tanner:
        qcircuits.draw_tanner_graph(loaded, tanner)
    report = codes.describe(loaded, seconds=distance_seconds)
    if as_json:
        return print_json(report)
    print(
        f"{printable(report['name'])}\n[[{report['n']},{report['k']}]] {report['kind']} code, rate "
        f"{report['rate']:.4g}"
    )
    rows = []
    for name, graph in report["graphs"].items():
        weights = (
            f"row weight {_spread(graph['row_weight'])}, column weight "
            f"{_spread(graph['column_weight'])}"
        )
        rows.append(
            (
                f"{name} checks",
                f"{graph['checks']}; {weights}; {graph['four_cycles']:,} four-cycles",
            )
        )
    if report["distance"]:
        bound = "{} (exact)" if report["distance_exact"] else "at most {} (an upper bound)"
        bound += "; still falling, so raise --distance-seconds" * report["distance_falling"]
        rows += [("distance", bound.format(report["distance"])), ("witness", report["witness"])]
    print_table([*rows, ("fingerprint", report["fingerprint"])], left=2)


def _spread(weights: dict[str, float]) -> str:
    if weights["min"] == weights["max"]:
        return str(weights["min"])
    return "{min} to {max} (mean {mean:.2f}, s.d. {std:.2f})".format(**weights)
