"""EM3's pair measurement, whose one fault strikes the two qubits and the result together."""

import itertools

from codes.support import compounded
from qcircuits._stim_text import line
from qcircuits.noise._circuit_noise import CircuitNoise
from qcircuits.noise._steps import Step

# Each of the 31 faults that are not nothing: a Pauli on either qubit, and a flip of the result.
_FAULTS = list(itertools.product("IXYZ", "IXYZ", "IX"))[1:]


def em3_measurement(step: Step, index: int, model: CircuitNoise, spare: int) -> str:
    """One of a step's pairs. With the pair's chance p, each of the 32 faults is as likely.

    Stim cannot flip a result together with a qubit. So the product also measures a spare qubit in
    |0>, and the flip is an X on that. Any Pauli anticommutes with 16 of the 31 faults, so as
    independent faults they make this channel if (1 - 2 each)^16 = 1 - p.
    """
    each = compounded(model.pair, 1 / 16) / 2
    qubits = (*step.qubits[index], spare)
    text = [line("R", [spare])]
    channel = model.labelled("E", "pair")
    for fault in _FAULTS:
        text.append(line(channel, (f"{a}{q}" for a, q in zip(fault, qubits) if a != "I"), each))
    head = "MPP" + step.head.removeprefix(step.name).removesuffix("(0)")
    return "".join(text) + line(head, [f"{_as_product(step, index)}*Z{spare}"])


def _as_product(step: Step, index: int) -> str:
    if step.name == "MPP":
        return step.groups[index]
    pauli = step.name[-1]  # of MXX, MYY or MZZ
    targets = step.groups[index].split()
    return "*".join("!" * ("!" in target) + pauli + target.lstrip("!") for target in targets)
