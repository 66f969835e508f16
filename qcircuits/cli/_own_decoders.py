"""Loading a user's decoders. Only the command line itself may name code to run, never a file."""

import importlib
import os
import re
import sys
from collections.abc import Mapping


def chosen_decoders(
    names: str | list[str] | None, sources: list[str] | None
) -> list[str | dict[str, object]] | None:
    """`names`, with those that `sources` define looked up; without names, all that they define."""
    own = {name: maker for source in sources or () for name, maker in _load(source).items()}
    if names is None:
        return [{name: maker} for name, maker in own.items()] or None
    listed = names if isinstance(names, list) else [names]
    return [{name: own[name]} if isinstance(name, str) and name in own else name for name in listed]


def _load(source: str) -> Mapping[str, object]:
    from codes import InputError
    from decoders.interface import blaming

    if not re.fullmatch(r"[\w.]+:\w+", source):
        raise InputError(
            f"--custom-decoders {source} is not MODULE:FUNCTION, such as mine:decoders."
        )
    module, function = source.split(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    with blaming(source, "to load"):
        found = getattr(importlib.import_module(module.removesuffix(".py")), function)()
        if not (isinstance(found, Mapping) and found):
            raise InputError("the function must take no arguments and return {name: decoder}.")
    return found
