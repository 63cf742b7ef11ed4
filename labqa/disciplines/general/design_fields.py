"""The register's columns for plain plug and ring gauges. Thread gauges keep their limits in the same ones."""

from labqa.core.item import DesignField

DESIGN_FIELDS = (
    DesignField("limit_lower", "Least diameter, or pitch diameter, of a new gauge", "mm", "positive"),
    DesignField("limit_upper", "Greatest diameter, or pitch diameter, of a new gauge", "mm", "positive"),
    DesignField("limit_worn", "Diameter, or pitch diameter, at which a gauge is worn out", "mm", "positive"),
)
