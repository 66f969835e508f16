"""Decoded shots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from codes.support import Bits
from decoders.interface._confidence import as_reported
from decoders.interface.stage import STAGES, UNSOLVED


class _Answers:
    stages: np.ndarray

    @property
    def confidence(self) -> NDArray[np.float32] | None:
        return getattr(self, "class_odds", None)

    def stage_counts(self) -> dict[str, int]:
        """How many shots each stage solved."""
        counts = np.bincount(np.ravel(self.stages), minlength=len(STAGES))
        return {name: int(count) for name, count in zip(STAGES, counts) if count}

    def __repr__(self) -> str:
        stages = ", ".join(f"{name} {count:,}" for name, count in self.stage_counts().items())
        return f"<{type(self).__name__} of {np.size(self.stages):,} shots: {stages or 'none'}>"

    def __getitem__(self, shots: int | slice | np.ndarray | None) -> Self:
        """The answers to one shot, or to some."""
        return type(self)(*[None if part is None else part[shots] for part in vars(self).values()])

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Several batches as one."""
        fields = zip(*(vars(part).values() for part in parts))
        return type(parts[0])(
            *(None if same[0] is None else np.concatenate(same) for same in fields)
        )


@dataclass(frozen=True, repr=False)
class Result(_Answers):
    """Decoded shots. From `decode`, the arrays have no leading axis of shots.

    Attributes:
        errors: uint8 (shots, bits). Decoders of a code give rows (x|z) of 2n bits.
        converged: bool (shots,): whether the error has the given syndrome.
        iterations: int32 (shots,): message-passing sweeps spent.
        stages: uint8 (shots,): what produced the answer, as an index into `STAGES`.
        posteriors: on request, float32 (shots, bits): each bit's ln(P(0) / P(1)). Otherwise None.
        confidence: on request, float32 (shots,): an estimate of ln(P(right) / P(wrong)) for the
            answer's logical class, from -100 to 100. Otherwise None.
    """

    errors: np.ndarray
    converged: np.ndarray
    iterations: np.ndarray
    stages: np.ndarray

    @property
    def posteriors(self) -> NDArray[np.float32] | None:
        return None


@dataclass(frozen=True, repr=False)
class SoftResult(Result):
    """A class of its own, so that a plain `Result` still has just its four arrays."""

    log_odds: NDArray[np.float32] | None
    class_odds: NDArray[np.float32] | None = None

    @property
    def posteriors(self) -> NDArray[np.float32] | None:
        return self.log_odds


def with_posteriors(result: Result, log_odds: NDArray[np.float32] | None) -> Result:
    return result if log_odds is None else SoftResult(**vars(result), log_odds=log_odds)


@dataclass(frozen=True, repr=False)
class Prediction(_Answers):
    """Decoded shots of a fault model.

    Attributes:
        observables: uint8 (shots, observables): 1 where an observable is thought to have flipped.
        converged: bool (shots,): whether the faults found explain the detectors that bear on them.
        iterations, stages, confidence: as in `Result`.
    """

    observables: Bits
    converged: NDArray[np.bool_]
    iterations: NDArray[np.int32]
    stages: NDArray[np.uint8]


@dataclass(frozen=True, repr=False)
class SoftPrediction(Prediction):
    """As `SoftResult` is to `Result`."""

    class_odds: NDArray[np.float32]


def with_confidence(result: Result, log_odds: np.ndarray) -> Result:
    arrays = result.errors, result.converged, result.iterations, result.stages
    return SoftResult(*arrays, result.posteriors, as_reported(log_odds, result.converged))


def predicted(
    observables: Bits, sweeps: np.ndarray, stages: np.ndarray, log_odds: np.ndarray | None
) -> Prediction:
    converged = stages != UNSOLVED
    if log_odds is None:
        return Prediction(observables, converged, sweeps, stages)
    return SoftPrediction(observables, converged, sweeps, stages, as_reported(log_odds, converged))
