"""The result at one point of a sweep."""

import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace

from codes.support import (
    MAX_QUBITS,
    InputError,
    Json,
    Record,
    compounded,
    digest,
    one_of,
    printable,
)
from decoders import DECODERS
from decoders.peers import is_own
from qcircuits.circuits import basis_words
from qcircuits.noise import CHANNELS
from qcircuits.points._discards import Band, Kept, bands_of, kept_after
from qcircuits.points._names import stated, stated_by, without_level
from qcircuits.points._rates import confidence_interval, per_round
from qcircuits.points._settings import DEFAULTS, SETTINGS, Settings
from qcircuits.points._tally import A_FAULT, MEAN_FAULTS, SQUARED_FAULTS, Tally
from qcircuits.points._task import short_spec
from qcircuits.programs import SurgeryCost
from qcircuits.steps import BOTH

UNITS = {"shot": "shot", "round": "round", "qubit": "logical qubit and round"}
_OF_PROGRAMS = ("program", "logicals", "permutes", "program_observables")


@dataclass(frozen=True)
class Paired:
    """A point's decoder beside another, on the `shots` that both have decoded.

    `only_this`, `only_other` and `both` count the shots that they failed.
    """

    other: str
    shots: int
    only_this: int
    only_other: int
    both: int

    @property
    def p_value(self) -> float:
        """McNemar's exact test: the chance of so uneven a split, were the two equally good."""
        from scipy.special import betainc

        fewer, more = sorted((self.only_this, self.only_other))
        return min(1.0, 2 * float(betainc(more, fewer + 1, 0.5))) if more else 1.0

    @property
    def significant(self) -> bool:
        """Whether `p_value` is below 0.05."""
        return self.p_value < 0.05


@dataclass(frozen=True, kw_only=True)
class Point(Settings):
    """Counts for one code, channel, noise level and decoder.

    Attributes:
        errors: failed shots: `detected`, where the correction misses the syndrome, plus
            `undetected`, where it matches and the residual is outside the dual.
        degenerate: successes with a non-zero residual. Not counted for noisy circuits.
        weight: the fixed number of faults, if any; `p` is then only the decoder's prior.
        physical_qubits: of a memory, with its ancillas. Results of some releases lack it.
        mean_faults: with a `weight` in a circuit, how many faults its noise would give a shot.
        fault_rate: likewise, how often a typical one of those faults strikes in a shot.
        rounds, basis: set for memory experiments. A program has a round for each TICK.
        seconds: time spent sampling, decoding and judging, summed over workers.
        seed: None if runs with several seeds were merged.
        stages: how many shots each stage of the decoder solved.
        logical_qubits: of all of a program's blocks; or of a user's circuit, if it has fewer than
            observables, as when they are each qubit's X and Z.
        program, logicals, permutes, program_observables: a program's name, that of its logical
            basis, whether any of its gates is a permutation, and how many parities are judged.
        surgery, outcome_errors, other_errors: if a program has surgery, what that costs; the shots
            that failed on an observable with such an outcome in it; and those that did on another.
        window: the rounds that the decoder took at a time, or None if it took all at once.
        decoder_revision, sampler_revision: these rise when an algorithm's answers change.
        schedule: of a memory: its kind and its fingerprint. The sequential one is "coloured", and
            the published one "interleaved", alone.
        noise: a device's has the fingerprint of its calibration, and `p` is then None.
        ancillas, native: as for `memory_circuit`.
        decoder_source: a peer's package and version, or a digest of a user's own decoder.
        model: "one basis" if a memory's decoder saw only the detectors of the measured basis.
        scale: the factor by which `rare` scaled the noise of a user's own circuit, if it did.
        observable_errors: on request, how often each observable was mispredicted in `observed`
            shots: all of them, unless some were stored without.
        postselect, discards: the detectors that must not fire, and the shots in which one did.
            `shots` includes those, as in sinter. No other count does, and no rate.
        sinter_discards: those of sinter's own rows, whose `shots` are only the ones kept.
        confidence, bands: whether each shot's confidence was taken; and if so, the shots and
            errors at each, from the least sure.
        kept: what is left after each share that `simulate` was asked to `discard`.
        paired: the comparison with each other decoder that has seen the same shots.
        plan: cascade's stages and its reasons for them, as text, if shots have just been run.

    For a user's own circuit, `k` counts observables and `n` is None. So is `noise`, unless we added
    it. `p` and `rounds` are then read from a name such as d=5,r=5,p=0.001.stim.
    """

    code: str
    n: int | None
    k: int
    shots: int
    errors: int
    detected: int
    undetected: int
    degenerate: int
    seconds: float
    seed: int | None
    stages: dict[str, int]
    logical_qubits: int | None = None
    program: str | None = None
    logicals: str | None = None
    permutes: bool = False
    program_observables: int | None = None
    surgery: SurgeryCost | None = None
    outcome_errors: int = 0
    other_errors: int = 0
    window: int | None = None
    mean_faults: float | None = None
    fault_rate: float | None = None
    physical_qubits: int | None = field(default=None, compare=False)
    observed: int = 0
    observable_errors: tuple[int, ...] = ()
    discards: int = 0
    sinter_discards: int = field(default=0, compare=False)
    bands: tuple[Band, ...] = ()
    kept: tuple[Kept, ...] = field(default=(), compare=False)
    paired: tuple[Paired, ...] = field(default=(), compare=False)
    plan: str | None = field(default=None, compare=False)

    @property
    def version(self) -> str:
        """The revisions and the source, in a few words."""
        sampler = f", sampler {self.sampler_revision}" if self.sampler_revision > 1 else ""
        return (self.decoder_source or f"revision {self.decoder_revision}") + sampler

    @property
    def accepted(self) -> int:
        """The shots that passed post-selection: without any, all."""
        return self.shots - self.discards

    @property
    def rate(self) -> float:
        """Errors per accepted shot."""
        return self.errors / self.accepted if self.accepted else 0.0

    def after_discarding(self, share: float) -> Kept:
        """What is left without this share of the accepted shots, the least confident."""
        if not self.confidence:
            raise InputError(
                f"{describe(self)} was run without confidence. Give simulate --discard 0.01."
            )
        return kept_after(self.bands, share)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% `confidence_interval` of `rate`."""
        return confidence_interval(self.errors, self.accepted)

    @property
    def rate_per_round(self) -> float | None:
        """For memory experiments, sinter's conversion: each observable flips independently in
        each round, and two flips cancel. With far fewer rounds than the distance, the memory's two
        ends weigh on it."""
        return self.per("round", self.rate) if self.rounds else None

    @property
    def interval_per_round(self) -> tuple[float, float] | None:
        """The 95% interval of `rate_per_round`; with no errors, an upper bound."""
        low, high = self.interval
        return (self.per("round", low), self.per("round", high)) if self.rounds else None

    def per(self, unit: str, rate: float) -> float:
        """A rate per shot, as one per "shot", "round", or "qubit": logical qubit and round."""
        if one_of(unit, UNITS, "unit") == "shot":
            return rate
        if not self.rounds:
            raise InputError(
                f"{describe(self)} has no rounds, so it has no rate per {UNITS[unit]}. A circuit's "
                "file can state them in its name, as in d=5,r=5,p=0.001.stim."
            )
        rate = per_round(float(rate), self.rounds, max(self.observables, 1))
        if unit == "round":
            return rate
        if not self.qubits and self.n is None:
            text = f"{self.family} states no k, so it is taken to store one logical qubit."
            warnings.warn(printable(f"{text} Give sinter a k in its metadata."), stacklevel=1)
        return compounded(rate, 1 / max(self.qubits, 1))

    @property
    def qubits(self) -> int:
        """How many logical qubits are stored."""
        return self.logical_qubits or self.k

    @property
    def observables(self) -> int:
        return self.program_observables or self.k * (2 if self.basis == BOTH else 1)

    @property
    def break_even(self) -> float | None:
        """The rate per shot of k bare qubits, each of which fails with chance p in every round."""
        return None if self.p is None else compounded(self.p, self.qubits * (self.rounds or 1))

    @property
    def family(self) -> str:
        """The code's name, without the noise level that a circuit's name may state."""
        return without_level(self.code) if self.n is None and self.noise is None else self.code

    @property
    def has_circuit_noise(self) -> bool:
        """Whether gates or measurements are faulty, and not only a code's data."""
        return self.n is None or self.schedule is not None or self.rounds is not None

    @property
    def level(self) -> str:
        """What is noisy: "code capacity", "phenomenological" or "circuit level"."""
        if self.noise == "phenomenological":
            return "phenomenological"
        return "circuit level" if self.has_circuit_noise else "code capacity"

    def __repr__(self) -> str:
        low, high = self.interval
        counts = f"{self.errors:,} errors in {self.accepted:,} shots"
        return f"<Point {describe(self)}: {counts}, {self.rate:.2g} ({low:.2g} to {high:.2g})>"

    def as_dict(self) -> Record:
        """The fields and the derived figures, ready for JSON."""
        derived = ("rate", "interval", "rate_per_round", "interval_per_round", "level")
        paired = [
            asdict(pair) | {"p_value": pair.p_value, "significant": pair.significant}
            for pair in self.paired
        ]
        kept = [asdict(left) | {"rate": left.rate, "interval": left.interval} for left in self.kept]
        figures = {name: getattr(self, name) for name in derived}
        return asdict(self) | figures | {"paired": paired, "kept": kept}


def subject_words(point: Point) -> str:
    """What was run."""
    if point.program is None:
        return point.family
    basis = f" in the {point.logicals} basis" * (point.logicals != "light")
    return f"{point.program} on {point.code}{basis}"


def noise_label(point: Point) -> str:
    """The channel and what it makes noisy, since the two kinds of rate are easily confused."""
    if point.noise is None:
        return point.level
    return f"{point.noise} noise" + ("" if point.noise == point.level else f" ({point.level})")


def describe_shots(point: Point) -> str:
    """What is sampled at a point, in a few words."""
    parts = [
        printable(subject_words(point)),
        point.noise,
        point.p is not None and f"p={point.p:g}",
        point.weight is not None and f"weight {point.weight}",
        point.basis and f"{point.rounds} rounds in {basis_words(point.basis)}",
        *point.shown().values(),
    ]
    return " ".join(str(part) for part in parts if part)


def describe(point: Point) -> str:
    return f"{describe_shots(point)} under {printable(point.decoder)}"


def make_point(metadata: Record, tally: Tally) -> Point:
    metadata = DEFAULTS | metadata
    plain = {name: metadata[name] for name in ("code", "n", "k", "seed", *SETTINGS)}
    plain["noise"] = plain["noise"] and short_spec(plain["noise"], CHANNELS)
    table = {} if is_own(plain["decoder_source"]) else DECODERS
    plain["decoder"] = short_spec(plain["decoder"], table)
    if plain["n"] is None:  # a circuit's name may say what its text cannot
        plain["rounds"] = stated(plain["code"]).rounds
        plain["p"] = stated(plain["code"]).p if plain["noise"] is None else plain["p"]
    elif "program" in metadata:
        plain |= {name: metadata[name] for name in _OF_PROGRAMS}
        plain["rounds"] = metadata["program_rounds"]
        plain["surgery"] = metadata["surgery"] and SurgeryCost(**metadata["surgery"])
    counts = tally.counts
    point = Point(
        **plain,
        plan=str(tally.plan) if tally.plan else None,
        logical_qubits=metadata.get("logical_qubits"),
        window=tally.stated("window"),
        physical_qubits=tally.stated("qubits"),
        mean_faults=counts[MEAN_FAULTS] / A_FAULT / max(tally.shots, 1) or None,
        fault_rate=counts[SQUARED_FAULTS] / max(counts[MEAN_FAULTS], 1) or None,
        shots=tally.shots,
        errors=tally.errors,
        detected=counts["detected"],
        undetected=counts["undetected"],
        degenerate=counts["degenerate"],
        discards=counts["discards"],
        outcome_errors=counts["outcome_errors"],
        other_errors=counts["other_errors"],
        bands=bands_of(counts),
        observed=counts["observed"],
        seconds=round(tally.seconds, 6),
        stages={k.removeprefix("stage:"): v for k, v in counts.items() if k.startswith("stage:")},
    )
    observables = range(min(point.observables, MAX_QUBITS) if point.observed else 0)
    return replace(point, observable_errors=tuple(counts[f"observable:{at}"] for at in observables))


def foreign_point(decoder: str, metadata: Json, tally: Tally) -> Point:
    """A point of sinter's. Its noise level is whichever of the usual names its metadata has.
    Discarded shots are left out."""
    settings = dict(metadata) if isinstance(metadata, dict) else {"task": metadata}
    names = [
        name
        for name in ("p", "noise", "error_rate", "physical_error_rate", "prob")
        if isinstance(settings.get(name), int | float) and 0 <= settings[name] <= 1
    ]
    p = settings.pop(names[0]) if names else None
    name = ", ".join(f"{key}={value}" for key, value in settings.items()) or "sinter"
    qubits = settings.get("k")
    unknown: Record = dict.fromkeys(("n", "noise", "weight", "basis", "seed"))
    unknown |= dict.fromkeys(("detected", "undetected", "degenerate"), 0)
    return Point(
        code=name,
        fingerprint=digest(name)[:16],
        k=qubits if type(qubits) is int and qubits > 0 else 0,
        p=p,
        rounds=stated_by(settings).rounds,
        decoder=decoder,
        seconds=tally.seconds,
        stages={},
        decoder_source="sinter",
        shots=tally.shots - tally.counts["discards"],
        sinter_discards=tally.counts["discards"],
        errors=tally.errors,
        **unknown,
    )


def as_rows(points: Iterable[Point]) -> list[Record]:
    """One flat dictionary a point, as `pandas.DataFrame` takes. `low` and `high` bound `rate`."""
    return [
        {
            key: value
            for key, value in point.as_dict().items()
            if not isinstance(value, dict | list | tuple)
        }
        | dict(zip(("low", "high"), point.interval))
        for point in points
    ]
