"""What an item's record lacks for its calibration, found before anything is measured."""

from collections.abc import Iterator
from dataclasses import replace

from labqa.documents.forms import FormPart
from labqa.errors import LabqaError, Refusal
from labqa.files import ReadOptions
from labqa.lab.access import Access
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.preview import preview
from labqa.lab.sheets.records import FilledSheet
from labqa.text import Command, Phrase, Text
from labqa.text.caution import Caution


def lacks_of_the_item(access: Access, sheet: FilledSheet) -> list[Text]:
    """Only the method knows what it needs, so it is run on stand-in readings. Its figures are thrown away."""
    with access.read("measure") as session:
        try:
            opened = OpenSheet.of(session, sheet, ReadOptions(decimal="."))
            cells = {**sheet.as_found, **dict(_stand_ins(opened.blank("as-found")[1]))}
            [found] = preview(replace(opened, sheet=replace(sheet, as_found=cells, as_left={})))
        except LabqaError:  # The sheet itself shows why it cannot be planned.
            return []
    return [
        *{each.worded(): each.cause for each in found.refusals if _asks_for_an_edit(each)}.values(),
        *(each for each in found.warnings if isinstance(each, Caution) and each.kind == "no-limits"),
    ]


def _stand_ins(part: FormPart) -> Iterator[tuple[str, str]]:
    yield "deviations", "stand-in"  # This lets the conditions and the inspections stay empty.
    for field in part.fields:
        if field.required and not field.proposal and field.name.startswith("answers."):
            yield field.name, next(iter(field.choices), "1")
    for table in part.tables:
        for number, row in enumerate(table.rows, 1):
            given = (row[each.name] for each in table.columns if each.role in ("point", "reading"))
            point = next(filter(None, given), "1")
            yield from (
                (table.cell(number, it.name), point)
                for it in table.columns
                if it.role == "reading" and not row[it.name]
            )


def _asks_for_an_edit(refusal: Refusal) -> bool:
    values = refusal.cure.values.values() if isinstance(refusal.cure, Phrase) else ()
    return refusal.kind == "missing" and any(isinstance(it, Command) and it.name == "item edit" for it in values)
