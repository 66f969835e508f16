"""A schedule: the step at which each check touches each of its qubits."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Gate = tuple[int, int, str]  # generator, data qubit, Pauli
Layers = list[list[Gate]]

# Released results name these two schedules so. Each is fixed by its code.
_RELEASED_LABELS = {"sequential": "coloured", "published": "interleaved"}


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """One round of syndrome measurement. Schedules are equal if they make the same circuits.

    Attributes:
        generators, qubits, steps: int arrays with an entry for each gate, in order of step.
        name: the kind of schedule.
        staggered: each ancilla is reset just before its first gate and measured just after its
            last, and a round may begin before the last has ended. Otherwise all X ancillas go
            together, as do all Z ancillas.
    """

    generators: np.ndarray
    qubits: np.ndarray
    steps: np.ndarray
    name: str
    staggered: bool = False

    @classmethod
    def from_layers(cls, layers: Layers, name: str) -> "Schedule":
        gates = [(*gate[:2], step) for step, layer in enumerate(layers) for gate in layer]
        generators, qubits, steps = np.array(gates, np.int32).reshape(-1, 3).T
        return cls(generators, qubits, steps, name)

    @property
    def length(self) -> int:
        """The steps from a round's first gate to its last."""
        return int(self.steps.max(initial=-1)) + 1

    @cached_property
    def fingerprint(self) -> str:
        order = np.lexsort((self.qubits, self.generators))
        gates = np.array([self.generators, self.qubits, self.steps], "<i4")[:, order]
        return hashlib.sha256(gates.tobytes() + bytes([self.staggered])).hexdigest()[:12]

    @property
    def label(self) -> str:
        """What stored results call it."""
        return _RELEASED_LABELS.get(self.name, f"{self.name} {self.fingerprint}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)
