"""Checking a procedure file when it is stored, as far as that can be done without an item."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from labqa.core import json_text
from labqa.core.fields import KeyPath, values_in
from labqa.core.job import OtherLabsJob
from labqa.core.method import Method
from labqa.core.procedures.facts import check_item_field, declared
from labqa.core.procedures.file import Plan, Possible, ProcedureFile
from labqa.core.procedures.references import REFERENCE
from labqa.core.procedures.run import COMMON_FACTS, readings_key
from labqa.core.registry import find_method, method_names
from labqa.core.schema import parse
from labqa.core.section_rows import POSITION
from labqa.core.unfilled import texts_in
from labqa.errors import Faults, InField, InputError, Refusal, located, suggestion
from labqa.gum.expressions import calculate, parse_expression
from labqa.gum.named_units import without_units
from labqa.lab.clock import today
from labqa.lab.register.design import design_fields
from labqa.text import Phrase
from labqa.units.amounts import number_and_unit

_PROSE = ("title", "source", "description", "label", "specification", "instructions")


@dataclass(frozen=True)
class CheckedProcedure:
    """`standards` has the ID of each item that it names, by the place where it does."""

    file: ProcedureFile
    method: Method[Any]
    standards: Mapping[KeyPath, str]


def checked_procedure(keys: Mapping[str, Any]) -> CheckedProcedure:
    with Faults() as faults:
        for key in COMMON_FACTS & keys.keys():
            cure = Phrase("Remove it. Each job gives it, or its order does.")
            faults.add(InputError(Phrase("this is a fact of one run."), cure, kind="conflict"), InField(key))
        if keys.get("format", 2) != 2:
            faults.add(
                InputError(Phrase("a procedure is always in format 2."), Phrase("Write format = 2.")), InField("format")
            )
        with faults.caught():
            method = _method_of(keys)
        file = ProcedureFile.of(keys)
    with Faults() as faults:
        for path, error in (*_faulty_references(keys, file), *_faulty_parts(file, method), *_idle_bounds(file)):
            faults.add(error, InField(*path))
        if refusals := [] if faults else _refusals_of_the_method(file, method):
            raise InputError.of(refusals)
    roles = file.own.roles
    standards: dict[KeyPath, str] = {("roles", name, "item"): role.item for name, role in roles.items() if role.item}
    for path, field, named in values_in(method.input_model, file.job):
        if field and field.item_role and isinstance(named, str) and named not in roles and not REFERENCE.match(named):
            standards[path] = named
    return CheckedProcedure(file, method, standards)


def _method_of(keys: Mapping[str, Any]) -> Method[Any]:
    if not isinstance(keys.get("method"), str):
        cure = Phrase('Add the line method = "NAME". The methods are: {listed}.', listed=", ".join(method_names()))
        raise InputError(Phrase("'method' is missing."), cure, kind="missing")
    method = find_method(keys["method"])
    if issubclass(method.input_model, OtherLabsJob):
        cause = Phrase(
            "the method {name} records another lab's certificate, for which there is no procedure.", name=method.name
        )
        raise InputError(cause, Phrase("Store that certificate as a job."), kind="conflict", place=InField("method"))
    return method


def _faulty_references(keys: Mapping[str, Any], file: ProcedureFile) -> Iterator[tuple[KeyPath, InputError]]:
    texts = [(path, text) for path, text in texts_in(keys) if path[-1] not in _PROSE or REFERENCE.fullmatch(text)]
    texts += [
        (path[: path.index("when") + 1], str(path[path.index("when") + 1])) for path, _ in texts if "when" in path[:-1]
    ]
    for path, text in texts:
        for match in REFERENCE.finditer(text):
            kind, *names = match["name"].split(".")
            try:
                if kind not in ("item", "environment"):
                    declared(file.own, match["name"])
                if kind == "item" or (kind == "roles" and names[1:]):
                    check_item_field(names[kind == "roles" :], design_fields())
                if kind == "environment" and names[0] not in file.own.conditions:
                    raise InputError(
                        Phrase("{match} is not declared.", match=str(match["name"])),
                        Phrase("Add [conditions.{names}].", names=str(names[0])),
                        kind="unknown",
                    )
            except InputError as error:
                yield path, error


def _faulty_parts(file: ProcedureFile, method: Method[Any]) -> Iterator[tuple[KeyPath, InputError]]:
    plans: dict[KeyPath, Plan | None] = {("plan",): file.own.plan}
    plans |= {("sections", name, "plan"): it.plan for name, it in file.own.sections.items()}
    for path, plan in plans.items():
        for header, cells in plan.points.items() if plan else ():
            try:
                for cell in () if header == POSITION else cells:
                    _ = number_and_unit(cell) or calculate(_with_ones(cell))
            except InputError as error:
                if error.kind != "no-solution":
                    yield (*path, "points", header), error
        if plan and plan.stack and plan.stack not in file.own.roles:
            cure = suggestion(plan.stack, file.own.roles) or Phrase("Declare it as [roles.{stack}].", stack=plan.stack)
            yield (
                (*path, "stack"),
                InputError(Phrase("'{stack}' is not a role.", stack=plan.stack), cure, kind="unknown"),
            )
    if file.own.sections and "sections" not in method.input_model.model_fields:
        yield (
            ("sections",),
            InputError(
                Phrase("the method {name} has no sections.", name=method.name),
                Phrase("Use one [plan]."),
                kind="unknown",
            ),
        )
    for path, field, typed in values_in(method.input_model, file.job):
        if path == (readings_key(method),):
            cure = Phrase("Remove it. To give the points that are to be measured, add a [plan].")
            yield path, InputError(Phrase("the readings are facts of one run."), cure, kind="conflict")
        elif field and field.holds_table and isinstance(typed, str):
            yield (
                path,
                InputError(Phrase("a procedure is stored without other files."), Phrase("Type the table itself here.")),
            )


def _idle_bounds(file: ProcedureFile) -> Iterator[tuple[KeyPath, InputError]]:
    """Bounds under a mistyped name would never refuse anything."""

    def names(plan: Plan | None, keys: Mapping[str, Any]) -> set[str]:
        results = keys.get("results", file.job.get("results"))
        readings = {header.partition("[")[0].strip() for header in plan.readings} if plan else set()
        return readings | set(map(str, results if isinstance(results, list) else ()))

    own = file.own
    of_sections = {name: names(it.plan, file.job["sections"][name]) for name, it in own.sections.items()}
    tables: list[tuple[KeyPath, Mapping[str, Possible], set[str]]] = [
        ((), own.possible, names(own.plan, file.job).union(*of_sections.values())),
        *((("sections", name), it.possible, of_sections[name]) for name, it in own.sections.items()),
    ]
    for path, bounds, known in tables:
        for name in sorted(bounds.keys() - known):
            cure = suggestion(name, known) or Phrase("Name one of them, or remove it.")
            cause = Phrase("'{name}' is neither a reading of the plan nor a result.", name=name)
            yield (*path, "possible", name), InputError(cause, cure, kind="unknown")


def _refusals_of_the_method(file: ProcedureFile, method: Method[Any]) -> list[Refusal]:
    """The faults of the method's keys that do not depend on what a reference or the run will give."""
    with_references: set[KeyPath] = set()

    def with_stand_ins(value: Any, *path: str | int) -> Any:
        if isinstance(value, Mapping):
            found = {key: with_stand_ins(inner, *path, key) for key, inner in value.items()}
            return {key: inner for key, inner in found.items() if inner is not None}
        if isinstance(value, list):
            return [with_stand_ins(inner, *path, position) for position, inner in enumerate(value)]
        if not (isinstance(value, str) and REFERENCE.search(value)) or path[-1] in _PROSE:
            return value
        with_references.add(path)
        with located(InField(*path)):
            parse_expression(without_units(_with_ones(value)).rpartition("=")[2])
        if path[-1] == "unit":
            return file.own.applies_to.unit
        if path[-1] == "table":
            return [["other", "1"]]
        return Decimal(1) if REFERENCE.fullmatch(value) else _with_ones(value)

    run = {"format": 2, "item": "item", "date": today(), **dict.fromkeys(filter(None, [readings_key(method)]), "table")}
    keys = json_text.from_digits(json_text.with_digits({**with_stand_ins(file.job), **run}))
    try:
        job = parse(method.input_model, keys)
        if method.check_job:
            method.check_job(job)
    except InputError as error:
        return [refusal for refusal in error.refusals if _holds_for_every_run(refusal, with_references)]
    return []


def _with_ones(text: str) -> str:
    return REFERENCE.sub("1", text.replace("[item.unit]", ""))


def _holds_for_every_run(refusal: Refusal, with_references: set[KeyPath]) -> bool:
    path = tuple(step for place in refusal.places if isinstance(place, InField) for step in place.path)
    if refusal.kind == "missing" and len(path) <= 1:
        return False  # a job may give what the method requires
    if refusal.kind == "unknown":
        return True
    # A stand-in has neither the size nor the unit of the real figure.
    is_affected = any(each[: len(path)] == path or path[: len(each)] == each for each in with_references)
    return not (is_affected or (with_references and refusal.kind in ("conflict", "ambiguous", "no-solution")))
