"""How a certificate refers to its calibrations and their results."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from labqa.core.blocks.places import place_numbers
from labqa.core.blocks.results import described, own_title, result_title, section_title
from labqa.core.results import Point, Result
from labqa.core.section_rows import POSITION
from labqa.documents import Number, Phrase, Text
from labqa.render.certificate_content import CertifiedCalibration
from labqa.text import joined
from labqa.text.parts import MethodName

NamedResult = tuple[str, Result, Point | None]
Row = tuple[Text, Text | None]

_STAGES = {
    "as-found": Phrase("as found, before adjustment"),
    "as-left": Phrase("as left, after adjustment"),
}
_SHORT_STAGES = {"as-found": Phrase("as found"), "as-left": Phrase("as left")}


def titles(calibrations: Sequence[CertifiedCalibration], *, short: bool = False) -> list[Text | None]:
    """A title for each calibration: its stage, such as "as found", with its ID if the stage does not tell it apart."""
    counts = Counter(calibration.job.stage for calibration in calibrations)
    # "Before adjustment" would say that there was one.
    stages = _SHORT_STAGES if short or not counts["as-left"] else _STAGES
    found: list[Text | None] = []
    for calibration in calibrations:
        stage = stages[calibration.job.stage] if calibration.job.stage else None
        told_apart = len(calibrations) == 1 or (stage and counts[calibration.job.stage] == 1)
        found.append(stage if told_apart else joined([Phrase("calibration {id}", id=calibration.id), stage]))
    return found


def shared_row(
    label: Text, calibrations: Sequence[CertifiedCalibration], value_of: Callable[[CertifiedCalibration], Text | None]
) -> Row:
    """One value where the calibrations agree, and otherwise a line for each that has one."""
    values = [value_of(calibration) or None for calibration in calibrations]
    if all(value == values[0] for value in values):
        return label, values[0]
    named = zip(values, titles(calibrations, short=True), strict=True)
    return label, joined(((value, " (", title or "", ")") for value, title in named if value), "\n")


def every_result(calibrations: Iterable[CertifiedCalibration]) -> list[NamedResult]:
    return [named for calibration in calibrations for named in calibration.evaluation.every_result()]


def place_of(point: Point) -> Text:
    """Where a point lies, rounded as in the results. Without a unit it is a count, such as spring 3 of a batch."""
    position = point.details.get(POSITION)
    if isinstance(position, str) and next(iter(point.at), None) == POSITION:
        return Phrase("position “{position}”", position=described(position))
    for key in point.at:
        [number], unit = place_numbers([point], key), point.at_units.get(key)
        if number:
            return Number(number.digits, unit) if unit else Phrase("point {place}", place=number)
    return "–"


def method_text(calibration: CertifiedCalibration) -> Text:
    name, version = MethodName(calibration.job.method), calibration.method_version
    return Phrase("labqa, method “{name}”, version {version}", name=name, version=version)


def result_names(results: Iterable[NamedResult]) -> Text:
    """The results in words, such as "Pitch diameter; Error at 11 points (Outside jaws, Depth)"."""
    alike: dict[tuple[str, bool], list[tuple[str, Result]]] = {}
    for name, result, point in results:
        quantity = (result.section and result.description) or name
        alike.setdefault((quantity, point is not None), []).append((name, result))
    names: list[Text] = []
    for (_, at_points), found in alike.items():
        sections = {result.section.name: result.section for _, result in found if result.section}
        title = own_title(*found[0]) if len(sections) > 1 else result_title(*found[0])
        if at_points and len(found) > 1:
            title = Phrase("{result} at {count} points", result=title, count=str(len(found)))
        elif at_points:
            title = Phrase("{result} at one point", result=title)
        names.append((title, " (", joined(map(section_title, sections.values())), ")") if len(sections) > 1 else title)
    return joined(names, "; ")
