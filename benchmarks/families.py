"""Our codes and later ones, at the paper's summary figure: block error 1e-4."""

from argparse import Namespace

from common import QUARTER, counted, row, run

import codes
import qcircuits

SERIES = {
    "Ours, n=3786": ["bicycle-quarter", "bicycle-half", "bicycle-three-quarters"],
    "The paper's B, n=3786": [
        QUARTER,
        "bicycle:n=3786,m=946,weight=24",
        "bicycle:n=3786,m=473,weight=40",
    ],
    "The paper's U, n=74 to 1058": [f"unicycle:n={n}" for n in (74, 274, 1058)],
    "The paper's N": ["construction-n"],
    "The paper's M, n=2184": ["construction-m"],
    "Kasai, n=1152 to 9216": ["kasai1152", "kasai2304", "kasai9216"],
    "Bivariate bicycles, n=72 to 288": ["bb72", "bb144", "bb288"],
    "Generalised bicycles, n=254, 900": ["gb254", "gb900"],
    "Lifted product, n=882": ["lp882"],
    "Hypergraph product, n=400": ["hypergraph-product:n=16"],
    "Surface, d=9": ["surface:d=9"],
}


def compared(arguments: Namespace) -> None:
    """f_m = 2p/3 under depolarizing noise, with cascade."""
    running = {"seed": 1, "out": arguments.out, "workers": arguments.workers}
    places: dict[str, list[tuple[float, float]]] = {label: [] for label in SERIES}
    for label, specs in SERIES.items():
        for code in map(codes.from_spec, specs):
            errors = 20 if label.startswith("Ours") else 6 if code.n > 4000 else 12
            found = qcircuits.threshold(code, errors=errors, **running)
            f_m, low, high = (2 * p / 3 for p in (found.p, *found.interval))
            level = f"{f_m:.3g} ({low:.3g} to {high:.3g})"
            row(f"`{code.name}`", f"[[{code.n},{code.k}]]", level, f"{found.shots:,}")
            places[label].append((f_m, code.k / code.n))
    title = "Noise level at block error 1e-4, under cascade"
    qcircuits.plot_summary(places, "codes-compared.png", title=title)


def memories(arguments: Namespace) -> None:
    """Three rounds of uniform circuit noise on the short Kasai codes."""
    running = {"seed": 1, "out": arguments.out, "workers": arguments.workers}
    limits = {"max_errors": 10, "max_seconds": 3 * arguments.seconds}
    codes_and_levels = ["kasai1152", "kasai2304"], [0.001, 0.0015, 0.002]
    for point in qcircuits.simulate(*codes_and_levels, noise="circuit", **limits, **running):
        row(point.code, point.p, point.model or "both bases", counted(point.errors, point.shots))


if __name__ == "__main__":
    run(compared, memories)
