"""What passes between a comparison and the records: the lab's own result, and the score that it got."""

import datetime
from dataclasses import dataclass

from labqa.core.results import Evaluation
from labqa.core.rules import ScopeEntry
from labqa.core.schema import Schema
from labqa.text import Number, Phrase, Text


@dataclass(frozen=True)
class OwnCalibration:
    """The calibration `id` of an `item`, which this lab made on a `date` by a `method`, with its `evaluation`.

    One that `is_draft` has not been issued.
    """

    id: str
    item: str
    date: datetime.date
    method: str
    evaluation: Evaluation
    is_draft: bool


class OwnScore(Schema):
    """The scores `en` and `z` of this lab, which took part as `lab` in the comparison `name` on a `date`.

    Its result had this `expanded_uncertainty` in `unit`, may come from a `calibration`, and supports a `line` of the
    scope. One that is `unsatisfactory` needs an action.
    """

    lab: str
    name: str | None
    date: datetime.date
    calibration: str | None
    line: ScopeEntry | None
    expanded_uncertainty: float | None
    unit: str | None
    en: float | None
    z: float | None
    unsatisfactory: bool


def line_in_words(line: ScopeEntry) -> Text:
    return Phrase(
        "{quantity}, {start} to {end}",
        quantity=line.quantity,
        start=Number.plain(line.range_min),
        end=Number.plain(line.range_max, line.unit),
    )
