"""Anyone's decoder behind our interface. Its answers are checked, and its flags ignored."""

import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from codes.gf2 import parities
from codes.support import Bits, InputError, Matrix, Numbers, bits, setting_up
from decoders.interface import stage
from decoders.interface._decoder import Decoder
from decoders.interface._possible import PossibleSyndromes
from decoders.interface._results import Result


def is_decoder(value: object) -> bool:
    """Whether this is an object that decodes, and not a class or function that makes one."""
    return not isinstance(value, type) and any(
        hasattr(value, m) for m in ("decode_batch", "decode")
    )


@contextmanager
def blaming(name: str, doing: str) -> Iterator[None]:
    """Turn whatever goes wrong in another's code into one error that names it."""
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # Rust's panics are not Exceptions
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        cause = " ".join(str(error).split())
        raise InputError(f"the decoder {name!r} failed {doing}: {kind}{cause}") from error


class Outside(Decoder):
    """`make(priors)` gives an object with `decode_batch` or `decode`; `checks` judges it.

    A shot's own priors go to the method's `priors` parameter if it has one. Otherwise a decoder
    is made for that shot, unless `remade` is false, when such shots are refused.
    """

    def __init__(
        self,
        name: str,
        make: Callable[[np.ndarray], Any],
        checks: sparse.csr_matrix,
        priors: np.ndarray,
        *,
        remade: bool = True,
    ) -> None:
        self._name, self._make, self._checks, self._priors = name, make, checks, priors
        self._remade = remade
        self._lock = threading.Lock()  # most decoders keep their working memory in themselves
        with setting_up:
            self._method = self._made(priors)
            self._possible = PossibleSyndromes(checks)

    def __repr__(self) -> str:
        return "<{} on {:,} checks and {:,} bits>".format(self._name, *self._checks.shape)

    def __reduce__(self) -> tuple:
        return _rebuilt, (self._name, self._make, self._checks, self._priors, self._remade)

    def _made(self, priors: np.ndarray) -> tuple[Callable[..., object], bool]:
        """The method to call, and whether it takes a batch."""
        with blaming(self._name, "while being built"):
            made = self._make(priors.astype(np.float64))
            if not is_decoder(made):
                raise InputError(
                    f"it gave a {type(made).__name__}, with no decode_batch or decode."
                )
        batched = getattr(type(made), "decode_batch", None) is not Decoder.decode_batch
        batched &= hasattr(made, "decode_batch")
        return (made.decode_batch if batched else made.decode), batched

    def decode_batch(self, syndromes: Matrix, priors: Numbers | None = None) -> Result:
        syndromes = bits(syndromes, "syndromes", self._checks.shape[0])
        errors = np.zeros((len(syndromes), self._checks.shape[1]), np.uint8)
        # Some decoders never return from a syndrome that no error gives.
        shots = np.flatnonzero(self._possible.contains(syndromes))
        with self._lock:
            if priors is None:
                errors[shots] = self._errors(self._method, syndromes[shots])
            else:
                each = np.broadcast_to(priors, (len(syndromes), *self._priors.shape))
                errors[shots] = self._errors_given(syndromes[shots], each[shots])
        solved = (parities(self._checks, errors) == syndromes).all(axis=1)
        return Result(
            errors, solved, np.zeros(len(errors), np.int32), solved * np.uint8(stage.OUTSIDE)
        )

    def _errors_given(self, syndromes: Bits, priors: np.ndarray) -> Bits:
        if _takes_priors(self._method[0]) or len(syndromes) == 0:
            return self._errors(self._method, syndromes, priors)
        if not self._remade:
            raise InputError(
                f"the decoder {self._name!r} cannot be told each shot's own priors. Give a "
                "function of (checks, priors) that makes it, or give its method a priors parameter."
            )
        shots = zip(syndromes, priors)
        return np.vstack([self._errors(self._made(own), row[None]) for row, own in shots])

    def _errors(
        self, method: tuple[Any, bool], syndromes: Bits, priors: np.ndarray | None = None
    ) -> Bits:
        (decode, batched), width = method, self._checks.shape[1]
        errors = np.empty((len(syndromes), width), np.uint8)
        with blaming(self._name, "while decoding"):
            for shots in [slice(None)] if batched and len(errors) else range(len(errors)):
                told = {} if priors is None else {"priors": priors[shots].copy()}
                answer = decode(syndromes[shots].copy(), **told)
                answer = np.asarray(getattr(answer, "errors", answer))
                if answer.shape != errors[shots].shape:
                    raise InputError(
                        f"its answer has shape {answer.shape}, and should have "
                        f"{errors[shots].shape}: a bit for each column of the checks."
                    )
                errors[shots] = bits(answer, "its answer", ndim=answer.ndim)
        return errors


def _rebuilt(
    name: str, make: Any, checks: sparse.csr_matrix, priors: np.ndarray, remade: bool
) -> Outside:
    return Outside(name, make, checks, priors, remade=remade)


def _takes_priors(method: Callable[..., object]) -> bool:
    try:
        return "priors" in inspect.signature(method).parameters
    except (TypeError, ValueError):  # compiled methods often have no signature
        return False
