"""Crossings, rare errors and budgets, beside known thresholds and direct sampling."""

import time
import warnings
from argparse import Namespace
from contextlib import ExitStack
from typing import Any
from unittest import mock

import numpy as np
from common import QUARTER, counted, row, run, stim_memory

import qcircuits


def crossings(arguments: Namespace) -> None:
    """The toric code under bit flips. Writes crossing.png."""
    family = [f"toric:d={d}" for d in (8, 12, 16)]
    started = time.monotonic()
    found = qcircuits.crossing(family, noise="bit-flip", seed=1, workers=arguments.workers)
    qcircuits.plot_crossing(found, "crossing.png")
    row(found, f"{time.monotonic() - started:.0f} s")


def followed(
    arguments: Namespace, code: str, p: Any, minutes: float, **settings: Any
) -> qcircuits.RareCurve:
    running = {"seed": 1, "out": arguments.out, "workers": arguments.workers}
    found = qcircuits.rare(
        code, p, method="splitting", max_seconds=60 * minutes, **settings, **running
    )
    for rate in found.ladder:
        chains = rate.splitting and "{:.1e} ({:.1e} to {:.1e})".format(*rate.splitting)
        sampled = rate.direct and counted(rate.direct.errors, rate.direct.shots)
        row(code, rate.p, f"{rate.rate:.1e}", rate.method, chains, sampled, *rate.doubts)
    row("lightest", found.lightest.weight, found.lightest.verdict)
    return found


def agreement(arguments: Namespace) -> None:
    """Splitting, and then long direct runs on other shots, near 1e-5 and 1e-6."""
    running = {"seed": 2, "out": arguments.out, "workers": arguments.workers}
    for code, levels, minutes, settings in (
        ("bb144", [0.032, 0.022], 2, {}),
        ("bb72", [7e-4, 3e-4], 8, {"noise": "circuit", "rounds": 6}),
    ):
        followed(arguments, code, levels, minutes, **settings)
        limits = {"max_errors": 30, "max_seconds": 200}
        for point in qcircuits.simulate(code, levels, **limits, **settings, **running):
            row(code, point.p, counted(point.errors, point.shots))


def floors(arguments: Namespace) -> None:
    """One half of [[3786,946]]."""
    decoders = {"sum-product": 2, "sum-product:schedule=layered": 1.7, "cascade": 2.3}
    found = [
        followed(arguments, QUARTER, None, minutes, noise="bit-flip", decoder=decoder)
        for decoder, minutes in decoders.items()
    ]
    qcircuits.plot_rare(found, "rare.png")


# Each heuristic of splitting, and how to do without it.
WITHOUT = {
    "nothing": {},
    "dropping faults": {"_descent._MEMORY": 1e-9},
    "settling": {"_descent._SETTLING": 0},
    "quenching": {"_descent.Descent._quench": lambda _: None},
    "bolder steps": {"_population._ACCEPTANCE": 1},
}
SEEDS = range(8)


def heuristics(_: Namespace) -> None:
    """Over several seeds, on one budget of shots: the mean rate, the scatter of its logarithm, and
    the mean weight of the lightest error."""
    surface = stim_memory("surface_code:rotated_memory_z", 5, 5, 0.005)
    for name, code, levels in (
        ("bb144", "bb144", {"p": 0.01}),
        ("bicycle", "bicycle:n=600,m=225,weight=16", {"p": 0.02, "decoder": "sum-product"}),
        ("surface", surface, {"scale": 0.05, "decoder": "pymatching"}),
    ):
        for heuristic, patches in WITHOUT.items():
            with ExitStack() as stack:
                stack.enter_context(warnings.catch_warnings(action="ignore"))
                for target, value in patches.items():
                    stack.enter_context(mock.patch(f"qcircuits.splitting.{target}", value))
                found = [
                    qcircuits.rare(code, **levels, shots=30_000, seed=seed, workers=1)
                    for seed in SEEDS
                ]
            logs = np.log([curve.rates[0].rate for curve in found])
            lightest = np.mean([curve.lightest.weight for curve in found])
            row(name, heuristic, f"{np.exp(logs).mean():.1e}", f"{logs.std(ddof=1):.2f}", lightest)


BUDGET_KINDS, BUDGET_FACTOR = ("two", "idle", "measure", "reset"), 1.4


def budgets(arguments: Namespace) -> None:
    """Each kind's share by `budget`, and by runs with that kind made rarer and commoner."""
    running = {"seed": 1, "workers": arguments.workers}
    for code, p, rounds, errors in (
        ("rotated-surface:d=5", 0.006, 5, 4000),
        ("bb72", 0.005, 3, 1000),
    ):
        found = qcircuits.budget(code, p, rounds=rounds, max_errors=2 * errors, **running)
        slopes, variances = [], []
        for kind in BUDGET_KINDS:
            noises = [f"circuit:{kind}={own:.4f}" for own in (1 / BUDGET_FACTOR, BUDGET_FACTOR)]
            ends = qcircuits.simulate(
                code, p, noise=noises, rounds=rounds, max_errors=errors, **running
            )
            span = 2 * np.log(BUDGET_FACTOR)
            slopes.append(np.log(ends[1].rate / ends[0].rate) / span)
            variances.append(sum((1 - own.rate) / own.errors for own in ends) / span**2)
        total, shares = sum(slopes), {own.kind: own for own in found.shares}
        for kind, slope, variance in zip(BUDGET_KINDS, slopes, variances):
            share, (low, high) = slope / total, shares[kind].interval
            spread = (1 - share) ** 2 * variance + share**2 * (sum(variances) - variance)
            margin = 1.96 * spread**0.5 / total
            ours = f"{shares[kind].share:.1%} ({low:.1%} to {high:.1%})"
            row(code, kind, ours, f"{share:.1%} ({share - margin:.1%} to {share + margin:.1%})")
        row(code, "power", f"{found.slope:.2f}", f"{total:.2f}", f"{found.point.seconds:.0f} s")


if __name__ == "__main__":
    run(crossings, agreement, floors, heuristics, budgets)
