"""Folds of a CSS code (Breuckmann and Burton, "Fold-transversal Clifford gates for quantum codes").

A fold pairs up qubits so that the X checks fall on the Z checks. CZ on each pair, and S on each
qubit that is its own partner, then multiplies each X check by a Z check, and so keeps the code.
"""

import itertools

import numpy as np

from codes.logical._basis import LogicalBasis
from codes.logical._order import LogicalAction, random_elements, summed
from codes.properties import orbits, power_of
from codes.stabilizer import CSSCode, StabilizerCode

_TRIES = 200  # random symmetries. More would find rarer folds, and take longer.
_MOST = 4  # there may be thousands, most of which are these with the qubits permuted


def folds(
    code: StabilizerCode, generators: list[np.ndarray], basis: LogicalBasis
) -> list[np.ndarray]:
    """A few that make different logical gates. Each has the partner of each qubit."""
    if not (isinstance(code, CSSCode) and generators and code.k):
        return []
    action, qubits = LogicalAction(basis), np.arange(code.n)
    found: dict[bytes, np.ndarray] = {}
    for element in itertools.islice(random_elements(generators), _TRIES):
        of_x, of_z, _ = _half_way(element).reshape(-1, 3).T
        partners = of_x // 3
        swaps_letters = (of_x % 3 == 1).all() and (of_z % 3 == 0).all()
        if swaps_letters and (partners != qubits).any():
            found.setdefault(_gains(action, partners).tobytes(), partners)
    return [partners for gains, partners in found.items() if any(gains)][:_MOST]


def _half_way(element: np.ndarray) -> np.ndarray:
    """The power of half its order, which is its own inverse. The identity if its order is odd."""
    order = np.lcm.reduce(np.unique(np.bincount(orbits([element]))).astype(object))
    return power_of(element, 0 if order % 2 else order // 2)


def _gains(action: LogicalAction, partners: np.ndarray) -> np.ndarray:
    """The label of what each probe is multiplied by: Z on the partner of each of its Xs and Ys."""
    gains = np.zeros((len(partners), 3), np.uint64)
    gains[:, 0] = gains[:, 2] = action.labels[3 * partners + 1]
    return summed(gains.ravel(), action.probes)
