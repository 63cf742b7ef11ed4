"""The sections after the cover page, in the order that certificate.toml gives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from labqa.core.blocks.followed import answer_blocks, condition_name, deviations_text, inspection_blocks, procedure_text
from labqa.core.item import Item
from labqa.documents import Block, Column, Fields, Heading, Number, Paragraph, Phrase, Table, Text
from labqa.render.certificate.conformity import conformity_blocks
from labqa.render.certificate.exceptions import exception_blocks, untraceable
from labqa.render.certificate.naming import every_result, method_text, result_names, shared_row, titles
from labqa.render.certificate.uncertainty import uncertainty_blocks
from labqa.render.certificate_content import CertificateContent, CertifiedCalibration, StandardUsed
from labqa.render.template_files import Outline
from labqa.text import Reference, joined
from labqa.text.wording import NO_BREAK, unit_symbol

_DISPLAYS = {"analogue": Phrase("analogue"), "digital": Phrase("digital")}


def section_blocks(content: CertificateContent, outline: Outline) -> list[Block]:
    blocks: list[Block] = []
    for name in outline.sections:
        if own := outline.texts.get(name):
            blocks += [Heading(Phrase(own.heading)), Paragraph(Phrase(own.text))]
        elif name == "results":
            blocks += _results(content)
        else:
            heading, build = _SECTIONS[name]
            if body := build(content):
                blocks += [Heading(heading), *body]
    return blocks


def _item(content: CertificateContent) -> list[Block]:
    item = content.item
    rows = [
        (Phrase("Description"), (item.name, " (", Reference("item", item.id), ")")),
        (Phrase("Measuring range"), _measuring_range(item)),
        (Phrase("Resolution"), Number.plain(item.resolution, item.unit) if item.resolution else item.resolution_text),
        (Phrase("Display"), _DISPLAYS[item.display] if item.display else None),
        (Phrase("Accuracy class"), _accuracy_class(item.accuracy_class)),
        shared_row(Phrase("Condition of the item"), content.calibrations, lambda each: each.job.item_condition),
    ]
    return [Fields(rows)]


def _measuring_range(item: Item) -> Text | None:
    if item.range_max is None:
        return item.range_text
    high = Number.plain(item.range_max, item.unit)
    if item.range_min is None:
        return Phrase("up to {high}", high=high)
    return Phrase("{low} to {high}", low=Number.plain(item.range_min, item.unit), high=high)


def _accuracy_class(name: str | None) -> Text | None:
    return Number(name) if name and name.replace(".", "", 1).isdecimal() else name


def _procedure(content: CertificateContent) -> list[Block]:
    calibrations = content.calibrations
    none = Phrase("None recorded")
    rows = [
        shared_row(Phrase("Measurement"), calibrations, lambda each: each.job.title),
        shared_row(
            Phrase("Procedure"),
            calibrations,
            lambda each: procedure_text(each.job.procedure, each.job.procedure_followed),
        ),
        shared_row(
            Phrase("Deviations from it"),
            calibrations,
            lambda each: deviations_text(each.job.deviations, each.job.procedure_followed) or none,
        ),
        shared_row(Phrase("Evaluated with"), calibrations, method_text),
        shared_row(Phrase("Calibration record"), calibrations, lambda each: Reference("calibration", each.id)),
    ]
    return [Fields(rows)]


def _conditions(content: CertificateContent) -> list[Block]:
    names = dict.fromkeys(name for calibration in content.calibrations for name in calibration.job.environment)
    rows = [shared_row(condition_name(name), content.calibrations, partial(_condition, name)) for name in names]
    return [Fields(rows)] if rows else []


def _condition(name: str, calibration: CertifiedCalibration) -> Text | None:
    condition = calibration.job.environment.get(name)
    if condition is None:
        return None
    if condition.uncertainty is None:
        return Number.plain(condition.value, condition.unit)
    value, spread = Number.plain(condition.value), Number.plain(condition.uncertainty)
    return ("(", value, " ± ", spread, f"){NO_BREAK}", unit_symbol(condition.unit))


def _standards(content: CertificateContent) -> list[Block]:
    used = {(each.item.id, each.certificate): each for one in content.calibrations for each in one.standards}
    if not used:
        return [Paragraph(Phrase("No standard is recorded for this calibration, so no traceability is claimed."))]
    heads = (Phrase("ID"), Phrase("Standard used"), Phrase("Certificate"), Phrase("Issued by"), Phrase("Calibrated on"))
    table = Table([Column(head) for head in heads], [_standard_row(each, content.lab.name) for each in used.values()])
    if uncertified := untraceable(content):
        statement = Phrase(
            "Metrological traceability is not established for {standards}, for want of a certificate.",
            standards=joined(uncertified),
        )
        return [table, Paragraph(statement, "warning")]
    statement = Phrase(
        "The results are traceable to the International System of Units (SI) through these standards "
        "and the calibrations that their certificates document."
    )
    return [table, Paragraph(statement)]


def _standard_row(standard: StandardUsed, lab_name: str) -> list[Text | None]:
    item = standard.item
    serial = Phrase("serial number {serial}", serial=item.serial) if item.serial else None
    item_id, description = Reference("item", item.id), joined([item.name, serial])
    if standard.taken_over:
        unknown = Phrase("not recorded")
        certificate = Phrase("{number} (taken over)", number=standard.certificate or unknown)
        return [item_id, description, certificate, standard.issued_by(lab_name), standard.calibrated or unknown]
    if standard.certificate is None:
        return [item_id, description, Phrase("no certificate"), None, standard.calibrated]
    return [item_id, description, standard.certificate, standard.issued_by(lab_name), standard.calibrated]


def _results(content: CertificateContent) -> list[Block]:
    blocks: list[Block] = []
    for calibration, title in zip(content.calibrations, titles(content.calibrations), strict=True):
        blocks.append(Heading(joined([Phrase("Measurement results"), title], ": ")))
        blocks += answer_blocks(calibration.job.procedure_followed)
        blocks += [replace(each, level=2) if isinstance(each, Heading) else each for each in calibration.blocks]
        if outside := [named for named in every_result([calibration]) if named[1].accredited is False]:
            blocks.append(Paragraph(Phrase("† Not accredited: {results}.", results=result_names(outside)), "note"))
        if calibration.note_on_tables and not calibration.evaluation.verdict:  # or else it follows the specification
            blocks.append(Paragraph(calibration.note_on_tables, "note"))
        blocks += inspection_blocks(calibration.job.procedure_followed)
    return blocks


def _remarks(content: CertificateContent) -> list[Block]:
    _, remarks = shared_row("", content.calibrations, lambda each: each.job.remarks)
    return [*([Paragraph(remarks)] if remarks else []), *exception_blocks(content)]


_SECTIONS: dict[str, tuple[Text, Callable[[CertificateContent], list[Block]]]] = {
    "item": (Phrase("Calibration item"), _item),
    "procedure": (Phrase("Calibration procedure"), _procedure),
    "conditions": (Phrase("Ambient conditions"), _conditions),
    "standards": (Phrase("Standards and traceability"), _standards),
    "uncertainty": (Phrase("Measurement uncertainty"), uncertainty_blocks),
    "conformity": (Phrase("Statement of conformity"), conformity_blocks),
    "remarks": (Phrase("Remarks"), _remarks),
}
