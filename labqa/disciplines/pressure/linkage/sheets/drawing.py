"""The linkage to scale, at zero and at full scale, with its dimensions.

The lever's pivot is the origin. x0 runs to the right and the height upwards, and a positive angle is anticlockwise.
"""

from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.geometry import Geometry, joints_at
from labqa.disciplines.pressure.linkage.sheets.parts import PARAMETERS, SYMBOLS, setting_figures
from labqa.documents import Drawing, Number, Phrase, Text
from labqa.documents.drawings import AngleMark, Arrow, Callout, Contour, Coordinates, DimensionLine, Dot, Shape

_PIVOT = (0.0, 0.0)


def linkage_drawing(geometry: Geometry, rod: Text, lever: Text, caption: Text) -> Drawing:
    """`rod` and `lever` are the two lengths as the report prints them."""
    zero, full = joints_at(geometry, 0.0), joints_at(geometry, 1.0)
    shapes: list[Shape] = [
        *_mounting(geometry, zero.tip),
        Contour([_PIVOT, *zero], "main", "thick", label=Phrase("At the start of the scale")),
        Contour([_PIVOT, *full], "second", "dashed", label=Phrase("At full scale")),
        Arrow(zero.tip, full.tip, None, "third", label=_dimension("travel", Number.plain(geometry.travel))),
        # The lever's end lies anticlockwise from the tip, so both dimension lines fall outside the triangle.
        DimensionLine(_PIVOT, zero.lever_end, _dimension("lever", lever)),
        DimensionLine(zero.lever_end, zero.tip, _dimension("rod", rod), offset=18),
        *(Dot(place, "second", hollow=True) for place in full),
        *(Dot(place, hollow=True) for place in zero),
        Dot(_PIVOT),
        Callout(_PIVOT, Phrase("Pivot"), direction=35, distance=12),
        Callout(zero.tip, Phrase("Tip of the tube"), direction=-60, distance=16),
    ]
    return Drawing(shapes, caption, height=185)


def setting_drawing(gauge: BourdonGauge, setting: Window, caption: Text) -> Drawing:
    rod, _, lever, _ = setting_figures(setting, gauge)
    return linkage_drawing(gauge.geometry._replace(rod=setting.rod, lever=setting.lever), rod, lever, caption)


def _mounting(geometry: Geometry, tip: Coordinates) -> list[Shape]:
    """x0, the height and the angle, by their symbols alone, because there is little room around the tip."""
    x0, height = ((SYMBOLS[name], " = ", Number.plain(getattr(geometry, name), "mm")) for name in ("x0", "height"))
    angle = (SYMBOLS["angle"], " = ", "+" * bool(geometry.angle > 0), Number.plain(geometry.angle), "°")
    return [
        DimensionLine(_PIVOT, tip, x0, offset=-20 if geometry.height >= 0 else 20, along="x"),
        DimensionLine(_PIVOT, tip, height, offset=125, along="y"),  # beyond the angle and its text
        AngleMark(tip, 0.0, geometry.angle, angle, radius=62),
    ]


def _dimension(name: str, length: Text) -> Text:
    return (PARAMETERS[name], " = ", length, " mm")
