"""How functions on vectors are compiled."""

from collections.abc import Callable
from pathlib import Path

from numba import njit

from codes.support import kernel

# These functions allocate nothing, so reference counting is off; with it, and with Python
# wrappers for the inner ones, the first run would spend several times longer compiling.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

inner = njit(nogil=True, no_cpython_wrapper=True, **OPTIONS)
inlined = njit(nogil=True, no_cpython_wrapper=True, forceinline=True, **OPTIONS)


def entry(*sources: Path) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """A cached kernel, which is compiled again if this folder changes, or any of `sources`."""
    return kernel(watching=(Path(__file__).parent, *sources), **OPTIONS)
