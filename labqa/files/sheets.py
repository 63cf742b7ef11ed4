"""Finding the table in a text file or a workbook. The content decides the format, because a suffix may be wrong."""

from collections.abc import Callable

from labqa.errors import InFile, InputError, suggestion
from labqa.files.content import is_office_file
from labqa.files.delimited import read_delimited
from labqa.files.grid import Grid, collect
from labqa.text import Option, Phrase
from labqa.units.notation import fold


def read_grid(content: bytes, name: str, sheet: str | None, is_likely: Callable[[Grid], int]) -> Grid:
    """The table in a file.

    In a workbook it is on the sheet named `sheet`. Without that name, it is on the only visible sheet that has content.
    If several have, `is_likely` must give one of them a higher score than the others.
    """
    grid = _choose_sheet(content, name, sheet, is_likely) if is_office_file(content) else read_delimited(content, name)
    if not grid.rows:
        cure = Phrase("Check that it is the right file, and that it was saved.")
        raise InputError(Phrase("there is nothing in it."), cure, kind="missing", place=InFile(grid.name))
    return grid


def _choose_sheet(content: bytes, name: str, wanted: str | None, is_likely: Callable[[Grid], int]) -> Grid:
    from labqa.files.workbooks import open_workbook

    with open_workbook(content, name) as sheets:
        titles = [sheet.title for sheet in sheets]
        if wanted is None:
            offered = [sheet for sheet in sheets if sheet.visible]
        else:
            offered = [sheet for sheet in sheets if sheet.title == wanted]
            offered = offered or [sheet for sheet in sheets if fold(sheet.title) == fold(wanted)]
            if not offered:
                raise InputError(
                    Phrase("there is no sheet '{wanted}', only {listed}.", wanted=wanted, listed=_listed(titles)),
                    suggestion(wanted, titles) or Phrase("Give one of them to {sheet}.", sheet=Option("sheet")),
                    kind="not-found",
                    place=InFile(name),
                )
        places = {title: f"{name}, sheet '{title}'" if len(titles) > 1 else name for title in titles}
        measured = {sheet.title: sheet.rows() for sheet in offered}  # any refusal comes before the slow reading
        grids = {title: Grid(places[title], collect(rows, name)) for title, rows in measured.items()}
    filled = {title: grid for title, grid in grids.items() if grid.rows}
    if len(filled) > 1:
        scores = {title: is_likely(grid) for title, grid in filled.items()}
        filled = {title: grid for title, grid in filled.items() if scores[title] == max(scores.values())}
    if len(filled) > 1:
        raise InputError(
            Phrase("the sheets {listed} could each be meant.", listed=_listed(list(filled))),
            Phrase("Name one: {sheet}.", sheet=Option("sheet", next(iter(filled)))),
            kind="ambiguous",
            place=InFile(name),
        )
    return next(iter(filled.values()), Grid(name if wanted is None else f"{name}, sheet '{wanted}'", []))


def _listed(titles: list[str]) -> str:
    return ", ".join(f"'{title}'" for title in titles)
