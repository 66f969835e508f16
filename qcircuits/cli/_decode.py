"""`decode`."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import emit, file_bar, remark, show_notes
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from codes.support import Bits
    from decoders import Prediction, Result
    from qcircuits.recorded import ShotWriter

    Chunks = Iterator[tuple[Result | Prediction, Bits | None]]  # answers, and any true observables


def decode(
    code: Annotated[
        list[str], shared.subject_argument("A code, or a noisy Stim circuit or error model.")
    ],
    syndromes: Annotated[
        Path,
        Option(
            help="One shot a row, bit 0 first: any of Stim's formats, CSV or npy. Or Qiskit's "
            "counts as JSON."
        ),
    ],
    p: Annotated[float | None, Option("--p", help="For a code, the noise level to assume.")] = None,
    noise: Annotated[str | None, Option(help="For a code.  [default: depolarizing]")] = None,
    decoder: Annotated[str | None, Option(help="A decoder.  [default: cascade]")] = None,
    custom_decoders: shared.CustomDecoders = None,
    out: Annotated[Path | None, Option(help="Write here, not to standard output.")] = None,
    format: Annotated[
        str | None,
        Option(
            help="Any of Stim's formats, csv, npy, or for a code pauli.  [default: by --out's "
            "suffix, or else pauli for a code and 01 for a circuit]"
        ),
    ] = None,
    in_format: Annotated[
        str | None,
        Option(
            help="b8, r8, hits or ptb64 under another suffix; or qiskit, for one key a line, "
            "last bit first."
        ),
    ] = None,
    z_only: Annotated[
        bool | None,
        Option(
            "--z-only/--all-checks",
            help="Whose bits the file holds, where its content cannot tell.",
            show_default=False,
        ),
    ] = None,
    register: Annotated[
        str | None, Option(help="Of Qiskit's counts: a name, or a place from 0.")
    ] = None,
    holds: Annotated[
        str | None,
        Option(
            help="For a circuit: detectors, appended (then the observables) or measurements.  "
            "[default: by the file's header, width or content]"
        ),
    ] = None,
    observables: Annotated[
        Path | None, Option(help="For a circuit, the true observables, to count mistakes.")
    ] = None,
    sweep: Annotated[Path | None, Option(help="The sweep bits of raw measurements.")] = None,
    confidence: Annotated[
        Path | None,
        Option(help="Write here how sure each answer is: its log-odds, one number a line."),
    ] = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Decode recorded shots: a correction for a code, or the observables for a circuit."""
    from codes import InputError, StabilizerCode
    from codes.support import check_writable
    from qcircuits.recorded import ShotFile, ShotWriter, decode_syndromes, predict_observables
    from qcircuits.sampling import as_subject

    subject, chosen = (
        as_subject(code, layout),
        chosen_decoders(decoder, custom_decoders) or "cascade",
    )
    show_notes(subject)
    if confidence:
        check_writable(confidence)
        if confidence.resolve() in [
            path.resolve() for path in (out, syndromes, observables, sweep) if path
        ]:
            raise InputError(
                f"--confidence would overwrite {confidence}. Give it a file of its own."
            )
    file = ShotFile(syndromes, in_format, register)
    chunks: Chunks
    for_codes = shared.given(p=p, noise=noise, z_only=z_only)
    for_circuits = shared.given(holds=holds, observables=observables, sweep=sweep)
    if isinstance(subject, StabilizerCode):
        if p is None:
            raise InputError("a code has no noise of its own. Give the level to assume: --p 0.01.")
        results = decode_syndromes(
            subject, file, p, noise or "depolarizing", chosen, z_only, bool(confidence)
        )
        chunks, width, stray = ((result, None) for result in results), 2 * subject.n, for_circuits
    else:
        truths, sweeps = (ShotFile(path) if path else None for path in (observables, sweep))
        chunks = predict_observables(
            subject,
            file,
            chosen,
            kind=holds,
            observables=truths,
            sweeps=sweeps,
            confidence=bool(confidence),
        )
        width, stray = subject.circuit.num_observables, for_codes
    if stray:
        flag = next(iter(stray)).replace("_", "-")
        meant, given = ("noisy circuit", "code") if stray is for_circuits else ("code", "circuit")
        raise InputError(
            f"--{flag} is for the shots of a {meant}, and {subject.name} is a {given}. Leave it "
            f"out, or give the {meant}."
        )
    with closing(
        ShotWriter(format, out, width, paulis=isinstance(subject, StabilizerCode))
    ) as writer:
        with file_bar() as advance:
            report = _collect(chunks, writer, as_json, lambda: advance(file.fraction, writer.shots))
        is_for_a_person = not (out or format or as_json) and sys.stdout.isatty()
        if is_for_a_person and isinstance(subject, StabilizerCode):
            emit(writer.readable_pieces(), None)
        elif out or not as_json:
            emit(writer.pieces(), out)
        if confidence:
            emit(writer.confidence_pieces(), confidence)
        if as_json:
            emit(writer.json_pieces(), None)
    remark("\n".join(report) if writer.shots else f"warning: {syndromes} holds no shots.")


def _collect(
    chunks: "Chunks", writer: "ShotWriter", as_json: bool, advance: Callable[[], None]
) -> list[str]:
    """Write every answer, and return what there is to say of them."""
    import qcircuits
    from codes.stabilizer import letters
    from decoders import STAGES, Result

    stages, missed, mistakes = Counter[str](), list[int](), None
    for answer, truth in chunks:
        is_error = isinstance(answer, Result)
        rows = answer.errors if isinstance(answer, Result) else answer.observables
        key = "correction" if is_error else "observables"
        stages.update(answer.stage_counts())
        missed += (writer.shots + (~answer.converged).nonzero()[0][: 11 - len(missed)]).tolist()
        if truth is not None:
            mistakes = (mistakes or 0) + int((rows != truth).any(axis=1).sum())
        shots = zip(rows, answer.converged.tolist(), answer.stages) if as_json else ()
        writer.add(
            rows,
            (
                {
                    key: letters(row) if is_error else row.tolist(),
                    "converged": c,
                    "stage": STAGES[s],
                }
                for row, c, s in shots
            ),
        )
        if answer.confidence is not None:
            writer.add_confidence(answer.confidence)
        advance()
    report = [
        f"{writer.shots} shots: " + ", ".join(f"{name} {count}" for name, count in stages.items())
    ]
    if mistakes is not None and writer.shots:
        low, high = qcircuits.confidence_interval(mistakes, writer.shots)
        report.append(
            f"{mistakes} mistakes in {writer.shots} shots: {mistakes / writer.shots:.2e} per "
            f"shot (95%: {low:.1e} to {high:.1e})"
        )
    if missed:
        listed = ", ".join(map(str, missed[:10])) + ", ..." * (len(missed) > 10)
        report.append(
            f"warning: no correction matches the syndrome of shot {listed} (counted from 0)"
        )
    return report
