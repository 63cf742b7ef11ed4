"""The register's columns for a Bourdon gauge's linkage."""

from labqa.core.fields import FieldFacts, fields_of
from labqa.core.item import DesignField
from labqa.disciplines.pressure.linkage.gauge_data import GaugeData

OF_EVERY_ITEM = {"accuracy_class", "range_min", "range_max", "unit"}
_OF_THE_WORKSHOP = {"rod_step", "lever_step"}
_ALIASES = {
    "travel": ("Federweg",),
    "angle": ("mounting angle", "Einbauwinkel"),
    "rod": ("Zugstange",),
    "lever": ("Hebel",),
    "ratio": ("gear ratio", "Übersetzung"),
    "scale": ("scale angle", "Skalenwinkel"),
}


def _design_field(field: FieldFacts) -> DesignField:
    least = field.bounds["ge"]
    return DesignField(
        field.name,
        (field.description or "").removesuffix("."),
        "deg" if field.unit == "degrees" else field.unit,
        "positive" if least > 0 else "non-negative" if least == 0 else "number",
        aliases=_ALIASES.get(field.name, ()),
    )


_MARGINS_LAST = sorted(fields_of(GaugeData), key=lambda field: field.name.endswith("_margin"))
LINKAGE_FIELDS = [_design_field(each) for each in _MARGINS_LAST if each.name not in OF_EVERY_ITEM | _OF_THE_WORKSHOP]
DESIGN_FIELDS = (*LINKAGE_FIELDS, DesignField("batch", "The production batch", type="text", aliases=("Charge",)))
