"""Predicting the observables of a noisy circuit's recorded shots."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import stim

from codes.support import Bits, InputError
from qcircuits.recorded._shot_reader import Aligned, ShotFile
from qcircuits.sampling import NoisyCircuit, experiment_for, make_task


def predict_observables(
    subject: NoisyCircuit,
    file: ShotFile,
    decoder: Any,
    *,
    kind: str | None = None,
    observables: ShotFile | None = None,
    sweeps: ShotFile | None = None,
) -> Iterator[tuple[Any, Bits | None]]:
    """For each chunk, a `Prediction` and, where they are known, the true observables.

    A row holds "detectors", those with the observables "appended", or raw "measurements".
    """
    source, task = subject.circuit, make_task(subject, noise=None, p=None, decoder=decoder)
    layouts = {"detectors": {"D": source.num_detectors}}
    layouts["appended"] = layouts["detectors"] | {"L": source.num_observables}
    if isinstance(source, stim.Circuit):
        layouts["measurements"] = {"M": source.num_measurements}
    kind = _kind(
        file, {name: sum(sizes.values()) for name, sizes in layouts.items()}, kind, subject.name
    )
    convert, sweep_bits = None, 0
    if kind == "measurements":
        convert, sweep_bits = source.compile_m2d_converter().convert, source.num_sweep_bits
    if bool(sweep_bits) != bool(sweeps):
        raise InputError(
            "--sweep gives the sweep bits of raw measurements. It is needed just when the "
            "circuit has some."
        )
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
        yield experiment.decode(np.packbits(events, axis=1, bitorder="little"), None), truth
    for other in filter(None, (truths, settings)):
        other.finish()


def _kind(file: ShotFile, widths: dict[str, int], given: str | None, name: str) -> str:
    if given is not None and given not in widths:
        raise InputError(f"--holds {given} does not fit {name}. Use one of: {', '.join(widths)}.")
    if file.format == "dets" and given is None:
        marked = {"M": "measurements", "L": "appended"}
        given = next(
            (
                kind
                for letter, kind in marked.items()
                if re.search(f" {letter}".encode(), file.head)
            ),
            None,
        )
        given = given if given in widths else None
    width, allowed = file.stated_width(), [given] if given else list(widths)
    fitting = [kind for kind in allowed if width in (None, widths[kind])]
    if not fitting:
        sizes = ", ".join(f"{widths[kind]} as {kind}" for kind in allowed)
        raise InputError(f"{file.path}: each shot has {width} bits, and {name} needs {sizes}.")
    if width is not None and fitting[:1] == ["appended"] and fitting[1:]:
        raise InputError(
            f"{file.path}: its {width} bits fit two ways. Give --holds appended or --holds "
            "measurements."
        )
    return fitting[0]


def _compare_rates(events: Bits, experiment: Any, file: ShotFile, kind: str) -> None:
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
