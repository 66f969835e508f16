"""Stim's detector error models as matrices."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import stim
from scipy import sparse

from codes import InputError
from codes.gf2 import mod2
from codes.support import MAX_ROWS, compounded
from decoders.fault_model import MAX_WHOLE_FAULTS, WINDOWED_GAIN, FaultModel, Loop
from qcircuits.from_stim._heralds import herald_detectors

_MAX_FAULTS = WINDOWED_GAIN * MAX_WHOLE_FAULTS
_LINES_AT_ONCE = 50_000
_OBSERVABLE_NEXT, _LINE_END = -1, -2  # marks that let numpy read many lines as one list of numbers
_FAULT = re.compile(r"^ *error(?:\[(?P<tag>[^]]*)\])?\((?P<prior>[^)]*)\)(.*)", re.MULTILINE)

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
    return _tagged_columns(model)[0]


def _tagged_columns(model: stim.DetectorErrorModel) -> tuple[FaultModel, list[str]]:
    """A column for each line, and its tag."""
    detectors, rows = model.num_detectors, model.num_detectors + model.num_observables
    # Reading Stim's text, which has every digit, is many times faster than asking for each target.
    lines = _FAULT.findall(str(model.flattened()))
    tags, priors, targets = ([line[part] for line in lines] for part in range(3))
    chunks = [targets[at : at + _LINES_AT_ONCE] for at in range(0, len(lines) or 1, _LINES_AT_ONCE)]
    both = sparse.vstack([_flipped(chunk, detectors, rows) for chunk in chunks]).T.tocsr()
    return FaultModel(both[:detectors], both[detectors:], np.array(priors, np.float64)), tags


def tagged_faults(model: stim.DetectorErrorModel) -> tuple[FaultModel, list[str]]:
    """A column for each line, and its tag."""
    check_model_size(model, "the error model")
    return _tagged_columns(model)


def _flipped(lines: list[str], detectors: int, width: int) -> sparse.csr_matrix:
    """A row for each fault, of its detectors and then its observables."""
    text = "".join(f"{targets} {_LINE_END}" for targets in lines)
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
    priors = iter(refit(_columns(model)).tolist())
    return _with_priors(model.flattened(), lambda _: next(priors))


def scaled(model: stim.DetectorErrorModel, scale: float) -> stim.DetectorErrorModel:
    """Each fault strikes `scale` times as often, and two strikes cancel. So a small probability
    is multiplied by `scale`, and none passes 1/2."""

    def rescale(p: float) -> float:
        if p > 0.5:
            raise InputError(f"a fault has probability {p:g}, and only those under 1/2 can scale.")
        return compounded(2 * p, scale) / 2

    return _with_priors(model, rescale)


def _with_priors(
    model: stim.DetectorErrorModel, change: Callable[[float], float]
) -> stim.DetectorErrorModel:
    def changed(line: re.Match[str]) -> str:
        start, end = (place - line.start() for place in line.span("prior"))
        return f"{line[0][:start]}{change(float(line['prior']))!r}{line[0][end:]}"

    return stim.DetectorErrorModel(_FAULT.sub(changed, str(model)))
