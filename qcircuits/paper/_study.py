"""The paper's codes, and the measurements that its figures and claims draw on."""

from dataclasses import dataclass

import codes
from codes import StabilizerCode
from qcircuits.analysis import find_threshold, marginal
from qcircuits.running import Limits, Runner
from qcircuits.sampling import Point, make_task

PAPER, PAPER_4SC, CASCADE = "sum-product", "sum-product-4", "cascade"
# The paper's three figures of construction B: (n, m), row weights, and levels from high to low.
WEIGHT_STUDIES = {
    (3786, 1420): (
        (12, 16, 20, 24, 28, 32, 40, 88),
        (0.034, 0.031, 0.028, 0.025, 0.022, 0.019, 0.016, 0.013, 0.010),
    ),
    (19014, 7131): ((20, 24, 28, 32), (0.034, 0.032, 0.030, 0.028, 0.026, 0.024, 0.022)),
    (3786, 473): ((20, 24, 32, 40), (0.008, 0.006, 0.0045, 0.0034, 0.0025, 0.0018)),
}


@dataclass(frozen=True)
class Budget:
    """`target` is the summary figures' block error rate, each found with about `errors` errors."""

    name: str
    target: float
    errors: int
    curve_shots: int  # at n = 3786; longer codes get fewer
    curve_errors: int
    weight_80_shots: int
    weight_380_shots: int
    costly_errors: int | None  # for COSTLY codes under the paper's decoder; None skips them


QUICK = Budget("quick", 1e-2, 6, 1500, 12, 40_000, 3_000, None)
FULL = Budget("full", 1e-4, 12, 20_000, 20, 1_000_000, 310_000, 5)


def bicycle(n: int, m: int, weight: int) -> str:
    return f"bicycle:n={n},m={m},weight={weight},seed=0"


QUARTER, HALF, LONG = bicycle(3786, 1420, 24), bicycle(3786, 946, 24), bicycle(19014, 7131, 32)
UNICYCLE = "unicycle:n=274"
SUMMARY = {
    "B, n=3786": [QUARTER, HALF, bicycle(3786, 473, 40)],
    "U": [f"unicycle:n={n}" for n in (74, 274, 1058, 4162)],
    "N": ["construction-n"],
    "M": ["construction-m:m=273,seed=0", "construction-m:m=1901,seed=0"],
    "Euclidean geometry": ["eg511"],
}
COSTLY = ("unicycle:n=4162", "construction-m:m=1901,seed=0")


def paper_codes() -> dict[str, StabilizerCode]:
    specs = [
        bicycle(*size, weight)
        for size, (weights, _) in WEIGHT_STUDIES.items()
        for weight in weights
    ]
    specs += [spec for family in SUMMARY.values() for spec in family]
    return {spec: codes.from_spec(spec) for spec in dict.fromkeys(specs)}


@dataclass(frozen=True)
class Crossing:
    """A threshold, as the paper's marginal flip probability."""

    spec: str
    noise: str
    decoder: str
    rate: float
    f_m: float
    interval: tuple[float, float]
    shots: int

    def __str__(self) -> str:
        low, high = self.interval
        return f"f_m = {self.f_m:.3g} ({low:.3g} to {high:.3g}; {self.shots:,} shots)"


class Study:
    """Each measurement is made once, however many figures and claims use it."""

    def __init__(
        self, runner: Runner, catalogue: dict[str, StabilizerCode], budget: Budget
    ) -> None:
        self._runner, self._codes, self.budget = runner, catalogue, budget
        self.seed = runner.seed
        self.crossings: dict[tuple[str, str, str], Crossing] = {}

    def point(
        self,
        spec: str,
        decoder: str,
        limits: Limits,
        *,
        p: float | None = None,
        weight: int | None = None,
    ) -> Point:
        """One constituent code on the binary symmetric channel, as in the paper's curves."""
        task = make_task(self._codes[spec], noise="bit-flip", p=p, weight=weight, decoder=decoder)
        return self._runner.run([(task, limits)])[0]

    def curve_shots(self, spec: str) -> int:
        return int(self.budget.curve_shots * (3786 / self._codes[spec].n) ** 0.7)

    def curve(self, spec: str, levels: tuple[float, ...], decoder: str = PAPER) -> list[Point]:
        """Points from the highest level down, until errors become too rare for the budget."""
        shots = self.curve_shots(spec)
        points = []
        for p in levels:
            points.append(self.point(spec, decoder, Limits(shots, self.budget.curve_errors), p=p))
            if points[-1].errors < self.budget.curve_errors:
                break
        return points

    def crossing(self, spec: str, decoder: str, noise: str | None = None) -> Crossing:
        """Where the block error rate is the target.

        The binary decoder treats the halves apart, so, as in the paper, one half is measured
        at half the target. The others face depolarizing noise.
        """
        noise = noise or ("bit-flip" if decoder == PAPER else "depolarizing")
        if (key := (spec, decoder, noise)) not in self.crossings:
            code, target = self._codes[spec], self.budget.target / (2 if noise == "bit-flip" else 1)
            errors = (spec in COSTLY and self.budget.costly_errors) or self.budget.errors
            found = find_threshold(self._runner, code, target, errors, noise=noise, decoder=decoder)
            f_m, low, high = (marginal(noise, p) for p in (found.p, *found.interval))
            self.crossings[key] = Crossing(
                spec, noise, decoder, code.k / code.n, f_m, (low, high), found.shots
            )
        return self.crossings[key]
