"""Noise channels, and the table that names them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np
import stim

from codes.support import InputError, one_of, probability, specs
from qcircuits.circuits._gates import line

__all__: list[str] = []


@dataclass(frozen=True)
class DataNoise:
    """Independent noise on the data qubits, between perfect circuits (code capacity).

    `paulis` is the average (pX, pY, pZ), and `gates` the Stim channels that apply it.
    """

    paulis: tuple[float, float, float]
    gates: tuple[tuple[str, tuple[float, ...]], ...]
    per_shot: ClassVar[bool] = False  # whether each shot has noise levels of its own

    def text(self, n: int) -> str:
        return "".join(line(gate, range(n), *arguments) for gate, arguments in self.gates)

    def inject(
        self, frames: stim.FlipSimulator, n: int, random: np.random.Generator
    ) -> np.ndarray | None:
        """Apply the noise. Return per-shot priors (shots, n, 3), if the decoder may know any."""
        frames.do(_circuit_of(self, n))
        return None

    def fixed_weight(self) -> tuple[int, tuple[float, float, float]]:
        """How many places on a qubit a fault can take, and the odds of X, Y and Z at one."""
        raise InputError(
            "fixed-weight errors need one noise level on all qubits. "
            "Use depolarizing, bit-flip, independent or biased noise."
        )


@lru_cache(maxsize=4)
def _circuit_of(noise: DataNoise, n: int) -> stim.Circuit:
    return stim.Circuit(noise.text(n))


@dataclass(frozen=True)
class _Uniform(DataNoise):
    """`mix` is the odds of X, Y and Z given a fault; with two `places`, X and Z fail apart."""

    mix: tuple[float, float, float]
    places: int = 1

    def fixed_weight(self) -> tuple[int, tuple[float, float, float]]:
        return self.places, self.mix


@dataclass(frozen=True)
class _Erasure(DataNoise):
    per_shot = True

    def inject(self, frames: stim.FlipSimulator, n: int, random: np.random.Generator) -> np.ndarray:
        super().inject(frames, n, random)
        heralds = frames.get_measurement_flips()[-n:].T
        return np.broadcast_to((heralds * np.float32(0.25))[..., None], (*heralds.shape, 3))


@dataclass(frozen=True)
class _Gaussian(DataNoise):
    per_shot = True
    p: float
    known: bool

    def text(self, n: int) -> str:
        raise InputError(
            "gaussian noise draws new flip probabilities for every shot, which a Stim file cannot "
            "hold. Use independent noise, which has the same mean."
        )

    def inject(
        self, frames: stim.FlipSimulator, n: int, random: np.random.Generator
    ) -> np.ndarray | None:
        # The paper's model: y ~ N(1, sigma^2), with p the normal's upper tail at 1 / sigma.
        sharpness = -NormalDist().inv_cdf(max(self.p, 1e-300))
        scaled = random.standard_normal((n, frames.batch_size), np.float32) + sharpness
        odds = np.exp(-2 * sharpness * np.abs(scaled))
        flip = odds / (1 + odds)
        for pauli in "XZ":
            frames.broadcast_pauli_errors(
                pauli=pauli, mask=random.random(flip.shape, np.float32) < flip
            )
        return (
            np.moveaxis(np.stack(_independent_paulis(flip.T.copy())), 0, -1) if self.known else None
        )


@dataclass(frozen=True)
class CircuitNoise:
    """Fault probabilities in a memory experiment."""

    data: float = 0  # depolarizing, on each data qubit before each round
    two_qubit: float = 0
    idle: float = 0
    waiting: float = 0  # extra, on qubits that idle while others are measured or reset
    reset: float = 0
    measure: float = 0
    readout: float = 0  # the final measurement of the data
    one_qubit: float | None = None  # None: X-basis resets and measurements are native


def _independent_paulis(p: Any) -> tuple[Any, Any, Any]:
    return p * (1 - p), p * p, p * (1 - p)


def _depolarizing(p: float, /) -> DataNoise:
    """X, Y and Z, each with probability p/3."""
    return _Uniform((p / 3,) * 3, (("DEPOLARIZE1", (p,)),), (1 / 3,) * 3)


def _bit_flip(p: float, /) -> DataNoise:
    """X alone: one constituent code, as in the paper's curves."""
    return _Uniform((p, 0, 0), (("X_ERROR", (p,)),), (1, 0, 0))


def _independent(p: float, /) -> DataNoise:
    """X and Z, each with probability p."""
    return _Uniform(_independent_paulis(p), (("X_ERROR", (p,)), ("Z_ERROR", (p,))), (1, 0, 1), 2)


def _biased(p: float, /, bias: float = 10) -> DataNoise:
    """Total probability p, with pZ = bias * (pX + pY) and pX = pY."""
    if isinstance(bias, bool) or not isinstance(bias, int | float) or not bias >= 0:
        raise InputError(
            f"bias={bias} is not a ratio. Use a number from 0 up; 0.5 is depolarizing."
        )
    rare = 0.5 / (1 + bias)
    paulis = p * rare, p * rare, p * (1 - 2 * rare)
    return _Uniform(paulis, (("PAULI_CHANNEL_1", paulis),), (rare, rare, 1 - 2 * rare))


def _gaussian(p: float, /, known: bool = True) -> DataNoise:
    """X and Z with mean probability p; the decoder knows each qubit's own, unless known=false."""
    if p >= 0.5:
        raise InputError(
            f"p={p} is too high: gaussian noise has a mean flip probability below 0.5."
        )
    if known not in (True, False):
        raise InputError(f"known={known} is neither true nor false.")
    return _Gaussian(_independent_paulis(p), (), p, bool(known))


def _erasure(p: float, /) -> DataNoise:
    """With probability p a qubit is fully depolarized, and the decoder is told which."""
    return _Erasure((p / 4,) * 3, (("HERALDED_ERASE", (p,)),))


def _phenomenological(p: float, /) -> CircuitNoise:
    """Memory: each round depolarizes the data and flips each syndrome bit, with probability p."""
    _at_most(p, 0.75, "phenomenological")
    return CircuitNoise(data=p, measure=p)


def _circuit(p: float, /, model: str = "uniform") -> CircuitNoise:
    """Memory: every gate, idle, reset and measurement is faulty; model=uniform or si1000."""
    if one_of(model, ("uniform", "si1000"), "circuit noise model") == "uniform":
        _at_most(p, 0.75, model)
        return CircuitNoise(two_qubit=p, idle=p, reset=p, measure=p, readout=p)
    _at_most(p, 0.1, model)
    # Gidney, Newman and McEwen's superconducting-inspired model
    return CircuitNoise(0, p, p / 10, 2 * p, 2 * p, 5 * p, 5 * p, one_qubit=p / 10)


def _at_most(p: float, limit: float, name: str) -> None:
    if p > limit:
        raise InputError(f"p={p} is past full mixing for {name} noise. Use at most {limit}.")


CHANNELS: dict[str, Callable[..., DataNoise | CircuitNoise]] = {
    "depolarizing": _depolarizing,
    "bit-flip": _bit_flip,
    "independent": _independent,
    "biased": _biased,
    "gaussian": _gaussian,
    "erasure": _erasure,
    "phenomenological": _phenomenological,
    "circuit": _circuit,
}


def channel(spec: str, p: float) -> DataNoise | CircuitNoise:
    name, options = specs.parse(spec, CHANNELS, "noise")
    return CHANNELS[name](probability(p), **options)


def data_channel(spec: str, p: float) -> DataNoise:
    noise = channel(spec, p)
    if not isinstance(noise, DataNoise):
        raise InputError(f"{spec} noise belongs to a memory experiment. Use a data-qubit channel.")
    return noise


def marginal(noise: str, p: float) -> float:
    """The paper's f_m: the chance that the noisier of a qubit's two bits flips."""
    x, y, z = data_channel(noise, p).paulis
    return max(x, z) + y
