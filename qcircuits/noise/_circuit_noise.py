"""Noise models for circuits: a probability for each kind of fault."""

from dataclasses import dataclass

from codes.support import InputError, one_of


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


def phenomenological(p: float, /) -> CircuitNoise:
    """Memory: each round depolarizes the data and flips each syndrome bit, with probability p."""
    _at_most(p, 0.75, "phenomenological")
    return CircuitNoise(data=p, measure=p)


def circuit(p: float, /, model: str = "uniform") -> CircuitNoise:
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
