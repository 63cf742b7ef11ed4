"""Documents as HTML, with plots as SVG. It has no script and no styles: templates/web/ has the stylesheet."""

from labqa.render.html.blocks import HtmlWriter
from labqa.render.html.certificate import certificate_html

__all__ = ["HtmlWriter", "certificate_html"]
