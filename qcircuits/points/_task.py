"""One point of a sweep: what is simulated, and how its shots are numbered."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import stim

import codes
from codes import CSSCode, InputError, StabilizerCode
from codes.support import Record, digest, integer, one_of, printable, probability, specs
from decoders import DECODERS, build, has_windows, predictor, revision_of, source_of
from decoders.fault_model import checked_model
from decoders.peers import DecoderChoice, OwnDecoder, as_decoder
from decoders.plans import Plan
from qcircuits.circuits import BOTH, DEFAULT_ROUNDS, Memory, memory_noise, memory_schedule
from qcircuits.from_stim import ONE_BASIS, NoisyCircuit, choose_model, model_compiler
from qcircuits.noise import (
    CHANNELS,
    CircuitNoise,
    channel,
    circuit_channel,
    data_channel,
    flips_only_results,
    is_circuit_noise,
)
from qcircuits.points._postselection import (
    Postselection,
    needs_coordinates,
    postselection_text,
    stretches_of,
    watched_by,
)
from qcircuits.points._settings import BY_USER, DEFAULTS, SETTINGS, Settings
from qcircuits.schedules import Schedule, ScheduleChoice

_FIRST_SLICE = 64
# Raise one whenever a seed comes to give other shots, or a shot another verdict. The second is for
# noise that is added to a user's circuit, for post-selected circuits, and for scaled heralds.
SAMPLER_REVISION, REVISED_SAMPLER = 1, 2
# A decoder whose prior reaches 1/2 expects errors, and would "correct" a heavy one to itself.
_HIGHEST_DEFAULT_PRIOR = 0.49
_OF_MEMORIES = ("rounds", "basis", "schedule")

Subject = StabilizerCode | NoisyCircuit


@dataclass(frozen=True, kw_only=True)
class Task(Settings):
    """Settings, and what is needed to run them.

    Shots are numbered from 0 and drawn `batch` at a time, each batch from its own random stream.
    The decoder has no part in that stream, so different decoders see the same shots.
    """

    batch: int
    own: OwnDecoder | None = field(default=None, compare=False)
    plan: Schedule | None = field(default=None, compare=False)  # that `schedule` names
    decoder_plan: Plan | None = field(default=None, compare=False)  # once a worker has calibrated
    name: str = field(default="", compare=False)  # of the code or circuit

    def memory(self, code: StabilizerCode) -> tuple[Memory, CircuitNoise]:
        """For a memory experiment: what is run, and its noise."""
        assert self.noise and self.rounds and self.basis and self.plan
        noise = memory_noise(code, self.noise, self.p or 0, self.rounds, self.basis)
        return Memory(code, self.plan, self.rounds, self.basis, self.model != ONE_BASIS), noise

    @property
    def has_circuit_noise(self) -> bool:
        """Whether gates or measurements are faulty, and not only a code's data."""
        return self.noise is None or is_circuit_noise(self.noise)

    def without_decoder(self) -> "Task":
        """What tasks that see the same shots have in common."""
        return replace(self, decoder="", decoder_revision=0, decoder_source=None, model=None)

    def random(self, seed: int, batch_index: int) -> np.random.Generator:
        settings = {
            name: value
            for name, value in self.settings().items()
            if SETTINGS[name].seeds_shots and (name not in DEFAULTS or value != DEFAULTS[name])
        }
        key = int(digest(settings | {"batch": self.batch, "decoder": None})[:32], 16)
        return np.random.default_rng(np.random.SeedSequence([key, seed], spawn_key=[batch_index]))

    def slice_end(self, first: int) -> int:
        """Where the unit of work that holds shot `first` ends.

        Units start small and double up to a whole batch, so that a point with many errors, whose
        shots are the slowest, stops early.
        """
        if first < self.batch:
            return min(max(_FIRST_SLICE, 1 << first.bit_length()), self.batch)
        return (first // self.batch + 1) * self.batch


def make_task(
    subject: Subject,
    *,
    decoder: DecoderChoice,
    postselect: Postselection | None = None,
    **chosen: Any,
) -> Task:
    """Check a user's settings against each other, and fill in the defaults."""
    chosen = {one_of(k, BY_USER, "setting"): v for k, v in chosen.items() if v is not None}
    if isinstance(subject, NoisyCircuit):
        filled = _for_circuit(subject, chosen) | _decoder(decoder, circuit=True)
    else:
        filled = _for_code(subject, chosen)
        filled |= _decoder(decoder, circuit="rounds" in filled)
    for name in chosen.keys() - filled.keys():
        if not SETTINGS[name].allows(chosen[name]):
            raise InputError(f"{name}={chosen[name]!r} is not a value that {name} can have.")
    settings: Record = dict.fromkeys(BY_USER) | chosen | filled
    settings.setdefault("sampler_revision", SAMPLER_REVISION)
    task = Task(fingerprint=subject.fingerprint, name=subject.name, **settings)
    if task.rounds and not isinstance(subject, NoisyCircuit):
        task = _with_circuit(subject, task, chosen.get("schedule", "auto"))
    return task if postselect is None else _postselecting(subject, task, postselect)


def _postselecting(subject: Subject, task: Task, given: Postselection) -> Task:
    if task.weight is not None:
        raise InputError("postselect needs errors drawn at a noise level. Leave out weight.")
    if isinstance(subject, NoisyCircuit):
        circuit = subject.circuit
        coordinates = circuit.get_detector_coordinates() if needs_coordinates(given) else None
        text = postselection_text(given, coordinates)
        if watched_by(text, circuit.num_detectors, circuit.num_observables).observables.all():
            warnings.warn("every observable is post-selected, so no shot can fail.", stacklevel=2)
    else:
        text = postselection_text(given, None)
        _remark_on_heralds(subject, task, stretches_of(text).detectors)
    revision = REVISED_SAMPLER if task.has_circuit_noise else task.sampler_revision
    return replace(task, postselect=text, sampler_revision=revision)


def _remark_on_heralds(code: StabilizerCode, task: Task, detectors: list[range]) -> None:
    if not (task.rounds and detectors):
        return
    memory, noise = task.memory(code)
    if noise.erasure and detectors[0].start < memory.heralds:
        warnings.warn(
            f"postselect names heralds. In this memory's exported circuit, the first "
            f"{memory.heralds} detectors herald erasures, and those of the checks follow.",
            stacklevel=2,
        )


def _for_circuit(circuit: NoisyCircuit, chosen: Record) -> Record:
    if given := [name for name in ("weight", *_OF_MEMORIES) if name in chosen]:
        raise InputError(f"{circuit.name} is a circuit, and {given[0]} is for codes. Leave it out.")
    filled = {"batch": _batch_for(max(16 * circuit.circuit.num_detectors, circuit.width // 512))}
    if circuit.has_noise and (given := [name for name in ("p", "noise") if name in chosen]):
        raise InputError(f"{circuit.name} already has its own noise. Leave out {given[0]}.")
    if "p" in chosen:
        noise = full_spec(chosen.get("noise") or "circuit", CHANNELS, "noise")
        circuit_channel(noise, p := probability(chosen["p"]))
        for remark in circuit.remarks_on(noise):
            warnings.warn(printable(f"in {circuit.name}, {remark}"), stacklevel=2)
        return filled | {"noise": noise, "p": p, "sampler_revision": REVISED_SAMPLER}
    if "noise" in chosen:
        raise InputError(f"{chosen['noise']} noise has no level. Give p (--p 0.001) as well.")
    if not circuit.has_noise:
        warnings.warn(f"{circuit.name} has no noise. Give --p 0.001 to add some.", stacklevel=2)
    elif isinstance(circuit.circuit, stim.Circuit) and flips_only_results(circuit.circuit):
        warnings.warn(
            f"in {circuit.name}, the qubits take no noise from the measured products that entangle "
            "them, which flatters the circuit. Given it without noise, --p would add some.",
            stacklevel=2,
        )
    return filled


def _for_code(code: StabilizerCode, chosen: Record) -> Record:
    noise = full_spec(chosen.get("noise") or "depolarizing", CHANNELS, "noise")
    p, weight = chosen.get("p"), chosen.get("weight")
    if weight is not None:
        sites = code.n * data_channel(noise, 0.01).fixed_weight()[0]
        weight = integer(weight, "weight", 0, sites)
        p = min(weight / sites, _HIGHEST_DEFAULT_PRIOR) if p is None else p
    if p is None:
        raise InputError("no noise level is given. Give p (--p 0.03,0.04) or a weight.")
    filled = {"noise": noise, "p": (p := probability(p)), "weight": weight}
    if not isinstance(channel(noise, p), CircuitNoise):
        if given := [name for name in _OF_MEMORIES if name in chosen]:
            raise InputError(
                f"{given[0]} is for memory experiments, and {noise} noise is not one. "
                "Use --noise circuit or --noise phenomenological."
            )
        return filled | {"batch": _batch_for(code.n)}
    rounds = integer(chosen.get("rounds", DEFAULT_ROUNDS), "rounds", 1)
    basis = str(chosen.get("basis") or "Z").upper().replace(BOTH.upper(), BOTH)
    batch = _batch_for(16 * rounds * code.n)
    return filled | {"rounds": rounds, "basis": basis, "schedule": None, "batch": batch}


def _with_circuit(code: StabilizerCode, task: Task, schedule: ScheduleChoice) -> Task:
    """A memory's task with the model that fits, and only then its schedule, which may be slow."""
    assert task.noise and task.rounds and task.basis
    options = {} if task.own else specs.parse(task.decoder, DECODERS, "decoder")[1]
    noise = memory_noise(code, task.noise, task.p or 0, task.rounds, task.basis)
    one_basis, windows = bool(options.get("one_basis")), not task.own and has_windows(task.decoder)
    model = choose_model(code, noise, task.rounds, one_basis=one_basis, windows=windows)
    if model and (task.basis == BOTH or not isinstance(code, CSSCode)):
        raise InputError(
            f"this memory of {code.name} needs the detectors of both bases, and "
            + ("one_basis leaves some out." if one_basis else "their model is too large.")
        )
    plan = memory_schedule(code, schedule, task.noise)
    return replace(task, model=model, schedule=plan.label, plan=plan)


def _batch_for(bits: int) -> int:
    return int(np.clip(2 ** (22 - max(bits, 1).bit_length()), 256, 16384))


def _decoder(given: DecoderChoice, *, circuit: bool) -> Record:
    """A task's fields for this decoder. A spec has every setting written out."""
    decoder = as_decoder(given)
    if isinstance(decoder, OwnDecoder):
        return {"decoder": decoder.name, "decoder_source": decoder.source, "own": decoder}
    if model_compiler(decoder, circuit=circuit) is None:  # a toy trial checks the values
        if circuit:
            predictor(decoder, checked_model([[1, 1]], [[1, 0]], 0.1))
        else:
            build(decoder, codes.three_qubit(), 0.1)
    return {
        "decoder": full_spec(decoder, DECODERS, "decoder"),
        "decoder_revision": revision_of(decoder, circuits=circuit),
        "decoder_source": source_of(decoder),
    }


def full_spec(spec: str, table: Mapping[str, Callable[..., object]], what: str) -> str:
    name, options = specs.parse(spec, table, what)
    whole = {k: int(v) for k, v in options.items() if isinstance(v, float) and v.is_integer()}
    return specs.write(name, **specs.keywords(table[name]) | options | whole)


def short_spec(spec: str, table: Mapping[str, Callable[..., object]]) -> str:
    """A stored spec without the settings that are at their defaults."""
    name, _, options = spec.partition(":")
    if name not in table:
        return spec
    defaults = full_spec(name, table, "name").partition(":")[2].split(",")
    changed = [item for item in options.split(",") if item not in defaults]
    return f"{name}:{','.join(changed)}" if changed else name
