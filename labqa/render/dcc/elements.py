"""The smallest parts of a DCC: names, text, and numbers with their D-SI units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from lxml import etree

from labqa.documents import Text
from labqa.units.dsi import to_dsi

Element = etree._Element
DCC = "https://ptb.de/dcc"
SI = "https://ptb.de/si"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Language:
    """`say` turns the text of a document into plain words of the language `code`."""

    code: str
    say: Callable[[Text], str]


@dataclass(frozen=True)
class Coverage:
    expanded: Decimal
    k: str
    probability: str


@dataclass(frozen=True)
class Numbers:
    """One value, or a column of them with None for a gap. A `difference` is converted without an offset."""

    values: Sequence[Decimal | None]
    unit: str | None
    column: bool
    difference: bool = False
    coverages: Sequence[Coverage] = ()


def add(parent: Element, name: str, text: object = None, *, ref_type: str | None = None) -> Element:
    namespace, local = (SI, name[3:]) if name.startswith("si:") else (DCC, name)
    element = etree.SubElement(parent, f"{{{namespace}}}{local}")
    if ref_type:
        element.set("refType", ref_type)
    if text is not None:
        element.text = _NOT_IN_XML.sub(" ", str(text)).strip()
    return element


def add_optional(parent: Element, name: str, text: object) -> None:
    """Add the element only if it has text, because the schema allows no empty strings."""
    if text is not None and _NOT_IN_XML.sub("", str(text)).strip():
        add(parent, name, text)


def add_words(parent: Element, name: str, words: Text, language: Language, *, ref_type: str | None = None) -> Element:
    element = add(parent, name, ref_type=ref_type)
    content = add(element, "content", language.say(words))
    if not isinstance(words, str):
        content.set("lang", language.code)
    return element


def add_metadata(quantity: Element, ref_type: str) -> Element:
    entries = quantity.find(f"{{{DCC}}}measurementMetaData")
    return add(add(quantity, "measurementMetaData") if entries is None else entries, "metaData", ref_type=ref_type)


def add_quantity(parent: Element, ref_type: str | None, name: Text, numbers: Numbers, language: Language) -> Element:
    quantity = add(parent, "quantity", ref_type=ref_type)
    add_words(quantity, "name", name, language)
    unit = to_dsi(numbers.unit)
    if unit is None:
        _outside_dsi(quantity, numbers)
    elif unit.own is None:
        _real(quantity, numbers, unit.si, lambda number, _: number)
    else:
        hybrid = add(quantity, "si:hybrid")
        _real(hybrid, numbers, unit.si, lambda number, difference: unit.in_si(number, difference=difference))
        _real(hybrid, numbers, unit.own, lambda number, _: number)
    return quantity


def _real(parent: Element, numbers: Numbers, unit: str, convert: Callable[[Decimal, bool], Decimal]) -> None:
    suffix = "XMLList" if numbers.column else ""

    def leaf(holder: Element, name: str, words: Sequence[Decimal | str | None]) -> None:
        add(holder, f"si:{name}{suffix}", _joined(words))

    real = add(parent, "si:realListXMLList" if numbers.column else "si:real")
    values = [None if value is None else convert(value, numbers.difference) for value in numbers.values]
    leaf(real, "value", values)
    leaf(real, "unit", [unit])
    if not numbers.coverages:
        return
    expanded = [convert(coverage.expanded, True) for coverage in numbers.coverages]
    holder = add(real, f"si:measurementUncertaintyUnivariate{suffix}")
    if all(Decimal(coverage.k) >= 1 for coverage in numbers.coverages):
        holder = add(holder, f"si:expandedMU{suffix}")
        leaf(holder, "valueExpandedMU", expanded)
        leaf(holder, "coverageFactor", [coverage.k for coverage in numbers.coverages])
    else:
        # The schema has no coverage factor below 1, which a Monte Carlo interval can have.
        holder = add(holder, f"si:coverageIntervalMU{suffix}")
        rows = list(zip(values, expanded, (Decimal(coverage.k) for coverage in numbers.coverages), strict=True))
        leaf(holder, "valueStandardMU", [f"{half / k:.6g}" for _, half, k in rows])
        leaf(holder, "intervalMin", [(value or 0) - half for value, half, _ in rows])
        leaf(holder, "intervalMax", [(value or 0) + half for value, half, _ in rows])
    leaf(holder, "coverageProbability", [coverage.probability for coverage in numbers.coverages])


def _outside_dsi(quantity: Element, numbers: Numbers) -> None:
    """Write numbers whose unit D-SI cannot express as plain text, so that no program takes them for SI values."""
    add(quantity, "charsXMLList", _joined(numbers.values))
    entry = add_metadata(quantity, "labqa_unit")
    if numbers.coverages:
        data = add(entry, "data")
        for name, words in (
            ("valueExpandedMU", _joined([coverage.expanded for coverage in numbers.coverages])),
            ("coverageFactor", _joined([coverage.k for coverage in numbers.coverages])),
            ("coverageProbability", _joined([coverage.probability for coverage in numbers.coverages])),
        ):
            add(add(data, "quantity", ref_type=f"labqa_{name}"), "charsXMLList", words)
    add_optional(entry, "nonSIUnit", numbers.unit)


def _joined(words: Sequence[Decimal | str | None]) -> str:
    return " ".join("NaN" if word is None else word if isinstance(word, str) else f"{word:zf}" for word in words)
