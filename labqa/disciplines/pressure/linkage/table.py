"""Settings for many gauges at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from labqa.disciplines.pressure.linkage.adjusting import adjust_linkage
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gauge import Gauge
from labqa.errors import InputError


@dataclass(frozen=True)
class Row:
    """`problem` says why a row has no result; one impossible gauge does not hold up the others."""

    item: str | None
    gauge: Gauge | None
    found: dict[str, Any] | None = None
    problem: str | None = None

    def window(self, name: str) -> Window | None:
        return Window(**self.found[name]) if self.found and self.found[name] else None

    def as_json(self) -> dict[str, Any]:
        return {
            "item": self.item,
            "travel": self.gauge.travel if self.gauge else None,
            "angle": self.gauge.angle if self.gauge else None,
            **(self.found or {"adjustable": False, "optimum": None, "exact": None, "setting": None}),
            "problem": self.problem,
        }


def settings_row(gauge: Gauge, item: str | None = None) -> Row:
    try:
        return Row(item, gauge, adjust_linkage(gauge).as_json())
    except InputError as refusal:
        return Row(item, gauge, problem=str(refusal))


def flattened(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row for a spreadsheet. The setting takes the plain names, since it is what the workshop sets."""
    flat = {key: row[key] for key in ("item", "travel", "angle", "adjustable")}
    flat |= {key: (row["setting"] or {}).get(key) for key in Window._fields}
    for part, keys in (("exact", ("rod", "lever", "lever_tolerance")), ("optimum", ("rod", "lever", "max_error"))):
        flat |= {f"{part}_{key}": (row[part] or {}).get(key) for key in keys}
    return flat | {"problem": row["problem"]}
