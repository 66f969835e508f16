"""Channels on the data qubits alone, for code capacity."""

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import ClassVar, TypeVar

import numpy as np
import stim

from codes.support import InputError
from qcircuits._stim_text import line

_Chance = TypeVar("_Chance", float, np.ndarray)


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


def _independent_paulis(p: _Chance) -> tuple[_Chance, _Chance, _Chance]:
    return p * (1 - p), p * p, p * (1 - p)


def depolarizing(p: float, /) -> DataNoise:
    """X, Y and Z, each with probability p/3."""
    return _Uniform((p / 3,) * 3, (("DEPOLARIZE1", (p,)),), (1 / 3,) * 3)


def bit_flip(p: float, /) -> DataNoise:
    """X alone: one constituent code, as in the paper's curves."""
    return _Uniform((p, 0, 0), (("X_ERROR", (p,)),), (1, 0, 0))


def independent(p: float, /) -> DataNoise:
    """X and Z, each with probability p."""
    return _Uniform(_independent_paulis(p), (("X_ERROR", (p,)), ("Z_ERROR", (p,))), (1, 0, 1), 2)


def biased(p: float, /, bias: float = 10) -> DataNoise:
    """Total probability p, with pZ = bias * (pX + pY) and pX = pY."""
    if isinstance(bias, bool) or not isinstance(bias, int | float) or not bias >= 0:
        raise InputError(
            f"bias={bias} is not a ratio. Use a number from 0 up; 0.5 is depolarizing."
        )
    rare = 0.5 / (1 + bias)
    paulis = p * rare, p * rare, p * (1 - 2 * rare)
    return _Uniform(paulis, (("PAULI_CHANNEL_1", paulis),), (rare, rare, 1 - 2 * rare))


def gaussian(p: float, /, known: bool = True) -> DataNoise:
    """X and Z with mean probability p; the decoder knows each qubit's own, unless known=false."""
    if p >= 0.5:
        raise InputError(
            f"p={p} is too high: gaussian noise has a mean flip probability below 0.5."
        )
    if known not in (True, False):
        raise InputError(f"known={known} is neither true nor false.")
    return _Gaussian(_independent_paulis(p), (), p, bool(known))


def erasure(p: float, /) -> DataNoise:
    """With probability p a qubit is fully depolarized, and the decoder is told which."""
    return _Erasure((p / 4,) * 3, (("HERALDED_ERASE", (p,)),))
