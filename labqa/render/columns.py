"""How a table's columns line up and share a width, on paper, in the terminal and on a web page alike."""

import re
from collections.abc import Sequence

from labqa.documents import Fields, Number, Table, Text
from labqa.text.wording import Wording

_WHOLE_PART = re.compile(r"\D*\d+")


def is_figure(cell: Text | None) -> bool:
    """Whether a cell holds one number, perhaps with a sign such as ± before it or a mark such as † after it."""
    if isinstance(cell, tuple):
        others = [part for part in cell if not is_figure(part)]
        return len(others) == len(cell) - 1 and all(isinstance(part, str) and len(part) <= 3 for part in others)
    return isinstance(cell, Number)


def explains_symbols(wording: Wording, fields: Fields) -> bool:
    """Whether each label is a symbol and each value holds words, not a figure."""
    labels = [wording.spans(label) for label, _ in fields.rows]
    symbols = all(spans and all(it.italic or it.script or it.in_plain_text for it in spans) for spans in labels)
    return symbols and bool(labels) and not any(is_figure(value) for _, value in fields.rows)


def cells_of(table: Table, column: int) -> list[Text | None]:
    return [row[column] if column < len(row) else None for row in table.rows]


def split_at_decimal_sign(figure: str) -> tuple[str, str]:
    whole = _WHOLE_PART.match(figure)
    end = whole.end() if whole else len(figure)
    return figure[:end], figure[end:]


def share_width(least: Sequence[float], natural: Sequence[float], room: float) -> list[float]:
    """Column widths that fit into `room` where they can.

    Each column gets its `least` width. The rest is shared out evenly, but no column grows beyond its `natural` width.
    """
    widths = list(least)
    spare = max(0.0, room - sum(least))
    by_extra_needed = sorted(range(len(widths)), key=lambda column: natural[column] - least[column])
    for served, column in enumerate(by_extra_needed):
        extra = min(max(0.0, natural[column] - least[column]), spare / (len(widths) - served))
        widths[column] += extra
        spare -= extra
    return widths


def column_groups(least: Sequence[float], room: float) -> list[list[int]]:
    """Cut a table that is too wide into as few parts as will fit, each starting with the first column."""
    groups = _filled(least, room)
    # The room is narrowed for as long as that adds no part. This evens out the parts, so that none has only one column.
    for percent in range(95, 45, -5):
        narrower = _filled(least, room * percent / 100)
        if len(narrower) > len(groups):
            break
        groups = narrower
    return groups


def _filled(least: Sequence[float], room: float) -> list[list[int]]:
    groups = [[0]]
    for column in range(1, len(least)):
        if len(groups[-1]) > 1 and sum(least[member] for member in groups[-1]) + least[column] > room:
            groups.append([0])
        groups[-1].append(column)
    return groups
