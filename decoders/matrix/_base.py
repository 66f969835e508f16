"""What every decoder returns, and the interface they share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codes import StabilizerCode
from codes.stabilizer import require_code, twisted
from codes.support import MAX_ROWS, Bits, InputError, binary_matrix, bits
from decoders.engine import Priors, bit_priors, pauli_priors, tanner_for

STAGES = ("unsolved", "exact", "sum-product", "near-codeword", "relay", "osd")
UNSOLVED, EXACT, SUM_PRODUCT, NEAR_CODEWORD, RELAY, OSD = range(len(STAGES))

_CHUNK_BITS = 2**25  # bounds working memory however many shots arrive


@dataclass(frozen=True)
class Result:
    """Decoded shots. From `decode`, the arrays have no leading axis of shots.

    Attributes:
        errors: uint8 (shots, bits). Decoders of a code give rows (x|z) of 2n bits.
        converged: bool (shots,): whether the error has the given syndrome.
        iterations: int32 (shots,): message-passing sweeps spent.
        stages: uint8 (shots,): what produced the answer, as an index into `STAGES`.
    """

    errors: Bits
    converged: NDArray[np.bool_]
    iterations: NDArray[np.int32]
    stages: NDArray[np.uint8]

    def stage_counts(self) -> dict[str, int]:
        """How many shots each stage solved."""
        counts = np.bincount(np.ravel(self.stages), minlength=len(STAGES))
        return {name: int(count) for name, count in zip(STAGES, counts) if count}

    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.errors, self.converged, self.iterations, self.stages


class Decoder(ABC):
    """Syndromes in, errors out. A decoder can be pickled, and shared between threads."""

    _checks: int

    @abstractmethod
    def _decode(self, syndromes: Bits, priors: Any) -> Result:
        """Decode validated syndromes. `priors` is None, or as the caller gave it."""

    def decode_batch(self, syndromes: Any, priors: Any = None) -> Result:
        """Decode on one thread.

        Args:
            syndromes: uint8 or bool, shape (shots, checks).
            priors: replaces the decoder's own for this call, and may have a leading axis of shots.
        """
        return self._decode(bits(syndromes, "syndromes", self._checks), priors)

    def decode(self, syndrome: Any, priors: Any = None) -> Result:
        """Decode one syndrome of shape (checks,), in a single lane."""
        result = self._decode(bits(syndrome, "syndrome", self._checks, ndim=1)[None], priors)
        return Result(*(array[0] for array in result._arrays()))


class GraphDecoder(Decoder):
    """A decoder on the Tanner graph of a binary matrix or, with Pauli priors, of a code."""

    def __init__(self, checks: Any, priors: Any, *, quaternary: bool, subcodes: bool) -> None:
        if quaternary:
            matrix = twisted(require_code(checks))
        elif isinstance(checks, StabilizerCode):
            raise InputError(
                f"{type(self).__name__} takes a check matrix such as code.hz, not a code. "
                "For a whole code, use decoders.for_code."
            )
        else:
            matrix = binary_matrix(checks, "the check matrix", widest=MAX_ROWS)
        self._graph = tanner_for(matrix, quaternary=quaternary, subcodes=subcodes)
        self._checks = matrix.shape[0]
        self._priors = self._read_priors(priors, None)

    def _read_priors(self, values: Any, shots: int | None) -> Priors:
        if self._graph.qubits:
            return pauli_priors(values, self._graph.qubits, shots)
        return bit_priors(values, self._graph.bits, shots)

    def _decode(self, syndromes: Bits, priors: Any) -> Result:
        given = self._priors if priors is None else self._read_priors(priors, len(syndromes))
        step = max(64, _CHUNK_BITS // max(self._graph.bits, 1))
        if len(syndromes) <= step:
            return self._solve(syndromes, given)
        chunks = [slice(start, start + step) for start in range(0, len(syndromes), step)]
        parts = [self._solve(syndromes[chunk], given.select(chunk))._arrays() for chunk in chunks]
        return Result(*map(np.concatenate, zip(*parts)))

    @abstractmethod
    def _solve(self, syndromes: Bits, priors: Priors) -> Result: ...
