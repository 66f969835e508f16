"""The depth-7 cycle of Bravyi et al. (arXiv:2308.07915), for bivariate bicycles from a spec."""

from typing import TypeGuard

from codes import StabilizerCode
from codes.families import BivariateBicycleCode
from qcircuits.schedules._schedule import Layers, Schedule

# Which of its six qubits each X check and each Z check meets in each layer.
_X_ORDER = (None, 1, 4, 3, 5, 0, 2)
_Z_ORDER = (3, 5, 0, 1, 2, 4, None)


def published(code: BivariateBicycleCode) -> Schedule:
    half = code.n // 2
    x_qubits = [a.indices for a in code.a_terms] + [half + b.indices for b in code.b_terms]
    z_qubits = [b.tocsc().indices for b in code.b_terms] + [
        half + a.tocsc().indices for a in code.a_terms
    ]
    layers: Layers = []
    for x_term, z_term in zip(_X_ORDER, _Z_ORDER):
        layers.append([])
        if x_term is not None:
            layers[-1] += [(row, int(q), "X") for row, q in enumerate(x_qubits[x_term])]
        if z_term is not None:
            layers[-1] += [(half + row, int(q), "Z") for row, q in enumerate(z_qubits[z_term])]
    return Schedule.from_layers(layers, "published")


def has_published_schedule(code: StabilizerCode) -> TypeGuard[BivariateBicycleCode]:
    """Whether the depth-7 cycle applies: three distinct monomials in each polynomial."""
    return (
        isinstance(code, BivariateBicycleCode)
        and len(code.a_terms) == len(code.b_terms) == 3
        and code.hx[0].nnz == 6
    )
