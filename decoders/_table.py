"""The table of named decoders."""

from collections.abc import Callable
from functools import partial
from importlib import metadata

import numpy as np

from codes import CSSCode, StabilizerCode
from codes.families import CodeOrSpec, given_code
from codes.support import InputError, Numbers, specs
from decoders import peers
from decoders.engine import pauli_probabilities
from decoders.fault_model import FaultModel
from decoders.faults import FaultCascade, OneBasis, Predictor, ThroughErrors
from decoders.interface import MOST_EFFORT, Checks, Decoder
from decoders.matrix import (
    Cascade,
    HalvedCascade,
    Halves,
    MaximumLikelihood,
    QuaternaryCascade,
    QuaternarySumProduct,
    SumProduct,
)


def _cascade(
    checks: Checks,
    priors: Numbers,
    /,
    effort: int = 2,
    window: int | None = None,
    step: int | None = None,
    one_basis: bool | None = None,
) -> Decoder:
    """Our best: cheap message passing first, and dearer stages for the shots that need them."""
    if not isinstance(checks, StabilizerCode):
        return Cascade(checks, priors, effort=effort)
    x, y, z = np.moveaxis(pauli_probabilities(priors, checks.n), -1, 0)
    if isinstance(checks, CSSCode) and np.allclose(y, (x + y) * (z + y), rtol=1e-6, atol=0):
        return HalvedCascade(checks, priors, effort=effort)
    return QuaternaryCascade(checks, priors, effort=effort)


def _sum_product(
    checks: Checks, priors: Numbers, /, schedule: str = "flooding", max_iterations: int = 100
) -> Decoder:
    """The paper's decoder: binary sum-product on X and Z errors apart."""
    binary = partial(SumProduct, schedule=schedule, max_iterations=max_iterations)
    if isinstance(checks, StabilizerCode):
        return Halves(checks, priors, binary)
    return binary(checks, priors)


def _sum_product_4(
    checks: Checks, priors: Numbers, /, schedule: str = "flooding", max_iterations: int = 100
) -> Decoder:
    """Quaternary sum-product, which uses the X-Z correlation (the paper's 4SC)."""
    code = _code_for("sum-product-4", checks)
    return QuaternarySumProduct(code, priors, schedule=schedule, max_iterations=max_iterations)


def _maximum_likelihood(checks: Checks, priors: Numbers, /) -> Decoder:
    """The exact optimum, for codes with n + k <= 24."""
    return MaximumLikelihood(_code_for("maximum-likelihood", checks), priors)


def _code_for(name: str, checks: Checks) -> StabilizerCode:
    if not isinstance(checks, StabilizerCode):
        raise InputError(
            f"{name} needs Pauli noise on a code's qubits. Use cascade or sum-product."
        )
    return checks


# Each takes a code with Pauli priors, or a binary matrix with flip probabilities.
DECODERS: dict[str, Callable[..., Decoder]] = {
    "cascade": _cascade,
    "sum-product": _sum_product,
    "sum-product-4": _sum_product_4,
    "maximum-likelihood": _maximum_likelihood,
    "bposd": peers.bposd,
    "bplsd": peers.bplsd,
    "relay-bp": peers.relay_bp,
    "pymatching": peers.pymatching,
    "tesseract": peers.tesseract,
}


# A decoder's revision on codes, and on noisy circuits. Raise one whenever its answers change,
# so that stored counts of the old and the new are never added up.
_REVISIONS: dict[str, tuple[int, int]] = {"cascade": (7, 9), "relay-bp": (2, 2), "bposd": (2, 2)}
_FOR_CIRCUITS = ("window", "step", "one_basis")  # options that `predictor` acts on


def revision_of(spec: str, *, circuits: bool) -> int:
    return _REVISIONS.get(specs.parse(spec, DECODERS, "decoder")[0], (1, 1))[circuits]


def has_windows(spec: str) -> bool:
    """Whether it can decode a long history a few rounds at a time."""
    return "window" in specs.keywords(DECODERS[specs.parse(spec, DECODERS, "decoder")[0]])


def more_effort(spec: str) -> str | None:
    """The same decoder with a larger budget of work, if it has one."""
    name, options = specs.parse(spec, DECODERS, "decoder")
    effort = (specs.keywords(DECODERS[name]) | options).get("effort")
    if effort is None or effort >= MOST_EFFORT:
        return None
    return specs.write(name, **options | {"effort": min(effort + 2, MOST_EFFORT)})


def source_of(spec: str) -> str | None:
    """For a peer, its package and version, which decide its answers as a revision does."""
    name = specs.parse(spec, DECODERS, "decoder")[0]
    if package := peers.PACKAGES.get(name):
        peers.require(name)
        return f"{package} {metadata.version(package)}"
    return None


def build(spec: str, checks: Checks, priors: Numbers) -> Decoder:
    name, options = specs.parse(spec, DECODERS, "decoder")
    if stray := [option for option in _FOR_CIRCUITS if option in options]:
        raise InputError(f"{stray[0]} is an option for noisy circuits. Leave it out of {spec!r}.")
    return DECODERS[name](checks, priors, **options)


def predictor(
    spec: str,
    model: FaultModel,
    other_basis: Callable[[], np.ndarray | None] = lambda: None,
    with_simple: Callable[[FaultModel], FaultModel] = lambda model: model,
) -> Predictor:
    """A named decoder of a fault model, which may be folded.

    The functions give facts of its circuit that take time to find. A decoder that reads a single
    basis asks `other_basis` which detectors to leave out, and guesses if that does not know.
    Otherwise cascade has `with_simple` mark the simple faults.
    """
    name, options = specs.parse(spec, DECODERS, "decoder")
    if (one_basis := options.pop("one_basis", False)) not in (True, False):
        raise InputError(f"one_basis={one_basis} is neither true nor false.")

    def make(model: FaultModel) -> Predictor:
        if has_windows(spec):
            return FaultCascade.of_model(model, **options)
        return ThroughErrors(partial(DECODERS[name], **options), model.unrolled())

    if one_basis:
        return OneBasis(make, model.unrolled(), other_basis())
    return make(with_simple(model) if has_windows(spec) else model)


def for_code(code: CodeOrSpec, priors: Numbers, decoder: str = "cascade") -> Decoder:
    """A named decoder for a whole code: it takes full syndromes and returns rows (x|z).

    Args:
        code: the code.
        priors: a depolarizing probability, (pX, pY, pZ), or an (n, 3) array of those.
        decoder: a name, with any options: "cascade:effort=3", "sum-product:schedule=layered".
    """
    code = given_code(code)
    return build(decoder, code, priors)
