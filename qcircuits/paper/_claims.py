"""The paper's claims beside our measurements. Each verdict is for the paper's own decoder."""

from dataclasses import dataclass

from qcircuits import theory
from qcircuits.analysis import fit_crossing
from qcircuits.paper import _study as paper
from qcircuits.paper._study import CASCADE, PAPER, Study
from qcircuits.running import Limits
from qcircuits.sampling import Point

AGREES, DISAGREES, UNDECIDED = "agrees", "disagrees", "too few shots to say"
_PAPER_TARGET = 1e-4
UNICYCLE_LEVELS = (0.04, 0.035, 0.03, 0.025, 0.02, 0.0175, 0.015)


@dataclass(frozen=True)
class Claim:
    claim: str
    paper_decoder: str
    cascade: str
    verdict: str


def unicycle_estimate(f: float) -> float:
    """The paper's maximum-likelihood estimate for n = 274: 273^3 words of weight 18."""
    return theory.codeword_error(18, f, 273**3)


def claims(study: Study) -> list[Claim]:
    budget = study.budget
    return [
        _fixed_weight(study, paper.QUARTER, "[[3786,946]]", 80, 1e-4, budget.weight_80_shots),
        _best_weight(study, (3786, 1420), 24),
        _all_detected(study),
        _unicycle(study),
        _beyond_gilbert(study),
        _euclidean_geometry(study),
        _gaussian(study),
        _best_weight(study, (19014, 7131), 32),
        _fixed_weight(study, paper.LONG, "[[19014,4752]]", 380, 1e-5, budget.weight_380_shots),
    ]


def _counted(point: Point) -> str:
    low, high = point.interval
    spread = f"{point.rate:.2g} ({low:.2g} to {high:.2g})" if point.errors else f"below {high:.3g}"
    return f"{point.errors} in {point.shots:,}: {spread}"


def _above(interval: tuple[float, float], value: float) -> str:
    return AGREES if interval[0] > value else DISAGREES if interval[1] < value else UNDECIDED


def _fixed_weight(
    study: Study, spec: str, name: str, weight: int, bound: float, shots: int
) -> Claim:
    own = study.point(spec, PAPER, Limits(shots), weight=weight)
    # The claim is about the paper's decoder, so on the long code cascade gets fewer shots.
    best = study.point(
        spec, CASCADE, Limits(shots // (5 if spec == paper.LONG else 1)), weight=weight
    )
    low, high = own.interval
    claim = f"{name} fails on under {bound:.0e} of random weight-{weight} errors"
    return Claim(claim, _counted(own), _counted(best), _above((-high, -low), -bound))


def _best_weight(study: Study, size: tuple[int, int], claimed: int) -> Claim:
    """Weights are ranked by the noise they bear at the lowest rate that the curves resolve."""
    weights, levels = paper.WEIGHT_STUDIES[size]
    specs = {weight: paper.bicycle(*size, weight) for weight in weights}
    shots = study.curve_shots(specs[claimed])
    rate = float(f"{study.budget.curve_errors / shots:.1g}")
    borne = {w: fit_crossing(study.curve(spec, levels), rate)[0] for w, spec in specs.items()}
    ranked = sorted(weights, key=lambda weight: -borne[weight])
    own = ", ".join(f"{weight}: {borne[weight]:.4f}" for weight in ranked[:4])

    p = round(1.1 * borne[ranked[0]], 3)
    rivals = {w: study.point(specs[w], CASCADE, Limits(shots // 8, 4), p=p) for w in ranked[:4]}
    order = sorted(rivals, key=lambda weight: rivals[weight].rate)
    best = ", ".join(f"{w}: {rivals[w].errors} in {rivals[w].shots:,}" for w in order)
    close = abs(ranked[0] - claimed) <= 4
    return Claim(
        f"The best row weight at n={size[0]} is about {claimed}",
        f"best is {ranked[0]}. f_m at block error {rate:g}, by weight: {own}",
        f"failures at f_m = {p}, by weight: {best}",
        AGREES if close else f"{DISAGREES} at this error rate",
    )


def _all_detected(study: Study) -> Claim:
    weights, levels = paper.WEIGHT_STUDIES[3786, 1420]
    curves = {weight: study.curve(paper.bicycle(3786, 1420, weight), levels) for weight in weights}
    hidden = {weight: sum(point.undetected for point in curve) for weight, curve in curves.items()}
    errors = sum(point.errors for curve in curves.values() for point in curve)
    where = ", ".join(f"{count} at weight {weight}" for weight, count in hidden.items() if count)
    own = f"{sum(hidden.values())} undetected among {errors:,} errors" + (
        f" ({where})" if where else ""
    )
    best = study.point(paper.QUARTER, CASCADE, Limits(256, 10), p=0.034)
    return Claim(
        "All errors of the n=3786, rate-1/4 bicycles are detected",
        own,
        f"{best.undetected} undetected among {best.errors} errors (weight 24, f_m = 0.034)",
        DISAGREES if where else AGREES,
    )


def _unicycle(study: Study) -> Claim:
    f, limits = 0.025, Limits(study.budget.curve_shots * 4, 10 * study.budget.curve_errors)
    own, best = (study.point(paper.UNICYCLE, decoder, limits, p=f) for decoder in (PAPER, CASCADE))
    texts = [
        f"{q.detected} detected, {q.undetected} undetected in {q.shots:,}: {q.rate:.2g}"
        for q in (own, best)
    ]
    even = 0.3 <= own.undetected / max(own.errors, 1) <= 0.7
    claim = (
        "The n=274 unicycle's errors are about half undetected. "
        f"Its maximum-likelihood estimate at f_m = {f} is {unicycle_estimate(f):.2g}"
    )
    return Claim(claim, texts[0], texts[1], AGREES if even else DISAGREES)


def _at_target(study: Study, claim: str, own: str, best: str, verdict: str) -> Claim:
    if study.budget.target == _PAPER_TARGET:
        return Claim(claim, own, best, verdict)
    note = f"at block error {study.budget.target:g}: "
    return Claim(claim, note + own, note + best, "needs the full mode")


def _beyond_gilbert(study: Study) -> Claim:
    gilbert = theory.noise_at_rate(theory.gilbert_rate, 0.5)
    own, best = (study.crossing(paper.HALF, decoder) for decoder in (paper.PAPER_4SC, CASCADE))
    claim = f"With 4SC decoding, [[3786,1894]] is beyond the Gilbert rate, f_m = {gilbert:.4f}"
    return _at_target(study, claim, str(own), str(best), _above(own.interval, gilbert))


def _euclidean_geometry(study: Study) -> Claim:
    own, best = (study.crossing("eg511", decoder) for decoder in (PAPER, CASCADE))
    near = 0.8 * own.interval[0] < 0.00133 < 1.2 * own.interval[1]
    claim = "The n=511 Euclidean-geometry code bears f_m of about 0.00133"
    return _at_target(study, claim, str(own), str(best), AGREES if near else DISAGREES)


def _gaussian(study: Study) -> Claim:
    blind = study.crossing(paper.QUARTER, PAPER)
    own, best = (study.crossing(paper.QUARTER, decoder, "gaussian") for decoder in (PAPER, CASCADE))
    claim = "Known reliabilities (the Gaussian channel) raise the noise that [[3786,946]] bears"
    text = f"{own}, against {blind.f_m:.3g} without them"
    return _at_target(study, claim, text, str(best), _above(own.interval, blind.interval[1]))
