"""The calculations `torque check`, `torque series`, `torque select` and `torque rank`."""

from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from typing import Annotated, Any, NamedTuple, cast

from pydantic import ValidationInfo, WithJsonSchema, field_validator

from labqa.core.calculation import Calculation, Outcome, Subject, Workspace
from labqa.core.fields import Positional, described
from labqa.core.item import Item
from labqa.core.readings import inline_readings
from labqa.core.schema import Schema, parse
from labqa.disciplines.torque import register
from labqa.disciplines.torque.design.check import ShaftCheck, ShaftCheckRequest, check_shaft
from labqa.disciplines.torque.design.check_report import check_document, check_warnings
from labqa.disciplines.torque.design.output_budget import OutputBudget, output_budget
from labqa.disciplines.torque.design.rating import Criterion, RatedConcept, rate
from labqa.disciplines.torque.design.rating_report import rating_document
from labqa.disciplines.torque.design.score_sheet import read_scores
from labqa.disciplines.torque.design.selection import (
    AMONG_SIZES,
    Selection,
    SelectionRequest,
    choose,
    sizes_as_candidates,
)
from labqa.disciplines.torque.design.selection_report import selection_document, selection_warnings
from labqa.disciplines.torque.design.series import SeriesPlan, Size, lay_out
from labqa.disciplines.torque.design.series_report import series_document, series_warnings
from labqa.disciplines.torque.design.stock import Stock, take_stock
from labqa.errors import Faults, InputError, LabqaError, located
from labqa.text import Option
from labqa.text.caution import Caution

_PLAN_FIELDS = set(SeriesPlan.model_fields)


class SizeRangeRequest(SeriesPlan):
    save: Annotated[
        bool, described("Enter in the register", "Enter the sizes in the register. The command also keeps the report.")
    ] = False
    prefix: Annotated[
        str | None, described("Prefix", "The start of the IDs that the sizes get. By default it is TQ, as in TQ-500.")
    ] = None

    @field_validator("prefix")
    @classmethod
    def _only_for_saving(cls, prefix: str | None, info: ValidationInfo) -> str | None:
        if prefix is not None and info.data.get("save") is False:
            raise InputError(
                "the prefix is for the IDs of sizes that are entered in the register.",
                ("Add ", Option("save"), ", or leave ", Option("prefix"), " out."),
                kind="conflict",
            )
        return None if prefix is None else register.checked_prefix(prefix)


class ConceptRatingRequest(Schema):
    table: Annotated[
        Any,
        WithJsonSchema({"type": ["string", "object", "array"]}),
        described(
            "Scores",
            "A table with a row for each criterion and a column of scores for each concept. It may also have the "
            "columns weight, required (yes or no) and kind (technical or economic).",
        ),
        Positional(placeholder="FILE"),
    ]


class _Checked(NamedTuple):
    request: ShaftCheckRequest
    check: ShaftCheck
    budget: OutputBudget | None


class _LaidOut(NamedTuple):
    plan: SeriesPlan
    sizes: Sequence[Size]


class _Selected(NamedTuple):
    selection: Selection
    among: SeriesPlan | Stock


class _Ranked(NamedTuple):
    concepts: Sequence[RatedConcept]
    criteria: Sequence[Criterion]
    file: str | None


def _check(request: ShaftCheckRequest, workspace: Workspace) -> Outcome[_Checked]:
    if request.item:
        request = _completed_from(workspace.item(request.item), request)
    # Neither is None here: without an item the request must give both, and with an item they have just been filled in.
    outer, torque = cast(float, request.outer), cast(float, request.torque)
    check = check_shaft(request, outer, request.inner, torque)
    budget = output_budget(request, check)
    return Outcome(
        findings=_Checked(request, check, budget),
        result={
            **asdict(check),
            "budget": budget and budget.result.model_dump(mode="json"),
            "worst_case": budget and budget.worst_case,
        },
        inputs=request.model_dump(exclude_none=True, exclude={"item"}),
        warnings=list(check_warnings(request, check, budget)),
        subject=Subject("item", request.item) if request.item else None,
    )


def _completed_from(item: Item, request: ShaftCheckRequest) -> ShaftCheckRequest:
    """The request, with the item's data in place of whatever was not given."""
    given = request.model_dump(exclude_unset=True)
    keys = {"torque": register.greatest_torque(item), **register.design_of(item), **given, "item": item.id}
    with Faults() as faults:
        if missing := [name for name in ("outer", "inner") if name not in keys]:
            faults.add(item.lacks(*missing))
        if keys["torque"] is None:
            cause = f"item {item.id} has no range in a unit of torque."
            faults.add(InputError(cause, ("Give ", Option("torque"), "."), kind="missing"))
        return parse(ShaftCheckRequest, keys)


def _series(request: SizeRangeRequest, workspace: Workspace) -> Outcome[_LaidOut]:
    sizes = lay_out(request)
    result = {
        "step": request.step,
        "step_places": request.step_places,
        "steps": request.steps,
        "sizes": [asdict(size) for size in sizes],
    }
    if request.save:
        items = register.items_of_sizes(request, sizes, request.prefix or register.DEFAULT_PREFIX)
        try:
            workspace.add_items(items)
        except InputError as error:
            raise error.amended(register.suggesting_another_prefix) from None
        result["items"] = [item["id"] for item in items]
    return Outcome(
        findings=_LaidOut(request, sizes),
        result=result,
        inputs=request.model_dump(include=_PLAN_FIELDS),
        warnings=list(series_warnings(request, sizes)),
        stands_alone=True,
    )


def _select(request: SelectionRequest, workspace: Workspace) -> Outcome[_Selected]:
    warnings = []
    left_open = request.stored is None and not request.size_range_options
    if request.needs_stored or (left_open and workspace.has_lab):
        day = request.on or workspace.today
        stock = take_stock(workspace, request.torque, day, anticlockwise=request.anticlockwise)
        if stock.candidates:
            return _selected_from_stock(request.torque, stock)
        if request.needs_stored:
            raise LabqaError(
                f"the lab has no torque transducer in calibration on {day}.",
                ("Calibrate one, or choose among calculated sizes with ", AMONG_SIZES, "."),
                kind="not-found",
            )
        if stock.passed_over:
            warnings.append(
                Caution(
                    "none-in-calibration",
                    "No stored transducer is in calibration on {date}, so this is a calculated size.",
                    date=day,
                )
            )
    selection = choose(sizes_as_candidates(request, request.torque), request.torque)
    return Outcome(
        findings=_Selected(selection, request),
        result=_selection_result(selection, passed_over=[]),
        inputs={"torque": request.torque, **request.model_dump(include=_PLAN_FIELDS)},
        warnings=[*warnings, *selection_warnings(selection)],
    )


def _selected_from_stock(torque: float, stock: Stock) -> Outcome[_Selected]:
    selection = choose(stock.candidates, torque)
    return Outcome(
        findings=_Selected(selection, stock),
        result=_selection_result(selection, passed_over=[item for item, _ in stock.passed_over]),
        inputs={
            "torque": torque,
            "on": stock.day,
            "anticlockwise": stock.anticlockwise,
            "candidates": [asdict(candidate) for candidate in selection.candidates],
        },
        warnings=list(selection_warnings(selection)),
        subject=Subject("item", str(selection.chosen.item)),
    )


def _selection_result(selection: Selection, passed_over: list[str]) -> dict[str, Any]:
    return {
        "torque": selection.torque,
        **asdict(selection.chosen),
        "utilisation": selection.utilisation,
        "below_least": selection.below_least,
        "passed_over": passed_over,
    }


def _rank(request: ConceptRatingRequest, workspace: Workspace) -> Outcome[_Ranked]:
    if isinstance(request.table, str | PathLike):
        sheet = workspace.table(request.table)
        file = sheet.file
    else:
        with located("the table"):
            sheet, file = inline_readings(request.table, "the table"), None
    concepts, criteria = read_scores(sheet)
    rated = rate(concepts, criteria)
    best = [concept.name for concept in rated if concept.rank == 1]
    none_left = Caution("all-ruled-out", "Every concept scores 0 on a required criterion, and is ruled out.")
    return Outcome(
        findings=_Ranked(rated, criteria, file),
        result={"concepts": [asdict(concept) for concept in rated], "best": best},
        inputs={"concepts": concepts, "criteria": [asdict(criterion) for criterion in criteria]},
        warnings=[] if best else [none_left],
        stands_alone=True,
    )


CHECK = Calculation(
    name="torque check",
    title="Check a measuring shaft",
    summary="The stress, strain and bridge output of one measuring shaft, or the bore that it should have.",
    example="--outer 37.5 --inner 33.5 --torque 500",
    input_model=ShaftCheckRequest,
    run=_check,
    describe=lambda outcome: check_document(*outcome.findings),
)
SERIES = Calculation(
    name="torque series",
    title="Size range of torque transducers",
    summary="A range of similar sizes on preferred numbers that covers a span of torques.",
    example="--min 10 --max 20000 --fit",
    input_model=SizeRangeRequest,
    run=_series,
    describe=lambda outcome: series_document(*outcome.findings),
    rows=lambda result: result["sizes"],
    can_save=False,
)
SELECT = Calculation(
    name="torque select",
    title="Select a torque transducer",
    summary="The smallest calculated size, or stored transducer in calibration, that a torque does not overload.",
    example="--torque 420",
    input_model=SelectionRequest,
    run=_select,
    describe=lambda outcome: selection_document(*outcome.findings),
)
RANK = Calculation(
    name="torque rank",
    title="Rate design concepts",
    summary="Rate design concepts by weighted scores from 0 (useless) to 4 (ideal).",
    example="concepts.csv",
    input_model=ConceptRatingRequest,
    run=_rank,
    describe=lambda outcome: rating_document(*outcome.findings),
    reads_tables=True,
    rows=lambda result: result["concepts"],
)
