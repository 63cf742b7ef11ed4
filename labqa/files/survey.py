"""The sheets and the columns of a file, as far as they can be told when the file itself is refused."""

from collections.abc import Callable, Collection, Sequence
from itertools import islice

from labqa.files.content import is_office_file
from labqa.files.grid import Row
from labqa.files.sheets import read_grid

_TITLE_ROWS, _CELLS_SHOWN = 100, 3


def sheet_names(content: bytes, name: str) -> list[str]:
    from labqa.files.workbooks import open_workbook

    if not is_office_file(content):
        return []
    with open_workbook(content, name) as sheets:
        return [sheet.title for sheet in sheets]


def first_cells(
    content: bytes, name: str, sheet: str | None, position_of_header: Callable[[Sequence[Row]], int | None]
) -> dict[str, Collection[str]]:
    """The first cells under each header. If no row is known to be the header, the first of the widest stands in."""
    rows = read_grid(content, name, sheet, lambda grid: position_of_header(grid.rows) is not None).rows
    position = position_of_header(rows)
    if position is None:
        position = max(range(min(len(rows), _TITLE_ROWS)), key=lambda index: rows[index].filled)
    return {
        str(header): list(islice(filter(None, (str(row.cell(index)) for row in rows[position + 1 :])), _CELLS_SHOWN))
        for index, header in enumerate(rows[position].cells)
        if header
    }
