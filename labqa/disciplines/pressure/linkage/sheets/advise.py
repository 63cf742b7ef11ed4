"""The report on the mounting angle."""

from labqa.disciplines.pressure.linkage.advising import MountingAdvice
from labqa.disciplines.pressure.linkage.gathering import MeasuredTip
from labqa.disciplines.pressure.linkage.sheets.drawing import setting_drawing
from labqa.disciplines.pressure.linkage.sheets.eye_plot import EYE_AND_WINDOW, eyes_plot, too_narrow_note
from labqa.disciplines.pressure.linkage.sheets.parts import PARAMETERS, SOURCE, gauge_blocks, setting_figures
from labqa.disciplines.pressure.linkage.sheets.table import SETTING_COLUMNS, setting_cells
from labqa.disciplines.pressure.linkage.table import TableRow
from labqa.documents import (
    Block,
    Column,
    Document,
    Heading,
    Line,
    Number,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)

_OTHER_EYES = 4


def advice_report(advice: MountingAdvice, subtitle: Text | None, tip: MeasuredTip | None) -> Document:
    advised = advice.advised
    caption = Phrase("The linkage at the advised angle, to scale")
    blocks = [
        _banner(advice),
        *([setting_drawing(advised.gauge, advised.setting, caption)] if advised.setting else []),
        *gauge_blocks(advice.best.gauge, ("travel", "x0", "height"), tip),
        SOURCE,
        *_angles(advice),
        *_eyes(advice),
        *_rod_windows(advice),
    ]
    return Document(Phrase("Linkage mounting advice"), blocks, subtitle)


def _banner(advice: MountingAdvice) -> VerdictBanner:
    """It promises only what a verified setting gives, so that `linkage adjust` confirms it."""
    gauge, setting = advice.advised.gauge, advice.advised.setting
    angle, wanted = _angle(gauge.angle), Number.plain(advice.wanted_tolerance)
    if not setting:
        first, last = map(_angle, advice.searched)
        headline = Phrase("No setting was found at any angle from {first} to {last}", first=first, last=last)
        return VerdictBanner(headline, "bad", Phrase("The shortfall is smallest at {angle}.", angle=angle))
    tolerance = setting_figures(setting, gauge)[3]
    headline = Phrase("Mount at {angle}: the lever then has ±{tolerance} mm", angle=angle, tolerance=tolerance)
    if not advice.settable_range:
        short = Phrase("No setting was found that reaches the wanted ±{wanted} mm.", wanted=wanted)
        return VerdictBanner(headline, "doubtful", short)
    first, last = map(_angle, advice.settable_range)
    reached = Phrase(
        "Every angle from {first} to {last} has a verified setting with at least the wanted ±{wanted} mm.",
        wanted=wanted,
        first=first,
        last=last,
    )
    return VerdictBanner(headline, "good", reached)


def _angle(angle: float) -> Text:
    return (Number.plain(angle), "°")


def _listed(advice: MountingAdvice) -> dict[float, TableRow]:
    """The rows that were asked for and that of the advised angle, in the order of their angles."""
    advised = advice.advised
    return dict(sorted({**advice.rows, advised.gauge.angle: TableRow(None, advised.gauge, advised)}.items()))


def _angles(advice: MountingAdvice) -> list[Block]:
    listed = _listed(advice)
    curve, rows = {advice.best.gauge.angle: advice.best.exact.lever_tolerance}, []
    for angle, row in listed.items():
        exact = row.adjustment.exact if row.adjustment else None
        rows.append([Number.plain(angle), exact and Number.fixed(exact.lever_tolerance, 4), *setting_cells(row)])
        curve |= {angle: exact.lever_tolerance} if exact else {}
    settings = {angle: row.setting.lever_tolerance for angle, row in listed.items() if row.setting}
    angles, tolerances = zip(*sorted(curve.items()), strict=True)
    layers: list[Line | Points | Rule] = [
        Rule("y", 0.0, role="faint"),
        Rule("y", advice.wanted_tolerance, Phrase("Wanted")),
        Line(angles, tolerances, Phrase("Exact window")),
    ]
    if settings:
        layers.append(Points(list(settings), list(settings.values()), Phrase("Setting"), "second"))
        layers.append(Rule("x", advice.advised.gauge.angle, Phrase("Best angle"), "third"))
    columns = [Column(PARAMETERS["angle"], "°"), Column(Phrase("Exact ±"), "mm"), *SETTING_COLUMNS]
    caption = Phrase("The lever's tolerance in the exact window, and the verified setting")
    return [
        Heading(Phrase("Lever tolerance against the mounting angle")),
        Plot(Phrase("Angle *γ* in degrees"), Phrase("Lever tolerance ± in mm"), layers),
        EYE_AND_WINDOW,
        Table(columns, rows, caption, emphasised=[list(listed).index(advice.advised.gauge.angle)]),
        *too_narrow_note(tolerances),
    ]


def _eyes(advice: MountingAdvice) -> list[Block]:
    """The eye at the advised angle, and at a few others that are spread over those listed."""
    adjustments = (row.adjustment for row in _listed(advice).values())
    others = [each for each in adjustments if each and each.exact.lever_tolerance > 0]
    if advice.advised not in others:
        return []
    others.remove(advice.advised)
    if len(others) > _OTHER_EYES:
        others = [others[round(place * (len(others) - 1) / (_OTHER_EYES - 1))] for place in range(_OTHER_EYES)]
    return [eyes_plot(advice.advised, others)]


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
    caption = Phrase("Exact windows at {angle}", angle=_angle(advice.baseline.gauge.angle))
    return [
        Heading(Phrase("What the rod's tolerance costs the lever")),
        Table([Column(head, "mm") for head in heads], rows, caption, emphasised=now),
        *too_narrow_note(window.lever_tolerance for window in advice.rod_windows),
    ]
