"""From a circuit's recorded rows to its detectors and observables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from codes.support import Bits, InputError
from qcircuits.from_stim import pauli_observables
from qcircuits.recorded._row_contents import Recording, layouts_of, row_contents
from qcircuits.recorded._shot_reader import COUNTS_FORMATS, Aligned, ShotFile


class Events(NamedTuple):
    """A chunk of shots, with their observables if those are known."""

    detectors: Bits
    observables: Bits | None


class Measurements:
    """Turns raw measurements into events."""

    def __init__(self, recording: Recording, *, has_truth: bool = False) -> None:
        if not has_truth and (unmeasured := pauli_observables(recording.circuit)):
            raise InputError(
                f"observable {min(unmeasured)} of {recording.name} includes Paulis, which are "
                "never measured, so measurements do not give it. Give the true values with "
                "--observables, or give the detectors alone."
            )
        self._bits, self._converter = recording.bits, recording.circuit.compile_m2d_converter()

    def events(self, rows: Bits, sweep_bits: np.ndarray | None = None) -> Events:
        results = self._bits.results(rows) if self._bits else rows
        detectors, observables = self._converter.convert(
            measurements=results == 1, sweep_bits=sweep_bits, separate_observables=True
        )
        return Events(detectors, observables)


class FileEvents:
    """It can be gone through more than once.

    Attributes:
        kind: a row holds "detectors", those with the observables "appended", or "measurements".
        is_shuffled: whether the first shots are like the rest. Counts come key by key.
    """

    def __init__(
        self,
        recording: Recording,
        file: ShotFile,
        kind: str | None,
        observables: ShotFile | None,
        sweeps: ShotFile | None,
    ) -> None:
        self._recording = recording = recording.of_file(file)
        self._file = file
        self._observables, self._sweeps = observables, sweeps
        self.name, self.kind = str(file.path), row_contents(file, recording, kind)
        self.is_shuffled = file.format not in COUNTS_FORMATS
        self.has_truth = self.kind != "detectors" or observables is not None
        self._measurements, self._sweep_bits = None, 0
        if self.kind == "measurements":
            self._measurements = Measurements(recording, has_truth=observables is not None)
            self._sweep_bits = recording.circuit.num_sweep_bits
        _check_sweeps(recording.name, self.kind, self._sweep_bits, sweeps is not None)

    def __iter__(self) -> Iterator[Events]:
        circuit, layout = self._recording.circuit, layouts_of(self._recording)[self.kind]
        observables, sweeps = self._observables, self._sweeps
        truths = Aligned(observables, circuit.num_observables, "L") if observables else None
        settings = Aligned(sweeps, self._sweep_bits, "M") if sweeps else None
        for rows in self._file.chunks(sum(layout.values()), letters=layout):
            if self._measurements:
                swept = settings.take(len(rows)) == 1 if settings else None
                detectors, truth = self._measurements.events(rows, swept)
            else:
                detectors, appended = np.split(rows, [circuit.num_detectors], axis=1)
                truth = appended if self.kind == "appended" else None
            yield Events(detectors, truths.take(len(rows)) if truths else truth)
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
