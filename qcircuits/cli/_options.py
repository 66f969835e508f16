"""Options that several commands share, and parsing of their lists."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Code = Annotated[
    list[str],
    Argument(
        metavar="CODE",
        help="A spec (see `qcircuits list`), one file, or two files: X checks, then Z checks.",
    ),
]
Layout = Annotated[
    str | None,
    Option(
        help="How to read a file that is ambiguous: pair, halves, dual-containing, xz, "
        "zx or interleaved, each optionally with -transposed."
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Noise = Annotated[str, Option(help="A channel, with any options: biased:bias=100.")]
Decoder = Annotated[str, Option(help="A decoder, with any options: cascade:effort=3.")]
Noises = Annotated[list[str] | None, Option(help="One or more channels.  [default: depolarizing]")]
Decoders = Annotated[list[str] | None, Option(help="One or more decoders.  [default: cascade]")]
CustomDecoders = Annotated[
    list[str] | None,
    Option(
        "--custom-decoders",
        "--custom_decoders_module_function",
        metavar="MODULE:FUNCTION",
        help="A function that returns {name: your decoder}, as for sinter. --decoder picks names.",
    ),
]
Rounds = Annotated[int | None, Option(help="Rounds of a memory experiment.  [default: 3]")]
Basis = Annotated[str | None, Option(help="Basis of a memory experiment: Z or X.  [default: Z]")]
Seed = Annotated[int | None, Option(help="By default the one in --out, or else a random one.")]
Workers = Annotated[int | None, Option(help="Local processes.  [default: one a core]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed scheduler.")
]
Stats = Annotated[Path | None, Option(help="A CSV to append results to, and to resume from.")]


def numbers(texts: list[str] | None, kind: Callable[[str], Any], flag: str) -> list[Any] | None:
    """Repeated or comma-separated numbers; None if the flag was not given."""
    from codes import InputError

    if not texts:
        return None
    values = []
    for item in ",".join(texts).split(","):
        try:
            values.append(kind(item))
        except ValueError:
            wanted = "whole numbers, such as 70,80" if kind is int else "numbers, such as 0.03,0.04"
            raise InputError(f"{flag} has {item!r}. Give {wanted}.") from None
    return values


def specs(texts: list[str] | None) -> list[str] | None:
    """Repeated or comma-separated specs. A comma before key=value belongs to its spec."""
    return [spec for text in texts for spec in re.split(r",(?![^,:]*=)", text)] if texts else None


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
