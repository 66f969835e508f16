"""`decode`."""

import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import emit, file_bar, print_table, remark, show_notes
from qcircuits.cli._own_decoders import chosen_decoders

if TYPE_CHECKING:
    from codes.support import Record
    from qcircuits.recorded import DetectorRate

_LOUDEST = 8  # detectors that are shown


def decode(
    code: Annotated[
        list[str], shared.subject_argument("A code; a circuit, Stim's or QASM; or an error model.")
    ],
    syndromes: Annotated[
        Path,
        Option(
            help="One shot a row, bit 0 first: any of Stim's formats, CSV or npy. Or Qiskit's "
            "counts as JSON."
        ),
    ],
    p: Annotated[
        float | None,
        Option("--p", help="The noise level to assume, if it has no noise of its own."),
    ] = None,
    noise: Annotated[
        str | None,
        Option(
            help="With circuit noise or a device's, a code stands for its memory.  [default: "
            "depolarizing; for a circuit or a program, circuit]"
        ),
    ] = None,
    detectors: shared.Detectors = None,
    rounds: shared.Rounds = None,
    basis: shared.Basis = None,
    schedule: shared.Schedule = None,
    program: shared.Program = None,
    logicals: shared.Logicals = None,
    ancillas: shared.Ancillas = None,
    native: shared.Native = None,
    decoder: Annotated[str | None, Option(help="A decoder.  [default: cascade]")] = None,
    custom_decoders: shared.CustomDecoders = None,
    refit: Annotated[
        bool, Option("--refit", help="First fit the priors to these shots' own detectors.")
    ] = False,
    rates: Annotated[
        Path | None,
        Option(help="Write here, as CSV, how often each detector fired, beside the model."),
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw those rates: .png, .svg or .pdf.")] = None,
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
    import qcircuits
    from codes import InputError, StabilizerCode
    from qcircuits.noise import is_circuit_noise
    from qcircuits.pictures import picture_format
    from qcircuits.recorded import (
        FileEvents,
        RecordedExperiment,
        ShotFile,
        ShotWriter,
        Summary,
        decode_syndromes,
        rates_csv,
    )
    from qcircuits.sampling import as_subject, with_program

    show_notes(subject := as_subject(code, layout, detectors))
    subject = with_program(subject, program, logicals)
    chosen = chosen_decoders(decoder, custom_decoders) or "cascade"
    if discards and not postselect:
        raise InputError("--discards lists the shots that --postselect drops. Give that as well.")
    written = shared.given(
        out=out, confidence=confidence, discards=discards, rates=rates, plot=plot
    )
    _check_outputs(written, [syndromes, observables, sweep, detectors, program, *map(Path, code)])
    if plot:
        picture_format(plot)
    file = ShotFile(syndromes, in_format, register)
    settings = shared.given(
        rounds=shared.rounds(rounds),
        basis=basis,
        schedule=schedule,
        ancillas=ancillas,
        native=native,
    )
    is_of_code = isinstance(subject, StabilizerCode) and not (noise and is_circuit_noise(noise))
    if is_of_code:
        assert isinstance(subject, StabilizerCode)
        of_circuits = shared.given(holds=holds, observables=observables, sweep=sweep, rates=rates)
        if stray := [*settings, *of_circuits, *shared.given(plot=plot, refit=refit or None)]:
            raise InputError(
                f"--{stray[0]} is for the shots of a noisy circuit, and {subject.name} is a code. "
                "For its memory, add --noise circuit."
            )
        if p is None:
            raise InputError("a code has no noise of its own. Give the level to assume: --p 0.01.")
        chunks = decode_syndromes(
            subject, file, p, noise or "depolarizing", chosen, z_only, bool(confidence), postselect
        )
        width = 2 * subject.n
    else:
        if z_only is not None:
            raise InputError("--z-only is for a code's syndromes, and these shots are a circuit's.")
        experiment = RecordedExperiment(subject, chosen, postselect, p=p, noise=noise, **settings)
        if experiment.calibration:
            remark(f"noise: device:fingerprint={experiment.calibration}")
        truths, sweeps = (ShotFile(path) if path else None for path in (observables, sweep))
        chunks = experiment.decoded(
            FileEvents(experiment.recording, file, holds, truths, sweeps),
            confidence=bool(confidence),
            refit=refit,
            is_diagnosis=bool(rates or plot),
        )
        width = experiment.recording.circuit.num_observables
    summary = Summary()
    with closing(ShotWriter(format, out, width, paulis=is_of_code)) as writer:
        with file_bar() as advance:
            for chunk in chunks:
                writer.add(chunk, as_json)
                summary.add(chunk)
                advance(file.fraction, writer.shots)
        is_for_a_person = not (out or format or as_json) and sys.stdout.isatty()
        if is_for_a_person and is_of_code:
            emit(writer.readable_pieces(), None)
        elif is_for_a_person and summary.has_truth:
            remark("Give --out FILE for each shot's predicted observables.")
        elif out or not as_json:
            emit(writer.pieces(), out)
        if confidence:
            emit(writer.confidence_pieces(), confidence)
        if discards:
            emit(writer.discard_pieces(), discards)
        if as_json:
            emit(writer.json_pieces(), None)
    if (rates or plot) and writer.shots:
        _show_loudest(table := experiment.detector_rates())
        if rates:
            emit([rates_csv(table)], rates)
        if plot:
            qcircuits.plot_detector_rates(table, plot, title=f"{syndromes.name} on {subject.name}")
    remark("\n".join(summary.lines()) if writer.shots else f"warning: {syndromes} holds no shots.")


def _check_outputs(written: "Record", read: list[Path | None]) -> None:
    from codes.support import InputError, check_writable

    taken = [path.resolve() for path in read if path and path.is_file()]
    for flag, path in written.items():
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"--{flag} would overwrite {path}. Give it a file of its own.")
        taken.append(path.resolve())


def _show_loudest(rates: Sequence["DetectorRate"]) -> None:
    from qcircuits.recorded import loudest

    rows = [
        (
            f"D{own.detector}",
            ",".join(f"{value:g}" for value in own.coordinates),
            own.qubit_words,
            f"{own.observed:.4f}",
            f"{own.model:.4f}",
            f"{own.ratio:.2f}",
        )
        for own in loudest(rates)[:_LOUDEST]
    ]
    header = "furthest above the model", "coordinates", "measures qubits", "observed", "model"
    print_table([(*header, "ratio"), *rows], left=3, file=sys.stderr)
