"""ldpc, relay-bp, PyMatching and Tesseract, with the settings that their users usually choose.

`one_basis` is for noisy circuits, where it is acted on before an adapter is called.
"""

import importlib
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from codes import gf2
from codes.support import InputError, Numbers, Record, integer, one_of, positive, probability
from decoders.interface import Checks, Decoder
from decoders.peers._functions import from_function

PACKAGES = {"bposd": "ldpc", "bplsd": "ldpc", "relay-bp": "relay-bp", "pymatching": "pymatching"}
PACKAGES["tesseract"] = "tesseract-decoder"
_METHODS = {"min-sum": "minimum_sum", "sum-product": "product_sum"}
_SCHEDULES = {"flooding": "parallel", "serial": "serial"}
_LEAST = 1e-15  # none of them can take a prior of 0 or 1


def require(decoder: str) -> ModuleType:
    """The module that a peer needs."""
    try:
        return importlib.import_module(PACKAGES[decoder].replace("-", "_"))
    except ImportError:
        raise InputError(
            f"the decoder {decoder} needs the package {PACKAGES[decoder]}. Install the peers "
            "extra: pip install --only-binary relay-bp '.[peers]' in the qcircuits folder."
        ) from None


def _peer(
    name: str, make: Callable[..., object], checks: Checks, priors: Numbers, **settings: object
) -> Decoder:
    require(name)
    return from_function(name, partial(_with_open_priors, make, settings), checks, priors)


def _with_open_priors(
    make: Callable[..., object], settings: Record, checks: sparse.csr_matrix, priors: np.ndarray
) -> object:
    return make(checks, priors.clip(_LEAST, 1 - _LEAST), **settings)


def _ldpc_settings(method: str, scale: float, schedule: str, max_iterations: int) -> Record:
    return {
        "bp_method": _METHODS[one_of(method, _METHODS, "method")],
        "ms_scaling_factor": probability(scale, "scale"),
        "schedule": _SCHEDULES[one_of(schedule, _SCHEDULES, "schedule")],
        "max_iter": integer(max_iterations, "max_iterations", 1, 10**6),
    }


def bposd(
    checks: Checks,
    priors: Numbers,
    /,
    order: int = 7,
    method: str = "min-sum",
    scale: float = 0.625,
    schedule: str = "flooding",
    max_iterations: int = 100,
    one_basis: bool | None = None,
) -> Decoder:
    """ldpc's BP with ordered statistics and a combination sweep (peers extra)."""
    settings = _ldpc_settings(method, scale, schedule, max_iterations)
    return _peer("bposd", _osd, checks, priors, order=integer(order, "order", 0, 1000), **settings)


def _osd(checks: sparse.csr_matrix, priors: np.ndarray, order: int, **settings: object) -> object:
    order = min(order, checks.shape[1] - gf2.rank(checks))  # any more crashes ldpc
    decoder = require("bposd").BpOsdDecoder(
        checks,
        error_channel=np.minimum(priors, 1 - priors).tolist(),
        osd_method="osd_cs" if order else "osd_0",
        osd_order=order,
        **settings,
    )
    likeliest = priors > 0.5
    return _FromLikeliest(decoder, checks, likeliest) if likeliest.any() else decoder


class _FromLikeliest:
    """ldpc's OSD answers a zero syndrome with no error, whatever the priors. So it is asked only
    how the error differs from the likeliest."""

    def __init__(self, decoder: Any, checks: sparse.csr_matrix, likeliest: np.ndarray) -> None:
        self._decoder, self._likeliest = decoder, likeliest.view(np.uint8)
        self._syndrome = checks @ self._likeliest & 1

    def decode(self, syndrome: np.ndarray) -> np.ndarray:
        return self._decoder.decode(syndrome ^ self._syndrome) ^ self._likeliest


def bplsd(
    checks: Checks,
    priors: Numbers,
    /,
    order: int = 0,
    method: str = "min-sum",
    scale: float = 0.625,
    schedule: str = "flooding",
    max_iterations: int = 30,
    one_basis: bool | None = None,
) -> Decoder:
    """ldpc's BP with localised statistics (peers extra)."""
    settings = _ldpc_settings(method, scale, schedule, max_iterations)
    return _peer("bplsd", _lsd, checks, priors, order=integer(order, "order", 0, 1000), **settings)


def _lsd(checks: sparse.csr_matrix, priors: np.ndarray, order: int, **settings: object) -> object:
    return require("bplsd").BpLsdDecoder(
        checks,
        error_channel=priors.tolist(),
        lsd_method="lsd_cs" if order else "lsd_0",
        lsd_order=order,
        **settings,
    )


def relay_bp(
    checks: Checks,
    priors: Numbers,
    /,
    solutions: int = 5,
    legs: int = 60,
    max_iterations: int = 60,
    gamma0: float = 0.1,
    gamma_low: float = -0.24,
    gamma_high: float = 0.66,
    one_basis: bool | None = None,
) -> Decoder:
    """IBM's Relay-BP, with the memory strengths published for bivariate bicycles (peers extra)."""
    if not all(isinstance(gamma, int | float) for gamma in (gamma0, gamma_low, gamma_high)):
        raise InputError("gamma0, gamma_low and gamma_high must be numbers.")
    positive(gamma_high - gamma_low, "gamma_high - gamma_low")
    settings = {
        "stop_nconv": integer(solutions, "solutions", 1),
        "legs": integer(legs, "legs"),
        "set_max_iter": integer(max_iterations, "max_iterations", 1),
        "gamma_range": (gamma_low, gamma_high),
    }
    return _peer("relay-bp", _relay, checks, priors, gamma0=gamma0, pre_iter=80, **settings)


def _relay(
    checks: sparse.csr_matrix,
    priors: np.ndarray,
    legs: int,
    gamma_range: tuple[float, float],
    **settings: object,
) -> object:
    """Left to itself, it draws new strengths for each shot, so answers depend on their order."""
    gammas = np.random.default_rng(0).uniform(*gamma_range, (legs, len(priors)))
    return require("relay-bp").RelayDecoderF32(
        checks, error_priors=priors, num_sets=legs, explicit_gammas=gammas, **settings
    )


def pymatching(checks: Checks, priors: Numbers, /, correlated: bool = False) -> Decoder:
    """PyMatching's minimum-weight matching, for surface and toric codes."""
    if correlated is not False:
        raise InputError(
            f"correlated={correlated} needs an error model, so only simulate and circuits take it, "
            "as true or false."
        )
    return _peer("pymatching", _matching, checks, priors)


def tesseract(checks: Checks, priors: Numbers, /, beam: str = "short") -> Decoder:
    """Google's search for the likeliest faults, with its short or long beam (peers extra)."""
    raise InputError(
        "tesseract needs an error model, so only simulate and circuits take it. Use cascade."
    )


def _matching(checks: sparse.csr_matrix, priors: np.ndarray) -> object:
    if (heaviest := checks.getnnz(axis=0).max(initial=0)) > 2:
        raise InputError(
            f"a bit is in {heaviest} checks, and matching allows two. Use cascade or bposd."
        )
    weights = np.log((1 - priors) / priors)
    return require("pymatching").Matching.from_check_matrix(checks, weights=weights)
