"""The parts of an XLSX file that its sheets share: their list, the styles and the strings.

Elements are matched by their local names, because Strict Open XML has the same ones in other namespaces.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from labqa.files.grid import trimmed
from labqa.files.workbooks.streams import streamed

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")


class CellStyle(NamedTuple):
    number_format: str = "General"
    is_date: bool = False
    is_duration: bool = False
    marks_text: bool = False  # the cell was typed with a leading apostrophe


class SheetPart(NamedTuple):
    title: str
    visible: bool
    path: str


class Package:
    """The styles and the strings are read only when a cell needs them, so that a refusal does not wait for them."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name = archive, name
        self._paths = {path.replace("\\", "/").lower(): path for path in archive.namelist()}
        main = self._related("", "officeDocument")
        self._main = next(iter(main.values()), "xl/workbook.xml")
        self._workbook = self._root(self._main)
        self.epoch = MAC_EPOCH if self._setting("workbookPr", "date1904") in _TRUE else WINDOWS_EPOCH
        # Programs that cannot calculate write 0 for each result, and ask the spreadsheet to calculate on opening.
        self.is_stale = self._setting("calcPr", "fullCalcOnLoad") == "1"

    def sheets(self) -> Iterator[SheetPart]:
        paths = self._related(self._main, "worksheet")
        for sheet in self._workbook.iterfind("{*}sheets/{*}sheet"):
            key = next((str(value) for name, value in sheet.items() if name.endswith("}id")), "")
            if key in paths:  # otherwise it is a chart
                yield SheetPart(sheet.get("name", ""), sheet.get("state", "visible") == "visible", paths[key])

    @cached_property
    def styles(self) -> dict[str | None, CellStyle]:
        """The styles by the attribute `s` of a cell. A cell without it has the first."""
        styles: dict[str | None, CellStyle] = {}
        if path := self._shared_part("styles"):
            root = self._root(path)
            own = root.iterfind("{*}numFmts/{*}numFmt")
            codes = {**BUILTIN_FORMATS, **{int(each.get("numFmtId", 0)): each.get("formatCode") for each in own}}
            for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
                code = codes.get(int(style.get("numFmtId", 0))) or "General"
                marks_text = style.get("quotePrefix") in _TRUE
                styles[str(index)] = CellStyle(code, is_date_format(code), is_timedelta_format(code), marks_text)
        styles[None] = styles[""] = styles.setdefault("0", CellStyle())
        return styles

    @cached_property
    def strings_path(self) -> str | None:
        return self._shared_part("sharedStrings")

    @cached_property
    def strings(self) -> list[str]:
        if self.strings_path is None:
            return []
        with self.archive.open(self.strings_path) as stream:
            return [rich_text(item) for item in streamed(stream, self.name, "{*}si")]

    def _shared_part(self, kind: str) -> str | None:
        return next(iter(self._related(self._main, kind).values()), self._paths.get(f"xl/{kind.lower()}.xml"))

    def _root(self, path: str) -> etree._Element:
        return etree.fromstring(self.archive.read(path), etree.XMLParser(resolve_entities=False, no_network=True))

    def _setting(self, element: str, attribute: str) -> str | None:
        found = self._workbook.find(f"{{*}}{element}")
        return None if found is None else found.get(attribute)

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one `kind` that `part` refers to, by the ID of the reference."""
        folder, name = posixpath.split(part.replace("\\", "/"))
        listing = self._paths.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
        found = {}
        for each in self._root(listing).iterfind("{*}Relationship") if listing else ():
            target = posixpath.normpath(posixpath.join(folder, each.get("Target", "").replace("\\", "/")))
            if each.get("Type", "").endswith(f"/{kind}") and (path := self._paths.get(target.lstrip("/").lower())):
                found[each.get("Id", "")] = path
        return found


def rich_text(element: etree._Element) -> str:
    """The text of a string, which may consist of runs in several fonts. A phonetic reading is no part of it."""
    if len(element) == 1 and not len(element[0]):
        return cell_text(element[0].text or "")
    runs = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return cell_text("".join(run.text or "" for run in runs))


def cell_text(text: str) -> str:
    if "_x" in text:  # `_x000D_` stands for a character that XML cannot hold.
        units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
        text = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return trimmed(text.replace("\r\n", "\n"))
