"""Stim's coordinates for the qubits of a code that has a natural layout."""

import numpy as np
import stim

from codes import InputError, StabilizerCode
from codes.stabilizer import places_of
from qcircuits._stim_text import line

_GAP = 3  # between blocks, which stand side by side


def coordinates_of(code: StabilizerCode, blocks: int, ancillas: int | None) -> stim.Circuit:
    """To go before a circuit. Ancillas have a place only if each check has its own."""
    if (places := places_of(code)) is None:
        raise InputError(
            f"{code.name} has no natural layout, so no coordinates. Surface, toric, colour and "
            "most bivariate bicycle codes have them, from a spec or from our own JSON."
        )
    shifts = np.outer(range(blocks), [np.ptp(places[:, 0]) + _GAP, 0])
    data, checks = np.split(places, [code.n])
    parts = [data] if ancillas is not None and ancillas < len(checks) else [data, checks]
    every = np.vstack([part + shift for part in parts for shift in shifts])
    lines = (line("QUBIT_COORDS", [qubit], *place) for qubit, place in enumerate(every.tolist()))
    return stim.Circuit("".join(lines))
