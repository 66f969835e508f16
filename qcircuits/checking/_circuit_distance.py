"""An upper bound on how few faults can fool a noisy circuit."""

import time
from typing import Any

import numpy as np
import stim
from scipy import sparse

import codes
from codes.support import InputError, integer, positive
from decoders import Cascade
from qcircuits.circuits import DEFAULT_ROUNDS, memory_circuit, memory_noise
from qcircuits.sampling import NoisyCircuit, choose_model, error_model, fault_matrices

_TRIES_AT_ONCE = 16
_MOST_OBSERVABLES = 200  # more, and dense, would swamp Stim's error model


def circuit_distance_bound(circuit: stim.Circuit, *, seconds: float = 5, seed: int = 0) -> int:
    """The fewest faults found that flip an observable and trip no detector.

    A fault on an ancilla spreads to several data qubits, so this can be below the code's
    distance. The search asks the decoder for a silent error that flips an observable, under
    random priors, for about `seconds`.
    """
    deadline = time.monotonic() + positive(seconds, "seconds")
    faults = fault_matrices(error_model(NoisyCircuit(circuit, "the circuit").circuit))
    random = np.random.default_rng(integer(seed, "seed"))
    syndromes = np.zeros((_TRIES_AT_ONCE, faults.checks.shape[0] + 1), np.uint8)
    syndromes[:, -1] = 1
    exposed = random.permutation(np.flatnonzero(faults.observables.getnnz(axis=1)))
    weights: list[int] = []
    for attempt, observable in enumerate(np.tile(exposed, 4)):
        if time.monotonic() > deadline and (weights or attempt >= len(exposed)):
            break
        priors = 0.002 * np.exp(random.normal(0, 0.7, (_TRIES_AT_ONCE, len(faults.priors))))
        decoder = Cascade(
            sparse.vstack([faults.checks, faults.observables[observable]]), priors[0], effort=1
        )
        result = decoder.decode_batch(syndromes, priors.clip(0, 0.4))
        weights += result.errors[result.converged].sum(axis=1).tolist()
    if not weights:
        raise InputError("found no faults that silently flip an observable. Is the circuit noisy?")
    return min(weights)


def distance_remarks(code: Any, options: dict[str, Any], seconds: float) -> list[str]:
    """The distance of the code, and a bound on that of its memory circuit with these options."""
    own = codes.distance(code, seconds=seconds / 2)
    if own is None:
        return []
    remarks = [f"code distance: {'' if own.exact else 'at most '}{own.value}"]
    settings: dict[str, Any] = {
        "noise": "circuit",
        "rounds": DEFAULT_ROUNDS,
        "basis": "Z",
    } | options
    if code.k > _MOST_OBSERVABLES:
        return [*remarks, f"circuit distance: not bounded, as there are {code.k} observables"]
    try:
        model = memory_noise(code, **settings)
        choose_model(code, model, settings["rounds"], one_basis=True, windows=False)
    except InputError as error:
        return [*remarks, f"circuit distance: not bounded, as {error}"]
    # Only the measured basis's checks see the faults that matter, and their model is far smaller.
    bound = circuit_distance_bound(
        memory_circuit(code, all_detectors=False, **options), seconds=seconds
    )
    return [
        *remarks,
        f"circuit distance in the {settings['basis']} basis: at most {bound} (an upper bound)",
    ]
