"""`simulate` and `replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import (
    print_json,
    print_kept,
    print_pairs,
    print_plans,
    print_points,
    print_table,
    progress_bar,
    show_notes,
)
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from codes.support import Record
    from qcircuits.points import Point, Subject


def simulate(
    code: Annotated[
        list[str],
        Argument(
            metavar="CODE",
            help="Specs, code files, circuits (Stim's or QASM) and error models; or a .toml sweep. "
            "Two plain matrices are one code.",
        ),
    ],
    p: Annotated[
        list[str] | None, Option("--p", help="Noise levels: 0.03,0.04 or 0.01:0.05:0.01.")
    ] = None,
    noise: shared.Noises = None,
    decoder: shared.Decoders = None,
    custom_decoders: shared.CustomDecoders = None,
    weight: Annotated[
        list[str] | None, Option(help="Errors of exactly these weights: 70,80.")
    ] = None,
    rounds: Annotated[list[str] | None, Option(metavar="N|d,...", help=shared.ROUNDS_HELP)] = None,
    basis: Annotated[
        list[str] | None,
        Option(help="Of a memory: Z, X or both.  [default: Z]  Of a program: both, or none."),
    ] = None,
    schedule: Annotated[
        list[str] | None, Option(help=f"Of a memory: {shared.SCHEDULE_HELP}  [default: auto]")
    ] = None,
    program: Annotated[
        list[Path] | None, Option(help=f"{shared.PROGRAM_HELP} It may be given several times.")
    ] = None,
    logicals: shared.Logicals = None,
    detectors: shared.Detectors = None,
    ancillas: Annotated[
        list[str] | None, Option(help="Use only this many for each block, in turns: 2,4.")
    ] = None,
    native: shared.Native = None,
    shots: Annotated[int | None, Option(help="Stop a point at exactly this many shots.")] = None,
    max_errors: Annotated[
        int | None, Option(help="Stop a point once it has this many errors.")
    ] = None,
    max_seconds: Annotated[
        float | None,
        Option(
            help="Stop a point after this much worker time on shots. That leaves out compiling, "
            "finding a schedule, and building and calibrating the point's decoder."
        ),
    ] = None,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    out: shared.Stats = None,
    save_failures: Annotated[
        Path | None, Option(help="Append failing shots here, for `replay`.")
    ] = None,
    plot: Annotated[
        Path | None,
        Option(help="Also draw the curves, or with --discard its own: .png, .svg or .pdf."),
    ] = None,
    stages: Annotated[
        bool,
        Option("--stages", help="Show the decoder's plan, and how many shots each stage solved."),
    ] = False,
    per_observable: Annotated[
        bool,
        Option("--per-observable", help="Count each observable's failures in a noisy circuit."),
    ] = False,
    discard: Annotated[
        list[str] | None,
        Option(help="Also give the rates without these shares of the least sure shots: 0.01,0.03."),
    ] = None,
    postselect: shared.Postselect = None,
    by_coordinate: Annotated[
        bool, Option("--postselect_detectors_with_non_zero_4th_coord", hidden=True)
    ] = False,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Measure block error rates: Stim runs the circuit, and a decoder corrects.

    With no stopping flag, each point runs to 10,000 shots or 100 errors.
    """
    import qcircuits
    from qcircuits.pictures import picture_format
    from qcircuits.points import BY_COORDINATE
    from qcircuits.sampling import as_subject, as_subjects

    if plot:
        picture_format(plot)
    flags = shared.given(
        p=shared.numbers(p, float, "--p"),
        noise=shared.specs(noise),
        decoder=shared.specs(decoder),
        weight=shared.numbers(weight, int, "--weight"),
        rounds=shared.each_rounds(rounds),
        basis=shared.specs(basis),
        schedule=shared.specs(schedule),
        program=program or None,
        logicals=logicals,
        ancillas=shared.numbers(ancillas, int, "--ancillas"),
        native=native,
        shots=shots,
        max_errors=max_errors,
        max_seconds=max_seconds,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        out=out,
        save_failures=save_failures,
        per_observable=per_observable or None,
        discard=shared.numbers(discard, float, "--discard"),
        postselect=",".join([*(postselect or []), *[BY_COORDINATE] * by_coordinate])
        if postselect or by_coordinate
        else None,
    )
    sweep: Record
    if len(code) == 1 and code[0].lower().endswith(".toml"):
        sweep = qcircuits.read_sweep(code[0]) | flags
        sweep["code"] = [as_subject(source, None, detectors) for source in sweep["code"]]
    else:
        sweep = {"code": as_subjects(code, layout, detectors), **flags}
    sweep |= shared.given(decoder=chosen_decoders(sweep.get("decoder"), custom_decoders))
    for subject in sweep["code"]:
        show_notes(subject)
    with progress_bar(sweep.get("out")) as progress:
        points = qcircuits.simulate(**sweep, progress=progress)
    if as_json:
        print_json([point.as_dict() for point in points])
    else:
        print_points(points, stages=stages)
        print_plans(points if stages else [])
        print_kept(points)
        print_pairs(points)
    _remark_on_rounds(sweep["code"], points)
    if plot:
        (qcircuits.plot_discards if points[0].kept else qcircuits.plot_curves)(points, plot)


def _remark_on_rounds(subjects: "list[Subject]", points: "list[Point]") -> None:
    from qcircuits.circuits import warn_of_few_rounds
    from qcircuits.points import setup_of

    for subject in subjects:
        own = [q.rounds for q in points if q.fingerprint == subject.fingerprint and q.rounds]
        if own and (code := setup_of(subject).bare_code):
            warn_of_few_rounds(code, max(own))


def replay(
    code: Annotated[
        list[str], Argument(metavar="CODE", help="The code or circuit that was simulated.")
    ],
    failures: Annotated[Path, Option(help="The file that simulate --save-failures wrote.")],
    decoder: Annotated[
        list[str] | None, Option(help="One or more; by default, the one that failed.")
    ] = None,
    custom_decoders: shared.CustomDecoders = None,
    schedule: Annotated[str | None, Option(help="The file of the schedule, if it had one.")] = None,
    program: shared.Program = None,
    logicals: shared.Logicals = None,
    detectors: shared.Detectors = None,
    noise: Annotated[str | None, Option(help="device:file=FILE, if it had a device's.")] = None,
    layout: shared.Layout = None,
) -> None:
    """Decode saved failing shots again, perhaps with another decoder."""
    import qcircuits
    from qcircuits.sampling import as_subject, with_program

    subject = with_program(as_subject(code, layout, detectors), program, logicals)
    chosen = chosen_decoders(shared.specs(decoder), custom_decoders) or [""]
    names = [one if isinstance(one, str) else next(iter(one)) for one in chosen]
    settings = shared.given(schedule=schedule, noise=noise, faults=False)
    runs = [qcircuits.replay(subject, failures, decoder=one or None, **settings) for one in chosen]
    level = "scale" if any(shot.scale for shot in runs[0]) else "p"
    rows = [
        (
            shot.p if level == "p" else shot.scale or 1,
            *(shot.seed, shot.shot if shot.shot >= 0 else "from rare", shot.saved_verdict),
            *(run[index].verdict for run in runs),
        )
        for index, shot in enumerate(runs[0])
    ]
    print_table([(level, "seed", "shot", "saved", *(names if names[1:] else ["now"])), *rows])
    for name, run in zip(names, runs):
        failing = sum(shot.verdict.endswith("detected") for shot in run)
        print(f"{failing} of {len(run)} still fail{f' under {name}' * (len(runs) > 1)}.")
