"""What the engine says about the boxes of a sheet, sorted by where the page shows it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from flask import get_template_attribute
from markupsafe import Markup

from labqa.documents.forms import STAGES, Stage
from labqa.errors import InField, InputError, LabqaError, Refusal, quoted
from labqa.files import ReadOptions
from labqa.lab.sheets.preview import RowPreview, StagePreview
from labqa.lab.sheets.records import FilledSheet, InSheet
from labqa.text import Phrase
from labqa.units.numbers import written_number
from labqa.web.current import current
from labqa.web.forms.values import typed_number
from labqa.web.pages.bench.unsent import REASON, Unsent, box_name

WITH_POINTS = ReadOptions(decimal=".")
WHOLE_SHEET = "sheet"


def as_filled(unsent: Unsent) -> tuple[FilledSheet, list[Refusal]]:
    """The sheet, to be read `WITH_POINTS`, and a refusal of each number that it leaves out for having two readings.

    A workbook's other cells may decide whether 1,005 has decimals. Here only the sheet's own decimal sign does.
    """
    boxes, refusals, sign = dict(unsent.boxes), [], unsent.decimal_sign
    as_left = [name for name in boxes if name.startswith("as-left:")]
    if all(boxes[name] == unsent.plan.get(name) for name in as_left):  # Then its tables need not be planned.
        boxes = {name: text for name, text in boxes.items() if not name.startswith("as-left:")}
    for name, text in list(boxes.items()):
        stage, _, cell = name.partition(":")
        is_numeric = stage in STAGES and cell.startswith(("points.", "environment.", "answers."))
        if not (is_numeric and ("," in text or "." in text) and (number := written_number(text.strip()))):
            continue
        with_point = text.replace(",", ".")
        if not (number.is_amount and number.doubtful_sign) and text != unsent.plan.get(name):
            continue
        try:
            if with_point != unsent.plan.get(name, "").replace(",", "."):
                typed_number(text, sign, number.unit)
            boxes[name] = with_point
        except InputError as error:
            cure = (error.refusals[0].cure, " ", Phrase("Or choose the other decimal sign for this sheet."))
            refusals.append(replace(error.refusals[0], cure=cure, places=(InSheet("", stage, cell),)))  # type: ignore[arg-type]
            boxes[name] = "?" + text  # An empty cell could mean the default, so it stays one that cannot be read.
    return unsent.head.filled(boxes), refusals


@dataclass
class Findings:
    """`faults` are by the name of a box, of a stage, or `WHOLE_SHEET`."""

    unsent: Unsent
    stages: dict[Stage, StagePreview] = field(default_factory=dict)
    faults: dict[str, list[Refusal]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def of(cls, unsent: Unsent, refused: Iterable[Refusal] = ()) -> "Findings":
        """`refused` is what handing the sheet in has met with."""
        findings, (sheet, doubtful) = cls(unsent), as_filled(unsent)
        found = list(refused)
        try:
            findings.stages = {each.stage: each for each in current().lab.sheets.preview(sheet, options=WITH_POINTS)}
            found += [refusal for each in findings.stages.values() for refusal in each.refusals]
        except LabqaError as error:
            found += error.refusals
        unread = {findings._placed(each)[0] for each in doubtful}
        for refusal in [*doubtful, *(each for each in found if findings._placed(each)[0] not in unread)]:
            name, bare = findings._placed(refusal)
            if bare.worded() not in (each.worded() for each in findings.faults[name]):
                findings.faults[name].append(bare)
        for name, text in unsent.rivals.items():
            cause = Phrase("Another tab had {text} here.", text=quoted(text))
            cure = Phrase("Type the right text, or keep what the boxes hold now.")
            findings.faults[name].append(Refusal("conflict", cause, cure))
        return findings

    def _placed(self, refusal: Refusal) -> tuple[str, Refusal]:
        first, *inner = refusal.places or (None,)
        if first == InField(REASON):
            return REASON, replace(refusal, places=())
        if not isinstance(first, InSheet):
            return WHOLE_SHEET, refusal
        name = box_name(first.stage, first.cell or "") if first.stage else ""
        places = tuple(filter(None, inner))
        if name in self.unsent.boxes:
            return name, replace(refusal, places=places)
        return first.stage or WHOLE_SHEET, replace(refusal, places=(*filter(None, [first.cell]), *places))

    @property
    def invalid(self) -> list[str]:
        """The names of the boxes to mark."""
        return [name for name, refusals in self.faults.items() if refusals and name in self.unsent.boxes]

    def row(self, name: str) -> RowPreview | None:
        """The row that is named like as-found:points.outside.1."""
        return self._rows().get(name)

    def _rows(self) -> dict[str, RowPreview]:
        return {
            box_name(stage, f"points.{row.table}.{row.row}"): row
            for stage, preview in self.stages.items()
            for row in preview.rows
        }

    def slots(self) -> dict[str, Markup]:
        """The HTML for each place on the page that has something to show: a field, a row, a stage or the sheet."""
        faults, result, waiting, stage_summary, sheet_summary, in_short = (
            get_template_attribute("bench/findings.html", name)
            for name in ("faults", "result", "waiting", "stage_summary", "sheet_summary", "in_short")
        )
        slots: dict[str, Markup] = defaultdict(Markup)
        address = current().controls.way_back = self.unsent.head.url
        budgets = f"{address}{'&' if '?' in address else '?'}budget="
        for name, row in self._rows().items():
            slots[name] += result(name, row, budgets)
        for stage, preview in self.stages.items():
            for table, number in preview.waiting:
                slots[box_name(stage, f"points.{table}.{number}")] += waiting(preview.waits_for)
            for warning, (table, number) in preview.warned_rows.items():
                assert isinstance(warning, Phrase)
                beside = Phrase(warning.english, **{**warning.values, "place": Phrase("Warning")})
                slots[box_name(stage, f"points.{table}.{number}")] += faults([beside], "doubtful")
        for name in self.invalid:
            slots[".".join(name.split(".")[:3]) if ":points." in name else name] += faults(self.faults[name])
        for stage in STAGES:
            refusals = self.faults.get(stage, ())
            slots[stage] = stage_summary(stage, self.stages.get(stage), refusals, self.is_final(stage), budgets)
        slots[WHOLE_SHEET] = sheet_summary(self.faults.get(WHOLE_SHEET, ()), self.unsent.rivals)
        slots["in-short"] = in_short(self)
        return dict(slots)

    def is_final(self, stage: Stage) -> bool:
        preview = self.stages.get(stage)
        return bool(preview and preview.is_complete and not any(it.startswith(stage) for it in self.invalid))
