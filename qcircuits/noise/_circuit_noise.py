"""Noise models for circuits: a probability for each kind of fault."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from codes.support import InputError, one_of, probability
from qcircuits.devices import Device, as_device, checked_number

_EVEN = 0.5  # the bias of depolarizing noise
# Each kind's multiple of p, in the order of `_KINDS`. si1000 and em3 are those of Gidney, Newman,
# Fowler, Broughton and McEwen's papers on the honeycomb code.
_KINDS = ("one", "two", "idle", "waiting", "reset", "measure", "pair", "permutation")
_PRESETS = {
    "uniform": (1, 1, 1, 0, 1, 1, 1, 0),
    "si1000": (0.1, 1, 0.1, 2, 2, 5, 1, 0),
    "em3": (1, 1, 1, 0, 0.5, 0.5, 1, 0),
}
_HIGHEST_P = {"uniform": 0.75, "si1000": 0.1, "em3": 0.75}
_FULL_MIXING = {
    "one": 3 / 4,
    "two": 15 / 16,
    "idle": 3 / 4,
    "waiting": 3 / 4,
    "reset": 1,
    "measure": 1,
    "pair": 15 / 16,
    "permutation": 3 / 4,
}


@dataclass(frozen=True, kw_only=True)
class CircuitNoise:
    """Fault probabilities in a circuit."""

    data: float = 0  # depolarizing, on each data qubit before each round
    one_qubit: float = 0
    two_qubit: float = 0
    idle: float = 0
    waiting: float = 0  # extra, on qubits that idle while others are measured or reset
    reset: float = 0
    measure: float = 0
    pair: float = 0  # on the qubits of a measured product
    permutation: float = 0  # depolarizing, on each qubit that a program's permutation moves
    is_em3: bool = False  # whether a measured pair's fault and the flip of its result are one
    after_measure: float = 0  # depolarizing, on a qubit that is used on
    readout: float = 0  # the final measurement of the data
    bias: float = _EVEN  # a fault of Zs alone is 2 * bias times as likely as each other one
    erasure: float = 0  # the share of two-qubit faults that are heralded erasures
    native_x: bool = True  # whether our memories reset and measure in X with no Hadamard
    device: Device | None = None  # if it is set, its rates take the place of all those above
    has_labels: bool = False  # whether each fault is tagged with its kind, for an error budget

    @property
    def has_idling(self) -> bool:
        return bool(self.idle or self.waiting)

    @property
    def has_faulty_gates(self) -> bool:
        return bool(self.two_qubit or self.device)

    @property
    def has_slow_steps(self) -> bool:
        """Whether others must wait long for a reset or a measurement."""
        return bool(self.waiting or self.device)

    @property
    def has_em3_pairs(self) -> bool:
        return self.is_em3 and self.pair > 0

    @property
    def is_phenomenological(self) -> bool:
        """Whether noise strikes between rounds, and the gates are perfect."""
        return self.data > 0 and not self.two_qubit

    def labelled(self, head: str, kind: str, qubits: Iterable[int] = ()) -> str:
        """An instruction's name, with any tag, as it is to be written for a fault of this kind."""
        if not self.has_labels:
            return head
        return f"{head.partition('[')[0]}[{' '.join([kind, *map(str, sorted(qubits))])}]"

    def one_qubit_channel(self, p: float) -> tuple[str, list[float]]:
        if self.bias == _EVEN:
            return "DEPOLARIZE1", [p]
        return "PAULI_CHANNEL_1", self._shares(p, [False, False, True])

    def two_qubit_channel(self, p: float) -> tuple[str, list[float]]:
        if self.bias == _EVEN:
            return "DEPOLARIZE2", [p]
        return "PAULI_CHANNEL_2", self._shares(
            p, [{a, b} <= {"I", "Z"} for a in "IXYZ" for b in "IXYZ"][1:]
        )

    def _shares(self, p: float, favoured: list[bool]) -> list[float]:
        weights = [2 * self.bias if is_z else 1 for is_z in favoured]
        return [p * weight / sum(weights) for weight in weights]


def phenomenological(p: float, /) -> CircuitNoise:
    """Memory: each round depolarizes the data and flips each syndrome bit, with probability p."""
    _at_most(p, 0.75, "phenomenological")
    return CircuitNoise(data=p, measure=p)


def circuit(
    p: float,
    /,
    model: str = "uniform",
    one: float | None = None,
    two: float | None = None,
    idle: float | None = None,
    waiting: float | None = None,
    reset: float | None = None,
    measure: float | None = None,
    bias: float | None = None,
    erasure: float | None = None,
    pair: float | None = None,
    permutation: float | None = None,
) -> CircuitNoise:
    """Every gate, idle, reset and measurement is faulty: a preset, or multiples of p."""
    preset = _PRESETS[one_of(model, _PRESETS, "circuit noise model")]
    if model == "em3" and (bias is not None or erasure):
        raise InputError("em3 has neither bias nor erasure. Leave that out, or use another model.")
    pair = two if pair is None else pair
    multiples = one, two, idle, waiting, reset, measure, pair, permutation
    if all(multiple is None for multiple in multiples):
        _at_most(p, _HIGHEST_P[model], model)
    chances = {}
    for kind, usual, given in zip(_KINDS, preset, multiples):
        multiple = usual if given is None else _from_zero(given, kind, "a multiple of p")
        chances[kind] = p / 10 if multiple == 0.1 else p * multiple  # p / 10 has fewer digits
        if chances[kind] > _FULL_MIXING[kind]:
            raise InputError(
                f"{kind}={multiple:g} at p={p:g} is a probability of {chances[kind]:g}, and that "
                f"kind of fault can have at most {_FULL_MIXING[kind]:g}. Lower either."
            )
    return CircuitNoise(
        one_qubit=chances["one"],
        two_qubit=chances["two"],
        idle=chances["idle"],
        waiting=chances["waiting"],
        reset=chances["reset"],
        measure=chances["measure"],
        readout=chances["measure"],
        pair=chances["pair"],
        permutation=chances["permutation"],
        is_em3=model == "em3",
        after_measure=min(p, chances["measure"]) if model == "si1000" else 0,
        bias=_EVEN if bias is None else _from_zero(bias, "bias", "a ratio"),
        erasure=0 if erasure is None else probability(erasure, "erasure"),
        native_x=model != "si1000",
    )


def device(
    p: float, /, file: str, dt: float | None = None, reset: float | None = None
) -> CircuitNoise:
    """Each qubit's and pair's own rates, from our JSON or IBM's calibration CSV. It needs no p."""
    calibration = as_device(file)
    if dt is not None:
        calibration = replace(calibration, dt=checked_number(dt, "dt", "duration"))
    if reset is not None:
        calibration = calibration.with_reset_error(probability(reset, "reset"))
    return of_device(calibration)


def of_device(calibration: Device) -> CircuitNoise:
    return CircuitNoise(device=calibration, native_x=False)


def _from_zero(value: object, name: str, meaning: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise InputError(f"{name}={value} is not {meaning}. Use a number from 0 up.")
    return value


def _at_most(p: float, limit: float, name: str) -> None:
    if p > limit:
        raise InputError(f"p={p} is past full mixing for {name} noise. Use at most {limit}.")
