"""An item as a form and as rows to read, with its design data and the lab's own columns."""

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from itertools import zip_longest
from typing import Annotated, Any

from flask import abort, request
from pydantic import Field, create_model

from labqa.core.fields import described, fields_of
from labqa.core.item import DesignField, Item
from labqa.core.registry import design_data
from labqa.core.schema import Schema
from labqa.documents.records import reference
from labqa.errors import InputError, quoted
from labqa.lab.register.browsing import RegisterBrowser
from labqa.lab.register.changes import IN_THE_ITEMS_UNIT
from labqa.lab.register.design import design_fields
from labqa.lab.register.rows import design_value
from labqa.text import Number, Phrase, Text
from labqa.web.current import current
from labqa.web.forms.form import Form
from labqa.web.forms.reasons import Why

GROUPS = {
    "": ("id", "kind", "name", "manufacturer", "model", "serial", "owner", "customer_tag", "location"),
    "Calibration": ("interval_months", "interval_days", "procedure"),
    "Range": ("unit", "range_min", "range_max", "resolution", "display", "accuracy_class"),
    "Further details": ("category", "range_text", "resolution_text", "host_key"),
}
_DISCIPLINES = {
    "general": Phrase("Data that the ready procedures use"),
    "pressure": Phrase("Design data of a pressure gauge's linkage"),
    "spring": Phrase("Design data of springs and their testers"),
    "thread": Phrase("Design data of thread gauges and their measuring equipment"),
    "torque": Phrase("Design data of a torque transducer"),
}
_EMPTY_ROWS = 2


class ItemChange(Schema):
    same_figures: Annotated[
        bool, described("The range and the resolution above are in the new unit", "labqa does not convert them.")
    ] = False
    reason: Why


def _design_box(field: DesignField) -> Any:
    kind: Any = str if field.type == "text" else Decimal
    return Annotated[kind | None, described(field.description, "", unit=field.unit)], Field(None, alias=field.name)


@cache
def item_model() -> type[Schema]:
    own = {name: Item.model_fields[name] for names in GROUPS.values() for name in names}
    boxes: dict[str, Any] = {name: (field.annotation, field) for name, field in own.items()}
    boxes |= {f"design_{number}": _design_box(field) for number, field in enumerate(design_fields().values())}
    boxes |= {name: (field.annotation, field) for name, field in ItemChange.model_fields.items()}
    return create_model("ItemBoxes", __base__=Schema, **boxes)


@cache
def _design_groups() -> list[tuple[Phrase, list[str]]]:
    """A field that two disciplines declare has one box, in the first of them."""
    groups, left = [], dict(design_fields())
    for data in design_data():
        if names := [field.name for field in data.fields if left.pop(field.name, None)]:
            groups.append((_DISCIPLINES.get(data.owner, Phrase("Design data: {name}", name=data.owner)), names))
    return groups


class ItemForm:
    """The `form` of a new item or a `stored` one. `own_columns` has a row of header and text for each to fill in."""

    def __init__(
        self, browser: RegisterBrowser, stored: Item | None = None, start: Mapping[str, Any] | None = None
    ) -> None:
        design = {name: design_value(name, value) for name, value in stored.design.items()} if stored else {}
        self.form = Form(
            item_model(),
            {**dict(stored), **design} if stored else start,
            without=() if stored else ItemChange.model_fields,
            choices={
                name: {each: Phrase(each) for each in field.choices}
                for name, field in design_fields().items()
                if field.choices and field.type == "text"
            },
            suggestions={
                "owner": browser.names_to_suggest(),
                "procedure": [procedure.id for procedure in current().lab.procedures.list()],
            },
        )
        self.groups, self.design_groups = GROUPS, _design_groups()
        self.extra_before: dict[str, str] = dict(stored.extra) if stored else {}
        if self.form.submitted:
            try:
                self.extra_before = dict(json.loads(request.form.get("_extra", "{}")))
            except (ValueError, TypeError, RecursionError):
                abort(400)
            typed = zip_longest(*map(request.form.getlist, ("own_header", "own_text")), fillvalue="")
            rows = [(header.strip(), text.replace("\r\n", "\n").strip()) for header, text in typed]
        else:
            rows = list((dict.fromkeys(browser.own_columns(), "") | self.extra_before).items())
        self.own_columns = [*filter(any, rows), *[("", "")] * _EMPTY_ROWS]

    @property
    def extra_as_json(self) -> str:
        return json.dumps(self.extra_before)

    @property
    def has_new_unit(self) -> bool:
        return self.form.submitted and json.loads(self.form.before).get("unit") not in (
            None,
            self.form.boxes["unit"].typed,
        )

    def given(self) -> dict[str, Any]:
        return {**self.form.given(), "extra": self._extra()}

    def changes(self) -> dict[str, Any]:
        """The keywords for `Items.edit`."""
        changes, extra = self.form.changes(), self._extra()
        if changes.pop("same_figures", False):
            changes |= {name: value for name, value in self.form.given().items() if name in IN_THE_ITEMS_UNIT}
        before = {header: str(text).replace("\r\n", "\n") for header, text in self.extra_before.items()}
        changed = {name: extra.get(name) for name in {**before, **extra} if extra.get(name) != before.get(name)}
        return {**changes, **({"extra": changed} if changed else {}), "reason": self.form.boxes["reason"].typed}

    def _extra(self) -> dict[str, str]:
        cells: dict[str, str] = {}
        for header, text in self.own_columns:
            if text and (not header or header in cells):
                cause = Phrase("The text {text} needs a header of its own.", text=quoted(text))
                raise InputError(cause, Phrase("Correct it under the lab's own columns."), kind="conflict")
            if text:
                cells[header] = text
        return cells


def item_rows(item: Item) -> list[tuple[Text, Text | None]]:
    """The label and the value of each of an item's own fields but its ID and name, and of the lab's own columns."""

    def shown(name: str, value: Any) -> Text | None:
        if value is None:
            return None
        if name in IN_THE_ITEMS_UNIT:
            return Number(f"{value:f}", item.unit)
        match name:
            case "owner":
                return reference("customer", value)
            case "procedure":
                return reference("procedure", value)
            case "interval_months":
                return Phrase("{count} months", count=str(value))
            case "interval_days":
                return Phrase("{count} days", count=str(value))
        return Phrase(value) if name in ("kind", "display") else str(value)

    labels = {field.name: Phrase(field.label or field.name) for field in fields_of(Item)}
    names = [name for group in GROUPS.values() for name in group if name not in ("id", "name")]
    return [*((labels[name], shown(name, getattr(item, name))) for name in names), *item.extra.items()]


def design_rows(item: Item) -> list[tuple[Text, Text]]:
    def rows() -> Iterator[tuple[Text, Text]]:
        for name, value in item.design.items():
            if field := design_fields().get(name):
                yield Phrase(field.description), value if field.type == "text" else Number(value, field.unit)
            else:
                yield name, value

    return list(rows())
