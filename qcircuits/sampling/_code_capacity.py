"""Shots of noise on the data, then a perfect syndrome circuit."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from codes import StabilizerCode
from codes.gf2 import mod2, parities, unpack
from codes.stabilizer import twisted, twisted_logicals
from codes.support import Bits, InputError, Numbers
from decoders import Prediction, build
from decoders.fault_model import FaultModel
from decoders.interface import Decoder, Result
from decoders.matrix import OurDecoder
from decoders.peers import DecoderChoice, as_decoder, from_function
from decoders.plans import Purpose
from qcircuits.circuits import unscheduled_circuit
from qcircuits.from_stim import ModelDecoder, code_model, model_compiler
from qcircuits.noise import data_channel
from qcircuits.points import DEGENERATE, DETECTED, SUCCESS, UNDETECTED, Task, watched_by
from qcircuits.sampling._experiment import Experiment, mispredictions
from qcircuits.sampling._frames import FrameSampler, Sample


class CodeCapacity(Experiment[Result | Prediction]):
    """The truth is the error itself."""

    decoder: Decoder | ModelDecoder

    def __init__(self, code: StabilizerCode, task: Task) -> None:
        super().__init__(task)
        self._code, self._noise = code, data_channel(str(task.noise), task.p or 0.0)
        self.shape = 2 * code.n, code.matrix.shape[0]
        self.purpose = Purpose.SHOTS_PRIORS if self._noise.per_shot else Purpose.PLAIN
        if task.postselect:
            self.watched = watched_by(task.postselect, self.shape[1], 0)
        self._sampler, paulis = _sampler_for(code), self._noise.paulis
        if compiler := model_compiler(task.own or task.decoder, circuit=False):
            self.decoder = ModelDecoder(task.decoder, compiler, code_model(code, paulis))
            self._logicals = sparse.csr_matrix(twisted_logicals(code))
        else:
            self.decoder = code_decoder(task.own or task.decoder, code, paulis)

    def sample(self, random: np.random.Generator) -> Sample:
        if self._task.weight is None:
            return self._sampler.sample(self._noise, self._task.batch, random)
        return self._sampler.sample_weight(self._noise, self._task.weight, self._task.batch, random)

    def faults(self) -> FaultModel:
        n, (places, mix) = self._code.n, self._noise.fixed_weight()
        kinds = np.flatnonzero(mix)
        effects = mod2(sparse.kron(np.array([[1, 1, 0], [0, 1, 1]])[:, kinds], sparse.identity(n)))
        priors = np.repeat(np.array(mix)[kinds] * (self._task.p or 0.0), n)
        sites = np.arange(len(priors)) % (places * n)
        return FaultModel(mod2(twisted(self._code) @ effects), effects, priors, sites=sites)

    def decode(
        self, syndromes: Bits, priors: np.ndarray | None, confidence: bool = False
    ) -> Result | Prediction:
        if isinstance(self.decoder, OurDecoder):
            return self.decoder.decode_batch(
                syndromes, priors, bit_packed=True, confidence=confidence
            )
        if confidence:
            raise no_confidence_from(self._task.decoder)
        answer = self.decoder.decode_batch(unpack(syndromes, self.shape[1]), priors)
        if isinstance(answer, Prediction):
            return answer
        return replace(answer, errors=np.packbits(answer.errors, axis=1, bitorder="little"))

    def judge(self, truth: Bits, answer: Result | Prediction) -> np.ndarray:
        """Only the few non-zero residuals are unpacked, and meet the row-space test."""
        if isinstance(answer, Prediction):
            flipped = parities(self._logicals, unpack(truth, self.shape[0]))
            return mispredictions(flipped ^ answer.observables, answer)
        outcome, residuals = np.where(answer.converged, SUCCESS, DETECTED), truth ^ answer.errors
        differing = np.flatnonzero((residuals.max(axis=1) > 0) & answer.converged)
        harmless = self._code.in_dual(unpack(residuals[differing], self.shape[0]))
        outcome[differing] = np.where(harmless, DEGENERATE, UNDETECTED)
        return outcome

    def correction(self, syndrome: Bits, answer: Result | Prediction, faults: bool) -> Bits:
        if isinstance(answer, Prediction):
            return answer.observables[0]
        return unpack(answer.errors, self.shape[0])[0]


def no_confidence_from(decoder: str) -> InputError:
    return InputError(f"{decoder} gives no confidence on this code. Use cascade.")


def code_decoder(given: DecoderChoice, code: StabilizerCode, paulis: Numbers) -> Decoder:
    """A decoder that finds errors, from a spec or a user's own."""
    decoder = as_decoder(given)
    if isinstance(decoder, str):
        return build(decoder, code, paulis)
    return from_function(decoder.name, decoder.maker, code, paulis)


@lru_cache(maxsize=4)
def _sampler_for(code: StabilizerCode) -> FrameSampler:
    return FrameSampler(code, unscheduled_circuit(code))
