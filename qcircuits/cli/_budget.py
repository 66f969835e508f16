"""`budget`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import print_json, print_points, print_table, progress_bar, show_notes
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from codes.support import Record
    from qcircuits.budgets import ErrorBudget, Share


def budget(
    code: Annotated[
        list[str], shared.subject_argument("A code, for its memory; or a circuit, Stim's or QASM.")
    ],
    p: Annotated[
        float | None, Option("--p", help="The noise level, if it has no noise of its own.")
    ] = None,
    noise: Annotated[str | None, Option(help="Or device:file=FILE.  [default: circuit]")] = None,
    decoder: shared.OneDecoder = None,
    custom_decoders: shared.CustomDecoders = None,
    rounds: shared.Rounds = None,
    basis: shared.Basis = None,
    schedule: shared.Schedule = None,
    program: shared.Program = None,
    logicals: shared.Logicals = None,
    detectors: shared.Detectors = None,
    ancillas: shared.Ancillas = None,
    native: shared.Native = None,
    shots: Annotated[int | None, Option(help="Stop at exactly this many shots.")] = None,
    max_errors: Annotated[int | None, Option(help="Stop at about this many errors.")] = None,
    max_seconds: Annotated[
        float | None, Option(help="Stop after about this much worker time on shots.")
    ] = None,
    seed: Annotated[int | None, Option(help="By default a random one.")] = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    plot: Annotated[Path | None, Option(help="Also draw it: .png, .svg or .pdf.")] = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Find each kind of fault's share of the failures; on a device, the worst qubits and pairs.

    With no stopping flag, it runs to 3,000 errors or 120 seconds of worker time.
    """
    import qcircuits
    from qcircuits.budgets import WORST_PLACES
    from qcircuits.pictures import picture_format
    from qcircuits.sampling import as_subject

    if plot:
        picture_format(plot)
    show_notes(subject := as_subject(code, layout, detectors))
    settings = shared.given(
        noise=noise,
        decoder=chosen_decoders(decoder, custom_decoders),
        rounds=shared.rounds(rounds),
        basis=basis,
        schedule=schedule,
        program=program,
        logicals=logicals,
        ancillas=ancillas,
        native=native,
    )
    limits = shared.given(shots=shots, max_errors=max_errors, max_seconds=max_seconds)
    running = shared.given(seed=seed, workers=workers, scheduler=scheduler)
    with progress_bar(None) as progress:
        found = qcircuits.budget(subject, p, **settings, **limits, **running, progress=progress)
    if as_json:
        print_json([_record(own, found) for own in found.shares])
    else:
        print_points([found.point])
        _print_shares("kind of fault", found.shares)
        _print_shares("the worst places", [own for own in found.places[:WORST_PLACES] if own.share])
        print(f"\nThe rate goes as the noise to the power {found.slope:.1f} here.")
    if plot:
        qcircuits.plot_budget(found, plot)


def _record(kind: "Share", found: "ErrorBudget") -> "Record":
    own = [
        {"qubits": place.qubits, "share": place.share, "interval": place.interval}
        for place in found.places
        if place.kind == kind.kind
    ]
    record = {"kind": kind.kind, "share": kind.share, "interval": kind.interval}
    record |= {"slope": found.slope, "rate": found.point.rate, "seed": found.point.seed}
    return record | {"places": own} if found.places else record


def _print_shares(heading: str, shares: Sequence["Share"]) -> None:
    from codes.support import printable

    rows = [
        (printable(own.label), f"{own.share:.1%}", "{:.1%} to {:.1%}".format(*own.interval))
        for own in shares
    ]
    if rows:
        print()
        print_table([(heading, "share", "95% interval"), *rows], left=1)
