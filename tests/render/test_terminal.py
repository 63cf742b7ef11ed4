import io
import re
import subprocess
import sys

from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.documents import Bars, Column, Document, Fields, Heading, Number, Paragraph, Phrase, Plot, Table, Tree
from labqa.render.terminal import as_text, show


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_table_aligns_decimal_signs_under_heads_with_units():
    rows = [["a", Number("-12.5")], ["long name", Number("0.0042")], ["c", Number("7")], ["d", None]]
    assert as_text([Table([Column("Name"), Column("Value", "mm")], rows)]).splitlines() == [
        "Name          Value",
        "                 mm",
        "─────────  ────────",
        "a          -12.5",
        "long name    0.0042",
        "c            7",
        "d",
    ]


@settings(max_examples=40)
@given(st.lists(st.decimals(-(10**9), 10**9, places=5), min_size=1, max_size=12), st.integers(5, 100))
def test_no_figure_is_cut_at_any_width(values, width):
    figures = [Number(f"{value:f}", "mm") for value in values]
    table = Table([Column("A head of several words")] * (len(figures) + 1), [["some name", *figures]])
    sentence = [part for figure in figures for part in (figure, " and ")]
    for block in (table, Paragraph(tuple(sentence)), Fields([("A label", tuple(sentence))])):
        text = as_text([block], width)
        assert re.findall(r"\S+ mm", text) == [f"{figure.digits} mm" for figure in figures]
        assert width < 40 or max(map(len, text.splitlines())) <= width


def test_record_text_is_neither_markup_nor_a_control_sequence(monkeypatch):
    monkeypatch.setattr(sys, "stdout", terminal := Terminal())
    show([Paragraph("[bold]R&D[/] :smile: *x* \x1b[2J\x07")])
    assert terminal.getvalue() == "[bold]R&D[/] :smile: *x* \ufffd[2J\ufffd\n"


def test_a_pipe_gets_whole_lines_in_its_own_encoding(monkeypatch):
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    show([Paragraph("word " * 100 + "Ł")])
    pipe.seek(0)
    assert pipe.read() == "word " * 100 + "\\u0141\n"


def test_plots_go_with_their_headings_and_bars_become_text():
    blocks = [Heading("Plot"), Plot("x", "y", []), Heading("Shares"), Bars(["a", "b"], [(None, [80, 20])], "Index")]
    text = as_text(Document(Phrase("Title"), blocks))
    assert text.startswith("Title\n\nShares\n")
    assert [line.count("█") for line in text.splitlines()[-2:]] == [24, 6]


def test_it_loads_no_pdf_library():
    code = "import sys, labqa.render.terminal; print({'reportlab', 'pikepdf', 'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_a_tree_shows_which_branch_belongs_where():
    tree = Tree("root", [Tree("a", [Tree("a1")]), Tree("b", [Tree("b1")])])
    assert as_text([tree]).splitlines() == ["root", "├─ a", "│  └─ a1", "└─ b", "   └─ b1"]
