"""Compiling a function only as far as its callers need.

numba optimises each function with all that it calls, and makes machine code of it. Its caller then
does both again. Leaving that to the outermost kernel halves the first run's wait.
"""

from collections.abc import Callable
from functools import partial

from llvmlite.binding import Linkage
from numba.core.codegen import CodeLibrary
from numba.core.compiler import Compiler

# If a later numba has other names, it compiles in its usual way, which is only slower.
_PRIVATE = ("_optimize_final_module", "_final_module", "_shared_module")


class HelperPipeline(Compiler):
    def compile_extra(self, function: Callable[..., object]) -> object:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        if all(hasattr(library, name) for name in _PRIVATE):
            optimise = library._optimize_final_module  # noqa: SLF001
            library._optimize_final_module = partial(_left_to_callers, library, optimise)  # noqa: SLF001
            self.state.library = library
        return super().compile_extra(function)


def _left_to_callers(library: CodeLibrary, optimise: Callable[[], None]) -> None:
    """Callers link a plain copy. The library's own functions are hidden, so LLVM drops them."""
    own = library._final_module  # noqa: SLF001
    library._shared_module = shared = own.clone()  # noqa: SLF001
    for hidden, linked in zip(own.functions, shared.functions):
        if not hidden.is_declaration:
            if linked.linkage == Linkage.external:
                linked.linkage = Linkage.linkonce_odr
            hidden.linkage = Linkage.internal
    optimise()
