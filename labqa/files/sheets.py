"""The one table in a file, whatever its format. The content decides the format, since suffixes lie."""

from collections.abc import Callable

from labqa.errors import InputError, suggestion
from labqa.files.delimited import read_delimited
from labqa.files.grid import Grid, collect
from labqa.units.notation import fold


def read_grid(content: bytes, name: str, sheet: str | None, is_likely: Callable[[Grid], bool]) -> Grid:
    """The file's table. Of a workbook, that is `sheet`, or else the only visible sheet that `is_likely`."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid = _choose_sheet(content, name, sheet, is_likely)
    else:
        grid = read_delimited(content, name)
    if not grid.rows:
        raise InputError(
            f"{grid.name}: there is nothing in it. Check that it is the right file, and that it was saved."
        )
    return grid


def _choose_sheet(content: bytes, name: str, wanted: str | None, is_likely: Callable[[Grid], bool]) -> Grid:
    from labqa.files.workbooks import open_workbook

    with open_workbook(content, name) as sheets:
        titles = [sheet.title for sheet in sheets]
        if wanted is None:
            offered = [sheet for sheet in sheets if sheet.visible]
        else:
            offered = [sheet for sheet in sheets if sheet.title == wanted]
            offered = offered or [sheet for sheet in sheets if fold(sheet.title) == fold(wanted)]
            if not offered:
                cure = suggestion(wanted, titles) or " Give one of them to --sheet."
                raise InputError(f"{name}: there is no sheet '{wanted}', only {_listed(titles)}.{cure}")
        places = {title: f"{name}, sheet '{title}'" if len(titles) > 1 else name for title in titles}
        grids = {sheet.title: Grid(places[sheet.title], collect(sheet.rows(), name)) for sheet in offered}
    filled = {title: grid for title, grid in grids.items() if grid.rows}
    if len(filled) > 1:
        filled = {title: grid for title, grid in filled.items() if is_likely(grid)} or filled
    if len(filled) > 1:
        raise InputError(
            f'{name}: the sheets {_listed(list(filled))} could each be meant. Name one: --sheet "{next(iter(filled))}".'
        )
    return next(iter(filled.values()), Grid(name if wanted is None else f"{name}, sheet '{wanted}'", []))


def _listed(titles: list[str]) -> str:
    return ", ".join(f"'{title}'" for title in titles)
