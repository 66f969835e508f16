"""Stim's detector error models as matrices."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import stim
from scipy import sparse

from codes import InputError, StabilizerCode
from qcircuits.circuits import CircuitNoise

MAX_MODEL_ENTRIES = 30_000_000
MAX_FAULTS = 2_000_000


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
    if max(model.num_errors, model.num_detectors) > MAX_FAULTS:
        raise InputError(
            f"the error model has {model.num_errors:,} faults and {model.num_detectors:,} "
            f"detectors, past the limit of {MAX_FAULTS:,}. Use fewer rounds."
        )
    detectors = model.num_detectors
    faults: dict[tuple[int, ...], float] = {}
    for instruction in model.flattened():
        if instruction.type != "error":
            continue
        flipped: set[int] = set()
        for target in instruction.targets_copy():
            if not target.is_separator():
                flipped ^= {target.val + detectors * target.is_logical_observable_id()}
        key, p = tuple(sorted(flipped)), instruction.args_copy()[0]
        earlier = faults.get(key, 0.0)
        faults[key] = earlier + p - 2 * earlier * p
    faults = {key: p for key, p in faults.items() if key and p}
    rows = np.fromiter((row for key in faults for row in key), np.int64)
    starts = np.cumsum([0, *map(len, faults)])
    shape = detectors + model.num_observables, len(faults)
    both = sparse.csc_matrix((np.ones(len(rows), np.uint8), rows, starts), shape).tocsr()
    return FaultMatrices(both[:detectors], both[detectors:], np.array(list(faults.values())))


def error_model(circuit: stim.Circuit, *, decomposed: bool = False) -> stim.DetectorErrorModel:
    """If `decomposed`, faults are split into graphlike parts where Stim can, as sinter has them."""
    if decomposed:
        with suppress(ValueError):
            return circuit.detector_error_model(
                approximate_disjoint_errors=True, decompose_errors=True
            )
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True)
    except (ValueError, IndexError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"Stim cannot build the circuit's error model: {cause}") from None


def check_memory_size(code: StabilizerCode, noise: CircuitNoise, rounds: int) -> None:
    """Refuse a memory experiment whose error model would be too large, before building it.

    A faulty gate has about ten distinct effects, and one on an ancilla spreads to a quarter of
    a check's qubits on average, each of which trips a column's worth of detectors.
    """
    edges, checks = code.matrix.nnz, max(code.matrix.shape[0], 1)
    faults, entries = 3 * code.n + checks, 2 * edges + 2 * checks
    if noise.two_qubit:
        faults = 10 * edges
        entries = int(faults * (2 + (edges / checks / 4) * (edges / code.n / 2)))
    if rounds * faults > MAX_FAULTS or rounds * entries > MAX_MODEL_ENTRIES:
        raise InputError(
            f"the error model of {rounds} rounds would have about {rounds * faults:,} faults and "
            f"{rounds * entries:,} entries, past the limits of {MAX_FAULTS:,} and "
            f"{MAX_MODEL_ENTRIES:,}. Use fewer rounds, a smaller code or phenomenological noise."
        )
