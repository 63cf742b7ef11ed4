"""A sheet that has not been handed in, and how the changes from several tabs are joined.

A page sends its boxes together with what they held when it last heard from the server. Only the differences are taken,
so one tab never undoes another's readings. Where both have changed a box, both texts are kept until someone decides.
"""

import datetime
import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, Self

from flask import url_for
from pydantic import BaseModel, Field, StringConstraints

from labqa.documents.forms import STAGES, SheetForm, Stage
from labqa.lab.sheets.records import FilledSheet
from labqa.web.current import current

DECIMAL, REASON = "decimal", "reason"
"""The boxes that are no cell of the sheet."""

_TEN_YEARS = 3650 * 86400

Boxes = dict[str, str]
"""The text of each box. That of a cell is named like as-found:date."""
_Short = Annotated[str, StringConstraints(min_length=1, max_length=1000)]


def box_name(stage: Stage, cell: str) -> str:
    return f"{stage}:{cell}"


class SheetHead(BaseModel):
    """Which sheet it is. If it corrects drafts, `stored` has the calibration of each stage."""

    item: _Short
    procedure: _Short
    version: Annotated[int, Field(ge=1, le=10**6)]
    number: _Short | None
    stored: dict[Stage, _Short] = {}

    @property
    def key(self) -> str:
        subject = json.dumps([self.item, self.procedure, sorted(self.stored.values())])
        return hashlib.sha256(subject.encode()).hexdigest()[:24]

    @property
    def url(self) -> str:
        if self.stored:
            return url_for("bench.draft_sheet", calibration=next(iter(self.stored.values())))
        return url_for("bench.item_sheet", item=self.item, procedure=self.procedure)

    def filled(self, boxes: Mapping[str, str]) -> FilledSheet:
        found, left = (
            {name.partition(":")[2]: text for name, text in boxes.items() if name.startswith(f"{stage}:")}
            for stage in STAGES
        )
        return FilledSheet(**self.model_dump(exclude={"stored"}), as_found=found, as_left=left)


class Sent(BaseModel):
    """What a page sends: its `boxes`, and as `base` what they held when it last heard from the server."""

    head: SheetHead
    boxes: Boxes
    base: Boxes


class Unsent(BaseModel):
    """`plan` has the cells as the procedure gives them, and `planned_for` the boxes that decided them.

    `rivals` has, by box, a text from another tab that was replaced by someone who had not seen it.
    """

    head: SheetHead
    boxes: Boxes
    plan: Boxes = {}
    planned_for: Boxes = {}
    rivals: Boxes = {}
    saved: datetime.datetime | None = None

    @property
    def decimal_sign(self) -> Literal[".", ","]:
        return "," if self.boxes.get(DECIMAL) == "," else "."

    @property
    def deciding(self) -> Boxes:
        """The boxes on which the points, the stacks and their spelling depend."""
        return {
            name: text
            for name, text in self.boxes.items()
            if name == DECIMAL or name.partition(":")[2].partition(".")[0] in ("date", "using")
        }

    @property
    def readings(self) -> int:
        return sum(":points." in name and text not in ("", self.plan.get(name)) for name, text in self.boxes.items())

    def joined(self, sent: Sent) -> Self:
        # An empty box that the page does not have is no longer on the sheet.
        boxes = {name: text for name, text in self.boxes.items() if text or name in sent.boxes or name not in sent.base}
        rivals = dict(self.rivals)
        for name, text in sent.boxes.items():
            before, kept = sent.base.get(name, ""), boxes.get(name)
            if text == before and (kept is not None or (name in sent.base and not text)):
                continue
            if kept and kept not in (before, text, self.plan.get(name)):
                rivals[name] = " / ".join(filter(None, (rivals.get(name), kept)))
            elif text != kept:
                rivals.pop(name, None)
            boxes[name] = text
        return self.model_copy(update={"boxes": boxes, "rivals": rivals})

    def replanned(self, form: SheetForm, old: Mapping[str, str] | None = None) -> Self:
        """With the cells of this `form`. A row that has been begun keeps the point at which it was measured."""
        old, plan = self.plan if old is None else old, plan_of(form, self.decimal_sign)
        in_tables = {name: text for name, text in self.boxes.items() if ":points." in name}
        begun = {_row_of(name) for name, text in in_tables.items() if name not in old or text != old[name]}
        boxes = plan | {name: text for name, text in self.boxes.items() if name not in in_tables}
        boxes |= {name: text for name, text in in_tables.items() if _row_of(name) in begun}
        return self.model_copy(update={"boxes": boxes, "plan": plan, "planned_for": self.deciding})


def _row_of(name: str) -> tuple[str, ...]:
    return tuple(name.split(".")[:3])


def plan_of(form: SheetForm, decimal_sign: str) -> Boxes:
    fields = {box_name(it.stage, each.name): each.proposal for it in form.parts for each in (*it.fields, *it.closing)}
    return fields | {
        box_name(part.stage, table.cell(number, column.name)): (
            row[column.name] if column.role == "text" else row[column.name].replace(".", decimal_sign)
        )
        for part in form.parts
        for table in part.tables
        for number, row in enumerate(table.rows, 1)
        for column in table.columns
    }


def unsent_sheets() -> list[Unsent]:
    """Those of the person who has logged in, the latest first."""
    found = [Unsent.model_validate(each) for each in current().visit.sheets.values()]
    return sorted(found, key=lambda each: str(each.saved), reverse=True)


def change(usual: Unsent, how: Callable[[Unsent], Unsent]) -> Unsent:
    """Change the kept sheet while no other tab can. If none is kept, start from the `usual` one."""
    with current().visit.sheets.changing(usual.head.key) as slot:
        before = Unsent.model_validate(slot.value) if slot.value else usual
        after = how(before)
        if after != before:  # A sheet that has only been looked at is not kept.
            after = after.model_copy(update={"saved": datetime.datetime.now(datetime.UTC)})
            slot.value = after.model_dump(mode="json")
    return after


def usual_decimal_sign() -> str:
    """The one that this person last chose on a sheet, or else that of the page's language."""
    return str(current().visit.recall(DECIMAL) or current().style.wording.decimal_sign)


def note_decimal_sign(sent: Sent) -> None:
    if (sign := sent.boxes.get(DECIMAL)) in (".", ",") and sign != sent.base.get(DECIMAL, sign):
        current().visit.remember(DECIMAL, sign, seconds=_TEN_YEARS)
