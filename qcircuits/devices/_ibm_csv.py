"""The calibration CSV from IBM's site, which has a row for each qubit.

Its columns have changed over the years, so they are found by name. A cell of pairs is
"0_1:0.004;0_14:0.007", or in later files "1:0.004;14:0.007".
"""

import csv
import io
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from codes.support import MAX_QUBITS, InputError
from qcircuits.devices._device import Calibrated, Device, Qubit, checked_number, pauli_chance

# What each value's column may be called, in order of preference, by its letters and digits alone.
_COLUMNS = {
    "qubit": ("qubit",),
    "t1": ("t1",),
    "t2": ("t2",),
    "one": ("xsxerror", "sxerror", "paulixerror", "singlequbitpaulixerror", "rxerror"),
    "one duration": ("singlequbitgatelength", "singlequbitgatetime"),
    "measure": ("readoutassignmenterror", "readouterror", "measureerror"),
    "measure duration": ("readoutlength",),
    "reset": ("initerror", "reseterror"),
    "reset duration": ("resetlength",),
    "two": ("czerror", "ecrerror", "cnoterror", "cxerror"),
    "two duration": ("gatelength", "gatetime"),
    "operational": ("operational",),
}
_NEEDED = ("t1", "t2", "one", "measure", "measure duration", "two", "two duration")
_EXPONENTS = {"s": 0, "ms": -3, "us": -6, "ns": -9}
_UNIT = re.compile(r"[(\[]\s*([mun]?s|\W{1,2}s|\w?[\u00b5\u03bc]s)\s*[)\]]\s*$")
_MISSING = ("", "-", "na", "n/a", "nan", "none", "null", "undefined")
_YES, _NO = ("", "yes", "true", "1", "y"), ("no", "false", "0", "n")
_USUAL_GATE = 5e-8  # seconds. IBM's one-qubit gates take from 24 to 60 ns.
_DEAD = 1.0


class _Column(NamedTuple):
    place: int
    title: str
    exponent: int  # of ten, which takes its unit to seconds


def read_ibm_csv(text: str, name: str) -> Device:
    columns, rows = _table(text)
    assumed = {"reset": "gives no error for resets, so they are taken as perfect"}
    if "reset" in columns:
        del assumed["reset"]
    if "one duration" not in columns:
        assumed["one"] = f"gives no length for one-qubit gates, so {_USUAL_GATE:g} s is taken"
    qubits, pairs = dict[int, Qubit](), dict[tuple[int, int], Calibrated]()
    dead = set[int]()
    for place, (line, cells) in enumerate(rows):
        try:
            row = _Row(columns, cells, place)
            if row.number in qubits:
                raise InputError(f"qubit {row.number} has a row already.")
            qubits[row.number] = row.qubit()
            pairs |= row.pairs()
            dead.update(() if row.is_working else [row.number])
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if not qubits:
        raise InputError("it has a header, and no row for any qubit.")
    pairs |= {pair: Calibrated(_DEAD) for pair in pairs if not dead.isdisjoint(pair)}
    blank = Qubit(None, None, Calibrated(), Calibrated(), Calibrated())
    listed = [qubits.get(number, blank) for number in range(max(qubits) + 1)]
    return Device(name, listed, pairs, None, assumed)


def _table(text: str) -> tuple[dict[str, _Column], list[tuple[int, list[str]]]]:
    """The columns, and each row below their header with its line's number."""
    lines = text.split("\n")
    for first, line in enumerate(lines[:100]):
        for delimiter in ",;\t|":
            header = next(_rows(line, delimiter), (0, []))[1]
            if {"t1", "t2"} <= (columns := _columns(header)).keys():
                _check_needed(columns)
                rows = _rows("\n".join(lines[first + 1 :]), delimiter)
                return columns, [
                    (first + 1 + at, _checked_width(cells, header, first + 1 + at))
                    for at, cells in rows
                    if cells != header and _has_values(cells)
                ]
    raise InputError(
        "it is neither our JSON nor IBM's calibration CSV, whose header has Qubit, T1 (us) and "
        "T2 (us). docs/devices.md describes both."
    )


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"it is not valid CSV: {error}.") from None


def _has_values(cells: list[str]) -> bool:
    """Not so of an empty row, a rule, a comment or a note below the table."""
    filled = [cell for cell in cells if cell.strip("-: ")]
    is_note = len(filled) == 1 and not re.fullmatch(r"[Qq]?\d+", filled[0])
    return bool(filled) and not is_note and not cells[0].startswith("#")


def _checked_width(cells: list[str], header: list[str], line: int) -> list[str]:
    """A stray or a lost delimiter would put values under other columns."""
    named = max(place for place, title in enumerate(header) if title) + 1
    if len(cells) < named or any(cells[len(header) :]):
        raise InputError(f"line {line} has {len(cells)} cells, and the header has {len(header)}.")
    return cells


def _columns(header: list[str]) -> dict[str, _Column]:
    by_letters = {}
    for place, title in enumerate(header):
        unit = _UNIT.search(title.lower())
        stem = title.lower()[: unit.start()] if unit else title.lower()
        exponent = _EXPONENTS.get(unit[1], -6) if unit else 0
        by_letters[re.sub(r"[^a-z0-9]", "", stem)] = _Column(place, title, exponent)
    found = {key: [name for name in names if name in by_letters] for key, names in _COLUMNS.items()}
    return {key: by_letters[names[0]] for key, names in found.items() if names}


def _check_needed(columns: dict[str, _Column]) -> None:
    titles = {
        "one": "\N{SQUARE ROOT}x (sx) error",
        "measure": "Readout assignment error",
        "measure duration": "Readout length (ns)",
        "two": "CZ error, ECR error or CNOT error",
        "two duration": "Gate length (ns) or Gate time (ns)",
    }
    if lacking := [titles[key] for key in _NEEDED if key not in columns]:
        raise InputError(f"it has no column for {lacking[0]}. Download the whole calibration.")
    for key, column in columns.items():
        if (key in ("t1", "t2") or "duration" in key) and not _UNIT.search(column.title.lower()):
            raise InputError(f"the column {column.title!r} has no unit. Add one, such as (us).")


class _Row:
    def __init__(self, columns: dict[str, _Column], cells: list[str], place: int) -> None:
        self._columns, self._cells = columns, cells
        label = self._cell("qubit") or str(place)  # some files leave out the 0
        found = re.fullmatch(r"[Qq]?(\d{1,9})(?:[.,]0*)?", label)
        if not found or int(found[1]) > MAX_QUBITS:
            raise InputError(f"{label[:20]!r} is not the number of a qubit.")
        if (working := self._cell("operational").lower()) not in _YES + _NO:
            raise InputError(f"Operational is {working[:20]!r}, and must be Yes or No.")
        self.number, self.is_working = int(found[1]), working in _YES

    def qubit(self) -> Qubit:
        """IBM's reset is a measurement and then perhaps an X."""
        gate = self._value("one duration", "duration", _USUAL_GATE)
        readout = self._value("measure duration", "duration")
        both = None if gate is None or readout is None else float(f"{gate + readout:.12g}")
        seconds = gate, self._value("reset duration", "duration", both), readout
        chances = (
            pauli_chance(self._value("one", "probability"), 1),
            self._value("reset", "probability", 0.0),
            self._value("measure", "probability"),
        )
        one, reset, measure = map(Calibrated, chances if self.is_working else [_DEAD] * 3, seconds)
        t1, t2 = (self._value(key, "lifetime") for key in ("t1", "t2"))
        return Qubit(t1, t2, one, reset, measure)

    def pairs(self) -> dict[tuple[int, int], Calibrated]:
        errors = self._by_pair("two", "probability")
        if ":" in self._cell("two duration"):
            seconds = self._by_pair("two duration", "duration")
        else:
            seconds = dict.fromkeys(errors, self._value("two duration", "duration"))
        return {
            pair: Calibrated(pauli_chance(error, 2), seconds.get(pair))
            for pair, error in errors.items()
        }

    def _cell(self, key: str) -> str:
        return self._cells[self._columns[key].place] if key in self._columns else ""

    def _value(self, key: str, kind: str, without_column: float | None = None) -> float | None:
        return self._number(self._cell(key), key, kind) if key in self._columns else without_column

    def _by_pair(self, key: str, kind: str) -> dict[tuple[int, int], float | None]:
        values, cell = {}, self._cell(key)
        for item in filter(str.strip, [] if cell.lower() in _MISSING else cell.split(";")):
            found = re.fullmatch(r"\s*(?:[a-z]*(\d{1,6})_)?(\d{1,6})\s*:(.*)", item)
            if not found:
                title = self._columns[key].title
                raise InputError(f"{title} has {item[:30]!r}, and should be like 0_1:0.004.")
            pair = int(found[1] or self.number), int(found[2])
            values[pair] = self._number(found[3].strip(), key, kind)
        return values

    def _number(self, text: str, key: str, kind: str) -> float | None:
        _, title, exponent = self._columns[key]
        if text.lower() in _MISSING:
            return None
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise InputError(f"{title} is {text}, whose comma may mean two things. Use a point.")
        if "." in text and any(re.search(r"\d,\d", cell) for cell in self._cells):
            raise InputError(
                f"{title} is {text}, and other cells have decimal commas. Use one kind."
            )
        try:
            number = Decimal(text.replace(",", ".").rstrip("% "))
            value = float(number.scaleb(exponent - 2 * text.endswith("%")))
        except (InvalidOperation, ArithmeticError, ValueError):
            raise InputError(f"{title} is {text[:20]!r}, which is not a number.") from None
        is_unmeasured = kind == "lifetime" and value == 0
        return None if is_unmeasured else checked_number(value, title, kind)
