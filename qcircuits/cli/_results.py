"""`fit` and `plot`, which read stored results."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from qcircuits.cli import _options as shared
from qcircuits.cli._output import print_json, print_table, remark

if TYPE_CHECKING:
    from codes.support import Record
    from qcircuits.analysis import FittedRate, Overhead, Overheads, StratifiedCurve
    from qcircuits.pictures import Printing

_FIRST_CONTINUED = 4  # rows of a family. --table and --json have them all.
Stored = Annotated[
    list[Path], Argument(metavar="CSV", help="Results of any command, or of sinter.")
]


def fit(
    results: Stored,
    at: Annotated[list[str], Option(metavar="P,...", help="Noise levels: 1e-3,1e-4.")],
    exponent: Annotated[
        int | None,
        Option(help="A number of faults that is known to fail.  [default: from the distance]"),
    ] = None,
    as_json: shared.Json = False,
) -> None:
    """Extrapolate stored curves to lower noise, with intervals that allow for their form."""
    import qcircuits
    from qcircuits.points import warn_of_short_memories

    rates = qcircuits.fit(results, shared.numbers(at, float, "--at") or [], exponent=exponent)
    warn_of_short_memories(own.points[0] for own in rates if own.rate is not None)
    if as_json:
        return print_json(list(map(_fitted_record, rates)))
    for number, label in enumerate(dict.fromkeys(own.label for own in rates)):
        print(end="\n" * bool(number))
        _print_fitted([own for own in rates if own.label == label])


def _fitted_record(rate: "FittedRate") -> "Record":
    record = {own.name: getattr(rate, own.name) for own in fields(rate) if own.name != "points"}
    record["further"] = [way._asdict() for way in rate.further]
    point = rate.points[0]
    if point.p is None and rate.rate is not None:
        record |= {"p": None, "scale": rate.p}
    if point.rounds and rate.rate is not None and rate.interval:
        record["rate_per_round"] = point.per("round", rate.rate)
        record["interval_per_round"] = [point.per("round", end) for end in rate.interval]
    return record


def _print_fitted(rates: Sequence["FittedRate"]) -> None:
    from codes.support import printable
    from qcircuits.points import interval_words

    first, point = rates[0], rates[0].points[0]
    print(printable(first.label))
    if first.exponents is None:
        return print(f"No figure: {first.doubts[0]}.")
    units = ["shot", *["round"] * bool(point.rounds)]
    level = "scale" if point.p is None else "p"
    rows = [[level, *(text for unit in units for text in (f"rate/{unit}", "95% interval")), ""]]
    for own in rates:
        rows.append([f"{own.p:g}"])
        for unit in units:
            rate, low, high = (point.per(unit, x) for x in (own.rate or 0, *(own.interval or ())))
            rows[-1] += [f"{rate:.1e}", interval_words(low, high)]
        rows[-1].append("in doubt" if own.doubts else "extrapolated" * own.extrapolated)
    print_table(rows)
    exponents = " to ".join(map(str, sorted(set(first.exponents))))
    bound = first.exponent_bound
    expected = f"It should be {bound}." if bound else "Nothing bounds it: see --exponent."
    print(f"The power of p at low noise is likely {exponents}. {expected}")
    lowest = min(rates, key=lambda own: own.p)
    for way in lowest.further[:1]:
        low, high = lowest.interval or (1, 1)
        seconds = max(way.seconds, 1)
        now, then = (
            f"{own:.1f}" if own < 1000 else f"{own:.0e}" for own in (high / low, way.width)
        )
        print(
            f"{way.shots:,} more shots at {level} = {way.p:g} (about {seconds:,.0f} s) should "
            f"narrow the interval at {lowest.p:g} from a factor of {now} to {then}."
        )


def plot(
    results: Stored,
    out: Annotated[Path, Option(help="The picture: .png, .svg or .pdf.")] = Path("plot.png"),
    extrapolate: Annotated[
        float | None, Option(metavar="P", help="Continue each curve down to this p, as `fit` does.")
    ] = None,
    overhead: Annotated[
        float | None, Option(metavar="P", help="Plot each memory's rate at P against its qubits.")
    ] = None,
    summary: Annotated[
        bool, Option("--summary", help="Plot rate against the noise level at --target.")
    ] = False,
    target: Annotated[
        float | None,
        Option(
            help="The summary's block error rate [default: 1e-4], or the overhead's rate for each "
            "logical qubit and round.  [default: 1e-9]"
        ),
    ] = None,
    stratified: Annotated[
        list[str] | None,
        Option(metavar="P,...", help="Estimate the rate at these p from fixed-weight results."),
    ] = None,
    discard: Annotated[
        bool, Option("--discard", help="Plot the rate against the share of shots discarded.")
    ] = False,
    split: Annotated[bool, Option(help="Show detected and undetected errors apart.")] = True,
    per: Annotated[
        str, Option(help="The rate per shot, round, or qubit (logical, and round).")
    ] = "shot",
    break_even: Annotated[
        bool, Option("--break-even", help="Also draw the rate of k bare qubits.")
    ] = False,
    title: Annotated[str | None, Option(help="Replace the title.")] = None,
    label: Annotated[
        list[str] | None, Option(help="Your own: once for each curve, in the legend's order.")
    ] = None,
    size: Annotated[str | None, Option(metavar="WxH", help="In inches: 3.4x3.")] = None,
    style: Annotated[str | None, Option(help="A matplotlib style's name or file.")] = None,
    table: Annotated[Path | None, Option(help="Also write the numbers: .csv or .tex.")] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print the overheads or stratified estimates as JSON.")
    ] = False,
) -> None:
    """Draw stored results: error curves, overheads, or the paper's summary figure."""
    import qcircuits
    from qcircuits.analysis import stored_results, stratified_curves, summary_series
    from qcircuits.pictures import plot_estimates

    kinds = {"--overhead": overhead, "--extrapolate": extrapolate, "--summary": summary or None}
    _check_one_kind(kinds | {"--stratified": stratified or None, "--discard": discard or None})
    if break_even and (overhead is not None or stratified or summary or discard):
        warnings.warn("--break-even is drawn only with plain error curves.", stacklevel=1)
    printing: Printing = {"labels": label or None, "size": _inches(size)}
    printing |= {"style": style, "table": table}
    points, ladders = stored_results(results)
    if overhead is not None:
        found = qcircuits.overhead(results, overhead, **shared.given(target=target))
        qcircuits.plot_overhead(found, out, title=title, **printing)
        print_json(asdict(found)) if as_json else _print_overheads(found)
    elif levels := shared.numbers(stratified, float, "--stratified"):
        curves = stratified_curves(points, ladders, levels)
        plot_estimates(curves, out, title=title, per=per, **printing)
        records = {curve.name: _stratified_records(curve, per) for curve in curves}
        print_json(records) if as_json else _print_stratified(curves, per)
    elif discard:
        qcircuits.plot_discards(points, out, title=title, **printing)
    elif summary:
        rate = 1e-4 if target is None else target
        heading = f"Noise level at block error {rate:g}" if title is None else title
        qcircuits.plot_summary(summary_series(points, rate), out, title=heading, **printing)
    else:
        drawn = shared.given(split=split, per=per, break_even=break_even, extrapolate=extrapolate)
        qcircuits.plot_curves(points, out, title=title, estimates=ladders, **drawn, **printing)
    remark(f"wrote {out}" + f" and {table}" * bool(table))


def _check_one_kind(kinds: Mapping[str, object]) -> None:
    from codes import InputError

    given = [flag for flag, value in kinds.items() if value is not None]
    if len(given) > 1 and given[0] in ("--overhead", "--extrapolate"):
        raise InputError(f"{given[0]} and {given[1]} are two plots. Draw each in turn.")


def _inches(text: str | None) -> tuple[float, float] | None:
    from codes import InputError

    if text is None:
        return None
    if not (found := re.fullmatch(r"\s*(\d+\.?\d*)\s*[xX,]\s*(\d+\.?\d*)\s*", text)):
        raise InputError(f"--size has {text!r}. Give a width and a height in inches, as in 3.4x3.")
    return float(found[1]), float(found[2])


def _stratified_records(curve: "StratifiedCurve", per: str) -> list["Record"]:
    """Every figure is per shot, unless its key says otherwise."""
    records: list[Record] = [asdict(own) | {"rate": own.rate} for own in curve.estimates]
    for record in records if per != "shot" else ():
        record[f"rate_per_{per}"] = curve.point.per(per, record["rate"])
        record[f"bounds_per_{per}"] = [curve.point.per(per, end) for end in record["bounds"]]
    return records


def _print_stratified(curves: Sequence["StratifiedCurve"], per: str) -> None:
    from codes.support import printable
    from qcircuits.points import interval_words

    parts = "95% from", "to", "measured part", "extrapolated part"
    for curve in curves:
        convert, rows = partial(curve.point.per, per), []
        for own in curve.estimates:
            measured, rate = convert(own.measured), convert(own.rate)
            figures = *map(convert, own.bounds), measured, rate - measured, rate
            fitted = interval_words(*map(convert, own.fitted)) if own.fitted else "none"
            remarks = "in doubt" * bool(own.doubts)
            rows.append((own.p, *(f"{x:.2e}" for x in figures), fitted, remarks))
        level = "scale" if curve.point.p is None else "p"
        print(printable(curve.name))
        print_table([(level, *parts, f"rate/{per}", "fitted interval", ""), *rows])
        priors = ", ".join(f"{prior:g}" for prior in curve.priors)
        print(
            f"The decoder was built for {level} = {priors}. One built for each row may do better."
        )
        for doubt in dict.fromkeys(doubt for own in curve.estimates for doubt in own.doubts):
            print(f"In doubt: {doubt}.")
        if not all(estimate.monotone for estimate in curve.estimates):
            print("More faults sometimes fail less, so no unmeasured weight is bounded.")


def _print_overheads(found: "Overheads") -> None:
    from codes.support import printable
    from qcircuits.points import interval_words

    heading = f"At p = {found.p:g}, for each logical qubit and round: {printable(found.shared)}"
    print(heading.removesuffix(": "))
    rows = [
        (
            *map(printable, (own.family, own.code)),
            _count(own.qubits),
            f"{own.rate:.1e}",
            interval_words(*own.interval),
            "in doubt" if own.doubts else own.source,
        )
        for own in _worth_printing(found)
    ]
    print_table([("family", "code", "qubits/logical", "rate", "95% interval", ""), *rows], left=2)

    def words(family: str, need: "Overhead | None") -> str:
        if need:
            return printable(f"{need.code}, {_count(need.qubits)} qubits/logical")
        doubted = (own for own in found.memories if own.family == family and own.doubts)
        return "in doubt" if any(own.rate <= found.target for own in doubted) else "none here"

    needs = [
        (printable(family), words(family, need), words(family, found.surely_needs[family]))
        for family, need in found.needs.items()
    ]
    print(f"\nWhat each family needs for a rate of {found.target:g}:")
    print_table([("family", "likely", "with the whole interval under it"), *needs], left=3)
    if None in found.needs.values():
        print("A family under its threshold is continued from two sound specs of d rounds or more.")


def _worth_printing(found: "Overheads") -> list["Overhead"]:
    """Of a family's continued codes, the first few and those that it needs."""
    needed, seen = [*found.needs.values(), *found.surely_needs.values()], Counter[str]()
    printed = []
    for own in found.memories:
        seen[own.family] += own.source == "continued"
        if seen[own.family] <= _FIRST_CONTINUED or own in needed:
            printed.append(own)
    return printed


def _count(qubits: float) -> str:
    return f"{qubits:.4g}" if qubits < 1000 else f"{qubits:,.0f}"
