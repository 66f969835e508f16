"""The paper's codes, and the measurements that its figures and claims draw on."""

from dataclasses import dataclass

import codes
from codes import StabilizerCode
from qcircuits.analysis import find_threshold
from qcircuits.noise import marginal
from qcircuits.points import Point, make_task
from qcircuits.running import Limits, Runner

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
class StudyBudget:
    """`target` is the summary figures' block error rate, each found with about `errors` errors."""

    name: str
    target: float
    errors: int
    curve_shots: int  # at n = 3786; longer codes get fewer
    curve_errors: int
    weight_80_shots: int
    weight_380_shots: int
    costly_errors: int  # in place of `errors`, for the longest codes


QUICK = StudyBudget("quick", 1e-2, 6, 1500, 12, 40_000, 3_000, 5)
FULL = StudyBudget("full", 1e-4, 12, 20_000, 20, 1_000_000, 2_000_000, 6)
_COSTLY_QUBITS = 4000


def bicycle(n: int, m: int, weight: int, seed: int = 0) -> str:
    return f"bicycle:n={n},m={m},weight={weight},seed={seed}"


QUARTER, HALF, LONG = bicycle(3786, 1420, 24), bicycle(3786, 946, 24), bicycle(19014, 7131, 32)
UNICYCLE = "unicycle:n=274"
SUMMARY = {
    "B, n=3786": [QUARTER, HALF, bicycle(3786, 473, 40)],
    "U": [f"unicycle:n={n}" for n in (74, 274, 1058, 4162)],
    "N": ["construction-n"],
    "M": ["construction-m:m=273,seed=0", "construction-m:m=1901,seed=0"],
    "Euclidean geometry": ["eg511"],
}
OURS = ("bicycle-quarter", "bicycle-half", "bicycle-three-quarters")
# The paper gives neither the row weight nor the matrix of its rate-1/2 bicycle.
HALF_WEIGHTS, HALF_SEEDS = (16, 18, 20, 22, 24), (0, 1, 2)


def paper_codes() -> dict[str, StabilizerCode]:
    specs = [
        bicycle(*size, weight)
        for size, (weights, _) in WEIGHT_STUDIES.items()
        for weight in weights
    ]
    specs += [bicycle(3786, 946, weight, seed) for weight in HALF_WEIGHTS for seed in HALF_SEEDS]
    specs += [spec for family in (*SUMMARY.values(), OURS) for spec in family]
    return {spec: codes.from_spec(spec) for spec in dict.fromkeys(specs)}


@dataclass(frozen=True)
class CodeCrossing:
    """A threshold, as the paper's marginal flip probability."""

    rate: float
    f_m: float
    interval: tuple[float, float]
    shots: int

    def __str__(self) -> str:
        low, high = self.interval
        return f"{self.f_m:.3g} ({low:.3g} to {high:.3g})"


class Study:
    """Each measurement is made once, however many figures and claims use it."""

    def __init__(
        self, runner: Runner, catalogue: dict[str, StabilizerCode], budget: StudyBudget
    ) -> None:
        self._runner, self._codes, self.budget = runner, catalogue, budget
        self.seed = runner.seed
        self.crossings: dict[tuple[str, str, str, float], CodeCrossing] = {}

    def point(
        self,
        spec: str,
        decoder: str,
        limits: Limits,
        *,
        p: float | None = None,
        weight: int | None = None,
        noise: str = "bit-flip",
    ) -> Point:
        """By default one constituent code, on the binary symmetric channel of the paper."""
        task = make_task(self._codes[spec], noise=noise, p=p, weight=weight, decoder=decoder)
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

    def crossing(
        self, spec: str, decoder: str, noise: str | None = None, target: float | None = None
    ) -> CodeCrossing:
        """Where the block error rate is the target, by default the budget's.

        The binary decoder treats the halves apart, so, as in the paper, one half is measured
        at half the target. The others face depolarizing noise.
        """
        noise = noise or ("bit-flip" if decoder == PAPER else "depolarizing")
        target = target or self.budget.target
        if (key := (spec, decoder, noise, target)) not in self.crossings:
            code, aim = self._codes[spec], target / (2 if noise == "bit-flip" else 1)
            errors = self.budget.costly_errors if code.n > _COSTLY_QUBITS else self.budget.errors
            found = find_threshold(self._runner, code, aim, errors, noise=noise, decoder=decoder)
            f_m, low, high = (marginal(noise, p) for p in (found.p, *found.interval))
            self.crossings[key] = CodeCrossing(code.k / code.n, f_m, (low, high), found.shots)
        return self.crossings[key]
