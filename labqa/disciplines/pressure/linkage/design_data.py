"""What the register keeps about a gauge's linkage."""

from labqa.core.item import DesignField, Item

DESIGN_FIELDS = (
    DesignField("travel", "Travel of the Bourdon tube's tip at full scale", "mm", "positive", aliases=("Federweg",)),
    DesignField("angle", "Angle of the tip's line of travel", "deg", aliases=("mounting angle", "Einbauwinkel")),
    DesignField("x0", "Offset of the tip from the lever's pivot at zero", "mm"),
    DesignField("height", "Height of the tip above the lever's pivot at zero", "mm"),
    DesignField("rod", "Length of the rod from tip to lever", "mm", "positive", aliases=("Zugstange",)),
    DesignField("lever", "Length of the lever", "mm", "positive", aliases=("Hebel",)),
    DesignField("ratio", "Gear ratio from lever to pointer", None, "positive", aliases=("gear ratio", "Übersetzung")),
    DesignField("scale", "Angle of the dial's scale", "deg", "positive", aliases=("scale angle", "Skalenwinkel")),
    DesignField("travel_tolerance", "Tolerance ± of the tip's travel", "mm", "non-negative"),
    DesignField("angle_tolerance", "Tolerance ± of the tip's angle", "deg", "non-negative"),
    DesignField("x0_tolerance", "Tolerance ± of the tip's offset", "mm", "non-negative"),
    DesignField("height_tolerance", "Tolerance ± of the tip's height", "mm", "non-negative"),
    DesignField("rod_tolerance", "Tolerance ± of the rod", "mm", "non-negative"),
    DesignField("lever_tolerance", "Tolerance ± of the lever", "mm", "non-negative"),
    DesignField("lower_margin", "Share of the class limit by which the pointer may lag", None, "positive"),
    DesignField("upper_margin", "Share of the class limit by which the pointer may lead", None, "positive"),
    DesignField("batch", "Production batch", type="text", aliases=("Charge",)),
)


def linkage_data(item: Item) -> dict[str, str]:
    return {
        field.name: item.design[field.name]
        for field in DESIGN_FIELDS
        if field.name in item.design and field.type != "text"
    }


def check_item(item: Item) -> None:
    """Refuse linkage data that cannot be right. What is still missing is asked for when it is needed."""
    data = linkage_data(item)
    if "travel" in data and "angle" in data:
        from labqa.core.schema import parse
        from labqa.disciplines.pressure.linkage.gauge import Gauge

        gauge = parse(Gauge, data)
        if gauge.rod and gauge.lever:
            gauge.valid_geometry()
