"""The calculation `comparison`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from labqa.core.calculation import Calculation, Outcome, Subject, Workspace
from labqa.core.fields import Positional, Spelled, described
from labqa.core.job import Date
from labqa.core.participation import OwnScore
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, Positive, Schema, Whole
from labqa.disciplines.quality import measured_table
from labqa.disciplines.quality.comparisons import analysis
from labqa.disciplines.quality.comparisons.analysis import Consensus, ScoredComparison
from labqa.disciplines.quality.comparisons.entries import LabResult, read_results
from labqa.disciplines.quality.comparisons.own_entry import ChosenResult, chosen_result, supported_line, with_own_result
from labqa.disciplines.quality.comparisons.report import comparison_document
from labqa.disciplines.quality.measured_table import (
    AN_AMOUNT,
    AboutItem,
    TypedAmount,
    Unit,
    amount_in,
    positive_amount_in,
)
from labqa.errors import Faults, InField, InputError, suggestion
from labqa.text import Option
from labqa.text.caution import Caution

_ASSIGNED, _OWN = "Assigned value", "This lab's entry"
_THIS_LAB = "This lab"
_FEWEST_FOR_ROBUST = 12
_Counted = Annotated[Whole, Field(ge=1)]
_NEEDS = {
    "assigned_uncertainty": ("assigned",),
    "result": ("calibration",),
    "point": ("calibration",),
    "scope_line": ("own", "calibration"),
    "date": ("own", "calibration"),
}


class ComparisonRequest(Schema):
    file: Annotated[
        ReadingsSource | None,
        described("Table", "The columns lab, value, and u, or U and k. A column included has 1 or 0."),
        Positional(placeholder="FILE"),
    ] = None
    reference: Annotated[
        Consensus | None,
        described("Reference value", "How it follows from the results. By default, it is their weighted mean."),
    ] = None
    sigma: Annotated[
        TypedAmount | None,
        described("Standard deviation for z", "The standard deviation for proficiency assessment."),
        AN_AMOUNT,
    ] = None
    coverage_factor: Annotated[Positive | None, described("Coverage factor", "The k of each U that has none.")] = None
    unit: Unit = None
    name: Annotated[Label | None, described("Name", "The name of the comparison, such as its provider and round.")] = (
        None
    )
    assigned: Annotated[
        TypedAmount | None,
        described("Assigned value", "A reference value that does not depend on the results.", group=_ASSIGNED),
        AN_AMOUNT,
    ] = None
    assigned_uncertainty: Annotated[
        TypedAmount | None,
        described("Uncertainty of the assigned value", "Its expanded uncertainty, for k = 2.", group=_ASSIGNED),
        AN_AMOUNT,
    ] = None
    own: Annotated[
        Label | None,
        described("This lab's name in the table", "The name or code of this lab's row.", group=_OWN),
        Spelled(placeholder="LAB"),
    ] = None
    calibration: Annotated[
        Label | None,
        described("Calibration", "The calibration or certificate that has this lab's result.", group=_OWN),
        Spelled(placeholder="ID"),
    ] = None
    result: Annotated[
        Label | None,
        described("Result", "The name of that result, if the calibration has several.", group=_OWN),
        Spelled(placeholder="NAME"),
    ] = None
    point: Annotated[_Counted | None, described("Point", "The number of its point, counted from 1.", group=_OWN)] = None
    scope_line: Annotated[
        _Counted | None,
        described(
            "Line of the scope",
            "The number of the line that it supports. By default, it is the one that covers the calibration.",
            group=_OWN,
        ),
    ] = None
    date: Annotated[
        Date | None,
        described("Date", "The day of this lab's measurement. By default, the calibration's or today.", group=_OWN),
    ] = None
    item: AboutItem = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        with Faults() as faults:
            if self.file is None and not (self.calibration and self.assigned):
                cure = ("Give it, or both ", Option("calibration"), " and ", Option("assigned"), ".")
                faults.add(InputError("the table of results is missing.", cure, kind="missing"))
            if self.reference and self.assigned:
                cause = (Option("reference"), " and ", Option("assigned"), " each give the reference value.")
                faults.add(InputError(cause, "Keep one of them.", kind="conflict"))
            for name, needed in _NEEDS.items():
                if getattr(self, name) is not None and not any(getattr(self, each) for each in needed):
                    lacking = (Option(name), " has no effect without ", Option(needed[0]), ".")
                    faults.add(InputError(lacking, "Give both or neither.", kind="missing"))
        return self


def _run(request: ComparisonRequest, workspace: Workspace) -> Outcome[Any]:
    table = None if request.file is None else measured_table.table_in(request.file, workspace)
    results, unit, warnings = (
        read_results(table, request.unit, request.coverage_factor) if table else ([], request.unit, [])
    )
    chosen = None
    if request.calibration:
        chosen = chosen_result(workspace.own_calibration(request.calibration), request.result, request.point)
        unit = unit if table else unit or chosen.result.unit
        results = with_own_result(results, chosen, request.own or _THIS_LAB, unit)
    scored = _scored(request, results, unit)
    label = request.item or (chosen and chosen.calibration.item)
    item = workspace.item(label) if label else None
    own = _own_score(request, workspace, scored, chosen, unit) if request.own or chosen else None
    warnings += _warnings(scored)
    if chosen and chosen.calibration.is_draft:
        draft = chosen.calibration.id
        warnings.append(Caution("draft", "{calibration} is a draft, which can still change.", calibration=draft))
    if own and item and not own.line and workspace.scope():
        warnings.append(Caution("no-scope-line", "This comparison is not linked to a line of the scope."))
    return Outcome(
        result=_as_json(scored, unit, own),
        findings=(scored, unit, own, request.name, measured_table.subtitle(item, table)),
        inputs=measured_table.recorded_inputs(request, table),
        warnings=warnings,
        subject=Subject("item", item.id) if item else None,
        own_score=own,
    )


def _scored(request: ComparisonRequest, results: Sequence[LabResult], unit: str | None) -> ScoredComparison:
    typed_sigma = positive_amount_in(request.sigma, unit, "sigma")
    sigma = float(typed_sigma) if typed_sigma else None
    if request.assigned is None:
        return analysis.against_consensus(results, request.reference or "weighted-mean", sigma)
    expanded = None
    if request.assigned_uncertainty is not None:
        expanded = float(amount_in(request.assigned_uncertainty, unit, "assigned_uncertainty", difference=True))
        if expanded < 0:
            place = InField("assigned_uncertainty")
            raise InputError("it is negative.", "Correct it.", kind="out-of-range", place=place)
    return analysis.against_assigned(results, amount_in(request.assigned, unit, "assigned"), expanded, sigma)


def _own_score(
    request: ComparisonRequest,
    workspace: Workspace,
    scored: ScoredComparison,
    chosen: ChosenResult | None,
    unit: str | None,
) -> OwnScore:
    name = request.own or _THIS_LAB
    scores = next((each for each in scored.scores if each.result.is_called(name)), None)
    if scores is None:
        cure = suggestion(name, [each.result.lab for each in scored.scores]) or "Give its name as the table has it."
        raise InputError(f"the table has no lab '{name}'.", cure, kind="not-found", place=InField("own"))
    if scores.en is None and scores.z is None:
        raise InputError(f"{name} gets no score.", "Give its uncertainty.", kind="missing", place=InField("own"))
    if request.date and request.date > workspace.today:
        raise InputError("it is in the future.", "Correct it.", kind="out-of-range", place=InField("date"))
    return OwnScore(
        lab=scores.result.lab,
        name=request.name,
        date=request.date or (chosen.calibration.date if chosen else workspace.today),
        calibration=chosen.calibration.id if chosen else None,
        line=supported_line(workspace.scope() if chosen or request.scope_line else (), request.scope_line, chosen),
        expanded_uncertainty=scores.result.expanded_uncertainty,
        unit=unit,
        en=scores.en,
        z=scores.z,
        unsatisfactory=scores.is_unsatisfactory,
    )


def _warnings(scored: ScoredComparison) -> Iterator[Caution]:
    if scored.is_inconsistent and scored.method == "weighted-mean":
        yield Caution(
            "inconsistent",
            "The results are inconsistent: they scatter more than their uncertainties allow. The weighted mean and "
            "its En are then in doubt. Look for the cause, leave a result out, or allow for an excess scatter.",
        )
    if scored.tau:
        yield Caution(
            "excess-scatter",
            "En includes the excess scatter τ, so a small En does not confirm a lab's own uncertainty.",
        )
    if scored.robust_deviation and (scored.count or 0) < _FEWEST_FOR_ROBUST:
        yield Caution("few-results", "With fewer than twelve results, Algorithm A gives only a rough estimate.")
    if unscored := [each.result.lab for each in scored.scores if each.en is None and each.z is None]:
        yield Caution("no-score", "These have no uncertainty, and so no score: {labs}.", labs=", ".join(unscored))


def _as_json(scored: ScoredComparison, unit: str | None, own: OwnScore | None) -> dict[str, Any]:
    participants = [
        {
            **vars(each.result),
            "value": float(each.result.value),
            **{name: getattr(each, name) for name in ("difference", "difference_uncertainty", "en", "z", "zeta")},
        }
        for each in scored.scores
    ]
    return {
        "reference": {name: getattr(scored, name) for name in ("value", "standard_uncertainty", "method")},
        "unit": unit,
        **{name: getattr(scored, name) for name in ("chi_squared", "p", "tau", "sigma", "robust_deviation")},
        "consistent": None if scored.p is None else not scored.is_inconsistent,
        "participants": participants,
        "own": own.model_dump(mode="json") if own else None,
    }


COMPARISON = Calculation(
    name="comparison",
    title="Comparison between labs",
    summary="The reference value of a comparison or proficiency test, and each lab's En, zeta and z.",
    example="ring-comparison.csv --reference mandel-paule",
    input_model=ComparisonRequest,
    run=_run,
    describe=lambda outcome: comparison_document(*outcome.findings),
    reads_tables=True,
    rows=lambda result: result["participants"],
)
