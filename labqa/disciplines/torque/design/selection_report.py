"""The report on the choice of a transducer, and its warning."""

from collections.abc import Iterator, Sequence

from labqa.disciplines.torque.design.blocks import TORQUE_AXIS, basis_blocks, between
from labqa.disciplines.torque.design.formulas import utilisation
from labqa.disciplines.torque.design.selection import Candidate, Selection
from labqa.disciplines.torque.design.series import SeriesPlan, rounded_up
from labqa.disciplines.torque.design.stock import Stock
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Line,
    Number,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)
from labqa.text.caution import Caution

_NEIGHBOURS_SHOWN = 3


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
    place = selection.candidates.index(chosen)
    neighbours = selection.candidates[max(0, place - _NEIGHBOURS_SHOWN) : place + _NEIGHBOURS_SHOWN + 1]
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
        _table(selection, neighbours),
        _plot(selection, neighbours),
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
        return VerdictBanner(headline, "doubtful", detail)
    return VerdictBanner(headline, "good", Phrase("It is the smallest whose greatest torque is not exceeded."))


def _table(selection: Selection, neighbours: Sequence[Candidate]) -> Table:
    columns = [
        Column(Phrase("Transducer")),
        Column(Phrase("*T*_[min]"), "N·m"),
        Column(Phrase("*T*_[max]"), "N·m"),
        Column(Phrase("Share of the greatest torque"), "%"),
    ]
    rows: list[list[Text]] = [
        [
            _title(each),
            Number.plain(_least(each)),
            Number.plain(each.max_torque),
            Number.fixed(utilisation(selection.torque, each.max_torque), 1),
        ]
        for each in neighbours
    ]
    return Table(columns, rows, emphasised=[neighbours.index(selection.chosen)])


def _plot(selection: Selection, neighbours: Sequence[Candidate]) -> Plot:
    layers: list[Line | Points | Rule] = []
    for each in neighbours:
        least = each.min_torque or min(selection.torque, each.max_torque) / 10  # a logarithmic axis has no zero
        torques = [least * (each.max_torque / least) ** (step / 16) for step in range(17)]
        shares = [utilisation(torque, each.max_torque) for torque in torques]
        chosen = each is selection.chosen
        layers.append(Line(torques, shares, _title(each) if chosen else None, "main" if chosen else "faint"))
    layers.append(Rule("x", selection.torque, Phrase("Torque asked for")))
    layers.append(Points([selection.torque], [selection.utilisation]))
    caption = Phrase("Each transducer from its least to its greatest torque.")
    return Plot(TORQUE_AXIS, Phrase("Share of the greatest torque in %"), layers, caption, x_scale="log")
