"""The results section of a torque transducer's certificate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from labqa.core.blocks.evaluation import result_lines
from labqa.core.blocks.result_plots import points_plot
from labqa.core.blocks.result_tables import points_table, rounding_notes
from labqa.core.blocks.results import result_title
from labqa.core.method import Assessed, Context
from labqa.core.results import Evaluation, Point
from labqa.disciplines.torque import formulas
from labqa.disciplines.torque.details import CurveName, DirectionDetails, TorqueDetails, TorquePointDetails
from labqa.disciplines.torque.falling import falling_torque_warnings
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.measurement import DIRECTION_TITLES, listed_torques, read_measurement
from labqa.disciplines.torque.readings import DirectionReadings
from labqa.disciplines.torque.tables import LIMITED
from labqa.documents import (
    Band,
    Block,
    Column,
    Equations,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
)
from labqa.text import joined

_FITS: dict[CurveName, Phrase] = {"linear": Phrase("straight line"), "cubic": Phrase("cubic")}
_HEADS = {"torque": Phrase("Torque")}
_RISING_ONLY = Phrase("The verdict is on rising torque only.")
_POSITIONS_IN_A_TABLE = 3


def describe(job: TorqueJob, context: Context, evaluation: Evaluation) -> list[Block]:
    details = TorqueDetails.of(evaluation)
    blocks: list[Block] = [*result_lines(evaluation.results), _class_table(details), *_notes(job, context, details)]
    for readings in read_measurement(job, context).directions:
        points = [point for point in evaluation.points if TorquePointDetails.of(point).direction == readings.direction]
        found = details.directions[readings.direction]
        blocks += [
            Heading(DIRECTION_TITLES[readings.direction], 2),
            _results_table(points),
            *([points_plot(points, "error", heads=_HEADS)] if "error" in points[0].results else []),
            *_equations(found, details),
            _deviation_plot(points, found, details),
            _characteristics_table(points, details.fit),
            *_readings_tables(readings, details),
        ]
    blocks += rounding_notes(evaluation.points)
    return [*blocks, Heading(Phrase("Class limits"), 2), _limits_table(details, _symbols(evaluation.points))]


def summarise(evaluation: Evaluation) -> list[Block]:
    return [*([Paragraph(_RISING_ONLY)] if evaluation.verdict else []), _class_table(TorqueDetails.of(evaluation))]


def assessed(job: TorqueJob, context: Context, evaluation: Evaluation) -> Assessed:
    measured = read_measurement(job, context)
    results = Phrase(
        "{result} for rising torque, as the mean of {positions} mounting positions, at {torques}",
        result=result_title(*next(iter(evaluation.points[0].results.items()))),
        positions=Number(str(measured.positions)),
        torques=joined((_span(each, measured.torque_unit) for each in measured.directions), "; "),
    )
    return Assessed(results, joined([_RISING_ONLY, *falling_torque_warnings(measured, evaluation.points)], " "))


def _span(readings: DirectionReadings, unit: str) -> Text:
    first, last = float(readings.torques[1]), float(readings.torques[-1])
    return Phrase("{low} to {high}", low=Number.plain(first), high=Number.plain(last, unit))


def _symbols(points: Sequence[Point]) -> dict[str, Phrase]:
    """The symbols of all that is compared for a class."""
    return {
        name: symbol
        for name, symbol in LIMITED.items()
        if name != "error_of_indication" or "error" in points[0].results
    }


def _class_table(details: TorqueDetails) -> Block:
    rows: list[list[Text | None]] = []
    for direction, title in DIRECTION_TITLES.items():
        if not (found := details.directions.get(direction)):
            continue
        if not found.classes:
            rows.append([title, Phrase("no class"), None, None])
        reached = None
        for held in found.classes:
            if held.first != reached:
                rows.append([title, Number(held.accuracy_class), Number.plain(held.first), Number.plain(held.last)])
            reached = held.first
    unit = details.torque_unit
    columns = [Column(Phrase("Direction")), Column(Phrase("Class"))]
    columns += [Column(Phrase("Holds from"), unit), Column(Phrase("Holds to"), unit)]
    caption = Phrase(
        "Classes, with the {fit} as the characteristic. Where a class holds, every coarser one holds too.",
        fit=_FITS[details.fit],
    )
    return Table(columns, rows, caption)


def _notes(job: TorqueJob, context: Context, details: TorqueDetails) -> Iterator[Paragraph]:
    declared = context.item.accuracy_class
    if missed := details.short_of_class:
        yield Paragraph(
            Phrase(
                "The transducer is marked as class {name}, which does not hold at {torques}.",
                name=Number(declared or ""),
                torques=listed_torques(missed, details.torque_unit),
            ),
            "warning",
        )
    if doubtful := details.short_of_coverage:
        yield Paragraph(
            Phrase(
                "At {torques}, *U* rests mainly on the scatter between few mounting positions. "
                "There, *k* = 2 gives a coverage probability of less than 90 %.",
                torques=listed_torques(doubtful, details.torque_unit),
            ),
            "warning",
        )
    yield Paragraph(
        Phrase(
            "Each result is the mean of the rising series in {positions} mounting positions. The starting zero is "
            "subtracted, and the error of the machine is corrected. The sensitivity is the signal divided by the "
            "torque, at the greatest torque.",
            positions=Number(str(details.positions)),
        ),
        "note",
    )
    if job.divisors.reversibility is None:
        yield Paragraph(Phrase("*U* does not include the reversibility: it holds for rising torque."), "note")


def _results_table(points: Sequence[Point]) -> Table:
    table = points_table(points, next(iter(points[0].results)), heads=_HEADS)
    after_u = 3
    columns = [*table.columns[:after_u], Column(Phrase("Relative *U*"), "%"), *table.columns[after_u:]]
    rows = [
        [*row[:after_u], Number(TorquePointDetails.of(point).stated_relative_uncertainty), *row[after_u:]]
        for row, point in zip(table.rows, points, strict=True)
    ]
    return replace(table, columns=columns, rows=rows)


def _polynomial(result: Phrase, variable: Phrase, coefficients: Sequence[float]) -> Text:
    terms: list[Text] = [result, " = "]
    for power, coefficient in enumerate(coefficients, start=1):
        sign = ("−" if coefficient < 0 else "") if power == 1 else (" − " if coefficient < 0 else " + ")
        terms += [sign, Number.significant(abs(coefficient), 8), " · ", variable, ("", "²", "³")[power - 1]]
    return tuple(terms)


def _equations(found: DirectionDetails, details: TorqueDetails) -> list[Block]:
    signal, torque = Phrase("*X*"), Phrase("*T*")
    lines = []
    for fit in (found.fits[name] for name in _FITS if name in found.fits):
        lines += [_polynomial(signal, torque, fit.coefficients), _polynomial(torque, signal, fit.inverse)]
    introduction = Phrase(
        "Least-squares fits through the origin and their inverses, for the signal *X* in {signal} and the torque *T* "
        "in {torque}. *U* belongs to the results above; whoever uses an equation must also allow for its deviation.",
        signal=details.signal_unit,
        torque=details.torque_unit,
    )
    return [Paragraph(introduction), Equations(lines)]


def _deviation_plot(points: Sequence[Point], found: DirectionDetails, details: TorqueDetails) -> Plot:
    points = sorted(points, key=lambda point: point.at["torque"])
    torques = [point.at["torque"] for point in points]
    at_torques = [TorquePointDetails.of(point) for point in points]
    spread = [float(each.stated_relative_uncertainty) for each in at_torques]
    layers: list[Band | Line | Points | Rule] = [
        Band(torques, [-each for each in spread], spread, Phrase("± relative *U*")),
        Rule("y", 0.0, role="faint"),
    ]
    if found.classes:
        best = found.classes[0].accuracy_class
        limit = details.class_limits[best].fit_deviation
        layers += [Rule("y", limit, Phrase("Limit of class {name}", name=Number(best))), Rule("y", -limit)]
    for name, title in _FITS.items():
        if name in found.fits:
            deviations = [each.fit_deviations[name] for each in at_torques]
            label = Phrase("from the {fit}", fit=title)
            layers.append(Points(torques, deviations, label, "main" if name == details.fit else "second"))
    axis = Phrase("{quantity} in {unit}", quantity=_HEADS["torque"], unit=details.torque_unit)
    direction = DIRECTION_TITLES[at_torques[0].direction]
    caption = Phrase("{direction}: how far each result lies from the fitted curves.", direction=direction)
    return Plot(axis, Phrase("Deviation of the signal in %"), layers, caption)


def _characteristics_table(points: Sequence[Point], fit: CurveName) -> Table:
    columns = [Column(_HEADS["torque"], points[0].at_units["torque"])]
    symbols = _symbols(points)
    columns += [*(Column(symbol, "%") for symbol in symbols.values()), Column(Phrase("Class"))]
    rows: list[list[Text]] = []
    for point in points:
        found, torque = TorquePointDetails.of(point), point.at["torque"]
        signed = vars(found) | {"fit_deviation": found.fit_deviations[fit]}
        if error := point.results.get("error"):
            signed["error_of_indication"] = formulas.relative_error_of_indication(error.value, torque)
        rows.append(
            [
                Number.plain(torque),
                *(Number.fixed(signed[name], 4) for name in symbols),
                Number(found.accuracy_class) if found.accuracy_class else "–",
            ]
        )
    caption = Phrase(
        "Reproducibility *b*, repeatability *b*′, zero return *f*_[0], reversibility *h*, fit deviation *f*_[a], "
        "resolution *r* and the machine's relative uncertainty *W*_[m]. The class is the best that holds from the top "
        "torque down to this one."
    )
    also = Phrase("The device shows torque, so its relative error of indication *f*_[q] counts for the class too.")
    return Table(columns, rows, (caption, " ", also) if "error" in points[0].results else caption)


def _readings_tables(readings: DirectionReadings, details: TorqueDetails) -> Iterator[Table]:
    unit = details.signal_unit
    every_signal = (signal for each in (*readings.rising, *readings.falling, readings.repeat) for signal in each)
    # A spreadsheet drops trailing zeros, so every reading gets as many decimals as the longest has.
    places = max(len(f"{signal:f}".partition(".")[2]) for signal in every_signal)
    for first in range(0, len(readings.rising), _POSITIONS_IN_A_TABLE):
        series = [(Column(_HEADS["torque"], details.torque_unit), readings.torques)]
        for index in range(first, min(first + _POSITIONS_IN_A_TABLE, len(readings.rising))):
            position = Number(str(index + 1))
            series.append((Column(Phrase("Rising {position}", position=position), unit), readings.rising[index]))
            series.append((Column(Phrase("Falling {position}", position=position), unit), readings.falling[index]))
            series += [] if index else [(Column(Phrase("Repeat"), unit), readings.repeat)]
        rows = [
            [Number.plain(torque), *(Number(f"{signal:z.{places}f}") for signal in signals)]
            for torque, *signals in zip(*(cells for _, cells in series), strict=True)
        ]
        yield Table([column for column, _ in series], rows, Phrase("The readings, by mounting position."))


def _limits_table(details: TorqueDetails, symbols: dict[str, Phrase]) -> Table:
    columns = [Column(Phrase("Class")), *(Column(symbol, "%") for symbol in symbols.values())]
    rows = [
        [Number(name), *(Number.plain(limits.as_limits[key]) for key in symbols)]
        for name, limits in sorted(details.class_limits.items(), key=lambda entry: float(entry[0]))
    ]
    caption = Phrase("The limits applied. Each characteristic is compared directly with its limit, with no guard band.")
    return Table(columns, rows, caption)
