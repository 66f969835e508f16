"""The optimal decoder of tiny codes, by dynamic programming over every class of errors."""

import numpy as np
from scipy import sparse

from codes import gf2
from codes.families import CodeOrSpec, given_code
from codes.gf2 import parities
from codes.stabilizer import twisted, twisted_logicals
from codes.support import Bits, InputError, Numbers
from decoders.engine import pauli_probabilities
from decoders.interface import Result, stage, with_posteriors
from decoders.matrix._base import OurDecoder
from decoders.matrix._confidence import CodeConfidence
from decoders.solvers import as_numbers, masses_of

_MOST_STATE_BITS = 24


class MaximumLikelihood(OurDecoder):
    """The optimal decoder: it picks the likeliest class of errors, not the likeliest error.

    Errors that differ by a stabilizer are one class, and their probabilities add. Time and memory
    grow as 2^(n+k), so n + k is at most 24. Arguments are as for `QuaternarySumProduct`.
    """

    def __init__(self, code: CodeOrSpec, priors: Numbers) -> None:
        code = given_code(code)
        if code.n > _MOST_STATE_BITS or code.n + code.k > _MOST_STATE_BITS:
            raise InputError(
                f"maximum-likelihood decoding needs n + k <= {_MOST_STATE_BITS}, and this code has "
                f"n={code.n}, k={code.k}. Use cascade."
            )
        self._code, (self._checks, self._bits) = code, code.matrix.shape
        self._independent = gf2.independent_rows(code.matrix)
        # An error's label is its syndrome, followed by its commutation with each logical.
        labels = np.vstack([twisted(code)[self._independent].toarray(), twisted_logicals(code)])
        self._flips = as_numbers(labels.T).reshape(2, -1).T
        units = np.eye(len(labels), dtype=np.uint8)
        self._error_of_label = sparse.csr_matrix(np.array([gf2.solve(labels, u) for u in units]).T)
        self._paulis = pauli_probabilities(priors, code.n)
        self._confidence = CodeConfidence(code, priors)
        self._best = self._best_labels(self._paulis)

    def _masses(self, paulis: np.ndarray, label_bits: int) -> np.ndarray:
        """The probability of each value of a label's lowest bits."""
        x, z = (self._flips & 2**label_bits - 1).T
        chances = np.broadcast_to(paulis, (self._code.n, 3))
        return masses_of(zip(chances, np.column_stack([x, x ^ z, z])), label_bits)

    def _posteriors(self, paulis: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """Exact log-odds: each of a qubit's Paulis, times the others' chance of the rest."""
        n, rank = self._code.n, len(self._independent)
        paulis, odds = np.broadcast_to(paulis, (n, 3)), np.empty((len(keys), 2, n), np.float32)
        for qubit, (x, z) in enumerate(self._flips & 2**rank - 1):
            others = self._masses(np.where(np.arange(n)[:, None] == qubit, 0, paulis), rank)
            own = np.append(max(1 - paulis[qubit].sum(), 0), paulis[qubit])
            i, px, py, pz = own[:, None] * others[keys ^ np.array([[0], [x], [x ^ z], [z]])]
            logs = np.log(np.array([[i + pz, i + px], [px + py, pz + py]]).clip(1e-300))
            odds[:, :, qubit] = (logs[0] - logs[1]).T
        return odds.reshape(len(keys), 2 * n)

    def _best_labels(self, paulis: np.ndarray) -> np.ndarray:
        """The likeliest label for each syndrome, or -1 where the priors rule the syndrome out."""
        mass = self._masses(paulis, self._error_of_label.shape[1])
        by_class = mass.reshape(-1, 2 ** len(self._independent))
        labels = by_class.argmax(axis=0) * by_class.shape[1] + np.arange(by_class.shape[1])
        return np.where(by_class.any(axis=0), labels, -1)

    def _decode(self, syndromes: Bits, priors: Numbers | None, posteriors: bool) -> Result:
        shots, keys = len(syndromes), as_numbers(syndromes[:, self._independent])
        if priors is None:
            paulis, labels = self._paulis, self._best[keys]
        elif (paulis := pauli_probabilities(priors, self._code.n, shots)).ndim < 3:
            labels = self._best_labels(paulis)[keys]
        else:
            labels = np.array([self._best_labels(p)[key] for p, key in zip(paulis, keys)], np.int64)
        digits = np.maximum(labels, 0)[:, None] >> np.arange(self._error_of_label.shape[1]) & 1
        errors = parities(self._error_of_label, digits.astype(np.uint8))
        solved = (self._code.syndrome(errors) == syndromes).all(axis=1) & (labels >= 0)
        odds = None
        if posteriors and paulis.ndim == 3:
            odds = np.array([self._posteriors(p, key[None])[0] for p, key in zip(paulis, keys)])
        elif posteriors:
            odds = self._posteriors(paulis, keys)
        stages = solved * np.uint8(stage.EXACT)
        return with_posteriors(Result(errors, solved, np.zeros(shots, np.int32), stages), odds)
