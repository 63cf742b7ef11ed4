"""What the register keeps for thread measurement: with the gauge, with the machine, with probes and setting rings."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import model_validator

from labqa.core.item import DesignField, Item
from labqa.core.schema import NonNegative, Real, Schema, parse
from labqa.disciplines.thread.designation import Designation, is_of_known_form, read_designation
from labqa.disciplines.thread.limits import LIMIT_GAUGES, GaugeLimits, WorkThread, gauge_limits, kind_of
from labqa.disciplines.thread.tables import MATERIALS
from labqa.disciplines.thread.thread import Force, Thread, within
from labqa.errors import InputError, located

DESIGN_FIELDS = (
    DesignField("designation", "Thread, like M24x3-6g", type="text", aliases=("thread", "Gewinde")),
    DesignField(
        "gauge", "Type of thread gauge", type="text", choices=(*LIMIT_GAUGES, "ring", "plug"), aliases=("Lehrenart",)
    ),
    DesignField("pitch", "Pitch of a thread that has no readable designation", "mm", "positive", aliases=("Teilung",)),
    DesignField("starts", "Number of starts of that thread", None, "positive", aliases=("Gangzahl",)),
    DesignField("flank1", "First flank angle of that thread", "deg", "non-negative"),
    DesignField("flank2", "Second flank angle of that thread", "deg", "non-negative"),
    DesignField("crest_height", "Height of a thread's crest above the pitch line", "mm", "positive"),
    DesignField("root_depth", "Depth of a thread's root below the pitch line", "mm", "positive"),
    DesignField("work_deviation", "Fundamental deviation es or EI of the work thread", "µm"),
    DesignField("work_tolerance", "Pitch diameter tolerance of the work thread", "µm", "positive"),
    DesignField("limit_lower", "Least pitch diameter of a new thread gauge", "mm", "positive"),
    DesignField("limit_upper", "Greatest pitch diameter of a new thread gauge", "mm", "positive"),
    DesignField("limit_worn", "Pitch diameter at which a thread gauge is worn out", "mm", "positive"),
    DesignField(
        "pitch_half_width", "Limit ± of a gauge's pitch, or of a machine's pitch reading", "mm", "non-negative"
    ),
    DesignField("flank_half_width", "The same for each flank angle", "deg", "non-negative"),
    DesignField("material", "Material", type="text", aliases=("Werkstoff",)),
    DesignField("elastic_modulus", "Elastic modulus of a gauge or probe", "GPa", "positive"),
    DesignField("poisson_ratio", "Poisson's ratio of a gauge or probe", None, "non-negative"),
    DesignField("expansion", "Thermal expansion of a gauge, or of a machine's scale", "1/K"),
    DesignField("expansion_half_width", "Limit ± of that expansion", "1/K", "non-negative"),
    DesignField("reading_half_width", "Limit ± of a machine's reading in a thread", "mm", "non-negative"),
    DesignField("setting_half_width", "Limit ± of its reading in the setting ring", "mm", "non-negative"),
    DesignField("probing_force", "Probing force of a machine", "N", "positive", aliases=("Messkraft",)),
    DesignField("probing_force_half_width", "Limit ± of that force", "N", "non-negative"),
    DesignField("temperature_half_width", "Limit ± of the temperatures taken at a machine", "K", "non-negative"),
    DesignField("scale_correction", "Source of a length scale's errors", type="text", choices=("certificate", "none")),
)

LengthWidth = Annotated[NonNegative, within(0, 0.1, "mm")]
AngleWidth = Annotated[NonNegative, within(0, 2, "degrees")]
_LIMITS = ("limit_lower", "limit_upper", "limit_worn")


class Properties(Schema):
    """The numbers of a machine, gauge, probe or setting ring, within what they can be in their units."""

    pitch_half_width: LengthWidth | None = None
    flank_half_width: AngleWidth | None = None
    elastic_modulus: Annotated[Real, within(1, 1500, "GPa")] | None = None
    poisson_ratio: Annotated[Real, within(0, 0.5, "as a ratio")] | None = None
    expansion: Annotated[Real, within(-1e-5, 2e-4, "per K")] | None = None
    expansion_half_width: Annotated[Real, within(0, 1e-4, "per K")] | None = None
    reading_half_width: LengthWidth | None = None
    setting_half_width: LengthWidth | None = None
    probing_force: Force | None = None
    probing_force_half_width: Force | None = None
    temperature_half_width: Annotated[Real, within(0, 10, "K")] | None = None

    @model_validator(mode="after")
    def _force_stays_positive(self) -> Self:
        if self.probing_force and (self.probing_force_half_width or 0) > self.probing_force:
            raise ValueError("probing_force_half_width is above probing_force. Correct one of them")
        return self


def properties(item: Item, material: str | None = None) -> dict[str, float]:
    """The item's numbers. Those of its material, by default `material`, stand in for any that it lacks."""
    _check_properties(item)
    known: dict[str, Any] = {}
    if material:
        typed = item.design.get("material", material).casefold()
        tabled = MATERIALS.get({"stahl": "steel", "rubin": "ruby"}.get(typed, typed))
        known = tabled._asdict() if tabled else {}
    found = {name: item.number(name) if name in item.design else known.get(name) for name in Properties.model_fields}
    return {name: value for name, value in found.items() if value is not None}


def required(item: Item, *names: str, material: str | None = None) -> list[float]:
    found = properties(item, material)
    if missing := [name for name in names if name not in found]:
        raise item.lacks(*missing)
    return [found[name] for name in names]


@dataclass(frozen=True)
class Gauge:
    """A stored thread gauge. `designation` is None for a thread that is given by its pitch and flank angles."""

    item: Item
    type: str
    thread: Thread
    designation: Designation | None

    @property
    def name(self) -> str:
        return str(self.designation or self.item.design.get("designation", ""))

    def limits(self) -> GaugeLimits | None:
        """The item's own, or else those of its designation. A plain ring or plug need have none."""
        if own := _own_limits(self.item):
            return own
        if self.type not in LIMIT_GAUGES:
            return None
        if self.designation is None:
            raise self.item.lacks(*_LIMITS)
        cure = f"labqa item edit {self.item.id} --set work_deviation=... --set work_tolerance=... --reason TEXT"
        with located(f"item {self.item.id}"):
            return gauge_limits(self.designation, self.type, work_thread(self.item), cure)


def stored_gauge(item: Item) -> Gauge:
    design = item.design
    if missing := missing_shape(item):
        raise item.lacks(*missing)
    with located(f"item {item.id}"):
        designation = _designation(item)
        shape: dict[str, Any] = {"kind": kind_of(design["gauge"])}
        if designation:
            # A plain plug may be a setting plug, which bears the class of the ring that it sets.
            if design["gauge"] in LIMIT_GAUGES:
                designation.class_for(shape["kind"])
            shape |= _shape_of(designation, item)
        else:
            flanks = design["flank1"], design.get("flank2", design["flank1"])
            shape |= {"pitch": design["pitch"], "starts": item.number("starts") or 1, "flanks": flanks}
        shape |= {name: design[name] for name in ("crest_height", "root_depth") if name in design}
        return Gauge(item, design["gauge"], parse(Thread, shape), designation)


def work_thread(item: Item) -> WorkThread:
    return parse(WorkThread, {name: item.design.get(f"work_{name}") for name in WorkThread.model_fields})


def check_item(item: Item) -> None:
    """A gauge may be registered before its data are complete; what is there must be possible."""
    _check_properties(item)
    if "gauge" in item.design and not missing_shape(item):
        stored_gauge(item)
        work_thread(item)
        if item.design.keys() >= set(_LIMITS[:2]):
            _own_limits(item)


def _check_properties(item: Item) -> None:
    with located(f"item {item.id}"):
        parse(Properties, {name: item.design[name] for name in Properties.model_fields if name in item.design})


def missing_shape(item: Item) -> list[str]:
    needed = ["gauge"]
    if not is_of_known_form(item.design.get("designation", "")):
        described = item.design.keys() & {"designation", "pitch", "flank1"}
        needed += ["pitch", "flank1"] if described else ["designation"]
    return [name for name in needed if name not in item.design]


def _designation(item: Item) -> Designation | None:
    typed = item.design.get("designation", "")
    with located("designation"):
        return read_designation(typed) if is_of_known_form(typed) else None


def _shape_of(designation: Designation, item: Item) -> dict[str, Any]:
    first, second = designation.flanks
    implied = {"pitch": float(designation.pitch), "starts": designation.starts, "flank1": first, "flank2": second}
    for name, value in implied.items():
        if item.number(name) not in (None, value):
            raise InputError(
                f"{name} ({item.design[name]}) differs from the {value:g} of {designation}. "
                "Correct one of them; measured values belong in the job."
            )
    return {"pitch": implied["pitch"], "starts": designation.starts, "flanks": designation.flanks}


def _own_limits(item: Item) -> GaugeLimits | None:
    lower, upper, worn = map(item.number, _LIMITS)
    if lower is None and upper is None and worn is None:
        return None
    if lower is None or upper is None:
        raise item.lacks(*(name for name in _LIMITS[:2] if name not in item.design))
    with located(f"item {item.id}"):
        if lower >= upper:
            raise InputError(f"limit_lower ({lower} mm) is not below limit_upper ({upper} mm). Correct them.")
        if worn and kind_of(item.design["gauge"]) == "ring" and worn < upper:
            raise InputError(f"limit_worn ({worn} mm) is below limit_upper, but a ring grows with wear. Correct it.")
        if worn and kind_of(item.design["gauge"]) == "plug" and worn > lower:
            raise InputError(f"limit_worn ({worn} mm) is above limit_lower, but a plug shrinks with wear. Correct it.")
    return GaugeLimits(round((lower + upper) / 2, 10), lower, upper, worn)
