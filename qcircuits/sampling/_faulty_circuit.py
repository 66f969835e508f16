"""Shots of a noisy circuit. As in sinter, a shot fails if any observable is mispredicted."""

import warnings
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from codes import InputError
from codes.gf2 import unpack
from codes.support import Bits, prepared
from decoders import Cascade, FaultCascade, Prediction, has_windows, predictor
from decoders.fault_model import FaultModel
from decoders.faults import Predictor, ThroughErrors, predict_packed
from decoders.peers import from_function
from decoders.plans import Purpose
from qcircuits.from_stim import (
    MOST_PLAIN_OBSERVABLES,
    ONE_BASIS,
    ModelDecoder,
    Refit,
    error_model,
    exclusive_faults,
    fault_model,
    herald_detectors,
    model_compiler,
    other_basis_of,
    reweighted,
    scaled,
    scaled_circuit,
    traced_model,
    with_simple_marked,
)
from qcircuits.points import (
    A_FAULT,
    MEAN_FAULTS,
    SQUARED_FAULTS,
    Subject,
    Task,
    TaskCircuit,
    setup_of,
    watched_by,
)
from qcircuits.sampling._experiment import DrawnShots, Experiment, are_quiet, mispredictions
from qcircuits.sampling._frames import Sample
from qcircuits.sampling._strikes import Strikes, strikes_for_weights
from qcircuits.steps import Compiled


class _WholeCircuit(NamedTuple):
    """For a post-selected task whose decoder reads one basis: the circuit with both, and which
    of its detectors are read and are post-selected."""

    circuit: stim.Circuit
    is_read: np.ndarray
    is_watched: np.ndarray


class FaultyCircuit(Experiment[Prediction]):
    """The truth is which observables flipped.

    Hundreds of dense observables would swamp Stim's error model. So a code with many has the
    final measurement of each data qubit tracked instead, and `readout` turns those into them.
    """

    decoder: Predictor
    _circuit: stim.Circuit | stim.DetectorErrorModel
    _whole: _WholeCircuit | None = None

    def __init__(self, subject: Subject, task: Task, refit: Refit | None = None) -> None:
        super().__init__(task)
        compiler = model_compiler(task.own or task.decoder, circuit=True)
        setup = setup_of(subject)
        made, self._qubits = setup.circuit(task), setup.physical_qubits(task)
        self._circuit = noisy = made.circuit
        self.of_outcomes = made.of_outcomes
        self._has_hidden_exclusions = setup.has_hidden_exclusions
        if task.postselect:
            self._watch(made, task.postselect)
        heralds = herald_detectors(self._circuit)
        known_heralds = heralds if heralds.any() else None
        if task.scale and setup.own_noise and setup.own_noise.has_exclusions:
            self._circuit = scaled_circuit(self._circuit, task.scale)
        elif task.scale:
            self._circuit = scaled(
                error_model(self._circuit, decomposed=bool(compiler)), task.scale
            )
        self.shape = self._circuit.num_observables, self._circuit.num_detectors
        if compiler:
            model = error_model(self._circuit, decomposed=True)
            if refit:
                model = reweighted(model, lambda own: refit(replace(own, heralds=known_heralds)))
            self.decoder = ModelDecoder(task.decoder, compiler, model)
            self._model = replace(self.decoder.faults, heralds=known_heralds)
            return
        compiled = made.compiled
        if compiled and compiled.is_transversal and self.shape[0] > MOST_PLAIN_OBSERVABLES:
            self._model = traced_model(noisy, compiled.tracked, compiled.observables).merged()[0]
        else:
            self._model = fault_model(self._circuit, folded=True)
        if compiled:
            self._model = _with_facts(self._model, compiled, task.model != ONE_BASIS)
        if refit:
            whole = self._model.unrolled()
            self._model = replace(whole, priors=refit(whole))
        self.decoder = self._predictor(noisy)
        self.purpose = Purpose.CONFIDENCE if task.confidence else Purpose.PLAIN

    def _watch(self, made: TaskCircuit, postselect: str) -> None:
        whole = made.whole
        named = watched_by(postselect, len(made.named), whole.num_observables)
        is_watched = np.zeros(whole.num_detectors, np.bool_)
        is_watched[made.named] = named.detectors
        is_read = np.ones(whole.num_detectors, np.bool_)
        if made.compiled and whole is not made.circuit:
            is_read[~herald_detectors(whole)] = ~made.compiled.detectors.other
            self._whole = _WholeCircuit(whole, is_read, is_watched)
            self.watches_unread = bool(is_watched[~is_read].any())
        self.watched = named._replace(detectors=is_watched[is_read])

    def _predictor(self, noisy: stim.Circuit | stim.DetectorErrorModel) -> Predictor:
        task = self._task
        if self._model.load > 1 and (task.own or not has_windows(task.decoder)):
            raise InputError(
                f"the error model is {self._model.load:.2g} times the largest that is decoded "
                "whole. Use fewer rounds, or cascade, which decodes in windows."
            )
        if task.own and isinstance(task.own.maker, FaultCascade):
            return task.own.maker
        if task.own:
            maker = partial(from_function, task.decoder, task.own.maker)
            return ThroughErrors(maker, self._model.unrolled())
        if isinstance(noisy, stim.Circuit) and task.model != ONE_BASIS:
            facts = partial(other_basis_of, noisy), partial(with_simple_marked, circuit=noisy)
            return predictor(task.decoder, self._model, *facts)
        return predictor(task.decoder, self._model)

    def sample(self, random: np.random.Generator) -> Sample:
        if (weight := self._task.weight) is not None:
            faults = self._strikes.faults(np.full(self._task.batch, weight), random)
            return self._strikes.shots(faults)
        return _sample(self._circuit, self._task.batch, random)

    @prepared
    def _strikes(self) -> Strikes:
        return strikes_for_weights(self.faults(), self._task.name)

    def constants(self) -> dict[str, int]:
        constants = {f"qubits:{self._qubits}": 1} if self._qubits else {}
        if self._task.weight is not None:
            constants[MEAN_FAULTS] = max(round(self._strikes.mean * A_FAULT), 1)
            constants[SQUARED_FAULTS] = round(self._strikes.squares * A_FAULT)
        return constants

    def draw(self, random: np.random.Generator) -> DrawnShots:
        if self._whole is None:
            return super().draw(random)
        circuit, is_read, is_watched = self._whole
        flips, events, _ = _sample(circuit, self._task.batch, random)
        read = np.packbits(unpack(events, len(is_read))[:, is_read], axis=1, bitorder="little")
        return DrawnShots(flips, np.ascontiguousarray(read), None, are_quiet(events, is_watched))

    def faults(self) -> FaultModel:
        if self._has_hidden_exclusions:
            return replace(exclusive_faults(self._circuit)[0], heralds=self._model.heralds)
        return self._model.unrolled()

    def decode(
        self, syndromes: Bits, priors: np.ndarray | None, confidence: bool = False
    ) -> Prediction:
        return predict_packed(self.decoder, syndromes, self.shape, confidence)

    def mispredicted(self, truth: Bits, answer: Prediction) -> Bits:
        return unpack(truth, self.shape[0]) ^ answer.observables

    def judge(self, truth: Bits, answer: Prediction) -> np.ndarray:
        return mispredictions(self.mispredicted(truth, answer), answer)

    def correction(self, syndrome: Bits, answer: Prediction, faults: bool) -> Bits:
        """Faults with this syndrome and the predicted effects, or just those effects."""
        if not faults or isinstance(self.decoder, ModelDecoder) or self._task.model == ONE_BASIS:
            return answer.observables[0]
        if isinstance(self.decoder, ThroughErrors):
            return self.decoder.decoder.decode_batch(syndrome).errors[0]
        found = self._explainer.decode_batch(np.hstack([syndrome, answer.observables]))
        if not found.converged[0]:
            warnings.warn("a correction's faults do not explain its shot.", stacklevel=3)
        return found.errors[0]

    @prepared
    def _explainer(self) -> Cascade:
        model = self._model.unrolled()
        return Cascade(sparse.vstack([model.checks, model.flips()]), model.priors)


def _with_facts(model: FaultModel, compiled: Compiled, has_both_bases: bool) -> FaultModel:
    """The rounds and bases, which the decoder would otherwise have to guess."""
    is_check = np.ones(model.detectors, np.bool_) if model.heralds is None else ~model.heralds
    rounds, other = np.zeros(model.detectors, np.int64), np.zeros(model.detectors, np.bool_)
    known = compiled.detectors
    kept = has_both_bases | ~known.other
    rounds[is_check], other[is_check] = known.rounds[kept], known.other[kept]
    return replace(model, rounds=rounds, other=other if compiled.is_transversal else None)


def _sample(
    source: stim.Circuit | stim.DetectorErrorModel, shots: int, random: np.random.Generator
) -> Sample:
    seed = int(random.integers(2**63))
    if isinstance(source, stim.DetectorErrorModel):
        events, flips, _ = source.compile_sampler(seed=seed).sample(shots, bit_packed=True)
    else:
        sampler = source.compile_detector_sampler(seed=seed)
        events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
    return Sample(flips, events, None)
