"""Figures as they go into a paper: their labels, axes, size and tables."""

import csv
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread
from samples import drawn_point

import qcircuits
from codes import InputError

AWKWARD = r"=50% & $x_1$ \input{secret} [a] #~^"


def curve(code="steane", levels=(0.02, 0.04, 0.08), **fields):
    random = np.random.default_rng(0)
    return [drawn_point(16 * p * p, 10**5, random, code, p=p, **fields) for p in levels]


def legend_of(figure):
    legend = figure.axes[0].get_legend() or figure.legends[0]
    return [text.get_text() for text in legend.get_texts()]


def test_a_legend_has_only_what_differs():
    figure = qcircuits.plot_curves(curve() + curve("golay"), split=False)
    assert legend_of(figure) == ["steane [[7,1,3]]", "golay [[23,1,7]]"]
    assert "depolarizing" in figure.axes[0].get_title()


def test_curves_that_differ_only_in_a_hash_are_numbered():
    memory = curve(noise="circuit")
    hashes = "stacked 0123456789abcdef", "stacked fedcba9876543210"
    points = [replace(point, schedule=own) for own in hashes for point in memory]
    labels = legend_of(qcircuits.plot_curves(points, split=False))
    assert labels == ["stacked schedule 1", "stacked schedule 2"]


@pytest.mark.parametrize(("highest", "scale"), [(0.05, "linear"), (0.06, "log")])
def test_the_axis_is_logarithmic_from_a_factor_of_three(highest, scale):
    assert qcircuits.plot_curves(curve(levels=(0.02, highest))).axes[0].get_xscale() == scale


def test_what_is_extrapolated_is_drawn_and_listed_apart(tmp_path):
    points, table = curve(), tmp_path / "rates.csv"
    axes = qcircuits.plot_curves(points, extrapolate=0.005, table=table).axes[0]
    spans = {
        line.get_linestyle(): (min(x), max(x))
        for line in axes.get_lines()
        if len(x := line.get_xdata()) > 1
    }
    assert (spans["-"], spans["--"]) == ((0.02, 0.08), (0.005, 0.02))
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert all((row["source"] == "extrapolated") == (float(row["p"]) < 0.02) for row in rows)
    rates = [float(row["rate per shot"]) for row in rows]
    expected = [qcircuits.fit(points, 0.005)[0].rate, *(point.rate for point in points)]
    assert [rates[0], *rates[-3:]] == pytest.approx(expected, rel=1e-5)


def test_a_users_label_stays_text(tmp_path):
    for name in ("rates.csv", "rates.tex"):
        qcircuits.plot_curves(curve(), tmp_path / "a.svg", labels=[AWKWARD], table=tmp_path / name)
    rows = list(csv.reader((tmp_path / "rates.csv").read_text().splitlines()))
    assert rows[1][0] == "'" + AWKWARD
    escaped = r"=50\% \& \$x\_1\$ \textbackslash{}input\{secret\} {[}a{]} \#\textasciitilde{}"
    assert (tmp_path / "rates.tex").read_text().count(escaped) == 3


def test_size_and_style_are_the_users_and_do_not_last(cli):
    cli("simulate steane --p 0.04,0.08 --shots 2000 --seed 1 --out a.csv")
    Path("mine.mplstyle").write_text("axes.facecolor: black\n")
    before = dict(matplotlib.rcParams)
    assert cli("plot a.csv --size 3x4 --style mine.mplstyle --label Mine --out a.png")[0] == 0
    picture = imread("a.png")
    assert picture.shape[0] / picture.shape[1] == pytest.approx(4 / 3)
    assert (picture[..., :3].max(axis=2) == 0).mean() > 0.3
    assert matplotlib.rcParams["axes.facecolor"] == before["axes.facecolor"]
    stored = Path("a.csv").read_bytes()
    Path("b.csv").write_bytes(stored)
    assert "would replace your results" in cli("plot a.csv --table b.csv")[2]
    assert Path("b.csv").read_bytes() == stored
    assert legend_of(qcircuits.plot_curves("a.csv", labels=["Mine"])) == ["Mine"]


def test_a_long_legend_is_given_room():
    points = [point for code in ("steane", "golay", "shor", "five-qubit") for point in curve(code)]
    labels = [f"{number} {'a very long label ' * 5}" for number in range(4)]
    with pytest.warns(UserWarning, match="left no room"):
        figure = qcircuits.plot_curves(points, size=(3.4, 2), labels=labels)
    legend = figure.axes[0].get_legend().get_window_extent()
    assert figure.get_figwidth() == 3.4
    assert figure.axes[0].get_position().height >= 0.3
    assert all(figure.bbox.contains(*corner) for corner in legend.corners())


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"labels": ["a", "b"]}, "each of the 1 curves"),
        ({"labels": {"other": "b"}}, "other"),
        ({"size": (1, 3)}, "inches"),
        ({"style": "absent"}, "style"),
        ({"table": "rates.txt"}, "suffix"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, monkeypatch, given, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        qcircuits.plot_curves(curve(), "a.png", **given)
    assert not list(tmp_path.iterdir())
