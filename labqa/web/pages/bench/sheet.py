"""One sheet: opening it, keeping what is typed with the live verdicts, and handing it in."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import ValidationError

from labqa.core.blocks.budget_table import budget_blocks
from labqa.core.blocks.evaluation import evaluation_blocks
from labqa.core.blocks.results import described, result_title, stated, verdict_text
from labqa.documents.forms import STAGES, SheetForm
from labqa.errors import InputError, LabqaError, Refusal
from labqa.lab.calibrations.records import Calibration
from labqa.lab.clock import today
from labqa.lab.procedures.records import Procedure
from labqa.lab.sheets.item_data import lacks_of_the_item
from labqa.lab.sheets.on_screen import form_for
from labqa.lab.sheets.reopening import hand_in_again, reopened
from labqa.lab.sheets.tables import row_numbers
from labqa.store.tables import key_of
from labqa.text import Phrase, joined
from labqa.text.wording import unit_symbol
from labqa.web.current import current
from labqa.web.messages import done
from labqa.web.pages.bench import blueprint
from labqa.web.pages.bench.findings import WITH_POINTS, Findings, as_filled
from labqa.web.pages.bench.start import url_to_measure
from labqa.web.pages.bench.unsent import (
    DECIMAL,
    REASON,
    Sent,
    SheetHead,
    Unsent,
    box_name,
    change,
    note_decimal_sign,
    plan_of,
    unsent_sheets,
    usual_decimal_sign,
)
from labqa.web.refusals import status_of
from labqa.web.routes import needs

blueprint.add_app_template_global(result_title)
blueprint.add_app_template_global(described)
blueprint.add_app_template_global(stated)
blueprint.add_app_template_global(unit_symbol)


@blueprint.get("/items/<id:item>")
@needs("measure")
def item_sheet(item: str) -> ResponseReturnValue:
    lab, procedure = current().lab, request.args.get("procedure") or None
    item = lab.items.get(item).id
    for kept in unsent_sheets():
        is_wanted = procedure is None or key_of(procedure) == key_of(kept.head.procedure)
        if kept.head.item == item and not kept.head.stored and is_wanted:
            return _page(kept)
    using = {name[6:]: it.strip() for name, it in request.args.items() if name.startswith("using.") and it.strip()}
    try:
        [blank] = lab.sheets.blank([item], procedure=procedure, using=using)
    except LabqaError as error:
        current().status, released = status_of(error, in_form=True), _released_procedures()
        roles = [role for each in released if each.id == procedure for role in each.roles]
        return render_template(
            "bench/choose.html", item=item, refusals=error.refusals, procedures=released, roles=roles
        )
    head = SheetHead(item=blank.item, procedure=blank.procedure, version=blank.version, number=blank.number)
    boxes = {DECIMAL: usual_decimal_sign(), box_name("as-found", "date"): today().isoformat()}
    return _page(Unsent(head=head, boxes=boxes).replanned(blank.form))


@blueprint.get("/drafts/<id:calibration>")
@needs("measure")
def draft_sheet(calibration: str) -> ResponseReturnValue:
    label = current().lab.calibrations.get(calibration).id
    for kept in unsent_sheets():
        if label in kept.head.stored.values():
            return _page(kept)
    sheet, stored = reopened(current().visit.access, label)
    if label not in stored.values():  # It has a revision, whose sheet may have been begun.
        return redirect(url_for(".draft_sheet", calibration=next(iter(stored.values()))), 303)
    head = SheetHead(
        item=sheet.item, procedure=sheet.procedure, version=sheet.version, number=sheet.number, stored=stored
    )
    sign = usual_decimal_sign()
    boxes = {DECIMAL: sign, REASON: ""}
    for stage in STAGES:
        for cell, text in sheet.cells(stage).items():
            is_a_number = cell.startswith(("points.", "environment.", "answers.")) and re.fullmatch(r"-?\d+\.\d+", text)
            boxes[box_name(stage, cell)] = text.replace(".", sign) if is_a_number else text
    form = form_for(current().visit.access, sheet)
    return _page(Unsent(head=head, boxes=plan_of(form, sign) | boxes, plan=plan_of(form, sign)))


@blueprint.post("/live")
@needs("measure")
def live() -> dict[str, Any]:
    """Keep what has been typed, and answer with the verdicts for exactly the boxes that are in the answer."""
    unsent = _kept(_sent(request.get_data()))
    findings = Findings.of(unsent)
    return {
        "head": unsent.head.model_dump(),
        "boxes": unsent.boxes,
        "slots": findings.slots(),
        "invalid": findings.invalid,
        "kept": bool(unsent.saved),
    }


@blueprint.post("/sheet")
@needs("measure")
def send() -> ResponseReturnValue:
    """All the buttons of the sheet. Whichever it is, what was typed is kept first."""
    boxes = {name: text for name, text in request.form.items() if ":" in name or name in (DECIMAL, REASON)}
    head, base = (request.form.get(name, "") for name in ("_head", "_base"))
    sent = _sent(f'{{"head": {head}, "base": {base}, "boxes": {json.dumps(boxes)}}}'.encode(errors="replace"))
    unsent, action = _kept(sent), request.form.get("action", "")
    if action == "hand-in":
        try:
            return _handed_in(unsent, sent)
        except LabqaError as error:
            current().status = status_of(error, in_form=True)
            return _page(unsent, error.refusals)
    if action == "keep":  # Only those that the page has shown, which are those for the boxes that it has sent.
        seen = {name for name, text in boxes.items() if sent.base.get(name) == text}
        change(
            unsent, lambda it: it.model_copy(update={"rivals": {k: v for k, v in it.rivals.items() if k not in seen}})
        )
    for part in _form_of(unsent).parts if action.startswith("add ") else ():
        for table in (each for each in part.tables if action == f"add {box_name(part.stage, each.prefix)}"):
            number = max(row_numbers(table, unsent.head.filled(unsent.boxes).cells(part.stage)), default=0) + 1
            added = {box_name(part.stage, table.cell(number, each.name)): "" for each in table.columns}
            change(unsent, lambda it, added=added: it.model_copy(update={"boxes": added | it.boxes}))  # type: ignore[misc]
            return redirect(f"{unsent.head.url}#{part.stage}-{table.name}", 303)
    return redirect(unsent.head.url, 303)


def _sent(content: bytes) -> Sent:
    try:
        return Sent.model_validate_json(content)
    except ValidationError:
        abort(400)


def _released_procedures() -> list[Procedure]:
    return [each for each in current().lab.procedures.list() if each.status == "released"]


def _form_of(unsent: Unsent) -> SheetForm:
    head = unsent.head
    return form_for(current().visit.access, *map(head.filled, (unsent.deciding, unsent.planned_for, {})))


def _kept(sent: Sent) -> Unsent:
    note_decimal_sign(sent)
    first = Unsent(head=sent.head, boxes=sent.base)
    unsent = change(first, lambda it: it.joined(sent))
    if unsent.planned_for == unsent.deciding:
        return unsent
    form = _form_of(unsent)
    old = unsent.plan or plan_of(form if first.deciding == unsent.deciding else _form_of(first), first.decimal_sign)
    return change(unsent, lambda it: _replanned(it, form, old)) if unsent.saved else _replanned(unsent, form, old)


def _replanned(unsent: Unsent, form: SheetForm, old: dict[str, str] | None = None) -> Unsent:
    """While the named standard cannot be used, the sheet keeps the tables that it has."""
    is_planned = all(part.tables for part in form.parts)
    return unsent.replanned(form, unsent.plan or old) if is_planned else unsent


def _handed_in(unsent: Unsent, sent: Sent) -> ResponseReturnValue:
    if unsent.rivals or any(unsent.boxes.get(name, "") != sent.boxes.get(name, "") for name in unsent.boxes):
        cause = Phrase("The sheet has changed since you saw it, in another tab or with another standard.")
        raise InputError(cause, Phrase("Check it, and hand it in again."), kind="conflict")
    (sheet, doubtful), head, lab = as_filled(unsent), unsent.head, current().lab
    if doubtful:
        raise InputError.of(doubtful)
    override = request.form.get("override", "").strip() or None
    if head.stored:
        stored: Sequence[Calibration] = hand_in_again(
            current().visit.access, sheet, head.stored, unsent.boxes.get(REASON, ""), override
        )
    else:
        stored = lab.sheets.calibrate([sheet], options=WITH_POINTS, override=override).calibrations
    with current().visit.sheets.changing(head.key) as slot:
        if slot.value and slot.value["boxes"] == unsent.boxes:  # Another tab may have gone on meanwhile.
            slot.value = None
    listed = joined(
        (each.id, " (", verdict_text(each.evaluation.verdict), ")") if each.verdict else each.id for each in stored
    )
    text = Phrase("{item} is stored as {calibrations}.", item=head.item, calibrations=listed)
    if all(each.duplicate for each in stored):
        text = Phrase("{item} was stored already, as {calibrations}.", item=head.item, calibrations=listed)
    warnings = dict.fromkeys(warning for each in stored if not each.duplicate for warning in each.warnings)
    return done(text, _url_after(stored), warnings)


def _url_after(stored: Sequence[Calibration]) -> str:
    for revision in (each for each in stored if each.to_amend):
        if current().may("issue"):
            return url_for("certificates.amend", certificate=revision.to_amend)
        return url_for("calibrations.show", calibration=revision.id)
    calibration = stored[-1]
    if not calibration.order:
        return url_for("calibrations.show", calibration=calibration.id)
    order = current().lab.orders.get(calibration.order)
    position = next((at for at, each in enumerate(order.items) if each.item == calibration.item), 0)
    for each in (*order.items[position:], *order.items[:position]):
        if each.state == "waiting" and order.status == "open":
            return url_to_measure(each.item)
    return url_for("orders.show", order=order.id)


def _page(unsent: Unsent, refused: Iterable[Refusal] = ()) -> str:
    lab, head, form = current().lab, unsent.head, _form_of(unsent)
    unsent = change(unsent, lambda it: _replanned(it, form)) if unsent.saved else _replanned(unsent, form)
    findings, sheet = Findings.of(unsent, refused), head.filled(unsent.boxes)
    if (wanted := request.args.get("budget")) is not None:
        return _budgets(findings, wanted)
    rows = {
        (it.stage, table.name): row_numbers(table, sheet.cells(it.stage)) for it in form.parts for table in it.tables
    }
    shown = {DECIMAL, REASON} | {
        box_name(it.stage, each.name) for it in form.parts for each in (*it.fields, *it.closing)
    }
    shown |= {
        box_name(part.stage, table.cell(number, column.name))
        for part in form.parts
        for table in part.tables
        for number in rows[part.stage, table.name]
        for column in table.columns
    }
    drafts = lab.calibrations.list(item=head.item, status="draft")
    is_evaluated = any(each.evaluation for each in findings.stages.values())
    orders = lab.orders.list(item=head.item, status="open")
    return render_template(
        "bench/sheet.html",
        unsent=unsent,
        form=form,
        rows=rows,
        strays=[name for name, text in unsent.boxes.items() if text and name not in shown],
        slots=findings.slots(),
        invalid=findings.invalid,
        was_refused=bool(refused),
        has_as_left="as-left" in findings.stages or any(name.startswith("as-left") for name in findings.invalid),
        drafts=drafts,
        issued=[each for each in map(lab.calibrations.get, head.stored.values()) if each.status == "issued"],
        lacking=[] if is_evaluated else lacks_of_the_item(current().visit.access, head.filled(unsent.deciding)),
        arrivals=[(it.id, each) for it in orders for each in lab.orders.get(it.id).items if each.item == head.item],
        procedures=_released_procedures(),
        base=json.dumps(unsent.boxes),
    )


def _budgets(findings: Findings, wanted: str) -> str:
    """Those of one row, or of a whole stage."""
    preview = next((each for stage, each in findings.stages.items() if wanted.startswith(stage)), None)
    evaluation = preview.evaluation if preview else None
    if evaluation and ":" in wanted:
        row = findings.row(wanted)
        points = tuple(point for point in evaluation.points if row and point.results == row.results)
        evaluation = evaluation.model_copy(update={"results": {}, "points": points[:1]}) if points else None
    notations = preview.notations if preview else {}
    blocks = [*evaluation_blocks(evaluation, plots=False), *budget_blocks(evaluation, notations)] if evaluation else []
    return render_template("bench/budgets.html", head=findings.unsent.head, blocks=blocks)
