"""One point of a sweep: what is simulated, and how its shots are numbered."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import codes
from codes import CSSCode, InputError, StabilizerCode
from codes.support import digest, integer, probability, specs
from decoders import DECODERS, build, has_windows, predictor, revision_of, source_of
from decoders.model import checked_model
from qcircuits.circuits import DEFAULT_ROUNDS, Memory, memory_noise
from qcircuits.noise import CHANNELS, CircuitNoise, channel, data_channel
from qcircuits.sampling._model_decoders import model_compiler
from qcircuits.sampling._model_size import ONE_BASIS, choose_model
from qcircuits.sampling._noisy_circuit import NoisyCircuit
from qcircuits.sampling._own_decoder import OwnDecoder, as_decoder
from qcircuits.schedules import Schedule, schedule_for

_FIRST_SLICE = 64
# Raise this whenever a seed comes to give other shots, or a shot another verdict.
SAMPLER_REVISION = 1
# A decoder whose prior reaches 1/2 expects errors, and would "correct" a heavy one to itself.
_HIGHEST_DEFAULT_PRIOR = 0.49
_STREAM_SETTINGS = ("fingerprint", "noise", "p", "weight", "rounds", "basis", "batch")


Subject = StabilizerCode | NoisyCircuit


@dataclass(frozen=True)
class Task:
    """Everything that decides a point's counts, except the seed.

    Shots are numbered from 0 and drawn `batch` at a time, each batch from its own random stream.
    The decoder has no part in that stream, so different decoders see the same shots.
    """

    fingerprint: str
    noise: str | None
    p: float | None
    weight: int | None
    rounds: int | None
    basis: str | None
    batch: int
    decoder: str
    schedule: str | None = None  # of a memory; one matrix can have either, by where it came from
    decoder_revision: int = 1
    sampler_revision: int = SAMPLER_REVISION
    decoder_source: str | None = None  # of a decoder that is not ours
    model: str | None = None  # ONE_BASIS if a memory has only those detectors
    scale: float | None = None  # of the noise in a user's own circuit
    own: OwnDecoder | None = field(default=None, compare=False)
    plan: Schedule | None = field(default=None, compare=False)
    name: str = field(default="", compare=False)  # of the code or circuit

    def memory(self, code: StabilizerCode) -> tuple[Memory, CircuitNoise]:
        """For a memory experiment: what is run, and its noise."""
        assert isinstance(code, CSSCode) and self.noise and self.rounds and self.basis and self.plan
        noise = memory_noise(code, self.noise, self.p or 0, self.rounds, self.basis)
        return Memory(code, self.plan, self.rounds, self.basis, self.model != ONE_BASIS), noise

    def without_decoder(self) -> "Task":
        """What tasks that see the same shots have in common."""
        return replace(self, decoder="", decoder_revision=0, decoder_source=None, model=None)

    def random(self, seed: int, batch_index: int) -> np.random.Generator:
        settings = {name: getattr(self, name) for name in _STREAM_SETTINGS} | {"decoder": None}
        settings |= {"scale": self.scale} if self.scale else {}
        key = int(digest(settings)[:32], 16)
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
    noise: str | None,
    p: float | None,
    decoder: Any,
    weight: int | None = None,
    rounds: int | None = None,
    basis: str | None = None,
) -> Task:
    """Check the settings against each other, and fill in the defaults."""
    if isinstance(subject, NoisyCircuit):
        settings = {"p": p, "noise": noise, "weight": weight, "rounds": rounds, "basis": basis}
        if given := [name for name, value in settings.items() if value is not None]:
            raise InputError(
                f"{subject.name} is a circuit with its own noise. Leave out {given[0]}."
            )
        batch = min(
            _batch_for(16 * subject.circuit.num_detectors), _batch_for(subject.width // 512)
        )
        chosen = _decoder(decoder, True)
        return Task(
            subject.fingerprint, None, None, None, None, None, batch, name=subject.name, **chosen
        )

    noise = full_spec(noise or "depolarizing", CHANNELS, "noise")
    if weight is not None:
        sites = subject.n * data_channel(noise, 0.01).fixed_weight()[0]
        weight = integer(weight, "weight", 0, sites)
        p = min(weight / sites, _HIGHEST_DEFAULT_PRIOR) if p is None else p
    if p is None:
        raise InputError("no noise level is given. Give p (--p 0.03,0.04) or a weight.")
    p = probability(p)
    batch = _batch_for(subject.n)
    memory = isinstance(channel(noise, p), CircuitNoise)
    if memory:
        rounds = DEFAULT_ROUNDS if rounds is None else integer(rounds, "rounds", 1)
        basis = str(basis or "Z").upper()
        model = memory_noise(subject, noise, p, rounds, basis)
        batch = _batch_for(16 * rounds * subject.n)
    elif rounds is not None or basis is not None:
        raise InputError(
            f"rounds and basis are for memory experiments, and {noise} noise is not one. "
            "Use --noise circuit or --noise phenomenological."
        )
    chosen = _decoder(decoder, memory)
    if rounds is not None:
        _sized(subject, model, rounds, chosen)
    plan = schedule_for(subject) if memory else None
    return Task(
        subject.fingerprint,
        noise,
        p,
        weight,
        rounds,
        basis,
        batch,
        schedule=plan.label if plan else None,
        plan=plan,
        name=subject.name,
        **chosen,
    )


def _sized(code: StabilizerCode, noise: CircuitNoise, rounds: int, chosen: dict[str, Any]) -> None:
    """Add to a task's fields the model that fits."""
    spec = "" if "own" in chosen else chosen["decoder"]
    asked = bool(spec and specs.parse(spec, DECODERS, "decoder")[1].get("one_basis"))
    windows = bool(spec) and has_windows(spec)
    chosen["model"] = choose_model(code, noise, rounds, one_basis=asked, windows=windows)


def _batch_for(bits: int) -> int:
    return int(np.clip(2 ** (22 - max(bits, 1).bit_length()), 256, 16384))


def _decoder(given: Any, circuit: bool) -> dict[str, Any]:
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


def full_spec(spec: str, table: Mapping[str, Callable[..., Any]], what: str) -> str:
    name, options = specs.parse(spec, table, what)
    whole = {k: int(v) for k, v in options.items() if isinstance(v, float) and v.is_integer()}
    return specs.write(name, **specs.keywords(table[name]) | options | whole)


def short_spec(spec: str, table: Mapping[str, Callable[..., Any]]) -> str:
    """A stored spec without the settings that are at their defaults."""
    name, _, options = spec.partition(":")
    if name not in table:
        return spec
    defaults = full_spec(name, table, "name").partition(":")[2].split(",")
    changed = [item for item in options.split(",") if item not in defaults]
    return f"{name}:{','.join(changed)}" if changed else name
