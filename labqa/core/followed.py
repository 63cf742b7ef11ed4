"""What a job records of the stored procedure that it followed: the version, the inspections, and each departure."""

from typing import Literal

from pydantic import Field

from labqa.core.schema import Schema


class Inspection(Schema):
    """A visual or functional check. Its `result` is None if it was not done."""

    name: str
    description: str
    result: Literal["pass", "fail"] | None = None


class Departure(Schema):
    """Something in which a run differs from its procedure, as labqa found it.

    `subject` is a key, an ambient condition or the label of a section. `planned` is what the procedure has, and
    `actual` is what the run has. `words` name a changed key, such as the description of its input and its own label.
    """

    kind: Literal["changed", "condition-outside", "condition-missing", "not-measured", "other-points", "fewer-readings"]
    subject: str | None = None
    planned: tuple[str, ...] = ()
    actual: str | None = None
    words: tuple[str, ...] = ()


class Answer(Schema):
    description: str
    text: str


class StudyUsed(Schema):
    """The saved study `report` gave the procedure's `figure`: a `standard_deviation` with its unit, and its `dof`."""

    report: str
    figure: str
    standard_deviation: str
    dof: int


class Followed(Schema):
    """labqa writes this into the job that it makes from a procedure. `using` has the standard of each role.

    `standing` says that the version was not the one in force on the job's date.
    """

    version: int
    title: str | None = None
    standing: Literal["not-yet-released", "superseded"] | None = None
    using: dict[str, str] = Field(default_factory=dict)
    answers: tuple[Answer, ...] = ()
    notes: tuple[str, ...] = ()
    inspections: tuple[Inspection, ...] = ()
    departures: tuple[Departure, ...] = ()
    studies: tuple[StudyUsed, ...] = ()
