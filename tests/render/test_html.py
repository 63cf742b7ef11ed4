import datetime
import pickle
import re
from typing import get_args

import lxml.html
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import Lab
from labqa.documents import (
    Bars,
    Block,
    Column,
    Drawing,
    Equations,
    Fields,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Table,
    Tree,
    VerdictBanner,
)
from labqa.documents.drawings import Callout, Contour
from labqa.lab.audit.views import trace_view
from labqa.lab.calibrations.views import calibration_view
from labqa.render.html import HtmlWriter, certificate_html
from labqa.render.style import load_style
from labqa.text import Command, Reference
from labqa.text.wording import printable


def links(source):
    return f"/{source.kind}/{source.id}" if isinstance(source, Reference) else None


def page(*blocks, language="en"):
    return lxml.html.fromstring(HtmlWriter(load_style(language=language), links).blocks(blocks))


def linked(tree):
    return {link.text_content(): link.get("href") for link in tree.iter("a")}


def every_block(text):
    return [
        Heading(text),
        Paragraph(text, "warning"),
        VerdictBanner(text, "bad", text),
        Fields([(text, Reference("item", text))]),
        Table([Column(text, text)], [[(Number("1"), text[:3])], [Number("2.5", text)], [text]], text),
        Tree(text, [Tree(text)]),
        Equations([Phrase("*x* = {value}", value=text)]),
        Plot(text, text, [Points([1], [1], text, names=[text])], text),
        Bars([text], [(text, [1.0])], text, text),
        Drawing([Contour([(0, 0), (1, 1)], label=text), Callout((0, 0), text)], text),
    ]


def shape(tree):
    return {(each.tag, name) for each in tree.iter() for name in ("", *each.attrib)}


def test_the_sample_has_every_kind_of_block():
    assert {type(block) for block in every_block("x")} == set(get_args(Block))


@settings(max_examples=25)
@given(st.lists(st.sampled_from(['"', "'", "<b>", "</svg>", "<script>", "&amp;", "*a*", "{x}", " onload=", "中", "ع"])))
def test_record_text_is_never_markup(parts):
    text = "x" + "".join(parts)
    tree = page(*every_block(text))
    assert shape(tree) <= shape(page(*every_block("x")))
    assert [tree.findtext(path) for path in (".//h2", ".//dt", ".//caption", ".//a")] == [printable(text)] * 4


def test_phrases_numbers_and_dates_are_in_the_language():
    fields = Fields([(Phrase("Customer"), Number("-0.25", "mm")), (Phrase("*D*_[2]"), datetime.date(2026, 3, 2))])
    assert [each.text_content() for each in page(fields, language="de").iter("dt", "dd")] == [
        "Auftraggeber",
        "−0,25\xa0mm",
        "D2",
        "02.03.2026",
    ]
    assert "<i>D</i><sub>2</sub>" in HtmlWriter(load_style()).blocks([fields])


def test_figures_are_split_so_that_their_decimal_signs_line_up():
    table = Table([Column("Error", "um")], [[Number("10")], [Number("1.5")], [Number("0.125")], [None]], emphasised=[1])
    tree = page(table)
    assert [(cell.text, cell.findtext("span")) for cell in tree.iter("td")][:3] == [
        ("10", ""),
        ("1", ".5"),
        ("0", ".125"),
    ]
    assert tree.find(".//td/span").get("data-as-wide-as").endswith(".000")
    assert tree.findtext(".//th/span") == "µm"
    assert tree.find(".//tr[@class='emphasised']").text_content() == "1.5"


def test_a_command_loses_its_backticks():
    html = HtmlWriter(load_style()).text(("See `", Command("audit log"), "` or `", Command("item list"), "`."))
    assert html == "See <code>labqa audit log</code> or <code>labqa item list</code>."


def test_a_line_runs_where_its_axes_say():
    plot = Plot("x", "y", [Line([0, 5, 10], [0, 30, 40])], x_range=(0, 10), y_range=(0, 40))
    frame = page(plot).find(".//svg/svg")
    left, top, width, height = (float(frame.get(name)) for name in ("x", "y", "width", "height"))
    drawn = [float(each) for each in re.findall(r"-?[\d.]+", frame.find("path").get("d"))]
    assert drawn == pytest.approx([left, top + height, left + width / 2, top + height / 4, left + width, top], abs=0.02)


def test_a_reference_is_plain_text_elsewhere_and_survives_a_copy():
    reference = pickle.loads(pickle.dumps(Reference("calibration", "CAL-000001", "K-1")))
    assert (reference, reference.kind, reference.id) == ("K-1", "calibration", "CAL-000001")
    assert load_style().wording.plain(("(", reference, ")")) == "(K-1)"


def test_a_certificate_has_the_words_of_its_pdf_and_links_to_its_records(samples):
    tree = lxml.html.fromstring(certificate_html(samples.content(), HtmlWriter(load_style(), links)))
    running_heads = {"Page", "of", "1", "2"}
    assert set(re.findall(r"\w+", samples.certificate().text)) - running_heads <= set(
        re.findall(r"\w+", " ".join(tree.itertext()))
    )
    assert linked(tree) == {"TR-24": "/item/TR-24", "7": "/calibration/7", "RING-25": "/item/RING-25"}


def test_a_calibration_and_its_trace_lead_to_the_certificates_of_its_standards(demo_folder):
    with Lab(demo_folder / "labqa.db") as lab:
        calibration = lab.calibrations.get("CAL-000002")
        views = calibration_view(calibration), trace_view(lab.audit.trace(calibration.id))
    standard = calibration.standards[0]
    for view in views:
        found = linked(page(*view.blocks))
        assert found[standard.item] == f"/item/{standard.item}"
        assert found[standard.certificate] == f"/calibration/{standard.calibration}"


@pytest.mark.parametrize("language", ["en", "de"])
def test_every_document_of_the_demo(demo_documents, language):
    writer = HtmlWriter(load_style(language=language), links)
    assert len(demo_documents.reports) >= 20
    assert len(demo_documents.certificates) >= 9
    for document in demo_documents.reports:
        tree = lxml.html.fromstring(writer.blocks(document.blocks))
        kinds = [type(block) for block in document.blocks]
        assert len(tree.findall("figure/svg")) == sum(map(kinds.count, (Plot, Bars, Drawing)))
        cells = [len(each.rows) * len(each.columns) for each in document.blocks if isinstance(each, Table)]
        assert [len(table.findall(".//td")) for table in tree.iter("table")] == cells
        assert tree.xpath("//script | //style | //@style | //path[contains(@d, 'n')]") == []
    for content in demo_documents.certificates:
        tree = lxml.html.fromstring(certificate_html(content, writer))
        assert tree.findtext("h2") == {"en": "Calibration certificate", "de": "Kalibrierschein"}[language]
        assert {each.id for each in content.calibrations} <= set(linked(tree))
        assert tree.xpath("//script | //style | //@style | //path[contains(@d, 'n')]") == []
