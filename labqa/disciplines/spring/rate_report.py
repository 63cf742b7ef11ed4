"""The report of `spring rate`, and the parts of it that `spring compensate` shows too."""

from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.dimensions import dimensions
from labqa.disciplines.spring.drawing import spring_drawing
from labqa.disciplines.spring.plots import characteristic
from labqa.disciplines.spring.rating import Rating, StressCheck
from labqa.disciplines.spring.wording import figure
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Number,
    Phrase,
    Table,
    VerdictBanner,
)
from labqa.text import joined

_NEEDED = {
    "tensile_strength": Phrase("the tensile strength"),
    "solid_length": Phrase("the solid length"),
    "free_length": Phrase("the free length"),
}


def rate_report(spring: Spring, rating: Rating, subtitle: str | None) -> Document:
    headline = Phrase("Rate {rate}", rate=Number.significant(rating.rate, 5, "N/mm"))
    check = rating.stress_check
    banners = {
        "pass": VerdictBanner(headline, "good", Phrase("The stress at solid length is allowed.")),
        "fail": VerdictBanner(headline, "bad", Phrase("The stress at solid length is too high.")),
        "not made": VerdictBanner(headline, "neutral", Phrase("The stress check was not made.")),
    }
    blocks: list[Block] = [
        banners[check.verdict],
        *spring_drawing(spring, with_solid_length=True),
        dimensions(spring, rating),
    ]
    if rating.loads:
        blocks += [Heading(Phrase("Loads")), loads_table(rating)]
    if rating.free_length:
        blocks.append(characteristic(spring, rating))
    blocks += [Heading(Phrase("Stress at solid length")), stress_fields(check)]
    return Document(Phrase("Rate and stress of a compression spring"), blocks, subtitle, explained=["overstressed"])


def loads_table(rating: Rating) -> Table:
    columns = [
        Column(Phrase("Length"), "mm"),
        Column(Phrase("Force"), "N"),
        Column(Phrase("Tolerance ±"), "N"),
        Column(Phrase("Force from the rate"), "N"),
        Column(Phrase("Stress *τ*"), "N/mm²"),
        Column(Phrase("Corrected *kτ*"), "N/mm²"),
    ]
    rows = [
        [
            *map(figure, (load.length, load.force, load.tolerance)),
            *map(Number.significant, (load.force_from_rate, load.stress, load.corrected_stress)),
        ]
        for load in rating.loads
    ]
    graded = any(name.startswith("loads") for name in rating.from_grade)
    caption = Phrase("As specified; tolerances left open follow grade {grade}", grade=str(rating.grade))
    return Table(columns, rows, caption if graded else None)


def stress_fields(check: StressCheck) -> Fields:
    outcomes = {
        "pass": Phrase("passed"),
        "fail": Phrase("failed"),
        "not made": Phrase("not made; it needs {missing}", missing=joined(_NEEDED[name] for name in check.missing)),
    }

    def shown(value: float | None, unit: str) -> Number | None:
        return None if value is None else figure(value, unit)

    return Fields(
        [
            (Phrase("Solid length"), shown(check.solid_length, "mm")),
            (Phrase("Force at solid length"), shown(check.force, "N")),
            (Phrase("Stress *τ*"), shown(check.stress, "N/mm²")),
            (Phrase("Allowed stress"), shown(check.allowed_stress, "N/mm²")),
            (Phrase("Stress check"), outcomes[check.verdict]),
        ]
    )
