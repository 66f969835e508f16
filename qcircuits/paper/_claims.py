"""The paper's claims beside our measurements. Each verdict is for the paper's own decoder."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from qcircuits import theory
from qcircuits.paper import _study as paper
from qcircuits.paper._study import CASCADE, PAPER, Study
from qcircuits.points import Point
from qcircuits.running import Limits

AGREES, DISAGREES, UNDECIDED = "agrees", "disagrees", "too few shots to say"
_PAPER_TARGET = 1e-4
UNICYCLE_LEVELS = (0.04, 0.035, 0.03, 0.025, 0.02, 0.0175, 0.015)

Table = list[Sequence[str]]


@dataclass(frozen=True)
class Claim:
    """`details` holds, by heading, the tables behind the short cells."""

    claim: str
    paper_decoder: str
    cascade: str
    verdict: str
    details: dict[str, Table] = field(default_factory=dict)


def unicycle_estimate(f: float) -> float:
    """The paper's maximum-likelihood estimate for n = 274: 273^3 words of weight 18."""
    return theory.codeword_error(18, f, 273**3)


def claims(study: Study) -> list[Claim]:
    budget = study.budget
    return [
        _fixed_weight(study, paper.QUARTER, "[[3786,946]]", 80, 1e-4, budget.weight_80_shots),
        _best_weight(study, (3786, 1420), (16, 20, 24, 28, 32), 24),
        _all_detected(study),
        _unicycle(study),
        _beyond_gilbert(study),
        _euclidean_geometry(study),
        _gaussian(study),
        _best_weight(study, (19014, 7131), (20, 24, 28, 32), 32),
        _fixed_weight(study, paper.LONG, "[[19014,4752]]", 380, 1e-5, budget.weight_380_shots),
    ]


def _rate(point: Point) -> str:
    low, high = point.interval
    return f"{point.rate:.1e} ({low:.1e} to {high:.1e})" if point.errors else f"below {high:.1e}"


def _above(interval: tuple[float, float], value: float) -> str:
    return AGREES if interval[0] > value else DISAGREES if interval[1] < value else UNDECIDED


def _fixed_weight(
    study: Study, spec: str, name: str, weight: int, bound: float, shots: int
) -> Claim:
    own, best = (study.point(spec, by, Limits(shots), weight=weight) for by in (PAPER, CASCADE))
    low, high = own.interval
    claim = f"{name} fails on under {bound:.0e} of weight-{weight} errors ({shots:,} tried)"
    return Claim(claim, _rate(own), _rate(best), _above((-high, -low), -bound))


def _best_weight(
    study: Study, size: tuple[int, int], weights: Sequence[int], claimed: int
) -> Claim:
    """Weights are ranked by the noise that they bear. Cascade's ranking is only for comparison,
    so it stops at a higher rate."""
    target, coarse = study.budget.target, min(20 * study.budget.target, 0.2)
    specs = {weight: paper.bicycle(*size, weight) for weight in weights}
    own = {w: study.crossing(spec, PAPER) for w, spec in specs.items()}
    best = {w: study.crossing(spec, CASCADE, "bit-flip", coarse) for w, spec in specs.items()}
    winners = [max(weights, key=lambda weight: borne[weight].f_m) for borne in (own, best)]
    table: Table = [
        ("Row weight", f"The paper's decoder, at {target:g}", f"Cascade, at {coarse:g}")
    ]
    table += [(str(weight), str(own[weight]), str(best[weight])) for weight in weights]
    claim = Claim(
        f"The best row weight at n={size[0]} is about {claimed}",
        f"{winners[0]}",
        f"{winners[1]}, at block error {coarse:g}",
        AGREES if abs(winners[0] - claimed) <= 4 else DISAGREES,
        {f"f_m by row weight, at n={size[0]} and rate 1/4": table},
    )
    return _at_target(study, claim)


def _all_detected(study: Study) -> Claim:
    weights, levels = paper.WEIGHT_STUDIES[3786, 1420]
    curves = {weight: study.curve(paper.bicycle(3786, 1420, weight), levels) for weight in weights}
    hidden = {weight: sum(point.undetected for point in curve) for weight, curve in curves.items()}
    errors = sum(point.errors for curve in curves.values() for point in curve)
    where = " or ".join(str(weight) for weight, count in hidden.items() if count)
    best = study.point(paper.QUARTER, CASCADE, Limits(256, 10), p=0.034)
    return Claim(
        "All errors of the n=3786, rate-1/4 bicycles are detected",
        f"{sum(hidden.values())} of {errors:,} undetected"
        + f", at row weight {where}" * bool(where),
        f"{best.undetected} of {best.errors}, at row weight 24",
        DISAGREES if where else AGREES,
    )


def _unicycle(study: Study) -> Claim:
    f, limits = 0.025, Limits(study.budget.curve_shots * 4, 10 * study.budget.curve_errors)
    own, best = (study.point(paper.UNICYCLE, decoder, limits, p=f) for decoder in (PAPER, CASCADE))
    texts = [f"{q.undetected} of {q.errors} undetected" for q in (own, best)]
    even = 0.3 <= own.undetected / max(own.errors, 1) <= 0.7
    claim = f"The n=274 unicycle's errors are about half undetected (at f_m = {f})"
    return Claim(claim, texts[0], texts[1], AGREES if even else DISAGREES)


def _at_target(study: Study, claim: Claim) -> Claim:
    if study.budget.target == _PAPER_TARGET:
        return claim
    note = f", here at block error {study.budget.target:g}"
    return replace(claim, claim=claim.claim + note, verdict="needs the full mode")


def _beyond_gilbert(study: Study) -> Claim:
    """The verdict is on the instance that fails least at the Gilbert rate's noise level."""
    gilbert = theory.noise_at_rate(theory.gilbert_rate, 0.5)
    limits = Limits(round(study.budget.errors / study.budget.target), study.budget.curve_errors)
    noise = {"noise": "depolarizing", "p": round(1.5 * gilbert, 5)}
    tried = {
        (w, seed): study.point(paper.bicycle(3786, 946, w, seed), paper.PAPER_4SC, limits, **noise)  # type: ignore[arg-type]
        for w in paper.HALF_WEIGHTS
        for seed in paper.HALF_SEEDS
    }
    weight, seed = min(tried, key=lambda instance: tried[instance].rate)
    spec = paper.bicycle(3786, 946, weight, seed)
    own, best = (study.crossing(spec, decoder) for decoder in (paper.PAPER_4SC, CASCADE))
    table: Table = [("Row weight", *(f"Seed {s}" for s in paper.HALF_SEEDS))]
    table += [(str(w), *(_rate(tried[w, s]) for s in paper.HALF_SEEDS)) for w in paper.HALF_WEIGHTS]
    claim = Claim(
        f"With 4SC decoding, [[3786,1894]] is beyond the Gilbert rate, f_m = {gilbert:.4f}",
        f"{own}, at row weight {weight}, seed {seed}",
        str(best),
        _above(own.interval, gilbert),
        {f"Block error of rate-1/2 bicycles under 4SC, at f_m = {gilbert:.4f}": table},
    )
    return _at_target(study, claim)


def _euclidean_geometry(study: Study) -> Claim:
    own, best = (study.crossing("eg511", decoder) for decoder in (PAPER, CASCADE))
    near = 0.8 * own.interval[0] < 0.00133 < 1.2 * own.interval[1]
    claim = "The n=511 Euclidean-geometry code bears f_m of about 0.00133"
    return _at_target(study, Claim(claim, str(own), str(best), AGREES if near else DISAGREES))


def _gaussian(study: Study) -> Claim:
    blind = study.crossing(paper.QUARTER, PAPER)
    own, best = (study.crossing(paper.QUARTER, decoder, "gaussian") for decoder in (PAPER, CASCADE))
    claim = f"Known reliabilities raise the f_m that [[3786,946]] bears, from {blind.f_m:.3g}"
    verdict = _above(own.interval, blind.interval[1])
    return _at_target(study, Claim(claim, str(own), str(best), verdict))
