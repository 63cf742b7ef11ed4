"""The calculations `study rr`, `study type1` and `study anova`."""

from collections.abc import Sequence
from fractions import Fraction
from math import sqrt
from typing import Annotated, Any

from labqa.core.calculation import Calculation, Outcome, Subject, Workspace
from labqa.core.fields import Positional, described
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Schema
from labqa.disciplines.quality import measured_table
from labqa.disciplines.quality.measured_table import (
    AN_AMOUNT,
    AboutItem,
    TypedAmount,
    Unit,
    amount_in,
    positive_amount_in,
)
from labqa.disciplines.quality.studies import report
from labqa.disciplines.quality.studies.analysis import crossed_study, one_way_study, type_one_study
from labqa.disciplines.quality.studies.layouts import GROUP, OPERATOR, PART, StudyData, read_study
from labqa.text.caution import Caution

_FILE = Positional(placeholder="FILE")
_TOLERANCE = described("Tolerance", "The whole width of the tolerance that the instrument is to check.")
_FEWEST = {"categories": 5, "parts": 5, "values": 25, "dof": 10}


class CrossedRequest(Schema):
    file: Annotated[
        ReadingsSource,
        described("Table", "The columns part, operator and value, or a sheet with a column for each part."),
        _FILE,
    ]
    tolerance: Annotated[TypedAmount | None, _TOLERANCE, AN_AMOUNT] = None
    unit: Unit = None
    item: AboutItem = None


class TypeOneRequest(Schema):
    file: Annotated[ReadingsSource, described("Table", "The column value, with the readings of one standard."), _FILE]
    reference: Annotated[TypedAmount, described("Reference value", "The value of the standard."), AN_AMOUNT]
    tolerance: Annotated[TypedAmount, _TOLERANCE, AN_AMOUNT]
    unit: Unit = None
    item: AboutItem = None


class OneWayRequest(Schema):
    file: Annotated[
        ReadingsSource,
        described("Table", "The columns group and value, or a sheet with a column for each group."),
        _FILE,
    ]
    unit: Unit = None
    item: AboutItem = None


def _crossed(request: CrossedRequest, workspace: Workspace) -> Outcome[Any]:
    data = read_study(measured_table.table_in(request.file, workspace), [PART, OPERATOR], request.unit)
    tolerance = positive_amount_in(request.tolerance, data.unit, "tolerance")
    study = crossed_study(data, Fraction(tolerance) if tolerance else None)
    result = {
        "variance": {name: float(variance) for name, variance in study.variance.items()},
        "interaction_pooled": study.interaction_pooled,
        "grr": sqrt(study.gauge),
        "percent_grr": study.percent_grr,
        "percent_tolerance": study.percent_tolerance,
        "ndc": study.ndc,
        "parts": len(data.levels[0]),
        "operators": len(data.levels[1]),
        "trials": data.trials,
        "anova": {
            name: {"sum_of_squares": float(each.squares.total), "dof": each.squares.dof, "f": each.f, "p": each.p}
            for name, each in study.effects.items()
        },
    }
    warnings = []
    if study.ndc < _FEWEST["categories"]:
        warnings.append(Caution("few-categories", "The instrument tells fewer than five categories of parts apart."))
    if len(data.levels[0]) < _FEWEST["parts"]:
        warnings.append(Caution("few-parts", "With fewer than five parts, %GRR and ndc are only rough estimates."))
    return _outcome(request, workspace, data, study, result, warnings)


def _type_one(request: TypeOneRequest, workspace: Workspace) -> Outcome[Any]:
    data = read_study(measured_table.table_in(request.file, workspace), [], request.unit)
    tolerance = positive_amount_in(request.tolerance, data.unit, "tolerance") or 0
    study = type_one_study(data, Fraction(amount_in(request.reference, data.unit, "reference")), Fraction(tolerance))
    result = {
        "cg": study.cg,
        "cgk": study.cgk,
        "bias": study.bias,
        "p_of_bias": study.p_of_bias,
        "mean": float(study.mean),
        "count": data.trials,
    }
    warnings = []
    if data.trials < _FEWEST["values"]:
        warnings.append(Caution("few-values", "With fewer than 25 values, Cg and Cgk are only rough estimates."))
    return _outcome(request, workspace, data, study, result, warnings)


def _one_way(request: OneWayRequest, workspace: Workspace) -> Outcome[Any]:
    data = read_study(measured_table.table_in(request.file, workspace), [GROUP], request.unit)
    study = one_way_study(data)
    result = {name: getattr(study, name) for name in ("f", "p", "within", "between", "combined")}
    return _outcome(request, workspace, data, study, result | {"groups": len(data.cells), "trials": data.trials}, [])


def _outcome(
    request: CrossedRequest | TypeOneRequest | OneWayRequest,
    workspace: Workspace,
    data: StudyData,
    study: Any,
    result: dict[str, Any],
    warnings: Sequence[Caution],
) -> Outcome[Any]:
    """The key `repeatability` is what a procedure takes from the saved report."""
    item = workspace.item(request.item) if request.item else None
    repeatability = {"standard_deviation": sqrt(study.error.mean), "dof": study.error.dof, "unit": data.unit}
    if study.error.dof < _FEWEST["dof"]:
        few = Caution("few-dof", "The repeatability has fewer than ten degrees of freedom, so it is a rough estimate.")
        warnings = [*warnings, few]
    return Outcome(
        result={**result, "unit": data.unit, "repeatability": repeatability},
        findings=(study, data, measured_table.subtitle(item, data.table)),
        inputs=measured_table.recorded_inputs(request, data.table),
        warnings=[*data.warnings, *warnings],
        subject=Subject("item", item.id) if item else None,
    )


RR = Calculation(
    name="study rr",
    title="Gauge R&R study",
    summary="Repeatability and reproducibility of an instrument, from parts that several operators measured.",
    example='caliper-rr.csv --tolerance "0.4 mm"',
    input_model=CrossedRequest,
    run=_crossed,
    describe=lambda outcome: report.crossed_document(*outcome.findings),
    reads_tables=True,
)
TYPE1 = Calculation(
    name="study type1",
    title="Type 1 study",
    summary="An instrument's bias and capability, from repeated readings of one standard.",
    example="micrometer-type1.csv --reference 20.0002 --tolerance 0.04",
    input_model=TypeOneRequest,
    run=_type_one,
    describe=lambda outcome: report.type_one_document(*outcome.findings),
    reads_tables=True,
)
ANOVA = Calculation(
    name="study anova",
    title="Analysis of variance",
    summary="The scatter within and between groups, such as days or instruments.",
    example="ring-days.csv",
    input_model=OneWayRequest,
    run=_one_way,
    describe=lambda outcome: report.one_way_document(*outcome.findings),
    reads_tables=True,
)
