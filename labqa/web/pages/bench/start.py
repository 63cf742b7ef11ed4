"""The bench's first page: what there is to measure, and a box to scan an item."""

import hashlib
import json

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import LabqaError
from labqa.lab.access import ORDER
from labqa.store.tables import key_of
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.messages import done
from labqa.web.pages.bench import blueprint
from labqa.web.pages.bench.unsent import unsent_sheets
from labqa.web.paging import ROWS_ON_A_PAGE, paged
from labqa.web.refusals import status_of
from labqa.web.routes import does, needs

_ORDERS_ON_A_PAGE = 10


@blueprint.app_template_global()
def storage_prefix() -> str:
    """How this person's keys in the browser's local storage start. Several labs and people may share a browser."""
    owner = json.dumps([request.script_root, key_of(current().visit.person.name)])
    return f"labqa bench {hashlib.sha256(owner.encode()).hexdigest()[:16]} "


@blueprint.get("")
@needs("measure")
@does("sheet", Phrase("Bench"))
def index() -> ResponseReturnValue:
    lab, refusals = current().lab, None
    if scanned := request.args.get("item", "").strip():
        try:
            return redirect(url_to_measure(lab.items.get(scanned).id), 303)
        except LabqaError as error:
            if ORDER.is_spelt_out(scanned):
                return redirect(url_for("orders.show", order=scanned), 303)
            refusals, current().status = error.refusals, status_of(error, in_form=True)
    page = paged([each for each in lab.orders.list(status="open") if "waiting" in each.states], _ORDERS_ON_A_PAGE)
    orders = [lab.orders.get(each.id) for each in page.rows]
    return render_template(
        "bench/index.html",
        refusals=refusals,
        unsent=unsent_sheets(),
        sent_back=lab.calibrations.list(sent_back=True, limit=ROWS_ON_A_PAGE),
        waiting=[(order, item) for order in orders for item in order.items if item.state == "waiting"],
        page=page,
    )


@blueprint.route("/unsent/<key>/discard", methods=["GET", "POST"])
@needs("measure")
def discard(key: str) -> ResponseReturnValue:
    unsent = next((each for each in unsent_sheets() if each.head.key == key), None)
    if unsent is None:
        return redirect(url_for(".index"), 303)
    if request.method == "POST":
        current().visit.sheets.remove(key)
        return done(Phrase("The unsent sheet of {item} was discarded.", item=unsent.head.item), url_for(".index"))
    return render_template("bench/discard.html", unsent=unsent)


def url_to_measure(item: str) -> str:
    """The item's draft if that was sent back, and otherwise its sheet."""
    for draft in current().lab.calibrations.list(item=item, sent_back=True):
        return url_for("bench.draft_sheet", calibration=draft.id)
    return url_for("bench.item_sheet", item=item)
