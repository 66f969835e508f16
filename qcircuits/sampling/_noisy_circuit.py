"""A user's own Stim circuit, checked so that Stim can be trusted with it."""

import itertools
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import stim

from codes.support import MAX_QUBITS, FilePath, InputError, decode_text, digest, read_bytes
from qcircuits.circuits import MAX_NESTING, check_unrolled, exact_lines

_RENUMBERED_FROM = 100_000
_INSTRUCTION = re.compile(r"(\w+(?:\[[^\]]*\])?(?:\([^)]*\))?)(.*)", re.DOTALL)
_QUBIT = re.compile(r"(?<=[ !*XYZ])\d+")


class NoisyCircuit:
    """`circuit` is rebuilt from exact text, here as in every worker, so all sample alike."""

    def __init__(self, circuit: stim.Circuit, name: str) -> None:
        check_unrolled(circuit, name)
        if circuit.num_observables == 0:
            raise InputError(f"{name} has no OBSERVABLE_INCLUDE, so no shot could fail. Add one.")
        if circuit.num_observables > MAX_QUBITS:
            raise InputError(
                f"{name} has {circuit.num_observables:,} observables, past the limit of "
                f"{MAX_QUBITS:,}. Number them from 0."
            )
        # Printing rounds arguments, so they are hashed apart.
        arguments = [step.gate_args_copy() for step in circuit.flattened()]
        self.name, self.fingerprint = name, digest([str(circuit), arguments])[:16]
        lines = list(exact_lines(circuit))
        self._text = "".join(_renumbered(lines) if circuit.num_qubits > _RENUMBERED_FROM else lines)

    @cached_property
    def circuit(self) -> stim.Circuit:
        return stim.Circuit(self._text)

    @property
    def width(self) -> int:
        """Roughly the bits that sampling one shot takes."""
        circuit = self.circuit
        return 2 * circuit.num_qubits + circuit.num_measurements + 8 * circuit.num_observables

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "circuit"}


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


def read_circuit(path: FilePath) -> NoisyCircuit:
    text = decode_text(read_bytes(path))
    # Stim's parser recurses, and would overflow the stack.
    braces = re.findall(r"[{}]", re.sub(r"\[[^\]\n]*\]?|#.*", "", text))
    depths = itertools.accumulate(1 if brace == "{" else -1 for brace in braces)
    if max(depths, default=0) > MAX_NESTING:
        raise InputError(f"{path} has loops nested over {MAX_NESTING} deep.")
    if "\0" in text:
        raise InputError(f"{path} is binary, and a Stim circuit is text.")
    try:
        circuit = stim.Circuit(text + "\n")  # Stim never returns from a tag that the file cuts off
    except (ValueError, IndexError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{path}: Stim cannot read it: {cause}") from None
    return NoisyCircuit(circuit, Path(path).name)
