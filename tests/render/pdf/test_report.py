import math

import pytest
from fontTools.ttLib import TTFont
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.documents import (
    Band,
    Bars,
    Column,
    Equations,
    Fields,
    Heading,
    Histogram,
    Line,
    Number,
    Paragraph,
    Plot,
    Points,
    Region,
    Rule,
    Table,
    VerdictBanner,
)
from labqa.errors import InputError
from labqa.resources import bundled

RIGHT_MARGIN = (210 - 18) * 72 / 25.4
ROBOTO = TTFont(bundled("templates") / "fonts" / "Roboto-Regular.ttf")


def width_of(text, size):
    return size * sum(ROBOTO["hmtx"][ROBOTO.getBestCmap()[ord(letter)]][0] for letter in text) / 2048


def assert_within_the_margins(report):
    for page in range(len(report.pages)):
        for line in report.placed(page):
            assert 68 <= line.x <= RIGHT_MARGIN - width_of(line.text, line.size) + 0.1, line
            assert 36 <= line.y <= 803, line


def test_symbols_print_in_embedded_fonts(samples):
    text = "R&D <ref> Łódź 10⁻⁶ ∞ ≤ √ ν Δ ⌀ → ✓ Ω µ Жук &amp; (\\)"
    report = samples.report(Heading(text), Paragraph(text), Equations([text]), VerdictBanner(text, "good", text))
    assert report.text.count(text) == 5
    fonts = report.reader.pages[0]["/Resources"]["/Font"]
    assert all("/FontFile2" in fonts[name]["/FontDescriptor"] for name in fonts)


def test_pasted_forms_of_letters_are_printed_plainly(samples):
    assert "U Köln" in samples.report(Paragraph("𝑈 Ko\u0308\u00adln")).text


@pytest.mark.parametrize(("text", "message"), [("Gauge 計", r"'計' \(U\+8A08.*fallbacks"), ("מד", "right to left")])
def test_what_cannot_be_printed_is_refused(samples, text, message):
    with pytest.raises(InputError, match=message):
        samples.report(Paragraph(text))


def test_decimal_signs_stand_in_one_line(samples):
    digits = ["1.5", "-1234.5678", "0.00001", "42"]
    report = samples.report(Table([Column("Value", "mm")], [[Number(each)] for each in digits]))
    figures = [line for line in report.placed() if line.text.replace("−", "-") in digits]
    signs = [line.x + width_of(line.text.partition(".")[0], line.size) for line in figures]
    assert signs == pytest.approx([signs[0]] * 4, abs=0.02)


def test_a_wide_table_keeps_every_figure_whole_and_on_the_page(samples):
    rows = [[f"row{row}", *(Number(f"{row}{column:02}.123456") for column in range(30))] for row in (1, 2)]
    report = samples.report(Table([Column("Name"), *[Column("A long column head", "mm")] * 30], rows))
    assert all(report.text.count(cell.digits) == 1 for row in rows for cell in row[1:])
    assert report.text.count("row1") == report.text.count("Name") > 1
    assert_within_the_margins(report)


def test_a_cell_longer_than_a_page_runs_on_under_its_head(samples):
    words = [f"w{number}" for number in range(2500)]
    report = samples.report(Table([Column("Key"), Column("Essay")], [["k", " ".join(words)]]))
    assert [word for word in report.text.split() if word[0] == "w" and word[1].isdigit()] == words
    assert len(report.pages) > 1
    assert all("Key Essay" in page for page in report.pages)


@pytest.mark.parametrize("lines", range(26, 38, 2))
def test_a_short_table_stays_with_its_heading_and_the_lines_between(samples, lines):
    table = Table([Column("x")], [[Number(f"{row}.5")] for row in range(12)])
    pages = samples.report(*[Paragraph("Line")] * lines, Heading("As found"), Paragraph("Sequence C"), table).pages
    [page] = [page for page in pages if "As found" in page]
    assert "Sequence C x 0.5" in page
    assert "11.5" in page


@settings(max_examples=25)
@given(st.lists(st.text("abW-/ \n", min_size=1, max_size=20).map(lambda text: text * 15), min_size=2, max_size=5))
def test_any_text_stays_within_the_margins_and_loses_no_letter(samples, texts):
    table = Table([Column(text) for text in texts], [texts])
    report = samples.report(Paragraph(texts[0]), Fields([(texts[0], texts[1])]))
    assert report.text.count("W") == 2 * texts[0].count("W") + texts[1].count("W")
    assert_within_the_margins(report)
    assert_within_the_margins(samples.report(table))


def test_a_point_is_drawn_where_its_ticks_say(samples):
    plot = Plot("x", "y", [Line([2, 8], [21.9986, 21.9992])], x_range=(0, 10), y_range=(21.9985, 21.9993))
    report = samples.report(plot)
    operations = report.reader.pages[0].get_contents().operations
    [start], [end] = ([operands for operands, operator in operations if operator == name] for name in (b"m", b"l"))
    ticks = {
        line.text: (line.x + width_of(line.text, line.size) / 2, line.y + 0.35 * line.size) for line in report.placed()
    }
    assert list(map(float, start)) == pytest.approx([ticks["2"][0], ticks["21.9986"][1]], abs=0.05)
    assert list(map(float, end)) == pytest.approx([ticks["8"][0], ticks["21.9992"][1]], abs=0.05)


def test_lines_differ_without_their_colour(samples):
    roles = ["main", "second", "third", "limit", "main"]
    report = samples.report(Plot("x", "y", [Line([0, 1], [0, n], f"line{n}", role) for n, role in enumerate(roles)]))
    operations = report.reader.pages[0].get_contents().operations
    assert len({str(operands) for operands, operator in operations if operator == b"d"}) == 5


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("values", [[], [0.0], [5.0, 5.0], [1.0, math.nan, 3.0], [-1e308, math.inf, 1e308], [1, 2, 9]])
def test_every_layer_survives_any_values(samples, values, scale):
    layers = [
        Line(values, values, "line"),
        Points(values, values, "points", spread=values, names=["name"] * len(values)),
        Band(values, values, values, "band"),
        Region(values, values, "region"),
        Histogram([0, *values], values, "histogram"),
        *(Rule(axis, value) for value in values for axis in "xy"),
    ]
    bars = Bars(["bar"] * len(values), [("one", values), ("two", values)], "share")
    report = samples.report(Plot("across", "up", layers, "Caption", x_scale=scale, y_scale=scale), bars)
    assert "across line points band region histogram" in report.text
    assert report.text.count("bar") == len(values)
    drawing = report.reader.pages[0].get_contents().get_data()
    assert b"nan" not in drawing
    assert b"inf" not in drawing


def test_a_last_page_is_not_opened_for_one_line(samples):
    lengths = {count: samples.report(*[Paragraph("filler")] * count).pages for count in range(30, 48)}
    last_pages = [pages[-1].count("filler") for pages in lengths.values() if len(pages) == 2]
    assert min(last_pages) > 3
