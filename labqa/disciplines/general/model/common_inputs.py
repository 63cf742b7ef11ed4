"""Which typed inputs the points and the sections of a job share. docs/shared-sources.md gives the rules."""

import re
from collections.abc import Mapping

from labqa.core.results import Component, Evaluation, Result
from labqa.disciplines.general.model.job import ModelInput, ModelJob

_NEW_AT_EACH_POINT = re.compile(
    r"repeat|scatter|noise|resol|round|digit|wiederhol|streu|rausch|aufl(ö|oe)s|rundung|(\b|_|δ|\bd)(res|rep)(\b|_)",
    re.IGNORECASE,
)


def with_common_inputs(job: ModelJob) -> ModelJob:
    """The job in which an input is common if the same readings give it at every point."""
    inputs = {
        name: spec.model_copy(update={"common": True}) if _is_one_quantity(spec) else spec
        for name, spec in job.inputs.items()
    }
    return job.model_copy(update={"inputs": inputs})


def with_marked_sources(evaluation: Evaluation, job: ModelJob, section: str | None = None) -> Evaluation:
    """The `evaluation` of a job with a table, or of one `section`, with what a later job must know of its inputs."""
    specs = {**job.inputs, **(job.sections[section].inputs if section else {})}
    in_the_table = {name for point in evaluation.points for name in point.at}
    unstated = {name for name, spec in specs.items() if name not in in_the_table and _may_be_common(name, spec)}
    # Sections can give one name to different readings.
    renamed = {
        name: f"{name} in {next(key for key, each in job.sections.items() if each.inputs.get(name) == spec)}"
        for name, spec in specs.items()
        if _is_one_quantity(spec) and spec != job.inputs.get(name)
    }
    if not (unstated or renamed):
        return evaluation

    def marked(each: Component) -> Component:
        if each.record is None and each.name in renamed:
            return each.model_copy(update={"name": renamed[each.name]})
        return (
            each.model_copy(update={"may_be_common": True}) if each.record is None and each.name in unstated else each
        )

    def all_marked(results: Mapping[str, Result]) -> dict[str, Result]:
        return {
            name: result.model_copy(update={"components": tuple(map(marked, result.components))})
            for name, result in results.items()
        }

    points = tuple(point.model_copy(update={"results": all_marked(point.results)}) for point in evaluation.points)
    return evaluation.model_copy(update={"results": all_marked(evaluation.results), "points": points})


def _is_one_quantity(spec: ModelInput) -> bool:
    """A scatter stands for the error of each new reading, so the points do not share it."""
    is_from_readings = bool(spec.readings or (spec.section and spec.take != "scatter"))
    return is_from_readings and spec.common is None and not spec.property_of


def _may_be_common(name: str, spec: ModelInput) -> bool:
    is_settled = spec.common is not None or spec.take or spec.readings or spec.pooled_standard_deviation is not None
    return not (is_settled or _NEW_AT_EACH_POINT.search(f"{name} {spec.description or ''}"))
