"""Encoder sizes: the sparse default beside the paper's recipe."""

from argparse import Namespace

from common import QUARTER, row, run, timed

import codes
import qcircuits


def sizes(_: Namespace) -> None:
    """CNOTs, depth and seconds of the sparse encoder; CNOTs and depth of the paper's."""
    for spec in (QUARTER, "unicycle:n=4162", "construction-n", "construction-m", "bb144"):
        code = codes.from_spec(spec)
        encoder, seconds = timed(qcircuits.Encoder, code)
        own, paper = (
            qcircuits.gate_counts(e.circuit)
            for e in (encoder, qcircuits.Encoder(code, method="paper"))
        )
        counts = [
            f"{value:,}" for size in (own, paper) for value in (size.two_qubit_gates, size.depth)
        ]
        row(f"`{spec}`", *counts[:2], f"{seconds:.1f}", *counts[2:])


if __name__ == "__main__":
    run(sizes)
