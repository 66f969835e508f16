"""Stabilizer codes: GF(2) algebra, constructions, properties and file formats."""

from codes import gf2
from codes._code import (
    CSSCode,
    DualContainingCode,
    StabilizerCode,
    from_paulis,
    from_symplectic,
)
from codes._describe import describe
from codes._distance import Distance, distance
from codes._validate import MAX_QUBITS, InputError
from codes.families import from_spec
from codes.families._affine import affine_permutation
from codes.families._algebraic import bch, golay, reed_muller, steane_enlarged
from codes.families._bicycle import bicycle
from codes.families._difference_sets import singer_set
from codes.families._gallager import gallager, monte_carlo
from codes.families._gf4 import from_gf4
from codes.families._matched_sets import construction_m, construction_n
from codes.families._products import hypergraph_product, lifted_product, surface, toric
from codes.families._small import five_qubit, shor, steane, three_qubit
from codes.families._two_block import bivariate_bicycle, generalised_bicycle
from codes.families._unicycle import unicycle
from codes.formats import load, load_matrix, save

__all__ = [
    "MAX_QUBITS",
    "CSSCode",
    "Distance",
    "DualContainingCode",
    "InputError",
    "StabilizerCode",
    "affine_permutation",
    "bch",
    "bicycle",
    "bivariate_bicycle",
    "construction_m",
    "construction_n",
    "describe",
    "distance",
    "five_qubit",
    "from_gf4",
    "from_paulis",
    "from_spec",
    "from_symplectic",
    "gallager",
    "generalised_bicycle",
    "gf2",
    "golay",
    "hypergraph_product",
    "lifted_product",
    "load",
    "load_matrix",
    "monte_carlo",
    "reed_muller",
    "save",
    "shor",
    "singer_set",
    "steane",
    "steane_enlarged",
    "surface",
    "three_qubit",
    "toric",
    "unicycle",
]
