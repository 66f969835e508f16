"""How often each detector fires in recorded shots, beside the circuit's own model.

Shots that are read in the wrong order still decode, and so do those of a device with a bad qubit.
These rates are the only sign of either.
"""

import csv
import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import stim

from codes.support import Bits, InputError, abridged
from decoders.fault_model import FaultModel
from qcircuits.points import confidence_interval
from qcircuits.recorded._row_contents import Recording

_MODEL_SHOTS = 4096  # more would show a smaller excess, and take longer than a small file does
_MODEL_BITS = 2**28  # a long circuit gets fewer, down to 256
_FALSE_ALARM = 1e-4  # for a whole file. Each bound on a rate is that sure, over all the detectors.
_EXCESS = 3  # times the model's rate. Real devices are often twice as noisy as their models.
_GAP = 0.1  # over the model's rate, where that is too high to be tripled
_TOTAL_EXCESS = 2
_COIN_TOSS = 0.35  # a detector whose bits have nothing to do with each other fires at 0.5
_HALF = 0.47  # and so it is seen to, nearly always, in a thousand shots
_LISTED = 4


@dataclass(frozen=True)
class DetectorRate:
    """The share of shots in which one detector fired, and the share in which it should.

    Attributes:
        qubits: those whose measurements it adds up.
        interval: of `observed`, at 95%.
    """

    detector: int
    coordinates: tuple[float, ...]
    qubits: tuple[int, ...]
    observed: float
    interval: tuple[float, float]
    model: float

    @property
    def ratio(self) -> float:
        """Observed over model."""
        if self.model:
            return self.observed / self.model
        return float("inf") if self.observed else 1.0

    @property
    def qubit_words(self) -> str:
        return abridged(self.qubits, 5)


class EventCounts:
    """Counts the detectors' events in a file, beside those of shots drawn from the model."""

    def __init__(self, source: stim.Circuit | stim.DetectorErrorModel) -> None:
        self._model_shots = int(
            np.clip(_MODEL_BITS // max(source.num_detectors, 1), 256, _MODEL_SHOTS)
        )
        if isinstance(source, stim.Circuit):
            events = source.compile_detector_sampler(seed=0).sample(self._model_shots)
        else:
            events = source.compile_sampler(seed=0).sample(self._model_shots)[0]
        self._expected = events.sum(axis=0)
        self.seen, self.shots = np.zeros(source.num_detectors, np.int64), 0

    def add(self, events: Bits) -> None:
        self.seen += events.sum(axis=0, dtype=np.int64)
        self.shots += len(events)

    def refuse_coin_tosses(self, path: str, recording: Recording) -> None:
        """For raw measurements, whose order is the whole of their meaning."""
        least, most = self._bounds()
        # A short file cannot bound a rate closely, so it is enough that the rate seen is a half.
        looks_tossed = (self.seen > 0.45 * self.shots) & (least > _EXCESS * most)
        is_tossed = (looks_tossed | (least > _COIN_TOSS)) & (most < _COIN_TOSS / 2)
        if recording.is_imported:  # a device may well be far noisier than a model of its QASM
            is_tossed = (self.seen > _HALF * self.shots) & (least > most + _GAP)
        if len(tossed := np.flatnonzero(is_tossed)):
            raise InputError(
                f"{path} cannot be measurements of {recording.name}: {self._described(tossed)}. "
                "Its bits are probably in another order: a memory's depends on its --noise and "
                f"--schedule. {recording.remedy} If a qubit really is dead, --rates FILE or "
                "--refit decodes them anyway; in Python, strict=False."
            )

    def warn_of_excess(self, path: str, kind: str, *, is_imported: bool, is_refitted: bool) -> None:
        if not self.shots:
            return
        least, most = self._bounds()
        seen, expected = self.seen.sum() / self.shots, self._expected.sum() / self._model_shots
        margin = 6 * np.sqrt((expected + 1) / self.shots) + 1 / self.shots
        if seen > _TOTAL_EXCESS * expected + margin:
            sign = f"trips {seen:.3g} detectors a shot, and the model expects {expected:.3g}"
        elif len(loud := np.flatnonzero(least > np.minimum(_EXCESS * most, most + _GAP))):
            sign = f"does not fit the model: {self._described(loud)}"
        else:
            return
        if is_imported and kind == "measurements":  # whose order is known, and has no coin toss
            doubt = " If these are its shots, the device has more noise than the model."
        else:
            doubt = " Is it of this circuit, with its bits in this order?"
            doubt += " --holds says what they are." * (kind != "measurements")
        remedy = " --rates shows where the noise is, and --refit adapts to it." * (not is_refitted)
        warnings.warn(f"{path}, read as {kind}, {sign}.{doubt}{remedy}", stacklevel=2)

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Clopper and Pearson's: the least that each rate can be in the file, and the most that
        it can be in the model."""
        from scipy.special import betaincinv

        tail = _FALSE_ALARM / max(len(self.seen), 1)

        def least(count: np.ndarray, shots: int) -> np.ndarray:
            return np.where(count, betaincinv(count.clip(1), shots - count + 1, tail), 0)

        quiet = self._model_shots - self._expected
        return least(self.seen, self.shots), 1 - least(quiet, self._model_shots)

    def _described(self, detectors: np.ndarray) -> str:
        worst = detectors[np.argsort(-self.seen[detectors], kind="stable")[:_LISTED]]
        parts = [
            f"D{at} fires in {self.seen[at] / self.shots:.0%} of the shots, and should in "
            f"{self._expected[at] / self._model_shots:.1%}"
            for at in worst
        ]
        others = len(detectors) - len(worst)
        return "; ".join(parts) + f"; and {others} more are like them" * (others > 0)


def rate_table(
    source: stim.Circuit | stim.DetectorErrorModel,
    counts: EventCounts,
    detectors: np.ndarray,
    model: FaultModel,
) -> list[DetectorRate]:
    """For these detectors of the source, which are the rows of the model."""
    signs = 1 - 2 * model.priors  # each fault multiplies a detector's mean sign by this
    sizes = np.exp(model.checks @ np.log(np.abs(signs).clip(1e-300)))
    is_negative = model.checks @ (signs < 0).astype(np.int64) % 2
    expected = (1 - np.where(is_negative, -sizes, sizes)) / 2
    coordinates, qubits = source.get_detector_coordinates(), _measured_qubits(source)
    return [
        DetectorRate(
            number,
            tuple(coordinates[number]),
            qubits[number],
            seen / counts.shots,
            confidence_interval(seen, counts.shots),
            rate,
        )
        for number, seen, rate in sorted(
            zip(detectors.tolist(), counts.seen[detectors].tolist(), expected.tolist())
        )
    ]


def _measured_qubits(source: stim.Circuit | stim.DetectorErrorModel) -> list[tuple[int, ...]]:
    if isinstance(source, stim.DetectorErrorModel):
        return [()] * source.num_detectors
    of_results, of_detectors = list[list[int]](), []
    for step in source.flattened():
        if step.name == "DETECTOR":
            read = {qubit for own in step.targets_copy() for qubit in of_results[own.value]}
            of_detectors.append(tuple(sorted(read)))
        elif step.num_measurements:
            is_real = step.name != "MPAD"
            of_results += [[own.value for own in group] * is_real for group in step.target_groups()]
    return of_detectors


def loudest(rates: Iterable[DetectorRate]) -> list[DetectorRate]:
    """Those that are surely furthest above the model come first."""
    return sorted(rates, key=lambda own: -own.interval[0] / max(own.model, 1e-300))


def rates_csv(rates: Sequence[DetectorRate]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["detector", "coordinates", "qubits", "observed", "low", "high", "model"])
    for own in rates:
        lists = (" ".join(f"{x:.9g}" for x in values) for values in (own.coordinates, own.qubits))
        shares = (f"{share:.6g}" for share in (own.observed, *own.interval, own.model))
        writer.writerow([own.detector, *lists, *shares])
    return text.getvalue()
