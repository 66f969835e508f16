"""How functions on vectors are compiled."""

from collections.abc import Callable
from pathlib import Path

from codes.support import helper, kernel

# These functions allocate nothing, so reference counting is off; with it, the first run would
# spend several times longer compiling.
OPTIONS = {"_nrt": False, "error_model": "numpy"}

inner = helper(**OPTIONS)
inlined = helper(forceinline=True, **OPTIONS)


def entry(*sources: Path) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """A cached kernel, which is compiled again if this folder changes, or any of `sources`."""
    return kernel(watching=(Path(__file__).parent, *sources), **OPTIONS)
