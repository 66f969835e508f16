"""`crossing` and `rare`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import (
    heading_of,
    print_json,
    print_points,
    print_table,
    progress_bar,
    show_notes,
)
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from codes.support import Record
    from qcircuits.analysis import Crossing, RareCurve, RareRate

Plot = Annotated[Path | None, Option(help="Also draw it: .png, .svg or .pdf.")]
Seconds = Annotated[
    float,
    Option(help="About how long to take, apart from compiling, and building each point's decoder."),
]
_METHODS = {
    "splitting": "The method was splitting.",
    "thinning": "The method was thinning.",
    "fit": "The method was a fit to direct samples. To look for a floor, try --method splitting.",
}


def crossing(
    code: Annotated[
        list[str], shared.subject_argument("Two or more codes or circuits of one family.")
    ],
    noise: Annotated[
        str | None, Option(help="[default: depolarizing; for circuits, circuit]")
    ] = None,
    decoder: shared.OneDecoder = None,
    custom_decoders: shared.CustomDecoders = None,
    rounds: Annotated[
        str | None, Option(metavar="N|d", help="Of a memory.  [default: d, each code's distance]")
    ] = None,
    basis: shared.Basis = None,
    schedule: shared.Schedule = None,
    max_seconds: Seconds = 60,
    errors: Annotated[int, Option(help="The most errors that a point needs.")] = 20_000,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    out: shared.Stats = None,
    plot: Plot = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Find a family's threshold: the noise level at which its codes' curves cross."""
    import qcircuits
    from qcircuits.pictures import picture_format
    from qcircuits.sampling import as_subjects

    if plot:
        picture_format(plot)
    family = as_subjects(code, layout)
    for member in family:
        show_notes(member)
    settings = shared.given(
        noise=noise,
        decoder=chosen_decoders(decoder, custom_decoders),
        rounds=shared.rounds(rounds),
        basis=basis,
        schedule=schedule,
    )
    running = shared.given(seed=seed, workers=workers, scheduler=scheduler, out=out)
    with progress_bar(out) as progress:
        found = qcircuits.crossing(
            family, max_seconds=max_seconds, errors=errors, progress=progress, **settings, **running
        )
    points = [point for curve in found.curves for point in curve]
    if as_json:
        report = {name: value for name, value in vars(found).items() if name != "curves"}
        print_json(report | {"points": [point.as_dict() for point in points]})
    else:
        print_points(points)
        print("\n" + _verdict(found))
    if plot:
        qcircuits.plot_crossing(found, plot)


def _verdict(found: "Crossing") -> str:
    if found.p is None or found.interval is None:
        if not found.resolved:
            return "The crossing was not resolved in this time. Raise --max-seconds."
        return "The curves do not cross."
    if found.nu is None:
        return (
            f"The curves cross between p = {found.interval[0]:.4g} and {found.interval[1]:.4g}, "
            f"near {found.p:.4g}. A closer fit needs more --max-seconds, or more levels."
        )
    pairs = ", ".join(f"{p:.4g}" for p in found.pairs)
    return (
        f"The curves cross at p = {found.p:.4g} (95%: {found.interval[0]:.4g} to "
        f"{found.interval[1]:.4g}){', by a poor fit' * bool(found.doubts)}.\n"
        f"nu = {found.nu:.2f}; chi-squared {found.chi_squared:.1f} per degree of freedom"
        + f"; neighbours cross at {pairs}"
        * (len(found.pairs) > 1)
    )


def rare(
    code: Annotated[
        list[str], shared.subject_argument("A code; a circuit, Stim's or QASM; or an error model.")
    ],
    p: Annotated[
        list[str] | None, Option("--p", help="Noise levels.  [default: down to --target]")
    ] = None,
    scale: Annotated[
        list[str] | None, Option(help="For a circuit file, factors on its noise: 1,0.5.")
    ] = None,
    target: Annotated[float, Option(help="Without --p, the rate to go down to.")] = 1e-12,
    noise: Annotated[str | None, Option(help="A channel.  [default: depolarizing]")] = None,
    decoder: shared.OneDecoder = None,
    custom_decoders: shared.CustomDecoders = None,
    rounds: shared.Rounds = None,
    basis: shared.Basis = None,
    schedule: shared.Schedule = None,
    program: shared.Program = None,
    logicals: shared.Logicals = None,
    detectors: shared.Detectors = None,
    postselect: shared.Postselect = None,
    method: Annotated[
        str, Option(help="splitting, thinning, fit, or auto for what suits the problem and time.")
    ] = "auto",
    max_seconds: Seconds = 60,
    shots: Annotated[
        int | None, Option(help="Decode about this many errors instead, so that a seed repeats.")
    ] = None,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    out: shared.Stats = None,
    save_failures: Annotated[
        Path | None, Option(help="Append the lightest failing error here, for `replay`.")
    ] = None,
    plot: Plot = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Estimate error rates too low to sample, and find the lightest error that fails."""
    import qcircuits
    from qcircuits.pictures import picture_format
    from qcircuits.sampling import as_subject

    if plot:
        picture_format(plot)
    show_notes(subject := as_subject(code, layout, detectors))
    settings = shared.given(
        p=shared.numbers(p, float, "--p"),
        scale=shared.numbers(scale, float, "--scale"),
        target=target,
        noise=noise,
        decoder=chosen_decoders(decoder, custom_decoders),
        rounds=shared.rounds(rounds),
        basis=basis,
        schedule=schedule,
        program=program,
        logicals=logicals,
        postselect=postselect,
        method=method,
        max_seconds=max_seconds,
        shots=shots,
        save_failures=save_failures,
    )
    running = shared.given(seed=seed, workers=workers, scheduler=scheduler, out=out)
    with progress_bar(out) as progress:
        found = qcircuits.rare(subject, progress=progress, **settings, **running)
    if as_json:
        print_json([_as_dict(rate, found) for rate in found.rates])
    else:
        _print_rare(found, method)
    if plot:
        qcircuits.plot_rare(found, plot)


def _as_dict(rate: "RareRate", found: "RareCurve") -> "Record":
    own = found.points[0].noise is None
    names = "rate interval method measured extrapolated splitting agrees doubts floor"
    return {
        "p": None if own else rate.p,
        "scale": rate.p if own else None,
        **{name: getattr(rate, name) for name in names.split()},
        "direct": rate.direct and rate.direct.as_dict(),
        "run_method": found.method,
        "seed": found.points[0].seed,
        "lightest": asdict(found.lightest),
    }


def _print_rare(found: "RareCurve", asked: str) -> None:
    level = "p" if found.points[0].noise else "scale"
    by = "" if found.method == "fit" else f"by {found.method}"
    header = level, "rate/shot", "95% interval", "method", by, "sampled", ""
    rows = []
    for rate in found.ladder:
        point, both = rate.direct, bool(rate.direct and rate.splitting)
        comparison = {True: "agree", False: "DISAGREE", None: "too loose to compare"}[rate.agrees]
        remarks = [comparison] * both + ["in doubt"] * bool(rate.doubts)
        rows.append(
            (
                f"{rate.p:g}",
                f"{rate.rate:.2e}",
                "at least this"
                if rate.method == "floor"
                else "{:.2e} to {:.2e}".format(*rate.interval),
                rate.method,
                f"{rate.splitting[0]:.2e}" if rate.splitting and both else "",
                f"{point.errors:,} in {point.accepted:,}" if point else "",
                ", ".join(remarks),
            )
        )
    print(heading_of(replace(found.points[0], scale=None)))
    print_table([header, *rows])
    lightest = found.lightest
    if asked in ("auto", found.method):
        print("\n" + _METHODS[found.method])
    elif all(rate.method == "direct" for rate in found.rates):
        print(f"\nNo level needed {asked}, as enough direct shots failed.")
    else:
        print(f"\nThe budget ran out before {asked} had reached a level. Give it more.")
    print(
        f"The lightest failing error found has {lightest.weight} "
        f"fault{'s' * (lightest.weight != 1)} ({lightest.verdict}, at {level} = {lightest.p:g})."
    )
