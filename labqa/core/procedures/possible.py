"""Refusing readings and results that the item cannot have. They come from a slip, and would be stored as a failure."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from labqa import units
from labqa.core.procedures.file import Possible, ProcedureKeys
from labqa.core.procedures.references import References, UnansweredError
from labqa.core.readings import Readings
from labqa.core.results import Evaluation
from labqa.core.section_rows import series_of
from labqa.errors import InField, InputError
from labqa.text import Number, Phrase, Text
from labqa.units.floats import meant
from labqa.units.notation import fold


class PossibleRange(NamedTuple):
    """What the reading or result `name` can be in a `section`. That is None for a procedure without sections."""

    section: str | None
    name: str
    lower: Decimal | None
    upper: Decimal | None
    unit: str | None

    def excess(self, number: Decimal) -> Text | None:
        """Words for the bound that `number` is beyond, if any."""
        if self.lower is not None and number < self.lower:
            return Phrase("less than {bound}", bound=Number.plain(self.lower, self.unit))
        if self.upper is not None and number > self.upper:
            return Phrase("more than {bound}", bound=Number.plain(self.upper, self.unit))
        return None


def possible_ranges(own: ProcedureKeys, references: References) -> list[PossibleRange]:
    """A section has the procedure's ranges, unless it gives its own."""
    by_section: dict[str | None, Mapping[str, Possible]] = {
        name: {**own.possible, **section.possible}
        for name, section in own.sections.items()
        if not references.unmet(section.when)
    }
    found = []
    for section, specs in (by_section or {None: own.possible}).items():
        for name, spec in specs.items():
            typed = references.text(spec.unit)
            unit = None if typed == "1" else units.normalise(typed)
            lower, upper = (_bound(each, unit, references) for each in (spec.lower, spec.upper))
            found.append(PossibleRange(section, name, lower, upper, unit))
    return found


def _bound(typed: str | None, unit: str | None, references: References) -> Decimal | None:
    if typed is not None:
        with suppress(UnansweredError):
            number, own, *_ = references.quantity(typed, unit)
            return meant(units.convert(float(number), own, unit), 12)
    return None


def impossible_readings(ranges: Sequence[PossibleRange], tables: Mapping[str | None, Readings]) -> Iterator[InputError]:
    """`tables` has the rows of each section."""
    cure = Phrase(
        "Check the number, its unit and the table that it stands in. If they are right, check the item's range."
    )
    for each in (each for each in ranges if each.section in tables):
        for column in tables[each.section].columns:
            if fold(series_of(column.stored) or column.name) != fold(each.name):
                continue
            with suppress(InputError):  # the method refuses a cell that is no number
                for row, number in enumerate(column.digits(each.unit, allow_empty=True)):
                    if number is not None and (excess := each.excess(number)):
                        shown = Number.plain(number, each.unit)
                        cause = Phrase(
                            "{shown} is not possible here, because it is {excess}.", shown=shown, excess=excess
                        )
                        yield InputError(cause, cure, kind="implausible", place=column.place(row))


def refuse_impossible_results(
    ranges: Sequence[PossibleRange], evaluation: Evaluation, standards: Mapping[str, str]
) -> None:
    """`standards` has the ID in each required role. The wrong one is the likely cause."""
    for name, result, _ in evaluation.every_result():
        section = result.section.name if result.section else None
        for each in (each for each in ranges if (each.section, each.name) == (section, name.partition(".")[0])):
            if excess := each.excess(meant(units.convert(result.value, result.unit, each.unit), 12)):
                shown = Number.plain(Decimal(result.stated_value), result.unit)
                named = f" ({', '.join(standards.values())})" if standards else ""
                raise InputError(
                    Phrase(
                        "the result '{name}' would be {shown}. This item cannot have {excess}.",
                        name=each.name,
                        shown=shown,
                        excess=excess,
                    ),
                    Phrase(
                        "Check that the standard{named} fits the item, and check the readings and the answers.",
                        named=named,
                    ),
                    kind="implausible",
                    place=InField("using", *standards) if len(standards) == 1 else None,
                )
