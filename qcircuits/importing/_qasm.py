"""Loading QASM. Qiskit's own loaders read the text, once it is known to be of a size for them."""

import io
import re
from contextlib import redirect_stderr
from typing import TYPE_CHECKING

from codes.support import MAX_QUBITS, InputError, announced, printable
from qcircuits.importing._qiskit_reader import MAX_OPERATIONS

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MAX_QASM3_STATEMENTS = 50_000  # Qiskit's loader takes a few milliseconds for each
_MOST_BITS = 10 * MAX_QUBITS  # Qiskit makes an object for each, before any is used
_STANDARD_INCLUDES = {2: "qelib1.inc", 3: "stdgates.inc"}

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_OPENING = re.compile(r"\s*(?:OPENQASM\s+(\d)|include\s*\"|qreg\s|qubit[\s\[])")
# These begin with a literal or a set, as a pattern that begins with \b is ten times slower to seek.
_INCLUDE = re.compile(r"include\s*([\"'])([^\n]*?)\1")
_LOOP = re.compile(r"for(?<!\wfor)\b")
_OLD_REGISTER = re.compile(r"reg(?<=[qc]reg)\s+(\w+)\s*\[\s*(\d+)")
_NEW_REGISTER = re.compile(r"bit\s*\[\s*(\d+)\s*\]\s*(\w+)")
_INDEX_PAST_ANY_LIMIT = re.compile(r"[\[$=]\s*(\d{9,})(?![\d.]|\s*[a-zµ])")
_PHYSICAL_QUBIT = re.compile(r"\$(\d{1,9})")
_DEFINITION = re.compile(r"gate\s[^{};]*\{[^{}]*\}")
_DEFINED = re.compile(r"(?:gate|opaque)\s+(\w+)")
_END_WITHOUT_INDEX = re.compile(r"[,;](?<![\])].)")  # of an operand or an angle
_LONGEST_NAME = 200


def is_qasm(text: str) -> bool:
    return bool(_OPENING.match(_without_comments(text)))


def load_qasm(text: str, name: str) -> "QuantumCircuit":
    """OpenQASM 2 or 3. No file is opened: only the standard library of gates can be included."""
    plain = _without_comments(text)
    if not plain.strip():
        raise InputError(f"{name} is empty.")
    opening = _OPENING.match(plain)
    is_old = opening[1] == "2" if opening and opening[1] else "qelib1.inc" in plain
    version = 2 if is_old else 3
    _check_size(plain, version, name)
    _check_includes(plain, version, name)
    try:
        with announced("reading QASM"):
            return _load_qasm2(plain) if is_old else _load_qasm3(plain)
    except Exception as error:  # the loaders raise many kinds, some with no text
        cause = " ".join(str(getattr(error, "message", error)).split()) or _syntax_error(error)
        cause = re.sub(r"^\W*(?:<input>:|L)?(\d+)[,:]C?\d+:", r"line \1:", cause)
        if _LOOP.search(plain):
            cause = f"{cause.rstrip('.')}. If a loop's variable picks qubits, write the loop out."
        raise InputError(
            f"{name}: Qiskit cannot read it as QASM {version}: {printable(cause[:300])}"
        ) from None


def _load_qasm2(text: str) -> "QuantumCircuit":
    """Qiskit writes gates such as swap and sx with no definition. Its own must not take the place
    of one that the file does define. With `delay`, it would also mistake every later gate."""
    from qiskit import qasm2

    defined = set(_DEFINED.findall(text)) | {"delay"}
    gates = [own for own in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if own.name not in defined]
    return qasm2.loads(text, include_path=(), custom_instructions=gates)


def _load_qasm3(text: str) -> "QuantumCircuit":
    from qiskit import qasm3

    with redirect_stderr(io.StringIO()):  # its parser prints each error, and then raises it
        return qasm3.loads(text)


def _without_comments(text: str) -> str:
    """Lines keep their numbers."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def _syntax_error(error: Exception) -> str:
    reason = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    token = getattr(reason, "offendingToken", None)
    return (
        f"line {token.line} has an unexpected {token.text!r}." if token else "its syntax is wrong."
    )


def _check_includes(text: str, version: int, name: str) -> None:
    for _, included in _INCLUDE.findall(text):
        if included != _STANDARD_INCLUDES[version]:
            raise InputError(
                f"{name} includes {included[:80]!r}, and in QASM {version} only "
                f"{_STANDARD_INCLUDES[version]} is read. Paste that file's gates in."
            )


def _check_size(text: str, version: int, name: str) -> None:
    statements = text.count(";")
    if version == 3 and statements > MAX_QASM3_STATEMENTS:
        raise InputError(
            f"{name} has {statements:,} statements, past the limit of {MAX_QASM3_STATEMENTS:,} for "
            "QASM 3, which Qiskit loads slowly. Use QASM 2, or give the Qiskit circuit in Python."
        )
    _check_operations(statements, name)
    sizes = {register: int(size[:12]) for register, size in _OLD_REGISTER.findall(text)}
    if version == 3:
        sizes |= {register: int(size[:12]) for size, register in _NEW_REGISTER.findall(text)}
    physical = max(map(int, _PHYSICAL_QUBIT.findall(text)), default=0)
    if sum(sizes.values()) + physical > _MOST_BITS:
        raise InputError(f"{name} declares over {_MOST_BITS:,} qubits and bits.")
    if found := _INDEX_PAST_ANY_LIMIT.search(text):
        raise InputError(f"{name} has the index {found[1][:20]}, which is past any limit.")
    # A gate on a whole register is one on each of its qubits.
    text, widths = _DEFINITION.sub("", text), dict[int, int]()
    for end in (found.start() for found in _END_WITHOUT_INDEX.finditer(text)):
        before = text[max(end - _LONGEST_NAME, 0) : end].replace(",", " ").replace(")", " ")
        if size := sizes.get("".join(before.rsplit(maxsplit=1)[-1:]).removeprefix("->")):
            widths[text.find(";", end)] = size
    _check_operations(statements + sum(widths.values()) - len(widths), name)


def _check_operations(count: int, name: str) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(
            f"{name} has {count:,} operations, past the limit of {MAX_OPERATIONS:,}. Use fewer "
            "rounds."
        )
