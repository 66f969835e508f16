"""The `name:key=value,key=value` notation for codes, channels and decoders."""

import inspect
from collections.abc import Callable, Container, Mapping
from typing import Any

from codes.support._files import Record
from codes.support._validate import InputError, one_of

Options = dict[str, Any]  # as a user wrote them. Each entry of a table checks its own.


def parse(
    spec: str,
    table: Mapping[str, Callable[..., object]],
    what: str,
    *,
    verbatim: Container[str] = (),
) -> tuple[str, dict]:
    """Split a spec into a name from `table` and checked keyword arguments for that entry.

    Values are numbers or words; `1+2+3` is a list and `1+2/3+4` a list of lists. The
    values of `verbatim` keys, such as paths, stay text.
    """
    if not isinstance(spec, str):
        raise InputError(f"{spec!r} is not the name of a {what}. Use one of: {', '.join(table)}.")
    name, _, rest = (part.strip() for part in spec.partition(":"))
    parameters = keywords(table[one_of(name, table, what)])
    options: Record = {}
    for item in filter(None, map(str.strip, rest.split(","))):
        key, equals, text = (part.strip() for part in item.partition("="))
        if not equals or not text:
            raise InputError(f"{item!r} in {spec!r} has no value. Write key=value.")
        key = key.replace("-", "_")
        if key == "k" and "weight" in parameters and "k" not in parameters:
            raise InputError(f"{name} has no parameter 'k'. The paper's k is 'weight' here.")
        if one_of(key, parameters, f"{name} parameter") in options:
            raise InputError(f"{key} is given twice in {spec!r}. Keep one.")
        options[key] = text if key in verbatim else _value(text)
    missing = [
        k for k, v in parameters.items() if v is inspect.Parameter.empty and k not in options
    ]
    if missing:
        example = ",".join(f"{key}=..." for key in missing)
        raise InputError(f"{spec!r} lacks {', '.join(missing)}. Add {example} after '{name}:'.")
    return name, options


def keywords(function: Callable[..., object]) -> Record:
    """The parameters that a spec may set, with their defaults."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind != p.POSITIONAL_ONLY}


def write(name: str, **options: object) -> str:
    """The spec that `parse` turns back into these options. None is left out."""
    items = [f"{key}={_text(value)}" for key, value in options.items() if value is not None]
    return f"{name}:{','.join(items)}" if items else name


def summary(function: Callable[..., object]) -> str:
    """The first line of an entry's docstring, for listings."""
    return (inspect.getdoc(function) or "").partition("\n")[0]


def usage(function: Callable[..., object]) -> str:
    """An entry's parameters, with the optional ones in brackets."""
    return " ".join(
        key
        if default is inspect.Parameter.empty
        else f"[{key}]"
        if default is None
        else f"[{key}={_text(default)}]"
        for key, default in keywords(function).items()
    )


def _value(text: str) -> object:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            pass
    if "/" in text:
        return [[_value(item) for item in row.split("+")] for row in text.split("/")]
    if "+" in text:
        return [_value(item) for item in text.split("+")]
    return {"true": True, "false": False}.get(text.lower(), text)


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        nested = any(isinstance(item, list | tuple) for item in value)
        return ("/" if nested else "+").join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
