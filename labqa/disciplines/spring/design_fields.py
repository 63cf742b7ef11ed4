"""The register's columns for a spring, and for the instruments that test it."""

from labqa.core.item import DesignField

DRAWING = (
    DesignField("wire_diameter", "Diameter of a spring's wire", "mm", "positive", aliases=("Drahtdurchmesser",)),
    DesignField("mean_diameter", "Mean diameter of a spring's coils", "mm", "positive"),
    DesignField("outer_diameter", "Outer diameter of a spring's coils", "mm", "positive"),
    DesignField("inner_diameter", "Inner diameter of a spring's coils", "mm", "positive"),
    DesignField("active_coils", "Number of active coils", None, "positive", aliases=("federnde Windungen",)),
    DesignField("total_coils", "Number of all coils", None, "positive", aliases=("Gesamtwindungen",)),
    DesignField("ends", "Form of a spring's ends", type="text", choices=("ground", "unground")),
    DesignField("free_length", "Length with no load", "mm", "positive", aliases=("ungespannte Länge",)),
    DesignField("solid_length", "Length with all coils closed", "mm", "positive", aliases=("Blocklänge",)),
    DesignField("material", "Material", type="text", aliases=("Werkstoff",)),
    DesignField("shear_modulus", "Shear modulus", "N/mm²", "positive", aliases=("Schubmodul",)),
    DesignField("tensile_strength", "Tensile strength", "N/mm²", "positive", aliases=("Zugfestigkeit",)),
    DesignField("solid_stress_ratio", "Share of the tensile strength allowed at solid length", None, "positive"),
    DesignField("grade", "Grade of a spring's tolerances: 1, 2 or 3", None, "positive", aliases=("Gütegrad",)),
    DesignField("coils_tolerance", "Tolerance ± of the active coils", None, "non-negative"),
    DesignField("diameter_tolerance", "Tolerance ± of the coils' diameter", "mm", "non-negative"),
    DesignField("free_length_tolerance", "Tolerance ± of the free length", "mm", "non-negative"),
)
_LOADS = tuple(
    field
    for number in (1, 2)
    for field in (
        DesignField(f"load{number}_length", f"Length of a spring under load {number}", "mm", "positive"),
        DesignField(f"load{number}_force", f"Force of a spring under load {number}", "N", "positive"),
        DesignField(f"load{number}_tolerance", f"Tolerance ± of the force of load {number}", "N", "non-negative"),
    )
)
_TESTER = (
    DesignField("force_resolution", "Resolution of force on a spring tester", "N", "positive"),
    DesignField("length_resolution", "Resolution of length on a spring tester", "mm", "positive"),
    DesignField("force_repeatability", "Standard deviation of one force on a spring tester", "N", "non-negative"),
    DesignField("force_correlation", "Correlation of a load cell's errors at two forces, 0 to 1", None, "non-negative"),
    DesignField("length_half_width", "Limit ± of setting a length on a spring tester", "mm", "non-negative"),
)
DESIGN_FIELDS = (*DRAWING, *_LOADS, *_TESTER)
