"""Write python-reference.md again from the signatures and docstrings: `python docs/make_reference.py`."""

import dataclasses
import inspect
import re
import tempfile
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from types import ModuleType
from typing import Any

import labqa
from labqa import plugin
from labqa.core.rules import Rules
from labqa.core.standard import Standard

PAGE = Path(__file__).with_name("python-reference.md")
COMPATIBILITY = PAGE.with_name("compatibility.md").read_text(encoding="utf-8")
INTRODUCTION = """\
# Python reference

This page lists every public name with its arguments or fields, and [the Python API](python.md) has examples.
A `?` marks an optional argument, and the arguments after `*` are keywords. In Python, `help()` on a name explains each
argument or field, and gives its type and default.

`python docs/make_reference.py` writes this page from the code.
"""


def summary(thing: object) -> str:
    """The first paragraph of the docstring, unless that is only the signature that Python gives a dataclass."""
    text = " ".join(inspect.cleandoc(thing.__doc__ or "").partition("\n\n")[0].split())
    return "" if re.match(r"\w+\(", text) and inspect.isclass(thing) else text


def call(name: str, function: Callable[..., Any], *, with_result: bool = True) -> str:
    signature = inspect.signature(function)
    words: list[str] = []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(each.kind.name, "")
        if each.name != "self":
            words.append(stars + each.name + ("" if each.default is each.empty else "?"))
    result = signature.return_annotation
    shown = f"`{name}({', '.join(words)})`"
    if not with_result or result in (None, "None", signature.empty):
        return shown
    spelled = result if isinstance(result, str) else inspect.formatannotation(result)
    spelled = re.sub(r"Optional\[(.*)\]", r"\1 | None", spelled)  # as Python 3.14 spells it
    return shown + " → `" + re.sub(r"(\w+\.)+", "", spelled.strip("'")) + "`"


def entry(name: str, thing: Any) -> str:
    head = call(name, thing) if inspect.isroutine(thing) else f"`{name}`"
    is_described = inspect.isroutine(thing) or isinstance(thing, property)
    return f"- {head}: {summary(thing)}" if is_described and summary(thing) else f"- {head}"


def is_public(kind: type, name: str) -> bool:
    """compatibility.md lists the members that are for labqa's own use."""
    row = re.search(rf"^\| `{kind.__name__}` \| (.*)", COMPATIBILITY, re.MULTILINE)
    return not name.startswith("_") and not (row and f"`{name}`" in row[1])


def fields_of(kind: type) -> list[str]:
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    fields += [*getattr(kind, "model_fields", ()), *getattr(kind, "_fields", ())]
    return [name for name in fields if is_public(kind, name)]


def fields_line(kind: type) -> str:
    fields = ", ".join(f"`{name}`" for name in fields_of(kind))
    return fields and f"Fields: {fields}."


def members(kind: type) -> Iterator[str]:
    for name in vars(kind):
        if is_public(kind, name) and not name.startswith("model_") and name not in fields_of(kind):
            yield entry(name, getattr(kind, name))


def class_section(title: str, kind: type, *, constructor: bool = False) -> list[str]:
    start = f"{call(kind.__name__, kind, with_result=False)}: " if constructor else ""
    return [f"### `{title}`", start + summary(kind), fields_line(kind), "\n".join(members(kind))]


def is_own_class(thing: object) -> bool:
    return inspect.isclass(thing) and thing.__module__.startswith("labqa.")


def module_section(module: ModuleType, level: str) -> list[str]:
    named = {name: getattr(module, name) for name in module.__all__}
    functions = "\n".join(entry(name, thing) for name, thing in named.items() if inspect.isroutine(thing))
    classes = {name: thing for name, thing in named.items() if is_own_class(thing) and name not in labqa.__all__}
    others = ", ".join(f"`{name}`" for name in named if name not in classes and not inspect.isroutine(named[name]))
    note = others and f"Types for fields and annotations: {others}."
    sections = [part for name, kind in classes.items() for part in class_section(name, kind)]
    return [f"{level} `{module.__name__}`", summary(module), note, functions, *sections]


def returned_records(listed: str) -> str:
    """The records that the `listed` calls return. No two classes have one name, so the name finds the class."""
    returned = set(re.findall(r"\w+", " ".join(re.findall(r"→ `(.*?)`", listed)))) - {*labqa.__all__, "Standard"}
    modules = [import_module(each.name) for each in walk_packages(import_module("labqa.lab").__path__, "labqa.lab.")]
    kinds = {kind.__name__: kind for module in modules for kind in vars(module).values() if is_own_class(kind)}
    return "\n".join(
        f"- `{name}`: {summary(kinds[name])} {fields_line(kinds[name])}".replace("  ", " ").strip()
        for name in sorted(returned & set(kinds))
    )


def reference(lab: labqa.Lab) -> str:
    """The page's text. The groups of calls are attributes of an open `lab`."""
    named = {name: getattr(labqa, name) for name in labqa.__all__ if name != "Lab"}
    parts = [INTRODUCTION.strip(), "## A lab", *class_section("labqa.Lab", labqa.Lab, constructor=True)]
    for name, group in vars(lab).items():
        if not name.startswith("_"):
            parts += class_section(f"lab.{name}", type(group))
    parts += ["### What these calls return", returned_records("\n".join(parts)), "## Records, options and errors"]
    for name, thing in named.items():
        if is_own_class(thing):
            parts += class_section(f"labqa.{name}", thing)
    parts.append("## Calculations and pages")
    for thing in named.values():
        if inspect.ismodule(thing):
            parts += module_section(thing, "###")
    parts += module_section(plugin, "##")
    parts += ["## What a method's context gives", *class_section("context.rules", Rules)]
    parts += class_section("context.standard()", Standard)
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, labqa.Lab.create(Path(folder) / "labqa.db") as empty_lab:
        PAGE.write_text(reference(empty_lab), encoding="utf-8")
