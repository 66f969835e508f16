"""`fit`, beside long direct runs at a third of the lowest p that it is shown."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from common import counted, row, run

import qcircuits

STEPS = 6  # levels to a factor of 3 in p
SHOWN = 7  # of them, which `fit` is given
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
]
# They were not changed after these had been seen.
CONFIRMING: list[Curve] = [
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
    ("toric:d=4", 0.008, CIRCUIT | {"rounds": 4} | MATCHING),
    ("colour:d=5", 0.005, CIRCUIT),
    ("gb48", 0.004, CIRCUIT | {"rounds": 2}),
    ("bb72", 0.005, CIRCUIT | {"rounds": 3, "basis": "X"}),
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
        fitted = f"{found.rate:.1e} ({low:.1e} to {high:.1e})"
        row(*name, counted(truth.errors, truth.shots), fitted, "held" if held[-1] else "missed")
    row(f"held {sum(held)} of {len(held)}", f"median width {np.median(widths):.2f}")


def tuning(arguments: Namespace) -> None:
    """The curves that its constants were chosen on."""
    _compare(arguments, TUNING)


def confirming(arguments: Namespace) -> None:
    """Other codes, channels and decoders."""
    _compare(arguments, CONFIRMING)


if __name__ == "__main__":
    run(tuning, confirming)
