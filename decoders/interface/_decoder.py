"""The base class of decoders."""

from typing import Any

import numpy as np

from codes import StabilizerCode
from codes.support import Matrix, Numbers
from decoders.interface._results import Result

MOST_EFFORT = 8
# Of the shots that are worked on together. More fill the lanes better, and take more memory.
CHUNK_BITS = 2**25
Checks = Matrix | StabilizerCode  # what a decoder is built on


class Decoder:
    """Syndromes in, errors out.

    A subclass defines `decode_batch` or `decode`, and gets the other. It may return a `Result` or
    just the errors, and need not take `priors`. If it is built from (checks, priors), the class
    itself can be given to `simulate`.

    >>> class Lazy(Decoder):
    ...     def __init__(self, checks, priors):
    ...         self.bits = checks.shape[1]
    ...     def decode(self, syndrome):
    ...         return np.zeros(self.bits, np.uint8)
    >>> Lazy(np.eye(3), 0.1).decode_batch([[0, 0, 1], [0, 1, 0]]).shape
    (2, 3)
    """

    def decode_batch(self, syndromes: Matrix, priors: Numbers | None = None) -> Any:
        """Decode syndromes of shape (shots, checks). `priors` has a leading axis of shots."""
        if type(self).decode is Decoder.decode:
            raise NotImplementedError(f"{type(self).__name__} must define decode_batch or decode.")
        shots = zip(np.asarray(syndromes), *([] if priors is None else [priors]))
        answers = [self.decode(*shot) for shot in shots]
        if answers and isinstance(answers[0], Result):
            return Result.concatenate([answer[None] for answer in answers])
        return np.array(answers)

    def decode(self, syndrome: Matrix, priors: Numbers | None = None) -> Any:
        """Decode one syndrome of shape (checks,)."""
        given = [] if priors is None else [np.asarray(priors)[None]]
        return self.decode_batch(np.asarray(syndrome)[None], *given)[0]
