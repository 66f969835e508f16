"""Detectors and observables by classical bit, which is how they travel with QASM and Qiskit.

They are comments in a QASM file, and the same text in the metadata of a Qiskit circuit:

    // qcircuits format 1: 2 parities of 9 bits
    // qcircuits DETECTOR(3, 1) 2 5
    // qcircuits OBSERVABLE_INCLUDE(0) 6 7 8
"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import stim

from codes.support import InputError, abridged
from qcircuits._stim_text import exact_head, is_measurement
from qcircuits.importing._classical_bits import ClassicalBits, classical_bits

METADATA_KEY = "qcircuits"
_FORMAT_VERSION = 1
# Qiskit's QASM 2 loader recurses once for each comment in a row, and crashes on too many.
_MOST_LINES = 1000
_TRIAL_SHOTS = 64  # a random parity looks certain with chance 2^-64

_COMMENT = re.compile(r"^[ \t]*//[ \t]*qcircuits[ \t]+((?:format \d|[A-Z_]{8}).*)", re.MULTILINE)
_HEADING = re.compile(r"format (\d{1,9}): (\d{1,9}) parities of (\d{1,9}) bits")
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d\d?)?"
_COORDINATES = rf"\({_NUMBER}(?:, ?{_NUMBER}){{0,15}}\)"
_ENTRY = re.compile(
    rf"(DETECTOR(?:{_COORDINATES})?|OBSERVABLE_INCLUDE\(\d{{1,6}}\)|QUBIT_COORDS{_COORDINATES})"
    r"((?: \d{1,7})*)"
)


def random_parities(noiseless: stim.Circuit) -> np.ndarray:
    """Marks the detectors, and then the observables, that are not certain."""
    sampler = noiseless.compile_detector_sampler(seed=0)
    return np.asarray(sampler.sample(_TRIAL_SHOTS, append_observables=True).any(axis=0))


class Annotation(NamedTuple):
    """One of Stim's instructions, whose targets are classical bits; or for coordinates, qubits."""

    head: str
    targets: list[int]

    def __str__(self) -> str:
        return " ".join([self.head, *map(str, self.targets)])


class Annotations(NamedTuple):
    """`parities` are the detectors and the observables of a register of `width` bits."""

    width: int
    parities: list[Annotation]
    coordinates: list[Annotation]

    @classmethod
    def of_circuit(cls, circuit: stim.Circuit) -> "Annotations":
        """Results that are always 0 on a device, such as heralds, are left out of the sums.
        So are all the observables, if one has Paulis, which no measurement gives."""
        bits = classical_bits(circuit)
        held, of_results = bits.held(), bits.of_results.tolist()
        detectors, observables = list[Annotation](), defaultdict[int, set[int]](set)
        is_measured, has_paulis = list[bool](), False

        def summed(targets: list[stim.GateTarget]) -> set[int]:
            found = set[int]()
            for result in (len(is_measured) + target.value for target in targets):
                if is_measured[result] and held[of_results[result]] != result:
                    raise InputError(f"bit {of_results[result]} is needed, and is overwritten.")
                found ^= {of_results[result]} if is_measured[result] else set()
            return found

        for step in circuit.flattened() if circuit.num_detectors + circuit.num_observables else ():
            if step.name == "DETECTOR":
                head = exact_head(stim.CircuitInstruction(step.name, [], step.gate_args_copy()))
                detectors.append(Annotation(head, sorted(summed(step.targets_copy()))))
            elif step.name == "OBSERVABLE_INCLUDE":
                results = [own for own in step.targets_copy() if own.is_measurement_record_target]
                has_paulis |= len(results) < len(step.targets_copy())
                observables[int(step.gate_args_copy()[0])] ^= summed(results)
            elif step.num_measurements:
                is_measured += [is_measurement(step.name)] * step.num_measurements
        judged = [
            Annotation(f"OBSERVABLE_INCLUDE({number})", sorted(own))
            for number, own in sorted({}.items() if has_paulis else observables.items())
        ]
        coordinates = [
            Annotation(exact_head(stim.CircuitInstruction("QUBIT_COORDS", [], place)), [qubit])
            for qubit, place in circuit.get_final_qubit_coordinates().items()
            if place
        ]
        return cls(bits.width, detectors + judged, coordinates)

    @classmethod
    def in_text(cls, text: str, name: str) -> "Annotations | None":
        comments = _COMMENT.findall(text) if "qcircuits" in text else []
        lines = [" ".join(line.split()) for line in comments]
        if not lines:
            return None
        damage = f"the comments that hold the detectors of {name} are damaged"
        if not (heading := _HEADING.fullmatch(lines[0])):
            raise InputError(f"{damage}: their first line is missing or altered.")
        version, count, width = map(int, heading.groups())
        if version != _FORMAT_VERSION:
            raise InputError(f"{name} has detectors of format {version}. Upgrade qcircuits.")
        found = cls(width, [], [])
        for entry in (entry.strip() for line in lines[1:] for entry in line.split(";")):
            if not (parts := _ENTRY.fullmatch(entry)):
                raise InputError(f"{damage}: {entry[:60]!r} cannot be read. Export it again.")
            kind = found.coordinates if entry.startswith("QUBIT") else found.parities
            kind.append(Annotation(parts[1], list(map(int, parts[2].split()))))
        if len(found.parities) != count:
            raise InputError(
                f"{damage}: they announce {count} parities, and have {len(found.parities)}. "
                "Export it again."
            )
        return found

    def comments(self) -> str:
        """Each line is preceded by its newline. There are none if there is nothing to say."""
        entries = list(map(str, self.coordinates + self.parities))
        if not entries:
            return ""
        a_line = -(-len(entries) // _MOST_LINES)
        lines = [f"format {_FORMAT_VERSION}: {len(self.parities)} parities of {self.width} bits"]
        lines += ["; ".join(entries[at : at + a_line]) for at in range(0, len(entries), a_line)]
        return "".join(f"\n// qcircuits {line}" for line in lines)

    def applied(
        self, circuit: stim.Circuit, bits: ClassicalBits, register: list[int], name: str
    ) -> stim.Circuit:
        """The circuit with these. `register` has the numbers of their bits among the circuit's."""
        held, lines, total = bits.held(), [], len(bits.of_results)
        for number, (head, targets) in enumerate(self.parities):
            if lost := [bit for bit in targets if bit >= self.width or register[bit] not in held]:
                raise InputError(
                    f"{self._described(number)} reads bit {lost[0]}, which {name} never measures. "
                    "Is it cut short, or another circuit?"
                )
            results = (f"rec[{held[register[bit]] - total}]" for bit in targets)
            lines.append(" ".join([head, *results]))
        annotated = stim.Circuit("\n".join(map(str, self.coordinates)))
        annotated += circuit
        annotated.append_from_stim_program_text("\n".join(lines))
        return annotated

    def check_certain(self, annotated: stim.Circuit, name: str) -> None:
        if not self.parities:
            return
        is_random = random_parities(annotated)
        for first in np.flatnonzero(is_random)[:1].tolist():
            observable, others = first - annotated.num_detectors, int(is_random.sum()) - 1
            what = f"observable L{observable}" if observable >= 0 else self._described(first)
            raise InputError(
                f"in {name}, {what} is random even without noise"
                + f", as are {others} more" * (others > 0)
                + ". Its gates or its classical bits are not those of the circuit that the "
                "detectors are from."
            )

    def _described(self, number: int) -> str:
        head, bits = self.parities[number]
        if head.startswith("OBSERVABLE"):
            return f"observable L{head.partition('(')[2].rstrip(')')}"
        return f"detector D{number} (of bit{'s' * (len(bits) != 1)} {abridged(bits, 6)})"
