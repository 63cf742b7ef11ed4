"""One result of another lab's certificate: from its boxes to the keys of a job, and back."""

from collections.abc import Collection, Mapping
from typing import Any

from labqa.core.readings import Readings
from labqa.errors import Faults, InField, InputError, quoted
from labqa.text import Phrase, Text
from labqa.units.numbers import written_number
from labqa.web.forms import pasted_table
from labqa.web.forms.pasted_table import ROLES, WITH_A_UNIT
from labqa.web.forms.supplier_boxes import MEANINGS, SHAPES
from labqa.web.forms.values import typed_amount

_KINDS = {"deviation": "correction", "indicated": "value"}
_AMOUNTS = ("value", "at", "expanded_uncertainty", "standard_uncertainty", "lower", "upper")
_AS_TYPED = (
    *("description", "k", "dof", "coverage_probability"),
    *("difference", "zero_corrected", "interpolate_uncertainty", "split_series"),
)
_FROM_THE_FORM = (
    *_AMOUNTS,
    *_AS_TYPED,
    "kind",
    "unit",
    "points",
    "range",
    "range_unit",
    "separate",
    "conditions",
    "indicated_values",
)
_PLAIN = "1"


def needed(*path: str, cure: Text = "") -> InputError:
    return InputError(Phrase("This is needed."), cure or Phrase("Fill it in."), kind="missing", place=InField(*path))


def result_keys(
    typed: Mapping[str, Any], table: Readings | None, decimal_sign: str, before: Mapping[str, Mapping[str, Any]]
) -> tuple[str, dict[str, Any], str | None]:
    """The result's name, its keys, and the text of its table. Keys without a box are kept from the results `before`."""
    shape, meaning = typed.get("shape"), typed.get("meaning")
    with Faults() as faults:
        for box, choices in (("shape", SHAPES), ("meaning", MEANINGS)):
            if typed.get(box) not in choices:
                faults.add(needed(box, cure=Phrase("Choose one.")))
    kind, has_table = _KINDS.get(str(meaning), str(meaning)), shape in ("set", "table")
    name = typed.get("name") or kind
    keys = {key: value for key, value in before.get(name, {}).items() if key not in _FROM_THE_FORM}
    keys |= {"kind": kind, **{key: typed[key] for key in _AS_TYPED if key in typed}}
    unused = {"single": (), "formula": ("at",)}.get(str(shape), ("value", "at"))
    text, roles = None, dict[str, str]()
    with Faults() as faults:
        for key in (key for key in _AMOUNTS if key in typed and key not in unused):
            with faults.caught(InField(key)):
                keys[key] = typed_amount(typed[key], decimal_sign)
        if meaning == "indicated" and shape != "table":
            cause = Phrase("Only a table along a range can have indications.")
            faults.add(InputError(cause, Phrase("Choose another."), kind="conflict", place=InField("meaning")))
        if has_table:
            if table is None:
                raise needed("table", cure=Phrase("Paste the table, or choose its file."))
            text, roles, of_table = _table(typed, table, kind, is_set=shape == "set")
            keys |= of_table
            if kind == "value" and shape == "table":
                keys["indicated_values"] = meaning == "indicated"
        for box in _missing(str(shape), {*typed, *roles}):
            faults.add(needed(box))
    if shape == "formula":
        keys |= {"range": [typed["range_from"], typed["range_to"]], "range_unit": typed["range_unit"]}
    if "unit" in typed:
        keys["unit"] = typed["unit"]
    return name, {key: value for key, value in keys.items() if (key, value) != ("unit", _PLAIN)}, text


def _missing(shape: str, stated: Collection[str]) -> list[str]:
    boxes = {"single": ["unit", "value"], "formula": ["unit", "value", "range_from", "range_to", "range_unit"]}
    of_uncertainty = [] if "standard_uncertainty" in stated else ["expanded_uncertainty", "k"]
    return [box for box in (*boxes.get(shape, ()), *of_uncertainty) if box not in stated]


def _table(
    typed: Mapping[str, Any], table: Readings, kind: str, *, is_set: bool
) -> tuple[str, dict[str, str], dict[str, Any]]:
    """The table under the headers that a job reads, the unit for each role, and the result's keys that follow."""
    headers = {"place": "nominal" if is_set else "at", "figure": kind}
    columns, units, conditions = [], dict[str, str](), []
    with Faults() as faults:
        for position, column in enumerate(table.table):
            key = pasted_table.column_key(position, column)
            role, unit = (typed.get(key, {}).get(box, "") for box in ("role", "unit"))
            if role not in ROLES:
                faults.add(needed(key, "role", cure=Phrase("Say what this column holds.")))
            elif role in units:
                cause = Phrase("Another column holds this already.")
                faults.add(
                    InputError(cause, Phrase("Leave out one of them."), kind="conflict", place=InField(key, "role"))
                )
            elif role != "ignore":
                if role == "condition":
                    conditions.append(column.name)
                else:
                    units[role] = unit
                if role in WITH_A_UNIT and not (unit or pasted_table.has_own_units(column)):
                    faults.add(needed(key, "unit", cure=Phrase("Type the column's unit, or 1 for plain numbers.")))
                name = column.name if role == "condition" else headers.get(role, role)
                with faults.caught():
                    columns.append(
                        (
                            pasted_table.header(name, "" if unit == _PLAIN else unit),
                            pasted_table.cells_with(".", column),
                        )
                    )
        for role in ("place", "figure") if not faults else ():
            if role not in units:
                cause = Phrase("No column holds this: {role}.", role=ROLES[role])
                faults.add(
                    InputError(
                        cause, Phrase("Choose it for one of the columns below."), kind="missing", place=InField("table")
                    )
                )
        if units.get("figure") == "" and "unit" not in typed and not faults:
            faults.add(needed("unit"))
    found = {"unit": units["figure"], "range_unit": units["place"], "conditions": conditions}
    keys = {"separate": is_set, **{key: value for key, value in found.items() if value}}
    return pasted_table.as_text(columns, table.rows), units, keys


def result_values(
    name: str, keys: Mapping[str, Any], tables: Mapping[str, Readings], decimal_sign: str
) -> dict[str, Any] | None:
    """What the boxes hold for a stored result, or None if they cannot hold it."""
    points = keys.get("points")
    values: dict[str, Any] = {key: keys[key] for key in (*_AS_TYPED, "unit", "range_unit") if key in keys}
    values |= {key: _with_sign(keys[key], decimal_sign) for key in _AMOUNTS if key in keys}
    values |= {"name": name, "meaning": "indicated" if keys.get("indicated_values") else keys.get("kind")}
    if values.get("dof") == float("inf"):
        values["dof"] = "inf"
    if not points:
        ends = dict(zip(("range_from", "range_to"), keys.get("range", ()), strict=False))
        return {"unit": _PLAIN, **values, **ends, "shape": "formula" if ends else "single"}
    stored = tables[points].table if isinstance(points, str) and points in tables else pasted_table.written_out(points)
    if "value" in keys or not stored:
        return None
    columns = []
    for column in stored:
        role = pasted_table.suggested_role(column.name)
        usual = keys.get("range_unit") if role == "place" else keys.get("unit") if role in WITH_A_UNIT else None
        unit = column.unit or (None if pasted_table.has_own_units(column) else usual)
        try:
            columns.append((pasted_table.header(column.name, unit), pasted_table.cells_with(decimal_sign, column)))
        except InputError:  # an unused column that was never settled
            return None
    shape = {True: "set", False: "table", None: None}[keys.get("separate")]
    if shape == "set" and values["meaning"] == "correction":
        values["meaning"] = "deviation"
    return {**values, "shape": shape, "table": pasted_table.as_text(columns), "decimal": decimal_sign}


def _with_sign(figure: str, decimal_sign: str) -> str:
    """A formula keeps its points."""
    number = written_number(figure)
    if not (number and number.is_amount):
        return figure
    return f"{number.value('.'):f}".replace(".", decimal_sign) + (f" {number.unit}" if number.unit else "")


def same_name(name: str) -> InputError:
    cause = Phrase("Another result is called {name}.", name=quoted(name))
    return InputError(cause, Phrase("Give each result a name of its own."), kind="conflict", place=InField("name"))
