"""Predicting the observables of a noisy circuit's recorded shots."""

import warnings
from collections.abc import Iterator

import numpy as np

from codes.support import Bits, InputError
from decoders.interface import Prediction
from decoders.peers import DecoderChoice
from qcircuits.models import NoisyCircuit
from qcircuits.points import make_task
from qcircuits.recorded._row_contents import layouts_of, row_contents
from qcircuits.recorded._shot_reader import Aligned, ShotFile
from qcircuits.sampling import Experiment, experiment_for


def predict_observables(
    subject: NoisyCircuit,
    file: ShotFile,
    decoder: DecoderChoice,
    *,
    kind: str | None = None,
    observables: ShotFile | None = None,
    sweeps: ShotFile | None = None,
    confidence: bool = False,
) -> Iterator[tuple[Prediction, Bits | None]]:
    """For each chunk, a `Prediction` and, where they are known, the true observables.

    A row holds "detectors", those with the observables "appended", or raw "measurements".
    """
    source, task = subject.circuit, make_task(subject, noise=None, p=None, decoder=decoder)
    layouts, kind = layouts_of(subject), row_contents(file, subject, kind)
    convert, sweep_bits = None, 0
    if kind == "measurements":
        convert, sweep_bits = source.compile_m2d_converter().convert, source.num_sweep_bits
    _check_sweeps(subject.name, kind, sweep_bits, sweeps is not None)
    truths = Aligned(observables, source.num_observables, "L") if observables else None
    settings = Aligned(sweeps, sweep_bits, "M") if sweeps else None
    experiment, checked = experiment_for(subject, task), False
    for rows in file.chunks(sum(layouts[kind].values()), letters=layouts[kind]):
        if convert:
            swept = settings and settings.take(len(rows)) == 1
            events, truth = convert(
                measurements=rows == 1, sweep_bits=swept, separate_observables=True
            )
        else:
            events, truth = np.split(rows, [source.num_detectors], axis=1)
        if not checked and events.size:
            checked = True
            _compare_rates(events, experiment, file, kind)
        truth = truths.take(len(rows)) if truths else None if kind == "detectors" else truth
        yield (
            experiment.decode(np.packbits(events, axis=1, bitorder="little"), None, confidence),
            truth,
        )
    for other in filter(None, (truths, settings)):
        other.finish()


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


def _compare_rates(events: Bits, experiment: Experiment, file: ShotFile, kind: str) -> None:
    """Shots read in the wrong layout still decode, so the only sign is how often detectors fire."""
    expected = (
        np.unpackbits(experiment.sample(np.random.default_rng(0)).syndromes).sum()
        / experiment.batch
    )
    seen = events.sum() / len(events)
    if seen > 2 * expected + 6 * np.sqrt((expected + 1) / len(events)) + 1 / len(events):
        warnings.warn(
            f"{file.path}, read as {kind}, trips {seen:.3g} detectors a shot, and the model "
            f"expects {expected:.3g}. Is it of this circuit? --holds says what its bits are.",
            stacklevel=2,
        )
