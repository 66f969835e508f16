"""Shots of a noisy circuit. As in sinter, a shot fails if any observable is mispredicted."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import stim
from scipy import sparse

from codes import CSSCode, InputError
from codes.gf2 import mod2, unpack
from codes.support import Bits, prepared
from decoders import Cascade, FaultCascade, Prediction, has_windows, predictor
from decoders.faults import MAX_WHOLE_FAULTS, Model, ThroughErrors
from decoders.peers import from_function
from qcircuits.circuits import is_interleaved, memory_circuit, readout_circuit
from qcircuits.sampling._error_model import error_model, fault_matrices, scaled
from qcircuits.sampling._experiment import Experiment, Faults, mispredictions
from qcircuits.sampling._frames import Sample
from qcircuits.sampling._heralds import herald_detectors, scaled_circuit, sites_of
from qcircuits.sampling._model_decoders import ModelDecoder, model_compiler
from qcircuits.sampling._model_size import ONE_BASIS
from qcircuits.sampling._noisy_circuit import NoisyCircuit
from qcircuits.sampling._task import Subject, Task

_MOST_PLAIN_OBSERVABLES = 64


class FaultyCircuit(Experiment):
    """The truth is which observables flipped.

    Hundreds of dense observables would swamp Stim's error model. So a code with many has the
    final measurement of each data qubit tracked instead, and `_readout` turns those into them.
    """

    def __init__(self, subject: Subject, task: Task) -> None:
        super().__init__(task)
        self._readout, compiler = None, model_compiler(task.own or task.decoder, circuit=True)
        settings: Any = {name: getattr(task, name) for name in ("p", "noise", "rounds", "basis")}
        settings["all_detectors"] = task.model != ONE_BASIS
        own = isinstance(subject, NoisyCircuit)
        if task.schedule == "coloured" and is_interleaved(subject):
            subject = CSSCode(subject.hx, subject.hz)
        self._circuit = subject.circuit if own else memory_circuit(subject, **settings)  # type: ignore[union-attr, arg-type]
        self._heralds = herald_detectors(self._circuit)
        if task.scale and self._heralds.any():
            self._circuit = scaled_circuit(self._circuit, task.scale)
        elif task.scale:
            self._circuit = scaled(
                error_model(self._circuit, decomposed=bool(compiler)), task.scale
            )
        self.shape = self._circuit.num_observables, self._circuit.num_detectors
        if compiler:
            model = error_model(self._circuit, decomposed=True)
            self.decoder = ModelDecoder(task.decoder, compiler, model)
            faults = self.decoder.faults
            self._model = Model(faults.checks, faults.observables, faults.priors)
            return
        if isinstance(subject, CSSCode) and subject.k > _MOST_PLAIN_OBSERVABLES:
            tracking, logicals = readout_circuit(subject, **settings)
            faults, self._readout = (
                fault_matrices(error_model(tracking)),
                sparse.csr_matrix(logicals),
            )
            parts = faults.checks[: self.shape[1]], faults.checks[self.shape[1] :]
            self._model = Model(*parts, faults.priors).read_out_by(self._readout).merged()[0]
        else:
            faults = fault_matrices(error_model(self._circuit))
            self._model = Model(faults.checks, faults.observables, faults.priors)
        self.decoder = self._predictor()

    def _predictor(self) -> Any:
        task, faults = self._task, len(self._model.priors)
        if faults > MAX_WHOLE_FAULTS and (task.own or not has_windows(task.decoder)):
            raise InputError(
                f"the error model has {faults:,} faults, past the limit of {MAX_WHOLE_FAULTS:,}. "
                "Use fewer rounds, or cascade, which decodes in windows."
            )
        if task.own and isinstance(task.own.maker, FaultCascade):
            return task.own.maker
        if task.own:
            return ThroughErrors(
                partial(from_function, task.decoder, task.own.maker), self._model, self._readout
            )
        built = predictor(task.decoder, *self._model[:3], self._readout)
        if getattr(built, "windows", 1) > 1 and "window" not in task.decoder:
            warnings.warn(
                "the history is too long to decode whole, so it is in windows.", stacklevel=2
            )
        return built

    def sample(self, random: np.random.Generator) -> Sample:
        if isinstance(self._circuit, stim.DetectorErrorModel):
            model = self._circuit.compile_sampler(seed=int(random.integers(2**63)))
            events, flips, _ = model.sample(self._task.batch, bit_packed=True)
            return Sample(flips, events, None)
        sampler = self._circuit.compile_detector_sampler(seed=int(random.integers(2**63)))
        events, flips = sampler.sample(self._task.batch, separate_observables=True, bit_packed=True)
        return Sample(flips, events, None)

    def faults(self) -> Faults:
        checks, effects, priors, _ = self._model
        return Faults(checks, effects, priors, sites_of(checks, self._heralds), self._readout)

    def decode(self, syndromes: Bits, priors: Any) -> Prediction:
        return self.decoder.decode_batch(unpack(syndromes, self.shape[1]))

    def mispredicted(self, truth: Bits, answer: Any) -> Bits:
        return unpack(truth, self.shape[0]) ^ answer.observables

    def judge(self, truth: Bits, answer: Any) -> np.ndarray:
        return mispredictions(self.mispredicted(truth, answer), answer)

    def correction(self, syndrome: Bits, answer: Any) -> Bits:
        """Faults with this syndrome and the predicted effects, or just those effects."""
        if isinstance(self.decoder, ModelDecoder) or self._task.model == ONE_BASIS:
            return answer.observables[0]
        if isinstance(self.decoder, ThroughErrors):
            return self.decoder.decoder.decode_batch(syndrome).errors[0]
        return self._explainer.decode_batch(np.hstack([syndrome, answer.observables])).errors[0]

    @prepared
    def _explainer(self) -> Cascade:
        checks, effects, priors, _ = self._model
        observables = effects if self._readout is None else mod2(self._readout @ effects)
        return Cascade(sparse.vstack([checks, observables]), priors)
