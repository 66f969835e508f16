"""An upper bound on how few faults can fool a noisy circuit."""

import itertools
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

import codes
from codes import CSSCode, DualContainingCode, StabilizerCode
from codes.gf2 import mod2
from codes.properties import Bound, LightWords
from codes.support import InputError, Record, integer, positive, working_seconds
from decoders import Cascade
from decoders.calibration import skip_trials
from decoders.fault_model import FaultModel, other_basis
from decoders.plans import Purpose
from decoders.windows import round_starts
from qcircuits._stim_text import is_noise
from qcircuits.circuits import (
    DEFAULT_ROUNDS,
    basis_words,
    counted_rounds,
    memory_circuit,
    memory_noise,
)
from qcircuits.from_stim import MOST_OBSERVABLES, NoisyCircuit, choose_model, fault_model
from qcircuits.importing import CircuitSource, users_circuit
from qcircuits.schedules import Schedule

_TRIES_AT_ONCE = 16
_SEARCH_SHARE = 4  # times the decoder's: it finds long strings in space and time, and little else
_LAST_ROUNDS = 3  # the last holds the readout, and a hook may show in either one before it
_SETTLING_TURNS = 100
_MOST_ENTRIES = 2 * 10**9  # of a matrix to eliminate


class DistanceBound(NamedTuple):
    """It is `falling` until the search of the whole circuit has met it several times."""

    value: int
    falling: bool

    def __str__(self) -> str:
        return f"at most {self.value}" + ", and may be still falling" * self.falling


def circuit_distance_bound(circuit: CircuitSource, *, seconds: float = 5, seed: int = 0) -> int:
    """The fewest faults found that flip an observable and trip no detector.

    A fault on an ancilla spreads to several data qubits, so this can be below the code's
    distance. The search of `codes.distance` runs on the final measurements, which give the code's
    own logical operators, then on single rounds and on the whole circuit. It takes turns with
    asking the decoder for such faults, for up to about `seconds` once the error model is built. It
    warns if the bound may still be falling.
    """
    found = _search(users_circuit(circuit).circuit, seconds, seed)
    if found.falling:
        warnings.warn("the bound on the circuit's distance may be still falling.", stacklevel=2)
    return found.value


def _search(circuit: stim.Circuit, seconds: float, seed: int = 0) -> DistanceBound:
    seconds, random = positive(seconds, "seconds"), np.random.default_rng(integer(seed, "seed"))
    circuit = NoisyCircuit(circuit, "the circuit").circuit
    whole = replace(fault_model(circuit), heralds=None)
    model, bound = _one_basis(whole), Bound()
    readout = _readout_faults(circuit, whole)
    deadline = working_seconds() + seconds
    # The code's own logical operators come first, so that the bound is never above them.
    _take_turns([_search_of(readout, random)], bound, working_seconds() + seconds / 4, settle=True)
    bound = Bound(bound.weight, met=0)  # that search knew nothing of hooks
    searches = [_search_of(part, random) for part in _single_rounds(model)]
    searches.append(_search_of(model, random, history=True))
    exposed = random.permutation(np.flatnonzero(model.effects.getnnz(axis=1)))
    for attempt, observable in enumerate(itertools.cycle(exposed)):
        late = working_seconds() > deadline
        if attempt >= 4 * len(exposed) + 12 and not bound.falling:
            break
        if late and (bound.weight < np.inf or attempt >= len(exposed)):
            break
        started = working_seconds()
        for weight in _decoded_weights(model, observable, random):
            bound.offer(weight, unbiased=True)
        until = working_seconds() + _SEARCH_SHARE * (working_seconds() - started)
        _take_turns(searches, bound, min(until, deadline))
    if bound.weight == np.inf:
        raise InputError("found no faults that silently flip an observable. Is the circuit noisy?")
    return DistanceBound(int(bound.weight), bound.falling)


def _one_basis(model: FaultModel) -> FaultModel:
    """Without the other basis's detectors and the faults that trip them, which only add weight."""
    other = other_basis(model)
    return model.of_faults(model.silent_on(other)).on_detectors(~other)


def _readout_faults(circuit: stim.Circuit, model: FaultModel) -> FaultModel:
    """The faults that flip one final measurement each. In a memory they make up the code itself,
    in its own order, where a search can use its symmetry."""
    entries, records, detector, first = [], 0, 0, 0
    for step in circuit.flattened():
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            is_detector = step.name == "DETECTOR"
            row = detector if is_detector else circuit.num_detectors + int(step.gate_args_copy()[0])
            targets = [t for t in step.targets_copy() if t.is_measurement_record_target]
            entries += [(row, records + target.value) for target in targets]
            detector += is_detector
        elif stim.gate_data(step.name).is_two_qubit_gate and not is_noise(step.name):
            first = records
        records += step.num_measurements
    rows, columns = np.reshape(entries, (-1, 2)).astype(np.int64).T
    shape = detector + circuit.num_observables, records
    flips = mod2(sparse.coo_matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape))
    found = FaultModel(flips[:detector, first:], flips[detector:, first:], np.ones(records - first))
    # numpy 2.0's other method overflows on 64-bit keys.
    known = np.isin(found.keys(), model.keys(), kind="sort")
    return _without_loose_ends(found.of_faults(np.flatnonzero(known)))


def _without_loose_ends(model: FaultModel) -> FaultModel:
    """A fault that alone trips some detector is in no silent set."""
    while (lone := model.checks.getnnz(axis=1) == 1).any():
        model = model.of_faults(model.silent_on(lone))
    return model.on_detectors(model.checks.getnnz(axis=1) > 0)


def _single_rounds(model: FaultModel) -> Iterator[FaultModel]:
    """The faults within one of the last rounds. Hooks show there, in a far smaller search."""
    starts = round_starts(model)[-_LAST_ROUNDS - 1 :]
    for first, end in itertools.pairwise(starts):
        inside = model.checks[first:end].getnnz(axis=0) == model.checks.getnnz(axis=0)
        yield _without_loose_ends(model.of_faults(np.flatnonzero(inside)))


def _search_of(
    model: FaultModel, random: np.random.Generator, *, history: bool = False
) -> LightWords | None:
    if not model.effects.nnz or model.checks.shape[0] * model.checks.shape[1] > _MOST_ENTRIES:
        return None
    return LightWords(model.checks, model.outcomes(), random, history=history)


def _take_turns(
    searches: list[LightWords | None], bound: Bound, until: float, *, settle: bool = False
) -> None:
    """The search that has had the least time goes next. With `settle`, they go on until there is
    a bound, and stop early once it has been met often."""
    spent = {search: 0.0 for search in searches if search}
    for turn in itertools.count():
        waiting = settle and bound.weight == np.inf and turn < _SETTLING_TURNS
        settled = settle and turn > _SETTLING_TURNS and not bound.falling
        if not spent or settled or (working_seconds() > until and not waiting):
            return
        search, started = min(spent, key=spent.__getitem__), working_seconds()
        if (found := search.turn()) is not None:
            bound.offer(len(found), unbiased=search.whole_turn)
        spent[search] += working_seconds() - started


def _decoded_weights(faults: FaultModel, observable: int, random: np.random.Generator) -> list[int]:
    """The weights of the decoder's explanations of this observable flipping in silence."""
    syndromes = np.zeros((_TRIES_AT_ONCE, faults.checks.shape[0] + 1), np.uint8)
    syndromes[:, -1] = 1
    priors = 0.002 * np.exp(random.normal(0, 0.7, (_TRIES_AT_ONCE, len(faults.priors))))
    checks = sparse.vstack([faults.checks, faults.effects[observable]], "csr")
    decoder = Cascade(checks, priors[0])
    skip_trials(decoder, Purpose.SHOTS_PRIORS)
    result = decoder.decode_batch(syndromes, priors.clip(0, 0.4))
    return result.errors[result.converged].sum(axis=1).tolist()


def distance_remarks(code: StabilizerCode, options: Record, seconds: float) -> list[str]:
    """The distance of the code, and a bound on that of its memory circuit with these options."""
    own = codes.distance(code, seconds=seconds / 2)
    if own is None:
        return []
    remarks = [f"code distance: {'' if own.exact else 'at most '}{own.value}"]
    remarks[0] += ", and still falling" * own.falling
    settings: Record = {
        "noise": "circuit",
        "p": 0,
        "rounds": DEFAULT_ROUNDS,
        "basis": "Z",
    } | options
    if code.k > MOST_OBSERVABLES:
        return [*remarks, f"circuit distance: not bounded, as there are {code.k} observables"]
    try:
        settings["rounds"] = counted_rounds(code, settings["rounds"])
        model = memory_noise(code, *(settings[k] for k in ("noise", "p", "rounds", "basis")))
        choose_model(code, model, settings["rounds"], one_basis=True, windows=False)
    except InputError as error:
        return [*remarks, f"circuit distance: not bounded, as {error}"]
    # Only the measured basis's checks see the faults that matter, and their model is far smaller.
    bound = _search(memory_circuit(code, all_detectors=False, **options), seconds)
    flipping = np.split(own.witness, 2)[settings["basis"] == "X"]
    if (isinstance(code, CSSCode) and flipping.any()) or isinstance(code, DualContainingCode):
        bound = _lowest([bound], own.value)
    return [*remarks, f"circuit distance in {basis_words(settings['basis'])}: {bound}"]


def schedule_distance_bound(
    code: StabilizerCode, schedule: Schedule, seconds: float
) -> DistanceBound | None:
    """A bound on the distance of this schedule's memories, in either basis. Where their error
    model is too large to search, it is that of the code. None if there is no logical qubit."""
    own = codes.distance(code, seconds=seconds / 4)
    if own is None or code.k > MOST_OBSERVABLES:
        return DistanceBound(own.value, True) if own else None
    settings: Record = {"p": 0.001, "rounds": 2, "schedule": schedule, "all_detectors": False}
    circuits = (memory_circuit(code, basis=basis, **settings) for basis in "XZ")
    return _lowest([_search(circuit, seconds / 2) for circuit in circuits], own.value)


def _lowest(bounds: list[DistanceBound], of_code: int) -> DistanceBound:
    """A search that has not even come down to the code's own distance has far to go."""
    least = min(bound.value for bound in bounds)
    return DistanceBound(min(least, of_code), of_code < least or any(b.falling for b in bounds))
