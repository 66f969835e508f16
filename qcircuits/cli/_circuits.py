"""`circuit` and `check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import emit, load_code, print_json, print_table, remark


def circuit(
    code: shared.Code,
    kind: Annotated[
        str, Option(help="encoder, unencoder, syndrome, experiment or memory.")
    ] = "syndrome",
    format: Annotated[
        str | None,
        Option(help="stim, qasm2, qasm3, text, svg or png.  [default: by --out's suffix, or stim]"),
    ] = None,
    out: Annotated[Path | None, Option(help="Write here, not to standard output.")] = None,
    method: Annotated[
        str | None, Option(help="The encoder: sparse, shallow or paper.  [default: sparse]")
    ] = None,
    schedule: Annotated[
        str | None, Option(help="parallel layers, or serial as in the paper.  [default: parallel]")
    ] = None,
    ancillas: Annotated[int | None, Option(help="Reuse this many ancillas.")] = None,
    independent: Annotated[
        bool, Option("--independent", help="Skip redundant generators.")
    ] = False,
    checks: Annotated[
        list[str] | None, Option(help="Measure only these generators: 0,1,5.")
    ] = None,
    p: Annotated[
        float | None, Option("--p", help="Noise level of an experiment or a memory.")
    ] = None,
    noise: Annotated[
        str | None, Option(help="[default: depolarizing; for a memory, circuit]")
    ] = None,
    error: Annotated[
        str | None, Option(help="A fixed error for an experiment: IXIZI or X1*Z3.")
    ] = None,
    rounds: shared.Rounds = None,
    basis: shared.Basis = None,
    drop_noise: Annotated[
        bool, Option("--drop-noise", help="Leave noise out, as QASM and drawings must.")
    ] = False,
    distance_seconds: Annotated[
        float, Option(help="Time to bound a noisy memory's distance; 0 skips it.")
    ] = 2,
    layout: shared.Layout = None,
) -> None:
    """Compile a code into a circuit. Data qubit i is qubit i, and ancillas follow."""
    from qcircuits.checking import distance_remarks
    from qcircuits.circuits import build_circuit
    from qcircuits.export import CIRCUIT_FORMATS, circuit_format

    format = circuit_format(format, out)
    loaded = load_code(code, layout)
    options = shared.given(
        method=method,
        schedule=schedule,
        ancillas=ancillas,
        independent=independent or None,
        checks=shared.numbers(checks, int, "--checks"),
        p=p,
        noise=noise,
        error=error,
        rounds=rounds,
        basis=basis and basis.upper(),
    )
    built, remarks = build_circuit(loaded, kind, options)
    emit(CIRCUIT_FORMATS[format](built, loaded.n, drop_noise), out)
    if format != "stim" and built.num_detectors:
        remarks.append(f"detectors and observables are left out: {format} has none")
    if kind == "memory" and p and distance_seconds:
        remarks += distance_remarks(loaded, options, distance_seconds)
    remark("\n".join(remarks))


def check(
    code: shared.Code,
    shots: Annotated[
        int | None,
        Option(
            help="Errors to run through the tableau simulator.  [default: 100, fewer for "
            "large codes]"
        ),
    ] = None,
    seed: Annotated[int, Option(help="Chooses the states and the errors.")] = 0,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Check that the quantum circuits give the classical syndrome; exit 1 if not."""
    import qcircuits

    report = qcircuits.cross_check(load_code(code, layout), shots=shots, seed=seed)
    failed = any(line.mismatches for line in report)
    if as_json:
        print_json([asdict(line) for line in report])
    else:
        rows = [(line.what, line.cases, line.mismatches) for line in report]
        print_table([("compared", "cases", "mismatches"), *rows], left=1)
        print("FAILED" if failed else "All agree.")
    raise Exit(int(failed))
