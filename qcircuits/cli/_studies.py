"""`threshold`, `search` and `reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import (
    interval_text,
    print_json,
    print_points,
    print_table,
    progress_bar,
    remark,
    show_notes,
)
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from qcircuits.analysis import Threshold


def threshold(
    code: shared.Code,
    target: Annotated[
        str,
        Option(
            help="The block error rate per shot to reach; or break-even, for that of k bare qubits."
        ),
    ] = "1e-4",
    errors: Annotated[
        int, Option(help="Errors to collect near the target; more narrows the interval.")
    ] = 30,
    noise: shared.Noises = None,
    decoder: shared.Decoders = None,
    custom_decoders: shared.CustomDecoders = None,
    rounds: shared.Rounds = None,
    basis: shared.Basis = None,
    schedule: shared.Schedule = None,
    program: shared.Program = None,
    logicals: shared.Logicals = None,
    detectors: shared.Detectors = None,
    seed: shared.Seed = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    out: shared.Stats = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Find the noise level at which a code's block error rate reaches a target.

    With several codes, channels or decoders, each is searched in turn, and --json prints a list.
    """
    import qcircuits
    from qcircuits.sampling import as_subjects

    subjects = as_subjects(code, layout, detectors)
    for subject in subjects:
        show_notes(subject)
    settings = shared.given(
        target=target if target == "break-even" else shared.number(target, "--target"),
        errors=errors,
        rounds=shared.rounds(rounds),
        basis=basis,
        schedule=schedule,
        program=program,
        logicals=logicals,
    )
    running = shared.given(seed=seed, workers=workers, scheduler=scheduler, out=out)
    with progress_bar(out) as progress:
        results = [
            qcircuits.threshold(
                loaded,
                noise=channel or None,
                decoder=name,
                progress=progress,
                **settings,
                **running,
            )
            for loaded in subjects
            for channel in shared.specs(noise) or [""]
            for name in chosen_decoders(shared.specs(decoder), custom_decoders) or ["cascade"]
        ]
    if as_json:
        reports = [
            {name: getattr(found, name) for name in ("target", "p", "interval", "f_m")}
            | {"points": [point.as_dict() for point in found.points]}
            for found in results
        ]
        return print_json(reports if len(reports) > 1 else reports[0])
    for number, found in enumerate(results):
        print(end="\n" * (number > 0))
        _print_threshold(found)


def _print_threshold(found: "Threshold") -> None:
    print_points(found.points)
    low, high = found.interval
    marginal = f"; f_m = {found.f_m:.3g}" if found.f_m else ""
    print(
        f"\nBlock error {found.target:.3g} per shot at p = {found.p:.3g} (95%: {low:.3g} to "
        f"{high:.3g}){marginal}"
    )


def search(
    n: Annotated[int, Option("--n", help="Qubits.")],
    rate: Annotated[float, Option(help="The rate k/n.")],
    p: Annotated[float, Option("--p", help="A noise level at which good codes sometimes fail.")],
    out: Annotated[
        Path | None, Option(help="Save the winner: .json, .alist, .mtx, .npz or .txt.")
    ] = None,
    weights: Annotated[list[str] | None, Option(help="Row weights to try: 20,24,28.")] = None,
    construction: Annotated[str, Option(help="B for bicycles, or N.")] = "B",
    dual_containing: Annotated[
        bool, Option("--dual-containing", help="Keep the same rows for X and Z in every bicycle.")
    ] = False,
    candidates: Annotated[int, Option(help="How many codes start the race.")] = 24,
    shots: Annotated[
        int, Option(help="Shots each in the first round; every round doubles them.")
    ] = 1000,
    noise: shared.Noise = "depolarizing",
    decoder: shared.OneDecoder = None,
    custom_decoders: shared.CustomDecoders = None,
    seed: Annotated[int, Option(help="Chooses the candidates and the shots.")] = 0,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    stats: shared.Stats = None,
    as_json: shared.Json = False,
) -> None:
    """Race codes of a given length and rate, and confirm the winner on fresh shots."""
    import codes
    import qcircuits
    from codes.formats import code_format
    from codes.support import check_writable

    if out:
        check_writable(out)
        code_format(out, None)
    settings = shared.given(
        weights=shared.numbers(weights, int, "--weights"),
        candidates=candidates,
        construction=construction,
        dual_containing=dual_containing,
        shots=shots,
        noise=noise,
        decoder=chosen_decoders(decoder, custom_decoders),
    )
    running = shared.given(seed=seed, workers=workers, scheduler=scheduler, out=stats)
    with progress_bar(stats) as progress:
        found = qcircuits.search(n, rate, p, progress=progress, **settings, **running)
    if found.race[:2][-1].errors == 0:
        remark(
            "warning: the best candidates never failed, so the race could not rank them. Raise --p."
        )
    if as_json:
        race = [point.as_dict() for point in found.race]
        winner = {"spec": found.code.spec, "n": found.code.n, "k": found.code.k}
        print_json({**winner, "confirmation": found.confirmation.as_dict(), "race": race})
    else:
        rows = [(q.code, q.shots, q.errors, f"{q.rate:.2e}", interval_text(q)) for q in found.race]
        print_table([("candidate", "shots", "errors", "rate/shot", "95% interval"), *rows], left=1)
        print("\nThe winner, on fresh shots:")
        print_points([found.confirmation])
    if out:
        codes.save(found.code, out)


def reproduce(
    out: Annotated[
        Path, Option(help="The folder for the report, figures and resumable results.")
    ] = Path("reproduction"),
    full: Annotated[
        bool,
        Option(
            "--full/--quick",
            help="Reach the paper's error rates (one to two hours on two cores), or take a "
            "first look (minutes).",
        ),
    ] = False,
    seed: Annotated[int, Option(help="Chooses the shots.")] = 1,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Measure the paper's figures and claims again, into one HTML page."""
    import qcircuits

    with progress_bar(out / "stats.csv") as progress:
        page = qcircuits.reproduce(
            out, full=full, seed=seed, workers=workers, scheduler=scheduler, progress=progress
        )
    print(page)
