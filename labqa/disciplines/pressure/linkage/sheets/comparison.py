"""Several sets of parameters side by side, with their error curves in one plot."""

from collections.abc import Sequence
from itertools import cycle

from labqa.disciplines.pressure.linkage.checking import CURVE
from labqa.disciplines.pressure.linkage.comparing import ComparedSet
from labqa.disciplines.pressure.linkage.geometry import error
from labqa.disciplines.pressure.linkage.sheets.parts import PARAMETERS, ROLES, data_as_text, unit_of
from labqa.documents import Block, Column, Heading, Line, Number, Phrase, Plot, Rule, Table, Text

_OTHER_DATA = {
    "ratio": (Phrase("Gear ratio *i*"), None),
    "scale": (Phrase("Scale angle"), "°"),
    "accuracy_class": (Phrase("Accuracy class"), None),
}


def comparison_blocks(sets: Sequence[ComparedSet]) -> list[Block]:
    names = [_name(number, each) for number, each in enumerate(sets, start=1)]
    columns = [Column(""), Column(Phrase("Unit")), *map(Column, names)]
    results = _result_rows(sets)
    rows = [*_data_rows(sets), *results]
    verdict = len(rows) - len(results) + 2
    caption = Phrase("The verdict above and the rest of this report are for set 1")
    return [
        Heading(Phrase("Sets of parameters compared")),
        Table(columns, rows, caption, emphasised=[verdict]),
        _overlay(sets, names),
    ]


def _name(number: int, compared: ComparedSet) -> Text:
    name = Phrase("Set {number}", number=str(number))
    return (name, ": ", compared.item) if compared.item else name


def _data_rows(sets: Sequence[ComparedSet]) -> list[list[Text | None]]:
    """The six dimensions, and whatever else differs between the sets."""
    gauges = [each.checked.gauge for each in sets]
    labels: dict[str, tuple[Text, str | None]] = {name: (label, unit_of(name)) for name, label in PARAMETERS.items()}
    for name, label in PARAMETERS.items():
        labels[f"{name}_tolerance"] = ((label, ", ", Phrase("Tolerance ±")), unit_of(name))
    rows: list[list[Text | None]] = [
        [label, unit, *(data_as_text(getattr(gauge, name)) for gauge in gauges)]
        for name, (label, unit) in (labels | _OTHER_DATA).items()
        if name in PARAMETERS or len({getattr(gauge, name) for gauge in gauges}) > 1
    ]
    for side, label in enumerate((Phrase("Lower limit"), Phrase("Upper limit"))):
        rows.append([label, "°", *(Number.fixed(gauge.limits[side], 3, signed=True) for gauge in gauges)])
    return rows


def _result_rows(sets: Sequence[ComparedSet]) -> list[list[Text | None]]:
    checks = [each.checked for each in sets]
    passed, failed = Phrase("pass"), Phrase("fail")
    return [
        [Phrase("Least error"), "°", *(Number.fixed(each.min_error, 3, signed=True) for each in checks)],
        [Phrase("Greatest error"), "°", *(Number.fixed(each.max_error, 3, signed=True) for each in checks)],
        [Phrase("Nominal dimensions"), None, *(passed if each.verdict() == "pass" else failed for each in checks)],
        [
            Phrase("Worst case of the tolerances"),
            None,
            *(passed if each.safe_within_tolerances else failed for each in checks),
        ],
    ]


def _overlay(sets: Sequence[ComparedSet], names: Sequence[Text]) -> Plot:
    gauges = [each.checked.gauge for each in sets]
    layers: list[Line | Rule] = []
    distinct = dict.fromkeys(gauge.limits for gauge in gauges)
    for limits in distinct:
        numbers = ", ".join(str(number) for number, gauge in enumerate(gauges, start=1) if gauge.limits == limits)
        label = Phrase("Limits of set {numbers}", numbers=numbers) if len(distinct) > 1 else Phrase("Limits")
        layers += [Rule("y", limits.lower, label), Rule("y", limits.upper)]
    for gauge, name, role in zip(gauges, names, cycle(ROLES)):
        layers.append(Line((100 * CURVE).tolist(), error(gauge.geometry, CURVE).tolist(), name, role))
    caption = Phrase("The error of each set with its nominal dimensions")
    return Plot(Phrase("Travel in % of full scale"), Phrase("Error in degrees"), layers, caption, x_range=(0, 100))
