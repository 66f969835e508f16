"""JSON and YAML as plain data, within limits."""

import json
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from codes.support import InputError, Json, parse_json

if TYPE_CHECKING:
    import yaml

MAX_YAML_BYTES, MAX_YAML_NODES, MAX_DEPTH = 2**24, 5_000_000, 50


def is_json(text: str) -> bool:
    return bool(re.match(r'[\s\[]*\{\s*"', _unwrapped(text[:10_000])))


def _unwrapped(text: str) -> str:
    """Without Markdown fences and whole-line comments. Lines keep their numbers."""
    return re.sub(r"^[ \t]*(```|//|#).*", "", text, flags=re.MULTILINE)


def is_yaml(text: str) -> bool:
    """Whether some key holds a list."""
    key = r"^[ -]*[\"']?[A-Za-z][\w .'\"-]*:[ \t]*(?:[&!]\S+[ \t]*)?"
    return bool(re.search(key + r"(?:\[|\*|(?:#.*)?\n\s*-[ \n])", text[:100_000], re.MULTILINE))


def parse_tree(text: str) -> Json:
    text = _unwrapped(text)
    if not is_json(text):
        return _parse_yaml(text)
    try:
        return parse_json(text)
    except json.JSONDecodeError as error:
        hint = " Is the file cut short?" * (error.pos >= len(text.rstrip()))
        raise InputError(f"line {error.lineno}: {error.msg}.{hint}") from None
    except ValueError:
        raise InputError("it has a number of thousands of digits.") from None


def _parse_yaml(text: str) -> Json:
    import yaml

    class Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
        """Whole numbers stay text, or a row such as 0011 would be read as octal."""

    Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: str(node.value))
    if len(text) > MAX_YAML_BYTES:
        raise InputError(f"YAML may hold {MAX_YAML_BYTES:,} characters. Use JSON.")
    try:
        _check_expansion(yaml.parse(text, Loader))
        return yaml.load(text, Loader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}{error.problem}.") from None
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{str(error).splitlines()[0]}.") from None


def _check_expansion(events: Iterable["yaml.Event"]) -> None:
    """Count nodes with each alias written out, before anything is built."""
    import yaml

    total, opened = 0, []
    sizes: dict[str | None, int] = {}
    for event in events:
        if isinstance(event, yaml.AliasEvent):
            total += sizes.get(event.anchor, MAX_YAML_NODES)  # an unfinished one holds itself
        elif isinstance(event, yaml.ScalarEvent):
            total, sizes[event.anchor] = total + 1, 1 + len(event.value) // 8
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        if total > MAX_YAML_NODES or len(opened) > MAX_DEPTH:
            raise InputError(
                f"line {event.start_mark.line + 1}: with its aliases written out, it is past the "
                f"limit of {MAX_YAML_NODES:,} values, or of {MAX_DEPTH} levels."
            )
