"""Finding the installed disciplines, and their methods and calculations.

A package that does not load stops only the work that needs it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any, NamedTuple

from labqa.core.discipline import Discipline, Lazy, loaded
from labqa.errors import Faults, InputError, LabqaError, suggestion

if TYPE_CHECKING:
    from pathlib import Path

    from labqa.core.built_in_tables import BuiltInTable
    from labqa.core.calculation import Calculation
    from labqa.core.item import DesignField, Item
    from labqa.core.method import Method


class DesignData(NamedTuple):
    """The fields that a discipline or a method adds to the register, with its check of an item that has any of them."""

    owner: str
    fields: Sequence[DesignField]
    check: Callable[[Item], None] | Lazy | None


class _Installed(NamedTuple):
    disciplines: list[Discipline]
    single_methods: list[Lazy]
    failures: list[LabqaError]


@cache
def _installed() -> _Installed:
    every = entry_points()
    singles = {Lazy(entry.value, entry.name) for entry in every.select(group="labqa.methods")}
    found = _Installed([], sorted(singles), [])
    for entry in {entry.value: entry for entry in every.select(group="labqa.disciplines")}.values():
        try:
            found.disciplines.append(_discipline(entry))
        except LabqaError as error:
            found.failures.append(error)
    found.disciplines.sort(key=lambda discipline: (discipline.position, discipline.name))
    return found


def disciplines() -> list[Discipline]:
    return _installed().disciplines


def broken_disciplines() -> list[LabqaError]:
    """For each discipline that does not load, the error that says why."""
    return _installed().failures


def method_names() -> list[str]:
    return sorted({entry.name for entry in _methods()})


def find_method(name: str) -> Method[Any]:
    from labqa.core.method import Method

    method: Method[Any] = _only_one("method", name, _methods(), Method)
    return method


def loadable_methods() -> list[Method[Any]]:
    """The methods that load. For any other, `find_method` says what is wrong."""
    return _loadable(method_names())


def calculation_names() -> list[str]:
    return list(dict.fromkeys(entry.name for entry in _calculations()))


def find_calculation(name: str) -> Calculation[Any, Any]:
    from labqa.core.calculation import Calculation

    calculation: Calculation[Any, Any] = _only_one("calculation", name, _calculations(), Calculation)
    return calculation


def design_data() -> list[DesignData]:
    """The design fields that disciplines declare, and those that another package declares on a method."""
    given_whole = (entry.name for entry in _methods() if not isinstance(entry, Lazy))
    methods = _loadable([*given_whole, *(entry.name for entry in _installed().single_methods)])
    owners: list[Discipline | Method[Any]] = [*disciplines(), *methods]
    owners.sort(key=lambda owner: owner.name)
    return [DesignData(owner.name, loaded(owner.design_fields), owner.check_item) for owner in owners]


def built_in_tables() -> list[BuiltInTable[Any]]:
    return [table for discipline in disciplines() for table in loaded(discipline.tables)]


def find_table(name: str) -> BuiltInTable[Any]:
    tables = {table.name: table for table in built_in_tables()}
    if name not in tables:
        cure = f"{suggestion(name, tables)} The tables are: {', '.join(tables)}.".lstrip()
        raise InputError(f"there is no table '{name}'.", cure, kind="not-found")
    return tables[name]


def has_tables(method: str) -> bool:
    """Whether the discipline of this method declares built-in tables."""
    return any(each.tables and method in (entry.name for entry in each.methods) for each in disciplines())


def template_folders() -> list[Path]:
    """The folders of templates that disciplines bring."""
    return [discipline.templates for discipline in disciplines() if discipline.templates]


def _methods() -> list[Any]:
    return [*(entry for each in disciplines() for entry in each.methods), *_installed().single_methods]


def _calculations() -> list[Any]:
    return [entry for each in disciplines() for entry in each.calculations]


def _loadable(names: Sequence[str]) -> list[Method[Any]]:
    methods = []
    for name in dict.fromkeys(names):
        try:
            methods.append(find_method(name))
        except LabqaError:
            continue
    return methods


def _discipline(entry: EntryPoint) -> Discipline:
    discipline = _imported("discipline", Lazy(entry.value, entry.name))
    if not isinstance(discipline, Discipline):
        raise LabqaError(
            f"{entry.value} is not a labqa Discipline.", "Correct its package's entry point.", kind="system"
        )
    return discipline


def _only_one(what: str, name: str, entries: Sequence[Any], expected: type) -> Any:
    offered = [_imported(what, entry) for entry in entries if entry.name == name]
    if not offered:
        known = sorted({entry.name for entry in entries})
        cure = f"{suggestion(name, known)} Installed: {', '.join(known)}.".lstrip()
        with Faults() as faults:  # it may be in a discipline that does not load
            for error in (InputError(f"unknown {what} '{name}'.", cure, kind="unknown"), *broken_disciplines()):
                faults.add(error)
    if any(other is not offered[0] for other in offered):
        owners = [
            each.name for each in disciplines() if name in (it.name for it in (*each.methods, *each.calculations))
        ]
        owners += [entry.target for entry in _installed().single_methods if entry.name == name]
        cause = f"two packages offer the {what} '{name}' ({' and '.join(owners)})."
        raise LabqaError(cause, "Uninstall one of them, or rename it there.", kind="system")
    if not isinstance(offered[0], expected) or getattr(offered[0], "name", None) != name:
        raise LabqaError(
            f"what is installed as '{name}' is not a labqa {expected.__name__} of that name.",
            "Correct its package's entry point.",
            kind="system",
        )
    return offered[0]


def _imported(what: str, entry: Any) -> Any:
    try:
        return loaded(entry)
    except LabqaError as error:
        raise error.amended(lambda refusal: refusal.within(f"the {what} '{entry.name}' does not load")) from error
    except Exception as error:
        raise LabqaError(
            f"the {what} '{entry.name}' ({entry.target}) does not load: {error}.",
            "Reinstall its package.",
            kind="system",
        ) from error
