"""A user's own decoder: its name, what tells it from its earlier selves, and its way to workers."""

import functools
import hashlib
import inspect
import secrets
import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import CodeType
from typing import Any

import numpy as np

from codes.support import InputError, digest
from decoders.interface import blaming, is_decoder

OWN = "own "  # how the source of a user's decoder begins, in stored results
_DEPTH = 8


class OwnDecoder:
    """`maker` is a function of (checks, priors), an object that decodes, or a sinter decoder."""

    def __init__(self, name: Any, maker: Any) -> None:
        if not (isinstance(name, str) and name.isprintable() and name.strip("<>") == name != ""):
            raise InputError(f'{name!r} is not a name for a decoder. Write {{"mine": function}}.')
        if isinstance(maker, str | bytes) or not (
            callable(maker) or is_decoder(maker) or is_sinter_decoder(maker)
        ):
            raise InputError(
                f"the decoder {name!r} is a {type(maker).__name__}. Give a function of "
                "(checks, priors), an object with decode_batch or decode, or a sinter.Decoder."
            )
        self.name, self.token = name, secrets.token_hex(8)
        pinned = getattr(maker, "revision", None)
        self.source = OWN + (digest(_summary(maker, set()))[:8] if pinned is None else str(pinned))
        vars(self)["maker"] = maker

    @cached_property
    def maker(self) -> Any:
        import cloudpickle

        with blaming(self.name, "to load on a worker"):
            return cloudpickle.loads(self.payload)

    @cached_property
    def payload(self) -> bytes:
        """The maker, with the source of a module that only this machine may have."""
        import cloudpickle

        module = sys.modules.get(getattr(self.maker, "__module__", ""))
        by_value = module is not None and _is_users(module.__name__)
        with blaming(self.name, "to be sent to workers"):
            if by_value:
                cloudpickle.register_pickle_by_value(module)
            try:
                return cloudpickle.dumps(self.maker)
            finally:
                if by_value:
                    cloudpickle.unregister_pickle_by_value(module)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("name", "token", "source", "payload")}


def is_own(source: str | None) -> bool:
    return source is not None and source.startswith(OWN)


def is_sinter_decoder(value: Any) -> bool:
    return not isinstance(value, type) and hasattr(value, "compile_decoder_for_dem")


def as_decoders(value: Any) -> list[str | OwnDecoder]:
    """Specs and own decoders, from one, a mapping of names, or a list of those."""
    if isinstance(value, str | OwnDecoder):
        return [value]
    if isinstance(value, Mapping):
        found: list[Any] = [OwnDecoder(name, maker) for name, maker in value.items()]
    elif isinstance(value, Iterable) and not is_decoder(value):
        found = [decoder for item in value for decoder in as_decoders(item)]
    else:
        found = [OwnDecoder(getattr(value, "__name__", type(value).__name__), value)]
    if not found:
        raise InputError("decoder is an empty list. Give at least one value.")
    names = [decoder.name for decoder in found if isinstance(decoder, OwnDecoder)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two decoders are named {twice[0]!r}. Give each a name of its own.")
    return found


def as_decoder(value: Any) -> str | OwnDecoder:
    first, *others = as_decoders(value)
    if others:
        raise InputError(f"{1 + len(others)} decoders are given, and this takes one at a time.")
    return first


def _is_users(module: str) -> bool:
    """Whether a module is a script, a notebook or a file beside one, and not an installed one."""
    package = module.partition(".")[0]
    if package in (*sys.stdlib_module_names, "codes", "decoders", "qcircuits"):
        return False
    return "-packages" not in (getattr(sys.modules.get(module), "__file__", None) or "")


def _summary(value: Any, seen: set[int], depth: int = 0) -> Any:
    """Plain data that changes when the user's code, or a setting that it reads, does."""
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return hashlib.sha256(value.tobytes()).hexdigest()
    named = value if hasattr(value, "__qualname__") else type(value)
    label = getattr(value, "__name__", None) if inspect.ismodule(value) else named.__qualname__
    if depth > _DEPTH or (id(value) in seen and named is value):
        return label
    seen.add(id(value))
    return [label, *(_summary(part, seen, depth + 1) for part in _parts(value))]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, *value.co_consts]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if wrapped := getattr(value, "py_func", None) or getattr(value, "__wrapped__", None):
        return [wrapped]
    if inspect.isfunction(value):
        return _function_parts(value) if _is_users(value.__module__ or "") else []
    if isinstance(value, type):
        if not _is_users(value.__module__):
            return []
        own = (v for k, v in vars(value).items() if not k.startswith("__") or callable(v))
        return [*value.__bases__, *own]
    if inspect.ismodule(value):
        return [getattr(value, "__version__", None)]
    # What an object works out for itself, in use, is not a setting.
    state = getattr(value, "__dict__", {}).items()
    return [type(value), *(v for k, v in state if not hasattr(type(value), k))]


def _function_parts(function: Any) -> list[Any]:
    names, pending = [], [function.__code__]
    while pending:
        code = pending.pop()
        names += code.co_names
        pending += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    used += [  # what it takes from the user's other modules
        getattr(module, name)
        for module in used
        if inspect.ismodule(module) and _is_users(module.__name__)
        for name in names
        if hasattr(module, name)
    ]
    cells = [cell.cell_contents for cell in function.__closure__ or () if _is_set(cell)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *cells, *used]


def _is_set(cell: Any) -> bool:
    return "empty" not in repr(cell)
