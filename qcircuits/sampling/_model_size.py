"""Choosing a memory experiment's error model by its size, before anything is built."""

from typing import NamedTuple

from codes import InputError, StabilizerCode
from decoders.faults import DEFAULT_WINDOW, MAX_WHOLE_ENTRIES, MAX_WHOLE_FAULTS, WINDOWED_GAIN
from qcircuits.circuits import CircuitNoise

ONE_BASIS = "one basis"


class Choice(NamedTuple):
    one_basis: bool
    windowed: bool


def choose_model(
    code: StabilizerCode, noise: CircuitNoise, rounds: int, *, one_basis: bool, windows: bool
) -> Choice:
    """The fullest model that fits: both bases before one, the whole history before windows."""
    for choice in (
        Choice(a, b) for a in sorted({one_basis, True}) for b in sorted({False, windows})
    ):
        faults, entries = _size_of_round(code, noise, choice.one_basis)
        load = max(faults / MAX_WHOLE_FAULTS, entries / MAX_WHOLE_ENTRIES)
        at_once = min(rounds, DEFAULT_WINDOW) if choice.windowed else rounds
        if load * at_once <= 1 and load * rounds <= WINDOWED_GAIN:
            return choice
    raise InputError(
        f"the error model of {rounds} rounds would have about {rounds * faults:,} faults and "
        f"{rounds * entries:,} entries even on one basis. The limits are {MAX_WHOLE_FAULTS:,} and "
        f"{MAX_WHOLE_ENTRIES:,} at a time, and {WINDOWED_GAIN} times that for cascade in windows. "
        "Use fewer rounds, a smaller code or phenomenological noise."
    )


def _size_of_round(code: StabilizerCode, noise: CircuitNoise, one_basis: bool) -> tuple[int, int]:
    """A faulty gate has about ten distinct effects, or one on a basis. One on an ancilla spreads
    to a quarter of a check's qubits on average, each of which trips a column of detectors."""
    edges, checks = code.matrix.nnz, max(code.matrix.shape[0], 1)
    if not noise.two_qubit:
        return (
            (code.n + checks // 2, edges // 2 + checks)
            if one_basis
            else (3 * code.n + checks, 2 * edges + 2 * checks)
        )
    faults = edges if one_basis else 10 * edges
    return faults, int(
        faults * (2 + (edges / checks / 4) * (edges / code.n / (4 if one_basis else 2)))
    )
