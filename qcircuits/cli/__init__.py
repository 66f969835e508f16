"""The `qcircuits` command. It parses, calls the library and prints.

Commands import the library inside their bodies, so that --help answers at once.
"""

import itertools
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer
import typer.core

from qcircuits._version import __version__
from qcircuits.cli import (
    _budget,
    _circuits,
    _codes,
    _decode,
    _estimates,
    _logical,
    _results,
    _simulate,
    _studies,
)
from qcircuits.cli._options import as_meant
from qcircuits.cli._output import status_line

__all__ = ["main"]

_GROUPS: dict[str, list[Callable[..., None]]] = {
    "Codes": [_codes.list_names, _codes.code, _logical.logical, _studies.search],
    "Circuits": [_circuits.circuit, _circuits.schedule, _circuits.check],
    "Experiments": [_simulate.simulate, _decode.decode, _simulate.replay],
    "Estimates": [
        _studies.threshold,
        _estimates.crossing,
        _results.fit,
        _estimates.rare,
        _budget.budget,
    ],
    "Figures": [_results.plot, _studies.reproduce],
}


def _name_of(command: Callable[..., None]) -> str:
    return command.__name__.removesuffix("_names")


class _Overview(typer.core.TyperGroup):
    """Lists the commands by what they are for."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, members in _GROUPS.items():
            names = map(_name_of, members)
            with formatter.section(heading):
                formatter.write_dl(
                    [
                        (own.ljust(width), self.commands[own].get_short_help_str(200))
                        for own in names
                    ]
                )


_app = typer.Typer(
    cls=_Overview,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _Command(typer.core.TyperCommand):
    """Takes arguments as people type them, and warns of a flag whose repeats do not add up."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = as_meant(args)
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for flag in dict.fromkeys(given):
            if given.count(flag) > 1 and not (flag.multiple or getattr(flag, "is_flag", True)):
                _show_warning(f"{flag.opts[0]} takes one value here, so only the last counts.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> object:
        with status_line():
            return super().invoke(ctx)


for _command in itertools.chain(*_GROUPS.values()):
    _app.command(_name_of(_command), cls=_Command)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"qcircuits {__version__}")
        raise typer.Exit


@_app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Sparse-graph quantum codes: build them, compile their circuits, and measure how they decode.

    Try: qcircuits simulate bicycle:n=3786,m=1420,weight=24 --p 0.04,0.05
    """


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. A user's mistake exits with 2, and Ctrl-C with 130."""
    warnings.showwarning = _show_warning
    try:
        _app(arguments, prog_name="qcircuits")
    except MemoryError:
        print("error: out of memory. Use a smaller code, or fewer --workers.", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # or exiting would flush again
        sys.exit(1)
    except ValueError as error:
        from codes import InputError

        if not isinstance(error, InputError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
