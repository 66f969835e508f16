"""How the lane engine's functions are compiled."""

from numba import njit

# These functions allocate nothing, so reference counting is off; with it, and with Python
# wrappers for the inner ones, the first run would spend several times longer compiling.
_OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

entry = njit(cache=True, **_OPTIONS)
inner = njit(no_cpython_wrapper=True, **_OPTIONS)
inlined = njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
