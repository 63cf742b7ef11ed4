"""What a calibration method is, and what it may ask of the lab."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

from labqa.core.job import Job

if TYPE_CHECKING:
    from labqa.core.item import DesignField, Item
    from labqa.core.procedures.references import References
    from labqa.core.readings import Readings, ReadingsSource
    from labqa.core.results import Evaluation, Result, Side
    from labqa.core.rules import Rules
    from labqa.core.standard import Standard
    from labqa.core.usage import Usage
    from labqa.documents import Block, Text

JobT = TypeVar("JobT", bound=Job)


class Context(Protocol):
    """A method's only view of the lab.

    Every answer is stored with the calibration. When the calibration is recomputed years later, the method gets the
    same answers, except where an audit has shifted the value of a standard. A method that takes all of its data from
    here can therefore be recomputed and audited with no code of its own.
    """

    @property
    def item(self) -> Item:
        """The item under calibration."""

    @property
    def rules(self) -> Rules:
        """How this job evaluates, rounds and judges its results."""

    def standard(self, item_id: str) -> Standard:
        """The item `item_id` with the certificate that was valid on the job's date. Its use is recorded."""

    def equipment(self, item_id: str) -> Item:
        """The register data of the item `item_id`.

        The item needs no calibration, but must have been in service on the job's date.
        """

    def readings(self, source: ReadingsSource) -> Readings:
        """The table that `source` stands for: either the path of a file, or a table that is typed into the job."""


class Assessed(NamedTuple):
    """What a verdict rests on, for the statement of conformity.

    `results` names what was compared with the limits. `caveat` is printed with the verdict itself, in whole sentences,
    where a reader could otherwise take it to cover more than it does. `specification` words the stored specification
    so that it can be translated.
    """

    results: Text
    caveat: Text | None = None
    specification: Text | None = None


class IdealRun(NamedTuple):
    """The `keys` of a job for an item with no error and no scatter, and the `assumption` in a whole sentence."""

    keys: Mapping[str, Any]
    assumption: Text


@dataclass(frozen=True)
class Notation:
    """How the budget of one result is printed. Nothing of it is stored, so it also holds for earlier calibrations.

    `symbols` maps the name of an input, a result or an intermediate quantity to its symbol, such as "δF_1,cal": what
    follows the first underscore is the subscript. A name without an entry is printed by the same rule.
    `equations` are the model. A plain `str` is written in the expression language with those names, and is typeset with
    their symbols; a `Phrase` is printed as it is. `meanings` explains the names in the equations that are neither an
    input of the budget nor its result, or replaces an input's stored description.
    """

    symbols: Mapping[str, Text] = field(default_factory=dict)
    equations: Sequence[Text] = ()
    meanings: Mapping[str, Text] = field(default_factory=dict)


def _no_grades(evaluation: Evaluation) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Method(Generic[JobT]):
    """A calibration method. A `Discipline` lists it, or it is found through the entry-point group `labqa.methods`.

    `name` is what a job gives as its `method`. `version` must change whenever the same input can give another result,
    except through one of labqa's own corrections, which each calibration records.
    `input_model` checks the job, and `evaluate` calculates its results.
    `describe` gives the results section of the certificate; the header, the standards, the statements on uncertainty
    and conformity and the budget annex are the same for all methods, and are added around it.
    `notation` gives the symbols and the equations for the budget of the result with this name.
    `annex` gives the certificate's budget annex, in place of a table for each result.
    `summarise` gives what the terminal shows of a calibration's `details`, below its results.
    `grades` gives what a certificate states besides verdicts, such as a class, for audits to compare.
    `assessed` words what the verdict rests on. Without it, the certificate names the results that have a verdict.
    `as_judged` is for a method whose verdict is not on the stated results. It gives the evaluation with the "lowest" or
    the "highest" of the judged values in their place, for the drift report to follow.
    `usage` says how a calibration's results are to be read when its item serves as a standard, such as zero-corrected.
    `design_fields` are the design data that the register keeps with items for this method.
    `check_item` raises `InputError` for impossible design data. It is called for items that have any of those fields.
    `blank_readings` gives the rows, header first, of a sheet to fill in for an item.
    `ideal_run` corrects a job for a procedure's capability, in which each reading equals its row's first number.
    `check_job` raises `InputError` for the faults that show without an item, so that a procedure is refused early.
    `with_references` replaces a procedure's references in those unchecked keys whose unit only the method knows.
    `templates` is a folder laid out like labqa's own, with `jobs/NAME.toml` and `wording/LANGUAGE/*.toml`.
    """

    name: str
    version: str
    input_model: type[JobT]
    evaluate: Callable[[JobT, Context], Evaluation]
    describe: Callable[[JobT, Context, Evaluation], Sequence[Block]]
    summarise: Callable[[Evaluation], Sequence[Block]] | None = None
    notation: Callable[[JobT, Evaluation, str], Notation] | None = None
    annex: Callable[[JobT, Evaluation], Sequence[Block]] | None = None
    grades: Callable[[Evaluation], object] = _no_grades
    assessed: Callable[[JobT, Context, Evaluation], Assessed] | None = None
    as_judged: Callable[[Evaluation, Side], Evaluation] | None = None
    usage: Callable[[Evaluation], Usage] | None = None
    design_fields: Sequence[DesignField] = ()
    check_item: Callable[[Item], None] | None = None
    blank_readings: Callable[[Item], Sequence[Sequence[str]]] | None = None
    ideal_run: Callable[[JobT, Context], IdealRun] | None = None
    check_job: Callable[[JobT], None] | None = None
    with_references: Callable[[dict[str, Any], References], dict[str, Any]] | None = None
    templates: Path | None = None


def notations_of(method: Method[JobT], job: JobT, evaluation: Evaluation) -> dict[str, Notation]:
    """The notation of each result that has a budget, under its `full_name`."""
    names = dict.fromkeys(
        full_name(name, result) for name, result, _ in evaluation.every_result() if result.contributions
    )
    return {name: method.notation(job, evaluation, name) for name in names} if method.notation else {}


def full_name(name: str, result: Result) -> str:
    """`NAME.SECTION` for a result of a section. Two sections with different models may both use the plain name."""
    return f"{name.removesuffix(f'.{result.section.name}')}.{result.section.name}" if result.section else name
