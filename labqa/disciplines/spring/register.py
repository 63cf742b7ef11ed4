"""A spring, and the instruments that test it, as items of the register."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from labqa.core.item import Item
from labqa.core.schema import parse
from labqa.disciplines.spring.design import DIAMETERS, Spring, tabled_modulus
from labqa.disciplines.spring.design_fields import DRAWING
from labqa.disciplines.spring.tolerances import beyond_grades, force_tolerances
from labqa.errors import Faults, InField, InputError, Place, located


@contextmanager
def in_register_terms(item: Item) -> Iterator[None]:
    """Name the item in every refusal that is raised inside, and name its loads as the register's columns."""
    try:
        with located(f"item {item.id}"):
            yield
    except InputError as error:
        raise error.amended(lambda refusal: replace(refusal, places=tuple(map(_as_column, refusal.places)))) from None


def stored_spring(item: Item) -> Spring:
    """The item as a spring. It is refused if its data are incomplete or impossible."""
    if item.kind != "spring":
        cause = f"it is of the kind {item.kind}, not a spring."
        raise InputError(cause, "Give the ID of a spring.", kind="conflict", place=f"item {item.id}")
    if missing := _missing(item):
        raise item.lacks(*missing)
    data: dict[str, Any] = {field.name: item.design[field.name] for field in DRAWING if field.name in item.design}
    with in_register_terms(item):
        return parse(Spring, {**data, "title": item.name, "loads": _loads(item)})


def check_item(item: Item) -> None:
    """Refuse data that are impossible. An incomplete spring is accepted, so that it can be registered early."""
    with in_register_terms(item), Faults() as faults:
        if (item.number("force_correlation") or 0) > 1:
            cause = f"{item.design['force_correlation']} is above 1."
            faults.add(
                InputError(cause, "Give a value from 0 to 1.", kind="out-of-range"), InField("force_correlation")
            )
        has_modulus = "shear_modulus" in item.design or tabled_modulus(item.design.get("material", ""))
        if item.kind == "spring" and has_modulus and not _missing(item):
            spring = stored_spring(item)
            if not beyond_grades(spring) or all(load.tolerance is not None for load in spring.loads):
                force_tolerances(spring)


def _as_column(place: Place) -> Place:
    """A file's `loads[2].force` is the register's `load2_force`."""
    match place:
        case InField(path=("loads", int(position), str(key))):
            return InField(f"load{position + 1}_{key}")
        case InField(path=("loads",)):
            return InField("load1_force")
    return place


def _loads(item: Item) -> list[dict[str, str]]:
    """The loads as a file has them.

    An empty first load is kept if there is a second, so that it is reported as missing.
    """
    loads = [
        {name.partition("_")[2]: value for name, value in item.design.items() if name.startswith(prefix)}
        for prefix in ("load1_", "load2_")
    ]
    return loads if loads[1] else [load for load in loads if load]


def _missing(item: Item) -> list[str]:
    choices = [("wire_diameter",), DIAMETERS, ("active_coils",), ("shear_modulus", "material")]
    choices += [(f"load{index + 1}_{key}",) for index in range(len(_loads(item))) for key in ("length", "force")]
    return [names[0] for names in choices if not item.design.keys() & set(names)]
