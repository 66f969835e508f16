"""`circuit`, `schedule` and `check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import emit, load_code, print_json, print_table, remark, search_bar


def circuit(
    code: shared.Code,
    kind: Annotated[
        str | None,
        Option(help="encoder, unencoder, syndrome, experiment or memory.  [default: syndrome]"),
    ] = None,
    program: shared.Program = None,
    format: Annotated[
        str | None,
        Option(help="stim, qasm2, qasm3, text, svg or png.  [default: by --out's suffix, or stim]"),
    ] = None,
    out: Annotated[Path | None, Option(help="Write here, not to standard output.")] = None,
    method: Annotated[
        str | None, Option(help="The encoder: sparse, shallow or paper.  [default: sparse]")
    ] = None,
    logicals: Annotated[
        str | None,
        Option(
            help="The basis of a program or of an encoder's inputs: light, standard, or a file."
        ),
    ] = None,
    schedule: Annotated[
        str | None,
        Option(
            help=f"{shared.SCHEDULE_HELP} For --kind syndrome, also parallel layers, or serial "
            "as in the paper.  [default: parallel; for a memory, auto]"
        ),
    ] = None,
    ancillas: Annotated[int | None, Option(help="Reuse this many ancillas.")] = None,
    independent: Annotated[
        bool, Option("--independent", help="Skip redundant generators.")
    ] = False,
    reset: Annotated[
        bool, Option("--reset", help="Reset the ancillas first, so that the round can be repeated.")
    ] = False,
    checks: Annotated[
        list[str] | None, Option(help="Measure only these generators: 0,1,5.")
    ] = None,
    p: Annotated[
        float | None, Option("--p", help="Noise level of an experiment, a memory or a program.")
    ] = None,
    noise: Annotated[
        str | None, Option(help="[default: depolarizing; for a memory or a program, circuit]")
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
    perfect_qubits: Annotated[
        list[str] | None, Option(help="Of a .stim file: give these no noise.")
    ] = None,
    perfect_steps: Annotated[
        list[str] | None, Option(help="Of a .stim file: likewise, as in 0,-1.")
    ] = None,
    layout: shared.Layout = None,
) -> None:
    """Compile a code into a circuit, or add noise to a .stim file.

    Data qubit i is qubit i, and ancillas follow.
    """
    from qcircuits.checking import distance_remarks
    from qcircuits.circuits import basis_name, build_circuit, noisy_file
    from qcircuits.export import CIRCUIT_FORMATS, circuit_format
    from qcircuits.from_stim import read_stim, stim_kind
    from qcircuits.programs import build_program
    from qcircuits.sampling import is_spec

    format = circuit_format(format, out)
    options = shared.given(
        method=method,
        logicals=logicals,
        schedule=schedule,
        ancillas=ancillas,
        independent=independent or None,
        reset=reset or None,
        checks=shared.numbers(checks, int, "--checks"),
        p=0.0 if p is None and noise and drop_noise else p,
        noise=noise,
        error=error,
        rounds=rounds,
        basis=basis and basis_name(basis),
    )
    perfect = shared.given(
        perfect_qubits=shared.numbers(perfect_qubits, int, "--perfect-qubits"),
        perfect_steps=shared.numbers(perfect_steps, int, "--perfect-steps"),
    )
    if len(code) == 1 and not is_spec(code[0]) and stim_kind(code[0]):
        noisy = noisy_file(
            code[0], read_stim(code[0]), options | perfect | shared.given(program=program)
        )
        return emit(CIRCUIT_FORMATS[format](noisy, noisy.num_qubits, drop_noise), out)
    loaded = load_code(code, layout)
    if program:
        built, data, remarks = build_program(
            loaded, program, shared.given(kind=kind) | options | perfect
        )
    else:
        built, remarks = build_circuit(loaded, kind or "syndrome", options | perfect)
        data = loaded.n
    emit(CIRCUIT_FORMATS[format](built, data, drop_noise), out)
    if format != "stim" and built.num_detectors:
        remarks.append(f"detectors and observables are left out: {format} has none")
    if (program or kind == "memory") and (format != "stim" or drop_noise or not p):
        remarks.append("decode its shots with a circuit of the same --noise, which orders its bits")
    if kind == "memory" and p and distance_seconds:
        remarks += distance_remarks(loaded, options, distance_seconds)
    remark("\n".join(remarks))


def schedule(
    code: shared.Code,
    max_seconds: Annotated[
        float, Option(help="About how long to search, once auto is found.")
    ] = 60,
    seed: Annotated[int, Option(help="Chooses the search's random numbers.")] = 0,
    kind: Annotated[
        str | None, Option(help="Search only among stacked, left-right or interleaved schedules.")
    ] = None,
    noise: Annotated[
        str | None, Option(help="Race them under this, such as circuit:model=si1000.")
    ] = None,
    workers: Annotated[int | None, Option(help="Threads.  [default: one a core]")] = None,
    out: Annotated[Path | None, Option(help="Save it as JSON, for --schedule.")] = None,
    plot: Annotated[Path | None, Option(help="Also draw it: .png, .svg or .pdf.")] = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Search for an order of a round's gates that makes a memory fail less often."""
    import qcircuits
    from codes.support import check_writable, printable
    from qcircuits.checking import schedule_distance_bound
    from qcircuits.pictures import picture_format

    if out:
        check_writable(out)
    if plot:
        picture_format(plot)
    loaded = load_code(code, layout)
    with search_bar() as progress:
        found, gain = qcircuits.search_schedule(
            loaded,
            max_seconds=max_seconds,
            seed=seed,
            kind=kind,
            noise=noise,
            workers=workers,
            progress=progress,
        )
        if out:
            qcircuits.save_schedule(found, out)
        distance = schedule_distance_bound(loaded, found, min(max(max_seconds / 6, 2), 20))
    if as_json:
        bound = {"distance": distance and distance.value, "falling": distance and distance.falling}
        print_json({"name": found.name, "depth": found.depth, **bound, "gain": gain})
    else:
        print(f"{printable(loaded.name)}  [[{loaded.n},{loaded.k}]]")
        rows = [
            ("schedule", found.name),
            ("depth", f"{found.depth} layers of gates a round"),
            ("circuit distance", str(distance or "unknown")),
            ("gain over auto", f"{gain:.2f} times fewer failures, in a short trial"),
        ]
        print_table(rows, left=2)
    if plot:
        qcircuits.draw_schedule(loaded, found, plot)
    if not out:
        remark("Give --out FILE to keep it, and then --schedule FILE to use it.")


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
    program: shared.Program = None,
    logicals: shared.Logicals = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Check that the quantum circuits give the classical syndrome; exit 1 if not.

    With --program, check that its physical circuit does what the logical one says.
    """
    import qcircuits

    report = qcircuits.cross_check(
        load_code(code, layout), shots=shots, seed=seed, program=program, logicals=logicals
    )
    failed = any(line.mismatches for line in report)
    if as_json:
        print_json([asdict(line) for line in report])
    else:
        rows = [(line.what, line.cases, line.mismatches) for line in report]
        print_table([("compared", "cases", "mismatches"), *rows], left=1)
        print("FAILED" if failed else "All agree.")
    raise Exit(int(failed))
