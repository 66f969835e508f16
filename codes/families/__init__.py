"""The table of code families and named codes."""

from collections.abc import Callable

from codes import _spec
from codes._code import StabilizerCode
from codes.families import (
    _affine,
    _algebraic,
    _bicycle,
    _gallager,
    _matched_sets,
    _products,
    _small,
    _two_block,
    _unicycle,
)

__all__: list[str] = []

FAMILIES: dict[str, Callable[..., StabilizerCode]] = {
    "bicycle": _bicycle.bicycle,
    "unicycle": _unicycle.unicycle,
    "construction-n": _matched_sets.construction_n,
    "construction-m": _matched_sets.construction_m,
    "monte-carlo": _gallager.monte_carlo,
    "three-qubit": _small.three_qubit,
    "five-qubit": _small.five_qubit,
    "steane": _small.steane,
    "shor": _small.shor,
    "golay": _algebraic.golay,
    "qr29": _algebraic.qr29,
    "eg511": _algebraic.euclidean_geometry,
    "bch": _algebraic.bch,
    "reed-muller": _algebraic.reed_muller,
    "steane-enlarged": _algebraic.steane_enlarged,
    "surface": _products.surface,
    "toric": _products.toric,
    "hypergraph-product": _products.gallager_product,
    "lp882": _products.lp882,
    "generalised-bicycle": _two_block.generalised_bicycle,
    "bivariate-bicycle": _two_block.bivariate_bicycle,
    **_two_block.NAMED,
    "affine-permutation": _affine.affine_permutation,
    "kasai9216": _affine.kasai9216,
}


def from_spec(spec: str) -> StabilizerCode:
    """Build a code from a spec such as "steane" or "bicycle:n=3786,m=1420,weight=24".

    The same spec gives the same code on every machine and in every release.
    """
    name, options = _spec.parse(spec, FAMILIES, "code")
    return FAMILIES[name](**options)
