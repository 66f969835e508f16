"""`plot` and `replay`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import print_json, print_table, remark
from qcircuits.cli._own_decoders import chosen_decoders


def plot(
    results: Annotated[
        list[Path], Argument(metavar="CSV", help="Results of any command, or of sinter.")
    ],
    out: Annotated[Path, Option(help="The picture: .png, .svg or .pdf.")] = Path("plot.png"),
    summary: Annotated[
        bool, Option("--summary", help="Plot rate against the noise level at --target.")
    ] = False,
    target: Annotated[float, Option(help="The summary's block error rate.")] = 1e-4,
    stratified: Annotated[
        list[str] | None,
        Option(metavar="P,...", help="Estimate the rate at these p from fixed-weight results."),
    ] = None,
    discard: Annotated[
        bool, Option("--discard", help="Plot the rate against the share of shots discarded.")
    ] = False,
    split: Annotated[bool, Option(help="Show detected and undetected errors apart.")] = True,
    per: Annotated[
        str, Option(help="The rate per shot, round, or qubit (logical, and round).")
    ] = "shot",
    break_even: Annotated[
        bool, Option("--break-even", help="Also draw the rate of k bare qubits.")
    ] = False,
    title: Annotated[str | None, Option(help="Replace the title.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print stratified estimates as JSON.")] = False,
) -> None:
    """Draw stored results: error curves, the paper's summary figure, or stratified estimates."""
    import qcircuits
    from qcircuits.analysis import stored_ladders, stratified_curves, summary_series
    from qcircuits.pictures import plot_estimates

    points = qcircuits.read_results(*results, sinter=True)
    if levels := shared.numbers(stratified, float, "--stratified"):
        curves = stratified_curves(points, levels)
        plot_estimates(curves, out, title=title)
        if as_json:
            print_json({label: list(map(asdict, curve)) for label, curve in curves.items()})
        for label, curve in () if as_json else curves.items():
            rows = [
                (e.p, *(f"{x:.2e}" for x in (*e.bounds, e.measured, e.extrapolated))) for e in curve
            ]
            print(label)
            print_table([("p", "95% from", "to", "measured part", "extrapolated part"), *rows])
            if not all(estimate.monotone for estimate in curve):
                print("More faults sometimes fail less, so no unmeasured weight is bounded.")
    elif discard:
        qcircuits.plot_discards(points, out, title=title)
    elif summary:
        heading = f"Noise level at block error {target:g}" if title is None else title
        qcircuits.plot_summary(summary_series(points, target), out, title=heading)
    else:
        qcircuits.plot_curves(
            points,
            out,
            split=split,
            title=title,
            per=per,
            break_even=break_even,
            estimates=stored_ladders(results, points),
        )
    remark(f"wrote {out}")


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
    runs = [
        qcircuits.replay(subject, failures, decoder=one or None, schedule=schedule, noise=noise)
        for one in chosen
    ]
    rows = [
        (shot.p, shot.seed, shot.shot, shot.saved_verdict, *(run[index].verdict for run in runs))
        for index, shot in enumerate(runs[0])
    ]
    print_table([("p", "seed", "shot", "saved", *(names if names[1:] else ["now"])), *rows])
    for name, run in zip(names, runs):
        failing = sum(shot.verdict.endswith("detected") for shot in run)
        print(f"{failing} of {len(run)} still fail{f' under {name}' * (len(runs) > 1)}.")
