"""The table of named noise."""

from collections.abc import Callable

from codes.support import InputError, probability, specs
from qcircuits.noise import _circuit_noise, _data_noise
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._data_noise import DataNoise

CHANNELS: dict[str, Callable[..., DataNoise | CircuitNoise]] = {
    "depolarizing": _data_noise.depolarizing,
    "bit-flip": _data_noise.bit_flip,
    "independent": _data_noise.independent,
    "biased": _data_noise.biased,
    "gaussian": _data_noise.gaussian,
    "erasure": _data_noise.erasure,
    "phenomenological": _circuit_noise.phenomenological,
    "circuit": _circuit_noise.circuit,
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
