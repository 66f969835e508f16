"""Refusing subsystem codes, which would pass for larger codes without their gauge operators."""

import re
from collections.abc import Iterator
from contextlib import suppress

from scipy import sparse

from codes import gf2
from codes.formats._sparse_paulis import pauli_rows
from codes.parsing import is_json, is_yaml, parse_tree
from codes.stabilizer import swap_halves
from codes.support import InputError, Json

_GAUGE = re.compile(r"(?<!no )(?<!without )gauge(?!\W*(qubit|fix|colou?r|theor|field))", re.I)
_STABILIZERS = re.compile(r"(?<!de)stab|check|^\W*H_?[xz]?\b", re.IGNORECASE)
_PAULI = re.compile(r"(?<![\w])[+-]?(?:[IXYZ_.]{2,}|(?:[XYZ]_?\d+[* ]*)+)(?![\w])")
_BITS = re.compile(r"^[^A-Za-z]*[01]\W*[01][^A-Za-z]*$")

Sections = dict[str, list[Json]]  # what stands under headings of "gauge" and of "stabilizers"


def is_gauge(label: str) -> bool:
    return bool(_GAUGE.search(label))


def refusal(counts: str = ", with gauge operators") -> InputError:
    return InputError(
        f"it holds a subsystem code{counts}, and only stabilizer codes are supported. To fix a "
        "gauge, move commuting gauge operators to the stabilizers, and delete the rest."
    )


def refuse_subsystem_code(text: str) -> None:
    """Raise if the text lists gauge operators, unless they are seen to commute."""
    if not is_gauge(text):
        return
    sections: Sections = {"gauge": [], "stabilizers": []}
    keyed = False
    if is_json(text) or is_yaml(text):
        with suppress(InputError):
            _gather_keyed(parse_tree(text), "", sections)
            keyed = True
    if not keyed:
        for kind, operator in _headed_lines(text):
            sections[kind].append(operator)
    if not sections["gauge"]:
        return
    if (counts := _qubits([*sections["stabilizers"], *sections["gauge"]])) is None:
        if sections["stabilizers"] or keyed:  # otherwise the word was in a title
            raise refusal()
    elif counts[1]:
        raise refusal(" of {} logical and {} gauge qubits".format(*counts))


def _gather_keyed(node: Json, kind: str, sections: Sections) -> None:
    if isinstance(node, dict):
        for key, value in node.items():
            _gather_keyed(value, kind if kind == "gauge" else _kind(str(key)) or kind, sections)
    elif isinstance(node, list) and kind:
        sections[kind] += [row for row in node if isinstance(row, str | list | dict)]


def _kind(heading: str) -> str:
    return "gauge" if is_gauge(heading) else "stabilizers" if _STABILIZERS.search(heading) else ""


def _headed_lines(text: str) -> Iterator[tuple[str, str]]:
    """Each operator, with the kind of its label, its comment, or the heading above it."""
    heading = "stabilizers"
    for line in text.split("\n"):
        body = re.split("#|%|//", line)[0]
        data = re.sub(r"^[^=:]*[=:]", "", body)
        operators = _PAULI.findall(data) or _BITS.findall(data)
        if operators:
            if kind := _kind(line) or heading:
                yield from ((kind, operator) for operator in operators)
        elif _kind(line) or re.search("logical|destab", line, re.IGNORECASE):
            heading = _kind(line)


def _qubits(operators: list[Json]) -> tuple[int, int] | None:
    """The logical and gauge qubits of the group that these generate; None unless Pauli strings."""
    if not all(isinstance(text, str) and re.search("[IXYZ]", text) for text in operators):
        return None
    try:
        group: sparse.csr_matrix = pauli_rows(operators, operators, None)[0]
    except InputError:
        return None
    gauge = gf2.rank(gf2.mod2(group @ swap_halves(group).T)) // 2
    return group.shape[1] // 2 - gf2.rank(group) + gauge, gauge
