"""The register's columns for thread gauges, length machines, probes and setting rings."""

from labqa.core.item import DesignField
from labqa.disciplines.thread.tables import LIMIT_GAUGES

DESIGN_FIELDS = (
    DesignField("designation", "Thread, like M24x3-6g", type="text", aliases=("thread", "Gewinde")),
    DesignField(
        "gauge", "Type of thread gauge", type="text", choices=(*LIMIT_GAUGES, "ring", "plug"), aliases=("Lehrenart",)
    ),
    DesignField("pitch", "Pitch of a thread with no readable designation", "mm", "positive", aliases=("Teilung",)),
    DesignField("starts", "Starts of a thread with no readable designation", None, "positive", aliases=("Gangzahl",)),
    DesignField("flank1", "First flank angle of a thread with no readable designation", "deg", "non-negative"),
    DesignField("flank2", "Second flank angle, if it differs from the first", "deg", "non-negative"),
    DesignField("crest_height", "Height of a thread's crest above the pitch line", "mm", "positive"),
    DesignField("root_depth", "Depth of a thread's root below the pitch line", "mm", "positive"),
    DesignField("work_deviation", "Fundamental deviation es or EI of the work thread", "µm"),
    DesignField("work_tolerance", "Pitch diameter tolerance of the work thread", "µm", "positive"),
    DesignField("limit_lower", "Least diameter, or pitch diameter, of a new gauge", "mm", "positive"),
    DesignField("limit_upper", "Greatest diameter, or pitch diameter, of a new gauge", "mm", "positive"),
    DesignField("limit_worn", "Diameter, or pitch diameter, at which a gauge is worn out", "mm", "positive"),
    DesignField(
        "pitch_half_width", "Limit ± of a gauge's pitch, or of a pitch measured on a machine", "mm", "non-negative"
    ),
    DesignField(
        "flank_half_width", "Limit ± of a gauge's flank angle, or of one measured on a machine", "deg", "non-negative"
    ),
    DesignField("material", "Material", type="text", aliases=("Werkstoff",)),
    DesignField("elastic_modulus", "Elastic modulus of a gauge or probe", "GPa", "positive"),
    DesignField("poisson_ratio", "Poisson's ratio of a gauge or probe", None, "non-negative"),
    DesignField("expansion", "Thermal expansion coefficient of a gauge, or of a machine's scale", "1/K"),
    DesignField("expansion_half_width", "Limit ± of the thermal expansion coefficient", "1/K", "non-negative"),
    DesignField("reading_half_width", "Limit ± of a machine's reading in a thread", "mm", "non-negative"),
    DesignField("setting_half_width", "Limit ± of a machine's reading in the setting ring", "mm", "non-negative"),
    DesignField("probing_force", "Probing force of a machine", "N", "positive", aliases=("Messkraft",)),
    DesignField("probing_force_half_width", "Limit ± of a machine's probing force", "N", "non-negative"),
    DesignField("temperature_half_width", "Limit ± of the temperatures taken at a machine", "K", "non-negative"),
    DesignField("scale_correction", "Source of a length scale's errors", type="text", choices=("certificate", "none")),
)
