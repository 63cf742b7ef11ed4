"""The table of settings for the shop floor."""

from collections.abc import Sequence

from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.sheets.parts import PARAMETERS, SOURCE, gauge_blocks, places_of, setting_figures
from labqa.disciplines.pressure.linkage.table import TableRow
from labqa.documents import Block, Column, Document, Heading, Number, Phrase, Table, Text, VerdictBanner

SETTING_COLUMNS = (
    Column(PARAMETERS["rod"], "mm"),
    Column("±", "mm"),
    Column(PARAMETERS["lever"], "mm"),
    Column("±", "mm"),
    Column(""),
)


def setting_cells(row: TableRow) -> list[Text | None]:
    if row.gauge and row.setting:
        return [*setting_figures(row.setting, row.gauge), None]
    if not row.gauge:
        return [None, None, None, None, Phrase("data missing or wrong")]
    return [None, None, None, None, Phrase("no valid linkage") if row.faults else Phrase("not adjustable")]


def table_report(rows: Sequence[TableRow], subtitle: Text | None) -> Document:
    adjustable = sum(row.setting is not None for row in rows)
    headline = Phrase("{adjustable} of {all} can be adjusted", adjustable=str(adjustable), all=str(len(rows)))
    scope = Phrase(
        "Each setting is verified for its own travel and angle, within their tolerances. "
        "Do not interpolate between rows."
    )
    blocks: list[Block] = [VerdictBanner(headline, "good" if adjustable == len(rows) else "neutral", scope)]
    # Gauges with the same design are listed in one table, below that design's data. To compare designs, the data that
    # belong to a single gauge are set to these placeholders.
    designs: dict[BourdonGauge | None, list[TableRow]] = {}
    placeholders = {"travel": 1.0, "angle": 0.0, "rod": None, "lever": None, "lever_tolerance": None, "range_max": None}
    for row in rows:
        design = row.gauge and row.gauge.model_copy(update=placeholders | {"range_min": 0.0, "unit": None})
        designs.setdefault(design, []).append(row)
    for design, members in designs.items():
        blocks += gauge_blocks(design, ("x0", "height")) if design else []
        blocks += [Heading(Phrase("Settings") if design else Phrase("Without a setting"), 2), _settings(members)]
    return Document(Phrase("Linkage settings"), [*blocks, SOURCE], subtitle)


def _settings(rows: Sequence[TableRow]) -> Table:
    gauges = [row.gauge for row in rows if row.gauge]
    travel_places = places_of(0, *(gauge.travel for gauge in gauges))
    angle_places = places_of(0, *(gauge.angle for gauge in gauges))
    columns = [Column(Phrase("Item")), Column(PARAMETERS["travel"], "mm"), Column(PARAMETERS["angle"], "°")]
    cells: list[list[Text | None]] = [
        [
            row.item,
            Number.fixed(row.gauge.travel, travel_places) if row.gauge else None,
            Number.fixed(row.gauge.angle, angle_places) if row.gauge else None,
            *setting_cells(row),
        ]
        for row in rows
    ]
    filled = [index for index, column in enumerate(zip(*cells, strict=True)) if any(column)]
    heads = [*columns, *SETTING_COLUMNS]
    return Table([heads[index] for index in filled], [[line[index] for index in filled] for line in cells])
