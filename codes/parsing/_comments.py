"""Comments that head a section, and so decide which lines are checks."""

import re

from codes.parsing._content import COMMENT, is_other_section, role_of

_CHECKS = re.compile(r"(?<!de)stab|generator|check|^\W*H_?[xz]?\b", re.IGNORECASE)
# A remark on the code as a whole: "1 logical qubit", "logical qubits: 2", "no logicals".
_REMARK = re.compile(
    r"\b(\d+|one|two|three|four|k|a|single|no|without|number of)\s+(logical|gauge)\w*(\s+qubits?)?"
    r"(?!\s*[XYZ]\b|\s*op)|logical\s+(qubits?\s*[:=]\s*\d+|errors?)",
    re.IGNORECASE,
)


def _kind(comment: str) -> str | None:
    """Whether a comment introduces "checks", "others" such as logical operators, or neither."""
    text = _REMARK.sub("", comment)
    if is_other_section(re.sub(r"\([^)]*\)?", "", text)) and not re.search("check", text, re.I):
        return "others"
    return "checks" if _CHECKS.search(text) or role_of(text) else None


def _is_data(body: str) -> bool:
    return bool(re.search(r"[01]\W*[01]|[IXYZ_]\W*[IXYZ_]", body, re.IGNORECASE))


def apply_comments(text: str) -> tuple[str, list[str]]:
    """The text without the lines that comments mark as not checks, and a note on each such part.

    Lines keep their numbers. Comments that name X checks and Z checks become headings.
    """
    if not COMMENT.search(text):
        return text, []
    lines = text.split("\n")
    parts = [(*COMMENT.split(line, maxsplit=1), "")[:2] for line in lines]
    kinds = [_kind(comment) if comment else None for _, comment in parts]
    heads_checks = [
        kind == "checks" or bool(_CHECKS.search(body) and not is_other_section(body))
        for (body, _), kind in zip(parts, kinds)
    ]
    last_heading = max((index for index, heads in enumerate(heads_checks) if heads), default=-1)
    roles = {i: role for i, (b, c) in enumerate(parts) if not b.strip() and (role := role_of(c))}
    skipped: dict[int, int] = {}
    heading, seen_data = None, False
    for index, ((body, _), kind) in enumerate(zip(parts, kinds)):
        if heads_checks[index]:
            heading = None
        elif kind == "others" and not body.strip() and (seen_data or index < last_heading):
            heading = index  # above all the data, with no heading of checks to come, it is a title
        if _is_data(body) and not heads_checks[index]:
            if (reason := index if kind == "others" else heading) is not None:
                # Brackets may close a matrix that began above.
                lines[index] = "".join(re.findall(r"[\[\]]", body)) + "#"
                skipped[reason] = skipped.get(reason, 0) + 1
            else:
                seen_data = True
    if sorted(roles.values()) == ["x", "z"]:
        for index, role in roles.items():
            bare = len(re.sub(r"\W", "", parts[index][1])) == 1
            lines[index] = f"{role.upper()} =" if bare else f"H{role} ="
    notes = [
        f"left out {count} line{'s' * (count > 1)} marked {parts[index][1].strip()[:40]!r} "
        f"(line {index + 1})"
        for index, count in skipped.items()
    ]
    return "\n".join(lines), notes
