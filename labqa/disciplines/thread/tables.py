"""Constants for threads and their gauges. An item's own data replace each of them.

None was read in its standard: they are recalled, or taken second-hand from another source.
"""

from typing import Literal, NamedTuple, get_args

LimitGauge = Literal["go-ring", "not-go-ring", "go-plug", "not-go-plug"]
LIMIT_GAUGES: tuple[str, ...] = get_args(LimitGauge)


class CoarseThread(NamedTuple):
    """The pitch is in mm and the rest in µm.

    `deviation_g` is the fundamental deviation es of position g. The tolerances are those of the pitch diameter in
    grade 6, for an external and an internal thread.
    """

    pitch: float
    deviation_g: float
    external_tolerance: float
    internal_tolerance: float


COARSE_THREADS: dict[float, CoarseThread] = {
    3: CoarseThread(0.5, -20, 75, 100),
    4: CoarseThread(0.7, -22, 90, 118),
    5: CoarseThread(0.8, -24, 95, 125),
    6: CoarseThread(1, -26, 112, 150),
    8: CoarseThread(1.25, -28, 118, 160),
    10: CoarseThread(1.5, -32, 132, 180),
    12: CoarseThread(1.75, -34, 150, 200),
    14: CoarseThread(2, -38, 160, 212),
    16: CoarseThread(2, -38, 160, 212),
    18: CoarseThread(2.5, -42, 170, 224),
    20: CoarseThread(2.5, -42, 170, 224),
    22: CoarseThread(2.5, -42, 170, 224),
    24: CoarseThread(3, -48, 200, 265),
    27: CoarseThread(3, -48, 200, 265),
    30: CoarseThread(3.5, -53, 212, 280),
    33: CoarseThread(3.5, -53, 212, 280),
    36: CoarseThread(4, -60, 224, 300),
    39: CoarseThread(4, -60, 224, 300),
    42: CoarseThread(4.5, -63, 236, 315),
    45: CoarseThread(4.5, -63, 236, 315),
    48: CoarseThread(5, -71, 250, 335),
    52: CoarseThread(5, -71, 250, 335),
    56: CoarseThread(5.5, -75, 265, 355),
    60: CoarseThread(5.5, -75, 265, 355),
    64: CoarseThread(6, -80, 280, 375),
}
"""The coarse threads by nominal diameter, recalled from ISO 965-1.

An item's `work_deviation` and `work_tolerance` replace them.
"""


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


GAUGE_TOLERANCES = (
    GaugeTolerances(24, 50, 8, 6, -4, 0, 10, 8, 7, 6),
    GaugeTolerances(50, 80, 10, 7, -2, 2, 12, 9.5, 9, 7.5),
    GaugeTolerances(80, 125, 14, 9, 2, 6, 16, 12.5, 12, 9.5),
    GaugeTolerances(125, 200, 18, 11, 8, 12, 21, 17.5, 15, 11.5),
    GaugeTolerances(200, 315, 23, 14, 12, 16, 25.5, 21, 19.5, 15),
    GaugeTolerances(315, 500, 30, 18, 20, 24, 33, 27, 25, 19),
)
"""TR, TPL, ZR, ZPL, WGO and WNG of ISO 1502, second-hand by way of GOST 24997. Stored limits replace them."""


class Profile(NamedTuple):
    """How far crest and root lie from the pitch line, in pitches."""

    crest: float
    root: float


PROFILES: dict[tuple[float, float], dict[str, Profile]] = {
    (30, 30): {"plug": Profile(0.3248, 0.2887), "ring": Profile(0.2165, 0.3248)},
    (27.5, 27.5): {"plug": Profile(0.3202, 0.3202), "ring": Profile(0.3202, 0.3202)},
    (15, 15): {"plug": Profile(0.25, 0.35), "ring": Profile(0.25, 0.35)},
    (3, 30): {"plug": Profile(0.375, 0.493), "ring": Profile(0.375, 0.493)},
}
"""Metric and unified, Whitworth, trapezoidal and buttress threads by their flank angles, recalled.

They only decide whether a probe fits. An item's `crest_height` and `root_depth` replace them.
"""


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
