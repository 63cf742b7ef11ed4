"""The capability of a procedure as a document, for the terminal, the PDF and any other front end."""

from collections.abc import Sequence

from labqa.core.blocks.followed import procedure_text
from labqa.core.blocks.results import described, section_title
from labqa.core.followed import Followed
from labqa.documents import Block, Column, Document, Fields, Heading, Paragraph, Table
from labqa.lab.procedures.records import Capability, CapabilityPoint
from labqa.text import Number, Phrase, Reference, Text, joined
from labqa.units.floats import meant


def capability_view(found: Capability) -> Document:
    standards = [joined([Reference("item", it.item), it.certificate, it.calibrated]) for it in found.standards]
    header = Fields(
        [
            (Phrase("Procedure"), procedure_text(found.procedure, Followed(version=found.version, title=found.title))),
            (Phrase("Status"), Phrase("draft") if found.status == "draft" else None),
            (Phrase("Item"), Reference("item", found.item)),
            (Phrase("Date"), found.date),
            (Phrase("Standards"), joined(standards, "\n") or None),
        ]
    )
    blocks: list[Block] = [header, *(Paragraph(warning, "warning") for warning in found.warnings)]
    has_scope = any(point.scope_line for point in found.points)
    by_table: dict[object, list[CapabilityPoint]] = {}
    for point in found.points:
        by_table.setdefault((point.result, point.section and point.section.name, point.at is None), []).append(point)
    blocks += [_table(points, has_scope=has_scope) for points in by_table.values()]
    if not has_scope:
        blocks.append(Paragraph(Phrase("No line of the accredited scope covers these results."), "note"))
    blocks += [Heading(Phrase("What was assumed")), *map(Paragraph, found.assumptions)]
    if found.to_replace:
        names = ", ".join(found.to_replace)
        blocks.append(
            Paragraph(Phrase("These figures are still labqa's, and not the lab's own: {names}.", names=names))
        )
    return Document(Phrase("Measurement capability"), blocks)


def _table(points: list[CapabilityPoint], *, has_scope: bool) -> Table:
    first = points[0]
    if first.at is None:
        place = (Column(Phrase("Value"), first.unit), [Number.plain(meant(it.value, 6)) for it in points])
    else:
        place = (Column(Phrase("Point"), first.at_unit), [Number.plain(meant(it.at or 0, 12)) for it in points])
    columns: list[tuple[Column, Sequence[Text | None]]] = [
        place,
        (Column(Phrase("*U*"), first.unit), [Number(it.stated_uncertainty) for it in points]),
        (Column(Phrase("*k*")), [Number.fixed(it.coverage_factor, 2) for it in points]),
        (Column(Phrase("Largest contribution")), [described(it.largest_contribution or "") for it in points]),
    ]
    if has_scope:
        claims = [
            None if it.scope_uncertainty is None else Number.plain(meant(it.scope_uncertainty, 4)) for it in points
        ]
        columns += [
            (Column(Phrase("Line of the scope")), [it.scope_line or Phrase("not covered") for it in points]),
            (Column(Phrase("Its least *U*"), first.unit), claims),
            (Column(""), [Phrase("too small") if it.scope_claims_less else None for it in points]),
        ]
    name = described(first.description) if first.description else first.result
    return Table(
        [head for head, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
        joined([section_title(first.section) if first.section else None, name], ": "),
        emphasised=[row for row, point in enumerate(points) if point.scope_claims_less],
    )
