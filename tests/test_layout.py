"""The limits that keep the source readable."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCE = [path for top in ("codes", "decoders", "qcircuits") for path in (ROOT / top).rglob("*.py")]


def test_no_folder_but_the_families_has_over_14_files():
    sizes = Counter(path.parent for path in SOURCE)
    assert [folder.name for folder, size in sizes.items() if size > 14] == ["families"]


def test_few_lines_mention_any():
    lines = [line for path in SOURCE for line in path.read_text().splitlines()]
    assert sum(bool(re.search(r"\bAny\b", line)) for line in lines) <= 150


def test_the_architecture_page_names_every_folder():
    page = (ROOT / "docs/architecture.md").read_text()
    assert {path.parent.name for path in SOURCE} <= set(re.findall(r"`(\w+)`", page))
