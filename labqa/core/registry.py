"""Finding the installed methods. The built-in ones arrive the same way as a lab's own."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from labqa.errors import InputError, LabqaError, suggestion
from labqa.methods.contract import Method


@cache
def _entry_points() -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group="labqa.methods"):
        found.setdefault(entry.name, []).append(entry)
    return found


def method_names() -> list[str]:
    return sorted(_entry_points())


def find_method(name: str) -> Method[Any]:
    entries = _entry_points().get(name)
    if not entries:
        known = method_names()
        raise InputError(f"unknown method '{name}'.{suggestion(name, known)} Installed: {', '.join(known)}.")
    targets = sorted({entry.value for entry in entries})
    if len(targets) > 1:
        raise LabqaError(f"two packages offer the method '{name}' ({' and '.join(targets)}). Uninstall one.")
    try:
        method = entries[0].load()
    except Exception as error:
        raise LabqaError(
            f"the method '{name}' ({targets[0]}) does not load: {error}. Reinstall its package."
        ) from error
    if not isinstance(method, Method) or method.name != name:
        raise LabqaError(f"{targets[0]} is not a labqa Method named '{name}'. Correct its package's entry point.")
    return method


def loadable_methods() -> list[Method[Any]]:
    """A broken package must not stop work that does not need it; `find_method` says what is wrong with it."""
    methods = []
    for name in method_names():
        try:
            methods.append(find_method(name))
        except LabqaError:
            continue
    return methods
