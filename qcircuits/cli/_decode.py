"""`decode`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import emit, file_bar, remark, show_notes
from qcircuits.cli._own_decoders import chosen_decoders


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
    postselect: shared.Postselect = None,
    discards: Annotated[
        Path | None, Option(help="Write here a line for each shot: 1 if --postselect discards it.")
    ] = None,
    as_json: shared.Json = False,
    layout: shared.Layout = None,
) -> None:
    """Decode recorded shots: a correction for a code, or the observables for a circuit."""
    from codes import InputError, StabilizerCode
    from codes.support import check_writable
    from qcircuits.from_stim import NoisyCircuit
    from qcircuits.recorded import (
        ShotFile,
        ShotWriter,
        Summary,
        decode_syndromes,
        predict_observables,
    )
    from qcircuits.sampling import as_subject

    subject, chosen = (
        as_subject(code, layout),
        chosen_decoders(decoder, custom_decoders) or "cascade",
    )
    show_notes(subject)
    if discards and not postselect:
        raise InputError("--discards lists the shots that --postselect drops. Give that as well.")
    taken = [path.resolve() for path in (out, syndromes, observables, sweep) if path]
    for flag, path in shared.given(confidence=confidence, discards=discards).items():
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"--{flag} would overwrite {path}. Give it a file of its own.")
        taken.append(path.resolve())
    file = ShotFile(syndromes, in_format, register)
    for_codes = shared.given(p=p, noise=noise, z_only=z_only)
    for_circuits = shared.given(holds=holds, observables=observables, sweep=sweep)
    if isinstance(subject, StabilizerCode):
        if p is None:
            raise InputError("a code has no noise of its own. Give the level to assume: --p 0.01.")
        chunks = decode_syndromes(
            subject, file, p, noise or "depolarizing", chosen, z_only, bool(confidence), postselect
        )
        width, stray = 2 * subject.n, for_circuits
    else:
        assert isinstance(subject, NoisyCircuit)
        truths, sweeps = (ShotFile(path) if path else None for path in (observables, sweep))
        chunks = predict_observables(
            subject,
            file,
            chosen,
            kind=holds,
            observables=truths,
            sweeps=sweeps,
            confidence=bool(confidence),
            postselect=postselect,
        )
        width, stray = subject.circuit.num_observables, for_codes
    if stray:
        flag = next(iter(stray)).replace("_", "-")
        meant, given = ("noisy circuit", "code") if stray is for_circuits else ("code", "circuit")
        raise InputError(
            f"--{flag} is for the shots of a {meant}, and {subject.name} is a {given}. Leave it "
            f"out, or give the {meant}."
        )
    summary = Summary()
    with closing(
        ShotWriter(format, out, width, paulis=isinstance(subject, StabilizerCode))
    ) as writer:
        with file_bar() as advance:
            for chunk in chunks:
                writer.add(chunk, as_json)
                summary.add(chunk)
                advance(file.fraction, writer.shots)
        is_for_a_person = not (out or format or as_json) and sys.stdout.isatty()
        if is_for_a_person and isinstance(subject, StabilizerCode):
            emit(writer.readable_pieces(), None)
        elif out or not as_json:
            emit(writer.pieces(), out)
        if confidence:
            emit(writer.confidence_pieces(), confidence)
        if discards:
            emit(writer.discard_pieces(), discards)
        if as_json:
            emit(writer.json_pieces(), None)
    remark("\n".join(summary.lines()) if writer.shots else f"warning: {syndromes} holds no shots.")
