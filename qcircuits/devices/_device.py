"""A calibration: what each qubit and each pair does wrong, and how long it takes."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from codes.support import InputError, abridged, digest

OF_QUBITS = ("one", "reset", "measure")
_WORDS = {"one": "one-qubit gate", "two": "gate", "reset": "reset", "measure": "measurement"}
# Past these, a gate leaves nothing of its input. Calibrations mark a dead one with an error of 1.
_FULL_MIXING = {"one": 3 / 4, "two": 15 / 16, "reset": 0.999, "measure": 0.999}


class Calibrated(NamedTuple):
    """Of one operation: the total probability of a fault, and its seconds. Either may be missing,
    which matters only if a circuit needs it."""

    chance: float | None = None
    seconds: float | None = None


class Rated(NamedTuple):
    chance: float
    seconds: float


class Qubit(NamedTuple):
    t1: float | None
    t2: float | None
    one: Calibrated
    reset: Calibrated
    measure: Calibrated


@dataclass(frozen=True, eq=False)
class Device:
    """In seconds and total probabilities.

    Attributes:
        name: for messages.
        pairs: each serves both directions, unless the other has an entry of its own.
        dt: a tick of its clock, which is the unit of a scheduled circuit's delays.
        assumed: by kind of operation, what had to be assumed. It is said if a circuit has one.
    """

    name: str
    qubits: list[Qubit]
    pairs: dict[tuple[int, int], Calibrated]
    dt: float | None = None
    assumed: dict[str, str] = field(default_factory=dict)

    @cached_property
    def fingerprint(self) -> str:
        """Of its numbers alone, whatever file or object they came from."""
        return digest([self.qubits, sorted(self.pairs.items()), self.dt])[:12]

    def with_reset_error(self, chance: float) -> "Device":
        """On every qubit, as calibrations seldom give one."""
        qubits = [own._replace(reset=own.reset._replace(chance=chance)) for own in self.qubits]
        assumed = {kind: text for kind, text in self.assumed.items() if kind != "reset"}
        return replace(self, qubits=qubits, assumed=assumed)

    def on_qubit(self, kind: str, qubit: int) -> Rated:
        """`kind` is one of OF_QUBITS."""
        return self._rated(getattr(self._qubit(qubit), kind), kind, f"qubit {qubit}")

    def on_pair(self, first: int, second: int) -> Rated:
        self._qubit(max(first, second))
        stated = self.pairs.get((first, second)) or self.pairs.get((second, first))
        if stated is None:
            beside = sorted({sum(pair) - first for pair in self.pairs if first in pair})
            listed = abridged(beside)
            raise InputError(
                f"the circuit has a gate on qubits {first} and {second}, and {self.name} has no "
                f"such pair: qubit {first} is coupled to {listed or 'nothing'}. Transpile the "
                "circuit for the device first."
            )
        return self._rated(stated, "two", f"qubits {first} and {second}")

    def coherence(self, qubit: int) -> tuple[float, float]:
        """T1 and T2, as they are stated."""
        t1, t2, *_ = self._qubit(qubit)
        if t1 is None or t2 is None:
            raise self._missing("T1" if t1 is None else "T2", f"qubit {qubit}")
        return t1, t2

    def _qubit(self, qubit: int) -> Qubit:
        if qubit >= len(self.qubits):
            raise InputError(
                f"the circuit uses qubit {qubit}, and {self.name} has only {len(self.qubits)}, "
                "counted from 0. Use a smaller code, or fewer --ancillas."
            )
        return self.qubits[qubit]

    def _rated(self, stated: Calibrated, kind: str, where: str) -> Rated:
        chance, seconds = stated
        if chance is not None and chance > _FULL_MIXING[kind]:
            raise InputError(
                f"the circuit needs the {_WORDS[kind]} on {where}, and in {self.name} that is "
                "dead: it leaves nothing of its input. Transpile with a layout that avoids it."
            )
        if chance is None or seconds is None:
            what = "error" if chance is None else "duration"
            raise self._missing(f"{what} of the {_WORDS[kind]}", where)
        return Rated(chance, seconds)

    def _missing(self, what: str, where: str) -> InputError:
        return InputError(
            f"{self.name} gives no {what} on {where}, and the circuit needs it. Fill it in, or "
            "transpile with a layout that does without."
        )


def pauli_chance(infidelity: float | None, qubits: int) -> float | None:
    """From a gate's average infidelity, which is what Qiskit and IBM call its error."""
    return None if infidelity is None else min(infidelity * (1 + 2.0**-qubits), 1.0)


def twirled_idling(seconds: float, t1: float, t2: float) -> list[float]:
    """The chances of X, Y and Z. T2 cannot pass 2 T1, though a measured one often does."""
    flip = -math.expm1(-seconds / t1) / 4
    dephasing = -math.expm1(-seconds / min(t2, 2 * t1)) / 2
    return [flip, flip, max(dephasing - flip, 0.0)]


def checked_number(value: object, what: str, kind: str) -> float | None:
    """A "probability", a "duration" or a "lifetime". None and NaN are missing values."""
    if value is None or value != value:
        return None
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    number = float(value) if is_number and abs(value) < 1e300 else math.nan  # type: ignore[arg-type]
    if kind == "lifetime" and (number > 0 or value == math.inf):
        return number if number > 0 else 1e300
    if kind != "lifetime" and 0 <= number <= 1:
        return number
    wanted = {
        "probability": "a probability from 0 to 1",
        "duration": "from 0 to 1 second",
        "lifetime": "a time above 0",
    }
    raise InputError(f"{what} is {value!r:.40}, and must be {wanted[kind]}.")
