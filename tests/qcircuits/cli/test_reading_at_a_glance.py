"""What a person sees: on a terminal, in a notebook and in a plot."""

import re
import sys

import codes
import qcircuits


def cells(thing):
    return re.findall(r"<td>(.*?)</td>", thing._repr_html_())


def test_a_terminal_gets_short_corrections_and_a_pipe_whole_ones(cli, tmp_path, monkeypatch):
    (tmp_path / "s.01").write_text("000001\n" * 20 + "000000\n010001\n")
    line = "decode steane --syndromes s.01 --p 0.01"
    whole = cli(line)[1].split()
    assert len(whole) == 22 and {len(row) for row in whole} == {7}
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    rows = [row.split() for row in cli(line)[1].splitlines()]
    x, z = whole[-1].index("X"), whole[-1].index("Z")
    both = "*".join(f"{whole[-1][qubit]}{qubit}" for qubit in sorted((x, z)))
    assert rows[1:] == [["20", f"X{x}"], ["1", "none"], ["1", both]]
    assert cli(f"{line} --format pauli")[1].split() == whole


def test_too_fine_a_range_is_told_so(cli):
    code, _, remarks = cli("simulate steane --p 0:0.5:1e-12")
    assert code == 2 and "500,000,000,001 values" in remarks and "larger step" in remarks


def test_a_notebook_shows_tables_with_names_escaped():
    code = codes.CSSCode(codes.steane().hx, codes.steane().hz, name="<b>")
    assert cells(code) == ["&lt;b&gt;", "7", "1", "6", "4"]
    assert cells(qcircuits.schedule_for(code, "sequential"))[1] == "24"
    points = qcircuits.simulate(code, [0.0, 0.2], shots=100, seed=1, workers=1)
    assert isinstance(points, list) and "<b>" not in points._repr_html_()
    assert cells(points)[2:6] == ["100", "0", "0", "below 3.0e-02"]
    assert cells(points)[9] == str(points[1].errors)


def test_equal_bounds_stand_apart_and_are_explained():
    points = qcircuits.simulate(
        "steane", 1e-9, decoder=["cascade", "sum-product"], shots=100, seed=1, workers=1
    )
    [axes] = qcircuits.plot_curves(points).axes
    bars = [line for line in axes.lines if line.get_marker() == "_" and len(line.get_xdata())]
    places = {round(bar.get_transform().transform(bar.get_xydata())[0, 0]) for bar in bars}
    assert len(places) == 2
    assert axes.get_ylim()[0] < points[0].interval[1] < axes.get_ylim()[1]
    assert any("upper bound" in text.get_text() for text in axes.get_legend().get_texts())


def test_the_overview_lists_each_command_once_under_its_purpose(cli):
    text = cli("--help")[1]
    listed = re.findall(r"^  ([a-z]+)  ", text[text.index("Codes:") :], re.MULTILINE)
    assert len(listed) == len(set(listed)) == 17
    assert "budget" in text[text.index("Estimates:") : text.index("Figures:")]
