"""One row of a table of settings."""

from dataclasses import dataclass
from typing import Any

from labqa.disciplines.pressure.linkage.adjusting import Adjustment, adjust_linkage
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.errors import InputError, Refusal
from labqa.text import Number, Phrase, Text, joined

_NO_RESULT = {"adjustable": False, "optimum": None, "exact": None, "setting": None}


@dataclass(frozen=True)
class TableRow:
    """A row has an `adjustment`, or the `faults` that prevent one. So one impossible gauge does not stop a table.

    `gauge` is None if the data of the stored gauge `item` are missing or wrong.
    """

    item: str | None
    gauge: BourdonGauge | None
    adjustment: Adjustment | None = None
    faults: tuple[Refusal, ...] = ()

    @property
    def setting(self) -> Window | None:
        return self.adjustment.setting if self.adjustment else None

    @property
    def error(self) -> InputError:
        """The faults, with a place that says which row this is."""
        if not self.gauge:
            return InputError.of(self.faults)  # these faults already name their item
        item = f"item {self.item}, " if self.item else ""
        place = f"{item}travel {self.gauge.travel:g} mm, angle {self.gauge.angle:g}°"
        return InputError.of(fault.within(place) for fault in self.faults)

    @property
    def problem(self) -> Text:
        """The same as `error`, as a text that can be translated."""
        faults = joined(
            (joined([*map(str, it.places), joined([it.cause, it.cure], " ")], ": ") for it in self.faults), " "
        )
        if not self.gauge:
            return faults
        travel, angle = Number.plain(self.gauge.travel), Number.plain(self.gauge.angle)
        place = Phrase("travel {travel} mm, angle {angle}°", travel=travel, angle=angle)
        return (joined([self.item and Phrase("item {item}", item=self.item), place]), ": ", faults)

    def as_json(self) -> dict[str, Any]:
        return {
            "item": self.item,
            "travel": self.gauge.travel if self.gauge else None,
            "angle": self.gauge.angle if self.gauge else None,
            **(self.adjustment.as_json() if self.adjustment else _NO_RESULT),
            "problem": InputError.of(self.faults).worded() if self.faults else None,
        }


def setting_row(gauge: BourdonGauge, item_id: str | None = None) -> TableRow:
    try:
        return TableRow(item_id, gauge, adjust_linkage(gauge))
    except InputError as error:
        return TableRow(item_id, gauge, faults=error.refusals)
