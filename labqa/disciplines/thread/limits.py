"""The limits of a gauge's pitch diameter, new and worn, after ISO 1502 (second-hand)."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, Self, get_args

from pydantic import model_validator

from labqa.core.results import Limits
from labqa.core.schema import Digits, Schema
from labqa.disciplines.thread.designation import Designation
from labqa.disciplines.thread.tables import COARSE_THREADS, GAUGE_TOLERANCES, GaugeTolerances
from labqa.disciplines.thread.thread import Kind
from labqa.errors import InputError, suggestion

LimitGauge = Literal["go-ring", "not-go-ring", "go-plug", "not-go-plug"]
LIMIT_GAUGES: tuple[str, ...] = get_args(LimitGauge)


def read_gauge_type(typed: str | None) -> str:
    """Also as GO ring, or no-go-plug."""
    name = re.sub("^not?-?go", "not-go", re.sub(r"[\s_]+", "-", (typed or "").strip().casefold()))
    if name not in LIMIT_GAUGES:
        cause = f"'{typed}' is no type of gauge.{suggestion(name, LIMIT_GAUGES)}" if typed else "which gauge?"
        raise InputError(f"{cause} Give --gauge as one of {', '.join(LIMIT_GAUGES)}.")
    return name


def kind_of(gauge: str) -> Kind:
    return "ring" if gauge.endswith("ring") else "plug"


class WorkThread(Schema):
    """The pitch diameter of the thread that the gauge checks: its fundamental deviation and tolerance, in µm."""

    deviation: Digits | None = None
    tolerance: Digits | None = None

    @model_validator(mode="after")
    def _in_micrometres(self) -> Self:
        if self.deviation and not 1 <= abs(self.deviation) <= 1000:
            raise ValueError(f"the deviation ({self.deviation}) is not a size in µm. Give it like -48")
        least, most = GAUGE_TOLERANCES[0].over, GAUGE_TOLERANCES[-1].up_to
        if self.tolerance is not None and not least < self.tolerance <= most:
            raise ValueError(
                f"the tolerance ({self.tolerance} µm) is outside the table of gauge tolerances, above {least:g} up to "
                f"{most:g} µm. Give it in µm, or store the gauge's own limits"
            )
        return self


@dataclass(frozen=True)
class GaugeLimits:
    """In mm. The work thread's figures, in µm, are None where the limits are the item's own."""

    centre: float
    lower: float
    upper: float
    worn: float | None
    work_deviation: float | None = None
    work_tolerance: float | None = None

    def judged(self, *, in_use: bool) -> Limits:
        """A ring grows with wear and a plug shrinks; a gauge in use may do so up to its wear limit."""
        ends = [self.lower, self.upper, *([self.worn] if in_use and self.worn else [])]
        return Limits(lower=min(ends), upper=max(ends))


def gauge_limits(designation: Designation, gauge: str, given: WorkThread, cure: str) -> GaugeLimits:
    """`cure` says how this caller's user gives the work thread's figures."""
    if designation.form != "M":
        raise InputError(
            f"the table of gauge tolerances is for metric threads, not {designation}. "
            "Store limit_lower, limit_upper and limit_worn with the gauge."
        )
    deviation, tolerance = _work_thread(designation, kind_of(gauge), given, cure)
    row = next(row for row in GAUGE_TOLERANCES if tolerance <= row.up_to)
    offset, width, wear = _zone(gauge, float(tolerance), row)

    def at(micrometres: float) -> float:
        return float(designation.basic_pitch_diameter + (deviation + Decimal(f"{micrometres:.6f}")) / 1000)

    return GaugeLimits(
        at(offset),
        at(offset - width / 2),
        at(offset + width / 2),
        at(offset + wear),
        float(deviation),
        float(tolerance),
    )


def _zone(gauge: str, tolerance: float, row: GaugeTolerances) -> tuple[float, float, float]:
    """The centre from the work thread's maximum material limit, the width, and the wear limit from the centre."""
    return {
        "go-ring": (-row.go_ring_offset, row.ring_tolerance, row.go_ring_wear),
        "not-go-ring": (-tolerance - row.ring_tolerance / 2, row.ring_tolerance, row.not_go_ring_wear),
        "go-plug": (row.go_plug_offset, row.plug_tolerance, -row.go_plug_wear),
        "not-go-plug": (tolerance + row.plug_tolerance / 2, row.plug_tolerance, -row.not_go_plug_wear),
    }[gauge]


def _work_thread(designation: Designation, kind: Kind, given: WorkThread, cure: str) -> tuple[Decimal, Decimal]:
    name = designation.class_for(kind)
    tabled_deviation, tabled_tolerance = _tabled(designation, name) if name else (None, None)
    deviation = tabled_deviation if given.deviation is None else given.deviation
    tolerance = tabled_tolerance if given.tolerance is None else given.tolerance
    if deviation is None or tolerance is None:
        cause = (
            f"{designation} is outside the tables, which hold the coarse threads M3 to M64 in 6g, 6h and 6H."
            if name
            else f"{designation} has no tolerance class, such as {'6g' if kind == 'ring' else '6H'}."
        )
        raise InputError(f"{cause} Give the work thread's deviation and pitch diameter tolerance in µm: {cure}.")
    _check_sign(name, kind, deviation)
    return Decimal(deviation), Decimal(tolerance)


def _tabled(designation: Designation, name: str) -> tuple[Decimal | None, Decimal | None]:
    grade, position = name[0], name[1]
    deviation = Decimal(0) if position in "hH" else None
    row = COARSE_THREADS.get(float(designation.diameter))
    if row is None or row.pitch != float(designation.pitch) or designation.starts > 1:
        return deviation, None
    tolerance = row.external_tolerance if position.islower() else row.internal_tolerance
    return Decimal(row.deviation_g) if position == "g" else deviation, Decimal(tolerance) if grade == "6" else None


def _check_sign(name: str | None, kind: Kind, deviation: Decimal) -> None:
    if name and name[1] in "hH":
        fits, wanted = deviation == 0, "zero"
    elif kind == "plug" or (name and name[1] > "h"):
        fits, wanted = deviation > 0 or (not name and deviation == 0), "positive"
    else:
        fits, wanted = deviation < 0 or (not name and deviation == 0), "negative"
    if not fits:
        thread = f"the class {name}" if name else f"the work thread of a {kind}"
        raise InputError(f"the deviation of {thread} is {wanted}, not {deviation} µm. Correct one of them.")
