"""The table of code families and named codes."""

from collections.abc import Callable
from typing import TypeAlias

from codes.families._affine import affine_permutation, kasai1152, kasai2304, kasai9216
from codes.families._algebraic import (
    bch,
    euclidean_geometry,
    golay,
    qr29,
    reed_muller,
    steane_enlarged,
)
from codes.families._bicycle import bicycle
from codes.families._cyclic import circulant
from codes.families._difference_sets import difference_set, singer_set, with_few_cycles
from codes.families._distances import known_distance
from codes.families._gallager import gallager, monte_carlo
from codes.families._gf4 import from_gf4
from codes.families._matched_sets import construction_m, construction_n
from codes.families._planar import colour, rotated_surface
from codes.families._products import (
    gallager_product,
    hypergraph_product,
    lifted_product,
    lp882,
    surface,
    toric,
)
from codes.families._searched import bicycle_half, bicycle_quarter, bicycle_three_quarters
from codes.families._small import five_qubit, shor, steane, three_qubit
from codes.families._two_block import (
    NAMED,
    BivariateBicycleCode,
    bivariate_bicycle,
    generalised_bicycle,
)
from codes.families._unicycle import unicycle
from codes.stabilizer import StabilizerCode
from codes.support import InputError, specs

CodeOrSpec: TypeAlias = StabilizerCode | str

FAMILIES: dict[str, Callable[..., StabilizerCode]] = {
    "bicycle": bicycle,
    "bicycle-quarter": bicycle_quarter,
    "bicycle-half": bicycle_half,
    "bicycle-three-quarters": bicycle_three_quarters,
    "unicycle": unicycle,
    "construction-n": construction_n,
    "construction-m": construction_m,
    "monte-carlo": monte_carlo,
    "three-qubit": three_qubit,
    "five-qubit": five_qubit,
    "steane": steane,
    "shor": shor,
    "golay": golay,
    "qr29": qr29,
    "eg511": euclidean_geometry,
    "bch": bch,
    "reed-muller": reed_muller,
    "steane-enlarged": steane_enlarged,
    "surface": surface,
    "rotated-surface": rotated_surface,
    "toric": toric,
    "colour": colour,
    "hypergraph-product": gallager_product,
    "lp882": lp882,
    "generalised-bicycle": generalised_bicycle,
    "bivariate-bicycle": bivariate_bicycle,
    **NAMED,
    "affine-permutation": affine_permutation,
    "kasai1152": kasai1152,
    "kasai2304": kasai2304,
    "kasai9216": kasai9216,
}


def from_spec(spec: str) -> StabilizerCode:
    """The code of a spec that names no file."""
    name, options = specs.parse(spec, FAMILIES, "code")
    return FAMILIES[name](**options)


def given_code(code: object) -> StabilizerCode:
    """For the functions that take a code or its spec."""
    if isinstance(code, str) and "." not in code.partition(":")[0]:
        return from_spec(code)
    if not isinstance(code, StabilizerCode):
        raise InputError(
            f'expected a code such as codes.steane() or a spec such as "bb72", not {code!r:.40}. '
            "For a file, use codes.load."
        )
    return code
