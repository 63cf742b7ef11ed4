"""The search box. One exact hit opens at once."""

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from labqa.lab.search import LabSearch
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.messages import tell
from labqa.web.routes import needs

blueprint = Blueprint("search", __name__)


@blueprint.get("/search")
@needs("read")
def index() -> ResponseReturnValue:
    text = request.args.get("q", "").strip()
    hits = LabSearch(current().visit.access).find(text)
    if hits.label_of and hits.label_of[1] != "issued":
        number, status = hits.label_of
        tell(Phrase("The certificate {number} on this label is {status}.", number=number, status=Phrase(status)), "bad")
    if len(hits.exact) == 1 and (url := current().controls.link(hits.exact[0])):
        return redirect(url, 303)
    records = [each for each in (*hits.exact, *hits.others) if each.kind != "item"]
    return render_template("search/index.html", text=text, hits=hits, records=records)
