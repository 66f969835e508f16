"""Faults that exclude each other, which Stim's error model takes as independent."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import stim

from codes import InputError
from codes.support import compounded
from decoders.fault_model import FaultModel
from qcircuits._stim_text import exact_head, exact_lines, head_and_targets, is_noise
from qcircuits.from_stim._error_model import error_model, tagged_faults
from qcircuits.from_stim._heralds import herald_detectors

_INSTRUCTION = re.compile(r"^(\w+)(\[[^\]]*\])?\(([^)]*)\)", re.MULTILINE)
_CHANNEL = re.compile(r".*\n(?:ELSE_.*\n)*")  # a line, or a chain of correlated errors
# The probability at which a channel mixes fully. For a flip it is a half.
_FULL_MIXING = {"DEPOLARIZE1": 3 / 4, "DEPOLARIZE2": 15 / 16}
_PAULI_CHANNEL = re.compile(r"^ *PAULI_CHANNEL_[12](?:\[[^\]]*\])?\(([^)]*)\)", re.MULTILINE)
# Of an outcome's own chance, which is then off by no more. With less, any loud channel would count,
# and a model that keeps each site apart is several times larger.
_FALSE_PAIRS = 0.05
_MARK = re.compile(r"site (\d+) outcome \d+;")  # put before a tag, so that Stim merges none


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


def exclusive_faults(circuit: stim.Circuit) -> tuple[FaultModel, list[str]]:
    """As `tagged_faults`, but exactly the circuit's noise: a channel's outcomes share a site."""
    model, marked = tagged_faults(error_model(stim.Circuit("".join(_marked_lines(circuit)))))
    marks = map(_MARK.match, marked)
    sites = [int(mark[1]) if mark else -1 - fault for fault, mark in enumerate(marks)]
    numbered = np.unique(np.array(sites, np.int64), return_inverse=True)[1]
    return replace(model, sites=numbered), [_MARK.sub("", tag, 1) for tag in marked]


def _marked_lines(circuit: stim.Circuit) -> Iterator[str]:
    """Each outcome is written as a fault of its own, with its site's number in its tag."""
    sites, outcomes = itertools.count(), itertools.count()
    site, unstruck = 0, 1.0  # of the latest chain of correlated errors

    def marked(name: str, site: int, tag: str) -> str:
        return f"{name}[site {site} outcome {next(outcomes)};{tag}]"

    for step in circuit.flattened():
        head, targets = head_and_targets(step)
        tag, chances = head.removeprefix(step.name)[1:-1], step.gate_args_copy()
        if step.name in ("E", "ELSE_CORRELATED_ERROR"):
            if step.name == "E":
                site, unstruck = next(sites), 1.0
            yield f"{marked('E', site, tag)}({unstruck * chances[0]!r}){targets}\n"
            unstruck *= 1 - chances[0]
        elif step.name.startswith("PAULI_CHANNEL"):
            for group in step.target_groups():
                site = next(sites)
                for chance, product in zip(chances, _pauli_products(group)):
                    yield f"{marked('E', site, tag)}({chance!r}) {product}\n"
        elif step.name.startswith("HERALDED_"):  # whose outcomes Stim gives their own chances
            arguments = exact_head(step).removeprefix(head)
            for target in targets.split():
                yield f"{marked(step.name, next(sites), tag)}{arguments} {target}\n"
        else:
            yield f"{exact_head(step)}{targets}\n"


def _pauli_products(qubits: list[stim.GateTarget]) -> list[str]:
    """In the order of a Pauli channel's arguments."""
    _, *products = itertools.product("IXYZ", repeat=len(qubits))
    return [
        " ".join(f"{pauli}{qubit.value}" for pauli, qubit in zip(product, qubits) if pauli != "I")
        for product in products
    ]


def scaled_circuit(circuit: stim.Circuit, scale: float) -> stim.Circuit:
    """Each fault strikes `scale` times as often, as in a scaled error model. Unlike that, the
    circuit can say which faults exclude each other."""

    def rescale(channel: re.Match[str]) -> str:
        heads = list(_INSTRUCTION.finditer(channel[0]))
        name = heads[-1][1] if heads else "TICK"
        if not (is_noise(name) or stim.gate_data(name).produces_measurements):
            return channel[0]
        chances = np.array([float(text) for head in heads for text in head[3].split(",")])
        new = iter(_scaled_chances(name, chances, scale).tolist())

        def rewritten(head: re.Match[str]) -> str:
            arguments = ", ".join(repr(next(new)) for _ in head[3].split(","))
            return f"{head[1]}{head[2] or ''}({arguments})"

        return _INSTRUCTION.sub(rewritten, channel[0])

    return stim.Circuit(_CHANNEL.sub(rescale, "".join(exact_lines(circuit))))


def _scaled_chances(name: str, chances: np.ndarray, scale: float) -> np.ndarray:
    """A channel's arguments. `name` is that of its last line."""
    if name.startswith("PAULI_CHANNEL"):
        return _scaled_outcomes(chances, scale)
    if name.startswith("ELSE_"):
        outcomes = _scaled_outcomes(_outcomes_of_chain(chances), scale)
        unstruck = 1 - (np.cumsum(outcomes) - outcomes)
        return (outcomes / unstruck.clip(1e-300)).clip(0, 1)
    total = float(chances.sum())
    limit = 1 if name.startswith("HERALDED_") else _FULL_MIXING.get(name, 1 / 2)
    if total > limit:
        raise InputError(f"{name}({total:g}) is past full mixing, so it cannot scale.")
    if total in (0, limit):
        return chances
    return chances * (limit * compounded(total / limit, scale) / total)


def _scaled_outcomes(chances: np.ndarray, scale: float) -> np.ndarray:
    """Each is scaled by itself, up to its share of the chance that none strikes. Were the whole
    channel scaled, a loud outcome would soon leave no room for a faint one to grow."""
    share = max(1 - chances.sum(), 0) / (np.count_nonzero(chances) + 1)
    limits = np.where(chances > 1 / 2, 1, 1 / 2)  # the last of a chain may be the usual outcome
    alone = limits * [compounded(chance, scale) for chance in chances / limits]
    return np.minimum(alone, chances + share)


def _outcomes_of_chain(chances: np.ndarray) -> np.ndarray:
    """Each correlated error's own chance, from its chance if no earlier one has struck."""
    return chances * np.cumprod(np.append(1, 1 - chances[:-1]))
