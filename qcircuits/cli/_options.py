"""Options that several commands share, and parsing of their lists."""

import os
import re
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

from typer import Argument, Option

if TYPE_CHECKING:
    from codes.support import Record

_Number = TypeVar("_Number", int, float)
_LISTS = ("--p", "--at", "--scale", "--weight", "--weights", "--rounds", "--stratified", "--checks")
_COUNTS = ("--shots", "--max-errors", "--errors")

Code = Annotated[
    list[str],
    Argument(
        metavar="CODE",
        help="A spec (see `qcircuits list`), one file, or two files: X checks, then Z checks.",
    ),
]
Postselect = Annotated[
    list[str] | None,
    Option(
        metavar="DETECTORS",
        help="Discard a shot if any of these fires: 0,3,8-11. 4th-coordinate means those whose "
        "fourth coordinate is not 0, and L0 a mispredicted observable, both as in sinter.",
    ),
]
Layout = Annotated[
    str | None,
    Option(
        help="How to read a file that is ambiguous: pair, halves, dual-containing, xz, "
        "zx or interleaved, each optionally with -transposed."
    ),
]
Logicals = Annotated[
    str | None,
    Option(help="The logical operators: light, standard, or a file of your own.  [default: light]"),
]
PROGRAM_HELP = "A logical circuit to run on blocks of the code: a Stim or QASM file."
Program = Annotated[Path | None, Option(help=PROGRAM_HELP)]
Detectors = Annotated[
    Path | None,
    Option(help="Of transpiled QASM: its original, Stim's or ours, whose detectors apply by bit."),
]
Ancillas = Annotated[
    int | None, Option(help="Use only this many ancillas for each block. The checks take turns.")
]
Native = Annotated[
    str | None,
    Option(help="cz or cx: the only gate on pairs, with resets and measurements all in Z."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Noise = Annotated[str, Option(help="A channel, with any options: biased:bias=100.")]
Decoder = Annotated[str, Option(help="A decoder, with any options: cascade:effort=3.")]
OneDecoder = Annotated[str | None, Option(help="A decoder.  [default: cascade]")]
Noises = Annotated[
    list[str] | None,
    Option(
        help="One or more channels; or with no --p, device:file=FILE.  [default: depolarizing; "
        "for a circuit or a program, circuit]"
    ),
]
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
ROUNDS_HELP = "Of a memory [default: 3], or of each surgery in a program. d is the distance."
Rounds = Annotated[str | None, Option(metavar="N|d", help=ROUNDS_HELP)]
Basis = Annotated[
    str | None,
    Option(help="Of a memory: Z, X or both.  [default: Z]  Of a program: both, or none."),
]
SCHEDULE_HELP = "auto, sequential, stacked, left-right, interleaved, published, fitted, or a file."
Schedule = Annotated[str | None, Option(help=f"Of a memory: {SCHEDULE_HELP}  [default: auto]")]
Seed = Annotated[int | None, Option(help="By default the one in --out, or else a random one.")]
Workers = Annotated[int | None, Option(help="Local processes.  [default: one a core]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed scheduler.")
]
Stats = Annotated[Path | None, Option(help="A CSV to append results to, and to resume from.")]


def subject_argument(help: str) -> object:
    return Argument(metavar="CODE", help=help)


def as_meant(arguments: list[str]) -> list[str]:
    """`--p 0.01 0.02` is a list, and `--shots 1e6` a whole number."""
    words: list[str] = []
    for word in (
        part
        for given in arguments
        for part in (given.split("=", 1) if given.partition("=")[0] in _COUNTS else [given])
    ):
        is_number = re.fullmatch(r",?\.?\d[\d.,:e+-]*", word) and not os.path.exists(word)
        if words[-2:-1] and words[-2] in _LISTS and is_number:
            words[-1] = f"{words[-1].rstrip(',')},{word.lstrip(',')}"
        elif words[-1:] and words[-1] in _COUNTS and re.fullmatch(r"\d+(\.\d+)?[eE]\+?\d\d?", word):
            number = Decimal(word)
            words.append(str(int(number)) if number == int(number) else word)
        else:
            words.append(word)
    return words


def numbers(texts: list[str] | None, kind: type[_Number], flag: str) -> list[_Number] | None:
    """Repeated or comma-separated numbers and ranges; None if the flag was not given."""
    from codes import InputError

    if not texts:
        return None
    values: list[_Number] = []
    for item in ",".join(texts).split(","):
        try:
            values += _range(item, kind) if ":" in item else [kind(item)]
        except InputError as error:
            raise InputError(f"{flag} has {item!r}, {error}") from None
        except (ValueError, ArithmeticError):
            wanted = (
                "whole numbers, such as 70,80 or 2:8"
                if kind is int
                else "numbers, such as 0.03,0.04, or a range: 0.01:0.05:0.01 by step, "
                "0.01:0.05:5 by count, or 1e-4:1e-2:log5"
            )
            raise InputError(f"{flag} has {item!r}. Give {wanted}.") from None
    return values


def each_rounds(texts: list[str] | None) -> list[int | str] | None:
    """Numbers and ranges, and d for a code's distance."""
    rounds: list[int | str] = []
    for item in ",".join(texts).split(",") if texts else ():
        rounds += ["d"] if item.strip() == "d" else numbers([item], int, "--rounds") or []
    return rounds or None


def rounds(text: str | None) -> "int | Literal['d'] | None":
    from codes import InputError

    if text is None:
        return None
    if not re.fullmatch(r"d|[+-]?\d{1,18}", text := text.strip()):
        raise InputError(f"--rounds has {text!r}. Give one whole number, or d for the distance.")
    return "d" if text == "d" else int(text)


def number(text: str, flag: str) -> float:
    from codes import InputError

    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} has {text!r}. Give a number, such as 1e-4.") from None


_MOST_VALUES = 1000  # in a range. Each is a whole experiment.


def _range(text: str, kind: type) -> list:
    """Both ends are included."""
    from codes import InputError

    *ends, last = [*text.split(":"), "1" if kind is int else "5"][:3]
    low, high = map(kind, ends)
    logarithmic, step = last.startswith("log"), kind(last.removeprefix("log"))
    by_step = kind is int or step < 1
    count = int((high - low) / step + 1e-9) + 1 if by_step else int(step)
    if count > _MOST_VALUES and low <= high:
        fix = "a larger step" if by_step else "a smaller count"
        raise InputError(f"which is {count:,} values. The limit is {_MOST_VALUES:,}: use {fix}.")
    if not (
        low <= high and count >= 1 and text.count(":") < 3 and (by_step or count == step > 1)
    ) or (logarithmic and (by_step or low <= 0)):
        raise ValueError(text)
    if logarithmic:
        return [
            float(f"{low * (high / low) ** (index / (count - 1)):.3g}") for index in range(count)
        ]
    step = step if by_step else (high - low) / (count - 1)
    return [
        low + index * step if kind is int else float(f"{low + index * step:.6g}")
        for index in range(count)
    ]


def specs(texts: list[str] | None) -> list[str] | None:
    """Repeated or comma-separated specs. A comma before key=value belongs to its spec."""
    return [spec for text in texts for spec in re.split(r",(?![^,:]*=)", text)] if texts else None


def given(**options: object) -> "Record":
    return {name: value for name, value in options.items() if value is not None}
