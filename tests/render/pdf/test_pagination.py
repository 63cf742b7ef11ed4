"""Page breaks, for documents of any shape."""

from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.documents import Column, Fields, Heading, Line, Paragraph, Phrase, Plot, Table
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.pdf.blocks import strips_of
from labqa.render.pdf.pagination import paginate
from labqa.render.style import load_style

ROOM = 700
SETTER = Typesetter(load_style())
PLOT = Plot("x", "y", [Line([0, 1], [0, 1])], "Sample plot")
LEGEND = Fields([(Phrase("*x*"), "a sample length")] * 6)


def table(rows):
    return Table([Column("Sample")], [["cell"]] * rows, "Sample table")


PARTS = st.one_of(
    st.integers(1, 12).map(lambda lines: [Paragraph("\n".join(["Sample"] * lines))]),
    st.integers(1, 50).map(lambda rows: [table(rows), Paragraph("Sample note", "note"), LEGEND]),
    st.just([PLOT]),
)


@settings(max_examples=40)
@given(st.lists(st.lists(PARTS, min_size=1, max_size=3), min_size=1, max_size=6))
def test_no_blemish_on_any_page(sections):
    blocks = [block for parts in sections for part in ([Heading("Sample")], *parts) for block in part]
    strips = strips_of(SETTER, blocks)
    owners = [block for block in blocks for _ in strips_of(SETTER, [block])]
    number_of = {id(strip): number for number, strip in enumerate(strips)}
    pages = paginate(strips, ROOM, ROOM)
    numbers = [[number_of[id(strip)] for _, strip in page if id(strip) in number_of] for page in pages]
    assert list(dict.fromkeys(number for page in numbers for number in page)) == list(range(len(strips)))
    for page in pages:
        assert all(top + strip.height <= below + 1e-6 for (top, strip), (below, _) in pairwise([*page, (ROOM, None)]))
    for page in numbers[:-1]:
        last, following = owners[page[-1]], owners[page[-1] + 1]
        assert not isinstance(last, Heading)
        assert following is not LEGEND
        assert getattr(following, "tone", None) != "note"
    top, last = pages[-1][-1]
    assert len(pages) == 1 or top + last.height > ROOM / 6


def test_a_page_that_starts_inside_a_section_names_it(samples):
    report = samples.report(Heading("As found"), Heading("Up", 2), table(30), PLOT, Heading("As left"), table(12))
    assert "Sample plot" not in report.pages[0]
    assert "As found – Up (continued) Sample plot" in report.pages[1]
