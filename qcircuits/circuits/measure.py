"""Syndrome-measurement circuits."""

import os
from collections.abc import Sequence

import numpy as np
import stim

from codes import StabilizerCode, gf2
from codes.families import CodeOrSpec, given_code
from codes.support import InputError, integer, one_of
from qcircuits._stim_text import line
from qcircuits.schedules import (
    SCHEDULES,
    ScheduleChoice,
    gate_paulis,
    generator_gates,
    parallel_layers,
    schedule_for,
)

__all__ = ["syndrome_circuit"]


def syndrome_circuit(
    code: CodeOrSpec,
    *,
    schedule: ScheduleChoice = "parallel",
    ancillas: int | None = None,
    independent: bool = False,
    checks: Sequence[int] | None = None,
    reset: bool = False,
) -> stim.Circuit:
    """The paper's circuit: for each generator an ancilla in |0>, H, controlled Paulis, H, measure.

    Measurements come in generator order, and are 0 on a codeword, whatever the signs.

    Args:
        code: any stabilizer code.
        schedule: "parallel" puts the gates in layers; for a CSS code, no more than the largest
            degrees of its two Tanner graphs added together. "serial" takes one ancilla at a time.
            Or any schedule of a memory; see `schedule_for`.
        ancillas: use only this many, and reset them between uses. By default, one a generator.
        independent: skip generators that are products of earlier ones.
        checks: measure only these generators, in this order.
        reset: begin by resetting the ancillas. Without that the circuit is right only once, as
            it leaves each ancilla holding its result.

    >>> import codes
    >>> print(syndrome_circuit(codes.from_paulis(["XIYZI"]), schedule="serial"))
    H 5
    CX 5 0
    CY 5 2
    CZ 5 3
    H 5
    M 5
    """
    code = given_code(code)
    serial, parallel = (isinstance(schedule, str) and schedule == s for s in ("serial", "parallel"))
    chosen = _chosen(code, independent, checks)
    pool = max(len(chosen), 1) if ancillas is None else integer(ancillas, "ancillas", 1)
    step = 1 if serial else pool
    layers = None if serial or parallel else _layers(code, schedule)
    gates = generator_gates(code)
    text = []
    for start in range(0, len(chosen), step):
        group = chosen[start : start + step]
        ancilla = {generator: code.n + (start + i) % pool for i, generator in enumerate(group)}
        text += [
            line("R", ancilla.values()) * (reset or start >= pool),
            line("H", ancilla.values()),
        ]
        if serial:
            text += [line(f"C{pauli}", (ancilla[g], qubit)) for g, qubit, pauli in gates[group[0]]]
        else:
            if layers is None:
                own = parallel_layers([gates[generator] for generator in group])
            else:
                own = [[gate for gate in layer if gate[0] in ancilla] for layer in layers]
            for layer in filter(None, own):
                text.append("TICK\n")
                for kind in "XYZ":
                    pairs = (f"{ancilla[g]} {qubit}" for g, qubit, pauli in layer if pauli == kind)
                    text.append(line(f"C{kind}", pairs))
            text.append("TICK\n")
        negative = (ancilla[generator] for generator in group if code.signs[generator])
        text += [line("H", ancilla.values()), line("X", negative), line("M", ancilla.values())]
    return stim.Circuit("".join(text))


def _layers(code: StabilizerCode, choice: ScheduleChoice) -> list[list[tuple[int, int, str]]]:
    if isinstance(choice, str) and choice.replace("-", "").isalpha() and not os.path.exists(choice):
        one_of(choice, ("parallel", "serial", *SCHEDULES), "schedule")
    schedule = schedule_for(code, choice)
    letters = ("IXZY"[pauli] for pauli in gate_paulis(code, schedule))
    gates = list(zip(schedule.generators.tolist(), schedule.qubits.tolist(), letters))
    cuts = np.searchsorted(schedule.steps, np.arange(schedule.length + 1))
    return [gates[first:end] for first, end in zip(cuts, cuts[1:])]


def unscheduled_circuit(code: StabilizerCode) -> stim.Circuit:
    """`syndrome_circuit` with one generator's gates after another's, and an ancilla each.

    A simulator has no use for layers, and finding them is slow on a long code.
    """
    paulis = (code.x + 2 * code.z).tocoo()
    ancillas, pairs = (
        code.n + np.arange(paulis.shape[0]),
        np.column_stack([code.n + paulis.row, paulis.col]),
    )
    runs = np.flatnonzero(np.diff(paulis.data, prepend=0))
    gates = map(line, (f"C{'IXZY'[kind]}" for kind in paulis.data[runs]), np.split(pairs, runs[1:]))
    ending = line("H", ancillas), line("X", ancillas[code.signs == 1]), line("M", ancillas)
    return stim.Circuit("".join([line("H", ancillas), *gates, *ending]))


def _chosen(code: StabilizerCode, independent: bool, checks: Sequence[int] | None) -> list[int]:
    count = code.matrix.shape[0]
    chosen = list(range(count))
    if checks is not None:
        chosen = [integer(check, "check", 0, count - 1) for check in checks]
        if len(set(chosen)) < len(chosen):
            raise InputError(f"checks={chosen} names a generator twice. Give each once.")
    if independent:
        return [chosen[row] for row in gf2.independent_rows(code.matrix[chosen])]
    return chosen
