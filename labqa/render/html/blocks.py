"""Each block of a document as HTML."""

from collections.abc import Iterable
from dataclasses import replace
from typing import assert_never

from markupsafe import Markup

from labqa.documents import (
    Bars,
    Block,
    Drawing,
    Equations,
    Fields,
    Heading,
    Paragraph,
    Plot,
    Table,
    Tree,
    VerdictBanner,
)
from labqa.render.columns import explains_symbols
from labqa.render.html.tables import table_html
from labqa.render.html.text import Links, TextWriter, no_links
from labqa.render.style import Style
from labqa.text import Phrase


class HtmlWriter(TextWriter):
    """Writes blocks in the language of a `style`. `links` turns records, options and commands into links."""

    def __init__(self, style: Style, links: Links = no_links) -> None:
        super().__init__(style.wording, links)
        self.style = style

    def blocks(self, blocks: Iterable[Block], *, level: int = 2) -> Markup:
        """`level` is that of the highest headings. The page itself sets the title, as its `h1`."""
        return Markup('<div class="document">{}</div>').format(self.body(blocks, level=level))

    def body(self, blocks: Iterable[Block], *, level: int = 2) -> Markup:
        return Markup("\n").join(self._block(block, level) for block in blocks)

    def _block(self, block: Block, level: int) -> Markup:
        match block:
            case Heading():
                return Markup("<h{0}>{1}</h{0}>").format(level + block.level - 1, self.text(block.text))
            case Paragraph():
                form = {"body": "<p>{}</p>", "note": '<p class="note">{}</p>'}
                return Markup(form.get(block.tone, '<p class="notice doubtful">{}</p>')).format(self.text(block.text))
            case VerdictBanner():
                detail = Markup("<p>{}</p>").format(self.text(block.detail)) if block.detail else ""
                banner = Markup('<div class="notice {}"><p class="headline">{}</p>{}</div>')
                return banner.format(block.tone, self.text(block.headline), detail)
            case Fields():
                return self._fields(block)
            case Equations():
                lines = Markup().join(Markup("<p>{}</p>").format(self.text(line)) for line in block.lines)
                return Markup('<div class="equations">{}</div>').format(lines)
            case Table():
                return table_html(self, block)
            case Tree():
                return Markup('<ul class="tree">{}</ul>').format(self._branch(block))
            case Plot() | Bars() | Drawing():
                return self._figure(block)
        assert_never(block)

    def _fields(self, fields: Fields) -> Markup:
        row = Markup("<div><dt>{}</dt><dd>{}</dd></div>")
        rows = [row.format(self.text(label), self.text(value)) for label, value in fields.rows if value is not None]
        kind = "glossary" if explains_symbols(self.wording, fields) else "fields"
        return Markup('<dl class="{}">{}</dl>').format(kind, Markup().join(rows)) if rows else Markup()

    def _branch(self, tree: Tree) -> Markup:
        below = Markup("<ul>{}</ul>").format(Markup().join(map(self._branch, tree.branches))) if tree.branches else ""
        return Markup("<li><span>{}</span>{}</li>").format(self.text(tree.text), below)

    def _figure(self, block: Plot | Bars | Drawing) -> Markup:
        # Most pages have no plot, and need not load the fonts that its text is measured in.
        from labqa.render.drawing.bars import bars_strips
        from labqa.render.drawing.drawings import drawing_strips
        from labqa.render.drawing.plots import plot_strips
        from labqa.render.html.svg import screen_typesetter, svg_of

        setter = screen_typesetter(self.style)
        if isinstance(block, Plot):
            strips = plot_strips(setter, replace(block, caption=None))
            description = Phrase("Plot of {y} against {x}", y=block.y_label, x=block.x_label)
        elif isinstance(block, Drawing):
            strips = drawing_strips(setter, replace(block, caption=None))
            description = Phrase("Drawing")
        else:
            strips = bars_strips(setter, replace(block, caption=None))
            description = Phrase("Bar chart of {quantity}", quantity=block.axis_label)
        if not strips:
            return Markup()
        caption = Markup("<figcaption>{}</figcaption>").format(self.text(block.caption)) if block.caption else ""
        return Markup("<figure>{}{}</figure>").format(caption, svg_of(strips, setter.width, self.plain(description)))
