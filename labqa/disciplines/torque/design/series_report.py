"""The report on a size range, and its warnings."""

from collections.abc import Iterable, Iterator, Sequence

from labqa.disciplines.torque.design.blocks import (
    OUTPUT_AXIS,
    TORQUE_AXIS,
    basis_blocks,
    between,
    output_band,
)
from labqa.disciplines.torque.design.drawing import shaft_drawing
from labqa.disciplines.torque.design.series import SeriesPlan, Size, rounded_up
from labqa.disciplines.torque.design.shaft import at_most
from labqa.documents import (
    Block,
    Column,
    Document,
    Drawing,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Table,
    Text,
    VerdictBanner,
)
from labqa.text import Option
from labqa.text.caution import Caution
from labqa.units.floats import tidy


def series_warnings(plan: SeriesPlan, sizes: Sequence[Size]) -> Iterator[Caution]:
    if plan.allowed_output < plan.output_max:
        yield Caution(
            "strain-limit-decides",
            "The strain limit of {limit} is reached at {output}, so the sizes are laid out for that output, and not "
            "for {top}.",
            limit=Number.plain(plan.max_strain, "µm/m"),
            output=Number.plain(tidy(plan.allowed_output, 6), "mV/V"),
            top=Number.plain(plan.output_max, "mV/V"),
        )
    if outside := [size for size in sizes if not size.within_band]:
        low, high = _output_span(sizes)
        yield Caution(
            "outside-band",
            "Rounding to preferred numbers leaves {outside} of {count} sizes outside the band of {band}: the outputs "
            "range from {low} to {high}. Add {option} to keep them in the band.",
            outside=Number(str(len(outside))),
            count=Number(str(len(sizes))),
            band=between(plan.output_min, plan.output_max, "mV/V"),
            low=Number.fixed(low, 3),
            high=Number.fixed(high, 3, "mV/V"),
            option=Option("fit"),
        )
    if strained := _overstrained(plan, sizes):
        yield Caution(
            "overstrained",
            "The strain exceeds {limit} in these sizes: {sizes}. Add {option} to keep it within the limit.",
            limit=Number.plain(plan.max_strain, "µm/m"),
            sizes=strained,
            option=Option("fit"),
        )
    if gaps := _after_a_gap(sizes):
        yield Caution(
            "gap-between-sizes",
            "There is a gap in torque below these sizes: {sizes}. Raise {option}.",
            sizes=gaps,
            option=Option("overlap"),
        )
    if short := _short_of_overlap(plan, sizes):
        yield Caution(
            "small-overlap",
            "The overlap with the next smaller size is less than {overlap} in these sizes: {sizes}.",
            overlap=Number.plain(plan.overlap, "mV/V"),
            sizes=short,
        )
    if sizes[0].min_torque > plan.min_torque:
        yield Caution(
            "range-not-covered",
            "The first size starts at {start}, which is above the least torque that was asked for, {least}. "
            "Ask for a lower torque to add a size.",
            start=Number.plain(rounded_up(sizes[0].min_torque), "N·m"),
            least=Number.plain(plan.min_torque, "N·m"),
        )


def series_document(plan: SeriesPlan, sizes: Sequence[Size]) -> Document:
    blocks: list[Block] = [
        _banner(plan, sizes),
        *_findings(plan, sizes),
        Heading(Phrase("Sizes")),
        _size_table(sizes),
        _shaft_nearest_the_anchor(plan, sizes),
        _output_plot(plan, sizes),
        _diameter_plot(sizes),
    ]
    if len(sizes) > 1:
        blocks += [Heading(Phrase("Overlap of neighbouring sizes")), _overlap_table(plan, sizes)]
    step = Phrase(
        "{factor}, or {places} places of R20; {steps} steps span the torques asked for",
        factor=Number.fixed(plan.step, 4),
        places=Number(str(plan.step_places)),
        steps=Number.fixed(plan.steps, 3),
    )
    blocks += basis_blocks(
        plan,
        [
            (Phrase("Overlap aimed at"), Number.plain(plan.overlap, "mV/V")),
            (Phrase("Step in torque"), step),
            (Phrase("Anchor size"), Number.plain(plan.anchor, "N·m")),
            (Phrase("Bore ratio"), Number.plain(plan.bore_ratio)),
            (Phrase("Bores"), Phrase("fitted to 0.01 mm") if plan.fit else Phrase("preferred numbers of R40")),
        ],
    )
    return Document(
        Phrase("Size range of torque transducers"),
        blocks,
        between(plan.min_torque, plan.max_torque, "N·m"),
        explained=("strain-limit-decides", "outside-band", "overstrained", "gap-between-sizes"),
    )


def _numbers_of(sizes: Iterable[Size]) -> str:
    return ", ".join(str(size.size) for size in sizes)


def _output_span(sizes: Sequence[Size]) -> tuple[float, float]:
    return min(size.output_at_min for size in sizes), max(size.output_at_max for size in sizes)


def _overstrained(plan: SeriesPlan, sizes: Sequence[Size]) -> str:
    return _numbers_of(size for size in sizes if not at_most(size.strain, plan.max_strain))


def _after_a_gap(sizes: Sequence[Size]) -> str:
    return _numbers_of(size for size in sizes if size.overlap is not None and size.overlap < 0)


def _short_of_overlap(plan: SeriesPlan, sizes: Sequence[Size]) -> str:
    return _numbers_of(size for size in sizes if size.overlap is not None and 0 <= size.overlap < plan.overlap)


def _banner(plan: SeriesPlan, sizes: Sequence[Size]) -> VerdictBanner:
    low, high = _output_span(sizes)
    detail = Phrase(
        "The outputs run from {low} to {high}; the band is {band}.",
        low=Number.fixed(low, 3),
        high=Number.fixed(high, 3, "mV/V"),
        band=between(plan.output_min, plan.output_max, "mV/V"),
    )
    count = Number(str(len(sizes)))
    if outside := sum(not size.within_band for size in sizes):
        headline = Phrase("Sizes outside the band: {outside} of {count}", outside=Number(str(outside)), count=count)
        cause = Phrase("The cause is the rounding to preferred numbers; a fitted range stays in the band.")
        return VerdictBanner(headline, "doubtful", (detail, " ", cause))
    flawed = _after_a_gap(sizes) or _overstrained(plan, sizes)
    headline = Phrase("Sizes within the band: {count} of {count}", count=count)
    return VerdictBanner(headline, "doubtful" if flawed else "good", detail)


def _findings(plan: SeriesPlan, sizes: Sequence[Size]) -> Iterator[Paragraph]:
    if plan.allowed_output < plan.output_max:
        output = Number.significant(plan.allowed_output, 4, "mV/V")
        yield Paragraph(Phrase("The strain limit is reached at {output}, and decides the sizes.", output=output))
    if strained := _overstrained(plan, sizes):
        yield Paragraph(Phrase("The strain exceeds its limit in these sizes: {sizes}.", sizes=strained), "warning")
    if gaps := _after_a_gap(sizes):
        yield Paragraph(Phrase("There is a gap in torque below these sizes: {sizes}.", sizes=gaps), "warning")


def _size_table(sizes: Sequence[Size]) -> Table:
    columns = [
        Column(Phrase("No.")),
        Column(Phrase("*T*_[min]"), "N·m"),
        Column(Phrase("*T*_[max]"), "N·m"),
        Column(Phrase("*d*_[i]"), "mm"),
        Column(Phrase("*d*_[a]"), "mm"),
        Column(Phrase("Output at *T*_[min]"), "mV/V"),
        Column(Phrase("Output at *T*_[max]"), "mV/V"),
        Column(Phrase("Strain"), "µm/m"),
        Column(Phrase("In band")),
    ]
    rows: list[list[Text]] = [
        [
            Number(str(size.size)),
            *map(Number.plain, (rounded_up(size.min_torque), size.max_torque, size.inner, size.outer)),
            Number.fixed(size.output_at_min, 3),
            Number.fixed(size.output_at_max, 3),
            Number.fixed(size.strain, 0),
            Phrase("yes") if size.within_band else Phrase("no"),
        ]
        for size in sizes
    ]
    return Table(columns, rows)


def _shaft_nearest_the_anchor(plan: SeriesPlan, sizes: Sequence[Size]) -> Drawing:
    size = min(sizes, key=lambda each: abs(each.max_torque - plan.anchor))
    outer, inner = Number.plain(size.outer, "mm"), Number.plain(size.inner, "mm")
    title = Phrase("Size {number}", number=Number(str(size.size)))
    return shaft_drawing(outer, inner, Number.plain(size.max_torque, "N·m"), title)


def _overlap_table(plan: SeriesPlan, sizes: Sequence[Size]) -> Table:
    columns = [
        Column(Phrase("Sizes")),
        Column(Phrase("Overlap"), "N·m"),
        Column(Phrase("Overlap"), "mV/V"),
        Column(Phrase("Output of the larger at *T*_[max] of the smaller"), "mV/V"),
    ]
    rows: list[list[Text]] = []
    short = []
    for size in sizes:
        if size.overlap is None or size.overlap_torque is None or size.output_at_previous_max is None:
            continue
        short += [len(rows)] if size.overlap < plan.overlap else []
        rows.append(
            [
                f"{size.size - 1} – {size.size}",
                Number.significant(size.overlap_torque, 3),
                Number.fixed(size.overlap, 3),
                Number.fixed(size.output_at_previous_max, 3),
            ]
        )
    caption = Phrase(
        "The torques that both sizes measure, and the part of the smaller size's output that they take up. "
        "Emphasised rows have less than the overlap aimed at."
    )
    return Table(columns, rows, caption, short)


def _output_plot(plan: SeriesPlan, sizes: Sequence[Size]) -> Plot:
    lines = []
    for size in sizes:
        # A straight line through the origin is a curve on a logarithmic axis.
        torques = [size.min_torque + (size.max_torque - size.min_torque) * step / 8 for step in range(9)]
        outputs = [size.output_at_max * torque / size.max_torque for torque in torques]
        lines.append(Line(torques, outputs, Phrase("Sizes") if size is sizes[0] else None))
    band = output_band(plan, sizes[0].min_torque, sizes[-1].max_torque)
    caption = Phrase("The output of each size, from its least to its greatest torque.")
    return Plot(TORQUE_AXIS, OUTPUT_AXIS, [band, *lines], caption, x_scale="log")


def _diameter_plot(sizes: Sequence[Size]) -> Plot:
    layers = [Points([size.max_torque for size in sizes], [size.outer for size in sizes], Phrase("Outer diameter"))]
    if hollow := [size for size in sizes if size.inner]:
        bores = [size.inner for size in hollow]
        layers.append(Points([size.max_torque for size in hollow], bores, Phrase("Bore"), "second"))
    caption = Phrase("At equal strain, the diameters grow with the cube root of the greatest torque.")
    return Plot(TORQUE_AXIS, Phrase("Diameter in mm"), layers, caption, x_scale="log", y_scale="log")
