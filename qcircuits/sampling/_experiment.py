"""Running shots: sample with Stim, decode, and judge."""

import zlib
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import stim
from scipy import sparse

from codes import StabilizerCode
from codes.gf2 import parities, unpack
from codes.stabilizer import twisted_logicals
from codes.support import Bits, load_numba, working_seconds
from decoders import Decoder, Result, build
from decoders.interface import Prediction
from decoders.peers import from_function
from qcircuits.circuits import data_channel, syndrome_circuit
from qcircuits.sampling._error_model import error_model, fault_matrices
from qcircuits.sampling._frames import FrameSampler, Sample
from qcircuits.sampling._model_decoders import ModelDecoder, code_model, model_compiler
from qcircuits.sampling._task import Subject, Task, circuit_of

VERDICTS = ("success", "degenerate", "detected", "undetected")
SUCCESS, DEGENERATE, DETECTED, UNDETECTED = range(4)


@dataclass
class Tally:
    """Counts over some shots. `counts` holds verdicts, and stages as "stage:<name>".

    `record` is the checksum of the shots' batch, and a number whose bit i is set if the i-th
    shot failed.
    """

    shots: int = 0
    seconds: float = 0
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[dict[str, Any]] = field(default_factory=list)
    record: tuple[int, int] | None = None

    @property
    def errors(self) -> int:
        return self.counts["detected"] + self.counts["undetected"]

    def add(self, other: "Tally") -> None:
        self.shots += other.shots
        self.seconds += other.seconds
        self.counts.update(other.counts)


def verdicts(code: StabilizerCode, errors: Bits, result: Result) -> np.ndarray:
    """Each shot's index into VERDICTS. Only the few non-zero residuals meet the row-space test."""
    outcome = np.where(result.converged, SUCCESS, DETECTED)
    residuals = errors ^ result.errors
    differing = np.flatnonzero(residuals.view(np.bool_).any(axis=1) & result.converged)
    outcome[differing] = np.where(code.in_dual(residuals[differing]), DEGENERATE, UNDETECTED)
    return outcome


class Experiment(ABC):
    decoder: Any
    shape: tuple[int, int]  # bits in a truth, and in a syndrome

    def __init__(self, task: Task) -> None:
        self._task = task
        self._latest: tuple[tuple[int, int], Sample] | None = None

    @abstractmethod
    def sample(self, random: np.random.Generator) -> Sample:
        """One whole batch."""

    @abstractmethod
    def judge(self, truth: Bits, result: Result | Prediction) -> np.ndarray: ...

    def _batch(self, seed: int, index: int) -> Sample:
        """The latest batch is kept, as a point's first is run in many slices."""
        latest = self._latest
        if latest is None or latest[0] != (seed, index):
            self._latest = latest = (seed, index), self.sample(self._task.random(seed, index))
        return latest[1]

    def run(self, seed: int, first: int, end: int, keep_failures: bool) -> Tally:
        """Shots first..end, which lie in one batch."""
        started = working_seconds()
        index, offset = divmod(first, self._task.batch)
        batch, part = self._batch(seed, index), slice(offset, offset + end - first)
        truth, syndromes = batch.errors[part], batch.syndromes[part]
        priors = None if batch.priors is None else batch.priors[part]
        result = self.decoder.decode_batch(syndromes, priors)
        outcome = self.judge(truth, result)

        counts = Counter(dict(zip(VERDICTS[1:], np.bincount(outcome, minlength=4)[1:].tolist())))
        counts.update({f"stage:{name}": count for name, count in result.stage_counts().items()})
        failures = [
            {
                "shot": first + shot,
                "verdict": VERDICTS[outcome[shot]],
                "truth": np.flatnonzero(truth[shot]).tolist(),
                "syndrome": np.flatnonzero(syndromes[shot]).tolist(),
                "priors": None if priors is None else priors[shot].tolist(),
            }
            for shot in (np.flatnonzero(outcome >= DETECTED).tolist() if keep_failures else ())
        ]
        failed = np.packbits(outcome >= DETECTED, bitorder="little").tobytes()
        record = zlib.crc32(batch.syndromes[:64].tobytes()), int.from_bytes(failed, "little")
        return Tally(end - first, working_seconds() - started, counts, failures, record)


class _CodeCapacity(Experiment):
    """Noise on the data, then a perfect syndrome circuit. The truth is the error itself."""

    def __init__(self, code: StabilizerCode, task: Task) -> None:
        super().__init__(task)
        self._code, self._noise = code, data_channel(str(task.noise), task.p or 0.0)
        self.shape = 2 * code.n, code.matrix.shape[0]
        self._sampler = _sampler_for(code)
        if compiler := model_compiler(task.own or task.decoder, circuit=False):
            self.decoder = ModelDecoder(
                task.decoder, compiler, code_model(code, self._noise.paulis)
            )
            self._logicals = sparse.csr_matrix(twisted_logicals(code))
        else:
            self.decoder = _from_matrices(task, code, self._noise.paulis)

    def sample(self, random: np.random.Generator) -> Sample:
        if self._task.weight is None:
            return self._sampler.sample(self._noise, self._task.batch, random)
        return self._sampler.sample_weight(self._noise, self._task.weight, self._task.batch, random)

    def judge(self, truth: Bits, result: Result | Prediction) -> np.ndarray:
        if isinstance(result, Prediction):
            return _mispredictions(parities(self._logicals, truth), result.observables, result)
        return verdicts(self._code, truth, result)


@lru_cache(maxsize=4)
def _sampler_for(code: StabilizerCode) -> FrameSampler:
    return FrameSampler(code, syndrome_circuit(code))


class _FaultyCircuit(Experiment):
    """The truth is which observables flipped. As in sinter, a shot fails if any is mispredicted."""

    def __init__(self, circuit: stim.Circuit, task: Task) -> None:
        super().__init__(task)
        self._circuit, self.shape = circuit, (circuit.num_observables, circuit.num_detectors)
        if compiler := model_compiler(task.own or task.decoder, circuit=True):
            self.decoder = ModelDecoder(
                task.decoder, compiler, error_model(circuit, decomposed=True)
            )
        else:
            self._faults = fault_matrices(error_model(circuit))
            self.decoder = _from_matrices(task, self._faults.checks, self._faults.priors)

    def sample(self, random: np.random.Generator) -> Sample:
        sampler = self._circuit.compile_detector_sampler(seed=int(random.integers(2**63)))
        detectors, flips = sampler.sample(
            self._task.batch, separate_observables=True, bit_packed=True
        )
        return Sample(unpack(flips, self.shape[0]), unpack(detectors, self.shape[1]), None)

    def judge(self, truth: Bits, result: Result | Prediction) -> np.ndarray:
        if isinstance(result, Prediction):
            return _mispredictions(truth, result.observables, result)
        return _mispredictions(truth, parities(self._faults.observables, result.errors), result)


def _mispredictions(truth: Bits, predicted: Bits, result: Result | Prediction) -> np.ndarray:
    wrong = (predicted != truth).any(axis=1)
    return np.where(wrong, np.where(result.converged, UNDETECTED, DETECTED), SUCCESS)


def _from_matrices(task: Task, checks: Any, priors: Any) -> Decoder:
    if task.own is None:
        return build(task.decoder, checks, priors)
    return from_function(task.decoder, task.own.maker, checks, priors)


def experiment_for(subject: Subject, task: Task) -> Experiment:
    circuit = circuit_of(subject, task)
    experiment = _CodeCapacity(subject, task) if circuit is None else _FaultyCircuit(circuit, task)  # type: ignore[arg-type]
    load_numba()
    return experiment
