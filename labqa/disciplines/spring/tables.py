"""The tables and constants for cold-coiled compression springs. A spring's own data replace each of them."""

from collections.abc import Sequence
from typing import NamedTuple

from labqa.core.built_in_tables import BuiltInTable, TableColumn
from labqa.errors import InputError
from labqa.text import Phrase

SOLID_STRESS_RATIO = 0.56
"""The share of the tensile strength that the stress at solid length may reach, by default."""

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


class WireMaterial(NamedTuple):
    name: str
    shear_modulus: float


SHEAR_MODULI = BuiltInTable(
    name="spring-materials",
    title=Phrase("Shear moduli of spring wire"),
    standard="EN 13906-1",
    columns=[
        TableColumn("material", Phrase("Material")),
        TableColumn("shear modulus", Phrase("Shear modulus"), "N/mm²", (300, 400_000)),
    ],
    built_in=[WireMaterial("EN 10270-1", 81500), WireMaterial("EN 10270-2", 79500), WireMaterial("1.4310", 70000)],
    figures=Phrase("The material data"),
    on_certificates=False,
)
"""A spring's `shear_modulus` replaces them."""


class GradeFactor(NamedTuple):
    grade: float
    factor: float


def _check_grades(rows: Sequence[GradeFactor]) -> None:
    if [row.grade for row in rows] != [1, 2, 3]:
        raise InputError("the table must have the grades 1, 2 and 3.", "Give a row for each.", kind="missing")


GRADE_FACTORS = BuiltInTable(
    name="spring-grades",
    title=Phrase("Tolerances of a spring's forces and free length, by grade"),
    standard="EN 15800",
    columns=[
        TableColumn("grade", Phrase("Grade"), None, (1, 3), "rising"),
        TableColumn("Q", Phrase("*Q*"), None, (0.1, 10), "rising"),
    ],
    built_in=[GradeFactor(1, 0.63), GradeFactor(2, 1.0), GradeFactor(3, 1.6)],
    check=_check_grades,
    formulas=[
        "ΔF = (aF·kF + 0.015·F)·Q",
        "ΔL0 = aF·kF·Q/R",
        "aF = 65.92·d^3.3/D^1.6·(−0.84·x³ + 3.781·x² − 4.244·x + 2.274), x = w/10",
        "kF = 0.803 + 8/(5·n) − 1/(3·n²)",
        "0.07 mm ≤ d ≤ 16 mm, 0.63 mm ≤ D ≤ 200 mm, 4 ≤ w ≤ 20, n ≥ 2, L0 ≤ 630 mm",
    ],
)


def _check_reach(rows: Sequence[tuple[float, ...]]) -> None:
    if rows[-1][0] < (largest := GRADE_RANGES["mean_diameter"][1]):
        cause = f"the table ends at {rows[-1][0]:g} mm, and the grades apply up to {largest:g} mm."
        raise InputError(cause, "Add the missing rows.", kind="missing")


DIAMETER_TOLERANCES: BuiltInTable[tuple[float, ...]] = BuiltInTable(
    name="spring-diameters",
    title=Phrase("Tolerances of a spring's diameter, by grade and index"),
    standard="EN 15800",
    columns=[
        TableColumn("D up to", Phrase("*D* up to"), "mm", (0.63, 1000), "rising"),
        *(
            TableColumn(
                f"grade {grade} w up to {index:g}",
                Phrase("Grade {grade}, *w* ≤ {index}", grade=str(grade), index=f"{index:g}"),
                "mm",
                (0.01, 20),
                "not falling",
            )
            for grade in (1, 2, 3)
            for index in INDEX_STEPS
        ),
    ],
    built_in=[
        (1.0, 0.05, 0.07, 0.10, 0.07, 0.10, 0.15, 0.10, 0.15, 0.20),
        (1.6, 0.05, 0.07, 0.10, 0.08, 0.10, 0.15, 0.15, 0.20, 0.30),
        (2.5, 0.07, 0.10, 0.15, 0.10, 0.15, 0.20, 0.20, 0.30, 0.40),
        (4.0, 0.10, 0.10, 0.15, 0.15, 0.20, 0.25, 0.30, 0.40, 0.50),
        (6.3, 0.10, 0.15, 0.20, 0.20, 0.25, 0.30, 0.40, 0.50, 0.60),
        (10.0, 0.15, 0.15, 0.20, 0.25, 0.30, 0.35, 0.50, 0.60, 0.70),
        (16.0, 0.15, 0.20, 0.25, 0.30, 0.35, 0.40, 0.60, 0.70, 0.80),
        (25.0, 0.20, 0.25, 0.30, 0.35, 0.45, 0.50, 0.70, 0.90, 1.00),
        (31.5, 0.25, 0.30, 0.35, 0.40, 0.50, 0.60, 0.80, 1.00, 1.20),
        (40.0, 0.25, 0.30, 0.35, 0.50, 0.60, 0.70, 1.00, 1.20, 1.50),
        (50.0, 0.30, 0.40, 0.50, 0.60, 0.80, 0.90, 1.20, 1.50, 1.80),
        (63.0, 0.40, 0.50, 0.60, 0.80, 1.00, 1.10, 1.50, 2.00, 2.30),
        (80.0, 0.50, 0.70, 0.80, 1.00, 1.20, 1.40, 1.80, 2.40, 2.80),
        (100.0, 0.60, 0.80, 0.90, 1.20, 1.50, 1.70, 2.30, 3.00, 3.50),
        (125.0, 0.70, 1.00, 1.10, 1.40, 1.90, 2.20, 2.80, 3.70, 4.40),
        (160.0, 0.90, 1.20, 1.40, 1.80, 2.30, 2.70, 3.50, 4.60, 5.40),
        (200.0, 1.20, 1.50, 1.70, 2.10, 2.90, 3.30, 4.20, 5.70, 6.60),
    ],
    check=_check_reach,
)
"""The ± tolerances in mm. Upper edges are inclusive. A spring's `diameter_tolerance` replaces the table."""

TABLES = (GRADE_FACTORS, DIAMETER_TOLERANCES, SHEAR_MODULI)
