"""An upper bound on how few faults can fool a noisy circuit."""

import itertools
import warnings
from typing import Any

import numpy as np
import stim
from scipy import sparse

import codes
from codes.properties import Bound, LightWords
from codes.support import InputError, integer, positive, working_seconds
from decoders import Cascade
from decoders.faults import Model
from qcircuits.circuits import DEFAULT_ROUNDS, memory_circuit, memory_noise
from qcircuits.sampling import (
    FaultMatrices,
    NoisyCircuit,
    choose_model,
    error_model,
    fault_matrices,
)

_TRIES_AT_ONCE = 16
_MOST_ENTRIES = 2 * 10**9  # of a matrix to eliminate
_MOST_OBSERVABLES = 200  # more, and dense, would swamp Stim's error model


def circuit_distance_bound(circuit: stim.Circuit, *, seconds: float = 5, seed: int = 0) -> int:
    """The fewest faults found that flip an observable and trip no detector.

    A fault on an ancilla spreads to several data qubits, so this can be below the code's
    distance. For up to about `seconds`, the search of `codes.distance` takes turns with asking
    the decoder for such faults under random priors. It warns if the bound is still falling.
    """
    seconds, random = positive(seconds, "seconds"), np.random.default_rng(integer(seed, "seed"))
    deadline = working_seconds() + seconds
    faults = fault_matrices(error_model(NoisyCircuit(circuit, "the circuit").circuit))
    exposed = random.permutation(np.flatnonzero(faults.observables.getnnz(axis=1)))
    search, bound, lead = None, Bound(), 0.0
    if len(exposed) and faults.checks.shape[0] * faults.checks.shape[1] < _MOST_ENTRIES:
        labels = Model(faults.checks, faults.observables, faults.priors).outcomes()
        search = LightWords(faults.checks, labels, random, history=True)
    for attempt, observable in enumerate(itertools.cycle(exposed)):
        if attempt >= 4 * len(exposed) + 12 and not bound.falling:
            break
        if working_seconds() > deadline and (bound.weight < np.inf or attempt >= len(exposed)):
            break
        lead -= working_seconds()
        for weight in _decoded_weights(faults, observable, random):
            bound.offer(weight, unbiased=True)
        until = lead + 2 * working_seconds()
        while search and working_seconds() < min(until, deadline):
            if (found := search.turn()) is not None:
                bound.offer(len(found), unbiased=search.whole_turn)
        lead = min(until - working_seconds(), 0)
    if bound.weight == np.inf:
        raise InputError("found no faults that silently flip an observable. Is the circuit noisy?")
    if bound.falling:
        warnings.warn("the bound on the circuit's distance is still falling.", stacklevel=2)
    return int(bound.weight)


def _decoded_weights(
    faults: FaultMatrices, observable: int, random: np.random.Generator
) -> list[int]:
    """The weights of the decoder's explanations of this observable flipping in silence."""
    syndromes = np.zeros((_TRIES_AT_ONCE, faults.checks.shape[0] + 1), np.uint8)
    syndromes[:, -1] = 1
    priors = 0.002 * np.exp(random.normal(0, 0.7, (_TRIES_AT_ONCE, len(faults.priors))))
    checks = sparse.vstack([faults.checks, faults.observables[observable]])
    result = Cascade(checks, priors[0], effort=1).decode_batch(syndromes, priors.clip(0, 0.4))
    return result.errors[result.converged].sum(axis=1).tolist()


def distance_remarks(code: Any, options: dict[str, Any], seconds: float) -> list[str]:
    """The distance of the code, and a bound on that of its memory circuit with these options."""
    own = codes.distance(code, seconds=seconds / 2)
    if own is None:
        return []
    remarks = [f"code distance: {'' if own.exact else 'at most '}{own.value}"]
    remarks[0] += ", and still falling" * own.falling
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
