"""`fit` and thinning, beside long direct runs; and each method of `rare` in the same time."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from common import counted, row, run

import qcircuits

STEPS = 6  # levels to a factor of 3 in p
SHOWN = 7  # of them, which `fit` is given
CHEAPER = 100  # thinning decodes so many times fewer shots than the direct run
FEWEST_SHOTS = 20_000  # but at least this many
FEWEST_ERRORS = 10  # for a level to count as the truth
CIRCUIT, MATCHING = {"noise": "circuit"}, {"decoder": "pymatching"}
Curve = tuple[str, float, dict[str, Any]]  # a code, the highest p, and settings

# The constants of `fit` were chosen on these.
TUNING: list[Curve] = [
    ("steane", 0.1, {}),
    ("golay", 0.15, {}),
    ("toric:d=6", 0.1, {"noise": "bit-flip"} | MATCHING),
    ("toric:d=10", 0.1, {"noise": "bit-flip"} | MATCHING),
    ("rotated-surface:d=7", 0.15, {}),
    ("bb72", 0.08, {}),
    ("bb72", 0.08, {"decoder": "sum-product"}),
    ("bb144", 0.11, {}),
    ("gb48", 0.1, {"decoder": "sum-product-4"}),
    ("hypergraph-product:n=16", 0.06, {"decoder": "sum-product"}),
    ("rotated-surface:d=5", 0.03, {"noise": "phenomenological", "rounds": 5} | MATCHING),
    ("rotated-surface:d=3", 0.01, CIRCUIT | MATCHING),
    ("rotated-surface:d=7", 0.008, CIRCUIT | {"rounds": 7} | MATCHING),
    ("steane", 0.005, CIRCUIT),
    ("bb72", 0.005, CIRCUIT | {"rounds": 2}),
    ("five-qubit", 0.1, {}),
    ("shor", 0.1, {"noise": "biased"}),
    ("colour:d=5", 0.12, {}),
    ("colour:d=7", 0.1, {"noise": "bit-flip"}),
    ("surface:d=5", 0.14, MATCHING),
    ("surface:d=6", 0.14, {"decoder": "sum-product"}),
    ("rotated-surface:d=9", 0.1, {"noise": "independent"} | MATCHING),
    ("toric:d=4", 0.12, {}),
    ("bb90", 0.11, {}),
    ("bb108", 0.07, {"noise": "bit-flip"}),
    ("gb46", 0.13, {}),
    ("gb126", 0.07, {"decoder": "sum-product"}),
    ("bb72", 0.4, {"noise": "erasure"}),
    ("hypergraph-product:n=12", 0.08, {}),
    ("bb72", 0.03, {"noise": "phenomenological"}),
    ("toric:d=6", 0.025, {"noise": "phenomenological", "rounds": 6} | MATCHING),
    ("rotated-surface:d=5", 0.01, CIRCUIT | {"rounds": 5} | MATCHING),
    ("rotated-surface:d=5", 0.005, {"noise": "circuit:model=si1000", "rounds": 5} | MATCHING),
]
# They were not changed after these had been seen.
CONFIRMING: list[Curve] = [
    ("shor", 0.1, {"noise": "independent"}),
    ("golay", 0.1, {"noise": "bit-flip"}),
    ("steane", 0.4, {"noise": "erasure"}),
    ("colour:d=5", 0.1, {"noise": "biased"}),
    ("surface:d=4", 0.14, {}),
    ("surface:d=7", 0.1, {"noise": "bit-flip"} | MATCHING),
    ("rotated-surface:d=5", 0.15, {"decoder": "sum-product-4"}),
    ("rotated-surface:d=8", 0.15, MATCHING),
    ("toric:d=5", 0.1, {"noise": "independent"}),
    ("toric:d=8", 0.15, MATCHING),
    ("bb72", 0.06, {"noise": "bit-flip"}),
    ("bb90", 0.08, {"decoder": "sum-product"}),
    ("gb48", 0.12, {}),
    ("gb126", 0.04, {"noise": "bit-flip"}),
    ("unicycle:n=74", 0.06, {}),
    ("rotated-surface:d=7", 0.028, {"noise": "phenomenological", "rounds": 7} | MATCHING),
    ("colour:d=5", 0.03, {"noise": "phenomenological"}),
    ("surface:d=5", 0.01, CIRCUIT | {"rounds": 5, "basis": "X"} | MATCHING),
    ("toric:d=4", 0.008, CIRCUIT | {"rounds": 4} | MATCHING),
    ("colour:d=5", 0.005, CIRCUIT),
    ("gb48", 0.004, CIRCUIT | {"rounds": 2}),
    ("bb72", 0.005, CIRCUIT | {"rounds": 3, "basis": "X"}),
]
FAR_DOWN: list[Curve] = [
    ("bb144", 0.01, {}),
    ("bb72", 0.001, {"decoder": "sum-product"}),
    ("rotated-surface:d=5", 1e-4, CIRCUIT | {"rounds": 5} | MATCHING),
    ("bb72", 3e-4, CIRCUIT | {"rounds": 6}),
    ("bicycle:n=1000,m=375,weight=16", 0.03, {}),
]
# Each with its distances and its p. The constants of `overhead` were chosen on other settings.
FAMILIES: list[tuple[str, range, float, dict[str, Any]]] = [
    ("rotated-surface", range(3, 15, 2), 0.003, {"noise": "circuit:model=si1000"} | MATCHING),
    ("rotated-surface", range(4, 14, 2), 0.005, CIRCUIT | {"basis": "X"} | MATCHING),
    ("rotated-surface", range(3, 13, 2), 0.006, CIRCUIT),
    ("surface", range(3, 15, 2), 0.005, CIRCUIT | MATCHING),
    ("toric", range(3, 13, 2), 0.005, CIRCUIT | MATCHING),
    ("toric", range(4, 16, 2), 0.022, {"noise": "phenomenological"} | MATCHING),
    ("colour", range(3, 13, 2), 0.025, {"noise": "phenomenological"}),
]


def sampled(arguments: Namespace, code: str, top: float, settings: dict[str, Any]) -> list:
    """Down the curve, until failures are too rare to count."""
    running = {"seed": 1, "out": arguments.out, "workers": arguments.workers}
    points = []
    for step in range(4 * STEPS):
        p, limits = float(f"{top * 3 ** (-step / STEPS):.4g}"), {"max_errors": 300}
        seconds = arguments.seconds / (2 if step >= STEPS else 8)
        [point] = qcircuits.simulate(code, p, max_seconds=seconds, **limits, **settings, **running)
        if point.errors < FEWEST_ERRORS and step < STEPS + 3:  # or too few would be left to fit
            limits |= {"max_errors": FEWEST_ERRORS + 2, "max_seconds": 5 * arguments.seconds}
            [point] = qcircuits.simulate(code, p, **limits, **settings, **running)
        if point.errors < FEWEST_ERRORS:
            break
        points.append(point)
        if step > STEPS + 3 and point.errors < 100:
            break
    return points


def _compare(arguments: Namespace, curves: list[Curve]) -> None:
    held, widths = [], []
    for code, top, settings in curves:
        with warnings.catch_warnings(action="ignore"):
            points = sampled(arguments, code, top, settings)
            truth, shown = points[-1], points[:-STEPS][-SHOWN:]
            [found] = qcircuits.fit(shown, truth.p)
        name = code, truth.noise, truth.decoder, f"{truth.p:.2g}"
        if found.rate is None:
            row(*name, counted(truth.errors, truth.shots), *found.doubts)
            continue
        low, high = found.interval
        held.append(low <= truth.rate <= high)
        widths.append(high / low)
        verdict = "held" if held[-1] else "missed"
        row(*name, counted(truth.errors, truth.shots), _words(found), verdict, *found.doubts)
    row(f"held {sum(held)} of {len(held)}", f"median width {np.median(widths):.2f}")


def thinning(arguments: Namespace) -> None:
    """At the foot of the confirming curves, from a hundredth of the shots."""
    held, widths, ratios = [], [], []
    for code, top, settings in CONFIRMING:
        if settings.get("noise") == "erasure":  # which `rare` refuses
            continue
        with warnings.catch_warnings(action="ignore"):
            truth = sampled(arguments, code, top, settings)[-1]
            running = {"shots": max(truth.shots // CHEAPER, FEWEST_SHOTS), "seed": 2, "workers": 1}
            [found] = qcircuits.rare(code, truth.p, method="thinning", **running, **settings).rates
        low, high = found.interval
        held.append(low <= truth.rate <= high)
        widths.append(high / low)
        ratios.append(found.rate / truth.rate)
        name = code, truth.noise, truth.decoder, truth.p
        verdict = "held" if held[-1] else "missed"
        row(*name, counted(truth.errors, truth.shots), _words(found), verdict, *found.doubts)
    medians = f"median width {np.median(widths):.2f}", f"median ratio {np.median(ratios):.2f}"
    row(f"held {sum(held)} of {len(held)}", *medians)


def tuning(arguments: Namespace) -> None:
    """The curves that its constants were chosen on."""
    _compare(arguments, TUNING)


def confirming(arguments: Namespace) -> None:
    """Other codes, channels and decoders."""
    _compare(arguments, CONFIRMING)


def continuing(arguments: Namespace) -> None:
    """`overhead` is shown a family's smallest codes, and foretells the next three."""
    held, ratios = [], []
    for family, distances, p, settings in FAMILIES:
        running = {"max_errors": 300, "max_seconds": arguments.seconds, "seed": 2}
        running |= {"workers": arguments.workers, "out": arguments.out, "rounds": "d"}
        specs = [f"{family}:d={distance}" for distance in distances]
        points = qcircuits.simulate(specs, p, **running, **settings)
        with warnings.catch_warnings(action="ignore"):
            foretold = {own.code: own for own in qcircuits.overhead(points[:-3], p).memories}
        for truth in (point for point in points[-3:] if point.errors >= FEWEST_ERRORS):
            if not (found := foretold.get(truth.code)):
                row(truth.code, truth.noise, p, "not continued")
                continue
            rate = truth.per("qubit", truth.rate)
            held.append(found.interval[0] <= rate <= found.interval[1])
            ratios.append(found.rate / rate)
            verdict = "held" if held[-1] else "missed"
            row(truth.code, truth.noise, p, f"{rate:.1e}", _words(found), verdict)
    row(f"held {sum(held)} of {len(held)}", f"ratios {min(ratios):.2f} to {max(ratios):.2f}")


def choice(arguments: Namespace) -> None:
    """Each of `rare`'s methods, in the same time."""
    for code, p, settings in FAR_DOWN:
        cells = []
        for method in ("splitting", "thinning", "fit", "auto"):
            with warnings.catch_warnings(action="ignore"):
                running = {"max_seconds": arguments.seconds, "workers": arguments.workers}
                found = qcircuits.rare(code, p, method=method, seed=1, **running, **settings)
            [rate] = found.rates
            cells.append(f"{found.method}: {_words(rate)}" + ", in doubt" * bool(rate.doubts))
        row(code, f"{p:g}", *cells)


def gross(arguments: Namespace) -> None:
    """bb144 over 12 rounds, in ten minutes. Then 0.003 again, directly and on other shots."""
    settings = CIRCUIT | {"rounds": 12, "workers": arguments.workers, "out": arguments.out}
    found = qcircuits.rare("bb144", [0.003, 0.001], max_seconds=600, seed=1, **settings)
    for rate in found.ladder:
        other = rate.splitting and "{:.1e} ({:.1e} to {:.1e})".format(*rate.splitting)
        row(f"{rate.p:g}", _words(rate), rate.method, other, *rate.doubts)
    [direct] = qcircuits.simulate("bb144", 0.003, shots=2_000_000, seed=2, **settings)
    row("0.003", counted(direct.errors, direct.shots))


def _words(found: qcircuits.RareRate | qcircuits.FittedRate | qcircuits.Overhead) -> str:
    return "{:.1e} ({:.1e} to {:.1e})".format(found.rate, *found.interval)


if __name__ == "__main__":
    run(tuning, confirming, thinning, continuing, choice, gross)
