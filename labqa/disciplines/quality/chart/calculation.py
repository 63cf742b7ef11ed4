"""The calculation `check chart`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from labqa.core.calculation import Calculation, Found, Outcome, Source, Workspace
from labqa.core.checks.limits import warnings_on_baseline
from labqa.core.checks.series import CheckSeries, TypedAmount, in_unit, spread_in_unit
from labqa.core.checks.table import checks_in
from labqa.core.fields import Positional, Spelled, described
from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsColumn, inline_readings
from labqa.core.schema import Label, Real, Schema, Whole
from labqa.disciplines.quality.chart.analysis import ControlChart, chart_of
from labqa.disciplines.quality.chart.report import chart_document
from labqa.errors import InField, InputError, located
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units.dates import parse_date


class ChartRequest(Schema):
    source: Annotated[
        Source,
        described("Checks", "An item's ID, or a table with the column value."),
        Positional(placeholder="ITEM|FILE"),
    ]
    name: Annotated[
        Label | None,
        described("Name of the check", "Which check is meant, if the item has several."),
        Spelled(placeholder="NAME"),
    ] = None
    baseline: Annotated[
        Annotated[Whole, Field(ge=1)] | None,
        described("Baseline", "How many of the first values set the limits. By default as planned, or all of a file."),
        Spelled(placeholder="N"),
    ] = None
    ewma: Annotated[
        Annotated[Real, Field(ge=0.001, le=1)] | None,
        described("EWMA", "Chart the moving average in which the newest value has this weight, such as 0.2."),
        Spelled(placeholder="LAMBDA"),
    ] = None
    target: Annotated[
        TypedAmount | None,
        described("Target", "The centre line, in place of the mean of the baseline."),
        Spelled(placeholder="AMOUNT"),
    ] = None
    sigma: Annotated[
        TypedAmount | None,
        described("Known σ", "The standard deviation of a check's value, in place of that of the baseline."),
        Spelled(placeholder="AMOUNT"),
    ] = None
    readings: Annotated[
        Annotated[Whole, Field(ge=1)] | None,
        described("Readings of a check", "For a file: how many readings make one check. The chart shows their mean."),
        Spelled(placeholder="N"),
    ] = None


def _run(request: ChartRequest, workspace: Workspace) -> Outcome[tuple[ControlChart, Item | None]]:
    found = workspace.find(request.source, tables=True)
    if found.item:
        planned, warnings = _of_the_item(found.item.id, request, workspace)
    else:
        with found.located():
            planned, warnings = _of_the_table(_table(found), request)
    series = _as_asked(planned, request)
    with found.located():
        chart = chart_of(series, request.ewma)
    warnings += _warnings(chart)
    inputs = request.model_dump(exclude_none=True, exclude={"source"})
    return Outcome(
        findings=(chart, found.item),
        result=chart.as_json(),
        inputs=inputs | ({"checks": list(series.ids)} if found.item else {"file": found.file}),
        warnings=warnings,
        subject=found.subject,
    )


def _of_the_item(item: str, request: ChartRequest, workspace: Workspace) -> tuple[CheckSeries, list[Caution]]:
    if request.readings:
        cause = ("the plan of the check says how many readings it has, so ", Option("readings"), " is only for a file.")
        raise InputError(cause, "Leave it out.", kind="conflict", place=InField("readings"))
    series = workspace.checks(item, request.name)
    if not series.values:
        empty = Phrase("{item} has no check under its present limits yet.", item=item)
        raise InputError(empty, Phrase("Enter the first one."), kind="missing")
    if request.baseline or request.target or request.sigma:
        note = Caution("other-limits", "these are not the limits of the plan, by which the checks are judged.")
        return series, [note]
    if len(series.baseline) < series.baseline_size:
        note = Caution(
            "provisional-limits",
            "the baseline has {count} of its {size} checks, so these limits are provisional and judge no check yet.",
            count=str(len(series.baseline)),
            size=str(series.baseline_size),
        )
        return series, [note]
    return series, []


def _table(found: Found) -> Readings:
    if found.table:
        return found.table
    if found.file:
        raise InputError("this is not a table.", "Give a CSV file or a workbook with the column 'value'.")
    return inline_readings(found.keys, "the table")


def _of_the_table(table: Readings, request: ChartRequest) -> tuple[CheckSeries, list[Caution]]:
    read = checks_in(table, readings=request.readings)
    values = [check.value for check in read.checks]
    series = CheckSeries(name=request.name or table.file, unit=read.unit, values=values, baseline=range(len(values)))
    warnings = list(read.warnings)
    if read.dates and _is_out_of_order(read.dates):
        warnings.append(
            Caution("out-of-order", "the dates are not in order, and the chart follows the order of the rows.")
        )
    return series, warnings


def _is_out_of_order(dates: ReadingsColumn) -> bool:
    """Whether the dates can be read, and do not rise however they are read."""
    rising = []
    for day_first in (True, False):
        with suppress(InputError):
            days = [parse_date(cell, day_first) for cell in dict.fromkeys(dates.stored.cells)]
            rising.append(days == sorted(days))
    return bool(rising) and not any(rising)


def _as_asked(series: CheckSeries, request: ChartRequest) -> CheckSeries:
    if request.baseline:
        if request.target and request.sigma:
            cause = (Option("target"), " and ", Option("sigma"), " leave nothing for a baseline to set.")
            raise InputError(cause, "Leave out one of the three.", kind="conflict", place=InField("baseline"))
        if request.baseline > len(series.values):
            too_few = Phrase(
                "there are too few values for a baseline of {size}: only {count}.",
                size=str(request.baseline),
                count=str(len(series.values)),
            )
            raise InputError(too_few, Phrase("Take a shorter baseline."), kind="missing", place=InField("baseline"))
        series = replace(series, baseline=range(request.baseline), target=None, sigma=None)
    if request.target:
        with located(InField("target")):
            series = replace(series, target=float(in_unit(request.target, series.unit)))
    if request.sigma:
        with located(InField("sigma")):
            series = replace(series, sigma=float(spread_in_unit(request.sigma, series.unit)))
    return series if series.target is None or series.sigma is None else replace(series, baseline=())


def _warnings(chart: ControlChart) -> Iterator[Caution]:
    series = chart.series
    if series.baseline and series.sigma is None:
        yield from warnings_on_baseline([series.values[position].value for position in series.baseline])
    sizes = {each.size for each in series.values}
    if len(sizes) > 1:
        yield Caution(
            "unequal-checks", "the checks differ in their number of readings, and all means have the same limits."
        )
    if sizes != {1} and chart.scatter is None:
        yield Caution("no-scatter-within", "the readings within a check have no scatter, so there is no chart of s.")


CHART = Calculation(
    name="check chart",
    title="Control chart",
    summary="The control chart of an item's intermediate checks, or of the values in a table.",
    example="RING-40 --ewma 0.2 --pdf chart.pdf",
    input_model=ChartRequest,
    run=_run,
    describe=lambda outcome: chart_document(*outcome.findings, is_doubtful=bool(outcome.warnings)),
    reads_tables=True,
    rows=lambda result: result["points"],
)
