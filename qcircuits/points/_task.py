"""One point of a sweep: what is simulated, and how its shots are numbered."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from codes.support import digest, specs
from decoders.peers import OwnDecoder
from decoders.plans import Plan
from qcircuits.devices import Device
from qcircuits.hardware import Hardware
from qcircuits.noise import CircuitNoise, NoiseChoice, circuit_channel, is_circuit_noise
from qcircuits.points._settings import DEFAULTS, SETTINGS, Settings
from qcircuits.schedules import Schedule

_FIRST_SLICE = 64
# Raise one whenever a seed comes to give other shots, or a shot another verdict. The second is for
# noise that is added to a user's circuit, and for post-selected circuits. The third is for a
# circuit's fixed weights, and the fourth for scaled faults that exclude each other.
SAMPLER_REVISION, REVISED_SAMPLER, WEIGHTS_SAMPLER, SCALED_SAMPLER = 1, 2, 3, 4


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
    device: Device | None = field(default=None, compare=False)  # that `noise` names
    has_labels: bool = field(default=False, compare=False)  # as in `CircuitNoise`
    name: str = field(default="", compare=False)  # of the code or circuit

    @property
    def has_circuit_noise(self) -> bool:
        """Whether gates or measurements are faulty, and not only a code's data."""
        return self.noise is None or is_circuit_noise(self.noise)

    @property
    def noise_choice(self) -> NoiseChoice:
        """For a task that adds noise."""
        return self.device or str(self.noise)

    @property
    def circuit_noise(self) -> CircuitNoise:
        return replace(circuit_channel(self.noise_choice, self.p or 0), has_labels=self.has_labels)

    @property
    def hardware(self) -> Hardware:
        return Hardware(self.ancillas, self.native)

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


def batch_for(bits: int) -> int:
    """How many shots of this size are drawn at once."""
    return int(np.clip(2 ** (22 - max(bits, 1).bit_length()), 256, 16384))


def full_spec(spec: str, table: Mapping[str, Callable[..., object]], what: str) -> str:
    name, options = specs.parse(spec, table, what)
    whole = {k: int(v) for k, v in options.items() if isinstance(v, float) and v.is_integer()}
    return specs.write(name, **specs.keywords(table[name]) | options | whole)


def short_spec(spec: str, table: Mapping[str, Callable[..., object]]) -> str:
    """A stored spec without the settings that are at their defaults."""
    name, _, options = spec.partition(":")
    if name not in table:
        return spec
    defaults = specs.write(name, **specs.keywords(table[name])).partition(":")[2].split(",")
    changed = [item for item in options.split(",") if item not in defaults]
    return f"{name}:{','.join(changed)}" if changed else name
