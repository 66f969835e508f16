"""An experiment's settings, each declared once.

Stored metadata, the identity of a point, its random stream, its table's heading and its curve's
label are all derived from the declarations in `Settings`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from codes.support import Record
from qcircuits.points._postselection import postselection_words


class Declared(NamedTuple):
    """What there is to know of one setting.

    Attributes:
        kind, least, most: what its values must be, other than None.
        by_user: `simulate` and sweep files take it, as one value or a list.
        seeds_shots: it changes what is sampled, and so the random stream.
        shown: how headings and labels put a value, if they do not already in their own words.
        implicit: what to call it, if a stored run may differ in it though the command is the same.
        only_if_set: it is left out where it is None, so that digests in stored files still match.
    """

    kind: type
    least: float = 0
    most: float = 2**64
    by_user: bool = False
    seeds_shots: bool = False
    shown: Callable[[Any], str] | None = None
    implicit: str | None = None
    only_if_set: bool = False

    def allows(self, value: object) -> bool:
        if not isinstance(value, int | float if self.kind is float else self.kind):
            return False
        return not isinstance(value, int | float) or self.least <= value <= self.most


def _declare(declared: Declared, **default: object) -> Any:
    """A setting with a default may be missing from stored results, which then had that value."""
    return field(metadata={"declared": declared}, **default)  # type: ignore[call-overload]


def _of_hardware(kind: type, least: int, words: str) -> Declared:
    return Declared(
        kind, least, by_user=True, seeds_shots=True, shown=words.format, only_if_set=True
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that decides a point's counts, except the seed. `Point` describes each."""

    fingerprint: str = _declare(Declared(str, seeds_shots=True))
    noise: str | None = _declare(Declared(str, by_user=True, seeds_shots=True))
    decoder: str = _declare(Declared(str, by_user=True))
    rounds: int | None = _declare(Declared(int, 1, by_user=True, seeds_shots=True))
    basis: str | None = _declare(Declared(str, by_user=True, seeds_shots=True))
    schedule: str | None = _declare(
        Declared(str, by_user=True, implicit="the circuit's schedule"), default=None
    )
    p: float | None = _declare(Declared(float, 0, 1, by_user=True, seeds_shots=True))
    weight: int | None = _declare(Declared(int, by_user=True, seeds_shots=True))
    decoder_revision: int = _declare(Declared(int, 1, implicit="the decoder's revision"), default=1)
    decoder_source: str | None = _declare(
        Declared(str, implicit="the decoder's source"), default=None
    )
    sampler_revision: int = _declare(Declared(int, 1, implicit="the sampler's revision"), default=1)
    model: str | None = _declare(Declared(str, implicit="the error model"), default=None)
    scale: float | None = _declare(
        Declared(float, seeds_shots=True, shown="noise times {:g}".format), default=None
    )
    postselect: str | None = _declare(Declared(str, shown=postselection_words), default=None)
    confidence: bool | None = _declare(
        Declared(bool, shown=lambda _: "with confidence"), default=None
    )
    ancillas: int | None = _declare(_of_hardware(int, 1, "ancillas={}"), default=None)
    native: str | None = _declare(_of_hardware(str, 0, "native={}"), default=None)

    def settings(self) -> Record:
        values = {name: getattr(self, name) for name in SETTINGS}
        return {k: v for k, v in values.items() if v is not None or not SETTINGS[k].only_if_set}

    def shown(self) -> dict[str, str]:
        """Words for each setting that has its own, or "" where it is not set."""
        return {
            name: "" if (value := getattr(self, name)) is None else declared.shown(value)
            for name, declared in SETTINGS.items()
            if declared.shown
        }


SETTINGS: dict[str, Declared] = {part.name: part.metadata["declared"] for part in fields(Settings)}
DEFAULTS = {name: getattr(Settings, name) for name in SETTINGS if hasattr(Settings, name)}
BY_USER = [name for name, declared in SETTINGS.items() if declared.by_user]
NEVER_NONE = ("fingerprint", "decoder", "decoder_revision", "sampler_revision")
