"""The limits that keep the source readable."""

import graphlib
import re
from collections import Counter
from pathlib import Path

import grimp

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


def test_no_two_classes_share_a_name():
    texts = (path.read_text() for path in SOURCE)
    names = Counter(name for text in texts for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("codes", "decoders", "qcircuits", exclude_type_checking_imports=True)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) >= len(SOURCE)
