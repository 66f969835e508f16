"""Encoder sizes: the sparse default and the shallow one, beside the paper's recipe."""

from argparse import Namespace
from functools import partial

from common import QUARTER, row, run, timed

import codes
import qcircuits


def sizes(_: Namespace) -> None:
    """CNOTs, two-qubit depth and seconds, for each method."""
    for spec in (QUARTER, "unicycle:n=4162", "construction-n", "construction-m", "bb144", "bb72"):
        code, cells = codes.from_spec(spec), []
        for method in ("sparse", "shallow", "paper"):
            encoder, seconds = timed(partial(qcircuits.Encoder, method=method), code)
            size = qcircuits.gate_counts(encoder.circuit)
            cells += [f"{size.two_qubit_gates:,}", f"{size.two_qubit_depth:,}", f"{seconds:.1f}"]
        row(f"`{spec}`", *cells)


if __name__ == "__main__":
    run(sizes)
