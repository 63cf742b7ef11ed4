"""The chosen quantities of a DCC, as the `results` of an `external` job."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from labqa.core.conditions import NumberColumn, is_condition
from labqa.core.series import series_in
from labqa.core.usage import Usage
from labqa.errors import Faults, InputError
from labqa.files.dcc.choice import USAGE_WORDS, Choice
from labqa.files.dcc.figures import DccUncertainty, figures_of, for_each, metadata, number
from labqa.files.dcc.quantities import KINDS, DccQuantity
from labqa.files.dcc.tree import Element, every, ref_types, text, title
from labqa.files.dcc.uncertainty_column import uncertainties_from
from labqa.text import Phrase
from labqa.units.notation import converted

VERDICTS = {
    "pass": "pass",
    "fail": "fail",
    "conditionalPass": "conditional pass",
    "conditionalFail": "conditional fail",
}
_MOST_SHOWN = 12


class DccResults(NamedTuple):
    """`keys` are the job's results. `rows` has, by the number of each quantity, its rows that they hold."""

    keys: dict[str, Any]
    rows: dict[int, set[int]]


class _Part(NamedTuple):
    """Some `rows` of a table, which have the same value in each of the `columns`."""

    rows: Sequence[int]
    columns: Sequence[DccQuantity] = ()


def results_of(chosen: Sequence[Choice], *, by_labqa: bool) -> DccResults:
    found = DccResults({}, {})
    tables: dict[tuple[object, ...], dict[str, Any]] = {}
    axes = Counter(choice.quantity.axis.number for choice in chosen if choice.quantity.cells and choice.quantity.axis)
    read = []
    with Faults() as faults:
        for choice in chosen:
            with faults.caught():
                read += [(choice.quantity, *each) for each in _results(choice, found.rows, by_labqa=by_labqa)]
    for quantity, name, result in read:
        # Some issuers write a table row by row, each row a list of single values.
        table = (name, quantity.result, *(each for each in result.items() if each[0] not in ("points", "range")))
        is_one_of_several = bool(quantity.axis and axes[quantity.axis.number] > 1)
        if "points" in result and len(quantity.parts[0].figures) == 1 and not is_one_of_several and table in tables:
            tables[table]["points"] += result["points"]
        elif by_labqa and "points" in result and "value" in found.keys.get(name, ()):
            found.keys[name] |= result
        else:
            while name in found.keys:
                name = f"{name}_{quantity.number}"
            found.keys[name] = result
            if "points" in result:
                tables[table] = result
    for result in found.keys.values():
        if _has_series_that_differ(result):
            result.setdefault("split_series", True)
    return found


def _results(choice: Choice, used: dict[int, set[int]], *, by_labqa: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and the keys of each result that a choice gives. `used` gains the rows that they hold."""
    quantity, axis = choice.quantity, choice.quantity.axis
    with Faults() as faults:
        with faults.caught(quantity.place):
            unit = quantity.figures.unit()
        with faults.caught(quantity.place):
            rows = _rows(choice, by_labqa=by_labqa)
        if axis:
            with faults.caught(axis.place):
                places = axis.figures.values()
            with faults.caught(axis.place):
                axis_unit = axis.figures.unit()
    kept = _chosen_rows(choice, [row for row, cells in enumerate(rows) if cells])
    parts = [_Part(kept)] if by_labqa or not axis else _by_second_axis(choice, places, kept)
    for part in parts:
        result: dict[str, Any] = {
            "kind": quantity.kind,
            "unit": unit,
            "description": _description(choice, part, by_labqa=by_labqa),
        }
        if formula := _formula(quantity):
            result |= {key: rows[0].get(key) for key in ("k", "coverage_probability", "dof")} | formula
        elif axis:
            along = NumberColumn("at", [float(places[row]) for row in part.rows], axis_unit)
            conditions = _conditions(choice, part, along, unit, by_labqa=by_labqa)
            points: Any = [{"at": places[row], **rows[row]} for row in part.rows]
            for key, column in conditions.items():
                header = f"{key} [{own}]" if (own := column.figures.unit()) else key
                values = column.figures.values()
                points = [point | {header: values[row]} for point, row in zip(points, part.rows, strict=True)]
                _note_column(column, part, used)
            result["conditions"] = tuple(conditions) or None
            result |= {"points": points, "range_name": title(axis.element) if by_labqa else _role(axis)}
        else:
            result |= rows[0] | _place(quantity)
        if axis:
            result["range_unit"] = axis_unit or "1"
        _note_rows(choice, part, used)
        name = "_".join([quantity.name or "result", *(_in_a_name(_setting(each, part)) for each in part.columns)])
        yield name, {key: value for key, value in (result | _usage(choice)).items() if value not in (None, "")}


def _note_rows(choice: Choice, part: _Part, used: dict[int, set[int]]) -> None:
    columns = [choice.quantity, choice.quantity.axis, *part.columns, *(column for column, _ in choice.rows)]
    columns += [choice.uncertainty.column] if choice.uncertainty else []
    columns += [choice.uncertainty.k] if choice.uncertainty and isinstance(choice.uncertainty.k, DccQuantity) else []
    for column in filter(None, columns):
        _note_column(column, part, used)


def _note_column(column: DccQuantity, part: _Part, used: dict[int, set[int]]) -> None:
    for row in part.rows:
        used.setdefault((column.cells[row] if column.cells else column).number, set()).add(0 if column.cells else row)


def _conditions(
    choice: Choice, part: _Part, place: NumberColumn, unit: str | None, *, by_labqa: bool
) -> dict[str, DccQuantity]:
    """The columns, by name, in which the rows still differ, such as a frequency that changes along the table."""
    if by_labqa:
        return {title(column.element): column for column in choice.beside if column.is_a("labqa_condition")}
    own = (choice.uncertainty.column, choice.uncertainty.k) if choice.uncertainty else ()
    found = {}
    for column in choice.beside:
        if column not in own and not any(map(column.is_a, KINDS)) and not column.figures.has_uncertainty:
            with suppress(InputError):  # a fault in a column that nobody has chosen does no harm
                name, values = (
                    _in_a_name(column.own_title).lower() or f"column_{column.number}",
                    column.figures.values(),
                )
                if is_condition(
                    NumberColumn(name, [float(values[row]) for row in part.rows], column.figures.unit()), place, [unit]
                ):
                    found[name] = column
    return found


def _place(quantity: DccQuantity) -> dict[str, str]:
    """The place at which a single result of labqa's was found."""
    for entry in metadata(quantity.element, "labqa_place"):
        for element in every(entry, "dcc:data/dcc:quantity"):
            if figures := figures_of(element, own_unit=True):
                return {"at": f"{figures.values()[0]:zf} {figures.unit() or ''}".strip()}
    return {}


def _chosen_rows(choice: Choice, rows: list[int]) -> list[int]:
    for column, wanted in choice.rows:
        values = column.figures.values()
        offered = list(dict.fromkeys(values[row] for row in rows))
        if not (rows := [row for row in rows if values[row] == wanted]):
            raise InputError(
                Phrase("no row has {wanted} in column {number}.", wanted=f"{wanted:f}", number=str(column.number)),
                Phrase(
                    "Choose one of these: {listed}.", listed=", ".join(f"{value:f}" for value in offered[:_MOST_SHOWN])
                ),
                kind="not-found",
            )
    return rows


def _by_second_axis(choice: Choice, places: Sequence[Decimal], rows: Sequence[int]) -> list[_Part]:
    """The rows in one part, or in one for each setting, such as a voltage, that tells repeated places apart."""
    if len({places[row] for row in rows}) == len(rows):
        return [_Part(rows)]
    is_cycle = bool(series_in([float(places[row]) for row in rows]))
    own = (choice.uncertainty.column, choice.uncertainty.k) if choice.uncertainty else ()
    settings = {
        column: values
        for column in choice.beside
        if column not in own and (values := _values_of_a_setting(column, rows))
    }
    for columns in (*([column] for column in settings), list(settings)):
        groups: dict[tuple[Decimal, ...], list[int]] = {}
        for row in rows:
            groups.setdefault(tuple(settings[column][row] for column in columns), []).append(row)
        # In a cycle, a column that merely wavers, like the room's temperature, must not mix the series.
        if is_cycle and [row for group in groups.values() for row in group] != list(rows):
            continue
        if all(len({places[row] for row in group}) == len(group) for group in groups.values()):
            return [_Part(group, columns) for group in groups.values()]
    return [_Part(rows)]


def _values_of_a_setting(column: DccQuantity, rows: Sequence[int]) -> list[Decimal] | None:
    """The values of a column that is not measured and that has few different values, like a voltage or a range."""
    if any(map(column.is_a, KINDS)):
        return None
    try:
        values = column.figures.values()
        column.figures.unit()
    except InputError:  # a fault in a column that nobody has chosen does no harm
        return None
    return values if 1 < len({values[row] for row in rows}) <= (len(rows) + 1) // 2 else None


def _setting(column: DccQuantity, part: _Part) -> str:
    return f"{column.figures.values()[part.rows[0]]:zf} {column.figures.unit() or ''}".strip()


def _in_a_name(setting: str) -> str:
    """The name of 10 V is 10V, and that of -0.5 V is minus0_5V."""
    return re.sub(r"\W+", "_", setting.replace("-", "minus").replace(" ", "")).strip("_")


def _description(choice: Choice, part: _Part, *, by_labqa: bool) -> str:
    quantity = choice.quantity
    cells_are_numbered = len({title(cell.element) for cell in quantity.parts}) > 1
    name = title(quantity.result) if by_labqa or cells_are_numbered else quantity.own_title
    fixed = (*(column for column, _ in choice.rows), *part.columns)
    settings = (f"{column.own_title or f'column {column.number}'} = {_setting(column, part)}" for column in fixed)
    return ", ".join(filter(None, (name if name != quantity.name else "", *settings)))


def _usage(choice: Choice) -> dict[str, Any]:
    usage: dict[str, Any] = {}
    for entry in metadata(choice.quantity.element, "labqa_usage"):
        for part in every(entry, "dcc:data/dcc:text"):
            if (key := part.get("refType", "").removeprefix("labqa_")) in ("difference", *Usage.model_fields):
                content = text(part, "dcc:content")
                usage[key] = {"true": True, "false": False}.get(content, content)
    return usage | dict(USAGE_WORDS[word] for word in choice.usage)


def _has_series_that_differ(result: dict[str, Any]) -> bool:
    """Whether series give different values at the very same place. A job splits those only if it is told to."""
    points = result.get("points", ())
    differ = len({(point["at"], point["value"]) for point in points}) > len({point["at"] for point in points})
    return (
        differ
        and not (result.get("separate") or result.get("conditions"))
        and bool(series_in([float(point["at"]) for point in points]))
    )


def _role(axis: DccQuantity) -> str:
    if axis.is_a("basic_measuredValue"):
        return "indication"
    return "reference" if axis.is_a("basic_referenceValue") else "at"


def _rows(choice: Choice, *, by_labqa: bool) -> list[dict[str, Any]]:
    """The keys of each row. They are empty for a single value that has no uncertainty."""
    quantity = choice.quantity
    named = uncertainties_from(choice.uncertainty, quantity) if choice.uncertainty else None
    rows: list[dict[str, Any]] = []
    with Faults() as faults:
        for row, cell in enumerate(quantity.parts):
            with faults.caught():
                if named:
                    own = named[row : row + len(cell.figures)]
                elif cell.figures.has_uncertainty:
                    own = cell.figures.uncertainties()
                else:
                    own = []
                rows += _rows_of(replace(cell, kind=quantity.kind), own, by_labqa=by_labqa) if own else [{}]
    return rows


def _rows_of(quantity: DccQuantity, uncertainties: Sequence[DccUncertainty], *, by_labqa: bool) -> list[dict[str, Any]]:
    count = len(quantity.figures)
    columns: dict[str, Sequence[Any]] = {
        "value": quantity.figures.values(),
        "expanded_uncertainty": [uncertainty.expanded for uncertainty in uncertainties],
        "k": [uncertainty.k for uncertainty in uncertainties],
        "coverage_probability": [uncertainty.probability or None for uncertainty in uncertainties],
    }
    for entry in metadata(quantity.element, "labqa_degreesOfFreedom"):
        words = for_each(text(entry, "dcc:data/dcc:quantity/dcc:charsXMLList").split(), count, "degrees of freedom")
        columns["dof"] = [None if word == "INF" else number(word) for word in words]
    for entry in metadata(quantity.element, "basic_conformity"):
        if words := (text(entry, "dcc:conformityXMLList") or text(entry, "dcc:conformity")).split():
            columns["verdict"] = [VERDICTS.get(word) for word in for_each(words, count, "conformity")]
        for side in ("Lower", "Upper"):
            if limits := _limits(entry, side, quantity, by_labqa=by_labqa):
                columns[side.lower()] = for_each(limits, count, f"the {side.lower()} limit")
    return [
        {key: cell for key, cell in zip(columns, row, strict=True) if cell is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def _limits(conformity: Element, side: str, quantity: DccQuantity, *, by_labqa: bool) -> list[Decimal | None]:
    for ref_type in (f"basic_toleranceLimit{side}", f"basic_acceptanceLimit{side}"):
        for element in every(conformity, ".//dcc:quantity"):
            if ref_type in ref_types(element) and (figures := figures_of(element, own_unit=by_labqa)):
                limits = [
                    None if word == "NaN" else number(word) for group in figures.groups for word in group["value"]
                ]
                unit = quantity.figures.unit()
                if (given := figures.unit()) == unit:
                    return limits
                difference = quantity.kind != "value"
                return [
                    None if limit is None else converted(limit, given or "", unit or "", difference=difference)
                    for limit in limits
                ]
    return []


def _formula(quantity: DccQuantity) -> dict[str, Any]:
    """The expressions of a result that labqa wrote as formulas. Its table then holds only the ends of the range."""
    for entry in metadata(quantity.element, "labqa_formula"):
        if quantity.axis:
            points = quantity.axis.figures.values()
            parts = {part.get("refType", ""): text(part, "dcc:content") for part in every(entry, "dcc:data/dcc:text")}
            return {
                "range": [min(points), max(points)],
                "value": parts.get("labqa_value"),
                "expanded_uncertainty": parts.get("labqa_expandedUncertainty"),
            }
    return {}
