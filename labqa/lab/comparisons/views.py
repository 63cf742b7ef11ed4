"""Participations in words: as flags, and beside the lines of the scope."""

from collections.abc import Iterable, Iterator

from sqlalchemy.orm import Session

from labqa.lab.comparisons.participations import Participation, participations
from labqa.lab.standards.flags import Flag
from labqa.store.tables import ParticipationRow
from labqa.text import Phrase, Reference, Text
from labqa.text.caution import Caution
from labqa.text.scores import stated_score


def flags_on_comparisons(session: Session) -> Iterator[Flag]:
    for each in participations(session, ParticipationRow.unsatisfactory.is_(True)):
        if each.needs_action:
            problem = Caution(
                "comparison",
                "the comparison {report} gave {score}, and no action is recorded",
                report=Reference("report", each.report),
                score=stated_score(each.en, each.z),
            )
            yield Flag(each.calibration, None, each.item, None, each.date, "comparison", problem, origin=each.report)


def by_line(every: Iterable[Participation]) -> dict[int, list[Participation]]:
    """What stands beside each line of the scope: its last participation, and earlier ones that still need an action."""
    lines: dict[int, list[Participation]] = {}
    for each in every:
        if each.line:
            lines[each.line] = [*(earlier for earlier in lines.get(each.line, ()) if earlier.needs_action), each]
    return lines


def outcome_of(participation: Participation) -> Text:
    if participation.needs_action:
        return Phrase("action needed")
    return Phrase("action recorded") if participation.unsatisfactory else Phrase("no action needed")


def in_brief(each: Participation) -> Text:
    outcome = (", ", outcome_of(each)) if each.unsatisfactory else ""
    return (stated_score(each.en, each.z), " (", Reference("report", each.report), ", ", each.date, outcome, ")")
