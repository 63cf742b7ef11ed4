"""The register's columns for a transducer's measuring shaft."""

from labqa.core.item import DesignField

DESIGN_FIELDS = (
    DesignField("outer", "Outer diameter of the measuring shaft", "mm", "positive"),
    DesignField("inner", "Bore of the measuring shaft; 0 if it is solid", "mm", "non-negative", aliases=("bore",)),
    DesignField("shaft_modulus", "Elastic modulus of the measuring shaft", "N/mm²", "positive"),
    DesignField("shaft_poisson_ratio", "Poisson's ratio of the measuring shaft", None, "non-negative"),
    DesignField("gauge_factor", "Gauge factor of the strain gauges", None, "positive", aliases=("k-Faktor",)),
)
