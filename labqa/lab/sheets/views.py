"""Blank sheets, and what came of filled ones, as documents."""

from collections.abc import Iterator, Sequence

from labqa.core.blocks.results import verdict_text
from labqa.documents import Block, Column, Document, Paragraph, Table
from labqa.lab.calibrations.records import Calibration
from labqa.lab.sheets.forms import AS_FOUND, AS_LEFT
from labqa.lab.sheets.records import HandedIn
from labqa.text import Command, Number, Phrase, Reference, Text, joined


def handed_in_view(outcome: HandedIn, *, stored: bool = True) -> Document:
    """A line for each calibration, and the next step. `stored` is false for a dry run."""
    heads = (Phrase("Item"), Phrase("Stage"), Phrase("Calibration"), Phrase("Verdict"), Phrase("Largest error"))
    rows = [_line(each, stored) for each in outcome.calibrations]
    failed = [row for row, each in enumerate(outcome.calibrations) if "fail" in (each.verdict or "")]
    blocks: list[Block] = [Table([*map(Column, (*heads, Phrase("Largest *U*")))], rows, emphasised=failed)]
    if outcome.untouched:
        blocks.append(Paragraph(Phrase("Not filled in: {sheets}.", sheets=", ".join(outcome.untouched))))
    if outcome.ignored:
        blocks.append(Paragraph(Phrase("No sheets, and not read: {sheets}.", sheets=", ".join(outcome.ignored))))
    steps = _next_steps(outcome.calibrations) if stored else [Phrase("Dry run: nothing was stored.")]
    return Document(Phrase("Calibrations"), [*blocks, *map(Paragraph, steps)])


def _line(calibration: Calibration, stored: bool) -> list[Text | None]:
    label: Text | None = Reference("calibration", calibration.id) if stored or calibration.duplicate else None
    if label and calibration.duplicate:
        label = (label, " (", Phrase("stored before"), ")")
    results = [result for _, result, _ in calibration.evaluation.every_result()]
    errors = [each for each in results if each.kind == "error"]
    # Only results in one unit can be compared.
    alike = [each for each in errors or results if each.unit == (errors or results)[0].unit]
    error = max(alike, key=lambda each: abs(each.value)) if errors else None
    widest = max(alike, key=lambda each: each.expanded_uncertainty, default=None)
    return [
        Reference("item", calibration.item),
        {"as-found": AS_FOUND, "as-left": AS_LEFT}.get(calibration.stage or ""),
        label,
        verdict_text(calibration.verdict),  # type: ignore[arg-type]
        Number(error.stated_value, error.unit) if error else None,
        Number(widest.stated_uncertainty, widest.unit) if widest else None,
    ]


def _next_steps(calibrations: Sequence[Calibration]) -> Iterator[Text]:
    if all(each.duplicate for each in calibrations):
        yield Phrase("Nothing new was stored.")
    drafts = [each for each in calibrations if each.status == "draft" and not (each.sent_back or each.to_amend)]
    commands = [Command("certificate issue", order) for order in dict.fromkeys(it.order for it in drafts) if order]
    by_item: dict[str, list[str]] = {}
    for each in drafts:
        if not each.order:
            by_item.setdefault(each.item, []).append(each.id)
    commands += [Command("certificate issue", *ids) for ids in by_item.values()]
    if commands:
        show = Command("calibration show", drafts[0].id)
        yield (
            Phrase("Next, an approver reads each draft, as with `{show}`, and issues it:", show=show),
            "\n",
            joined(commands, "\n"),
        )
