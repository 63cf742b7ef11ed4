"""How the commands print a calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from labqa.cli import output

if TYPE_CHECKING:
    from labqa.lab.calibrations.records import Calibration, CalibrationSummary
    from labqa.lab.history.outcome import HistoryChanges


def summary_json(summary: CalibrationSummary) -> dict[str, Any]:
    fields = dict(output.fields_of(summary))
    return {"calibration": fields.pop("id"), **fields}


def as_json(calibration: Calibration) -> dict[str, Any]:
    record = summary_json(calibration)
    evaluation = record.pop("evaluation").model_dump(mode="json")
    return {"calibration": calibration.id, **evaluation, **record}


def show_calibration(calibration: Calibration, *, stored: bool = True, budgets: bool = False) -> None:
    from labqa.lab.calibrations.views import calibration_view

    output.print_view(calibration_view(calibration, stored=stored, budgets=budgets))
    output.say("")


def history_summary(changes: HistoryChanges) -> list[str]:
    """The lines that say what an import has taken over."""
    lines = []
    if changes.added or changes.updated or changes.unchanged:
        files = f" Files attached: {changes.attachments}." if changes.attachments else ""
        counts = f"{len(changes.added)} added, {len(changes.updated)} updated, {changes.unchanged} unchanged"
        lines.append(f"Calibrations taken over: {counts}.{files}")
    if changes.statuses:
        lines.append(f"Statuses taken over: {', '.join(f'{n} {status}' for status, n in changes.statuses.items())}.")
    return lines
