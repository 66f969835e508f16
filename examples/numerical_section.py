"""The numerical section of a paper: three memories, a table and two figures.

It takes about a minute. For a paper, name your own codes and raise the limits. Running it again
adds to memories.csv, so nothing is lost.
"""

import qcircuits

CODES = ["bb72", "rotated-surface:d=3", "rotated-surface:d=5"]
LEVELS = [0.0025, 0.0033, 0.0044, 0.006]
P, TARGET = 1e-3, 1e-6

if __name__ == "__main__":
    limits = {"max_errors": 100, "shots": 20_000}
    points = qcircuits.simulate(
        CODES, LEVELS, noise="circuit", rounds="d", **limits, seed=1, out="memories.csv"
    )

    for fitted in qcircuits.fit(points, P):
        if fitted.interval:  # a curve with too few failures has none, and a warning says so
            low, high = fitted.interval
            print(f"{fitted.label}: {fitted.rate:.1e} a shot at p = {P} ({low:.1e} to {high:.1e})")
    column = 3.4, 3.6  # inches
    qcircuits.plot_curves(
        points, "curves.pdf", per="qubit", extrapolate=P, split=False, size=column
    )

    costs = qcircuits.overhead(points, P, target=TARGET)
    qcircuits.plot_overhead(costs, "overhead.pdf", size=column, table="overhead.tex")
    for family, enough in costs.needs.items():
        print(family, "reaches the target with", enough.code if enough else "none of these codes")
