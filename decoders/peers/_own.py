"""A user's own decoder: its name, its revision, and its way to workers."""

import secrets
import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from codes.support import InputError, Record
from decoders.interface import blaming, is_decoder

# A spec, a decoder of the user's own, a mapping of names to those, or a list of any of these.
DecoderChoice = object
OWN = "own "  # how the source of a user's decoder begins, in stored results
_SENT = ("name", "token", "source", "has_revision", "payload")


class OwnDecoder:
    """`maker` is a function of (checks, priors), an object that decodes, or a sinter decoder.

    Nothing but the user's word can show that two runs had the same decoder. So without a
    `revision` attribute, each run gets a random one, and no stored count is taken for its own.
    """

    def __init__(self, name: str, maker: Any) -> None:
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
        revision = getattr(maker, "revision", None)
        self.has_revision = revision is not None
        self.source = OWN + (str(revision) if self.has_revision else self.token[:8])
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

    def __getstate__(self) -> Record:
        return {name: getattr(self, name) for name in _SENT}


def is_own(source: str | None) -> bool:
    return source is not None and source.startswith(OWN)


def is_sinter_decoder(value: object) -> bool:
    return not isinstance(value, type) and hasattr(value, "compile_decoder_for_dem")


def as_decoders(value: DecoderChoice) -> list[str | OwnDecoder]:
    """Specs and own decoders, from one, a mapping of names, or a list of those."""
    if isinstance(value, str | OwnDecoder):
        return [value]
    if isinstance(value, Mapping):
        found: list[str | OwnDecoder] = [OwnDecoder(name, maker) for name, maker in value.items()]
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


def as_decoder(value: DecoderChoice) -> str | OwnDecoder:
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
