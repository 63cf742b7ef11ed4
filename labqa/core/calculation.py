"""What a calculation is, and what it may ask for. Its command and its Python function are made from its declaration."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, Protocol, TypeVar

from pydantic import PlainValidator, WithJsonSchema

from labqa.core.schema import Schema, parse
from labqa.core.unfilled import with_placeholders_named
from labqa.errors import InputError, LabqaError, Place, located, with_refusals
from labqa.isolation import isolated

if TYPE_CHECKING:
    from labqa.core.as_found import FoundRecord
    from labqa.core.checks.series import CheckSeries
    from labqa.core.file_source import FileSource
    from labqa.core.item import Item
    from labqa.core.participation import OwnCalibration, OwnScore
    from labqa.core.readings import Readings
    from labqa.core.results import Evaluation
    from labqa.core.rules import ScopeEntry
    from labqa.core.standard import Standard
    from labqa.documents import Document
    from labqa.progress import Progress

RequestT = TypeVar("RequestT", bound=Schema)
FindingsT = TypeVar("FindingsT")

RESERVED_NAMES = frozenset(
    {"db", "user", "json", "help", "pdf", "language", "csv", "xlsx", "sheet", "decimal", "day_first", "month_first"}
    | {"map", "lab", "options", "progress", "run"}
)
"""The options and keywords that the front ends add to a calculation. No field of a request may have such a name."""

DefinitionKind = Literal["budget", "chain"]
RecordKind = Literal["item", "budget", "chain"]


def _source(typed: object) -> object:
    if not isinstance(typed, str | PathLike | Mapping):
        raise InputError("should be a file, an ID or a table of keys.", "Give one of these.")
    return typed


Source = Annotated[
    str | PathLike[str] | Mapping[str, Any], PlainValidator(_source), WithJsonSchema({"type": ["string", "object"]})
]
"""The type of a field that takes a file's name or path, the file's keys as a mapping, or the ID of a stored record."""


@dataclass(frozen=True)
class Subject:
    """The stored record that a calculation ran on. Without a version, it is the current one."""

    kind: RecordKind
    id: str
    version: int | None = None


@isolated
@dataclass(frozen=True, kw_only=True)
class Found:
    """What a `Source` turned out to be. Exactly one of `keys`, `table` and `item` is set.

    `keys` come from a TOML file, a mapping, or a stored budget or chain. `file` is the name of the file, if it was one,
    and `files` has the files that it refers to.
    """

    files: FileSource
    keys: Mapping[str, Any] | None = None
    table: Readings | None = None
    item: Item | None = None
    file: str | None = None
    subject: Subject | None = None
    place: Place | None = None

    @contextmanager
    def located(self) -> Iterator[None]:
        """Name the file or the record in every refusal that is raised inside, and say which blanks are unfilled."""
        with located(self.place) if self.place else nullcontext():
            try:
                yield
            except InputError as error:
                refusals = with_placeholders_named(error.refusals, self.keys or {})
                if refusals == list(error.refusals):
                    raise
                raise with_refusals(error, refusals) from None

    def parsed(self, model: type[RequestT]) -> RequestT:
        """`keys`, checked against an input model. Every fault is refused together with the name of the file."""
        with self.located():
            return parse(model, self.keys or {})


@dataclass(frozen=True)
class Occasion:
    """One of an item's calibrations.

    `after_intervention` is true if the item was repaired or adjusted since the calibration before it. `method` is the
    name of the method that made the `evaluation`, and `stage` is "as-found", "as-left" or None. One that was
    `taken_over` from earlier records may have no results.
    """

    calibration: str
    date: datetime.date
    evaluation: Evaluation
    after_intervention: bool
    method: str | None = None
    stage: str | None = None
    taken_over: bool = False


class Workspace(Protocol):
    """A calculation's only view of files and of the lab. The lab is opened when it is first asked about.

    What a calculation stores or writes is held back until it has finished and its report has been written, so a
    refusal leaves the lab as it was.
    """

    @property
    def progress(self) -> Progress:
        """Call it with the steps done and the steps in all, during long work."""

    @property
    def has_lab(self) -> bool:
        """Whether there is a lab. Without one, the questions about records are refused."""

    @property
    def lab_requested(self) -> bool:
        """Whether the request itself asks for the lab: a program passed one, or the run is to be saved.

        If not, a calculation whose input is complete without records should leave the database closed.
        """

    @property
    def round_up(self) -> bool:
        """Whether the lab always rounds an uncertainty up. False without a lab."""

    @property
    def today(self) -> datetime.date:
        """The date on this computer."""

    def find(
        self, source: Source, stored_as: RecordKind = "item", *, version: int | None = None, tables: bool = False
    ) -> Found:
        """A file, a mapping, or the stored record of the kind `stored_as`.

        A text means a file if it ends in .toml or if there is such a file, and otherwise an ID. With `tables`, a
        spreadsheet is a file too. `version` picks an earlier version of a stored budget or chain.
        """

    def table(self, name: str | PathLike[str], beside: Found | None = None) -> Readings:
        """The table in a file. `beside` is the file that names it."""

    def item(self, item_id: str) -> Item:
        """An item of the register. An unknown ID is refused with the kind "not-found"."""

    def items(self) -> Sequence[Item]:
        """The items in use."""

    def standard(self, item_id: str, on: datetime.date | None = None) -> Standard:
        """An item with the certificate that is valid on a day, by default today. One that is unfit is refused."""

    def calibrations(self, item_id: str) -> Sequence[Occasion]:
        """An item's issued and external calibrations that are in force, oldest first."""

    def own_calibration(self, record: str) -> OwnCalibration:
        """An issued calibration or a draft of this lab. `record` is its ID, or the number of its certificate."""

    def as_found(self) -> Iterable[FoundRecord]:
        """The as-found verdicts of each item that has calibrations in force. They are read as they are used."""

    def scope(self) -> Sequence[ScopeEntry]:
        """The lines of the accredited scope."""

    def checks(self, item_id: str, name: str | None = None) -> CheckSeries:
        """An item's intermediate checks under their present limits. `name` picks one of several plans."""

    def store(self, kind: DefinitionKind, label: str, keys: Mapping[str, Any], *, tables: bool = False) -> Subject:
        """Keep the `keys` of a budget or a chain under the ID `label`, and give the version that they get.

        An ID that ends like a file's name is refused, and so is a chain's ID that names an existing file. `tables` is
        as for `find`.
        """

    def add_items(self, items: Sequence[Mapping[str, Any]]) -> None:
        """Enter items in the register, all or none."""

    def write(self, path: str | PathLike[str], content: bytes) -> None:
        """Write a file that the user asked for."""


@dataclass(frozen=True, kw_only=True)
class Outcome(Generic[FindingsT]):
    """What a calculation found.

    `result` is what JSON shows. `findings` is anything else that `describe` needs. `inputs` is all that it takes to run
    the calculation again, by default the request. Each of the `warnings` should be a `Caution`, so that it can be
    translated. `subject` is the stored record that it ran on. A run without one can be saved only if it
    `stands_alone`: it is about no record by its nature, as a rating of design concepts is.
    `own_score` is the lab's score in a comparison, which saving enters among its participations. `covers` has the
    IDs of the items that one run dealt with together, such as a batch. The saved report is found under each of them.
    """

    result: Mapping[str, Any]
    findings: FindingsT = None  # type: ignore[assignment]
    inputs: Mapping[str, Any] | None = None
    warnings: Sequence[str] = ()
    subject: Subject | None = None
    own_score: OwnScore | None = None
    stands_alone: bool = False
    covers: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Calculation(Generic[RequestT, FindingsT]):
    """A calculation that ends in a report, such as `spring rate`.

    `name` is its command: one word, or a group and a word. `summary` says in a sentence what it does, and `example`
    shows the arguments of a typical command. Each field of `input_model` becomes an option and a keyword.
    `run` calculates, and `describe` turns its outcome into the report.

    A warning that `describe` leaves out is added to the PDF.

    With `reads_tables` it also takes the options that settle how a spreadsheet is read. `rows` picks from the result
    the list that can be written as CSV or as a workbook. Without `can_save` it has no `--save`, unless it has a
    field `save` of its own; a run that stands alone is then saved whenever that is set.
    `doing` is what a progress bar says, and `title` names it in the browser in a few words.
    """

    name: str
    summary: str
    input_model: type[RequestT]
    run: Callable[[RequestT, Workspace], Outcome[FindingsT]]
    describe: Callable[[Outcome[FindingsT]], Document]
    example: str = ""
    reads_tables: bool = False
    rows: Callable[[Mapping[str, Any]], Sequence[Mapping[str, Any]]] | None = None
    can_save: bool = True
    doing: str = "Calculating"
    title: str = ""

    def __post_init__(self) -> None:
        names = {field.alias or name for name, field in self.input_model.model_fields.items()}
        if taken := sorted(names & (RESERVED_NAMES | ({"save"} if self.can_save else set()))):
            raise LabqaError(
                f"the calculation '{self.name}' has a field '{taken[0]}', and labqa uses that name itself.",
                "Rename the field.",
                kind="conflict",
            )
