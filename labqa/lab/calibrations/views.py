"""A calibration as a document, for the terminal and any other front end."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from labqa.core.blocks.budget_table import budget_blocks
from labqa.core.blocks.evaluation import evaluation_blocks
from labqa.core.blocks.followed import deviations_text, followed_blocks, procedure_text
from labqa.core.blocks.recorded import recorded_blocks
from labqa.core.blocks.results import described
from labqa.core.followed import Followed
from labqa.core.job import FOLLOWED
from labqa.core.registry import find_method
from labqa.documents import Block, Document, Fields, Paragraph
from labqa.documents.records import reference
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.budget_views import notations_in
from labqa.lab.clock import today
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.fitness import command_to_revise
from labqa.text import Command, Option, Phrase, Reference, Text, joined
from labqa.text.caution import Caution
from labqa.text.parts import MethodName

if TYPE_CHECKING:
    from labqa.lab.calibrations.records import Calibration, StandardLink


def calibration_view(calibration: Calibration, *, stored: bool = True, budgets: bool = False) -> Document:
    """`stored` is false for a dry run. `budgets` adds the budget of each result."""
    blocks = [
        particulars_of(calibration, stored=stored),
        *results_of(calibration),
        *(budget_blocks(calibration.evaluation, notations_in(calibration)) if budgets else ()),
        Paragraph(_next_step(calibration) if stored else Phrase("Dry run: nothing was stored.")),
    ]
    return Document(Phrase("Calibration of {item}", item=calibration.item), blocks)


def results_of(calibration: Calibration, *, labelled: bool = False) -> list[Block]:
    """`labelled` heads a column with its input's description, as a certificate does, and not with its name."""
    evaluation = calibration.evaluation
    lines = (line for _, result, _ in evaluation.every_result() for line in result.contributions)
    has_inputs_as_columns = labelled and calibration.method == "model"
    heads = {
        it.name: described(it.description)
        for it in lines
        if has_inputs_as_columns and it.description and it.name != "nominal"
    }
    return [
        *followed_blocks(_followed(calibration)),
        *(recorded_blocks(evaluation) if calibration.issuer else evaluation_blocks(evaluation, heads)),
        *_summary(calibration),
    ]


def particulars_of(calibration: Calibration, *, stored: bool = True) -> Fields:
    standards = joined(map(_standard, calibration.standards))
    followed = _followed(calibration)
    is_own = not (calibration.issuer or calibration.taken_over)
    return Fields(
        [
            (Phrase("Calibration"), Reference("calibration", calibration.id) if stored else None),
            (Phrase("Item"), Reference("item", calibration.item)),
            (Phrase("Method"), MethodName(calibration.method)),
            (Phrase("Procedure"), procedure_text(calibration.job["procedure"], followed) if followed else None),
            (
                Phrase("Deviations from it"),
                deviations_text(calibration.job.get("deviations"), followed) if followed else None,
            ),
            (Phrase("Date"), calibration.date or Phrase("not recorded")),
            (Phrase("Stage"), calibration.stage and Phrase(calibration.stage)),
            (Phrase("Customer"), reference("customer", calibration.customer)),
            (Phrase("Order"), reference("order", calibration.order)),
            (Phrase("Issuer"), calibration.issuer),
            (Phrase("Standards"), standards or None),
            (Phrase("Status"), Phrase(calibration.status) if stored else None),
            (Phrase("Sent back"), calibration.sent_back and f"{calibration.sent_back} ({calibration.sent_back_by})"),
            (Phrase("Origin"), Phrase("taken over") if calibration.taken_over else None),
            (
                Phrase("Certificate"),
                reference("certificate", calibration.certificate) if is_own else calibration.certificate,
            ),
            (Phrase("Due"), calibration.due),
            (Phrase("Revises"), reference("calibration", calibration.revises)),
            (Phrase("Revised by"), reference("calibration", calibration.revised_by)),
            (Phrase("Verdict"), Phrase(calibration.verdict) if calibration.verdict else None),
            (Phrase("Remarks"), calibration.job.get("remarks") if calibration.taken_over else None),
        ]
    )


def _followed(calibration: Calibration) -> Followed | None:
    return Followed.model_validate(calibration.job[FOLLOWED]) if FOLLOWED in calibration.job else None


def _standard(link: StandardLink) -> Text:
    shown = link.certificate or link.role
    certificate = Reference("calibration", link.calibration, shown) if link.calibration else shown
    return Reference("item", link.item), " (", certificate, ")"


def _summary(calibration: Calibration) -> Sequence[Block]:
    try:
        summarise = find_method(calibration.method).summarise
    except LabqaError:  # a stored result can be shown without its method's package
        return ()
    return summarise(calibration.evaluation) if summarise else ()


def _next_step(calibration: Calibration) -> Text:
    pdf = Option("pdf", "certificate.pdf")
    if calibration.date and calibration.date > today() and calibration.status in ("external", "draft"):
        revise = command_to_revise(CALIBRATION.key(calibration.id), from_job=True)
        return Phrase(
            "It counts only from {date}. If that date is wrong, run `{revise}`.", date=calibration.date, revise=revise
        )
    kinds = {warning.kind for warning in calibration.warnings if isinstance(warning, Caution)}
    if calibration.status == "external" and calibration.verdict not in FAILED and "failure-still-counts" not in kinds:
        if not any(calibration.evaluation.every_result()):
            return Phrase('It has no figures. A job can list it with standards = ["{item}"].', item=calibration.item)
        return Phrase('It counts at once. Use it in a job with standard = "{item}".', item=calibration.item)
    if calibration.sent_back:
        return Phrase("Next: {step}", step=command_to_revise(CALIBRATION.key(calibration.id), from_job=True))
    if calibration.to_amend:
        return Phrase("Next: {step}", step=Command("certificate amend", calibration.to_amend, Option("reason", ...)))
    if calibration.status == "draft" and calibration.order:
        return Phrase("Next: {step}", step=Command("order show", calibration.order))
    if calibration.status == "draft":
        return Phrase("Next: {step}", step=Command("certificate issue", calibration.id, pdf))
    if calibration.certificate and not (calibration.issuer or calibration.taken_over):
        return Phrase("Its certificate: {step}", step=Command("certificate export", calibration.certificate, pdf))
    return Phrase("Its history: {step}", step=Command("audit history", calibration.item))
