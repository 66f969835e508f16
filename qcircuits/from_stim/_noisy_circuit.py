"""A user's own Stim circuit or error model, checked so that Stim can be trusted with it."""

import re
import warnings
from functools import cached_property

import stim

from codes.support import MAX_QUBITS, InputError, Record, abridged, digest
from qcircuits._stim_text import check_unrolled, exact_lines
from qcircuits.from_stim._error_model import check_model_size, random_detectors
from qcircuits.from_stim._exclusions import has_hidden_exclusions
from qcircuits.from_stim._heralds import herald_detectors
from qcircuits.from_stim._observables import conjugate_pairs
from qcircuits.noise import NoiseChoice, added_noise, first_noise, usual_model

_RENUMBERED_FROM = 100_000
_MOST_INSTRUCTIONS = 20_000_000
_INSTRUCTION = re.compile(r"(\w+(?:\[[^\]]*\])?(?:\([^)]*\))?)(.*)", re.DOTALL)
_QUBIT = re.compile(r"(?<=[ !*XYZ])\d+")


class NoisyCircuit:
    """`circuit` is rebuilt from exact text, here as in every worker, so all sample alike.
    `is_imported` says that it came from QASM or Qiskit."""

    def __init__(
        self, circuit: stim.Circuit | stim.DetectorErrorModel, name: str, is_imported: bool = False
    ) -> None:
        self.name, self._is_model = name, isinstance(circuit, stim.DetectorErrorModel)
        self.is_imported = is_imported
        self._remarks: dict[NoiseChoice, list[str]] = {}
        if isinstance(circuit, stim.Circuit):
            check_unrolled(circuit, name)
        elif _unrolled(circuit) > _MOST_INSTRUCTIONS:
            raise InputError(f"{name} unrolls to over {_MOST_INSTRUCTIONS:,} instructions.")
        if circuit.num_observables == 0 and is_imported:
            raise InputError(
                f"{name} has no observable, so no shot could fail. If it is a transpiled memory or "
                "program, give the original as --detectors (in Python, to read_circuit). If it is "
                "a logical circuit, give a code, and this as --program."
            )
        if circuit.num_observables == 0:
            raise InputError(f"{name} has no observable, so no shot could fail. Add one.")
        if circuit.num_observables > MAX_QUBITS:
            raise InputError(
                f"{name} has {circuit.num_observables:,} observables, past the limit of "
                f"{MAX_QUBITS:,}. Number them from 0."
            )
        self.has_noise = self._is_model or first_noise(circuit) is not None
        if isinstance(circuit, stim.DetectorErrorModel):
            check_model_size(circuit, name)
            self._text = str(circuit)  # which, unlike a circuit's, has every digit
            self.fingerprint = digest(self._text)[:16]
            return
        # Printing rounds arguments, so they are hashed apart.
        arguments = [step.gate_args_copy() for step in circuit.flattened()]
        self.fingerprint = digest([str(circuit), arguments])[:16]
        lines = list(exact_lines(circuit))
        self._text = "".join(_renumbered(lines) if circuit.num_qubits > _RENUMBERED_FROM else lines)
        if random := random_detectors(self.circuit):
            listed = abridged([f"D{index}" for index in random])
            warnings.warn(
                f"in {name}, {listed} fire{'s' * (len(random) == 1)} at random even without noise. "
                "The decoder is told so, as by Stim's allow_gauge_detectors.",
                stacklevel=2,
            )

    @cached_property
    def circuit(self) -> stim.Circuit | stim.DetectorErrorModel:
        return (stim.DetectorErrorModel if self._is_model else stim.Circuit)(self._text)

    def remarks_on(self, noise: NoiseChoice) -> list[str]:
        """What its user should know of adding this noise to it, at any level."""
        if noise not in self._remarks:
            added = added_noise(self.circuit, usual_model(noise), is_imported=self.is_imported)
            self._remarks[noise] = added.remarks
        return self._remarks[noise]

    @cached_property
    def has_exclusions(self) -> bool:
        """Whether some of its faults exclude each other in a way that an error model cannot say."""
        return self.has_hidden_exclusions or bool(herald_detectors(self.circuit).any())

    @cached_property
    def has_hidden_exclusions(self) -> bool:
        """Likewise, with no herald detector to show it."""
        return has_hidden_exclusions(self.circuit)

    @cached_property
    def logical_qubits(self) -> int:
        """As many as its observables, unless some of those are one qubit's X and Z."""
        circuit = self.circuit
        pairs = conjugate_pairs(circuit) if isinstance(circuit, stim.Circuit) else 0
        return circuit.num_observables - pairs

    @property
    def length(self) -> int:
        """Its qubits; or for an error model, which has none, its detectors."""
        circuit = self.circuit
        return circuit.num_qubits if isinstance(circuit, stim.Circuit) else circuit.num_detectors

    @property
    def width(self) -> int:
        """Roughly the bits that sampling one shot takes."""
        circuit = self.circuit
        if isinstance(circuit, stim.DetectorErrorModel):
            return circuit.num_errors + 8 * circuit.num_observables
        return 2 * circuit.num_qubits + circuit.num_measurements + 8 * circuit.num_observables

    def __getstate__(self) -> Record:
        return {key: value for key, value in vars(self).items() if key != "circuit"}


def _unrolled(model: stim.DetectorErrorModel) -> int:
    return sum(
        step.repeat_count * max(_unrolled(step.body_copy()), 1)
        if isinstance(step, stim.DemRepeatBlock)
        else 1
        for step in model
    )


def _renumbered(lines: list[str]) -> list[str]:
    """Qubits counted from 0, since Stim takes memory for every index below the highest."""
    numbers: dict[str, str] = {}

    def renumber(match: re.Match[str]) -> str:
        return numbers.setdefault(match[0], str(len(numbers)))

    def rewrite(line: str) -> str:
        parts = _INSTRUCTION.match(line)
        if parts is None or line.startswith(("REPEAT", "MPAD")):
            return line
        return parts[1] + _QUBIT.sub(renumber, parts[2])

    return list(map(rewrite, lines))
