"""From a device's counts to a failure rate, in Python."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from codes.logical import Logicals
from codes.support import Bits, InputError, bits
from decoders.peers import DecoderChoice
from qcircuits.noise import NoiseChoice
from qcircuits.points import confidence_interval
from qcircuits.programs import ProgramSource
from qcircuits.recorded._circuit_shots import RecordedExperiment
from qcircuits.recorded._detector_rates import DetectorRate
from qcircuits.recorded._events import Events, Measurements
from qcircuits.recorded._qiskit_counts import from_qiskit
from qcircuits.recorded._row_contents import Recording, layouts_of
from qcircuits.sampling import Source, as_subject, with_program

_SHOTS_AT_ONCE = 16_384


@dataclass(frozen=True, eq=False)
class DecodedCounts:
    """A shot is one of the `errors` if any of its observables is predicted wrongly.

    Attributes:
        predicted, measured: uint8 (shots, observables): the flips that the decoder finds, and
            those that the measurements show. Counts give each key as often as it was seen.
        detectors: how often each fired, beside the model.
        calibration: the fingerprint of the device whose noise was assumed, if any.
    """

    shots: int
    errors: int
    predicted: Bits = field(repr=False)
    measured: Bits = field(repr=False)
    detectors: list[DetectorRate] = field(repr=False)
    calibration: str | None = None

    @property
    def rate(self) -> float:
        return self.errors / self.shots

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% `confidence_interval` of `rate`."""
        return confidence_interval(self.errors, self.shots)


def decode_counts(
    circuit: Source,
    counts: object,
    p: float | None = None,
    *,
    noise: "NoiseChoice | None" = None,
    decoder: DecoderChoice = "cascade",
    refit: bool = False,
    register: str | int | None = None,
    strict: bool = True,
    program: "ProgramSource | None" = None,
    logicals: Logicals | None = None,
    **settings: Any,
) -> DecodedCounts:
    """Decode what a device or a simulator measured, and count the failures.

    Args:
        circuit: the one that was run, or its original: Qiskit's, Stim's or a file. Or a code, for
            its memory or its `program`.
        counts, register: as for `from_qiskit`; or an array with a row of classical bits a shot.
        p, noise: what the decoder assumes, as for `simulate`.
        refit: first fit the decoder's priors to these shots' detectors.
        strict: refuse counts whose detectors fire like coin tosses, as when bits are in another
            order. Turn it off to look for a dead qubit.
        settings: for a code, `rounds`, `basis`, `schedule`, `ancillas` and `native`, as exported.
    """
    subject = with_program(as_subject(circuit), program, logicals)
    noise = "circuit" if noise is None and p is not None else noise
    experiment = RecordedExperiment(subject, decoder, p=p, noise=noise, **settings)
    events = _CountedEvents(experiment.recording, counts, register)
    chunks = list(experiment.decoded(events, refit=refit, is_diagnosis=not strict))
    predicted = np.vstack([chunk.rows for chunk in chunks])
    measured = np.vstack([np.asarray(chunk.truth, np.uint8) for chunk in chunks])
    errors = int((predicted != measured).any(axis=1).sum())
    rates, calibration = experiment.detector_rates(), experiment.calibration
    return DecodedCounts(len(predicted), errors, predicted, measured, rates, calibration)


class _CountedEvents:
    name, kind, is_shuffled, has_truth = "the result", "measurements", False, True

    def __init__(self, recording: Recording, counts: object, register: str | int | None) -> None:
        if not (layout := layouts_of(recording).get("measurements")):
            raise InputError(f"{recording.name} is an error model, which has no measurements.")
        if isinstance(counts, np.ndarray):
            self._rows = bits(counts, "counts", layout["M"])
        else:
            self._rows = from_qiskit(counts, layout["M"], register=register)
        if not len(self._rows):
            raise InputError("the counts hold no shots.")
        self._measurements = Measurements(recording)

    def __iter__(self) -> Iterator[Events]:
        for first in range(0, len(self._rows), _SHOTS_AT_ONCE):
            yield self._measurements.events(self._rows[first : first + _SHOTS_AT_ONCE])
