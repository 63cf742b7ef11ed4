"""The sheet that an adjuster works from."""

from collections.abc import Mapping
from dataclasses import dataclass

from labqa.disciplines.pressure.linkage.adjusting import Adjustment
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gathering import MeasuredTip
from labqa.disciplines.pressure.linkage.geometry import error
from labqa.disciplines.pressure.linkage.mountings import FreeMounting, Mounting
from labqa.disciplines.pressure.linkage.rejects import RejectRate
from labqa.disciplines.pressure.linkage.requests import RejectSampling
from labqa.disciplines.pressure.linkage.sheets.drawing import linkage_drawing, setting_drawing
from labqa.disciplines.pressure.linkage.sheets.eye_plot import EYE_AND_WINDOW, eye_plot, too_narrow_note
from labqa.disciplines.pressure.linkage.sheets.parts import (
    PARAMETERS,
    SOURCE,
    SYMBOLS,
    degrees,
    error_plot,
    from_to,
    gauge_blocks,
    pressure_error,
    setting_figures,
    unit_of,
)
from labqa.disciplines.pressure.linkage.sheets.table import SETTING_COLUMNS
from labqa.disciplines.pressure.linkage.verification import error_band
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Table,
    Text,
    VerdictBanner,
)


@dataclass(frozen=True)
class AdjustmentSheet:
    """`free` is None unless the mounting was free. `rejects` has "exact" and "setting", if those windows exist."""

    adjustment: Adjustment
    sampling: RejectSampling
    rejects: Mapping[str, RejectRate]
    subtitle: Text | None
    tip: MeasuredTip | None
    free: FreeMounting | None

    def document(self) -> Document:
        adjustment = self.adjustment
        # The first page has all that the adjuster needs at the bench.
        blocks = [
            *(self._instructions(adjustment.setting) if adjustment.setting else self._no_setting()),
            *self._remounting(),
            self._drawing(),
            *self._expected_errors(),
            SOURCE,
            *gauge_blocks(adjustment.gauge, tip=self.tip),
            *(_mountings(self.free) if self.free and self.free.workable else []),
            self._error_plot(),
            Heading(Phrase("Eye and window")),
            eye_plot(adjustment),
            EYE_AND_WINDOW,
            *self._windows(),
        ]
        return Document(Phrase("Linkage adjustment sheet"), blocks, self.subtitle)

    def _instructions(self, setting: Window) -> list[Block]:
        rod, rod_tolerance, lever, lever_tolerance = setting_figures(setting, self.adjustment.gauge)
        headline = Phrase(
            "Set the rod to {rod} ± {rod_tolerance} mm and the lever to {lever} ± {lever_tolerance} mm",
            rod=rod,
            rod_tolerance=rod_tolerance,
            lever=lever,
            lever_tolerance=lever_tolerance,
        )
        verified = Phrase("Verified: the error keeps its limits along the whole travel, within all tolerances below.")
        rows: list[list[Text | None]] = []
        for name, shown in (("rod", rod), ("lever", lever)):
            middle, tolerance = getattr(setting, name), getattr(setting, f"{name}_tolerance")
            places = len(shown.digits.partition(".")[2])
            ends = (Number.fixed(middle + sign * tolerance, places) for sign in (-1, 1))
            rows.append([PARAMETERS[name], shown, *ends])
        heads = (Phrase("Set to"), Phrase("Lower limit of size"), Phrase("Upper limit of size"))
        return [
            VerdictBanner(headline, "good", verified),
            Table([Column(Phrase("Part")), *(Column(head, "mm") for head in heads)], rows),
            Paragraph(
                Phrase(
                    "Set both lengths from pin centre to pin centre. At the pressure where the scale starts, press the "
                    "pointer on at that mark. Then compare the dial with the expected errors below."
                )
            ),
        ]

    def _no_setting(self) -> list[Block]:
        detail = Phrase(
            "No window on the workshop's grid gives the lever ±{step} mm. Change the mounting angle, or narrow the "
            "other tolerances.",
            step=Number.plain(self.adjustment.gauge.lever_step),
        )
        return [VerdictBanner(Phrase("Not adjustable within these tolerances"), "bad", detail)]

    def _drawing(self) -> Block:
        adjustment, best = self.adjustment, self.adjustment.optimum.geometry
        if adjustment.setting:
            return setting_drawing(adjustment.gauge, adjustment.setting, Phrase("The linkage as set, to scale"))
        caption = Phrase("The linkage with the least error, to scale. Its lengths are not a setting")
        return linkage_drawing(best, Number.fixed(best.rod, 3), Number.fixed(best.lever, 4), caption)

    def _remounting(self) -> list[Block]:
        if not self.free:
            return []
        gauge = self.adjustment.gauge
        rows: list[list[Text | None]] = [
            [PARAMETERS[name], Number.plain(getattr(gauge, name)), *map(Number.plain, ends), unit_of(name)]
            for name, ends in self.free.bounds.items()
        ]
        if self.adjustment.setting:
            value = Phrase("Set to")
            caution = Phrase(
                "The mounting was optimised too. This sheet applies only to a tube that is mounted as follows."
            )
        else:
            value = Phrase("Value")
            caution = Phrase("This sheet shows the mounting with the least error. It has no setting, so do not use it.")
        heads = (Phrase("Parameter"), value, Phrase("Searched from"), Phrase("Searched to"), Phrase("Unit"))
        return [Paragraph(caution, "warning"), Table([Column(head) for head in heads], rows)]

    def _windows(self) -> list[Block]:
        adjustment, best = self.adjustment, self.adjustment.optimum
        rod, lever = Number.fixed(best.geometry.rod, 3), Number.fixed(best.geometry.lever, 4)
        optimum = Phrase("Optimum, error {error}", error=degrees(best.max_error, 3, signed=False))
        rows: list[list[Text | None]] = [
            [optimum, rod, None, lever, None, None],
            [Phrase("Exact window"), *map(Number.fixed, adjustment.exact, (3, 3, 4, 4)), self._rejected("exact")],
        ]
        if setting := adjustment.setting:
            rows.append([Phrase("Setting"), *setting_figures(setting, adjustment.gauge), self._rejected("setting")])
        heads = (PARAMETERS["rod"], Phrase("Tolerance ±"), PARAMETERS["lever"], Phrase("Tolerance ±"))
        columns = [Column(""), *(Column(head, "mm") for head in heads)]
        if self.rejects:
            columns.append(Column(Phrase("Rejects"), "%"))
        blocks: list[Block] = [
            Table(columns, [row[: len(columns)] for row in rows], emphasised=range(2, len(rows))),
            *self._sampling(),
            *too_narrow_note([adjustment.exact.lever_tolerance]),
        ]
        if best.limited_by:
            held = Phrase("The optimum lies at the edge of the valid geometries, and has no room for tolerances.")
            blocks.append(Paragraph(held, "warning"))
        return blocks

    def _error_plot(self) -> Block:
        adjustment, gauge = self.adjustment, self.adjustment.gauge
        if not adjustment.setting:
            return error_plot(gauge, adjustment.optimum.geometry, None, Phrase("Error at the optimum"))
        geometry, tolerances = adjustment.centred_in(adjustment.setting)
        return error_plot(gauge, geometry, error_band(geometry, tolerances), Phrase("Error band of the setting"))

    def _expected_errors(self) -> list[Block]:
        adjustment, gauge = self.adjustment, self.adjustment.gauge
        if not adjustment.setting:
            return []
        geometry, tolerances = adjustment.centred_in(adjustment.setting)
        fractions, least, most = error_band(geometry, tolerances)
        columns = [Column(Phrase("Full scale"), "%")]
        if gauge.range_max is not None:
            columns.append(Column(Phrase("Pressure"), gauge.unit))
        columns += [Column(head, "°") for head in (Phrase("Nominal error"), Phrase("At least"), Phrase("At most"))]
        if gauge.range_max is not None:  # the adjuster reads the dial as a pressure
            columns += [Column(head, gauge.unit) for head in (Phrase("At least"), Phrase("At most"))]
        rows = []
        for at in range(40, len(fractions), 40):
            above_start = gauge.in_pressure(fractions[at] * gauge.scale)
            pressure = [] if above_start is None else [Number.plain(round(gauge.range_min + above_start, 10))]
            errors = (error(geometry, fractions[at]), least[at], most[at])
            figures = (Number.fixed(angle, 2, signed=True) for angle in errors)
            as_pressures = filter(None, (pressure_error(gauge, angle, 4) for angle in errors[1:]))
            rows.append([Number.fixed(100 * fractions[at], 0), *pressure, *figures, *as_pressures])
        return [
            Heading(Phrase("Expected error")),
            Fields([(Phrase("Worst case of the tolerances"), from_to(degrees(least.min()), degrees(most.max())))]),
            Table(columns, rows),
        ]

    def _rejected(self, window: str) -> Text | None:
        if not (found := self.rejects.get(window)):
            return None
        if found.percent == 0:  # "0.000 ± 0.000" would claim that there can be none
            return Phrase("none in the trials")
        return (Number.fixed(found.percent, 3), " ± ", Number.fixed(found.standard_error, 3))

    def _sampling(self) -> list[Block]:
        if not self.rejects:
            return []
        sampling = self.sampling
        uniform = sampling.distribution == "uniform"
        conditions = Phrase(
            "Rejects ± standard error: all tolerances +{widen} %, {distribution}; {trials} trials, seed {seed}.",
            widen=Number.plain(sampling.widen),
            distribution=Phrase("uniformly distributed") if uniform else Phrase("taken as three standard deviations"),
            trials=Number(str(sampling.trials)),
            seed=str(sampling.seed),
        )
        return [Paragraph(conditions, "note")]


def _mountings(free: FreeMounting) -> list[Block]:
    columns = [Column(SYMBOLS[name], unit_of(name)) for name in Mounting._fields]
    columns += [*SETTING_COLUMNS[:4], Column(Phrase("Error at the optimum"), "°")]
    rows = [
        [
            *(Number.plain(getattr(each.gauge, name)) for name in Mounting._fields),
            *setting_figures(each.setting, each.gauge),
            Number.fixed(each.optimum.max_error, 3),
        ]
        for each in free.workable
        if each.setting
    ]
    choice = Phrase(
        "Each row has a verified setting. A wider tolerance of the lever usually comes with a larger error. This sheet "
        "is for the row in bold. For the sheet of another row, give its lever's tolerance as the wanted tolerance."
    )
    blocks: list[Block] = [
        Heading(Phrase("Mountings that can be set")),
        Paragraph(choice),
        Table(columns, rows, emphasised=[free.workable.index(free.chosen)]),
    ]
    if not (least := free.least_error).setting:
        passed_over = Phrase(
            "The error is least, {error}, with *x*_[0] = {x0} mm, *h* = {height} mm and *γ* = {angle}°. That mounting "
            "leaves no tolerance for a setting.",
            error=degrees(least.optimum.max_error, 3, signed=False),
            x0=Number.plain(least.gauge.x0),
            height=Number.plain(least.gauge.height),
            angle=Number.plain(least.gauge.angle),
        )
        blocks.append(Paragraph(passed_over, "note"))
    return blocks
