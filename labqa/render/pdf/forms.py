"""Blank sheets for the clipboard, with room to write. Each stage starts a page."""

from collections.abc import Sequence
from itertools import accumulate

from labqa.documents.forms import ROW_NUMBER, FormColumn, FormField, FormPart, FormTable, SheetForm, with_unit
from labqa.render.drawing.pen import Pen, Stroke, paler
from labqa.render.drawing.strips import LEADING, Cell, Strip, kept, row, spaced
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.pdf.blocks import text_strips
from labqa.render.pdf.pages import PageDetails, write_pages
from labqa.render.style import Style
from labqa.text import Number, Phrase, Text, joined

_ROOM_TO_WRITE, _PADDING, _NARROWEST = 21.0, 4.0, 52.0
"""In points: the height of a row, the space beside a text, and the width that a handwritten reading needs."""


def forms_pdf(forms: Sequence[SheetForm], style: Style, lab_name: str | None) -> bytes:
    setter, strips = Typesetter(style), list[Strip]()
    for form in forms:
        for part in form.parts:
            own = _part(setter, form, part)
            own[0].new_page = bool(strips)
            strips += own
    title = forms[0].title
    return write_pages(setter, strips, PageDetails(title=title, author=lab_name, head=title, foot=lab_name or ""))


def _part(setter: Typesetter, form: SheetForm, part: FormPart) -> list[Strip]:
    colours, is_first = setter.colours, part is form.parts[0]
    strips = text_strips(setter, (form.name, ": ", part.heading), setter.size + 6, colours.accent, bold=True)
    if is_first:
        lines = ((each.label, " ", joined([each.proposal, each.hint], ": ")) for each in form.head)
        strips += text_strips(setter, joined(lines, " · "), setter.small, colours.muted, gap=2.0)
    if note := form.instructions if is_first else part.note:
        strips += text_strips(setter, note, setter.size - 0.5, colours.text, gap=5.0)
    arrival = [field for field in part.fields if field.name in ("received", "item_condition")]
    fields = [strip for field in part.fields if field not in arrival for strip in _field(setter, field)]
    strips += spaced(fields + (_in_one_row(setter, arrival) if arrival and is_first else []), 7.0)
    for table in part.tables:
        strips += _table(setter, table)
    signed = FormField("signature", Phrase("Measured by"), "item")
    return strips + spaced([strip for field in (*part.closing, signed) for strip in _field(setter, field)], 9.0)


def _in_one_row(setter: Typesetter, pair: Sequence[FormField]) -> list[Strip]:
    """A date and a text side by side, so that a stage still fits its page."""
    texts, widths = [pair[0].label, "", pair[1].label, ""], [share * setter.width for share in (0.16, 0.16, 0.26, 0.42)]
    return _boxes(setter, texts, widths, [False, True, False, True], _ROOM_TO_WRITE - 2, centred=False)


def _field(setter: Typesetter, field: FormField) -> list[Strip]:
    label, shares = with_unit(field.label, field.unit), (0.42, 0.58) if field.kind == "text" else (0.42, 0.33, 0.25)
    choices = joined((("☐ ", each) for each in field.choices.values()), "    ")
    texts = [label, choices or field.proposal, "" if field.choices else field.hint][: len(shares)]
    height = 1.15 * _ROOM_TO_WRITE if field.kind == "text" else _ROOM_TO_WRITE - 2
    return _boxes(
        setter, texts, [share * setter.width for share in shares], [False, True, False], height, centred=False
    )


def _table(setter: Typesetter, table: FormTable) -> list[Strip]:
    strips = text_strips(setter, table.heading, setter.size + 0.5, setter.colours.accent, bold=True, gap=8.0)
    if table.instructions:
        strips += text_strips(setter, table.instructions, setter.small, setter.colours.muted)
    kept(strips, with_next=True)
    given = [column for column in table.columns if column.role != "reading"]
    marked = [column for column in table.columns if column.role == "reading"]
    widths = [24.0, *(_width(setter, table, column) for column in given)]
    most = max(1, int((setter.width - sum(widths)) // _NARROWEST))
    for start in range(0, len(marked), most):  # a table that is too wide goes on below, under the same points
        columns = [*given, *marked[start : start + most]]
        count = len(columns) - len(given)
        own = [*widths, *[min((setter.width - sum(widths)) / count, 110)] * count]
        labels = [ROW_NUMBER, *(with_unit(column.label, column.unit) for column in columns)]
        head = kept(spaced(_boxes(setter, labels, own, [True] * len(own), 15, is_head=True), 3.0), with_next=True)
        strips += head
        for number, cells in enumerate(table.rows, 1):
            texts = [str(number), *(_shown(setter, column, cells[column.name]) for column in columns)]
            for strip in _boxes(setter, texts, own, [True] * len(own), _ROOM_TO_WRITE):
                strip.head, strip.keep_with_next = head, number < min(len(table.rows), 3)
                strips.append(strip)
    return strips


def _shown(setter: Typesetter, column: FormColumn, text: str) -> Text:
    if column.role == "reading":  # a proposal stands at the left, so that the reading fits beside it
        return ("(", Number(text), ")" + "\u00a0" * 22) if text else ""
    if column.role == "text":
        return column.choices.get(text, text)
    return Number(text) if column.role == "point" else text.replace(".", setter.wording.decimal_sign)


def _width(setter: Typesetter, table: FormTable, column: FormColumn) -> float:
    lines = (setter.extent(_shown(setter, column, row[column.name]), setter.size)[1] for row in table.rows)
    return min(max(*lines, setter.extent(with_unit(column.label, column.unit), setter.size)[1]), 110) + 2 * _PADDING


def _boxes(
    setter: Typesetter,
    texts: Sequence[Text],
    widths: Sequence[float],
    framed: Sequence[bool],
    height: float,
    *,
    centred: bool = True,
    is_head: bool = False,
) -> list[Strip]:
    size, colours, lefts = setter.size - 0.5, setter.colours, [0.0, *accumulate(widths)]
    cells = [
        Cell(
            setter.lines(text, size, width - 2 * _PADDING),
            left + (width / 2 if centred else _PADDING),
            colours.text,
            centred / 2,
        )
        for text, left, width in zip(texts, lefts, widths, strict=False)
    ]
    margin = max(2.0, (height - size * LEADING * max(1, *(len(cell.lines) for cell in cells))) / 2)

    def frame(pen: Pen, start: float, top: float, own: float) -> None:
        boxes = [
            (start + left, top - own, width, own) for left, width, it in zip(lefts, widths, framed, strict=False) if it
        ]
        pen.boxes(boxes, paler(colours.accent, 0.1) if is_head else None, Stroke(colours.muted, 0.4))

    return row(cells, size, above=margin, below=margin, backdrop=frame)
