"""The table of named noise."""

from collections.abc import Callable

from codes.support import InputError, probability, specs
from qcircuits.noise import _circuit_noise, _data_noise
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._data_noise import DataNoise

FAINT = 1e-9  # a level that any model allows, whatever its multiples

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


def circuit_channel(spec: str, p: float) -> CircuitNoise:
    if not isinstance(model := channel(spec, p), CircuitNoise):
        raise InputError(
            f"{spec} noise is for a code's data, and not for a circuit. Use circuit or "
            "phenomenological."
        )
    return model


def is_circuit_noise(spec: str) -> bool:
    return isinstance(channel(spec, FAINT), CircuitNoise)


def usual_model(spec: str) -> CircuitNoise:
    """The model at a faint level, which shows the kinds of fault that it has."""
    return circuit_channel(spec, FAINT)


def permutation_words(spec: str) -> str:
    """What this noise takes a program's permutations to cost."""
    if multiple := usual_model(spec).permutation / FAINT:
        return f"permutations depolarize each moved qubit with {multiple:g} p"
    return "permutations are free relabellings"


def marginal(noise: str, p: float) -> float:
    """The paper's f_m: the chance that the noisier of a qubit's two bits flips."""
    x, y, z = data_channel(noise, p).paulis
    return max(x, z) + y
