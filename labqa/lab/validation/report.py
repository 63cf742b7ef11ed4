"""The software validation report."""

import math
from collections.abc import Iterator
from decimal import Decimal

from labqa.core.case import Check, Standing
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Table,
    Text,
    VerdictBanner,
)
from labqa.lab.validation.runner import CaseResult, Validation

_STANDINGS: dict[Standing, tuple[Phrase, Phrase]] = {
    "second-hand": (
        Phrase("second-hand"),
        Phrase("Published figures, taken from another source than the publication itself."),
    ),
    "recalled": (Phrase("recalled"), Phrase("Published figures, recalled without the text at hand.")),
    "second-hand or recalled": (
        Phrase("second-hand or recalled"),
        Phrase("Published figures, of which some were taken from another source and the others were recalled."),
    ),
    "recomputed": (Phrase("recomputed"), Phrase("Figures from an independent calculation. They are not published.")),
    "derived": (Phrase("derived"), Phrase("Figures derived from the method's formulas. They are not published.")),
    "self-check": (
        Phrase("self-check"),
        Phrase("Two calculations of this program are compared with each other. That is no independent reference."),
    ),
}
_LINE_TO_WRITE_ON = "\n" + "_" * 50


def validation_document(validation: Validation, *, every_check: bool) -> Document:
    """Without `every_check`, only the cases that failed are shown in full."""
    outcomes = list(enumerate(validation.outcomes, 1))
    blocks = [_banner(validation), *_program(validation), *_references(validation)]
    blocks += list(_signatures()) if every_check else []
    blocks += [Heading(Phrase("Cases")), _summary(outcomes), *_notes(outcomes)]
    if in_full := [(number, outcome) for number, outcome in outcomes if every_check or not outcome.passed]:
        blocks += [
            Heading(Phrase("Checks")),
            *(block for number, outcome in in_full for block in _case(number, outcome)),
        ]
    return Document(Phrase("Software validation report"), blocks, f"labqa {validation.versions['labqa']}")


def _count(number: int) -> Number:
    return Number(str(number))


def _verdict(passed: bool) -> Phrase:
    return Phrase("pass") if passed else Phrase("fail")


def _banner(validation: Validation) -> Block:
    outcomes = validation.outcomes
    extent: Text = Phrase(
        "{checks} checks in {cases} cases.",
        checks=_count(sum(len(outcome.checks) for outcome in outcomes)),
        cases=_count(len(outcomes)),
    )
    if replaced := sum(check.replaces is not None for outcome in outcomes for check in outcome.checks):
        notice = Phrase("Published figures that were replaced: {count}. The notes say why.", count=_count(replaced))
        extent = (extent, " ", notice)
    if validation.passed:
        return VerdictBanner(Phrase("Every result agrees with its reference"), "good", extent)
    failed = _count(sum(not outcome.passed for outcome in outcomes))
    return VerdictBanner(Phrase("Failed cases: {count}. Do not use this installation", count=failed), "bad", extent)


def _program(validation: Validation) -> Iterator[Block]:
    def listed(versions: dict[str, str]) -> str:
        return ", ".join(f"{name} {version}" for name, version in versions.items())

    yield Heading(Phrase("What was validated"))
    yield Fields(
        [
            (Phrase("Date"), validation.date),
            (Phrase("Software"), listed(validation.versions)),
            (Phrase("Methods and their versions"), listed(validation.method_versions)),
            (Phrase("Computer"), validation.platform),
        ]
    )


def _references(validation: Validation) -> Iterator[Block]:
    yield Heading(Phrase("The references"))
    yield Paragraph(
        Phrase(
            "No reference was compared with the full text of an ISO, EN, DIN, DKD or EURAMET document. "
            "This report shows that the program reproduces the figures below, and not that a method conforms to such "
            "a document."
        )
    )
    used = {outcome.case.standing for outcome in validation.outcomes}
    yield Fields([wording for standing, wording in _STANDINGS.items() if standing in used])
    if bare := validation.without_published_reference:
        warning = Phrase(
            "These methods have no published reference: {methods}. Check them against cases of your own.",
            methods=", ".join(bare),
        )
        yield Paragraph(warning, "warning")


def _signatures() -> Iterator[Block]:
    yield Heading(Phrase("Acceptance by the laboratory"))
    labels = (Phrase("Name and function"), Phrase("Place and date"), Phrase("Signature"))
    yield Fields([(("\n", label), _LINE_TO_WRITE_ON) for label in labels])


def _summary(outcomes: list[tuple[int, CaseResult]]) -> Table:
    heads = ("", Phrase("Method"), Phrase("Case"), Phrase("Reference figures"), Phrase("Checks"), Phrase("Verdict"))
    rows: list[list[Text | None]] = [
        [
            _count(number),
            each.case.method,
            each.case.title,
            _STANDINGS[each.case.standing][0],
            _count(len(each.checks)),
            _verdict(each.passed),
        ]
        for number, each in outcomes
    ]
    return Table(
        [Column(head) for head in heads], rows, emphasised=[number - 1 for number, each in outcomes if not each.passed]
    )


def _notes(outcomes: list[tuple[int, CaseResult]]) -> Iterator[Block]:
    notes = [(number, check) for number, outcome in outcomes for check in outcome.checks if check.note]
    if notes:
        yield Heading(Phrase("Notes on single figures"))
    for number, check in notes:
        yield Paragraph((Phrase("Case {number}", number=_count(number)), ", ", _note(check)))


def _note(check: Check) -> Text:
    if check.replaces is None:
        return f"{check.quantity}: {check.note}"
    replaced = Phrase(
        "The published {published} was replaced by {expected}.",
        published=Number(check.replaces, check.unit),
        expected=Number(check.expected, check.unit),
    )
    return f"{check.quantity}: ", replaced, f" {check.note}"


def _case(number: int, outcome: CaseResult) -> Iterator[Block]:
    case = outcome.case
    yield Heading(f"{number}. {case.title}", 2)
    yield Paragraph((Phrase("Source"), f": {case.source} (", _STANDINGS[case.standing][0], ")"), "note")
    heads = (
        Phrase("Quantity"),
        Phrase("Expected"),
        Phrase("Obtained"),
        Phrase("Tolerance"),
        Phrase("Unit"),
        Phrase("Verdict"),
    )
    failed = [row for row, check in enumerate(outcome.checks) if not check.passed]
    if outcome.checks:
        yield Table([Column(head) for head in heads], [_row(check) for check in outcome.checks], emphasised=failed)
    yield from (Paragraph(_note(check), "note") for check in outcome.checks if check.note)
    if outcome.error:
        yield Paragraph((Phrase("The case did not run to its end"), f": {outcome.error}"), "warning")


def _row(check: Check) -> list[Text | None]:
    expected = Decimal(check.expected)
    places = max(
        0, -int(expected.as_tuple().exponent), -math.floor(math.log10(check.allowed)) - 1 if check.allowed else 0
    )
    is_count = not check.allowed and check.obtained == expected
    obtained = Number.fixed(check.obtained, 0 if is_count else places + 2) if math.isfinite(check.obtained) else None
    tolerance = Number(f"{Decimal(f'{check.allowed:.2g}'):f}")
    return [check.quantity, Number(f"{expected:f}"), obtained, tolerance, check.unit, _verdict(check.passed)]
