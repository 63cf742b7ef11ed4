"""The words for a result: its title, its stated figures and its verdict."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from labqa.core.results import Contribution, Evaluation, Piece, Result, SectionTitle, Verdict
from labqa.documents import (
    Number,
    Phrase,
    Text,
)
from labqa.errors import InputError
from labqa.text import joined
from labqa.text.parts import Description, StatedFigure
from labqa.text.symbols import symbol
from labqa.units.amounts import number_and_unit

_VERDICTS: dict[Verdict, Phrase] = {
    "pass": Phrase("pass"),
    "conditional pass": Phrase("conditional pass"),
    "conditional fail": Phrase("conditional fail"),
    "fail": Phrase("fail"),
}
_KINDS = {"value": Phrase("Value"), "error": Phrase("Error"), "correction": Phrase("Correction")}
MARK = "†"
NOT_ACCREDITED: Text = (f"{MARK} ", Phrase("Outside the accredited scope."))


def verdict_text(verdict: Verdict | None) -> Text:
    return _VERDICTS[verdict] if verdict else "–"


def stated_figures(result: Result) -> tuple[Number, Number]:
    """The value and *U* as they are printed."""
    budget = result.contributions
    return StatedFigure(result.stated_value, budget=budget), StatedFigure(result.stated_uncertainty, budget=budget)


def stated(result: Result) -> Text:
    """`(21.9989 ± 0.0042) mm`, with a mark if the result is outside the accredited scope."""
    value, uncertainty = stated_figures(result)
    figures = (value, " ± ", uncertainty)
    unit = printed_unit(result.unit)
    return (*(("(", *figures, f") {unit}") if unit else figures), f" {MARK}" if result.accredited is False else "")


def stated_probability(evaluation: Evaluation) -> Text | None:
    """The lowest probability of conformity as a certificate prints it, such as `96.9 %` or `≥ 99.9 %`, if it has one.

    It is rounded down, so that it never claims more than was found. Two evaluations that print alike give equal texts.
    """
    found = [result.probability_of_conformity for _, result, _ in evaluation.every_result() if result.verdict]
    known = [probability for probability in found if probability is not None]
    if not known or len(known) < len(found):
        return None
    permille = min(999, math.floor(min(known) * 1000 + 1e-9))
    figure = Number.fixed(max(1, permille) / 10, 1, "%")
    return ("< " if permille == 0 else "≥ ", figure) if permille in (0, 999) else figure


def result_title(name: str, result: Result | Contribution) -> Text:
    """The result's description, translated where the wording has it, or else its name. Its section follows.

    A section is left out if it says the same, as "Errors of indication" does for "Error of indication".
    """
    section = result.section if isinstance(result, Result) else None
    if not section or (not section.amount and _singular(section.label) == _singular(result.description or "")):
        return own_title(name, result)
    return (own_title(name, result), " (", section_title(section), ")")


def _singular(text: str) -> list[str]:
    return [word.removesuffix("s") for word in text.casefold().split()]


def own_title(name: str, result: Result | Contribution) -> Text:
    return described(result.description) if result.description else symbol(name)


def section_title(section: SectionTitle) -> Text:
    return (described(section.label), " ", amount_text(section.amount)) if section.amount else described(section.label)


def amount_text(typed: str) -> Text:
    """An amount such as "0.5 mm" with the language's decimal sign. Any other text stays as it is."""
    with suppress(InputError):
        if amount := number_and_unit(typed):
            return Number.plain(*amount)
    return typed


def stack_text(pieces: Sequence[Piece]) -> Text:
    """The sizes of a stack without their unit: `100 + 30 + 1.4`."""
    return joined(((Number.plain(each.size), f" #{each.twin}" if each.twin else "") for each in pieces), " + ")


def described(description: str) -> Text:
    """The description as a `Phrase` that can be translated, unless it has characters that would be read as markup."""
    return description if re.search(r"[{}*]|[_^]\[", description) else Description(description)


def value_title(name: str, result: Result) -> Text:
    if not result.description and name in _KINDS:
        return _KINDS[name]
    if not result.description and result.kind != "value":
        return (_KINDS[result.kind], f" {name}")
    return own_title(name, result)


def printed_unit(unit: str | None) -> str | None:
    return None if unit in ("", "1") else unit


def any_unaccredited(results: Iterable[Result]) -> bool:
    return any(result.accredited is False for result in results)
