"""Constants for cold-coiled compression springs. A spring's own data replace each of them.

They are second-hand: taken from other sources, and not from the standards themselves.
"""

SHEAR_MODULI = {"EN 10270-1": 81500.0, "EN 10270-2": 79500.0, "1.4310": 70000.0}
"""In N/mm², by material. A spring's `shear_modulus` replaces them."""

SOLID_STRESS_RATIO = 0.56
"""The share of the tensile strength that the stress at solid length may reach, by default."""

GRADE_FACTORS = {1: 0.63, 2: 1.0, 3: 1.6}
"""The factor Q of each grade."""

GRADE_RANGES = {
    "wire_diameter": (0.07, 16.0),
    "mean_diameter": (0.63, 200.0),
    "index": (4.0, 20.0),
}
GRADE_LEAST_COILS = 2.0
GRADE_LONGEST = 630.0
"""The grades apply only to springs within these ranges. Lengths are in mm."""

INDEX_STEPS = (8.0, 14.0, 20.0)
"""The upper edges of the three ranges of the spring index in `DIAMETER_TOLERANCES`."""

DIAMETER_TOLERANCES = {
    1.0: ((0.05, 0.07, 0.10), (0.07, 0.10, 0.15), (0.10, 0.15, 0.20)),
    1.6: ((0.05, 0.07, 0.10), (0.08, 0.10, 0.15), (0.15, 0.20, 0.30)),
    2.5: ((0.07, 0.10, 0.15), (0.10, 0.15, 0.20), (0.20, 0.30, 0.40)),
    4.0: ((0.10, 0.10, 0.15), (0.15, 0.20, 0.25), (0.30, 0.40, 0.50)),
    6.3: ((0.10, 0.15, 0.20), (0.20, 0.25, 0.30), (0.40, 0.50, 0.60)),
    10.0: ((0.15, 0.15, 0.20), (0.25, 0.30, 0.35), (0.50, 0.60, 0.70)),
    16.0: ((0.15, 0.20, 0.25), (0.30, 0.35, 0.40), (0.60, 0.70, 0.80)),
    25.0: ((0.20, 0.25, 0.30), (0.35, 0.45, 0.50), (0.70, 0.90, 1.00)),
    31.5: ((0.25, 0.30, 0.35), (0.40, 0.50, 0.60), (0.80, 1.00, 1.20)),
    40.0: ((0.25, 0.30, 0.35), (0.50, 0.60, 0.70), (1.00, 1.20, 1.50)),
    50.0: ((0.30, 0.40, 0.50), (0.60, 0.80, 0.90), (1.20, 1.50, 1.80)),
    63.0: ((0.40, 0.50, 0.60), (0.80, 1.00, 1.10), (1.50, 2.00, 2.30)),
    80.0: ((0.50, 0.70, 0.80), (1.00, 1.20, 1.40), (1.80, 2.40, 2.80)),
    100.0: ((0.60, 0.80, 0.90), (1.20, 1.50, 1.70), (2.30, 3.00, 3.50)),
    125.0: ((0.70, 1.00, 1.10), (1.40, 1.90, 2.20), (2.80, 3.70, 4.40)),
    160.0: ((0.90, 1.20, 1.40), (1.80, 2.30, 2.70), (3.50, 4.60, 5.40)),
    200.0: ((1.20, 1.50, 1.70), (2.10, 2.90, 3.30), (4.20, 5.70, 6.60)),
}
"""The ± tolerances of the diameter in mm after EN 15800, second-hand from two sources.

Each key is the largest mean diameter of its row. A row has the three grades, and each grade the three ranges of the
index. Upper edges are inclusive. A spring's `diameter_tolerance` replaces the table.
"""
