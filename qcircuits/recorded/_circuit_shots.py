"""Predicting the observables of a circuit's recorded shots."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import stim

from codes.support import Bits, InputError
from decoders.fault_model import FaultModel
from decoders.interface import Prediction
from decoders.peers import DecoderChoice
from qcircuits.from_stim import NoisyCircuit
from qcircuits.importing import tagged_bits
from qcircuits.points import Postselection, Subject, make_task, setup_of, watched_by
from qcircuits.recorded._decoded import Decoded
from qcircuits.recorded._detector_rates import DetectorRate, EventCounts, rate_table
from qcircuits.recorded._events import Events
from qcircuits.recorded._refit import refitted_priors
from qcircuits.recorded._row_contents import Recording
from qcircuits.sampling import Experiment, experiment_for


class RecordedEvents(Protocol):
    """See `FileEvents`."""

    name: str
    kind: str
    is_shuffled: bool
    has_truth: bool

    def __iter__(self) -> Iterator[Events]: ...


class RecordedExperiment:
    """A memory, a program or a user's circuit, whose shots have been taken elsewhere.

    `settings` are those of `simulate`. It decodes one set of shots. `calibration` is the
    fingerprint of its device, if it has one.
    """

    _experiment: Experiment[Prediction]

    def __init__(
        self,
        subject: Subject,
        decoder: DecoderChoice,
        postselect: Postselection | None = None,
        **settings: Any,
    ) -> None:
        self._subject = subject
        self._task = task = make_task(subject, decoder=decoder, postselect=postselect, **settings)
        if not task.has_circuit_noise:
            raise InputError(
                f"{task.noise} noise has no circuit. Use circuit noise, or a device's."
            )
        self._is_imported = isinstance(subject, NoisyCircuit) and subject.is_imported
        if self._is_imported and task.circuit_noise.erasure:
            raise InputError(
                f"{subject.name} has no place for the heralds of erasures. Decode with the code "
                "itself, or with its circuit in Stim's format."
            )
        circuit, self._read, self._named = setup_of(subject).recorded(task)
        bits = tagged_bits(circuit) if isinstance(circuit, stim.Circuit) else None
        is_ours = not isinstance(subject, NoisyCircuit)
        self.recording = Recording(subject.name, circuit, bits, self._is_imported, is_ours)
        self.calibration = task.device.fingerprint if task.device else None
        self._counts = EventCounts(circuit)
        self._unfitted: FaultModel | None = None

    def decoded(
        self,
        events: RecordedEvents,
        *,
        confidence: bool = False,
        refit: bool = False,
        is_diagnosis: bool = False,
    ) -> Iterator[Decoded]:
        """Chunk by chunk. In a diagnosis, a detector that fires like a coin toss is no error."""
        watched = self._watched(events.has_truth)
        is_strict = events.kind == "measurements" and not (refit or is_diagnosis)
        counts = self._counts
        if confidence:
            setup_of(self._subject).warn_of_confidence()

        def refitted(model: FaultModel) -> np.ndarray:
            self._unfitted = model
            return refitted_priors(model, (own.detectors[:, self._read] for own in events))

        task = replace(self._task, postselect=None)
        self._experiment = experiment_for(self._subject, task, refitted if refit else None)
        for detectors, truth in events:
            counts.add(detectors)
            # Wrong shots are slow to decode, so they are refused at once.
            if is_strict and events.is_shuffled and counts.shots == len(detectors):
                counts.refuse_coin_tosses(events.name, self.recording)
            packed = np.packbits(detectors[:, self._read], axis=1, bitorder="little")
            answer = self._experiment.decode(np.ascontiguousarray(packed), None, confidence)
            yield Decoded(answer, truth, watched and _discarded(*watched, detectors, answer, truth))
        if is_strict:
            counts.refuse_coin_tosses(events.name, self.recording)
        counts.warn_of_excess(
            events.name, events.kind, is_imported=self._is_imported and is_strict, is_refitted=refit
        )

    def _watched(self, has_truth: bool) -> tuple[np.ndarray, np.ndarray] | None:
        """The numbers of the detectors that are post-selected, and a mask of the observables."""
        if not self._task.postselect:
            return None
        observables = self.recording.circuit.num_observables
        watched = watched_by(self._task.postselect, len(self._named), observables)
        if watched.observables.any() and not has_truth:
            raise InputError(
                "--postselect names an observable, and these shots do not say what it was. Give "
                "--observables FILE."
            )
        return self._named[watched.detectors], watched.observables

    def detector_rates(self) -> list[DetectorRate]:
        """Of those that the decoder has read, beside the model as it was before any refit."""
        model = self._unfitted or self._experiment.faults()
        return rate_table(self.recording.circuit, self._counts, self._read, model)


def _discarded(
    detectors: np.ndarray,
    observables: np.ndarray,
    events: Bits,
    answer: Prediction,
    truth: Bits | None,
) -> np.ndarray:
    discarded = np.asarray(events[:, detectors].any(axis=1))
    if truth is not None:
        discarded |= (answer.observables != truth)[:, observables].any(axis=1)
    return discarded
