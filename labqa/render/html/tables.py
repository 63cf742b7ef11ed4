"""Tables: units in the head, and figures aligned on the decimal sign."""

import re

from markupsafe import Markup, escape

from labqa.documents import Phrase, Table
from labqa.render.columns import cells_of, is_figure, split_at_decimal_sign
from labqa.render.html.text import TextWriter
from labqa.text.wording import unit_symbol

_LONGEST_FIGURE = 28
_LONGEST_UNBROKEN = 14
_LONGEST_UNWRAPPED = 40
_TONES = {"conditional pass": "doubtful", "conditional fail": "doubtful", "fail": "bad"}
"""The verdicts that must not be overlooked in a long table."""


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
    texts = [writer.wording.unbroken(cell or "") for cell in cells]
    figures = {
        number: split_at_decimal_sign(text)
        for number, (cell, text) in enumerate(zip(cells, texts, strict=True))
        if (is_figure(cell) or text in ("∞", "–", "—")) and len(text) <= _LONGEST_FIGURE
    }
    of_figures = len(figures) >= max(1, (sum(map(bool, texts)) - len(figures)) / 2)
    of_figures = of_figures and max(map(len, texts)) <= _LONGEST_UNWRAPPED  # a sentence among figures must wrap
    short = max(map(len, texts), default=0) <= _LONGEST_UNBROKEN
    kind = ' class="figure"' if of_figures else ' class="short"' if short else ""
    unit = Markup('<span class="unit">{}</span>').format(symbol) if (symbol := unit_symbol(column.unit)) else ""
    # The stylesheet makes each fraction as wide as the widest of these. All digits have the same width.
    shapes = {re.sub("[0-9]", "0", fraction) for _, fraction in figures.values()}
    widest = escape("\n".join(sorted(shapes, key=lambda shape: (len(shape), shape))[-3:]))
    html = [f'<th scope="col"{kind}>{writer.text(column.head)}{unit}</th>']
    for number, cell in enumerate(cells):
        if of_figures and number in figures and len(shapes) > 1:
            whole, fraction = map(escape, figures[number])
            aligned = writer.linked(cell, f'{whole}<span data-as-wide-as="{widest}">{fraction}</span>')
            html.append(f"<td{kind}>{aligned}</td>")
        elif isinstance(cell, Phrase) and (tone := _TONES.get(cell.english)):
            html.append(f'<td{kind}><span class="badge {tone}">{writer.text(cell)}</span></td>')
        else:
            html.append(f"<td{kind}>{writer.text(cell)}</td>")
    return html
