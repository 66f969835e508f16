"""The table of named noise."""

import os
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias, cast

from codes.support import InputError, probability, specs
from qcircuits.devices import Device, as_device, is_device
from qcircuits.noise import _circuit_noise, _data_noise
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._data_noise import DataNoise

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

NoiseChoice: TypeAlias = "str | Device | Target | BackendV2"

FAINT = 1e-9  # a level that any model allows, whatever its multiples
DEVICE = "device"

CHANNELS: dict[str, Callable[..., DataNoise | CircuitNoise]] = {
    "depolarizing": _data_noise.depolarizing,
    "bit-flip": _data_noise.bit_flip,
    "independent": _data_noise.independent,
    "biased": _data_noise.biased,
    "gaussian": _data_noise.gaussian,
    "erasure": _data_noise.erasure,
    "phenomenological": _circuit_noise.phenomenological,
    "circuit": _circuit_noise.circuit,
    DEVICE: _circuit_noise.device,
}


def channel(noise: NoiseChoice, p: float) -> DataNoise | CircuitNoise:
    """A device has its own rates, so its `p` must be 0."""
    if is_device_noise(noise) and p:
        raise InputError(
            "a device's noise has its own rates, and no level to choose, so it takes no p. To vary "
            "it, write the noisy circuit with `qcircuits circuit`, and give that to `rare --scale`."
        )
    if is_device(noise):
        return _circuit_noise.of_device(as_device(noise))
    if isinstance(noise, os.PathLike) or re.fullmatch(r"[^=]*\.(json|csv)", str(noise), re.I):
        raise InputError(f"{noise} is no noise. For a calibration, write device:file={noise}.")
    name, options = specs.parse(cast(str, noise), CHANNELS, "noise", verbatim=["file"])
    return CHANNELS[name](probability(p), **options)


def level_of(noise: NoiseChoice, p: float | None) -> float:
    """For `channel`. Only a device's noise may come without."""
    if p is None and not is_device_noise(noise):
        channel(noise, FAINT)  # if it is no noise at all, that is the error
        raise InputError(f"{noise} noise has no level. Give p (--p 0.001) as well.")
    return 0 if p is None else p


def is_device_noise(noise: object) -> bool:
    """Of a user's choice, or of what results store."""
    is_named = isinstance(noise, str) and noise.partition(":")[0].strip() == DEVICE
    return is_named or is_device(noise)


def stored_name(device: Device) -> str:
    """What results call its noise, wherever its file may be."""
    return specs.write(DEVICE, fingerprint=device.fingerprint)


def data_channel(spec: str, p: float) -> DataNoise:
    noise = None if is_device_noise(spec) else channel(spec, p)
    if not isinstance(noise, DataNoise):
        name = DEVICE if noise is None else spec
        raise InputError(f"{name} noise belongs to a memory experiment. Use a data-qubit channel.")
    return noise


def circuit_channel(noise: NoiseChoice, p: float) -> CircuitNoise:
    if not isinstance(model := channel(noise, p), CircuitNoise):
        raise InputError(
            f"{noise} noise is for a code's data, and not for a circuit. Use circuit or "
            "phenomenological."
        )
    return model


def is_circuit_noise(noise: NoiseChoice) -> bool:
    return is_device_noise(noise) or isinstance(channel(noise, FAINT), CircuitNoise)


def usual_model(noise: NoiseChoice) -> CircuitNoise:
    """The model at a faint level, which shows the kinds of fault that it has."""
    return circuit_channel(noise, 0 if is_device_noise(noise) else FAINT)


def permutation_words(noise: NoiseChoice) -> str:
    """What this noise takes a program's permutations to cost."""
    if not is_device_noise(noise) and (multiple := usual_model(noise).permutation / FAINT):
        return f"permutations depolarize each moved qubit with {multiple:g} p"
    return "permutations are free relabellings"


def marginal(noise: str, p: float) -> float:
    """The paper's f_m: the chance that the noisier of a qubit's two bits flips."""
    x, y, z = data_channel(noise, p).paulis
    return max(x, z) + y
