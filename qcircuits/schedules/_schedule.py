"""A schedule: the step at which each check touches each of its qubits."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codes.support import html_table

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

    def __setstate__(self, state: dict[str, object]) -> None:
        """An unpickled array may lie in the pickle's own bytes, and scipy cannot index by that."""
        for name, value in state.items():
            vars(self)[name] = value.copy() if isinstance(value, np.ndarray) else value

    @classmethod
    def from_layers(cls, layers: Layers, name: str) -> "Schedule":
        gates = [(*gate[:2], step) for step, layer in enumerate(layers) for gate in layer]
        generators, qubits, steps = np.array(gates, np.int32).reshape(-1, 3).T
        return cls(generators, qubits, steps, name)

    @classmethod
    def from_gates(
        cls, generators: np.ndarray, qubits: np.ndarray, steps: np.ndarray, name: str
    ) -> "Schedule":
        """A staggered schedule, from gates in any order."""
        order = np.lexsort((generators, steps))
        steps = steps - steps.min(initial=steps.max(initial=0))
        generators, qubits, steps = (a[order].astype(np.int32) for a in (generators, qubits, steps))
        return cls(generators, qubits, steps, name, staggered=True)

    @property
    def length(self) -> int:
        """The steps from a round's first gate to its last."""
        return int(self.steps.max(initial=-1)) + 1

    @cached_property
    def period(self) -> int:
        """The steps from one round to the next, if each ancilla is reset just before its first gate
        and measured just after its last. No qubit begins a round before it has ended the last."""
        longest = [
            int((lasts - firsts).max(initial=0)) + 1
            for firsts, lasts in (self.spans(self.generators), self.spans(self.qubits))
        ]
        return max(longest[0] + 2, longest[1] if self.staggered else self.length)

    @property
    def depth(self) -> int:
        """The layers of gates that each round adds to a memory."""
        return min(self.length, self.period)

    def spans(self, owners: np.ndarray, count: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The first and last step of each of `generators` or `qubits`; 0 if it has no gate."""
        count = max(count, owners.max(initial=-1) + 1)
        firsts, lasts = np.full(count, self.length), np.zeros(count, int)
        np.minimum.at(firsts, owners, self.steps)
        np.maximum.at(lasts, owners, self.steps)
        return np.minimum(firsts, lasts), lasts

    def steps_by_gate(self) -> np.ndarray:
        """`steps` in the order of the code's matrix: check by check, and by qubit within each."""
        return self.steps[np.lexsort((self.qubits, self.generators))].astype(np.int64)

    def by_generator(self, values: np.ndarray, count: int = 0) -> list[list[int]]:
        """`qubits` or `steps`, as a list for each generator in the order of its gates."""
        cuts = np.cumsum(np.bincount(self.generators, minlength=count))[:-1]
        parts = np.split(values[np.argsort(self.generators, kind="stable")], cuts)
        return [part.tolist() for part in parts]

    @property
    def order(self) -> list[list[int]]:
        """For each generator, its qubits in the order that it touches them."""
        return self.by_generator(self.qubits)

    def __repr__(self) -> str:
        return f"<Schedule {self.name}: {len(self.steps):,} gates in depth {self.depth}>"

    def _repr_html_(self) -> str:
        header = "schedule", "gates a round", "depth", "fingerprint"
        return html_table(header, [(self.name, len(self.steps), self.depth, self.fingerprint)])

    @cached_property
    def fingerprint(self) -> str:
        order = np.lexsort((self.qubits, self.generators))
        gates = np.array([self.generators, self.qubits, self.steps], "<i4")[:, order]
        return hashlib.sha256(gates.tobytes() + bytes([self.staggered])).hexdigest()[:12]

    @property
    def label(self) -> str:
        """What stored results call it."""
        return _RELEASED_LABELS.get(self.name, f"{self.name} {self.fingerprint}")

    @property
    def label_is_a_name(self) -> bool:
        return self.name in _RELEASED_LABELS

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def kind_of_label(label: str) -> str:
    """The name of the schedule that stored results call so."""
    return {old: name for name, old in _RELEASED_LABELS.items()}.get(label, label.split(" ")[0])
