"""The warnings on a DCC that is stored: what of it is left out, and which of its units are not D-SI."""

from collections.abc import Iterator, Mapping, Sequence

from labqa.files.dcc.choice import Choice
from labqa.files.dcc.quantities import DccQuantity, unread_quantities
from labqa.files.dcc.tables import Tables
from labqa.files.dcc.tree import Element, title
from labqa.text import Option, Phrase, Text, joined
from labqa.text.caution import Caution
from labqa.units.dsi import is_dsi

_MOST_NAMED = 12


def warnings_on(
    root: Element, tables: Tables, chosen: Sequence[Choice], stored: Mapping[int, set[int]]
) -> Iterator[Caution]:
    """`stored` has, by the number of each quantity, those of its rows that the results hold."""
    implied = {cell.number for choice in chosen for column in _implied_by(choice) for cell in column.parts}
    left_out = [named for each in tables.as_listed() if (named := _left_out(each, stored, implied))]
    if left_out:
        yield Caution(
            "dcc-left-out",
            "these parts of the DCC are not stored as figures: {parts}. They stay in the attached file, and {option} "
            "chooses among them.",
            parts=_some(left_out),
            option=Option("result"),
        )
    if unread := unread_quantities(root, tables.found):
        yield Caution(
            "dcc-left-out",
            "these quantities of the DCC are not real numbers, and stay only in the attached file: {names}.",
            names=_some(list(dict.fromkeys(title(each) or Phrase("no name") for each in unread))),
        )
    used = (unit for each in tables.found if each.number in stored for unit in each.figures.written_units)
    for unit in dict.fromkeys(unit for unit in used if not is_dsi(unit)):
        yield Caution(
            "not-dsi",
            "the DCC's unit '{unit}' is not D-SI, and is read as a symbol. Check it against the certificate.",
            unit=unit,
        )


def _implied_by(choice: Choice) -> list[DccQuantity]:
    """The indications beside a table of errors say nothing new, since each is its reference value plus its error."""
    axis = choice.quantity.axis
    if choice.quantity.kind == "value" or not (axis and axis.is_a("basic_referenceValue")):
        return []
    indications = [column for column in choice.beside if column.is_a("basic_measuredValue")]
    return indications if len(indications) == 1 else []


def _left_out(column: DccQuantity, stored: Mapping[int, set[int]], implied: set[int]) -> Text | None:
    count = len(column.figures)
    missing = sum(
        len(each.figures) - len(stored.get(each.number, ())) for each in column.parts if each.number not in implied
    )
    name = f"{column.number} ({', '.join(filter(None, (column.own_title, column.stage)))})".removesuffix(" ()")
    if 0 < missing < count:
        return Phrase("{missing} of the {count} values of {name}", missing=str(missing), count=str(count), name=name)
    return name if missing else None


def _some(names: Sequence[Text]) -> Text:
    more = [Phrase("{count} more", count=str(len(names) - _MOST_NAMED))] if len(names) > _MOST_NAMED else []
    return joined([*names[:_MOST_NAMED], *more])
