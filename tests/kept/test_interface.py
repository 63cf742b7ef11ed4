"""A program written against a release keeps working: interface.txt may gain lines, and never lose one.

The keys of results are not listed here. test_results.py holds them with their values, and its commands are chosen so
that the optional keys appear too. The manual says which members and addresses are promised, and is read for that.
"""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest
from pydantic import AliasChoices, BaseModel

import labqa
from labqa import plugin, web
from labqa.core.job import FOLLOWED
from labqa.core.procedures.file import ProcedureKeys
from labqa.core.procedures.run import RunKeys
from labqa.core.registry import find_method, method_names
from labqa.core.rules import Rules
from labqa.core.standard import Standard
from labqa.disciplines.chain.definition import ChainDefinition
from labqa.disciplines.general.budget.evaluation import BudgetFile
from labqa.disciplines.spring.design import Spring
from labqa.lab.settings.settings import LabSettings
from tests.commands import COMMANDS, options_of

KEPT = Path(__file__).with_name("interface.txt")
DOCS = Path(__file__).parents[2] / "docs"
SHARED = {"--db", "--user", "--login", "--json"}
FILES = {
    "procedure": ProcedureKeys,
    "job under a procedure": RunKeys,
    "budget": BudgetFile,
    "chain": ChainDefinition,
    "spring": Spring,
}


def table_under(heading):
    """The rows of a table in the page on what is promised, each as the names in its cells."""
    section = (DOCS / "compatibility.md").read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| `")]
    return [[re.findall(r"`([^`]+)`", cell) for cell in row] for row in rows]


INTERNAL = {(owner, member) for (owner,), names in table_under("Members that may change") for member in names}


def arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {position}" if each.kind <= each.POSITIONAL_OR_KEYWORD else ""
        if each.name != "self":
            yield f"{name}({each.name}{place})"


def members(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from members(f"{name}.{member}", getattr(thing, member))
    elif inspect.isroutine(thing):
        yield from arguments(name, thing)
    elif inspect.isclass(thing) and thing.__module__.startswith("labqa."):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        internal = {member for owner, member in INTERNAL if owner == thing.__name__}
        every_field = {*fields, *getattr(thing, "model_fields", ())}
        assert internal <= every_field | vars(thing).keys(), f"the manual lists a member that {name} does not have"
        yield from (f"{name}.{field}" for field in every_field - internal if field[0] != "_")
        for member in vars(thing):
            if not member.startswith(("_", "model_")) and member not in {*fields, *internal}:
                yield from members(f"{name}.{member}", getattr(thing, member))


def groups_of(lab):
    return {name: type(group) for name, group in vars(lab).items() if not name.startswith("_")}


def keys(annotation, prefix=""):
    """The keys that can be typed, at any depth. Lists and names that the user chooses add nothing to a path.

    Only labqa writes `FOLLOWED`. The stored labs hold it.
    """
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            for key in () if name == FOLLOWED else spellings(name, field, annotation.model_config):
                yield prefix + key
                yield from keys(field.annotation, f"{prefix}{key}.")
    else:
        for inner in typing.get_args(annotation):
            yield from keys(inner, prefix)


def spellings(name, field, config):
    alias = field.validation_alias or name
    aliases = alias.choices if isinstance(alias, AliasChoices) else [alias]
    return {*aliases, name} if config.get("validate_by_name") else aliases


def positional(command):
    """Only the place of an argument and whether it repeats show on a command line, so its name may change."""
    given = [each for each in command.params if each.param_type_name == "argument"]
    for position, each in enumerate(given, start=1):
        yield f"argument {position}"
        if each.nargs == -1:
            yield f"argument {position} repeats"
        if not each.required:
            yield f"argument {position} is optional"


def promised_pages(lab):
    """The addresses that the manual lists, as far as the app has them."""
    app = web.create_app(lab.location)
    app.extensions["labqa"].gate.close()
    routes = {re.sub("<.*?>", "*", rule.rule) for rule in app.url_map.iter_rules() if "GET" in rule.methods}
    listed = (address for addresses, _ in table_under("Addresses of pages") for address in addresses)
    return {address for address in listed if re.sub("[A-Z]+", "*", address.partition("?")[0]) in routes}


def interface(lab):
    named = {"labqa": labqa, "labqa.plugin": plugin, "context.rules": Rules, "context.standard()": Standard}
    named |= {f"lab.{name}": group for name, group in groups_of(lab).items()}
    lines = {line for name, thing in named.items() for line in members(name, thing)}
    lines |= {f"job {name}: {key}" for name in method_names() for key in keys(find_method(name).input_model)}
    lines |= {f"file {name}: {key}" for name, model in FILES.items() for key in keys(model)}
    lines |= {f"setting: {key}" for key in keys(LabSettings)}
    lines |= {f"page: {address}" for address in promised_pages(lab)}
    for name, command in COMMANDS.items():
        lines |= {f"$ {name} {word}".strip() for word in {"", *options_of(command), *positional(command)} - SHARED}
    return lines


def test_nothing_kept_is_gone(lab):
    assert sorted(set(KEPT.read_text(encoding="utf-8").splitlines()) - interface(lab)) == []


def test_nothing_is_offered_by_accident(lab):
    assert sorted(interface(lab) - set(KEPT.read_text(encoding="utf-8").splitlines())) == []


@pytest.mark.parametrize(
    ("group", "name", "keywords"),
    [
        ("linkage", "check", {"rod": 23, "lever": 9.5, "travel": 4, "angle": 8, "range_max": 10, "unit": "bar"}),
        ("linkage", "adjust", {"travel": 3.6, "angle": 20, "trials": 1000}),
        ("linkage", "advise", {"travel": 3.6, "angles": "18:22:2", "range_max": 10, "unit": "bar"}),
        ("torque", "check", {"outer": 37.5, "inner": 33.5, "torque": 500, "outer_tolerance": 0.01}),
        ("torque", "series", {"min_torque": 10, "max_torque": 100}),
        ("torque", "select", {"torque": 420}),
    ],
)
def test_a_function_takes_the_inputs_of_its_own_report(group, name, keywords):
    function = getattr(getattr(labqa, group), name)
    report = function(**keywords)
    assert function(**report.inputs).result == report.result


def test_every_address_that_the_manual_promises_is_a_page(lab):
    assert promised_pages(lab) == {each for addresses, _ in table_under("Addresses of pages") for each in addresses}
