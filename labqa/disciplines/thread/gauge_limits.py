"""The limits of a gauge's pitch diameter, new and worn, from the tolerances of the work thread that it checks."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from pydantic import field_validator

from labqa.core.built_in_tables import uncited
from labqa.core.fields import described
from labqa.core.results import Limits
from labqa.core.schema import Digits, Schema
from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.designation import Designation
from labqa.disciplines.thread.shape import SIDES, Kind, kind_of
from labqa.disciplines.thread.tables import GAUGE_TOLERANCES, WORK_THREADS, GaugeTolerances, MetricThread
from labqa.errors import InputError
from labqa.text import Text
from labqa.units.floats import meant

_OUTSIDE_THE_TABLES = "A thread outside the tables"


class WorkThread(Schema):
    """The pitch diameter of the thread that the gauge checks. Each figure replaces that of the tables."""

    deviation: Annotated[
        Digits | None,
        described(
            "Fundamental deviation",
            "The work thread's fundamental deviation: es for a ring, EI for a plug.",
            unit="µm",
            group=_OUTSIDE_THE_TABLES,
        ),
    ] = None
    tolerance: Annotated[
        Digits | None,
        described(
            "Pitch diameter tolerance",
            "The tolerance of the work thread's pitch diameter: Td2 for a ring, TD2 for a plug.",
            unit="µm",
            group=_OUTSIDE_THE_TABLES,
        ),
    ] = None

    @field_validator("deviation")
    @classmethod
    def _in_micrometres(cls, deviation: Decimal | None) -> Decimal | None:
        if deviation and not 1 <= abs(deviation) <= 1000:
            raise InputError(
                f"{deviation} is not a plausible deviation in µm.", "Give it in µm, such as -48.", kind="out-of-range"
            )
        return deviation

    @field_validator("tolerance")
    @classmethod
    def _in_the_table(cls, tolerance: Decimal | None) -> Decimal | None:
        if tolerance is not None:
            with uncited():
                _gauge_tolerances(tolerance)
        return tolerance


@dataclass(frozen=True)
class GaugeLimits:
    """The limits are in mm. The work thread's figures are in µm, and are None if the item has limits of its own."""

    centre: float
    lower: float
    upper: float
    worn: float | None
    work_deviation: float | None = None
    work_tolerance: float | None = None

    def for_verdict(self, *, in_use: bool) -> Limits:
        """The limits when new. For a gauge `in_use`, they are extended to its wear limit."""
        ends = [self.lower, self.upper, *([self.worn] if in_use and self.worn else [])]
        return Limits(lower=min(ends), upper=max(ends))


def tabled_limits(designation: Designation, gauge_type: str, given: WorkThread, how_to_give: Text) -> GaugeLimits:
    """The limits after ISO 1502. `given` has the figures that the user supplied.

    If the tables lack a figure, the refusal ends with `how_to_give`, which names the options or the command for it.
    """
    if designation.form != "M":
        raise InputError(
            f"the table of gauge tolerances is for metric threads, not {designation}.",
            "Store limit_lower, limit_upper and limit_worn with the gauge.",
            kind="missing",
        )
    kind = kind_of(gauge_type)
    deviation, tolerance = _work_thread(designation, kind, given, how_to_give)
    centre, gauge_tolerance, wear = _zone(gauge_type, designation.basic_pitch_diameter, deviation, tolerance)
    lower, upper = formulas.limits_when_new(centre, gauge_tolerance)
    worn = formulas.wear_limit(SIDES[kind], centre, wear)
    return GaugeLimits(*map(float, (centre, lower, upper, worn, deviation, tolerance)))


def _gauge_tolerances(tolerance: Decimal) -> GaugeTolerances:
    rows = GAUGE_TOLERANCES.rows()
    least, most = meant(rows[0].over), meant(rows[-1].up_to)
    if not least < tolerance <= most:
        raise InputError(
            f"{tolerance} µm is outside the table of gauge tolerances, which runs from above {least} up to {most} µm.",
            "Give it in µm, or store the gauge's own limits.",
            kind="out-of-range",
        )
    return next(row for row in rows if tolerance <= meant(row.up_to))


def _zone(gauge_type: str, basic: Decimal, deviation: Decimal, tolerance: Decimal) -> tuple[Decimal, Decimal, Decimal]:
    """The centre of the gauge's tolerance zone in mm, and its width and the permitted wear in µm."""
    row = _gauge_tolerances(tolerance)
    tolerance = round(tolerance, 6)  # a program may have calculated it, with rounding noise
    width = meant(row.ring_tolerance if kind_of(gauge_type) == "ring" else row.plug_tolerance)
    centre, wear = {
        "go-ring": (formulas.go_ring_centre(basic, deviation, meant(row.go_ring_offset)), row.go_ring_wear),
        "not-go-ring": (formulas.not_go_ring_centre(basic, deviation, tolerance, width), row.not_go_ring_wear),
        "go-plug": (formulas.go_plug_centre(basic, deviation, meant(row.go_plug_offset)), row.go_plug_wear),
        "not-go-plug": (formulas.not_go_plug_centre(basic, deviation, tolerance, width), row.not_go_plug_wear),
    }[gauge_type]
    return centre, width, meant(wear)


def _work_thread(designation: Designation, kind: Kind, given: WorkThread, how_to_give: Text) -> tuple[Decimal, Decimal]:
    """The deviation and the tolerance: each is taken from `given` if it is there, and otherwise from the tables."""
    tolerance_class = designation.class_for(kind)
    deviation, tolerance = given.deviation, given.tolerance
    if tolerance_class and deviation is None:
        deviation = _tabled_deviation(designation, tolerance_class)
    if tolerance_class and tolerance is None:
        tolerance = _tabled_tolerance(designation, tolerance_class)
    if deviation is None or tolerance is None:
        raise InputError(
            f"{designation} is outside the tables, which hold {_threads_in_the_table()} in 6g, 6h and 6H."
            if tolerance_class
            else f"{designation} has no tolerance class, such as {'6g' if kind == 'ring' else '6H'}.",
            ("Give the work thread's deviation and pitch diameter tolerance in µm: ", how_to_give),
            kind="missing",
        )
    _check_sign(tolerance_class, kind, deviation)
    return deviation, tolerance


def _threads_in_the_table() -> str:
    rows = WORK_THREADS.rows()
    threads = "the coarse threads" if rows == WORK_THREADS.built_in else "the lab's threads from"
    return f"{threads} M{rows[0].diameter:g} to M{rows[-1].diameter:g}"


def _tabled_thread(designation: Designation) -> MetricThread | None:
    size = float(designation.diameter), float(designation.pitch)
    return WORK_THREADS.find(lambda row: (row.diameter, row.pitch) == size and designation.starts == 1)


def _tabled_deviation(designation: Designation, tolerance_class: str) -> Decimal | None:
    if (position := tolerance_class[1]) in "hH":
        return Decimal(0)
    row = _tabled_thread(designation) if position == "g" else None
    return meant(row.deviation_g) if row else None


def _tabled_tolerance(designation: Designation, tolerance_class: str) -> Decimal | None:
    row = _tabled_thread(designation) if tolerance_class[0] == "6" else None
    return meant(row.external_tolerance if tolerance_class[1].islower() else row.internal_tolerance) if row else None


def _check_sign(tolerance_class: str | None, kind: Kind, deviation: Decimal) -> None:
    """The positions h and H have no deviation, a to g a negative one, and the others a positive one."""
    position = tolerance_class[1] if tolerance_class else None
    if position in ("h", "H"):
        fits, wanted = deviation == 0, "zero"
    elif kind == "plug" or (position and position > "h"):
        fits, wanted = deviation > 0 or (not position and deviation == 0), "positive"
    else:
        fits, wanted = deviation < 0 or (not position and deviation == 0), "negative"
    if not fits:
        thread = f"the class {tolerance_class}" if tolerance_class else f"the work thread of a {kind}"
        raise InputError(
            f"the deviation of {thread} is {wanted}, not {deviation} µm.",
            "Correct the deviation or the designation.",
            kind="conflict",
        )
