"""Stim's detector error models as matrices."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import stim
from scipy import sparse

from codes import InputError
from codes.gf2 import mod2
from codes.support import MAX_ROWS
from decoders.fault_model import MAX_WHOLE_FAULTS, WINDOWED_GAIN, FaultModel, Loop
from qcircuits.from_stim._heralds import herald_detectors

_MAX_FAULTS = WINDOWED_GAIN * MAX_WHOLE_FAULTS
_LINES_AT_ONCE = 50_000
_OBSERVABLE_NEXT, _LINE_END = -1, -2  # marks that let numpy read many lines as one list of numbers
_FAULT = re.compile(r"^error(?:\[[^]]*\])?\(([^)]*)\)(.*)", re.MULTILINE)
_PRIOR = re.compile(r"^( *error(?:\[.*\])?)\((.*)\)", re.MULTILINE)

Refit = Callable[[FaultModel], np.ndarray]  # gives a model new priors


@dataclass(frozen=True)
class FaultMatrices:
    """One column for each distinct fault.

    Attributes:
        checks: uint8 CSR (detectors, faults): the detectors that each fault flips.
        observables: uint8 CSR (observables, faults).
        priors: float64 (faults,).
    """

    checks: sparse.csr_matrix
    observables: sparse.csr_matrix
    priors: np.ndarray


def fault_matrices(model: stim.DetectorErrorModel) -> FaultMatrices:
    """Convert a detector error model.

    Parts joined by `^` are one fault. Faults merge only if both their detectors and their
    observables agree. Faults that never happen, or flip nothing, are left out.
    """
    if not isinstance(model, stim.DetectorErrorModel):
        raise InputError(f"expected a stim.DetectorErrorModel, not a {type(model).__name__}.")
    faults = fault_model(model)
    return FaultMatrices(faults.checks, faults.effects, faults.priors)


def fault_model(
    source: stim.Circuit | stim.DetectorErrorModel, *, folded: bool = False
) -> FaultModel:
    """The one way from Stim to a fault model. If `folded`, a long loop is not written out."""
    model, heralds = error_model(source), herald_detectors(source)
    if folded and not heralds.any() and (found := _folded(model)):
        return found
    check_model_size(model, "the error model")
    merged = _columns(model).merged()[0]
    possible = merged.of_faults(np.flatnonzero(merged.priors))
    return replace(possible, heralds=heralds if heralds.any() else None)


def _folded(model: stim.DetectorErrorModel) -> FaultModel | None:
    """The model with one turn of its longest loop, if it has one that only moves on in time."""
    if len(model) >= model.num_errors:  # so no loop spares anything
        return None
    loops = {at: step for at, step in enumerate(model) if isinstance(step, stim.DemRepeatBlock)}
    if not loops:
        return None
    at = max(loops, key=lambda at: loops[at].repeat_count * loops[at].body_copy().num_errors)
    before, body, repeats = model[:at], loops[at].body_copy(), loops[at].repeat_count
    once = before + body + model[at + 1 :]
    check_model_size(once, "the error model")
    period = (body * 2).num_detectors - body.num_detectors
    if (
        repeats < 2
        or not period
        or once.num_detectors + period * (repeats - 1) != model.num_detectors
    ):
        return None
    first = before.num_errors
    return replace(
        _columns(once), loop=Loop(slice(first, first + body.num_errors), period, repeats)
    )


def _columns(model: stim.DetectorErrorModel) -> FaultModel:
    """A column for each line."""
    detectors, rows = model.num_detectors, model.num_detectors + model.num_observables
    # Reading Stim's text, which has every digit, is many times faster than asking for each target.
    lines = _FAULT.findall(str(model.flattened()))
    chunks = [lines[at : at + _LINES_AT_ONCE] for at in range(0, len(lines) or 1, _LINES_AT_ONCE)]
    both = sparse.vstack([_flipped(chunk, detectors, rows) for chunk in chunks]).T.tocsr()
    priors = np.array([p for p, _ in lines], np.float64)
    return FaultModel(both[:detectors], both[detectors:], priors)


def tagged_faults(model: stim.DetectorErrorModel) -> tuple[FaultModel, list[str]]:
    """A column for each line, and its tag."""
    check_model_size(model, "the error model")
    tags = re.findall(r"^error(?:\[(.*)\])?\(", str(model.flattened()), re.MULTILINE)
    return _columns(model), tags


def _flipped(lines: list[tuple[str, str]], detectors: int, width: int) -> sparse.csr_matrix:
    """A row for each fault, of its detectors and then its observables."""
    text = "".join(f"{targets} {_LINE_END}" for _, targets in lines)
    text = text.replace("L", f"{_OBSERVABLE_NEXT} ").replace("D", "").replace("^", "")
    values = np.fromstring(text, np.int64, sep=" ") if text else np.zeros(0, np.int64)
    values[np.flatnonzero(values == _OBSERVABLE_NEXT) + 1] += detectors
    targets = values[values >= 0]
    starts = np.append(0, np.cumsum(values >= 0)[values == _LINE_END])
    ones = np.ones(len(targets), np.uint8)
    return mod2(sparse.csr_matrix((ones, targets, starts), (len(lines), width)))


def check_model_size(model: stim.DetectorErrorModel, name: str) -> None:
    if model.num_errors > _MAX_FAULTS or max(model.num_detectors, model.num_observables) > MAX_ROWS:
        raise InputError(
            f"{name} has {model.num_errors:,} faults, {model.num_detectors:,} detectors and "
            f"{model.num_observables:,} observables. The limits are {_MAX_FAULTS:,} faults, and "
            f"{MAX_ROWS:,} of the others. Use fewer rounds."
        )


def error_model(
    circuit: stim.Circuit | stim.DetectorErrorModel, *, decomposed: bool = False
) -> stim.DetectorErrorModel:
    """If `decomposed`, faults are split into graphlike parts where Stim can, as sinter has them."""
    if isinstance(circuit, stim.DetectorErrorModel):
        return circuit
    options = {"approximate_disjoint_errors": True, "allow_gauge_detectors": True}
    if decomposed:
        with suppress(ValueError):
            return circuit.detector_error_model(decompose_errors=True, **options)
    try:
        return circuit.detector_error_model(**options)
    except (ValueError, IndexError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"Stim cannot build the circuit's error model: {cause}") from None


def random_detectors(circuit: stim.Circuit) -> list[int]:
    """The detectors that fire at random even without noise, which Stim calls gauge detectors."""
    model = error_model(circuit.without_noise())
    if not model.num_errors:
        return []
    return np.flatnonzero(fault_matrices(model).checks.getnnz(axis=1)).tolist()


def reweighted(model: stim.DetectorErrorModel, refit: Refit) -> stim.DetectorErrorModel:
    """With new priors. Each fault keeps its parts."""
    priors, text = iter(refit(_columns(model)).tolist()), str(model.flattened())
    return stim.DetectorErrorModel(_PRIOR.sub(lambda own: f"{own[1]}({next(priors)!r})", text))


def scaled(model: stim.DetectorErrorModel, scale: float) -> stim.DetectorErrorModel:
    """Each fault strikes `scale` times as often, and two strikes cancel. So a small probability
    is multiplied by `scale`, and none passes 1/2."""

    def rescale(match: re.Match[str]) -> str:
        if (p := float(match[2])) == 0.5:  # a coin toss stays one
            return match[0]
        if p > 0.5:
            raise InputError(f"a fault has probability {p:g}, and only those under 1/2 can scale.")
        return f"{match[1]}({-math.expm1(scale * math.log1p(-2 * p)) / 2!r})"

    text = _PRIOR.sub(rescale, str(model))
    return stim.DetectorErrorModel(text)
