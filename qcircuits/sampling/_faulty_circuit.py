"""Shots of a noisy circuit. As in sinter, a shot fails if any observable is mispredicted."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

from codes import InputError
from codes.gf2 import mod2, unpack
from codes.support import Bits, prepared
from decoders import Cascade, FaultCascade, Prediction, has_windows, predictor
from decoders.fault_model import FaultModel
from decoders.faults import Predictor, ThroughErrors, predict_packed
from decoders.peers import from_function
from decoders.plans import Purpose
from qcircuits.circuits import Memory
from qcircuits.from_stim import (
    MOST_PLAIN_OBSERVABLES,
    ONE_BASIS,
    ModelDecoder,
    NoisyCircuit,
    error_model,
    fault_model,
    herald_detectors,
    model_compiler,
    other_basis_of,
    scaled,
    scaled_circuit,
    traced_model,
)
from qcircuits.noise import CircuitNoise, added_noise, circuit_channel
from qcircuits.points import Subject, Task, Watched, watched_by
from qcircuits.sampling._experiment import DrawnShots, Experiment, are_quiet, mispredictions
from qcircuits.sampling._frames import Sample

_MOST_UNROLLED_ROUNDS = 20  # Stim finds no loop in a shorter memory's error model


class _WholeMemory(NamedTuple):
    """For a post-selected memory whose decoder reads one basis: the circuit with both, and which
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
    _whole: _WholeMemory | None = None

    def __init__(self, subject: Subject, task: Task) -> None:
        super().__init__(task)
        compiler = model_compiler(task.own or task.decoder, circuit=True)
        if isinstance(subject, NoisyCircuit):
            memory = None
            self._take_circuit(subject.circuit)
        else:
            memory, noise = task.memory(subject)
            self._take_memory(memory, noise)
        noisy = self._circuit
        heralds = herald_detectors(self._circuit)
        if task.scale and heralds.any():
            self._circuit = scaled_circuit(self._circuit, task.scale)
        elif task.scale:
            self._circuit = scaled(
                error_model(self._circuit, decomposed=bool(compiler)), task.scale
            )
        self.shape = self._circuit.num_observables, self._circuit.num_detectors
        if compiler:
            model = error_model(self._circuit, decomposed=True)
            self.decoder = ModelDecoder(task.decoder, compiler, model)
            self._model = replace(self.decoder.faults, heralds=heralds if heralds.any() else None)
            return
        if memory and memory.is_transversal and memory.code.k > MOST_PLAIN_OBSERVABLES:
            readout = sparse.csr_matrix(memory.readout)
            self._model = traced_model(noisy, readout).merged()[0]
        else:
            self._model = fault_model(self._circuit, folded=True)
        if memory:
            self._model = _with_facts(self._model, memory)
        self.decoder = self._predictor(noisy)
        self.purpose = Purpose.CONFIDENCE if task.confidence else Purpose.PLAIN

    def _take_circuit(self, given: stim.Circuit | stim.DetectorErrorModel) -> None:
        task, self._circuit = self._task, given
        places = np.arange(given.num_detectors)
        if task.noise:
            self._circuit, places, _ = added_noise(given, circuit_channel(task.noise, task.p or 0))
        self.watched = self._watched_in(self._circuit, places)

    def _take_memory(self, memory: Memory, noise: CircuitNoise) -> None:
        repeat = memory.rounds > _MOST_UNROLLED_ROUNDS
        self._circuit = whole = memory.circuit(noise, repeat=repeat)
        if not self._task.postselect:
            return
        if not memory.all_detectors:
            whole = replace(memory, all_detectors=True).circuit(noise, repeat=repeat)
        # In a loop, heralds lie among the other detectors. Exported, they all come first.
        watched = self._watched_in(whole, np.argsort(~herald_detectors(whole), kind="stable"))
        if watched and not memory.all_detectors:
            is_read = memory.kept_detectors(whole)
            self._whole = _WholeMemory(whole, is_read, watched.detectors)
            self.watches_unread = bool(watched.detectors[~is_read].any())
            watched = watched._replace(detectors=watched.detectors[is_read])
        self.watched = watched

    def _watched_in(
        self, circuit: stim.Circuit | stim.DetectorErrorModel, places: np.ndarray
    ) -> Watched | None:
        """`places` has this circuit's number for each detector that the user can name."""
        if not self._task.postselect:
            return None
        named = watched_by(self._task.postselect, len(places), circuit.num_observables)
        detectors = np.zeros(circuit.num_detectors, np.bool_)
        detectors[places] = named.detectors
        return named._replace(detectors=detectors)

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
            return ThroughErrors(
                partial(from_function, task.decoder, task.own.maker), self.faults()
            )
        if isinstance(noisy, stim.Circuit) and task.model != ONE_BASIS:
            return predictor(task.decoder, self._model, partial(other_basis_of, noisy))
        return predictor(task.decoder, self._model)

    def sample(self, random: np.random.Generator) -> Sample:
        return _sample(self._circuit, self._task.batch, random)

    def draw(self, random: np.random.Generator) -> DrawnShots:
        if self._whole is None:
            return super().draw(random)
        circuit, is_read, is_watched = self._whole
        flips, events, _ = _sample(circuit, self._task.batch, random)
        read = np.packbits(unpack(events, len(is_read))[:, is_read], axis=1, bitorder="little")
        return DrawnShots(flips, np.ascontiguousarray(read), None, are_quiet(events, is_watched))

    def faults(self) -> FaultModel:
        return self._model.unrolled()

    def decode(
        self, syndromes: Bits, priors: np.ndarray | None, confidence: bool = False
    ) -> Prediction:
        return predict_packed(self.decoder, syndromes, self.shape, confidence)

    def mispredicted(self, truth: Bits, answer: Prediction) -> Bits:
        return unpack(truth, self.shape[0]) ^ answer.observables

    def judge(self, truth: Bits, answer: Prediction) -> np.ndarray:
        return mispredictions(self.mispredicted(truth, answer), answer)

    def correction(self, syndrome: Bits, answer: Prediction) -> Bits:
        """Faults with this syndrome and the predicted effects, or just those effects."""
        if isinstance(self.decoder, ModelDecoder) or self._task.model == ONE_BASIS:
            return answer.observables[0]
        if isinstance(self.decoder, ThroughErrors):
            return self.decoder.decoder.decode_batch(syndrome).errors[0]
        return self._explainer.decode_batch(np.hstack([syndrome, answer.observables])).errors[0]

    @prepared
    def _explainer(self) -> Cascade:
        model = self.faults()
        effects = model.effects if model.readout is None else mod2(model.readout @ model.effects)
        return Cascade(sparse.vstack([model.checks, effects]), model.priors)


def _with_facts(model: FaultModel, memory: Memory) -> FaultModel:
    """The rounds and bases, which the decoder would otherwise have to guess."""
    is_check = np.ones(model.detectors, np.bool_) if model.heralds is None else ~model.heralds
    rounds, other = np.zeros(model.detectors, np.int64), np.zeros(model.detectors, np.bool_)
    rounds[is_check], other[is_check] = memory.rounds_and_bases()
    return replace(model, rounds=rounds, other=other if memory.is_transversal else None)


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
