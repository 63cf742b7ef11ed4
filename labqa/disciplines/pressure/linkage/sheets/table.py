"""The table of settings for the shop floor."""

from collections.abc import Callable, Sequence

from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.sheets.drawing import setting_drawing
from labqa.disciplines.pressure.linkage.sheets.parts import PARAMETERS, SOURCE, gauge_blocks, places_of, setting_figures
from labqa.disciplines.pressure.linkage.table import TableRow
from labqa.documents import Block, Column, Document, Heading, Number, Paragraph, Phrase, Table, Text, VerdictBanner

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
    blocks += _example_drawing(rows)
    # Gauges with the same design are listed in one table, below that design's data. To compare designs, the data that
    # belong to a single gauge are set to these placeholders.
    designs: dict[BourdonGauge | None, list[TableRow]] = {}
    placeholders = {"travel": 1.0, "angle": 0.0, "rod": None, "lever": None, "lever_tolerance": None, "range_max": None}
    for row in rows:
        design = row.gauge and row.gauge.model_copy(update=placeholders | {"range_min": 0.0, "unit": None})
        designs.setdefault(design, []).append(row)
    for design, members in designs.items():
        blocks += gauge_blocks(design, ("x0", "height")) if design else []
        blocks += [
            Heading(Phrase("Settings") if design else Phrase("Without a setting"), 2),
            _table(members, SETTING_COLUMNS, setting_cells),
        ]
    return Document(Phrase("Linkage settings"), [*blocks, *_optima(rows), SOURCE], subtitle)


def _example_drawing(rows: Sequence[TableRow]) -> list[Block]:
    for row in rows:
        if row.gauge and row.setting:
            caption = Phrase("As an example, the first linkage below that can be adjusted, to scale")
            return [setting_drawing(row.gauge, row.setting, (caption, ": ", row.item) if row.item else caption)]
    return []


def _optima(rows: Sequence[TableRow]) -> list[Block]:
    """The optima have a table of their own, so that nobody takes their lengths for the setting."""
    if not (solved := [row for row in rows if row.adjustment]):
        return []
    columns = [
        Column(PARAMETERS["rod"], "mm"),
        Column(PARAMETERS["lever"], "mm"),
        Column(Phrase("Error at the optimum"), "°"),
    ]
    meaning = Phrase(
        "The optimum is the rod and lever with the least error if all dimensions are exact. Do not set these lengths: "
        "they take no account of the tolerances."
    )
    return [Heading(Phrase("Optimum")), Paragraph(meaning), _table(solved, columns, _optimum_cells)]


def _optimum_cells(row: TableRow) -> list[Text | None]:
    if not row.adjustment:
        return [None, None, None]
    best = row.adjustment.optimum
    return list(map(Number.fixed, (best.geometry.rod, best.geometry.lever, best.max_error), (3, 4, 3)))


def _table(
    rows: Sequence[TableRow], more_columns: Sequence[Column], cells_of: Callable[[TableRow], list[Text | None]]
) -> Table:
    """Each row's item, travel and angle, followed by its cells. Columns that are empty throughout are left out."""
    gauges = [row.gauge for row in rows if row.gauge]
    travel_places = places_of(0, *(gauge.travel for gauge in gauges))
    angle_places = places_of(0, *(gauge.angle for gauge in gauges))
    columns = [Column(Phrase("Item")), Column(PARAMETERS["travel"], "mm"), Column(PARAMETERS["angle"], "°")]
    cells: list[list[Text | None]] = [
        [
            row.item,
            Number.fixed(row.gauge.travel, travel_places) if row.gauge else None,
            Number.fixed(row.gauge.angle, angle_places) if row.gauge else None,
            *cells_of(row),
        ]
        for row in rows
    ]
    filled = [index for index, column in enumerate(zip(*cells, strict=True)) if any(column)]
    heads = [*columns, *more_columns]
    return Table([heads[index] for index in filled], [[line[index] for index in filled] for line in cells])
