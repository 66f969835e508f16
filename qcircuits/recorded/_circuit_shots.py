"""Predicting the observables of a noisy circuit's recorded shots."""

from collections.abc import Iterator

import numpy as np

from codes.support import Bits, InputError
from decoders.interface import Prediction
from decoders.peers import DecoderChoice
from qcircuits.from_stim import NoisyCircuit, pauli_observables
from qcircuits.points import Postselection, Watched, make_task
from qcircuits.recorded._decoded import Decoded
from qcircuits.recorded._detector_rates import DetectorRates
from qcircuits.recorded._row_contents import layouts_of, row_contents
from qcircuits.recorded._shot_reader import COUNTS_FORMATS, Aligned, ShotFile
from qcircuits.sampling import experiment_for


def predict_observables(
    subject: NoisyCircuit,
    file: ShotFile,
    decoder: DecoderChoice,
    *,
    kind: str | None = None,
    observables: ShotFile | None = None,
    sweeps: ShotFile | None = None,
    confidence: bool = False,
    postselect: Postselection | None = None,
) -> Iterator[Decoded]:
    """Chunk by chunk. A row holds "detectors", those with the observables "appended", or raw
    "measurements"."""
    source = subject.circuit
    task = make_task(subject, noise=None, p=None, decoder=decoder, postselect=postselect)
    layouts, kind = layouts_of(subject), row_contents(file, subject, kind)
    convert, sweep_bits = None, 0
    if kind == "measurements":
        if not observables:
            _check_observables(subject)
        convert, sweep_bits = source.compile_m2d_converter().convert, source.num_sweep_bits
    _check_sweeps(subject.name, kind, sweep_bits, sweeps is not None)
    truths = Aligned(observables, source.num_observables, "L") if observables else None
    settings = Aligned(sweeps, sweep_bits, "M") if sweeps else None
    experiment, rates = experiment_for(subject, task), DetectorRates(source)
    watched = experiment.watched
    if watched and watched.observables.any() and kind == "detectors" and not truths:
        raise InputError(
            "--postselect names an observable, and these shots do not say what it was. Give "
            "--observables FILE."
        )
    for rows in file.chunks(sum(layouts[kind].values()), letters=layouts[kind]):
        if convert:
            swept = settings and settings.take(len(rows)) == 1
            events, truth = convert(
                measurements=rows == 1, sweep_bits=swept, separate_observables=True
            )
        else:
            events, truth = np.split(rows, [source.num_detectors], axis=1)
        rates.add(events)
        # Wrong shots are slow to decode, so they are refused at once. But counts are in order.
        if convert and rates.shots == len(rows) and file.format not in COUNTS_FORMATS:
            rates.refuse_coin_tosses(str(file.path), subject.name)
        truth = truths.take(len(rows)) if truths else None if kind == "detectors" else truth
        answer = experiment.decode(np.packbits(events, axis=1, bitorder="little"), None, confidence)
        yield Decoded(answer, truth, watched and _discarded(watched, events, answer, truth))
    for other in filter(None, (truths, settings)):
        other.finish()
    if convert:
        rates.refuse_coin_tosses(str(file.path), subject.name)
    rates.warn_of_excess(str(file.path), kind)


def _discarded(
    watched: Watched, events: Bits, answer: Prediction, truth: Bits | None
) -> np.ndarray:
    discarded = np.asarray(events[:, watched.detectors].any(axis=1))
    if truth is not None:
        discarded |= (answer.observables != truth)[:, watched.observables].any(axis=1)
    return discarded


def _check_observables(subject: NoisyCircuit) -> None:
    if unmeasured := pauli_observables(subject.circuit):
        raise InputError(
            f"observable {min(unmeasured)} of {subject.name} includes Paulis, which are never "
            "measured, so measurements do not give it. Give the true values with --observables, "
            "or give the detectors alone."
        )


def _check_sweeps(name: str, kind: str, sweep_bits: int, given: bool) -> None:
    if sweep_bits and not given:
        raise InputError(
            f"{name} has {sweep_bits} sweep bits, which turn raw measurements into detectors. "
            "Give each shot's with --sweep FILE."
        )
    if given and kind != "measurements":
        raise InputError(
            f"--sweep is for raw measurements, and these shots are read as {kind}, which need "
            "no sweep bits. Leave it out, or give --holds measurements."
        )
    if given and not sweep_bits:
        raise InputError(f"--sweep gives sweep bits, and {name} has none. Leave it out.")
