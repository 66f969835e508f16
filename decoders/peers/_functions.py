"""From a function of (checks, priors) to a decoder of a code or of a matrix."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from codes import InputError, StabilizerCode
from codes.stabilizer import twisted
from codes.support import MAX_ROWS, Numbers, binary_matrix
from decoders.engine import pauli_probabilities
from decoders.interface import Checks, Decoder, Outside, is_decoder
from decoders.matrix import Halves


def from_function(name: str, function: Any, checks: Checks, priors: Numbers) -> Decoder:
    """`checks` is a code with Pauli priors, or a binary matrix with flip probabilities.

    The function gets a binary matrix: each half of a CSS code in turn. If its first parameter is
    called `code`, it gets the whole code and (n, 3) priors instead. An object that already decodes
    is given whole syndromes.
    """
    ready, whole = is_decoder(function), _wants_code(function)
    if isinstance(checks, StabilizerCode):
        if not (ready or whole):
            return Halves(checks, priors, partial(from_function, name, function), skip_idle=True)
        matrix = twisted(checks)
        priors = np.broadcast_to(pauli_probabilities(priors, checks.n), (checks.n, 3))
    elif whole:
        raise InputError(f"{name} takes a code, so it needs Pauli noise on a code's qubits.")
    else:
        checks = matrix = binary_matrix(checks, "the check matrix", widest=MAX_ROWS)
        priors = np.broadcast_to(priors, matrix.shape[1])
    return Outside(name, partial(_make, function, checks), matrix, priors, remade=not ready)


def _make(function: Any, checks: sparse.csr_matrix, priors: np.ndarray) -> Any:
    if is_decoder(function):
        return function
    return function(checks.copy() if sparse.issparse(checks) else checks, priors)


def _wants_code(function: Callable[..., object]) -> bool:
    try:
        return not is_decoder(function) and [*inspect.signature(function).parameters][:1] == [
            "code"
        ]
    except (TypeError, ValueError):
        return False
