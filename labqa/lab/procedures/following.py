"""Making the complete job from one that only names its procedure and gives the facts of the run."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.core.fields import fields_of
from labqa.core.followed import Answer, Departure, Followed, Inspection
from labqa.core.job import FOLLOWED, Date, Job
from labqa.core.procedures.departures import condition_departures, table_departures
from labqa.core.procedures.file import ProcedureKeys, SectionPlan
from labqa.core.procedures.possible import impossible_readings, possible_ranges
from labqa.core.procedures.references import Quantity, UnansweredError
from labqa.core.procedures.resolving import resolved
from labqa.core.procedures.run import COMMON_FACTS, RunKeys, changes_to, merged, readings_key, unstated
from labqa.core.procedures.unanswered import unanswered_in
from labqa.core.readings import Readings, inline_readings
from labqa.core.registry import find_method
from labqa.core.results import SectionTitle
from labqa.core.schema import Label, Schema, parse
from labqa.core.section_rows import rows_by_section
from labqa.core.unfilled import texts_in
from labqa.errors import Faults, InField, InputError, LabqaError, located, raise_all, suggestion
from labqa.files import ReadOptions, parse_readings
from labqa.lab.calibrations.submission import ProcedureUse, UncheckedJob
from labqa.lab.orders.rows import order_with_key
from labqa.lab.procedures.fitting import FittedProcedure, keys_in
from labqa.lab.procedures.studies import repeatability_in
from labqa.lab.procedures.versions import find_versions, procedure_labels, versions_of
from labqa.lab.register.rows import find_item, load_item
from labqa.store.tables import ProcedureRow, ProcedureUseRow, key_of
from labqa.text import Phrase
from labqa.text.caution import Caution
from labqa.units.dates import parse_date

_OF_THE_RULE = ("decision_rule", "guard_band")


class _Subject(Schema):
    procedure: Label
    item: Label
    date: Date


def with_procedure(
    session: Session, given: UncheckedJob, options: ReadOptions | None, revises: ProcedureRow | None = None
) -> UncheckedJob:
    """The job with all the keys of its procedure, or unchanged if it has a `method` of its own.

    A job that `revises` one under a version of the same procedure keeps that version, unless it names another.
    """
    keys = given.keys
    with located(given.place):
        if FOLLOWED in keys:
            cure = Phrase("Remove it. To follow a procedure, name it as 'procedure' and leave out 'method'.")
            raise InputError(Phrase("only labqa writes this key."), cure, kind="conflict", place=InField(FOLLOWED))
        if "method" in keys or "procedure" not in keys:
            return given
        if not versions_of(session, label := str(keys["procedure"])):
            other = suggestion(label, procedure_labels(session)) or Phrase("Name a stored one.")
            raise InputError(
                Phrase("'method' is missing, and there is no stored procedure '{label}'.", label=label),
                Phrase('{cure} A job that follows none needs the line method = "NAME".', cure=other),
                kind="missing",
            )
        subject, run = _subject_and_run(keys, options)
        versions = find_versions(session, subject.procedure)
        kept = revises.version if revises and revises.label_key == key_of(subject.procedure) else None
        with Faults() as faults:
            with faults.caught(InField("procedure")):
                row = versions.to_follow(subject.date, run.procedure_version or kept)
            with located(InField("item")):
                item = load_item(session, find_item(session, subject.item))
        own, agreed, notes = _without_the_agreed_rule(session, given, keys_in(row.content))
        method = find_method(row.method)
        changes = changes_to(keys_in(row.content), own, method)
        other_keys = {key: value for key, value in own.items() if key not in {*COMMON_FACTS, *RunKeys.model_fields}}
        with located(f"procedure {row.label}"):
            whole = merged(_without(keys_in(row.content), _OF_THE_RULE if agreed else ()), other_keys)
            fitted = FittedProcedure.of(session, whole, item, subject.date, run, given.item_keys)
        given = _with_its_table(given, readings_key(method), options)
        job, followed = _job_of(fitted, run, changes, given)
        possible = possible_ranges(fitted.file.own, fitted.facts.references)
        raise_all(impossible_readings(possible, _tables_by_section(fitted, given)))
        followed |= {"version": row.version, "standing": versions.standing_of(row, subject.date)}
    facts = {key: value for key, value in keys.items() if key in COMMON_FACTS}
    record = Followed(**followed).model_dump(exclude_defaults=True)
    return given._replace(
        keys={**job, **agreed, **facts, "format": 2, "procedure": row.label, FOLLOWED: record},
        procedure=ProcedureUse(
            row.id,
            row.version,
            json_text.with_digits({**keys, "date": subject.date}),
            unanswered=list(unanswered_in(fitted.file, run.answers)),
            possible=possible,
            required={role: it for role, it in followed["using"].items() if not fitted.file.own.roles[role].optional},
        ),
        notes=[*given.notes, *notes],
    )


def _subject_and_run(keys: Mapping[str, Any], options: ReadOptions | None) -> tuple[_Subject, RunKeys]:
    named = {key: keys[key] for key in _Subject.model_fields if key in keys}
    with Faults() as faults:
        with faults.caught():
            if isinstance(named.get("date"), str):
                with located(InField("date")):
                    named["date"] = parse_date(named["date"], options.day_first if options else None)
            subject = parse(_Subject, named)
        if keys.get("format", 2) != 2:
            faults.add(
                InputError(Phrase("a procedure is always in format 2."), Phrase("Remove the key.")), InField("format")
            )
        run = parse(RunKeys, {key: keys[key] for key in RunKeys.model_fields if key in keys})
    return subject, run


def _without(keys: Mapping[str, Any], left_out: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in left_out}


def _without_the_agreed_rule(
    session: Session, given: UncheckedJob, procedure: Mapping[str, Any]
) -> tuple[Mapping[str, Any], Mapping[str, Any], list[Caution]]:
    """The job's own keys, the decision rule that its order puts in place of the procedure's, and any warning."""
    order = given.order and order_with_key(session, given.order.order_id)
    if not (order and order.version.decision_rule):
        return given.keys, {}, []
    own, rule = _without(given.keys, _OF_THE_RULE), {key: given.keys[key] for key in _OF_THE_RULE if key in given.keys}
    if not procedure.get("keep_decision_rule"):
        return own, rule, []
    kept = Caution(
        "rule-kept",
        "the decision rule of {order} does not apply, because the procedure's rule is part of its specification.",
        order=order.label,
    )
    is_the_same = (rule["decision_rule"], rule.get("guard_band", 1)) == (
        procedure.get("decision_rule", "simple"),
        procedure.get("guard_band", 1),
    )
    return own, {}, [] if is_the_same else [kept]


def _with_its_table(given: UncheckedJob, key: str | None, options: ReadOptions | None) -> UncheckedJob:
    """The job with its file of readings read, so that the plan and the method see the same table."""
    name = given.keys.get(key or "")
    if isinstance(name, str) and name not in given.tables:
        with suppress(LabqaError):  # the method refuses the file, together with its other faults
            content = given.files.get(("readings", name)) or given.source.read(name)
            table = parse_readings(content, PurePath(name).name, options)
            return given._replace(
                files={**given.files, ("readings", name): content}, tables={**given.tables, name: table}
            )
    return given


def _job_of(
    fitted: FittedProcedure, run: RunKeys, changes: Sequence[Departure], given: UncheckedJob
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that the procedure gives the job, and those of its `Followed`."""
    own, facts, departures = fitted.file.own, fitted.facts, list(changes)
    with Faults() as faults:
        for error in unknown_names(own, run):
            faults.add(error)
        with faults.caught():
            facts.refuse_needless_answers()
        with faults.caught():
            departures += condition_departures(own.conditions, run.environment, facts.references)
        with faults.caught():
            job, using = resolved(fitted.file, fitted.method, facts.references, facts.standard_for)
            departures += _departures_from_the_plan(fitted, given)
        if not str(given.keys.get("deviations") or "").strip():
            for departure in departures:
                if departure.kind in ("changed", "condition-outside"):
                    faults.add(unstated(departure))
    inspections = [
        Inspection(name=name, description=each.description, result=run.inspections.get(name))
        for name, each in own.inspections.items()
        if not facts.references.unmet(each.when)
    ]
    return job, {
        "title": job.pop("title", None),
        "using": using,
        "answers": list(answers_of(fitted)),
        "notes": [facts.references.text(it.text) for it in own.notes.values() if not facts.references.unmet(it.when)],
        "inspections": inspections,
        "departures": departures,
        "studies": [
            repeatability_in(fitted.session, figure.study, name)
            for name, figure in own.figures.items()
            if figure.study and name in facts.figures_used and name not in given.keys.get("figures", ())
        ],
    }


def unknown_names(own: ProcedureKeys, run: RunKeys) -> Iterator[InputError]:
    for key, known in (("using", own.roles), ("inspections", own.inspections), ("answers", own.questions)):
        for name in getattr(run, key).keys() - known.keys():
            cure = suggestion(name, known) or (
                Phrase("It has {listed}.", listed=", ".join(known)) if known else Phrase("Remove it.")
            )
            yield InputError(
                Phrase("the procedure has no '{name}'.", name=str(name)), cure, kind="unknown", place=InField(key, name)
            )


def answers_of(fitted: FittedProcedure) -> Iterator[Answer]:
    """An answer that is one of the method's own facts of the run is left out, because the method prints those."""
    own = {
        field.name: fitted.file.job.get(field.name)
        for field in fields_of(fitted.method.input_model)
        if field.of_the_run
    }
    printed = {text for _, text in texts_in(own)}
    for name, question in fitted.file.own.questions.items():
        if (name in fitted.facts.answers or question.default is not None) and f"answers.{name}" not in printed:
            with suppress(UnansweredError):
                found = fitted.facts.find(f"answers.{name}")
                text = f"{found.number:f} {found.unit or ''}".strip() if isinstance(found, Quantity) else str(found)
                yield Answer(description=question.description, text=text)


def _tables_by_section(fitted: FittedProcedure, given: UncheckedJob) -> dict[str | None, Readings]:
    """The whole table is under None. There is nothing if the table has a fault, which the method refuses."""
    source = given.keys.get(readings_key(fitted.method) or "")
    sections, tables = list(fitted.sections()), dict[str | None, Readings]()
    try:
        readings = given.tables[source] if isinstance(source, str) else inline_readings(source)
        labels, tables[None] = {title.name: title.label for title, _ in sections}, readings
        marked = (name for name in labels if fitted.file.job["sections"][name].get("main"))
        main = next(marked, next(iter(labels)) if len(labels) == 1 else None)
        tables |= (
            {name: rows.readings for name, rows in rows_by_section(readings, labels, main).items()} if labels else {}
        )
    except (KeyError, InputError):
        return {}
    return tables


def _departures_from_the_plan(fitted: FittedProcedure, given: UncheckedJob) -> Iterator[Departure]:
    sections, tables = list(fitted.sections()), _tables_by_section(fitted, given)
    if not tables:
        return
    parts: Sequence[tuple[SectionTitle | None, SectionPlan | None]] = sections or [(None, None)]
    for title, section in parts:
        if title and section and title.name not in tables:
            if not section.optional:
                yield Departure(kind="not-measured", subject=" ".join(filter(None, (title.label, title.amount))))
            continue
        try:
            plan = fitted.table_of(title, section) if title and section else fitted.whole_table()
        except LabqaError:  # the planned points cannot be made with this standard, so these are others
            yield Departure(kind="other-points", subject=title.label if title else None)
            continue
        yield from table_departures(plan, tables[title.name if title else None]) if plan else ()


def procedure_of(session: Session, calibration_id: int) -> tuple[ProcedureRow, dict[str, Any]] | None:
    """The version that a calibration followed, and its job as it was handed in."""
    query = select(ProcedureRow, ProcedureUseRow.run).join(ProcedureUseRow)
    found = session.execute(query.where(ProcedureUseRow.calibration_id == calibration_id)).first()
    return (found[0], json_text.from_digits(found[1])) if found else None


def warnings_on_naming(session: Session, job: Job) -> Iterator[Caution]:
    """A job with its own `method` is no use of a stored procedure, although its certificate would name one."""
    if job.procedure and job.procedure_followed is None:
        for label in procedure_labels(session):
            if re.search(rf"(?<![\w-]){re.escape(key_of(label))}(?![\w-])", key_of(job.procedure)):
                yield Caution(
                    "procedure-not-followed",
                    "the job names the procedure {procedure}, but has its own 'method', so it does not follow the "
                    "stored one. To follow that, give only the facts of the run.",
                    procedure=label,
                )
