"""The numbers of one DCC quantity, in whichever of D-SI's many forms they were written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import TypeVar

from labqa.errors import Faults, InputError
from labqa.files.dcc.tree import ASK_FOR_CORRECTION, Element, every, one, ref_types, tag, text
from labqa.text import Phrase
from labqa.units.dsi import from_dsi

T = TypeVar("T")

_FORMS = ("real", "constant", "realList", "realListXMLList")
_EXPANDED = ("valueExpandedMU", "uncertainty")
_STANDARD = ("valueStandardMU", "standardUnc")


@dataclass(frozen=True)
class DccUncertainty:
    expanded: Decimal
    k: Decimal
    probability: Decimal | None = None


@dataclass(frozen=True)
class DccFigures:
    """The values, units and uncertainties of a quantity, as text. Each group maps an element's name to its entries.

    The entries become numbers only when they are asked for, so that a fault in an unused quantity does no harm.
    """

    groups: Sequence[dict[str, list[str]]]

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _count(self) -> int:
        return sum(len(group["value"]) for group in self.groups)

    @cached_property
    def has_uncertainty(self) -> bool:
        return all(any(name in group for name in _EXPANDED + _STANDARD) for group in self.groups)

    @property
    def written_units(self) -> list[str]:
        return list(dict.fromkeys(unit for group in self.groups for unit in group.get("unit", [])))

    def unit(self) -> str | None:
        cure = Phrase("Type this result into a job file instead.")
        if len(self.written_units) != 1:
            raise InputError(Phrase("it has {count} units instead of one.", count=str(len(self.written_units))), cure)
        if (unit := from_dsi(self.written_units[0])) is None:
            raise InputError(
                Phrase("the unit '{written_units}' is not known.", written_units=self.written_units[0]),
                cure,
                kind="unknown",
            )
        return None if unit == "1" else unit

    def values(self) -> list[Decimal]:
        return numbers(word for group in self.groups for word in group["value"])

    def uncertainties(self) -> list[DccUncertainty]:
        found = []
        with Faults() as faults:
            for group in self.groups:
                columns = {}
                for name in (name for name in group if name != "unit"):
                    with faults.caught():
                        columns[name] = for_each(numbers(group[name]), len(group["value"]), name)
                if not faults:
                    rows = zip(*columns.values(), strict=True)
                    found += [_uncertainty(dict(zip(columns, row, strict=True))) for row in rows]
        return found


def figures_of(quantity: Element, *, own_unit: bool) -> DccFigures | None:
    """The figures of a quantity, or None if it is text or a complex number.

    A hybrid quantity gives its values in several units. The first is in SI units, and is taken unless `own_unit` asks
    for the last, which is the unit that labqa calibrated in.
    """
    if one(quantity, "dcc:charsXMLList") is not None:
        return _outside_dsi(quantity)
    forms = [element for element in every(quantity, "si:*") + every(quantity, "si:*/si:*") if tag(element) in _FORMS]
    forms = [form for form in forms if tag(form.getparent()) != "realList"]  # type: ignore[arg-type]
    if one(quantity, "si:list") is not None:
        groups = [group for form in forms for group in _groups(form)]
        return DccFigures(groups) if groups else None
    readable = [DccFigures(groups) for form in (reversed(forms) if own_unit else forms) if (groups := _groups(form))]
    return max(readable, key=lambda figures: figures.has_uncertainty, default=None)


def relative_uncertainty_in(element: Element) -> DccFigures | None:
    """The figures of a `dcc:relativeUncertainty`."""
    words = _words([child for form in element for child in form if tag(child).startswith(("value", "unit"))])
    return DccFigures([words]) if "value" in words else None


def metadata(quantity: Element, ref_type: str) -> list[Element]:
    return [entry for entry in every(quantity, "dcc:measurementMetaData/dcc:metaData") if ref_type in ref_types(entry)]


def for_each(entries: Sequence[T], count: int, what: str) -> list[T]:
    """One entry for each of `count` values. In a DCC, a single entry holds for all. `what` names them in a message."""
    if len(entries) not in (1, count):
        raise InputError(
            Phrase(
                "it has {count} values but {other} entries for {what}.",
                count=str(count),
                other=str(len(entries)),
                what=what,
            ),
            ASK_FOR_CORRECTION,
            kind="conflict",
        )
    return list(entries) * (count if len(entries) == 1 else 1)


def number(word: str) -> Decimal:
    try:
        if "_" not in word and (value := Decimal(word)).is_finite() and abs(value.adjusted()) < 300:
            return value
    except InvalidOperation:
        pass
    raise InputError(Phrase("'{word}' is not a number.", word=word[:40]), ASK_FOR_CORRECTION)


def numbers(words: Iterable[str]) -> list[Decimal]:
    """Like `number` for each of the words, with a refusal for every one that is not a number."""
    found = []
    with Faults() as faults:
        for word in words:
            try:
                found.append(number(word))
            except InputError as error:
                faults.add(error)
    return found


def _groups(form: Element) -> list[dict[str, list[str]]]:
    if tag(form) == "realList":
        shared = _words([child for child in form if tag(child) != "real"])
        return [shared | words for real in every(form, "si:real") if "value" in (words := _words([real]))]
    words = _words([child for child in form if not any(part in tag(child) for part in ("Multivariate", "Region"))])
    if tag(form) == "constant" and "uncertainty" in words:
        words["standardUnc"] = words.pop("uncertainty")
    return [words] if "value" in words else []


def _words(elements: Sequence[Element]) -> dict[str, list[str]]:
    """The text of the D-SI elements among `elements`, by element name. The text of a list is split into its entries."""
    wanted = {"value", "unit", "coverageFactor", "coverageProbability", "intervalMin", "intervalMax"}
    words = {}
    for leaf in (leaf for element in elements if "Region" not in tag(element) for leaf in element.iter()):
        name = tag(leaf).removesuffix("XMLList").replace("listUnit", "unit")
        if (name in wanted or name in _EXPANDED + _STANDARD) and (content := (leaf.text or "").strip()):
            if name == "unit":
                content = content.replace("¥", "\\")  # in Shift JIS, the yen sign and the backslash are the same byte
            words[name] = content.split() if tag(leaf).endswith("XMLList") else [content]
    return words


def _outside_dsi(quantity: Element) -> DccFigures | None:
    """The figures of a quantity that labqa wrote as text, because D-SI cannot express its unit."""
    for entry in metadata(quantity, "labqa_unit"):
        words = {"value": text(quantity, "dcc:charsXMLList").split(), "unit": [text(entry, "dcc:nonSIUnit")]}
        for part in every(entry, "dcc:data/dcc:quantity"):
            words[part.get("refType", "").removeprefix("labqa_")] = text(part, "dcc:charsXMLList").split()
        return DccFigures([words]) if words["value"] else None
    return None


def _uncertainty(row: dict[str, Decimal]) -> DccUncertainty:
    probability = row.get("coverageProbability")
    if expanded := [row[name] for name in _EXPANDED if name in row]:
        if "coverageFactor" not in row:
            raise InputError(Phrase("its uncertainty has no coverage factor."), ASK_FOR_CORRECTION, kind="missing")
        return DccUncertainty(expanded[0], row["coverageFactor"], probability)
    standard = next(row[name] for name in _STANDARD if name in row)
    if not (standard > 0 and "intervalMin" in row and "intervalMax" in row):
        return DccUncertainty(standard, Decimal(1))
    farther = max(row["intervalMax"] - row["value"], row["value"] - row["intervalMin"])
    return DccUncertainty(farther, Decimal(f"{farther / standard:.6g}"), probability)
