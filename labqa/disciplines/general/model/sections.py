"""A `model` job in sections. Each is evaluated as a job of its own, and their results are put together."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.readings import Readings, ReadingsSource
from labqa.core.results import Evaluation, Point, Result, SectionTitle, worst
from labqa.core.rules import Rules
from labqa.core.section_rows import POSITION, SectionRows, rows_by_section
from labqa.core.standard import Standard
from labqa.disciplines.general.model.common_inputs import with_common_inputs, with_marked_sources
from labqa.disciplines.general.model.details import (
    ColumnDetails,
    ModelDetails,
    SectionDetails,
    TakenDetails,
)
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.statistics import scatter_warnings, taken_from
from labqa.errors import Faults, InField, InputError, LabqaError, Refusal
from labqa.text.caution import Caution

Evaluate = Callable[[ModelJob, Context], Evaluation]


@dataclass(frozen=True)
class _SectionContext:
    """The job's context, in which the table has only the rows of one section."""

    whole: Context
    rows: Readings | None

    @property
    def item(self) -> Item:
        return self.whole.item

    @property
    def rules(self) -> Rules:
        return self.whole.rules

    def standard(self, item_id: str) -> Standard:
        return self.whole.standard(item_id)

    def equipment(self, item_id: str) -> Item:
        return self.whole.equipment(item_id)

    def readings(self, source: ReadingsSource) -> Readings:
        return self.rows or self.whole.readings(source)


def in_sections(job: ModelJob, context: Context, evaluate: Evaluate) -> Evaluation:
    """`evaluate` takes a job without sections. A section without rows is left out."""
    check_job(job)
    with_rows = {name: section.label for name, section in job.sections.items() if not section.single}
    rows = rows_by_section(context.readings(job.points or ()), with_rows, job.main_section) if with_rows else {}
    taken: dict[str, dict[str, TakenDetails]] = {name: {} for name in job.sections}
    parts: dict[str, Evaluation] = {}
    with Faults() as faults:
        for name, section in job.sections.items():
            own = job.of_section(name)
            if own.results and (section.single or name in rows):
                with faults.caught(), _within_section(job, name):
                    own = _with_taken_inputs(with_common_inputs(own), rows, taken)
                    parts[name] = evaluate(own, _SectionContext(context, _table_for(own, rows.get(name))))
                    warnings = (*parts[name].warnings, *scatter_warnings(own, parts[name], context.item))
                    parts[name] = with_marked_sources(parts[name], job, name).model_copy(update={"warnings": warnings})
        described = [_details(job, name, rows.get(name), taken[name]) for name in job.sections if name in rows | parts]
    return _joined(job, parts, rows, described)


def _table_for(job: ModelJob, rows: SectionRows | None) -> Readings | None:
    if rows is None:
        return None
    return rows.numbered() if job.along == POSITION else rows.readings


def check_job(job: ModelJob) -> None:
    """Run every check that needs neither the standards nor the rows of the table."""
    if not job.sections:
        job.prepare()
        return
    parts = {name: own for name in job.sections if (own := job.of_section(name)).results}
    with Faults() as faults:
        for name, own in parts.items():
            with faults.caught(), _within_section(job, name):
                own.prepare()
        # A procedure was checked whole when it was stored, and may since have left out a section for this item.
        for key in () if faults or job.procedure_followed else ("inputs", "limits"):
            for name in getattr(job, key).keys() - {each for own in parts.values() for each in getattr(own, key)}:
                error = InputError("no section uses it.", "Use it in an equation, or remove it.", kind="conflict")
                faults.add(error, InField(key, name))


@contextmanager
def _within_section(job: ModelJob, name: str) -> Iterator[None]:
    """Place a refusal in the section, if it concerns a key that the section gives itself."""
    section = job.sections[name]

    def placed(refusal: Refusal) -> Refusal:
        for position, place in enumerate(refusal.places):
            if isinstance(place, InField):
                key, entry = (*place.path, None)[:2]
                own = getattr(section, str(key), None)
                if own and (not isinstance(own, Mapping) or entry in own):
                    inner = InField("sections", name, *place.path)
                    return replace(refusal, places=(*refusal.places[:position], inner, *refusal.places[position + 1 :]))
                return refusal
        return refusal.within(InField("sections", name, "model")) if section.model and not refusal.cell else refusal

    try:
        yield
    except LabqaError as error:
        raise error.amended(placed) from None


def _with_taken_inputs(
    job: ModelJob, rows: Mapping[str, SectionRows], taken: Mapping[str, dict[str, TakenDetails]]
) -> ModelJob:
    inputs = dict(job.inputs)
    with Faults() as faults:
        for name, spec in job.inputs.items():
            if spec.section is None:
                continue
            with faults.caught(InField("inputs", name)):
                if spec.section not in rows:
                    cause = f"it needs the readings of the section '{spec.section}', and the table has none."
                    raise InputError(cause, "Add them.", kind="missing")
                inputs[name], figure = taken_from(rows[spec.section].readings, spec)
                taken[spec.section][name] = TakenDetails(
                    name=name, description=spec.description, take=str(spec.take), value=figure, unit=inputs[name].unit
                )
    return job.model_copy(update={"inputs": inputs})


def _details(job: ModelJob, name: str, rows: SectionRows | None, taken: Mapping[str, TakenDetails]) -> SectionDetails:
    """A section without results keeps its readings here, since no point has them."""
    kept: dict[str, Any] = {}
    if rows and not job.of_section(name).results:
        kept["positions"] = list(rows.positions)
        kept["columns"] = [
            ColumnDetails(name=column.name, unit=column.unit, cells=[f"{cell:f}" for cell in column.digits()])
            for column in rows.readings.columns
        ]
    return SectionDetails(title=_title(job, name), taken=list(taken.values()), **kept)


def _title(job: ModelJob, name: str) -> SectionTitle:
    return SectionTitle(name=name, label=job.sections[name].label, amount=job.sections[name].amount)


def _joined(
    job: ModelJob, parts: Mapping[str, Evaluation], rows: Mapping[str, SectionRows], sections: list[SectionDetails]
) -> Evaluation:
    # A result of the whole item and one at points are stored apart, so they can share a name.
    sections_with = Counter(
        (result, section.single) for name, section in job.sections.items() for result in job.of_section(name).results
    )

    def stored_name(section: str, name: str) -> str:
        # It depends on the sections that the job declares, so a result keeps its name when one is not measured.
        is_the_only_one = sections_with[name, job.sections[section].single] == 1
        return name if is_the_only_one or section == job.main_section else f"{name}.{section}"

    def marked(section: str, results: Mapping[str, Result]) -> dict[str, Result]:
        title = {"section": _title(job, section)}
        return {stored_name(section, name): result.model_copy(update=title) for name, result in results.items()}

    points: list[Point] = []
    details = ModelDetails(specification=job.specification, sections=sections)
    for section, part in parts.items():
        for point, position in zip(part.points, rows[section].positions if part.points else (), strict=True):
            named = {"position": position, "label": position} if position else {}
            changes = {"results": marked(section, point.results), "details": point.details | named}
            points.append(point.model_copy(update=changes))
        own = ModelDetails.model_validate(part.details)
        details.curves.update(own.curves)
        details.places.update({stored_name(section, name): place for name, place in own.places.items()})
    return Evaluation(
        verdict=worst(part.verdict for part in parts.values()),
        warnings=_warnings(job, parts),
        results={name: each for section, part in parts.items() for name, each in marked(section, part.results).items()},
        points=tuple(points),
        details=details.as_stored(),
    )


def _warnings(job: ModelJob, parts: Mapping[str, Evaluation]) -> tuple[str, ...]:
    """A warning that only one of several sections has names that section."""
    counts = Counter(warning for part in parts.values() for warning in set(part.warnings))
    found = (
        warning.at(job.sections[section].label)
        if isinstance(warning, Caution) and counts[warning] == 1 < len(parts)
        else warning
        for section, part in parts.items()
        for warning in part.warnings
    )
    return tuple(dict.fromkeys(found))
