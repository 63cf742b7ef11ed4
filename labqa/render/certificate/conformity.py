"""The statement of conformity: which results, against which specification, under which decision rule."""

from collections.abc import Sequence
from typing import Literal

from pydantic import ConfigDict

from labqa.core.blocks.followed import unmet_requirements
from labqa.core.blocks.results import described, section_title, stated_probability, verdict_text
from labqa.core.followed import Inspection
from labqa.core.job import Job
from labqa.core.results import Point, Verdict
from labqa.core.schema import Schema
from labqa.documents import Block, Fields, Number, Phrase, Text, VerdictBanner
from labqa.render.certificate.naming import Row, every_result, place_of, result_names, shared_row, titles
from labqa.render.certificate_content import CertificateContent, CertifiedCalibration
from labqa.text import joined

_MOST_PLACES = 12
_TONES: dict[Verdict, Literal["good", "doubtful", "bad"]] = {"pass": "good", "fail": "bad"}
_MEANINGS: dict[Verdict, Phrase] = {
    "pass": Phrase("The item conforms to the specification, under the decision rule below."),
    "conditional pass": Phrase("The results are within the limits, but at least one lies in the guard band."),
    "conditional fail": Phrase("At least one result is outside the limits, by no more than the guard band."),
    "fail": Phrase("The item does not conform to the specification, under the decision rule below."),
}


class _SharedDetails(Schema):
    """The one entry of an evaluation's `details` that has the same meaning for every method, a plugin's too."""

    model_config = ConfigDict(extra="ignore")

    specification: object = None


def conformity_blocks(content: CertificateContent) -> list[Block]:
    named = zip(content.calibrations, titles(content.calibrations, short=True), strict=True)
    blocks: list[Block] = [
        _banner(calibration, verdict, title)
        for calibration, title in named
        if (verdict := calibration.evaluation.verdict)
    ]
    judged = [calibration for calibration in content.calibrations if calibration.evaluation.verdict]
    if not judged:
        return []
    rows: list[Row] = [
        shared_row(Phrase("Results assessed"), judged, _assessed),
        shared_row(
            Phrase("Specification"), judged, lambda each: joined([_specification(each), each.note_on_tables], "\n")
        ),
        shared_row(Phrase("Decision rule"), judged, lambda each: _decision_rule(each.job)),
        shared_row(Phrase("Probability of conformity"), judged, _probability),
    ]
    return [*blocks, Fields(rows)]


def _banner(calibration: CertifiedCalibration, verdict: Verdict, title: Text | None) -> VerdictBanner:
    evaluation = calibration.evaluation
    detail: list[Text] = [_MEANINGS[verdict]]
    if verdict != "pass":
        whole = [(name, result, None) for name, result in evaluation.results.items() if result.verdict == verdict]
        points = [point for point in evaluation.points if point.verdict == verdict]
        if concerned := joined([result_names(whole), _places(points)], "; "):
            detail.append(Phrase("This concerns: {results}.", results=concerned))
        detail += unmet_requirements(calibration.job.procedure_followed)
    if calibration.assessed and calibration.assessed.caveat:
        detail.append(calibration.assessed.caveat)
    headline = (Phrase("Verdict"), *((" (", title, ")") if title else ()), ": ", verdict_text(verdict))
    return VerdictBanner(headline, _TONES.get(verdict, "doubtful"), joined(detail, " "))


def _places(points: Sequence[Point]) -> Text:
    if len(points) > _MOST_PLACES:
        return Phrase("{count} points, as the results show", count=str(len(points)))
    return joined((joined([place_of(point), _section_of(point)], " ") for point in points), "; ")


def _section_of(point: Point) -> Text | None:
    section = next((result.section for result in point.results.values()), None)
    return ("(", section_title(section), ")") if section else None


def _inspections(calibration: CertifiedCalibration) -> list[Inspection]:
    followed = calibration.job.procedure_followed
    return [each for each in followed.inspections if each.result] if followed else []


def _assessed(calibration: CertifiedCalibration) -> Text:
    results, inspected = every_result([calibration]), _inspections(calibration)
    judged = [named for named in results if named[1].verdict] or ([] if inspected else results)
    measured = calibration.assessed.results if calibration.assessed else result_names(judged)
    return joined([measured, Phrase("Inspections") if inspected else None], "; ")


def _specification(calibration: CertifiedCalibration) -> Text:
    if calibration.assessed and calibration.assessed.specification:
        return calibration.assessed.specification
    limits = Phrase("The limits given with the results")
    named = _SharedDetails.model_validate(calibration.evaluation.details).specification
    return described(str(named)) if named else limits


def _decision_rule(job: Job) -> Text:
    factor = Number.plain(job.guard_band)
    band = Phrase("*w* = *U*") if job.guard_band == 1 else Phrase("*w* = {factor}·*U*", factor=factor)
    match job.decision_rule:
        case "simple":
            return Phrase(
                "Simple acceptance: a result passes when it is within the limits, these included. "
                "There is no guard band, so the risk of a wrong decision reaches 50 % for a result at a limit."
            )
        case "guarded":
            return Phrase(
                "Guarded acceptance: a result passes when it is within the limits reduced by the guard band {band}.",
                band=band,
            )
        case "four-state":
            return Phrase(
                "Four-state decision with the guard band {band}: pass within the limits reduced by *w*, "
                "conditional pass up to a limit, conditional fail up to *w* beyond it, and otherwise fail.",
                band=band,
            )
    return Phrase(
        "Guarded acceptance after ANSI/NCSL Z540.3: a result passes when it is within the limits reduced by "
        "*w* = *U*·max(0, 1.04 − exp(0.38·ln TUR − 0.54)), where TUR is the test uncertainty ratio."
    )


def _probability(calibration: CertifiedCalibration) -> Text | None:
    if unmet_requirements(calibration.job.procedure_followed):
        return None  # the measurements alone might give a high probability for an item that has failed
    figure = stated_probability(calibration.evaluation)
    if figure is None or sum(bool(result.verdict) for _, result, _ in every_result([calibration])) == 1:
        return figure
    return Phrase("{probability} for the least favourable result", probability=figure)
