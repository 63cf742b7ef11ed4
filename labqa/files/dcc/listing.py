"""The list of what a DCC holds, with choices that work for that very file."""

import re
from collections.abc import Iterable, Iterator, Sequence

from labqa.errors import Faults, InputError
from labqa.files.dcc.choice import typed_choices
from labqa.files.dcc.quantities import DccQuantity, find_quantities
from labqa.files.dcc.results import results_of
from labqa.files.dcc.tables import Tables
from labqa.files.dcc.tree import TYPE_IT, is_by_labqa, open_dcc
from labqa.text import Option, Text
from labqa.units.dsi import from_dsi

_MOST_LISTED = 60
_MOST_TRIED = 20
_UNCERTAINTY = re.compile(r"(?i:uncertaint|unsicherheit|incertitude|incertidumbre)|\bU\b")


def how_to_choose(tables: Tables, *, by_labqa: bool) -> Text:
    listed = tables.as_listed()
    if not listed:
        return ("Ask its issuer for a certificate that states its results as numbers, or ", TYPE_IT, ".")
    lines = ["It holds:", *map(_line, listed[:_MOST_LISTED])]
    if len(listed) > _MOST_LISTED:
        lines.append(f"  and {len(listed) - _MOST_LISTED} more")
    return ("\n".join(lines), "\n", *_advice(listed[:_MOST_LISTED], tables, by_labqa=by_labqa))


def _advice(listed: Sequence[DccQuantity], tables: Tables, *, by_labqa: bool) -> Iterator[Text]:
    def working(choices: Iterable[str]) -> str | None:
        for _, choice in zip(range(_MOST_TRIED), choices, strict=False):
            try:
                results_of(typed_choices([choice], tables), by_labqa=by_labqa)
            except InputError:
                continue
            return choice
        return None

    with_own = [each for each in listed if _has_uncertainty(each) and not each.is_a("basic_referenceValue")]
    single = working(
        form for each in with_own if len(each.figures) == 1 for form in (str(each.number), f"{each.number}:error")
    )
    table = working(form for each in with_own if len(each.figures) > 1 for form in _forms(each, listed))
    beside = working(_forms_with_a_column_as_uncertainty(listed))
    if single or table or beside:
        yield ("Choose each result that you need with ", Option("result"), ", by its number or name. ")
    if single:
        yield ("For example: ", Option("result", single), ", or ", Option("result", f"m={single}"), " to rename it. ")
    if table:
        yield ("For a table, add its kind and the column of its points: ", Option("result", table), ". ")
        yield ("If it lists separate artefacts, such as gauge blocks: ", Option("result", f"{table}:separate"), ". ")
    if beside:
        yield "Where the expanded uncertainty has a number of its own, name it with the certificate's k: "
        yield (Option("result", beside), ". ")
    if table or beside:
        yield "Check the columns and the kind against the certificate: the kind is value, error or correction."
    if not (single or table):
        ask = " If it states no uncertainty, ask" if beside else "Ask"
        yield (ask, " its issuer for a certificate with complete results and their uncertainties, or ", TYPE_IT, ".")


def _forms(quantity: DccQuantity, listed: Sequence[DccQuantity]) -> Iterator[str]:
    """Choices of a quantity, along each column that could be its axis. The likeliest comes first."""
    start = f"{quantity.number}:{quantity.kind or _kind_by_name(quantity)}"
    if len(quantity.figures) == 1:
        yield start
        return
    others = [each for each in listed if each is not quantity and len(each.figures) == len(quantity.figures)]
    others.sort(
        key=lambda each: (
            each.result is not quantity.result,
            not each.is_a("basic_referenceValue"),
            _has_uncertainty(each) or _is_uncertainty(each),
        )
    )
    yield from (f"{start}@{axis.number}" for axis in others if not _is_uncertainty(axis))


def _forms_with_a_column_as_uncertainty(listed: Sequence[DccQuantity]) -> Iterator[str]:
    plain = [each for each in listed if not _has_uncertainty(each)]
    named = [each for each in plain if _is_uncertainty(each)]
    # Where no name helps and nothing has an uncertainty, the last column shows the form of the choice.
    for column in named or (plain[-1:] if len(plain) == len(listed) and len(plain[-1].figures) > 1 else []):
        figures = [each for each in plain if each is not column and len(each.figures) == len(column.figures)]
        figures.sort(key=lambda each: (_kind_by_name(each) == "value", abs(each.number - column.number)))
        for quantity in (each for each in figures if not _is_uncertainty(each)):
            for form in _forms(quantity, [each for each in listed if each is not column]):
                yield from (f"{form}:{key}={column.number}:k=2" for key in ("U", "Urel"))


def _kind_by_name(quantity: DccQuantity) -> str:
    """The kind for an example. The user has to check it, and nothing is stored by it."""
    name = quantity.own_title.casefold()
    if re.search("correction|korrekt", name):
        return "correction"
    return "error" if re.search("error|deviation|difference|abweichung", name) else "value"


def _is_uncertainty(quantity: DccQuantity) -> bool:
    return bool(_UNCERTAINTY.search(quantity.own_title))


def _has_uncertainty(quantity: DccQuantity) -> bool:
    return any(cell.figures.has_uncertainty for cell in quantity.parts)


def _line(quantity: DccQuantity) -> str:
    figures, first = quantity.figures, quantity.figures.groups[0]
    unit = " ".join(from_dsi(unit) or unit for unit in figures.written_units[:1] if unit != "\\one")
    shown = f"{first['value'][0]} … {figures.groups[-1]['value'][-1]}" if len(figures) > 1 else first["value"][0]
    numbers = [str(cell.number) for cell in quantity.cells]
    notes = [
        f"{shown} {unit}".strip(),
        f"{len(figures)} values" if len(figures) > 1 else "",
        f"numbered {', '.join(numbers if len(numbers) < 6 else (*numbers[:2], '…', numbers[-1]))}" if numbers else "",
        "" if _has_uncertainty(quantity) else "no uncertainty",
        quantity.stage or "",
        *(f"for {item}" for item in quantity.items),
    ]
    name = f"{quantity.name} " if _has_uncertainty(quantity) else ""
    return f"  {quantity.number}  {name}({quantity.title or 'no name'}): {', '.join(filter(None, notes))}"


def listed_quantities(content: bytes) -> dict[int, str]:
    """A line on each quantity that can be chosen, by its number."""
    root = open_dcc(content)
    found = find_quantities(root, Faults(), by_labqa=is_by_labqa(root))
    listed = Tables(found).as_listed()[:_MOST_LISTED]
    return {each.number: _line(each).strip().removeprefix(str(each.number)).strip() for each in listed}
