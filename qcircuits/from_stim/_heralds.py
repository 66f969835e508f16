"""Heralded noise. A channel's outcomes exclude each other, which Stim's error model forgets."""

import re
import warnings

import numpy as np
import stim

from codes import InputError
from codes.support import compounded, printable
from qcircuits._stim_text import exact_lines, is_noise

_INSTRUCTION = re.compile(r"^(\w+)(\[[^\]]*\])?\(([^)]*)\)", re.MULTILINE)
# The probability at which a channel mixes fully. Channels that are not listed list their outcomes.
_FULL_MIXING = {"DEPOLARIZE1": 3 / 4, "DEPOLARIZE2": 15 / 16}
_EXCLUSIVE = ("HERALDED_", "PAULI_CHANNEL", "ELSE_")
_PAULI_CHANNEL = re.compile(r"^ *PAULI_CHANNEL_[12](?:\[[^\]]*\])?\(([^)]*)\)", re.MULTILINE)
_FALSE_PAIRS = 0.25  # of an outcome's own chance. Much less would be met by any loud channel.


def herald_detectors(circuit: stim.Circuit | stim.DetectorErrorModel) -> np.ndarray:
    """Whether each detector is one herald's record and nothing else."""
    heralds = np.zeros(circuit.num_detectors, np.bool_)
    if isinstance(circuit, stim.DetectorErrorModel) or "HERALDED_" not in str(circuit):
        return heralds
    unclaimed: set[int] = set()
    records = detector = 0
    for step in circuit.flattened():
        if step.name.startswith("HERALDED_"):
            unclaimed.update(range(records, records + step.num_measurements))
        elif step.name == "DETECTOR":
            used = [records + target.value for target in step.targets_copy()]
            if len(used) == 1 and used[0] in unclaimed:
                heralds[detector] = True
                unclaimed.remove(used[0])
            detector += 1
        records += step.num_measurements
    return heralds


def has_exclusions(circuit: stim.Circuit | stim.DetectorErrorModel) -> bool:
    """Whether some faults exclude each other in a way that an error model cannot say."""
    return bool(herald_detectors(circuit).any()) or has_hidden_exclusions(circuit)


def has_hidden_exclusions(circuit: stim.Circuit | stim.DetectorErrorModel) -> bool:
    """Whether some faults exclude each other with no herald detector to show it."""
    if isinstance(circuit, stim.DetectorErrorModel):
        return False
    if "ELSE_CORRELATED_ERROR" in (text := str(circuit)):
        return True
    if any(map(_has_false_pairs, set(_PAULI_CHANNEL.findall(text)))):
        return True
    steps = circuit.flattened() if "HERALDED_" in text else []
    heralded = sum(step.num_measurements for step in steps if step.name.startswith("HERALDED_"))
    return bool(heralded > herald_detectors(circuit).sum())


def _has_false_pairs(arguments: str) -> bool:
    """Two outcomes of a Pauli channel, if taken as independent, together make a third. That does
    no harm if the third is far likelier by itself, as it is in most channels."""
    chances = np.array([0, *map(float, arguments.split(","))])
    paulis = np.arange(len(chances))  # in Stim's order, in which a product is an XOR
    of_pairs = chances[paulis[:, None] ^ paulis] @ chances / 2
    return bool((of_pairs > _FALSE_PAIRS * chances)[1:].any())


def warn_of_exclusions(circuit: stim.Circuit | stim.DetectorErrorModel | None, name: str) -> None:
    """For work that draws its faults from the error model."""
    if circuit is not None and has_hidden_exclusions(circuit):
        text = (
            f"{name} has faults that exclude each other, with no detector to herald them. They are "
            "taken as independent here, so pairs that cannot happen may raise the rate."
        )
        warnings.warn(printable(text), stacklevel=3)


def scaled_circuit(circuit: stim.Circuit, scale: float) -> stim.Circuit:
    """Each channel strikes `scale` times as often. Unlike a scaled error model, the circuit
    can say which faults exclude each other."""

    def rescale(match: re.Match[str]) -> str:
        name = match[1]
        if not (is_noise(name) or stim.gate_data(name).produces_measurements):
            return match[0]
        chances = [float(text) for text in match[3].split(",")]
        total = sum(chances)
        limit = 1 if name.startswith(_EXCLUSIVE) else _FULL_MIXING.get(name, 1 / 2)
        if total > limit:
            raise InputError(f"{match[0]} is past full mixing, so it cannot scale.")
        if total in (0, limit):
            return match[0]
        factor = limit * compounded(total / limit, scale) / total
        return f"{name}{match[2] or ''}({', '.join(repr(p * factor) for p in chances)})"

    return stim.Circuit(_INSTRUCTION.sub(rescale, "".join(exact_lines(circuit))))
