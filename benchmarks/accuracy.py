"""Error rates: cascade on fixed workloads, beside ldpc's BP+OSD, and beside float64."""

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np
from common import QUARTER, counted, flips, ours, peer, row, run, timed

import codes
import decoders
import qcircuits

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
import oracle


def workloads(arguments: Namespace) -> None:
    """Block error rates through the whole pipeline."""
    for code, settings in (
        ("bicycle:n=3786,m=946,weight=24", {"p": 0.03, "shots": 100_000}),
        (QUARTER, {"p": 0.03, "shots": 2 * 10**6}),
        (QUARTER, {"p": 0.045, "shots": 60_000}),
        ("lp882", {"p": 0.1, "shots": 60_000}),
        ("kasai9216", {"p": 0.045, "shots": 150_000}),
        (
            QUARTER,
            {
                "p": 0.036,
                "shots": 1024,
                "max_errors": 30,
                "noise": ["gaussian", "gaussian:known=false"],
            },
        ),
        (
            QUARTER,
            {
                "weight": 80,
                "shots": 3 * 10**6,
                "noise": "bit-flip",
            },
        ),
    ):
        for point in qcircuits.simulate(
            code, seed=1, out=arguments.out, workers=arguments.workers, **settings
        ):
            level = f"weight {point.weight}" if point.weight else point.p
            stages = ", ".join(f"{name} {count:,}" for name, count in point.stages.items())
            row(
                f"[[{point.n},{point.k}]]",
                point.noise,
                level,
                point.decoder,
                counted(point.errors, point.shots),
                stages,
            )


def versus_osd(_: Namespace) -> None:
    """The same bit-flip shots for cascade and for ldpc's product-sum with OSD-CS7."""
    for spec, p, shots in (
        # ldpc's OSD is too slow for the paper's own B, N and M.
        ("bicycle:n=800,m=300,weight=16", 0.027, 400),
        ("unicycle:n=274", 0.03, 2000),
        ("construction-n:m=200", 0.02, 1000),
        ("construction-m:m=183", 0.006, 400),
    ):
        code = codes.from_spec(spec)
        errors, syndromes = flips(code.hz, p, shots, 1)
        cascade = decoders.Cascade(code.hz, p)
        cascade.decode_batch(flips(code.hz, p, 100, 2)[1])
        cells = []
        for decode in (ours(cascade), peer("bposd:method=sum-product", code.hz, p)):
            guesses, seconds = timed(decode, syndromes)
            failed = ~code.in_dual(np.hstack([guesses ^ errors, np.zeros_like(errors)]))
            cells += [counted(failed.sum(), shots), f"{1000 * seconds / shots:.2f}"]
        row(spec, p, *cells)


def versus_float64(_: Namespace) -> None:
    """Flooding against the float64 oracle: failures of each, and shots on which only one fails."""
    quarter, heavy = codes.from_spec(QUARTER).hz, codes.unicycle(4162).hz[:, :-1]
    for name, h, prior, p, shots in (
        ("[[3786,946]]", quarter, 1e-6, 0.003, 500),
        ("[[3786,946]]", quarter, 0.0211, 0.0211, 1000),
        ("[[3786,946]]", quarter, 0.03, 0.03, 500),
        ("[[3786,946]]", quarter, 0.034, 0.034, 200),
        ("column weight 65", heavy, 1e-6, 0.003, 100),
        ("column weight 65", heavy, 0.0155, 0.0155, 60),
    ):
        errors, syndromes = flips(h, p, shots, 1)
        own = (decoders.SumProduct(h, prior).decode_batch(syndromes).errors != errors).any(axis=1)
        plain = (oracle.sum_product(h, prior, syndromes)[0] != errors).any(axis=1)
        row(name, prior, p, shots, own.sum(), plain.sum(), (own != plain).sum())


if __name__ == "__main__":
    run(workloads, versus_osd, versus_float64)
