"""The tables and constants for threads and their gauges. An item's own data replace each of them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

from labqa.core.built_in_tables import BuiltInTable, TableColumn
from labqa.errors import InputError
from labqa.text import Phrase

LimitGauge = Literal["go-ring", "not-go-ring", "go-plug", "not-go-plug"]
LIMIT_GAUGES: tuple[str, ...] = get_args(LimitGauge)


class MetricThread(NamedTuple):
    """The nominal diameter and the pitch are in mm, and the rest in µm.

    `deviation_g` is the fundamental deviation es of position g. The tolerances are those of the pitch diameter in
    grade 6, for an external and an internal thread.
    """

    diameter: float
    pitch: float
    deviation_g: float
    external_tolerance: float
    internal_tolerance: float


WORK_THREADS = BuiltInTable(
    name="thread-tolerances",
    title=Phrase("Tolerances of metric threads in 6g, 6h and 6H"),
    standard="ISO 965-1",
    columns=[
        TableColumn("diameter", Phrase("Nominal diameter"), "mm", (0.9, 400), "not falling"),
        TableColumn("pitch", Phrase("Pitch"), "mm", (0.1, 10)),
        TableColumn("es", Phrase("*es* of g"), "µm", (-300, -5)),
        TableColumn("external tolerance", Phrase("*T*_[d2] of grade 6"), "µm", (10, 1000)),
        TableColumn("internal tolerance", Phrase("*T*_[D2] of grade 6"), "µm", (10, 1000)),
    ],
    key_columns=2,
    built_in=[
        MetricThread(3, 0.5, -20, 75, 100),
        MetricThread(4, 0.7, -22, 90, 118),
        MetricThread(5, 0.8, -24, 95, 125),
        MetricThread(6, 1, -26, 112, 150),
        MetricThread(8, 1.25, -28, 118, 160),
        MetricThread(10, 1.5, -32, 132, 180),
        MetricThread(12, 1.75, -34, 150, 200),
        MetricThread(14, 2, -38, 160, 212),
        MetricThread(16, 2, -38, 160, 212),
        MetricThread(18, 2.5, -42, 170, 224),
        MetricThread(20, 2.5, -42, 170, 224),
        MetricThread(22, 2.5, -42, 170, 224),
        MetricThread(24, 3, -48, 200, 265),
        MetricThread(27, 3, -48, 200, 265),
        MetricThread(30, 3.5, -53, 212, 280),
        MetricThread(33, 3.5, -53, 212, 280),
        MetricThread(36, 4, -60, 224, 300),
        MetricThread(39, 4, -60, 224, 300),
        MetricThread(42, 4.5, -63, 236, 315),
        MetricThread(45, 4.5, -63, 236, 315),
        MetricThread(48, 5, -71, 250, 335),
        MetricThread(52, 5, -71, 250, 335),
        MetricThread(56, 5.5, -75, 265, 355),
        MetricThread(60, 5.5, -75, 265, 355),
        MetricThread(64, 6, -80, 280, 375),
    ],
)
"""An item's `work_deviation` and `work_tolerance` replace a row."""

COARSE_PITCHES = {row.diameter: row.pitch for row in WORK_THREADS.built_in}
"""What a designation without a pitch means. A lab's table may add fine threads, so this is always labqa's."""


class GaugeTolerances(NamedTuple):
    """The tolerances in µm for a work thread whose pitch diameter tolerance is above `over` and at most `up_to`."""

    over: float
    up_to: float
    ring_tolerance: float
    plug_tolerance: float
    go_ring_offset: float
    go_plug_offset: float
    go_ring_wear: float
    go_plug_wear: float
    not_go_ring_wear: float
    not_go_plug_wear: float


def _check_steps(rows: Sequence[GaugeTolerances]) -> None:
    if rows[0].over >= rows[0].up_to or any(row.over != above.up_to for above, row in pairwise(rows)):
        raise InputError(
            "the rows do not cover one range of tolerances without gaps.",
            "Let 'over' in each row be the 'up to' of the row above, and less than its own.",
            kind="conflict",
        )


_WIDTH, _OFFSET = (1, 200), (-100, 200)
GAUGE_TOLERANCES = BuiltInTable(
    name="thread-gauges",
    title=Phrase("Tolerances and permitted wear of thread gauges"),
    standard="ISO 1502",
    columns=[
        TableColumn("over", Phrase("Work tolerance over"), "µm", (0, 2000), "rising"),
        TableColumn("up to", Phrase("up to and including"), "µm", (10, 2000), "rising"),
        TableColumn("TR", Phrase("*T*_[R]"), "µm", _WIDTH, "not falling"),
        TableColumn("TPL", Phrase("*T*_[PL]"), "µm", _WIDTH, "not falling"),
        TableColumn("ZR", Phrase("*Z*_[R]"), "µm", _OFFSET, "not falling"),
        TableColumn("ZPL", Phrase("*Z*_[PL]"), "µm", _OFFSET, "not falling"),
        TableColumn("WGO ring", Phrase("*W*_[GO], ring"), "µm", _WIDTH, "not falling"),
        TableColumn("WGO plug", Phrase("*W*_[GO], plug"), "µm", _WIDTH, "not falling"),
        TableColumn("WNG ring", Phrase("*W*_[NG], ring"), "µm", _WIDTH, "not falling"),
        TableColumn("WNG plug", Phrase("*W*_[NG], plug"), "µm", _WIDTH, "not falling"),
    ],
    built_in=[
        GaugeTolerances(24, 50, 8, 6, -4, 0, 10, 8, 7, 6),
        GaugeTolerances(50, 80, 10, 7, -2, 2, 12, 9.5, 9, 7.5),
        GaugeTolerances(80, 125, 14, 9, 2, 6, 16, 12.5, 12, 9.5),
        GaugeTolerances(125, 200, 18, 11, 8, 12, 21, 17.5, 15, 11.5),
        GaugeTolerances(200, 315, 23, 14, 12, 16, 25.5, 21, 19.5, 15),
        GaugeTolerances(315, 500, 30, 18, 20, 24, 33, 27, 25, 19),
    ],
    check=_check_steps,
    formulas=[
        "GO ring: d2 + es − ZR ± TR/2, worn at d2 + es − ZR + WGO",
        "NOT GO ring: d2 + es − Td2 − TR/2 ± TR/2, worn at d2 + es − Td2 − TR/2 + WNG",
        "GO plug: D2 + EI + ZPL ± TPL/2, worn at D2 + EI + ZPL − WGO",
        "NOT GO plug: D2 + EI + TD2 + TPL/2 ± TPL/2, worn at D2 + EI + TD2 + TPL/2 − WNG",
    ],
)
"""The figures were taken from GOST 24997. Limits that are stored with a gauge replace them."""


class Profile(NamedTuple):
    """The flank angles in degrees, the smaller first, and how far crest and root lie from the pitch line in pitches."""

    first_flank: float
    second_flank: float
    plug_crest: float
    plug_root: float
    ring_crest: float
    ring_root: float


def _check_flanks(rows: Sequence[Profile]) -> None:
    if any(row.first_flank > row.second_flank for row in rows):
        raise InputError("a row has the larger flank angle first.", "Put the smaller angle first.", kind="conflict")


PROFILES = BuiltInTable(
    name="thread-profiles",
    title=Phrase("Crest and root of the usual thread profiles, in pitches from the pitch line"),
    standard="ISO 68-1, ISO 228-1, ISO 2901, DIN 513",
    columns=[
        TableColumn("first flank", Phrase("First flank angle"), "deg", (0, 60)),
        TableColumn("second flank", Phrase("Second flank angle"), "deg", (0, 60)),
        TableColumn("plug crest", Phrase("Crest of a plug"), None, (0.05, 1)),
        TableColumn("plug root", Phrase("Root of a plug"), None, (0.05, 1)),
        TableColumn("ring crest", Phrase("Crest of a ring"), None, (0.05, 1)),
        TableColumn("ring root", Phrase("Root of a ring"), None, (0.05, 1)),
    ],
    key_columns=2,
    built_in=[
        Profile(30, 30, 0.3248, 0.2887, 0.2165, 0.3248),
        Profile(27.5, 27.5, 0.3202, 0.3202, 0.3202, 0.3202),
        Profile(15, 15, 0.25, 0.35, 0.25, 0.35),
        Profile(3, 30, 0.375, 0.493, 0.375, 0.493),
    ],
    check=_check_flanks,
    figures=Phrase("The heights of crest and root"),
    on_certificates=False,
)
"""Metric and unified, Whitworth, trapezoidal and buttress threads.

They only decide whether a probe fits. An item's `crest_height` and `root_depth` replace them.
"""

TABLES = (WORK_THREADS, GAUGE_TOLERANCES, PROFILES)


class Material(NamedTuple):
    """The elastic modulus is in GPa and the expansion in 1/K."""

    elastic_modulus: float
    poisson_ratio: float
    expansion: float | None = None
    expansion_half_width: float | None = None


MATERIALS = {"steel": Material(200, 0.28, 11.5e-6, 1e-6), "ruby": Material(400, 0.25)}
"""An item's own fields, such as `elastic_modulus`, replace these values."""

PROBE_MATERIALS = {"ring": "ruby", "plug": "steel"}
"""The default for a probe that has no `material`: the balls of a stylus are ruby, and wires are steel."""
