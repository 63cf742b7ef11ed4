"""The report on the choice of a transducer, and its warning."""

from collections.abc import Iterator, Sequence

from labqa.disciplines.torque.design.blocks import basis_blocks, between
from labqa.disciplines.torque.design.drawing import TorqueRange, ranges_drawing
from labqa.disciplines.torque.design.formulas import utilisation
from labqa.disciplines.torque.design.selection import Candidate, Selection
from labqa.disciplines.torque.design.series import SeriesPlan, rounded_up
from labqa.disciplines.torque.design.stock import Stock
from labqa.documents import (
    Block,
    Column,
    Document,
    Drawing,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Table,
    Text,
    VerdictBanner,
)
from labqa.documents.plots import Role
from labqa.text import joined
from labqa.text.caution import Caution

_MOST_ALTERNATIVES = 6


def selection_warnings(selection: Selection) -> Iterator[Caution]:
    if selection.below_least:
        chosen = selection.chosen
        yield Caution(
            "below-range",
            "{torque} is below the least torque of {transducer}, {least}.",
            torque=Number.plain(selection.torque, "N·m"),
            transducer=chosen.item or Phrase("size {number}", number=Number(str(chosen.size))),
            least=Number.plain(_least(chosen), "N·m"),
        )


def selection_document(selection: Selection, among: SeriesPlan | Stock) -> Document:
    if isinstance(among, SeriesPlan):
        torques = between(among.min_torque, among.max_torque, "N·m")
        source = Phrase("the calculated size range for {torques}", torques=torques)
        return _document(selection, source, basis_blocks(among))
    source = Phrase(
        "the lab's transducers in calibration on {date}, {direction}",
        date=among.day,
        direction=Phrase("anticlockwise") if among.anticlockwise else Phrase("clockwise"),
    )
    table = Table([Column(Phrase("Item")), Column(Phrase("Reason"))], among.passed_over)
    return _document(selection, source, [Heading(Phrase("Passed over")), table] if among.passed_over else [])


def _document(selection: Selection, source: Text, closing: Sequence[Block]) -> Document:
    chosen = selection.chosen
    fields: list[tuple[Text, Text | None]] = [
        (Phrase("Chosen from"), source),
        (Phrase("Transducer"), chosen.name),
        (Phrase("Torque range"), between(_least(chosen), chosen.max_torque, "N·m")),
        (Phrase("Share of the greatest torque"), Number.fixed(selection.utilisation, 1, "%")),
        (Phrase("Outer diameter"), None if chosen.outer is None else Number.plain(chosen.outer, "mm")),
        (Phrase("Bore"), None if chosen.inner is None else Number.plain(chosen.inner, "mm")),
        (Phrase("Bridge output"), None if chosen.output is None else Number.fixed(chosen.output, 3, "mV/V")),
        (Phrase("Class at this torque"), chosen.accuracy_class and Number(chosen.accuracy_class)),
    ]
    blocks: list[Block] = [
        _banner(selection),
        Fields(fields),
        Heading(Phrase("The nearest alternatives")),
        *_alternatives(selection),
        *closing,
    ]
    return Document(
        Phrase("Choice of a torque transducer"),
        blocks,
        Number.plain(selection.torque, "N·m"),
        explained=["below-range"],
    )


def _title(candidate: Candidate) -> Text:
    return candidate.item or Phrase("Size {number}", number=Number(str(candidate.size)))


def _least(candidate: Candidate) -> float:
    return candidate.min_torque and rounded_up(candidate.min_torque)


def _banner(selection: Selection) -> VerdictBanner:
    headline = Phrase("Take: {transducer}", transducer=_title(selection.chosen))
    if selection.below_least:
        least = Number.plain(_least(selection.chosen), "N·m")
        detail = Phrase("The torque is below the start of this transducer's range, {least}.", least=least)
        advice = [
            Phrase("The larger {transducer} covers it.", transducer=_title(each)) for each in selection.alternatives[:1]
        ]
        return VerdictBanner(headline, "doubtful", joined([detail, *advice], " "))
    return VerdictBanner(headline, "good", Phrase("It is the smallest whose greatest torque is not exceeded."))


def _alternatives(selection: Selection) -> list[Block]:
    """The candidates that cover the torque too, and the two next in size, to show why they were not taken."""
    candidates, alternatives = selection.candidates, selection.alternatives
    place = candidates.index(selection.chosen)
    wanted = [*candidates[max(0, place - 1) : place + 2], *alternatives[:_MOST_ALTERNATIVES]]
    shown = [each for each in candidates if each in wanted]
    blocks: list[Block] = [_table(selection, shown)] if len(shown) > 1 else []
    if not alternatives:
        blocks.append(Paragraph(Phrase("No other transducer covers this torque.")))
    elif (further := len(alternatives) - _MOST_ALTERNATIVES) > 0:
        more = Phrase("Larger transducers that cover this torque too: {count}.", count=Number.plain(further))
        blocks.append(Paragraph(more, "note"))
    return [*blocks, _ranges(selection, shown)]


def _assessment(selection: Selection, candidate: Candidate) -> tuple[Phrase, Role]:
    if candidate is selection.chosen:
        return Phrase("chosen"), "main"
    if candidate.covers(selection.torque):
        return Phrase("also suitable"), "third"
    overloaded = candidate.is_overloaded_by(selection.torque)
    return Phrase("would be overloaded") if overloaded else Phrase("its range starts higher"), "faint"


def _table(selection: Selection, shown: Sequence[Candidate]) -> Table:
    columns = [
        Column(Phrase("Transducer")),
        Column(Phrase("*T*_[min]"), "N·m"),
        Column(Phrase("*T*_[max]"), "N·m"),
        Column(Phrase("Share of the greatest torque in %")),
        Column(Phrase("Bridge output"), "mV/V"),
        Column(Phrase("Class")),
        Column(Phrase("For this torque")),
    ]
    rows: list[list[Text | None]] = []
    for each in shown:
        usable = not each.is_overloaded_by(selection.torque)
        rows.append(
            [
                _title(each),
                Number.plain(_least(each)),
                Number.plain(each.max_torque),
                Number.fixed(utilisation(selection.torque, each.max_torque), 1),
                Number.fixed(each.output, 3) if usable and each.output is not None else None,
                Number(each.accuracy_class) if usable and each.accuracy_class else None,
                _assessment(selection, each)[0],
            ]
        )
    filled = [place for place in range(len(columns)) if any(row[place] for row in rows)]
    cells = [[row[place] for place in filled] for row in rows]
    return Table([columns[place] for place in filled], cells, emphasised=[shown.index(selection.chosen)])


def _ranges(selection: Selection, shown: Sequence[Candidate]) -> Drawing:
    ranges = [
        TorqueRange(_title(each), _least(each), each.max_torque, _assessment(selection, each)[1]) for each in shown
    ]
    return ranges_drawing(ranges, selection.torque)
