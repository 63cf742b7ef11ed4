"""Tables: units in the head, and figures aligned on the decimal sign."""

from markupsafe import Markup, escape

from labqa.documents import Table
from labqa.render.columns import cells_of, is_figure, split_at_decimal_sign
from labqa.render.html.text import TextWriter
from labqa.text.wording import unit_symbol

_LONGEST_FIGURE = 28
_LONGEST_UNBROKEN = 14


def table_html(writer: TextWriter, table: Table) -> Markup:
    if not table.columns:
        return Markup()
    heads, *rows = zip(*(_column(writer, table, index) for index in range(len(table.columns))), strict=True)
    emphasised = set(table.emphasised)
    body = "".join(
        ('<tr class="emphasised">' if number in emphasised else "<tr>") + "".join(cells) + "</tr>"
        for number, cells in enumerate(rows)
    )
    caption = f"<caption>{writer.text(table.caption)}</caption>" if table.caption else ""
    head = f"<thead><tr>{''.join(heads)}</tr></thead>"
    return Markup(f'<div class="scrolls"><table>{caption}{head}<tbody>{body}</tbody></table></div>')


def _column(writer: TextWriter, table: Table, index: int) -> list[str]:
    """The head, and then each cell."""
    column, cells = table.columns[index], cells_of(table, index)
    texts = [writer.plain(cell) for cell in cells]
    fractions = {
        number: split_at_decimal_sign(text)[1]
        for number, (cell, text) in enumerate(zip(cells, texts, strict=True))
        if (is_figure(cell) or text in ("∞", "–", "—")) and len(text) <= _LONGEST_FIGURE
    }
    of_figures = len(fractions) >= max(1, (sum(map(bool, texts)) - len(fractions)) / 2)
    longest = max(fractions.values(), key=len, default="")
    short = max(map(len, texts), default=0) <= _LONGEST_UNBROKEN
    kind = ' class="figure"' if of_figures else ' class="short"' if short else ""
    unit = Markup('<span class="unit">{}</span>').format(symbol) if (symbol := unit_symbol(column.unit)) else ""
    html = [f'<th scope="col"{kind}>{writer.text(column.head)}{unit}</th>']
    for number, cell in enumerate(cells):
        # The stylesheet appends what a figure lacks of the longest fraction, invisibly.
        lacking = longest[len(fractions[number]) :] if of_figures and number in fractions else ""
        padding = f' data-pad="{escape(lacking)}"' if lacking else ""
        html.append(f"<td{kind}{padding}>{writer.text(cell)}</td>")
    return html
