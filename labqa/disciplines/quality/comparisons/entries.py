"""The participants' results, as a table has them."""

from dataclasses import dataclass
from decimal import Decimal

from labqa.core.readings import Readings, ReadingsColumn
from labqa.disciplines.quality.comparisons.formulas import COVERAGE_FACTOR
from labqa.disciplines.quality.measured_table import VALUE, common_unit, numbers_in, unused_columns
from labqa.errors import Faults, InFile, InputError
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units.notation import fold

_LAB = ("lab", "laboratory", "participant", "lab code", "institute", "Labor", "Teilnehmer")
_STANDARD = ("standard uncertainty", "Standardunsicherheit", "Standardmessunsicherheit")
_EXPANDED = ("expanded uncertainty", "erweiterte Messunsicherheit", "erweiterte Unsicherheit")
_YES_OR_NO = dict.fromkeys(("1", "yes", "true", "ja", "wahr"), True)
_YES_OR_NO |= dict.fromkeys(("0", "no", "false", "nein", "falsch"), False)


@dataclass(frozen=True)
class LabResult:
    """One participant's result. Its two uncertainties are None if it stated none."""

    lab: str
    value: Decimal
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    included: bool = True

    def is_called(self, name: str) -> bool:
        return self.lab.casefold().split() == name.casefold().split()


def read_results(
    table: Readings, asked_unit: str | None, coverage_factor: float | None
) -> tuple[list[LabResult], str | None, list[Caution]]:
    """The results, their unit, and any warnings. `coverage_factor` is for a U whose row has no k."""
    lab, value = table.require(*_LAB), table.require(*VALUE)
    standard, expanded = _column(table, "u", _STANDARD), _column(table, "U", _EXPANDED)
    factor = table.find("k", "coverage factor", "Erweiterungsfaktor")
    included = table.find("included", "include", "einbezogen")
    if standard and factor and not expanded and standard.name == "u":
        raise InputError(
            Phrase("the column k suggests that the column u holds expanded uncertainties."),
            Phrase("If so, call it U. If not, delete the column k."),
            kind="ambiguous",
            place=InFile(table.file),
        )
    uncertainties = [column for column in (standard, expanded) if column]
    # An uncertainty without a unit is in that of its value, provided that all values have the same one.
    inherit = len(value.units) == 1 and not asked_unit
    unit = common_unit(table, [value, *(each for each in uncertainties if each.unit or not inherit)], asked_unit)
    blank: list[Decimal | None] = [None] * len(table.rows)
    cells = {}
    with Faults() as faults:
        for name, column in (("value", value), ("u", standard), ("U", expanded), ("k", factor)):
            with faults.caught():
                in_unit = None if name == "k" else unit
                cells[name] = numbers_in(column, in_unit, difference=name != "value") if column else blank
        with faults.caught():
            value.texts()
        names = lab.texts()
    results: list[LabResult] = []
    seen = set()
    with Faults() as faults:
        for row, name in enumerate(names):
            with faults.caught(table.place(row)):
                if (key := tuple(name.casefold().split())) in seen:
                    cause = Phrase("{lab} has more than one row.", lab=name)
                    raise InputError(cause, Phrase("Keep one, or give each its own name."), kind="conflict")
                seen.add(key)
                stated = _uncertainties(cells["u"][row], cells["U"][row], cells["k"][row], coverage_factor)
                results.append(LabResult(name, cells["value"][row] or Decimal(0), *stated, _is_included(included, row)))
    return results, unit, unused_columns(table, lab, value, standard, expanded, factor, included)


def _column(table: Readings, symbol: str, names: tuple[str, ...]) -> ReadingsColumn | None:
    """Only the case tells u from U, so it is not ignored here."""
    found = [column for column in table.columns if column.name == symbol]
    if len(found) > 1:
        cause = f"several columns are called '{symbol}'."
        raise InputError(cause, "Keep one.", kind="ambiguous", place=InFile(table.file))
    return found[0] if found else table.find(*names)


def _uncertainties(
    standard: Decimal | None, expanded: Decimal | None, factor: Decimal | None, usual_factor: float | None
) -> tuple[float | None, float | None]:
    if any(number is not None and number <= 0 for number in (standard, expanded, factor)):
        cause = Phrase("an uncertainty and its coverage factor must be above 0.")
        raise InputError(cause, Phrase("Correct it."), kind="out-of-range")
    k = float(factor) if factor else usual_factor
    if standard and expanded:
        is_consistent = abs(float(expanded / standard) / k - 1) < 0.1 if k else expanded >= standard
        if not is_consistent:
            raise InputError(Phrase("u, U and k do not agree."), Phrase("Correct it."), kind="conflict")
        return float(standard), float(expanded)
    if standard:
        return float(standard), COVERAGE_FACTOR * float(standard)
    if expanded and k:
        return float(expanded) / k, float(expanded)
    if expanded:
        cure = Phrase("Fill in a column k, or give {option}.", option=Option("coverage_factor"))
        raise InputError(Phrase("U has no coverage factor."), cure, kind="missing")
    return None, None


def _is_included(column: ReadingsColumn | None, row: int) -> bool:
    if column is None:
        return True
    text = column.stored.cells[row]
    if (answer := _YES_OR_NO.get(fold(text) if text.isalpha() else text.removesuffix(".0"))) is None:
        raise InputError(f"'{text}' is neither 1 nor 0.", "Write one of them.", place=f"column {column.header}")
    return answer
