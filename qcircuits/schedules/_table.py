"""The table of named schedules, and the way from whatever a user gives to a schedule."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, TypeGuard

from codes import CSSCode, InputError, StabilizerCode
from codes.families import CodeOrSpec, given_code
from codes.support import FilePath, announced, integer, one_of, positive
from qcircuits.noise import CircuitNoise, circuit_channel, is_device_noise
from qcircuits.schedules._files import from_document, load_schedule, truly_named
from qcircuits.schedules._fitting import fitted
from qcircuits.schedules._fixed import fixed_schedule, has_published_schedule, published, sequential
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._search import LayoutSearch
from qcircuits.schedules._validity import check_schedule

# A name, a file, a schedule, each check's order of qubits, or what a file would hold.
ScheduleChoice = FilePath | Schedule | Sequence[Sequence[int]] | Mapping[str, object]
_ANY_LEVEL = 1e-6  # of noise, as only the ratios of its faults matter


class ScheduleSearch(NamedTuple):
    """`gain` is how many times less often than `auto` the schedule failed in a last race."""

    schedule: Schedule
    gain: float


def _auto(code: StabilizerCode) -> Schedule:
    """The best candidate by an estimate of its failure rate; or the published one, if any."""
    if not isinstance(code, CSSCode):
        return _fitted(code)
    if not _is_searchable(code) or has_published_schedule(code):
        return fixed_schedule(code)
    return _first_search(code).ranking[0].schedule()


def _of_kind(kind: str, code: StabilizerCode) -> Schedule:
    if not _is_searchable(code):
        raise InputError(
            f"the {kind} schedule needs X checks and Z checks, and {code.name} has other ones. "
            "Use fitted or sequential."
        )
    for layout in _first_search(code).ranking:
        if layout.name == kind:
            return layout.schedule()
    raise InputError(
        f"{code.name} has no {kind} schedule that we can find, as its checks do not meet as those "
        "of a two-block code do. Use left-right or auto."
    )


@lru_cache(maxsize=32)
def _fitted(code: StabilizerCode) -> Schedule:
    return fitted(code, sequential(code))


def _published(code: StabilizerCode) -> Schedule:
    if not has_published_schedule(code):
        raise InputError(
            f"{code.name} has no published schedule: only a bivariate bicycle from a spec or from "
            "our own JSON has. Use interleaved or auto."
        )
    return published(code)


SCHEDULES: dict[str, Callable[[StabilizerCode], Schedule]] = {
    "auto": _auto,
    "sequential": sequential,
    "stacked": partial(_of_kind, "stacked"),
    "left-right": partial(_of_kind, "left-right"),
    "interleaved": partial(_of_kind, "interleaved"),
    "published": _published,
    "fitted": _fitted,
}


def schedule_for(code: CodeOrSpec, schedule: ScheduleChoice = "auto") -> Schedule:
    """The schedule that a name, a file or an order stands for, checked against the code.

    Args:
        code: any stabilizer code. Only "sequential" and "fitted" serve one that is not CSS.
        schedule: "auto", "sequential", "stacked", "left-right", "interleaved", "published" or
            "fitted"; a file; a `Schedule`; a list for each generator of its qubits in order; or
            {"order": those lists, "steps": the step of each of those gates}; or a list for each
            step of its gates, as (ancilla, data qubit, Pauli).

    >>> import codes
    >>> schedule_for(codes.surface(3)).depth
    4
    """
    code = given_code(code)
    if isinstance(schedule, Schedule):
        return truly_named(code, check_schedule(code, schedule))
    if isinstance(schedule, str) and (schedule in SCHEDULES or not _looks_like_a_file(schedule)):
        with announced("finding a schedule"):
            return SCHEDULES[one_of(schedule, SCHEDULES, "schedule")](code)
    if isinstance(schedule, str | os.PathLike):
        return load_schedule(code, schedule)
    return from_document(code, schedule)


def search_schedule(
    code: CodeOrSpec,
    *,
    max_seconds: float = 60,
    seed: int = 0,
    kind: str | None = None,
    noise: str | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> ScheduleSearch:
    """Search for longer than "auto" does. If nothing beats it, that is the result.

    Args:
        max_seconds: about how long to search, after "auto" has been found.
        kind: only "stacked", "left-right" or "interleaved" schedules, even if "auto" is better.
        noise: such as "circuit:model=si1000", under which the candidates race; by default uniform.
            An erasure counts as an ordinary fault.
        workers: threads; by default one a core.
        progress: called with the fraction of the time that is spent.
    """
    code = given_code(code)
    seconds, seed = positive(max_seconds, "max_seconds"), integer(seed, "seed")
    threads = None if workers is None else integer(workers, "workers", 1, 1024)
    model = None if noise is None else _with_faulty_gates(noise)
    usual = schedule_for(code)
    if kind is not None:
        schedule_for(code, one_of(kind, ("stacked", "left-right", "interleaved"), "kind"))
    if not _is_searchable(code):
        return ScheduleSearch(usual, 1.0)
    report = progress or (lambda _: None)
    best, gain = _first_search(code).continued(usual, kind, seconds, seed, report, model, threads)
    return ScheduleSearch(best, gain) if kind or gain > 1 else ScheduleSearch(usual, 1.0)


def _with_faulty_gates(noise: str) -> CircuitNoise:
    if is_device_noise(noise):
        raise InputError("schedules race with all qubits alike. Use circuit:model=si1000.")
    model = circuit_channel(noise, _ANY_LEVEL)
    if not (model.two_qubit or model.idle):
        raise InputError(
            f"under {noise} noise no gate or idle step is faulty, so every schedule is as good. "
            "Use circuit noise."
        )
    return model


def _looks_like_a_file(word: str) -> bool:
    return os.path.exists(word) or "." in word or os.sep in word


def _is_searchable(code: StabilizerCode) -> TypeGuard[CSSCode]:
    return isinstance(code, CSSCode) and code.hx.nnz > 0 and code.hz.nnz > 0


@lru_cache(maxsize=32)
def _first_search(code: CSSCode) -> LayoutSearch:
    return LayoutSearch(code)
