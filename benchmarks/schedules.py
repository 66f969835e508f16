"""Schedules under uniform circuit noise, in the Z basis, on seeds that no search has seen."""

import time
from argparse import Namespace
from pathlib import Path

import numpy as np
from common import QUARTER, row, run

import codes
import qcircuits
from qcircuits.checking import schedule_distance_bound

# Noise levels at which the sequential schedule fails 1% of shots or more, over three rounds.
CHALLENGE = {
    "16-2-4": 0.0017,
    "42-10-4": 0.001,
    "72-12-6": 0.003,
    "242-12-12": 0.0026,
    "288-16-16": 0.0058,
    "310-16-23": 0.004,
    "324-4-30": 0.0034,
    "492-170-20": 0.0021,
    "500-100-16": 0.0027,
    "574-252-18": 0.0014,
}
PAPER = {"unicycle:n=74": 3e-4, "construction-n": 5e-4, "construction-m:m=273": 6e-5}


def sampled(
    arguments: Namespace, code: codes.CSSCode, p: float, **settings: object
) -> qcircuits.Point:
    limits = {"max_errors": 100, "max_seconds": arguments.seconds} | settings
    running = {"seed": 23, "workers": arguments.workers, "out": arguments.out}
    return qcircuits.simulate(code, p, noise="circuit", **limits, **running)[0]


def cell(point: qcircuits.Point) -> str:
    return f"{point.rate:.1e} ({point.errors}/{point.shots:,})"


def compare(arguments: Namespace, code: codes.CSSCode, p: float, **settings: object) -> None:
    """A row: sequential, auto, auto's kind and depth, and the seconds that it took to find."""
    started = time.process_time()
    auto = qcircuits.schedule_for(code)
    seconds = time.process_time() - started
    old, new = (sampled(arguments, code, p, schedule=s, **settings) for s in ("sequential", auto))
    row(code.name, p, cell(old), cell(new), f"{auto.name}, {auto.depth}", f"{seconds:.0f}")


def targets(arguments: Namespace) -> None:
    """Code, p, sequential, auto, its kind and depth, seconds to find it; and its distance."""
    corpus, random = Path(arguments.corpus), np.random.default_rng(0)
    gross = codes.load(*(corpus / f"multicycle/BB_144_12_12_H{kind}.mtx" for kind in "XZ"))
    columns = random.permutation(144)
    halves = (half[random.permutation(72)][:, columns] for half in (gross.hx, gross.hz))
    for code, p, rounds in (
        (codes.load(corpus / "qldpc-challenge/72-12-6.json"), 0.002, 6),
        (gross, 0.004, 6),
        (codes.CSSCode(*halves, name="shuffled"), 0.004, 6),
        (codes.from_spec("gb126"), 0.002, 4),
        (codes.from_spec("hypergraph-product:n=16"), 0.003, 4),
        (codes.surface(5), 0.003, 5),
        (codes.toric(6), 0.003, 5),
    ):
        compare(arguments, code, p, rounds=rounds)
        row("distance", schedule_distance_bound(code, qcircuits.schedule_for(code), 3))


def others(arguments: Namespace) -> None:
    """The same over three rounds, on the qLDPC challenge's codes and the paper's."""
    for name, p in CHALLENGE.items():
        compare(arguments, codes.load(Path(arguments.corpus, f"qldpc-challenge/{name}.json")), p)
    for spec, p in (*PAPER.items(), (QUARTER, 7e-4)):
        compare(arguments, codes.from_spec(spec), p, decoder="cascade:effort=1,one_basis=true")


def past_the_literature(arguments: Namespace) -> None:
    """A search of 4 x --seconds beside the published schedule, over 6 rounds: Z, then X."""
    for spec in ("bb90", "bb108", "bb144"):
        code = codes.from_spec(spec)
        found, gain = qcircuits.search_schedule(
            code, max_seconds=4 * arguments.seconds, kind="interleaved"
        )
        qcircuits.save_schedule(found, f"{spec}-schedule.json")
        settings = {"p": 0.005, "rounds": 6, "max_errors": 400}
        points = [
            sampled(arguments, code, schedule=s, basis=b, **settings)
            for s in ("published", found)
            for b in "ZX"
        ]
        row(
            spec,
            *map(cell, points),
            found.depth,
            schedule_distance_bound(code, found, 6),
            f"{gain:.2f}",
        )


if __name__ == "__main__":
    run(targets, others, past_the_literature)
