"""The manual's examples run, and its names and links are real."""

import inspect
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from samples import CASES

import codes
import decoders
import qcircuits
from qcircuits.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def without_numbers(text):
    """Counts vary with Stim's version and the processor."""
    return re.sub(r"-?\d[\d.e+-]*", "#", text).split()


def run_commands(text):
    for line in text.splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["qcircuits"]:
            with pytest.raises(SystemExit) as stop:
                main(words[1:])
            assert stop.value.code == 0, line


def test_the_readme_takes_a_users_own_files(tmp_path, monkeypatch):
    (tmp_path / "clean.stim").write_text((CASES / "noiseless_repetition.stim").read_text())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    codes.save(codes.steane(), "mine.json")
    codes.save(codes.shor(), "hx_hz.npz")
    Path("mine.py").write_text(
        "import decoders\ndef table():\n    return {'mine': lambda h, p: decoders.SumProduct(h, p)}"
    )
    Path("counts.json").write_text('{"000001": 3}')
    memory = qcircuits.memory_circuit(codes.surface(3), p=0.003)
    memory.to_file("memory.stim")
    memory.compile_detector_sampler(seed=0).sample_write(
        100, filepath="shots.b8", format="b8", obs_out_filepath="truth.01"
    )
    [text] = [block for block in blocks(ROOT / "README.md", "console") if "mine.json" in block]
    run_commands(text)
    sys.modules.pop("mine")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """`sh` blocks are quick commands. Slow ones, and those for a cluster, are `console`. A `text`
    block that follows one is what it prints, or ends in "..." if it is only the start."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for text in blocks(page, "toml"):
        Path("sweep.toml").write_text(text)
    pattern = r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    for commands, shown in re.findall(pattern, page.read_text(), re.MULTILINE | re.DOTALL):
        run_commands(commands)
        printed, expected = map(without_numbers, (capsys.readouterr().out, shown))
        if expected[-1:] == ["..."]:
            assert printed[: len(expected) - 1] == expected[:-1]
        elif expected:
            assert printed == expected
    for text in blocks(page, "python"):
        exec(text, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_reach_their_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("surface9.txt", "docs/tutorial.md"),
        ("ghz.qasm", "README.md"),
        ("measure.stim", "docs/surgery.md"),
        ("bell_pairs.stim", "docs/programs.md"),
    ],
)
def test_a_page_shows_its_file(name, page):
    assert (ROOT / "examples" / name).read_text() in (ROOT / page).read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_test_names_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    tests = "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in tests


@pytest.mark.parametrize("module", [codes, codes.gf2, decoders, qcircuits, qcircuits.theory])
def test_every_public_name_is_in_the_reference(module):
    reference = (ROOT / "docs" / "api.md").read_text()
    for name in module.__all__:
        assert re.search(rf"[`.]{name}\b", reference), name
        assert not callable(getattr(module, name)) or inspect.getdoc(getattr(module, name))
