"""What the register keeps for thread measurement: the data of gauges, machines, probes and setting rings."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from labqa.core.calculation import Subject, Workspace
from labqa.core.item import Item
from labqa.core.schema import parse
from labqa.disciplines.thread.design_fields import DESIGN_FIELDS
from labqa.disciplines.thread.designation import Designation, is_designation, is_of_known_form, read_designation
from labqa.disciplines.thread.gauge_limits import GaugeLimits, WorkThread, tabled_limits
from labqa.disciplines.thread.shape import Thread, kind_of
from labqa.disciplines.thread.tables import LIMIT_GAUGES, MATERIALS
from labqa.errors import Faults, InField, InputError, LabqaError, Place, located
from labqa.text import Command, Option

MOST_LENGTH_HALF_WIDTH = 0.1
MOST_ANGLE_HALF_WIDTH = 2
MOST_FORCE = 100

_PROPERTIES: dict[str, tuple[float, float]] = {
    "pitch_half_width": (0, MOST_LENGTH_HALF_WIDTH),
    "flank_half_width": (0, MOST_ANGLE_HALF_WIDTH),
    "elastic_modulus": (1, 1500),
    "poisson_ratio": (0, 0.5),
    "expansion": (-1e-5, 2e-4),
    "expansion_half_width": (0, 1e-4),
    "reading_half_width": (0, MOST_LENGTH_HALF_WIDTH),
    "setting_half_width": (0, MOST_LENGTH_HALF_WIDTH),
    "probing_force": (0, MOST_FORCE),
    "probing_force_half_width": (0, MOST_FORCE),
    "temperature_half_width": (0, 10),
}
"""The numbers that enter a budget, each with its possible range. A value outside it was typed in another unit."""
_UNITS = {field.name: field.unit for field in DESIGN_FIELDS}
_LIMITS = ("limit_lower", "limit_upper", "limit_worn")
_GERMAN_MATERIALS = {"stahl": "steel", "rubin": "ruby"}
_COLUMNS: dict[Place, Place] = {
    InField("deviation"): InField("work_deviation"),
    InField("tolerance"): InField("work_tolerance"),
    InField("flanks"): InField("flank1"),
    InField("flanks", 0): InField("flank1"),
    InField("flanks", 1): InField("flank2"),
}
"""The fields of `WorkThread` and `Thread` that have another name in the register."""


def properties(item: Item, material: str | None = None) -> dict[str, float]:
    """The item's numbers that enter a budget.

    If `material` is given, missing numbers are taken from the table of materials. The item's own material is looked up
    there, and `material` is the default for an item that names none.
    """
    _check_properties(item)
    tabled: dict[str, Any] = {}
    if material:
        typed = item.design.get("material", material).casefold()
        row = MATERIALS.get(_GERMAN_MATERIALS.get(typed, typed))
        tabled = row._asdict() if row else {}
    found = {name: item.number(name) if name in item.design else tabled.get(name) for name in _PROPERTIES}
    return {name: value for name, value in found.items() if value is not None}


def required(item: Item, *names: str, material: str | None = None) -> list[float]:
    """The `properties` with these names, in order. If any is missing, the item is refused."""
    found = properties(item, material)
    if missing := [name for name in names if name not in found]:
        raise item.lacks(*missing)
    return [found[name] for name in names]


@dataclass(frozen=True)
class ThreadGauge:
    """A gauge of the register. `designation` is None if its thread is given by the pitch and the flank angles."""

    item: Item
    type: str
    thread: Thread
    designation: Designation | None

    @property
    def thread_name(self) -> str:
        """The designation in its standard form, or as typed if labqa cannot read it. It may be empty."""
        return str(self.designation or self.item.design.get("designation", ""))

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.item.id, self.thread_name)))

    @property
    def subject(self) -> Subject:
        return Subject("item", self.item.id)

    def limits(self) -> GaugeLimits | None:
        """The limits stored with the item, or those of its designation if it has none.

        The types `ring` and `plug` may have no limits.
        """
        if own := _own_limits(self.item):
            return own
        if self.type not in LIMIT_GAUGES:
            return None
        if self.designation is None:
            raise self.item.lacks(*_LIMITS)
        figures = Option("set", {"work_deviation": ..., "work_tolerance": ...})
        edit = Command("item edit", self.item.id, figures, Option("reason", ...))
        with _naming_the_item(self.item):
            return tabled_limits(self.designation, self.type, _work_thread(self.item), edit)


def stored_gauge(item: Item) -> ThreadGauge:
    """The item as a thread gauge. It is refused if its thread is incomplete or contradicts itself."""
    design = item.design
    if missing := missing_shape(item):
        raise item.lacks(*missing)
    kind = kind_of(design["gauge"])
    with _naming_the_item(item), Faults() as faults:
        designation = _designation(item)
        shape: dict[str, Any] = {name: design[name] for name in ("crest_height", "root_depth") if name in design}
        if designation:
            # The type `plug` may be a setting plug, which is marked with the class of the ring that it sets.
            if design["gauge"] in LIMIT_GAUGES:
                with faults.caught(InField("designation")):
                    designation.class_for(kind)
            _check_agreement(item, designation, faults)
            shape |= {"pitch": float(designation.pitch), "starts": designation.starts, "flanks": designation.flanks}
        else:
            flanks = design["flank1"], design.get("flank2", design["flank1"])
            shape |= {"pitch": design["pitch"], "starts": item.number("starts") or 1, "flanks": flanks}
        try:
            thread = parse(Thread, {"kind": kind, **shape})
        except InputError as error:
            raise _with_column_names(error) from None
    return ThreadGauge(item, design["gauge"], thread, designation)


def gauge_named(name: str, workspace: Workspace, *, described_by_options: bool) -> ThreadGauge | None:
    """The stored gauge whose ID is `name`, or None if `name` is to be read as a designation.

    If `name` is both an ID and a designation, the stored gauge is taken. There is one exception: if the options give
    the kind or type of gauge (`described_by_options`), a designation is enough for the calculation. The register is
    then searched only if the request asks for the lab, for example to save the result.
    """
    needs_no_records = described_by_options and is_designation(name) and not workspace.lab_requested
    if needs_no_records or not workspace.has_lab:
        return None
    try:
        item = workspace.item(name)
    except LabqaError as error:
        if error.kind != "not-found":
            raise
        if is_of_known_form(name):
            return None
        nor = " Nor is it a thread designation that labqa reads, like M24x3-6g."
        raise error.amended(lambda refusal: replace(refusal, cause=(refusal.cause, nor))) from None
    return stored_gauge(item)


def check_item(item: Item) -> None:
    """Refuse data that are impossible. Incomplete data are accepted, so that a gauge can be registered early."""
    with Faults() as faults:
        with faults.caught():
            _check_properties(item)
        if "gauge" in item.design and not missing_shape(item):
            with faults.caught():
                stored_gauge(item)
            with faults.caught(), _naming_the_item(item):
                _work_thread(item)
            if item.design.keys() >= {"limit_lower", "limit_upper"}:
                _own_limits(item)


def missing_shape(item: Item) -> list[str]:
    """The fields that the item still needs for its type of gauge and its thread to be known."""
    needed = ["gauge"]
    if not is_of_known_form(item.design.get("designation", "")):
        described = item.design.keys() & {"designation", "pitch", "flank1"}
        needed += ["pitch", "flank1"] if described else ["designation"]
    return [name for name in needed if name not in item.design]


def _naming_the_item(item: Item) -> AbstractContextManager[None]:
    return located(f"item {item.id}")


def _with_column_names(error: InputError) -> InputError:
    return error.amended(
        lambda refusal: replace(refusal, places=tuple(_COLUMNS.get(place, place) for place in refusal.places))
    )


def _check_properties(item: Item) -> None:
    with _naming_the_item(item), Faults() as faults:
        for name, (least, most) in _PROPERTIES.items():
            if (value := item.number(name)) is not None and not least <= value <= most:
                cause = f"{value:g} is outside {least:g} to {most:g} {_UNITS[name] or 'as a ratio'}."
                faults.add(InputError(cause, "Check it and its unit.", kind="out-of-range"), InField(name))
        force, half_width = item.number("probing_force"), item.number("probing_force_half_width") or 0
        if force and force < half_width <= MOST_FORCE:
            raise InputError(
                f"{half_width:g} N is above probing_force ({force:g} N), so the force could be negative.",
                "Correct one of them.",
                kind="conflict",
                place=InField("probing_force_half_width"),
            )


def _work_thread(item: Item) -> WorkThread:
    try:
        return parse(WorkThread, {name: item.design.get(f"work_{name}") for name in WorkThread.model_fields})
    except InputError as error:
        raise _with_column_names(error) from None


def _designation(item: Item) -> Designation | None:
    typed = item.design.get("designation", "")
    with located(InField("designation")):
        return read_designation(typed) if is_of_known_form(typed) else None


def _check_agreement(item: Item, designation: Designation, faults: Faults) -> None:
    """A pitch, starts or flank angles that are stored beside a designation must be those of the designation."""
    first, second = designation.flanks
    implied = {"pitch": float(designation.pitch), "starts": designation.starts, "flank1": first, "flank2": second}
    for name, value in implied.items():
        if item.number(name) not in (None, value):
            cause = f"{item.design[name]} differs from the {value:g} of {designation}."
            cure = "Correct one of them. Measured values belong in the job."
            faults.add(InputError(cause, cure, kind="conflict"), InField(name))


def _own_limits(item: Item) -> GaugeLimits | None:
    lower, upper, worn = map(item.number, _LIMITS)
    if lower is None and upper is None and worn is None:
        return None
    if lower is None or upper is None:
        raise item.lacks(*(name for name in ("limit_lower", "limit_upper") if name not in item.design))
    kind = kind_of(item.design["gauge"])
    if lower >= upper:
        field, cause = "limit_lower", f"{lower} mm is not below limit_upper ({upper} mm)."
    elif worn and kind == "ring" and worn < upper:
        field, cause = "limit_worn", f"{worn} mm is below limit_upper ({upper} mm), but a ring grows with wear."
    elif worn and kind == "plug" and worn > lower:
        field, cause = "limit_worn", f"{worn} mm is above limit_lower ({lower} mm), but a plug shrinks with wear."
    else:
        return GaugeLimits(round((lower + upper) / 2, 10), lower, upper, worn)
    with _naming_the_item(item):
        raise InputError(cause, "Correct one of them.", kind="conflict", place=InField(field))
