"""The report on the mounting angle."""

from labqa.disciplines.pressure.linkage.advising import MountingAdvice
from labqa.disciplines.pressure.linkage.gathering import MeasuredTip
from labqa.disciplines.pressure.linkage.sheets.parts import PARAMETERS, SOURCE, degrees, gauge_blocks
from labqa.disciplines.pressure.linkage.sheets.table import SETTING_COLUMNS, setting_cells
from labqa.documents import (
    Block,
    Column,
    Document,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)


def advice_report(advice: MountingAdvice, subtitle: Text | None, tip: MeasuredTip | None) -> Document:
    blocks = [
        _banner(advice),
        *gauge_blocks(advice.best.gauge, ("travel", "x0", "height"), tip),
        *_angles(advice),
        *_rod_windows(advice),
        SOURCE,
    ]
    return Document(Phrase("Linkage mounting advice"), blocks, subtitle)


def _banner(advice: MountingAdvice) -> VerdictBanner:
    angle, wanted = degrees(advice.best.gauge.angle, signed=False), Number.plain(advice.wanted_tolerance)
    tolerance = advice.best.exact.lever_tolerance
    if tolerance <= 0:
        first, last = (degrees(end, 1, signed=False) for end in advice.searched)
        headline = Phrase("No angle from {first} to {last} leaves the lever a tolerance", first=first, last=last)
        return VerdictBanner(headline, "bad", Phrase("The shortfall is smallest at {angle}.", angle=angle))
    headline = Phrase(
        "Mount at {angle}: the lever then has ±{tolerance} mm", angle=angle, tolerance=Number.fixed(tolerance, 4)
    )
    if not advice.wanted_range:
        return VerdictBanner(headline, "doubtful", Phrase("No angle reaches the wanted ±{wanted} mm.", wanted=wanted))
    first, last = (degrees(end, signed=False) for end in advice.wanted_range)
    reached = Phrase(
        "The exact window reaches the wanted ±{wanted} mm from {first} to {last}.",
        wanted=wanted,
        first=first,
        last=last,
    )
    return VerdictBanner(headline, "good", reached)


def _angles(advice: MountingAdvice) -> list[Block]:
    best = (advice.best.gauge.angle, advice.best.exact.lever_tolerance)
    curve, rows = [best], []
    for angle, row in advice.rows.items():
        exact = row.adjustment.exact if row.adjustment else None
        rows.append([Number.plain(angle), exact and Number.fixed(exact.lever_tolerance, 4), *setting_cells(row)])
        curve += [(angle, exact.lever_tolerance)] if exact else []
    angles, tolerances = zip(*sorted(curve), strict=True)
    layers: list[Line | Points | Rule] = [
        Rule("y", 0.0, role="faint"),
        Rule("y", advice.wanted_tolerance, Phrase("Wanted")),
        Line(angles, tolerances, Phrase("Exact window")),
        Points([best[0]], [best[1]], Phrase("Best angle"), "second"),
    ]
    columns = [Column(PARAMETERS["angle"], "°"), Column(Phrase("Exact ±"), "mm"), *SETTING_COLUMNS]
    return [
        Heading(Phrase("Lever tolerance against the mounting angle")),
        Plot(Phrase("Angle *γ* in degrees"), Phrase("Lever tolerance ± in mm"), layers),
        Table(columns, rows, Phrase("The lever's tolerance in the exact window, and the verified setting")),
    ]


def _rod_windows(advice: MountingAdvice) -> list[Block]:
    present = advice.baseline.exact
    heads = (Phrase("Rod tolerance ±"), Phrase("Lever tolerance ±"), Phrase("Change"))
    rows = [
        [
            Number.fixed(window.rod_tolerance, 3),
            Number.fixed(window.lever_tolerance, 4),
            Number.fixed(window.lever_tolerance - present.lever_tolerance, 4, signed=True),
        ]
        for window in advice.rod_windows
    ]
    now = [row for row, window in enumerate(advice.rod_windows) if window.rod_tolerance == present.rod_tolerance]
    caption = Phrase("Exact windows at {angle}", angle=degrees(advice.baseline.gauge.angle, signed=False))
    return [
        Heading(Phrase("What the rod's tolerance costs the lever")),
        Table([Column(head, "mm") for head in heads], rows, caption, emphasised=now),
        Paragraph(Phrase("A negative tolerance says by how much the eye is too narrow."), "note"),
    ]
