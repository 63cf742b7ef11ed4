"""What a procedure can give at best: U for an ideal item, beside the least U that the accredited scope claims."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from sqlalchemy.orm import Session

from labqa import gum, units
from labqa.core.blocks.followed import answer_text, condition_name
from labqa.core.blocks.results import described
from labqa.core.built_in_tables import using
from labqa.core.item import Item
from labqa.core.procedures.file import Bounds
from labqa.core.procedures.ideal import as_one_table, ideal_rows
from labqa.core.procedures.references import REFERENCE, References
from labqa.core.procedures.resolving import resolved
from labqa.core.procedures.run import RunKeys, readings_key
from labqa.core.results import Evaluation, Point, Result
from labqa.core.rules import Level, Rules, ScopeEntry
from labqa.core.schema import parse
from labqa.errors import located, raise_all
from labqa.files.sources import Folder
from labqa.guesses import refuse_guesses
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.submission import UncheckedJob, checked
from labqa.lab.procedures.fitting import FittedProcedure, keys_in
from labqa.lab.procedures.following import answers_of, unknown_names
from labqa.lab.procedures.records import Capability, CapabilityPoint, CapabilityStandard
from labqa.lab.procedures.versions import Versions
from labqa.store.tables import ProcedureRow
from labqa.text import Number, Phrase, Text
from labqa.text.caution import Caution
from labqa.units.floats import meant

_SEED = 1
"""Monte Carlo trials give the same figures each time."""
_USUAL_TEMPERATURE = "20 °C"
_IDEAL = Phrase("The item shows each planned value without scatter. It has the range and resolution in the register.")
_NO_FLOOR = Phrase("The least uncertainties of the accredited scope do not enter *U*. The method's own do.")


class _ResultAndScope(Result):
    scope_line: ScopeEntry | None = None
    scope_uncertainty: float | None = None


class _RulesWithoutFloor(Rules):
    """They state each result as if the lab had no scope, and note what the scope claims there."""

    def state(
        self, budget: gum.Budget, name: str, *, level: Level | None = None, per_level: float | None = None, **rest: Any
    ) -> Result:
        result = Rules.state(self.model_copy(update={"scope": ()}), budget, name, **rest)
        line, floor = self._scope_at(budget, name, level, per_level) or (None, None)
        return _ResultAndScope(**dict(result), scope_line=line, scope_uncertainty=floor)


def capability(
    session: Session, versions: Versions, row: ProcedureRow, item: Item, day: datetime.date, given: Mapping[str, Any]
) -> Capability:
    """`given` has the keys `using`, `answers` and `environment` of a job."""
    with located(f"procedure {row.label}"):
        fitted = FittedProcedure.of(session, keys_in(row.content), item, day, parse(RunKeys, given))
        fitted, run = _with_ideal_facts(fitted, given)
        keys, _ = resolved(fitted.file, fitted.method, fitted.facts.references, fitted.facts.standard_for)
        keys |= {"format": 2, "item": item.id, "date": day, "environment": run["environment"], **_table(fitted)}
        keys |= {"seed": _SEED} if keys.get("evaluation") == "monte-carlo" else {}
        context, assumed = _context(session, keys), list[Text]([_IDEAL])
        replaced = ""
        if fitted.method.ideal_run:
            with using(context.built_in_tables):
                ideal = fitted.method.ideal_run(context.submission.job, context)
            context = _context(session, {**keys, **ideal.keys})
            assumed.append(ideal.assumption)
            replaced = str([fitted.file.job.get(key) for key in ideal.keys])
        job = context.submission.job
        for label in job.standards:
            context.standard(label)
        context.rules = _RulesWithoutFloor(**dict(context.rules))
        with using(context.built_in_tables):
            evaluation = fitted.method.evaluate(job, context)
        refuse_guesses(evaluation.warnings, job.format)
    points = list(_points(evaluation))
    return Capability(
        procedure=row.label,
        version=row.version,
        status=versions.status_of(row),
        title=keys.get("title"),
        item=item.id,
        date=day,
        standards=[CapabilityStandard(it.item.id, it.certificate, it.calibrated) for it in context.standards],
        points=points,
        assumptions=[
            Caution("assumed", "{text}", text=it) for it in (*assumed, _NO_FLOOR, *_assumed_facts(fitted, replaced))
        ],
        to_replace={name: figure.description for name, figure in fitted.file.own.figures.items() if figure.replace},
        warnings=list(dict.fromkeys([*_overclaims(points), *context.warnings, *evaluation.warnings])),
    )


def _with_ideal_facts(fitted: FittedProcedure, given: Mapping[str, Any]) -> tuple[FittedProcedure, dict[str, Any]]:
    """The procedure with ideal answers and conditions wherever none are `given`, and those keys of the run."""
    own, references = fitted.file.own, fitted.facts.references
    answers = {name: it.ideal for name, it in own.questions.items() if it.ideal and not references.unmet(it.when)}
    usual = {name: value for name, bounds in own.conditions.items() if (value := _usual(bounds, references))}
    keys = {**given, "answers": answers | given["answers"], "environment": usual | given["environment"]}
    run = parse(RunKeys, keys)
    raise_all(unknown_names(own, run))
    facts = replace(fitted.facts, answers=run.answers, environment=run.environment)
    facts.refuse_needless_answers()
    return replace(fitted, facts=facts), keys


def _usual(bounds: Bounds, references: References) -> str | None:
    """The middle between the bounds of a condition. A temperature that lacks them is the usual one."""
    if not (bounds.lower and bounds.upper):
        typed = bounds.lower or bounds.upper
        unit = references.quantity(typed, bounds.unit).unit if typed else bounds.unit
        return typed or (_USUAL_TEMPERATURE if units.compatible(unit, "°C") else None)
    lower, upper = (references.quantity(each, bounds.unit) for each in (bounds.lower, bounds.upper))
    top = (
        upper.number if upper.unit == lower.unit else meant(units.convert(float(upper.number), upper.unit, lower.unit))
    )
    return f"{(lower.number + top) / 2:f} {lower.unit or ''}".strip()


def _table(fitted: FittedProcedure) -> dict[str, Any]:
    """The key of the readings. A procedure whose budget has no table has none."""
    own, key = fitted.file.own, readings_key(fitted.method)
    if key is None or not (own.plan or own.sections or fitted.method.blank_readings):
        return {}
    rows = []
    for table in fitted.tables():
        plan = own.sections[table.section.name].plan if table.section else own.plan
        rows += ideal_rows(table, plan.ideal if plan else {}, fitted.facts.references)
    return {key: as_one_table(rows)}


def _context(session: Session, keys: Mapping[str, Any]) -> LiveContext:
    return LiveContext(session, checked(UncheckedJob("ideal item", keys, Folder(), {}), None), overriding=False)


def _points(evaluation: Evaluation) -> Iterator[CapabilityPoint]:
    for name, result, point in evaluation.every_result():
        scoped = result if isinstance(result, _ResultAndScope) else _ResultAndScope(**dict(result))
        place, unit = _place(point)
        claimed = scoped.scope_uncertainty
        largest = max(result.contributions, key=lambda line: abs(line.contribution or 0), default=None)
        yield CapabilityPoint(
            result=name,
            description=result.description,
            section=result.section,
            at=place,
            at_unit=unit,
            value=result.value,
            unit=result.unit,
            expanded_uncertainty=result.expanded_uncertainty,
            stated_uncertainty=result.stated_uncertainty,
            coverage_factor=result.coverage_factor,
            largest_contribution=(largest.description or largest.name) if largest else None,
            scope_line=scoped.scope_line.quantity if scoped.scope_line else None,
            scope_uncertainty=claimed,
            scope_claims_less=None if claimed is None else meant(claimed, 12) < Decimal(result.stated_uncertainty),
        )


def _place(point: Point | None) -> tuple[float | None, str | None]:
    if not (point and point.at):
        return None, None
    name, value = next(iter(point.at.items()))
    return value, point.at_units.get(name)


def _assumed_facts(fitted: FittedProcedure, replaced: str) -> Iterator[Phrase]:
    """`replaced` is the text of the procedure's keys that the method has given itself. Their answers had no effect."""
    for name, condition in fitted.facts.environment.items():
        yield _fact(condition_name(name), Number(f"{condition.value:f}", condition.unit))
    named = {match["name"] for match in REFERENCE.finditer(replaced)}
    unused = {it.description for name, it in fitted.file.own.questions.items() if f"answers.{name}" in named}
    for answer in answers_of(fitted):
        if answer.description not in unused:
            yield _fact(described(answer.description), answer_text(answer.text))


def _fact(name: Text, value: Text) -> Phrase:
    return Phrase("{fact}: {value}.", fact=name, value=value)


def _overclaims(points: list[CapabilityPoint]) -> Iterator[Caution]:
    for line in dict.fromkeys(point.scope_line for point in points if point.scope_claims_less):
        covered = [point for point in points if point.scope_line == line]
        yield Caution(
            "scope-too-small",
            "The scope's line {line} claims a smaller *U* than the procedure can give, at {count} of {total} points.",
            line=str(line),
            count=str(sum(bool(point.scope_claims_less) for point in covered)),
            total=str(len(covered)),
        )
