"""What our decoders share: checking their input, and a Tanner graph."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from codes import StabilizerCode
from codes.families import given_code
from codes.gf2 import as_bytes, as_words, pack, unpack
from codes.stabilizer import twisted
from codes.support import (
    MAX_ROWS,
    Bits,
    InputError,
    Matrix,
    Numbers,
    binary_matrix,
    bits,
    packed_bits,
)
from decoders.engine import Priors, bit_priors, decoding, pauli_priors, tanner_for
from decoders.interface import CHUNK_BITS, Checks, Decoder, Result, with_confidence
from decoders.matrix._confidence import CodeConfidence


class OurDecoder(Decoder, ABC):
    """It can be pickled, and shared between threads."""

    _checks: int
    _bits: int
    _confidence: CodeConfidence

    @abstractmethod
    def _decode(self, syndromes: Bits, priors: Numbers | None, posteriors: bool) -> Result:
        """Decode validated syndromes. `priors` is None, or as the caller gave it."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self._checks:,} checks and {self._bits:,} bits>"

    def _decode_words(self, syndromes: np.ndarray) -> Result:
        """Decode under the decoder's own priors, from packed words to packed words."""
        result = self._decode(unpack(syndromes, self._checks), None, False)
        return replace(result, errors=pack(result.errors))

    def decode_batch(
        self,
        syndromes: Matrix,
        priors: Numbers | None = None,
        *,
        posteriors: bool = False,
        bit_packed: bool = False,
        confidence: bool = False,
    ) -> Result:
        """Decode on one thread.

        Args:
            syndromes: uint8 or bool, shape (shots, checks).
            priors: replaces the decoder's own for this call, and may have a leading axis of shots.
            posteriors: also return each bit's log-odds.
            bit_packed: syndromes come, and errors go, eight to a byte and lowest bit first, as
                Stim and PyMatching pack them.
            confidence: also estimate the log-odds that each answer is right: for a code, up to a
                stabilizer; for a bare matrix, exactly. The answers are the same either way.
        """
        rows = (packed_bits if bit_packed else bits)(syndromes, "syndromes", self._checks)
        with decoding(len(rows)):
            result = (self._decode_bytes if bit_packed else self._decode)(rows, priors, posteriors)
            if not confidence:
                return result
            errors = result.errors
            if bit_packed:
                rows, errors = unpack(rows, self._checks), unpack(errors, self._bits)
            log_odds = self._confidence.of(rows, errors, priors, self._errors_for)
            return with_confidence(result, log_odds)

    def _errors_for(self, syndromes: Bits) -> Bits:
        return self._decode(syndromes, None, False).errors

    def _decode_bytes(self, rows: Bits, priors: Numbers | None, posteriors: bool) -> Result:
        if priors is None and not posteriors:
            result = self._decode_words(as_words(rows))
            return replace(result, errors=as_bytes(result.errors, self._bits))
        result = self._decode(unpack(rows, self._checks), priors, posteriors)
        return replace(result, errors=np.packbits(result.errors, axis=1, bitorder="little"))

    def decode(
        self,
        syndrome: Matrix,
        priors: Numbers | None = None,
        *,
        posteriors: bool = False,
        confidence: bool = False,
    ) -> Result:
        """Decode one syndrome of shape (checks,), in a single lane."""
        row = bits(syndrome, "syndrome", self._checks, ndim=1)
        if confidence:
            return self.decode_batch(row[None], priors, posteriors=posteriors, confidence=True)[0]
        with decoding(1):
            return self._decode(row[None], priors, posteriors)[0]


class GraphDecoder(OurDecoder):
    """A decoder on the Tanner graph of a binary matrix or, with Pauli priors, of a code."""

    def __init__(
        self, checks: Checks, priors: Numbers, *, quaternary: bool, subcodes: bool
    ) -> None:
        if quaternary:
            matrix = twisted(code := given_code(checks))
        elif isinstance(checks, StabilizerCode):
            raise InputError(
                f"{type(self).__name__} takes a check matrix such as code.hz, not a code. "
                "For a whole code, use decoders.for_code."
            )
        else:
            matrix = binary_matrix(checks, "the check matrix", widest=MAX_ROWS)
        self._graph = tanner_for(matrix, quaternary=quaternary, subcodes=subcodes)
        self._checks, self._bits = matrix.shape
        self._priors = self._read_priors(priors, None)
        self._confidence = CodeConfidence(code if quaternary else matrix, priors)

    def _read_priors(self, values: Numbers, shots: int | None) -> Priors:
        if self._graph.qubits:
            return pauli_priors(values, self._graph.qubits, shots)
        return bit_priors(values, self._graph.bits, shots)

    def _decode(self, syndromes: Bits, priors: Numbers | None, posteriors: bool) -> Result:
        given = self._priors if priors is None else self._read_priors(priors, len(syndromes))
        step = max(64, CHUNK_BITS // max(self._graph.bits, 1))
        if len(syndromes) <= step:
            return self._solve(syndromes, given, posteriors)
        chunks = [slice(start, start + step) for start in range(0, len(syndromes), step)]
        return Result.concatenate(
            [self._solve(syndromes[chunk], given.select(chunk), posteriors) for chunk in chunks]
        )

    @abstractmethod
    def _solve(self, syndromes: Bits, priors: Priors, posteriors: bool) -> Result: ...
