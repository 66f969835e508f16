"""Later codes, and a searched bicycle, at the paper's summary figure: block error 1e-4."""

from argparse import Namespace
from typing import Any

from common import counted, row, run

import codes
import qcircuits


def crossing(code: codes.StabilizerCode, errors: int, running: dict[str, Any]) -> None:
    found = qcircuits.threshold(code, errors=errors, seed=1, **running)
    low, high = (2 * p / 3 for p in found.interval)
    level = f"{found.f_m:.3g} ({low:.3g} to {high:.3g})"
    row(
        f"`{code.name}`",
        f"[[{code.n},{code.k}]]",
        f"{code.k / code.n:.3f}",
        level,
        f"{found.shots:,}",
    )


def later_codes(arguments: Namespace) -> None:
    """f_m = 2p/3 under depolarizing noise, with cascade."""
    for spec in (
        "bb72",
        "bb144",
        "bb288",
        "gb254",
        "gb900",
        "lp882",
        "hypergraph-product:n=16",
        "surface:d=9",
        "kasai9216",
    ):
        errors = 6 if spec == "kasai9216" else 12
        crossing(
            codes.from_spec(spec), errors, {"out": arguments.out, "workers": arguments.workers}
        )


def searched(arguments: Namespace) -> None:
    """The best of twelve rate-1/4 bicycles at n = 3786."""
    running = {"out": arguments.out, "workers": arguments.workers}
    race = {"weights": [16, 20, 24], "candidates": 12, "shots": 500, "decoder": "cascade:effort=0"}
    found = qcircuits.search(3786, 0.25, 0.047, **race, **running)
    for point in [*found.race, found.confirmation]:
        row(point.code, counted(point.errors, point.shots))
    crossing(found.code, 10, running)


if __name__ == "__main__":
    run(later_codes, searched)
