"""A spring's specified dimensions as a list, for the certificate and the reports."""

from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.rating import Rating
from labqa.disciplines.spring.wording import ACTIVE_COILS, FREE_LENGTH, MEAN_DIAMETER, WIRE_DIAMETER, figure
from labqa.documents import Fields, Number, Phrase, Text
from labqa.text import joined

_ENDS = {"ground": Phrase("ends ground"), "unground": Phrase("ends not ground")}


def dimensions(spring: Spring, rating: Rating | None = None) -> Fields:
    """The dimensions with the tolerances that the spring's own data give.

    A `rating` adds the tolerances of the grade, each marked as such, and the figures that the stresses rest on.
    """

    def toleranced(value: float, name: str, unit: str | None = "mm") -> Text:
        if (own := getattr(spring, name)) is not None:
            return figure(value, unit), " ± ", figure(own, unit)
        if rating is None or name not in rating.from_grade:
            return figure(value, unit)
        grade = Phrase("(grade {grade})", grade=str(rating.grade))
        return figure(value, unit), " ± ", figure(getattr(rating, name), unit), " ", grade

    free = toleranced(length, "free_length_tolerance") if (length := spring.known_free_length) else None
    total = spring.total_coils and joined([figure(spring.total_coils), _ENDS.get(spring.ends or "")])
    rows: list[tuple[Text, Text | None]] = [
        (WIRE_DIAMETER, figure(spring.wire_diameter, "mm")),
        (MEAN_DIAMETER, toleranced(spring.diameter, "diameter_tolerance")),
        (Phrase("Outer diameter"), figure(spring.outer_diameter, "mm") if spring.outer_diameter else None),
        (Phrase("Inner diameter"), figure(spring.inner_diameter, "mm") if spring.inner_diameter else None),
        (ACTIVE_COILS, toleranced(spring.active_coils, "coils_tolerance", None)),
        (Phrase("Total coils"), total or None),
        (FREE_LENGTH, free if spring.free_length else free and joined([free, Phrase("calculated from the loads")])),
        (Phrase("Material"), spring.material),
    ]
    if rating:
        rows += [
            (Phrase("Shear modulus *G*"), figure(rating.shear_modulus, "N/mm²")),
            (Phrase("Index *w*"), figure(rating.index)),
            (Phrase("Stress correction *k*"), Number.fixed(rating.stress_correction, 3)),
        ]
    return Fields(rows)
