"""The parts that the reports on shafts and size ranges share."""

from collections.abc import Sequence

from labqa.disciplines.torque.design.shaft import DesignBasis
from labqa.documents import Band, Block, Equations, Fields, Heading, Number, Paragraph, Phrase, Text
from labqa.text import joined

TORQUE_AXIS = Phrase("Torque in N·m")
OUTPUT_AXIS = Phrase("Bridge output in mV/V")
_EQUATIONS = (
    Phrase("*W*_[t] = π·(*d*_[a]^[4] − *d*_[i]^[4])/(16·*d*_[a])"),
    Phrase("*τ* = *T*/*W*_[t]"),
    Phrase("*ε* = *τ*·(1 + *ν*)/*E*"),
    Phrase("output = *K*·*ε*"),
)


def between(low: float, high: float, unit: str) -> Text:
    return Phrase("{least} to {greatest}", least=Number.plain(low), greatest=Number.plain(high, unit))


def output_band(basis: DesignBasis, from_torque: float, to_torque: float) -> Band:
    return Band([from_torque, to_torque], [basis.output_min] * 2, [basis.output_max] * 2, Phrase("Output band"))


def basis_blocks(basis: DesignBasis, further: Sequence[tuple[Text, Text | None]] = ()) -> list[Block]:
    """The closing section of a report. `further` holds more lines for it, each a label and a value."""
    return [
        Heading(Phrase("Design basis")),
        Fields(
            [
                (Phrase("Elastic modulus *E*"), Number.plain(basis.elastic_modulus, "N/mm²")),
                (Phrase("Poisson's ratio *ν*"), Number.plain(basis.poisson_ratio)),
                (Phrase("Gauge factor *K*"), Number.plain(basis.gauge_factor)),
                (Phrase("Output band"), between(basis.output_min, basis.output_max, "mV/V")),
                (Phrase("Greatest strain allowed"), Number.plain(basis.max_strain, "µm/m")),
                *further,
            ]
        ),
        Equations([joined(_EQUATIONS, "; ")]),
        Paragraph(
            Phrase(
                "A hollow shaft in pure torsion with a full bridge at 45°, after H. Birkholz and M. Garzke, "
                "TU Clausthal. Notches, fatigue and the buckling of thin walls are not checked."
            ),
            "note",
        ),
    ]
