"""Choosing a compiled circuit's error model by its size, before anything is built."""

from codes import InputError, StabilizerCode
from decoders.fault_model import MAX_WHOLE_ENTRIES, MAX_WHOLE_FAULTS, SHORTEST_WINDOW, WINDOWED_GAIN
from qcircuits.noise import CircuitNoise

ONE_BASIS = "one basis"
# Many dense observables swamp Stim's error model. Past the first number they are traced through the
# circuit instead. Work that cannot trace them bears up to the second.
MOST_PLAIN_OBSERVABLES, MOST_OBSERVABLES = 64, 200
# How many times the usual limit cascade takes at once, on one basis, rather than refuse a memory.
# That is about 10 GB.
_LAST_RESORT = 3


def choose_model(
    code: StabilizerCode,
    noise: CircuitNoise,
    rounds: int,
    *,
    blocks: int = 1,
    is_periodic: bool = True,
    one_basis: bool,
    windows: bool,
) -> str | None:
    """None if the model of both bases fits, and otherwise ONE_BASIS."""
    at_once = min(rounds, SHORTEST_WINDOW) if windows else rounds
    # Heralds, and observables that are tracked qubit by qubit, keep a loop from being folded.
    is_folded = is_periodic and code.k <= MOST_PLAIN_OBSERVABLES and not noise.erasure
    unrolled = at_once if is_folded else rounds
    for alone in sorted({one_basis, True}):
        faults, entries = (blocks * size for size in _size_of_round(code, noise, alone))
        load = max(faults / MAX_WHOLE_FAULTS, entries / MAX_WHOLE_ENTRIES)
        if (
            load * at_once <= (_LAST_RESORT if alone and windows else 1)
            and load * unrolled <= WINDOWED_GAIN
        ):
            return ONE_BASIS if alone else None
    raise InputError(
        f"the error model of {rounds} rounds would have about {rounds * faults:,} faults and "
        f"{rounds * entries:,} entries even on one basis. The limits are {MAX_WHOLE_FAULTS:,} and "
        f"{MAX_WHOLE_ENTRIES:,}. Cascade takes {_LAST_RESORT} times that at once, and "
        f"{WINDOWED_GAIN} times in windows. "
        "Use fewer rounds, a smaller code or phenomenological noise."
    )


def _size_of_round(code: StabilizerCode, noise: CircuitNoise, one_basis: bool) -> tuple[int, int]:
    """A faulty gate has about ten distinct effects, or one on a basis. One on an ancilla spreads
    to a quarter of a check's qubits on average, each of which trips a column of detectors."""
    edges, checks = code.matrix.nnz, max(code.matrix.shape[0], 1)
    if not noise.has_faulty_gates:
        return (
            (code.n + checks // 2, edges // 2 + checks)
            if one_basis
            else (3 * code.n + checks, 2 * edges + 2 * checks)
        )
    faults = edges if one_basis else 10 * edges
    return faults, int(
        faults * (2 + (edges / checks / 4) * (edges / code.n / (4 if one_basis else 2)))
    )
