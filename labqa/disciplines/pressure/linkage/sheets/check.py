"""The report on a given linkage."""

from collections.abc import Sequence

from labqa.disciplines.pressure.linkage.checking import CURVE, CheckedLinkage
from labqa.disciplines.pressure.linkage.comparing import ComparedSet
from labqa.disciplines.pressure.linkage.gathering import GatheredGauge
from labqa.disciplines.pressure.linkage.geometry import error, pointer_at
from labqa.disciplines.pressure.linkage.sheets.comparison import comparison_blocks
from labqa.disciplines.pressure.linkage.sheets.drawing import linkage_drawing
from labqa.disciplines.pressure.linkage.sheets.parts import (
    PARAMETERS,
    ROLES,
    SOURCE,
    degrees,
    error_plot,
    from_to,
    gauge_blocks,
    pressure_error,
    unit_of,
)
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Rule,
    Table,
    Text,
    VerdictBanner,
)


def check_report(checked: CheckedLinkage, given: GatheredGauge, others: Sequence[ComparedSet]) -> Document:
    gauge = checked.gauge
    passed = checked.verdict() == "pass"
    banner = VerdictBanner(
        Phrase("Pass: the error is within the limits") if passed else Phrase("Fail: the error is beyond the limits"),
        "good" if passed else "bad",
        Phrase(
            "With the nominal dimensions it runs from {least} to {most}.",
            least=degrees(checked.min_error, 3),
            most=degrees(checked.max_error, 3),
        ),
    )
    geometry, first = gauge.geometry, ComparedSet(given.item.id if given.item else None, checked)
    rod, lever = Number.plain(geometry.rod), Number.plain(geometry.lever)
    blocks = [
        banner,
        *(comparison_blocks([first, *others]) if others else []),
        *gauge_blocks(gauge, PARAMETERS, given.tip),
        linkage_drawing(geometry, rod, lever, Phrase("The linkage as checked, to scale")),
        Heading(Phrase("Error curve")),
        *_extremes(checked),
        error_plot(gauge, gauge.geometry, checked.band, Phrase("Error on the dial")),
        _curve_table(checked),
        *_effects(checked),
        *_pointer(checked),
        *_transfer(checked),
        SOURCE,
    ]
    return Document(Phrase("Linkage check"), blocks, given.title)


def _extremes(checked: CheckedLinkage) -> list[Block]:
    gauge = checked.gauge

    def with_pressure(angle: float) -> Text:
        pressure = gauge.in_pressure(angle)
        in_pressure: Text = "" if pressure is None else (" (", Number.significant(pressure, 3, gauge.unit), ")")
        return (degrees(angle, 3), in_pressure)

    rows: list[tuple[Text, Text | None]] = [
        (Phrase("Least error"), with_pressure(checked.min_error)),
        (Phrase("Greatest error"), with_pressure(checked.max_error)),
        (Phrase("Worst case of the tolerances"), _worst_case(checked)),
    ]
    if checked.safe_within_tolerances or checked.verdict() == "fail":
        return [Fields(rows)]
    caution = Phrase("The nominal dimensions pass, but not every gauge within the tolerances does.")
    return [Fields(rows), Paragraph(caution, "warning")]


def _worst_case(checked: CheckedLinkage) -> Text:
    if not (band := checked.band):
        return Phrase("fail: the tolerances include a linkage that cannot work")
    verdict = Phrase("pass") if checked.safe_within_tolerances else Phrase("fail")
    return (from_to(degrees(band.least.min(), 3), degrees(band.greatest.max(), 3)), ": ", verdict)


def _curve_table(checked: CheckedLinkage) -> Table:
    gauge = checked.gauge
    columns = [Column(Phrase("Full scale"), "%"), Column(Phrase("Travel"), "mm"), Column(Phrase("Error"), "°")]
    span = gauge.in_pressure(gauge.scale)
    if span is not None:
        columns += [Column(Phrase("Pressure"), gauge.unit), Column(Phrase("Error"), gauge.unit)]
    rows = []
    for fraction, angle in zip(CURVE[::10].tolist(), error(gauge.geometry, CURVE[::10]).tolist(), strict=True):
        row: list[Text | None] = [
            Number.fixed(100 * fraction, 0),
            Number.fixed(fraction * gauge.travel, 3),
            Number.fixed(angle, 3, signed=True),
        ]
        if span is not None:
            row += [Number.plain(round(gauge.range_min + fraction * span, 10)), pressure_error(gauge, angle, 5)]
        rows.append(row)
    return Table(columns, rows)


def _effects(checked: CheckedLinkage) -> list[Block]:
    columns = [
        Column(Phrase("Parameter")),
        Column(Phrase("Change")),
        Column(Phrase("Unit")),
        Column(Phrase("Degrees on the dial per unit")),
        Column(Phrase("Effect"), "°"),
    ]
    rows: list[list[Text | None]] = [
        [
            PARAMETERS[effect.name],
            Number.plain(effect.tolerance),
            unit_of(effect.name),
            Number.fixed(effect.sensitivity, 3, signed=True),
            Number.fixed(effect.effect, 3, signed=True),
        ]
        for effect in checked.effects
    ]
    largest = sorted(checked.effects, key=lambda effect: -abs(effect.effect))
    lines = [
        Line((100 * CURVE).tolist(), (effect.slopes * effect.tolerance).tolist(), PARAMETERS[effect.name], role)
        for effect, role in zip(largest, ROLES, strict=False)
    ]
    return [
        Heading(Phrase("Effect of each parameter")),
        Table(
            columns,
            rows,
            Phrase("Each parameter increased by its tolerance, at the point of the travel where its effect is largest"),
        ),
        Plot(
            Phrase("Travel in % of full scale"),
            Phrase("Change of the error in degrees"),
            lines,
            Phrase("The three largest effects along the scale"),
            x_range=(0, 100),
        ),
    ]


def _pointer(checked: CheckedLinkage) -> list[Block]:
    offset, (least, most) = checked.pointer_offset, checked.allowed_offsets
    rows: list[tuple[Text, Text | None]] = [
        (
            Phrase("Pointer off by {offset}", offset=degrees(offset)),
            (
                from_to(degrees(checked.min_error + offset, 3), degrees(checked.max_error + offset, 3)),
                ": ",
                Phrase("pass") if checked.verdict(offset) == "pass" else Phrase("fail"),
            ),
        ),
        (
            Phrase("Offsets that pass"),
            from_to(degrees(least, 3), degrees(most, 3)) if least <= most else Phrase("none"),
        ),
    ]
    effect = Phrase("A pointer that is pressed on out of line shifts the whole curve by that angle.")
    return [Heading(Phrase("Misplaced pointer")), Paragraph(effect), Fields(rows)]


def _transfer(checked: CheckedLinkage) -> list[Block]:
    transfer, geometry = checked.transfer, checked.gauge.geometry
    used = pointer_at(geometry, CURVE) / geometry.ratio
    layers: list[Line | Rule] = [
        Line(transfer.positions.tolist(), transfer.turns.tolist(), Phrase("Whole curve"), "faint"),
        Line((geometry.travel * CURVE).tolist(), used.tolist(), Phrase("Travel in use")),
    ]
    if transfer.inflection is not None:
        layers.append(Rule("x", transfer.inflection, Phrase("Point of inflection")))
    reach = from_to(Number.fixed(transfer.positions[0], 2), Number.fixed(transfer.positions[-1], 2, "mm"))
    inflection = Phrase("none") if transfer.inflection is None else Number.fixed(transfer.inflection, 2, "mm")
    return [
        Heading(Phrase("Transfer curve")),
        Fields(
            [
                (Phrase("Reach of the linkage"), reach),
                (Phrase("Travel in use"), from_to(Number("0"), Number.fixed(geometry.travel, 2, "mm"))),
                (Phrase("Point of inflection"), inflection),
            ]
        ),
        Plot(
            Phrase("Position of the tip in mm"),
            Phrase("Turn of the lever in degrees"),
            layers,
            Phrase("The scale is most even when the point of inflection lies in the middle of the travel"),
        ),
    ]
