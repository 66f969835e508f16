"""Light logical operators, and the groups of cheap gates."""

from argparse import Namespace

from common import QUARTER, row, run, timed

import codes
import qcircuits

SPECS = [
    "colour:d=7",
    "bb72",
    "bb144",
    "bb288",
    "lp882",
    "unicycle:n=274",
    "construction-n",
    QUARTER,
]


def bases_and_groups(_: Namespace) -> None:
    """The weights of each basis, the number of logical gates, and the seconds to find both."""
    qcircuits.cheap_gates(codes.steane())  # compiles
    for spec in SPECS:
        code = codes.from_spec(spec)
        found, seconds = timed(qcircuits.cheap_gates, code)
        bases = codes.logical_basis(code, "standard"), found.basis
        spreads = (f"{basis.weights.min()} to {basis.weights.max()}" for basis in bases)
        row(f"`{spec}`", *spreads, found.logical_order or "too many to count", f"{seconds:.1f}")


if __name__ == "__main__":
    run(bases_and_groups)
