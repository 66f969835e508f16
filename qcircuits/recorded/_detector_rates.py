"""Whether recorded shots look like a circuit's own.

Shots that are read in the wrong order still decode. The only sign is how often each detector fires.
"""

import warnings

import numpy as np
import stim

from codes.support import Bits, InputError

_MODEL_SHOTS = 4096  # more would show a smaller excess, and take longer than a small file does
_MODEL_BITS = 2**28  # a long circuit gets fewer, down to 256
_FALSE_ALARM = 1e-4  # for a whole file. Each bound on a rate is that sure, over all the detectors.
_EXCESS = 3  # times the model's rate. Real devices are often twice as noisy as their models.
_GAP = 0.1  # over the model's rate, where that is too high to be tripled
_TOTAL_EXCESS = 2
_COIN_TOSS = 0.35  # a detector whose bits have nothing to do with each other fires at 0.5
_LISTED = 4


class DetectorRates:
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
        self._seen, self.shots = np.zeros(source.num_detectors, np.int64), 0

    def add(self, events: Bits) -> None:
        self._seen += events.sum(axis=0, dtype=np.int64)
        self.shots += len(events)

    def refuse_coin_tosses(self, path: str, name: str) -> None:
        """For raw measurements, whose order is the whole of their meaning."""
        least, most = self._bounds()
        # A short file cannot bound a rate closely, so it is enough that the rate seen is a half.
        looks_tossed = (self._seen > 0.45 * self.shots) & (least > _EXCESS * most)
        is_tossed = (looks_tossed | (least > _COIN_TOSS)) & (most < _COIN_TOSS / 2)
        if len(tossed := np.flatnonzero(is_tossed)):
            raise InputError(
                f"{path} cannot be measurements of {name}: {self._described(tossed)}. Its bits "
                "are probably in another order. A memory's order depends on its --noise and "
                "--schedule, so decode with a circuit that was exported under the same. If a "
                "qubit really is dead, give the detectors, from `stim m2d`."
            )

    def warn_of_excess(self, path: str, kind: str) -> None:
        if not self.shots:
            return
        least, most = self._bounds()
        seen, expected = self._seen.sum() / self.shots, self._expected.sum() / self._model_shots
        margin = 6 * np.sqrt((expected + 1) / self.shots) + 1 / self.shots
        if seen > _TOTAL_EXCESS * expected + margin:
            sign = f"trips {seen:.3g} detectors a shot, and the model expects {expected:.3g}"
        elif len(loud := np.flatnonzero(least > np.minimum(_EXCESS * most, most + _GAP))):
            sign = f"does not fit the model: {self._described(loud)}"
        else:
            return
        warnings.warn(
            f"{path}, read as {kind}, {sign}. Is it of this circuit, with its bits in this "
            "order? --holds says what they are.",
            stacklevel=2,
        )

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Clopper and Pearson's: the least that each rate can be in the file, and the most that
        it can be in the model."""
        from scipy.special import betaincinv

        tail = _FALSE_ALARM / max(len(self._seen), 1)

        def least(count: np.ndarray, shots: int) -> np.ndarray:
            return np.where(count, betaincinv(count.clip(1), shots - count + 1, tail), 0)

        quiet = self._model_shots - self._expected
        return least(self._seen, self.shots), 1 - least(quiet, self._model_shots)

    def _described(self, detectors: np.ndarray) -> str:
        worst = detectors[np.argsort(-self._seen[detectors], kind="stable")[:_LISTED]]
        parts = [
            f"D{at} fires in {self._seen[at] / self.shots:.0%} of the shots, and should in "
            f"{self._expected[at] / self._model_shots:.1%}"
            for at in worst
        ]
        others = len(detectors) - len(worst)
        return "; ".join(parts) + f"; and {others} more are like them" * (others > 0)
