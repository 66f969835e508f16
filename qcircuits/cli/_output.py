"""Results go to standard output; progress and remarks go to standard error."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from codes import StabilizerCode
    from codes.support import Record
    from qcircuits.points import Point, Subject
    from qcircuits.running import Progress

_LOG_SECONDS = 60
_PREPARING = "preparing"
_CLEAR_LINE = "\r\x1b[K"


def remark(text: str) -> None:
    print(text, file=sys.stderr)


def show_notes(subject: "Subject") -> None:
    from codes.support import printable

    for note in getattr(subject, "notes", ()):
        remark(printable(f"{subject.name}: {note}"))


def load_code(words: list[str], layout: str | None) -> "StabilizerCode":
    from qcircuits.sampling import as_code

    code = as_code(words, layout)
    show_notes(code)
    return code


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def print_table(
    rows: Sequence[Sequence[object]], *, left: int = 0, file: TextIO | None = None
) -> None:
    """Columns padded to line up; the first `left` are aligned left."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    for row in cells:
        padded = (
            c.ljust(w) if i < left else c.rjust(w) for i, (c, w) in enumerate(zip(row, widths))
        )
        print("  ".join(padded).rstrip(), file=file)


def emit(pieces: Iterable[str | bytes], out: Path | None) -> None:
    from codes import InputError
    from codes.support import write_atomically

    if out is not None:
        return write_atomically(out, pieces)
    for piece in pieces:
        if isinstance(piece, str):
            sys.stdout.write(piece)
        elif sys.stdout.isatty():
            raise InputError("this format is not for a terminal. Give --out FILE.")
        else:
            sys.stdout.buffer.write(piece)


def interval_text(point: "Point", unit: str = "shot") -> str:
    from qcircuits.points import interval_words

    low, high = (point.per(unit, end) for end in point.interval)
    return interval_words(low, high)


def heading_of(point: "Point") -> str:
    """Two or three lines that say what was measured."""
    from codes.support import printable
    from qcircuits.circuits import basis_words
    from qcircuits.noise import permutation_words
    from qcircuits.points import noise_label, subject_words
    from qcircuits.schedules import kind_of_label

    size = (
        f"{point.k} observable{'s' * (point.k != 1)}"
        if point.n is None
        else f"[[{point.n},{point.k}]]"
    )
    if point.program:
        blocks = point.qubits // point.k
        size += f", {blocks} block{'s' * (blocks != 1)}"
        size += f", {point.observables} observable{'s' * (point.observables != 1)}"
    rounds = f"{point.rounds} round{'s' * (point.rounds != 1)}"
    parts = [
        noise_label(point),
        f"{rounds} in {basis_words(point.basis)}" if point.basis else point.program and rounds,
        point.permutes and permutation_words(str(point.noise)),
        point.schedule and f"{kind_of_label(point.schedule)} schedule",
        f"{point.decoder} decoder" + f" reading the checks of {point.model}" * bool(point.model),
        point.window and "in windows",
        *point.shown().values(),
        point.seed is not None and f"seed {point.seed}",
    ]
    cost = f"\n{point.surgery}" if point.surgery else ""
    details = ", ".join(str(part) for part in parts if part)
    return f"{printable(subject_words(point))}  {size}\n{details}{cost}"


def print_points(points: Sequence["Point"], *, stages: bool = False) -> None:
    """A table for each curve, under its heading."""
    from qcircuits.points import curve_identity

    tables: dict[tuple[str, str], list[Record]] = {}
    for point in points:
        has_rounds = (point.weight is None and point.rounds) or None
        row = {
            "weight": point.weight,
            "p": None if point.p is None else f"{point.p:.6g}",
            "shots": point.shots,
            "discards": point.discards if point.postselect else None,
            **{name: getattr(point, name) for name in ("errors", "detected", "undetected")},
            "outcomes": point.surgery and point.outcome_errors,
            "others": point.surgery and point.other_errors,
            "degenerate": point.degenerate if point.level == "code capacity" else None,
            "rate/shot": f"{point.rate:.2e}" if point.errors else "0",
            "95% interval": interval_text(point),
            "rate/round": has_rounds and (f"{point.rate_per_round:.2e}" if point.errors else "0"),
            "its interval": has_rounds and interval_text(point, "round"),
            "window": point.window,
            "seconds": f"{point.seconds:.1f}",
            "solved by": ", ".join(f"{k} {v}" for k, v in point.stages.items()) if stages else None,
        }
        if point.observed:
            part = f" (of {point.observed} shots)" * (point.observed < point.accepted)
            row["errors by observable"] = " ".join(map(str, point.observable_errors)) + part
        row = {name: value for name, value in row.items() if value is not None}
        tables.setdefault(
            (heading_of(point), f"{curve_identity(point)}{point.schedule}{list(row)}"), []
        ).append(row)
    for number, ((heading, _), rows) in enumerate(tables.items()):
        print(("\n" if number else "") + heading)
        print_table([list(rows[0]), *(list(row.values()) for row in rows)])


def print_plans(points: Sequence["Point"]) -> None:
    """One that has the stages of the plan before it shows only the rows that differ."""
    from qcircuits.points import describe

    before: list[list[str]] = []
    for point in (point for point in points if point.plan):
        lines = str(point.plan).splitlines()
        rows = [re.split(r"(?<=\S)  +", line) for line in lines]
        heading = f"\nThe plan for {describe(point)}"
        if [row[0] for row in rows] == [row[0] for row in before]:
            lines = [line for line, row, old in zip(lines, rows, before) if row != old]
            heading += " is the same" + (", but for:" if lines else ".")
        print(heading, *lines, sep="\n")
        before = rows


def print_kept(points: Sequence["Point"]) -> None:
    """What is left of each point without its least confident shots."""
    from qcircuits.points import describe, interval_words

    for point in (point for point in points if point.kept):
        rows = [
            (
                f"{100 * kept.discard:g}%",
                "" if kept.least_confidence is None else f"{kept.least_confidence:.1f}",
                kept.shots,
                kept.errors,
                f"{kept.rate:.2e}" if kept.errors else "0",
                interval_words(*kept.interval),
            )
            for kept in point.kept
        ]
        print(f"\nWithout the least confident shots: {describe(point)}")
        header = "discarded", "least confidence", "shots", "errors", "rate/shot", "95% interval"
        print_table([header, *rows])


def print_pairs(points: Sequence["Point"]) -> None:
    """Every two decoders that saw the same shots, and whether they differ."""
    from qcircuits.points import describe_shots

    order, rows = list(dict.fromkeys(point.decoder for point in points)), []
    for point in points:
        for pair in point.paired:
            if pair.other not in order[: order.index(point.decoder)]:
                better = "A" if pair.only_this < pair.only_other else "B"
                verdict = f"{better} is better" if pair.significant else "not significant"
                chance = f"{pair.p_value:.2g}" if pair.p_value else "< 1e-300"
                counts = pair.shots, pair.only_this, pair.only_other, chance
                rows.append((describe_shots(point), point.decoder, pair.other, *counts, verdict))
    if rows:
        header = "on the same shots", "A", "B", "shots", "only A fails", "only B", "p-value", ""
        print()
        print_table([header, *rows], left=3)


@contextmanager
def _watching(watcher: Callable[[str], None]) -> Iterator[None]:
    from codes.support import activities

    before, activities.watcher = activities.watcher, watcher
    try:
        yield
    finally:
        activities.watcher = before


def status_line() -> AbstractContextManager[None]:
    """On a terminal, it names whatever set-up is waited for."""

    def show(activity: str) -> None:
        print(_CLEAR_LINE + activity, end="", file=sys.stderr, flush=True)

    return _watching(show) if sys.stderr.isatty() else nullcontext()


@contextmanager
def _bar(first: str) -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal, and a line a minute in a log."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.TextColumn("{task.fields[activity]}", markup=False),
    )
    terminal, logged = sys.stderr.isatty(), time.monotonic()
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    line = bar.add_task(first, total=1, activity="")

    def show(fraction: float, text: str) -> None:
        nonlocal logged
        bar.update(line, completed=min(fraction, 0.999), description=text)
        if not terminal and time.monotonic() > logged + _LOG_SECONDS:
            remark(text)
            logged = time.monotonic()

    def name(activity: str) -> None:
        bar.update(line, activity=activity and f"({activity})")

    with bar if terminal else nullcontext(), _watching(name):
        yield show


@contextmanager
def file_bar() -> Iterator[Callable[[float, int], None]]:
    with _bar(_PREPARING) as show:
        yield lambda fraction, shots: show(fraction, f"{shots:,} shots decoded")


@contextmanager
def search_bar() -> Iterator[Callable[[float], None]]:
    with _bar("finding the first schedule") as show:
        yield lambda fraction: show(fraction, "searching")


@contextmanager
def progress_bar(out: Path | None) -> Iterator["Progress"]:
    with _bar(_PREPARING) as show:

        def update(point: "Point", fraction: float) -> None:
            where = (
                f"weight {point.weight}"
                if point.weight is not None
                else f"p={point.p}" * bool(point.noise and point.p is not None)
            )
            counts = f"{point.errors:,} of {point.shots:,} shots failed"
            if "chains" in point.stages:
                counts = f"chains have tried {point.shots:,} errors"
            show(fraction, f"{counts}  {where}  {point.code}")

        try:
            yield update
        except KeyboardInterrupt:
            kept = (
                f"Finished batches are in {out}; the same command resumes."
                if out
                else "Give --out to keep results."
            )
            remark(f"interrupted. {kept}")
            sys.exit(130)
