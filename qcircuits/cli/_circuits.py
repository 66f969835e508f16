"""`circuit`, `schedule` and `check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import emit, load_code, print_json, print_table, remark, search_bar

_QUICK_TO_LOAD = 1000  # measurements, each of which comes with about ten statements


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
    ancillas: shared.Ancillas = None,
    native: shared.Native = None,
    barriers: Annotated[
        bool, Option("--barriers", help="In QASM, keep the layers apart for a transpiler.")
    ] = False,
    coordinates: Annotated[
        bool, Option("--coordinates", help="Place the qubits as in the code's natural layout.")
    ] = False,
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
        list[str] | None, Option(help="Of a circuit's file: give these no noise.")
    ] = None,
    perfect_steps: Annotated[
        list[str] | None, Option(help="Of a circuit's file: likewise, as in 0,-1.")
    ] = None,
    detectors: shared.Detectors = None,
    layout: shared.Layout = None,
) -> None:
    """Compile a code into a circuit, or convert a Stim or QASM file and add noise to it.

    Data qubit i is qubit i, and ancillas follow.
    """
    from codes import InputError
    from qcircuits.checking import distance_remarks
    from qcircuits.circuits import basis_name, build_circuit, converted_file
    from qcircuits.export import CIRCUIT_FORMATS, ExportOptions, circuit_format
    from qcircuits.importing import users_circuit
    from qcircuits.programs import build_program
    from qcircuits.sampling import circuit_among

    format = circuit_format(format, out)
    options = shared.given(
        method=method,
        logicals=logicals,
        schedule=schedule,
        ancillas=ancillas,
        native=native,
        coordinates=coordinates or None,
        independent=independent or None,
        reset=reset or None,
        checks=shared.numbers(checks, int, "--checks"),
        p=0.0 if p is None and noise and drop_noise else p,
        noise=noise,
        error=error,
        rounds=shared.rounds(rounds),
        basis=basis and basis_name(basis),
    )
    perfect = shared.given(
        perfect_qubits=shared.numbers(perfect_qubits, int, "--perfect-qubits"),
        perfect_steps=shared.numbers(perfect_steps, int, "--perfect-steps"),
    )
    write, how = CIRCUIT_FORMATS[format], ExportOptions(drop_noise, barriers)
    if barriers and format == "stim":
        raise InputError("--barriers is for QASM and drawings. Stim's format has its TICKs.")
    if (file := circuit_among(code)) is not None:
        options |= perfect | shared.given(program=program, kind=kind)
        converted, remarks = converted_file(given := users_circuit(file, detectors), options)
        if given.is_imported and format.startswith("qasm"):
            remarks.append(
                "warning: it is written in h, s and cx, without delays, so its noise may differ. "
                "To keep a routed circuit with its detectors, write it as .stim."
            )
        emit(write(converted, max(converted.num_qubits, 1), how), out)
        return remark("\n".join(remarks)) if remarks else None
    if detectors:
        raise InputError("--detectors is for a circuit in QASM, and none is given. Leave it out.")
    loaded = load_code(code, layout)
    if program:
        built, data, remarks = build_program(
            loaded, program, shared.given(kind=kind) | options | perfect
        )
    else:
        built, remarks = build_circuit(loaded, kind or "syndrome", options | perfect)
        data = loaded.n
    emit(write(built, data, how), out)
    if format.startswith("qasm") and built.num_observables:
        remarks.append("its detectors are in its comments, so `qcircuits decode` takes this file")
    elif format != "stim" and built.num_detectors:
        why = ", as it has no observable to decode" * format.startswith("qasm")
        remarks.append(f"its detectors are left out of {format}{why}")
    elif (program or kind == "memory") and (drop_noise or not (p or noise)):
        remarks.append("decode its shots with a circuit of the same --noise, which orders its bits")
    if format == "qasm3" and built.num_measurements > _QUICK_TO_LOAD:
        remarks.append("Qiskit may take minutes to load so much QASM 3, and seconds for qasm2")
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
    code: Annotated[
        list[str],
        shared.subject_argument("A code; an exported circuit; or a code and then its circuit."),
    ],
    circuit: Annotated[
        Path | None, Option(help="A syndrome circuit or a memory, exported and perhaps transpiled.")
    ] = None,
    detectors: shared.Detectors = None,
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

    With --program, check that its physical circuit does what the logical one says. With
    --detectors, check that a transpiled circuit gives the results of its original.
    """
    import qcircuits
    from qcircuits.sampling import circuit_among

    if circuit is None and circuit_among(code[-1]) is not None:
        code, circuit = code[:-1], Path(code[-1])
    report = qcircuits.cross_check(
        load_code(code, layout) if code else None,
        shots=shots,
        seed=seed,
        circuit=circuit,
        program=program,
        logicals=logicals,
        detectors=detectors,
    )
    failed = any(line.mismatches for line in report)
    if as_json:
        print_json([asdict(line) for line in report])
    else:
        rows = [(line.what, line.cases, line.mismatches) for line in report]
        print_table([("compared", "cases", "mismatches"), *rows], left=1)
        print("FAILED" if failed else "All agree.")
    raise Exit(int(failed))
