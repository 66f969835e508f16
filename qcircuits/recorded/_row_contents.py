"""What each row of a circuit's recorded shots holds, from what the file says or else its bits."""

from typing import NamedTuple

import numpy as np
import stim

from codes.formats import naming
from codes.support import Bits, InputError
from qcircuits.importing import ClassicalBits
from qcircuits.recorded._shot_reader import COUNTS_FORMATS, ShotFile

Layout = dict[str, int]  # how many bits a row has of D, L and M, in that order

_WIDTHLESS = ("b8", "r8", "ptb64", "hits")
_TRIAL_SHOTS = 256
# In nats: one reading must be a thousand times likelier than any other, or the user is asked.
_CLEAR_LEAD = 7


class Recording(NamedTuple):
    """The noisy circuit that shots are of.

    Attributes:
        bits: the classical bit of each result, if the two are in different orders.
        is_imported, is_compiled: whether it came from QASM or Qiskit; or from a code's settings.
    """

    name: str
    circuit: stim.Circuit | stim.DetectorErrorModel
    bits: ClassicalBits | None
    is_imported: bool
    is_compiled: bool

    def of_file(self, file: ShotFile) -> "Recording":
        """Counts are by classical bit. Any other shots of a Stim circuit are in Stim's order."""
        is_by_bit = self.is_imported or file.format in COUNTS_FORMATS
        return self if is_by_bit else self._replace(bits=None)

    @property
    def remedy(self) -> str:
        """For shots that do not fit it."""
        if self.is_compiled:
            return (
                "Give the --rounds, --basis, --schedule, --ancillas, --native and kind of --noise "
                "that it was exported with; or give the exported file in place of the code."
            )
        return "Give the circuit that was run, or its original."


def layouts_of(subject: Recording) -> dict[str, Layout]:
    source = subject.circuit
    layouts = {
        "detectors": {"D": source.num_detectors},
        "appended": {"D": source.num_detectors, "L": source.num_observables},
    }
    if isinstance(source, stim.Circuit):
        layouts["measurements"] = {
            "M": subject.bits.width if subject.bits else source.num_measurements
        }
    return layouts


def row_contents(file: ShotFile, subject: Recording, given: str | None) -> str:
    """A key of `layouts_of`. `given` is the user's word, if any."""
    layouts = layouts_of(subject)
    if given is not None and given not in layouts:
        raise InputError(
            f"--holds {given} does not fit {subject.name}. Use one of: {', '.join(layouts)}."
        )
    if file.format in COUNTS_FORMATS:
        return given or _of_counts(file, subject)
    if set(file.named) & set("DM"):
        return _of_named_columns(file, subject, given)
    if len(file.named) == 1:
        file.use_columns(list(file.named))
    if file.format == "dets":
        return given or _by_letters(file.letters_seen(), layouts)
    if file.format in _WIDTHLESS:
        return given or _by_likelihood(file, subject)
    return _by_width(file, subject, given)


def _by_letters(letters: set[str], layouts: dict[str, Layout]) -> str:
    if "M" in letters and "D" not in letters and "measurements" in layouts:
        return "measurements"
    return "appended" if "L" in letters else "detectors"


def _of_named_columns(file: ShotFile, subject: Recording, given: str | None) -> str:
    layouts = layouts_of(subject)
    contents = given or _by_letters(set(file.named), layouts)
    for letter, size in layouts[contents].items():
        if file.named.get(letter, 0) != size:
            raise InputError(
                f"{file.path}: its header names {file.named.get(letter, 0)} columns like "
                f"{letter}0, and {subject.name} needs {size}."
            )
    file.use_columns(list(layouts[contents]))
    return contents


def _of_counts(file: ShotFile, subject: Recording) -> str:
    """Hardware returns measurements, but for a Stim file, keys of just the detectors' width are
    taken as those."""
    layouts = layouts_of(subject)
    is_for_device = subject.is_imported or subject.is_compiled
    others = [name for name in layouts if name != "measurements" and not is_for_device]
    for contents in ["measurements"] * ("measurements" in layouts) + others:
        try:
            file.counts(sum(layouts[contents].values()))
        except InputError:
            continue
        return contents
    with naming(file.path):
        width = file.counts(None)[0].shape[1]
    if "measurements" not in layouts:
        raise InputError(
            f"{file.path}: Qiskit's counts are raw measurements, and {subject.name} is an error "
            "model, which does not say how they make detectors. Give the Stim circuit."
        )
    raise InputError(
        f"{file.path}: its keys have {width} bits, and {subject.name} makes "
        f"{layouts['measurements']['M']} measurements. {subject.remedy}"
    )


def _by_width(file: ShotFile, subject: Recording, given: str | None) -> str:
    widths = {name: sum(layout.values()) for name, layout in layouts_of(subject).items()}
    width, allowed = file.stated_width(), [given] if given else list(widths)
    fitting = [contents for contents in allowed if width in (None, widths[contents])]
    if not fitting:
        sizes = ", ".join(f"{widths[contents]} as {contents}" for contents in allowed)
        raise InputError(
            f"{file.path}: each shot has {width} bits, and {subject.name} needs {sizes}. "
            + subject.remedy
        )
    if width is None or len(fitting) == 1:
        return fitting[0]
    return _by_likelihood(file, subject, fitting)


def _by_likelihood(file: ShotFile, subject: Recording, allowed: list[str] | None = None) -> str:
    """The reading under which the file's first chunk looks most like the circuit's own shots."""
    layouts, causes = layouts_of(subject), []
    readings: dict[str, tuple[Bits, float]] = {}  # the rows, and their share of the file
    for contents in allowed or layouts:
        try:
            width = sum(layouts[contents].values())
            rows = next(file.chunks(width, letters=layouts[contents]), None)
        except InputError as error:
            causes.append(error)
            continue
        if rows is None:
            return "detectors"
        readings[contents] = rows, file.fraction or 1
    if not readings:
        raise causes[0]
    if "detectors" in readings and "appended" in readings:
        plain, longer = readings["detectors"][0], readings["appended"][0]
        shots = min(len(plain), len(longer))
        same_size = round(len(plain) / readings["detectors"][1]) == round(
            len(longer) / readings["appended"][1]
        )
        if same_size and np.array_equal(plain[:shots], longer[:shots, : plain.shape[1]]):
            del readings["appended"]  # no observable is ever set, so these are the same shots
    scores = {
        contents: _log_likelihood(rows, _usual_rates(subject, contents)) / share
        for contents, (rows, share) in readings.items()
    }
    best, *others = sorted(scores, key=lambda contents: -scores[contents])
    if others and scores[best] - scores[others[0]] < _CLEAR_LEAD:
        raise InputError(
            f"{file.path}: its bits fit two ways. Give --holds {best} or --holds {others[0]}."
        )
    return best


def _usual_rates(subject: Recording, contents: str) -> np.ndarray:
    """How often each bit of a row is set."""
    source = subject.circuit
    if contents == "measurements":
        rows = source.compile_sampler(seed=0).sample(_TRIAL_SHOTS)
        rows = subject.bits.rows(rows) if subject.bits else rows
    elif isinstance(source, stim.Circuit):
        sampler = source.compile_detector_sampler(seed=0)
        rows = sampler.sample(_TRIAL_SHOTS, append_observables=contents == "appended")
    else:
        events, flips, _ = source.compile_sampler(seed=0).sample(_TRIAL_SHOTS)
        rows = np.hstack([events, flips]) if contents == "appended" else events
    return (rows.sum(axis=0) + 1) / (_TRIAL_SHOTS + 2)


def _log_likelihood(rows: Bits, rates: np.ndarray) -> float:
    ones = rows.sum(axis=0, dtype=np.int64)
    return float(ones @ np.log(rates) + (len(rows) - ones) @ np.log1p(-rates))
