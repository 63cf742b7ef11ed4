"""A spring, and the instruments that test it, as items of the register."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from labqa.core.item import DesignField, Item
from labqa.core.schema import parse
from labqa.disciplines.spring.design import DIAMETERS, Spring, tabled_modulus
from labqa.disciplines.spring.tolerances import beyond_grades, force_tolerances
from labqa.errors import Faults, InField, InputError, Place, located

_DRAWING = (
    DesignField("wire_diameter", "Diameter of a spring's wire", "mm", "positive", aliases=("Drahtdurchmesser",)),
    DesignField("mean_diameter", "Mean diameter of a spring's coils", "mm", "positive"),
    DesignField("outer_diameter", "Outer diameter of a spring's coils", "mm", "positive"),
    DesignField("inner_diameter", "Inner diameter of a spring's coils", "mm", "positive"),
    DesignField("active_coils", "Number of active coils", None, "positive", aliases=("federnde Windungen",)),
    DesignField("total_coils", "Number of all coils", None, "positive", aliases=("Gesamtwindungen",)),
    DesignField("ends", "Form of a spring's ends", type="text", choices=("ground", "unground")),
    DesignField("free_length", "Length with no load", "mm", "positive", aliases=("ungespannte Länge",)),
    DesignField("solid_length", "Length with all coils closed", "mm", "positive", aliases=("Blocklänge",)),
    DesignField("material", "Material", type="text", aliases=("Werkstoff",)),
    DesignField("shear_modulus", "Shear modulus", "N/mm²", "positive", aliases=("Schubmodul",)),
    DesignField("tensile_strength", "Tensile strength", "N/mm²", "positive", aliases=("Zugfestigkeit",)),
    DesignField("solid_stress_ratio", "Share of the tensile strength allowed at solid length", None, "positive"),
    DesignField("grade", "Grade of a spring's tolerances: 1, 2 or 3", None, "positive", aliases=("Gütegrad",)),
    DesignField("coils_tolerance", "Tolerance ± of the active coils", None, "non-negative"),
    DesignField("diameter_tolerance", "Tolerance ± of the coils' diameter", "mm", "non-negative"),
    DesignField("free_length_tolerance", "Tolerance ± of the free length", "mm", "non-negative"),
)
_LOADS = tuple(
    field
    for number in (1, 2)
    for field in (
        DesignField(f"load{number}_length", f"Length of a spring under load {number}", "mm", "positive"),
        DesignField(f"load{number}_force", f"Force of a spring under load {number}", "N", "positive"),
        DesignField(f"load{number}_tolerance", f"Tolerance ± of the force of load {number}", "N", "non-negative"),
    )
)
_TESTER = (
    DesignField("force_resolution", "Resolution of force on a spring tester", "N", "positive"),
    DesignField("length_resolution", "Resolution of length on a spring tester", "mm", "positive"),
    DesignField("force_repeatability", "Standard deviation of one force on a spring tester", "N", "non-negative"),
    DesignField("force_correlation", "Correlation of a load cell's errors at two forces, 0 to 1", None, "non-negative"),
    DesignField("length_half_width", "Limit ± of setting a length on a spring tester", "mm", "non-negative"),
)
DESIGN_FIELDS = (*_DRAWING, *_LOADS, *_TESTER)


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
    data: dict[str, Any] = {field.name: item.design[field.name] for field in _DRAWING if field.name in item.design}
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
    """The loads as a file has them. An empty first load is kept if there is a second, so that it counts as missing."""
    loads = [
        {name.partition("_")[2]: value for name, value in item.design.items() if name.startswith(prefix)}
        for prefix in ("load1_", "load2_")
    ]
    return loads if loads[1] else [load for load in loads if load]


def _missing(item: Item) -> list[str]:
    choices = [("wire_diameter",), DIAMETERS, ("active_coils",), ("shear_modulus", "material")]
    choices += [(f"load{index + 1}_{key}",) for index in range(len(_loads(item))) for key in ("length", "force")]
    return [names[0] for names in choices if not item.design.keys() & set(names)]
