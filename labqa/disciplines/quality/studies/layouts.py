"""The values of a study by cell, from the long form or from a sheet with a column for each part, group or trial."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, product

from labqa.core.readings import Readings, ReadingsColumn
from labqa.disciplines.quality.measured_table import VALUE, common_unit, numbers_in, unused_columns
from labqa.errors import Faults, InFile, InputError
from labqa.text import Phrase, Text
from labqa.text.caution import Caution
from labqa.units.notation import fold

PART = ("part", "part no", "part number", "sample", "piece", "Teil", "Teil Nr", "Prüfling")
OPERATOR = ("operator", "appraiser", "inspector", "technician", "Prüfer", "Bediener")
GROUP = ("group", "day", "instrument", "operator", "batch", "treatment", "Gruppe", "Tag", "Prüfer")
_TRIAL = ("trial", "repeat", "replicate", "run", "no", "Versuch", "Wiederholung", "Messung", "Durchgang", "Nr")
_NUMBERED = re.compile(r"(?P<word>\D*?)[\s_#.-]*(?:\d+|(?<![^\W_])[^\W\d_])")  # Part 3, P3, 3, Day B
_SUMMARY = re.compile(r"mean|average|avg|range|sum(me)?|total|mittel(wert)?|spannweite|std?dev|xbar|r")
_MOST_CELLS_NAMED = 8

Factor = tuple[str, ...]
"""The names that the column of a factor may have, the usual one first."""
Cell = tuple[str, ...]
"""A level of each factor."""


@dataclass(frozen=True)
class StudyData:
    """`levels` has the names of each factor's levels, in the order of the file."""

    table: Readings
    unit: str | None
    levels: Sequence[Sequence[str]]
    cells: dict[Cell, list[Fraction]]
    warnings: Sequence[Caution]

    @property
    def trials(self) -> int:
        return len(next(iter(self.cells.values())))

    def by_level(self, factor: int) -> list[list[Fraction]]:
        groups: dict[str, list[Fraction]] = {level: [] for level in self.levels[factor]}
        for cell, values in self.cells.items():
            groups[cell[factor]] += values
        return list(groups.values())


def read_study(table: Readings, factors: Sequence[Factor], asked_unit: str | None) -> StudyData:
    """The first factor may run across the columns. Otherwise, several columns of values are trials."""
    named = [table.find(*factor) for factor in factors]
    trial = _trial_column(table)
    columns, across = _value_columns(table, factors, named, trial)
    labelling = [table.require(*factor) for factor in factors[across:]]
    unit = common_unit(table, columns, asked_unit)
    with Faults() as faults:
        labels, numbers = [], []
        for column in labelling:
            with faults.caught():
                labels.append(_labels(column, fill_down=len(columns) > 1))
        for column in columns:
            with faults.caught():
                numbers.append(numbers_in(column, unit))
    rows = [tuple(each[row] for each in labels) for row in range(len(table.rows))]
    if factors:
        _refuse_summaries_and_twins(table, rows, trial, labelling)
    cells: dict[Cell, list[Fraction]] = defaultdict(list)
    for column, values in zip(columns, numbers, strict=True):
        for row, value in zip(rows, values, strict=True):
            cells[(column.name, *row) if across else row] += [] if value is None else [Fraction(value)]
    levels = [list(dict.fromkeys(cell[position] for cell in cells)) for position in range(len(factors))]
    warnings = unused_columns(table, *columns, *labelling, trial)
    if empty := [str(row) for row, *values in zip(table.rows, *numbers, strict=True) if None in values]:
        warnings.append(Caution("empty-cells", "These rows have an empty cell: {rows}.", rows=", ".join(empty)))
    return StudyData(table, unit, levels, dict(cells), warnings)


def _trial_column(table: Readings) -> ReadingsColumn | None:
    return next(filter(None, (table.find(name) for name in _TRIAL)), None)


def _value_columns(
    table: Readings, factors: Sequence[Factor], named: Sequence[ReadingsColumn | None], trial: ReadingsColumn | None
) -> tuple[list[ReadingsColumn], bool]:
    """The columns of values, and whether each is a level of the first factor."""
    if value := table.find(*VALUE):
        return [value], False
    others = [column for column in table.columns if column not in (*named, trial)]
    # In a table of one column, a word among the first values would pass for the header. That has no unit.
    if len(others) == 1 and all(named) and (factors or others[0].stored.unit):
        return others, False
    series: dict[str, list[ReadingsColumn]] = defaultdict(list)
    for column in others:
        if (match := _NUMBERED.fullmatch(column.name)) and not (column.is_empty or column.name == "R"):
            series[fold(match["word"])].append(column)
    several = {word: columns for word, columns in series.items() if len(columns) > 1}
    if len(several) != 1 or not factors:
        return [table.require(*VALUE)], False
    [(word, columns)] = several.items()
    are_trials = named[0] is not None or word in map(fold, _TRIAL)
    if not are_trials and (twice := [name for name, count in Counter(it.name for it in columns).items() if count > 1]):
        cause = f"several columns are called '{twice[0]}'."
        raise InputError(cause, "Give each its own name.", kind="ambiguous", place=InFile(table.file))
    return columns, not are_trials


def _labels(column: ReadingsColumn, *, fill_down: bool) -> list[str]:
    """A sheet names an operator once, in a merged cell. Names that differ only in case or spaces are one name."""
    texts = column.texts(allow_empty=fill_down and bool(column.stored.cells[0]))
    spelled: dict[str, str] = {}
    filled: Iterable[str] = accumulate(texts, lambda above, text: text or above)
    return [spelled.setdefault(" ".join(text.casefold().split()), text) for text in filled]


def _refuse_summaries_and_twins(
    table: Readings, rows: Sequence[Cell], trial: ReadingsColumn | None, labelling: Sequence[ReadingsColumn]
) -> None:
    """A row of means, or a row that was pasted twice, would pass for one more trial and lower the scatter."""
    trials = trial.texts(allow_empty=True) if trial else [""] * len(rows)
    first_row: dict[tuple[Cell, str], int] = {}
    with Faults() as faults:
        for row, (cell, name) in enumerate(zip(rows, trials, strict=True)):
            words = [name, *(each.stored.cells[row] for each in labelling if len(each.stored.cells[row]) > 1)]
            if summary := next((word for word in words if _SUMMARY.fullmatch(fold(word))), None):
                cause = Phrase("'{label}' looks like a summary of other rows.", label=summary)
                faults.add(InputError(cause, Phrase("Delete the row."), kind="ambiguous"), table.place(row))
            elif name and (first := first_row.setdefault((cell, name), row)) != row:
                cause = Phrase("trial {trial} is in row {row} already.", trial=name, row=str(table.rows[first]))
                cure = Phrase("Correct or delete one of the rows.")
                faults.add(InputError(cause, cure, kind="conflict"), table.place(row))


def require_balance(data: StudyData, name_of: Callable[[Cell], Text]) -> None:
    """Refuse a study whose cells do not all have the same number of values, or have fewer than two."""
    place = InFile(data.table.file)
    counts = Counter(len(values) for values in data.cells.values() if values)
    usual = max(counts, key=lambda count: (counts[count], count), default=0)
    named = 0
    with Faults() as faults:
        for cell in product(*data.levels):
            if (count := len(data.cells.get(cell, ()))) != usual:
                cause = Phrase(
                    "the study is unbalanced: the number of values for {cell} is {count}, and not {usual}.",
                    cell=name_of(cell),
                    count=str(count),
                    usual=str(usual),
                )
                cure = Phrase("Measure what is missing, or correct the names.")
                faults.add(InputError(cause, cure, kind="missing" if count < usual else "conflict"), place)
                if (named := named + 1) == _MOST_CELLS_NAMED:
                    break
    require_two(usual, Phrase("trials"), data)


def require_two(count: int, what: Text, data: StudyData) -> None:
    if count < 2:
        cause = Phrase("the study needs at least two {what}, and has {count}.", what=what, count=str(count))
        raise InputError(cause, Phrase("Measure more."), kind="missing", place=InFile(data.table.file))


def require_scatter(data: StudyData) -> None:
    if all(len(set(values)) == 1 for values in data.cells.values()):
        raise InputError(
            Phrase("the repeated values show no scatter, so the repeatability cannot be estimated."),
            Phrase("Read more digits, or use an instrument with a finer resolution."),
            kind="no-solution",
            place=InFile(data.table.file),
        )
