"""What a user has chosen for an import. The choices are arguments of the page's URL, so a reload keeps them."""

from collections.abc import Iterator, Mapping
from typing import Any

from labqa.core.fields import fields_of
from labqa.core.item import Item
from labqa.files import ReadOptions
from labqa.lab.importing import ImportRequest, register_fields
from labqa.lab.register.design import design_fields
from labqa.text import Phrase, Text

_SINGLE = ("sheet", "decimal", "day_first", "kind", "number_as", "item", "result")
_OF_A_COLUMN = ("field:", "unit:")
_OF_A_QUANTITY = ("take:", "name:", "kind:", "at:", "usage:", "U:", "k:")
_OF_A_CALIBRATION = {
    "due": Phrase("Due date"),
    "certificate": Phrase("Certificate number"),
    "calibrated_by": Phrase("Calibrated by"),
    "result": Phrase("Verdict"),
}
_HISTORY_FIELDS = {
    "item": Phrase("Item ID"),
    "date": Phrase("Date of calibration"),
    **_OF_A_CALIBRATION,
    "stage": Phrase("Stage"),
    "quantity": Phrase("Name of the result"),
    "value": Phrase("True values"),
    "error": Phrase("Errors of indication: indication minus true value"),
    "correction": Phrase("Corrections: true value minus indication"),
    "expanded_uncertainty": Phrase("Expanded uncertainty"),
    "U (k=1)": Phrase("Standard uncertainty"),
    "k": Phrase("Coverage factor"),
    "unit": Phrase("Unit"),
    "lower": Phrase("Lower limit"),
    "upper": Phrase("Upper limit"),
    "attachment": Phrase("Name of the attached file"),
    "remarks": Phrase("Remarks"),
}


def choices_in(sent: Mapping[str, str]) -> dict[str, str]:
    """The choices among the arguments of a URL or the fields of a form, without the empty ones."""
    own = (
        (name, value)
        for name, value in sent.items()
        if name in _SINGLE or name.startswith((*_OF_A_COLUMN, *_OF_A_QUANTITY))
    )
    return {name: value if name == "sheet" else value.strip() for name, value in own if value.strip()}


def without_columns(choices: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in choices.items() if not name.startswith(_OF_A_COLUMN)}


def with_fields_for_units(choices: Mapping[str, str], sent: Mapping[str, str]) -> dict[str, str]:
    """A column that gets only a unit keeps the field that it was read as."""
    headers = (name.removeprefix("unit:") for name in choices if name.startswith("unit:"))
    return {**{f"field:{each}": sent[f"read:{each}"] for each in headers if sent.get(f"read:{each}")}, **choices}


def field_labels(what: str) -> Mapping[str, Text]:
    """What a column of a register or a history file can be read as."""
    if what == "history":
        return _HISTORY_FIELDS
    labels: dict[str, Text] = {
        **{name: Phrase(field.description) for name, field in design_fields().items()},
        **{field.name: Phrase(field.label or field.name) for field in fields_of(Item)},
        **_OF_A_CALIBRATION,
        "interval": Phrase("Interval"),
        "interval_unit": Phrase("Unit of the interval"),
        "range": Phrase("Range"),
        "last_calibration": Phrase("Last calibration"),
        "status": Phrase("Status"),
    }
    others = {"extra": Phrase("Keep it under its header"), "ignore": Phrase("Leave it out")}
    return {**others, **{name: labels.get(name, name) for name in register_fields()}}


def import_request(
    what: str, files: Mapping[str, bytes], choices: Mapping[str, str], reason: str | None
) -> ImportRequest:
    columns = {}
    for name, field in choices.items():
        if name.startswith("field:"):
            header = name.removeprefix("field:")
            unit = None if field in ("extra", "ignore", "remarks") else choices.get(f"unit:{header}")
            columns[header] = f"{field} [{unit}]" if unit else field
    decimal: Any = choices.get("decimal")
    day_first = {"yes": True, "no": False}.get(choices.get("day_first", ""))
    return ImportRequest(
        what=what,
        files=files,
        options=ReadOptions(sheet=choices.get("sheet"), decimal=decimal, day_first=day_first, columns=columns),
        kind=choices.get("kind"),
        number_as=choices.get("number_as"),
        item=choices.get("item"),
        results=[*_chosen_results(choices), *choices.get("result", "").split()],
        reason=reason,
    )


def _chosen_results(choices: Mapping[str, str]) -> Iterator[str]:
    """Each ticked quantity of a DCC, in the form that docs/dcc.md describes."""
    forms = {"name": "{}=", "take": "", "kind": ":{}", "at": "@{}", "usage": ":{}", "U": ":U={}", "k": ":k={}"}
    for number in (name.removeprefix("take:") for name in choices if name.startswith("take:")):
        typed = {part: choices.get(f"{part}:{number}", "") for part in forms}
        typed["k"] = typed["k"].replace(",", ".")  # no coverage factor reaches a thousand
        yield "".join(
            number if part == "take" else form.format(typed[part]) for part, form in forms.items() if typed[part]
        )
