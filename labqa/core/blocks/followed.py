"""The words for what a job records of its procedure, on the certificate, at review and in warnings."""

from collections.abc import Iterator

from labqa.core.blocks.results import amount_text, described
from labqa.core.followed import Departure, Followed, Inspection
from labqa.core.job import Job
from labqa.documents import Block, Column, Fields, Heading, Paragraph, Phrase, Table, Text
from labqa.text import Reference, joined
from labqa.text.caution import Caution

_CONDITIONS = {
    "temperature": Phrase("Temperature"),
    "humidity": Phrase("Relative humidity"),
    "pressure": Phrase("Air pressure"),
}
_FINDINGS = {"pass": Phrase("pass"), "fail": Phrase("fail: not met"), None: Phrase("not done")}


def condition_name(name: str) -> Text:
    words = name.replace("_", " ")
    # A short name is a symbol, whose case has a meaning.
    return _CONDITIONS.get(name) or (words[:1].upper() + words[1:] if len(name) > 3 and name.islower() else words)


def procedure_text(procedure: str | None, followed: Followed | None) -> Text | None:
    """Such as "P-02, version 3: Calipers"."""
    if followed is None:
        return procedure
    named = Phrase(
        "{procedure}, version {version}",
        procedure=Reference("procedure", str(procedure)),
        version=str(followed.version),
    )
    return joined([named, followed.title and described(followed.title)], ": ")


def deviations_text(deviations: str | None, followed: Followed | None) -> Text | None:
    """What the technician stated, followed by a line for each departure that labqa found."""
    return joined([deviations, *map(departure_text, followed.departures if followed else ())], "\n") or None


def departure_text(departure: Departure) -> Text:
    subject, actual = departure.subject or "", departure.actual or ""
    planned = joined(map(amount_text, departure.planned), "; ")
    match departure.kind:
        case "changed" if planned:
            return Phrase(
                "{key} is {actual}, where the procedure has {planned}.",
                key=_changed_key(departure),
                actual=_typed_value(actual),
                planned=_typed_value(departure.planned[0]),
            )
        case "changed":
            return Phrase(
                "{key} is {actual}, which the procedure does not have.",
                key=_changed_key(departure),
                actual=_typed_value(actual),
            )
        case "condition-outside":
            return Phrase(
                "{condition}: {actual} is beyond the procedure's bound of {planned}.",
                condition=condition_name(subject),
                actual=amount_text(actual),
                planned=planned,
            )
        case "condition-missing":
            return Phrase("{condition} was not recorded.", condition=condition_name(subject))
        case "not-measured":
            return Phrase("{section} was not measured.", section=described(subject))
        case "other-points" if not planned:
            text = Phrase("The points are not the planned ones.")
        case "other-points":
            text = Phrase("These planned points were not measured: {planned}.", planned=planned)
        case "fewer-readings":
            text = Phrase("A point has {actual} of the {planned} planned readings.", actual=actual, planned=planned)
    return (described(subject), ": ", text) if subject else text


def _changed_key(departure: Departure) -> Text:
    """What was changed, in words. The key follows, so that it can be found in the procedure."""
    key = departure.subject or ""
    return (joined(map(described, departure.words), ": "), f" ({key})") if departure.words else key


def _typed_value(as_json: str) -> Text:
    if (amount := amount_text(text := as_json.strip('"'))) != text:
        return amount
    return {"true": Phrase("yes"), "false": Phrase("no")}.get(as_json) or Phrase("“{text}”", text=text)


def followed_blocks(followed: Followed | None) -> list[Block]:
    return [*answer_blocks(followed), *inspection_blocks(followed)]


def answer_blocks(followed: Followed | None) -> list[Block]:
    """The answers and the notes, which go before the measured results."""
    if followed is None:
        return []
    rows = [(described(each.description), answer_text(each.text)) for each in followed.answers]
    return [*([Fields(rows)] if rows else []), *(Paragraph(described(note), "note") for note in followed.notes)]


def inspection_blocks(followed: Followed | None) -> list[Block]:
    if not (followed and followed.inspections):
        return []
    rows = [[described(each.description), finding_text(each)] for each in followed.inspections]
    failed = [row for row, each in enumerate(followed.inspections) if each.result == "fail"]
    table = Table([Column(Phrase("Requirement")), Column(Phrase("Verdict"))], rows, emphasised=failed)
    return [Heading(Phrase("Inspections"), 2), table]


def finding_text(inspection: Inspection) -> Text:
    return _FINDINGS[inspection.result]


def unmet_requirements(followed: Followed | None) -> list[Text]:
    """A sentence for each failed inspection. Its description alone would read as if it held."""
    return [
        Phrase("The inspection found that this requirement is not met: “{requirement}”.", requirement=described(text))
        for text in (each.description for each in (followed.inspections if followed else ()) if each.result == "fail")
    ]


def answer_text(text: str) -> Text:
    return described(text) if (amount := amount_text(text)) == text else amount


def warnings_on(job: Job) -> Iterator[Caution]:
    """They are stored with the calibration, so that the approver sees them too."""
    if (followed := job.procedure_followed) is None:
        return
    version = {"procedure": str(job.procedure), "version": str(followed.version)}
    if followed.standing == "not-yet-released":
        yield Caution(
            "procedure-not-yet-released",
            "version {version} of {procedure} was released only after {date}, the date of this calibration.",
            date=job.date,
            **version,
        )
    if followed.standing == "superseded":
        yield Caution(
            "procedure-superseded",
            "this follows version {version} of {procedure}, which a later one had superseded by {date}.",
            date=job.date,
            **version,
        )
    for departure in followed.departures:
        yield Caution(
            "departure", "the run departs from its procedure. {departure}", departure=departure_text(departure)
        )
    if undone := [described(each.description) for each in followed.inspections if each.result is None]:
        yield Caution(
            "not-inspected",
            "the certificate will show these inspections as not done: {inspections}.",
            inspections=joined(undone, "; "),
        )
