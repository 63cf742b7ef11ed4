"""One calibration, for people and for programs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from labqa.cli import output
from labqa.errors import LabqaError

if TYPE_CHECKING:
    from labqa.lab.calibrations.records import Calibration, CalibrationSummary


def summary_json(summary: CalibrationSummary) -> dict[str, Any]:
    fields = dict(output.fields_of(summary))
    return {"calibration": fields.pop("id"), **fields}


def as_json(calibration: Calibration) -> dict[str, Any]:
    record = summary_json(calibration)
    evaluation = record.pop("evaluation").model_dump(mode="json")
    return {"calibration": calibration.id, **evaluation, **record}


def show_calibration(calibration: Calibration, *, stored: bool = True, budgets: bool = False) -> None:
    from labqa.core.blocks.budgets import budget_blocks
    from labqa.core.blocks.results import evaluation_blocks
    from labqa.core.registry import find_method
    from labqa.render.terminal import show

    evaluation = calibration.evaluation
    standards = (f"{link.item} ({link.certificate or link.role})" for link in calibration.standards)
    header = {
        "calibration": calibration.id if stored else None,
        **{name: getattr(calibration, name) for name in ("item", "method", "date", "stage", "customer", "issuer")},
        "standards": ", ".join(standards),
        "status": calibration.status if stored else None,
        **{name: getattr(calibration, name) for name in ("certificate", "due", "revises", "revised_by", "verdict")},
    }
    output.print_fields(header)
    output.say("")
    try:
        summarise = find_method(calibration.method).summarise
    except LabqaError:  # a stored result can be shown without its method's package
        summarise = None
    summary = summarise(evaluation) if summarise else ()
    show([*evaluation_blocks(evaluation), *summary, *(budget_blocks(evaluation) if budgets else ())])
    output.say(_next_step(calibration) if stored else "Dry run: nothing was stored.", "")


def _next_step(calibration: Calibration) -> str:
    if calibration.status == "external":
        return f'It counts at once. Use it in a job with standard = "{calibration.item}".'
    if calibration.to_amend:
        return f"Next: labqa certificate amend {calibration.to_amend} --reason ..."
    if calibration.status == "draft":
        return f"Next: labqa certificate issue {calibration.id} --pdf certificate.pdf"
    if calibration.certificate and not calibration.issuer:
        return f"Its certificate: labqa certificate export {calibration.certificate} --pdf certificate.pdf"
    return f"Its history: labqa audit history {calibration.item}"
