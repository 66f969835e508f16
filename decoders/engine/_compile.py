"""How the lane engine's functions are compiled."""

from pathlib import Path

from numba import njit

from codes.support import kernel

# These functions allocate nothing, so reference counting is off; with it, and with Python
# wrappers for the inner ones, the first run would spend several times longer compiling.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

entry = kernel(watching=Path(__file__).parent, **OPTIONS)
inner = njit(nogil=True, no_cpython_wrapper=True, **OPTIONS)
inlined = njit(nogil=True, no_cpython_wrapper=True, forceinline=True, **OPTIONS)
