"""`simulate`."""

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
    progress_bar,
    show_notes,
)
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from codes.support import Record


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
    rounds: Annotated[
        list[str] | None,
        Option(
            help="Rounds of a memory: 3,6.  [default: 3]  Or those of each surgery in a program."
        ),
    ] = None,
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
        rounds=shared.numbers(rounds, int, "--rounds"),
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
    if plot:
        (qcircuits.plot_discards if points[0].kept else qcircuits.plot_curves)(points, plot)
