"""Rules of docs/architecture.md that import-linter cannot hold. Each folder is a case of its own."""

import ast
import re
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import labqa

PACKAGE = Path(labqa.__file__).parent
FOLDERS = sorted({file.parent.relative_to(PACKAGE).as_posix() for file in PACKAGE.rglob("*.py")})
ERRORS = {"InputError", "LabqaError"}


@cache
def trees(folder):
    return {file.name: ast.parse(file.read_text(encoding="utf-8")) for file in (PACKAGE / folder).glob("*.py")}


def nodes(folder, kind):
    return [(name, node) for name, tree in trees(folder).items() for node in ast.walk(tree) if isinstance(node, kind)]


def called(call):
    return getattr(call.func, "id", None)


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions and for type checking count too."""
    graph = grimp.build_graph("labqa", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for folder in FOLDERS:
        for file, node in nodes(folder, ast.ClassDef):
            homes[node.name].append(f"{folder}/{file}")
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_refusal_has_a_cause_and_a_cure(folder):
    calls = [(file, call) for file, call in nodes(folder, ast.Call) if called(call) in {*ERRORS, "ValueError"}]
    assert [f"{file}:{call.lineno}" for file, call in calls if called(call) not in ERRORS or len(call.args) != 2] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_code_reads_the_text_of_a_refusal(folder):
    def uses_of_the_text(handler):
        for node in ast.walk(handler):
            if isinstance(node, ast.FormattedValue) or (isinstance(node, ast.Attribute) and node.attr == "args"):
                yield node.value
            elif isinstance(node, ast.Call) and called(node) == "str":
                yield from node.args

    assert [
        f"{file}:{use.lineno}"
        for file, handler in nodes(folder, ast.ExceptHandler)
        if handler.type and ERRORS & {getattr(each, "id", None) for each in ast.walk(handler.type)}
        for use in uses_of_the_text(handler)
        if getattr(use, "id", "") == handler.name
    ] == []


@pytest.mark.parametrize("folder", [folder for folder in FOLDERS if folder not in ("cli", "text")])
def test_no_text_below_the_command_line_names_a_flag_or_a_command(folder):
    docstrings = {id(node.value) for _, node in nodes(folder, ast.Expr)}
    examples = {id(part) for _, node in nodes(folder, ast.keyword) if node.arg == "example" for part in ast.walk(node)}
    commands = "audit|backup|budget|calibrat(e|ion)|certificate|chain|customer|demo|init|item|linkage|new|person|report"
    pattern = re.compile(rf"(?<![-\w!])--([a-z]|$)|labqa ({commands}|scope|settings|spring|thread|torque|validate)\b")
    assert [
        f"{file}:{node.lineno}"
        for file, node in nodes(folder, ast.Constant)
        if isinstance(node.value, str) and node.value != "--" and pattern.search(node.value)
        if id(node) not in docstrings | examples
    ] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_floats_are_cleaned_up_in_one_place(folder):
    assert [
        f"{file}:{call.lineno}"
        for file, call in nodes(folder, ast.Call)
        if called(call) in ("float", "Decimal", "Fraction") and re.search(r"\.1\dg\}'\)$", ast.unparse(call))
    ] == []
