"""The form of any calculation, made from its declaration. A file that it reads can also be typed or pasted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from os import PathLike
from typing import Annotated, Any, Literal, get_origin

from flask import request
from pydantic import create_model

from labqa.core.calculation import Calculation
from labqa.core.fields import described, fields_of
from labqa.core.schema import Label, Schema
from labqa.errors import InputError
from labqa.files import ReadOptions
from labqa.lab.blanks import BlankFiles, blank_for_calculation
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms.boxes import Box
from labqa.web.forms.form import Form
from labqa.web.forms.uploads import Upload

_STORING = ("store", "save", "prefix")
_TABLES = "Reading a table"
_READING: dict[str, Any] = {
    "sheet": Annotated[Label | None, described("Sheet", "The sheet of a workbook to read.", group=_TABLES)],
    "decimal": Annotated[
        Literal["comma", "point"] | None,
        described("Decimal sign", "It is needed only where a number such as 1,234 could be either.", group=_TABLES),
    ],
    "map": Annotated[
        dict[str, str] | None,
        described("Columns", "For a header that labqa does not know, name the field that it means.", group=_TABLES),
    ],
}


@dataclass
class TypedFile:
    """A text box that stands for a file. As long as it holds only its `blank`, it counts as empty."""

    field: str
    kind: Literal["toml", "txt"]
    blank: str
    text: str

    @property
    def name(self) -> str:
        return f"{self.field}:{self.kind}"

    @property
    def is_filled(self) -> bool:
        return self.text.split() not in ([], self.blank.split())

    @property
    def columns(self) -> str:
        return ", ".join(self.blank.partition("\n")[0].split("\t"))

    @property
    def upload(self) -> Upload:
        return Upload(f"{self.field}.{self.kind}", self.text.encode())


class CalculationForm(Form[Any]):
    def __init__(self, calculation: Calculation[Any, Any], *, blank: bool = False) -> None:
        self.calculation = calculation
        model: Any = calculation.input_model
        model = _with_reading_options(model) if calculation.reads_tables else model
        names = [field.name for field in sorted(fields_of(model), key=lambda field: not field.positional)]
        is_stored = {"store", "save"} & set(names)
        hidden = _STORING if is_stored and not current().may("save-calculation") else ()
        super().__init__(model, only=names, without=hidden, blank=blank)
        self._chosen = dict(self._uploads)
        self.typed_files = {name: list(self._typed_files_of(box)) for name, box in self.boxes.items()}
        for name, typed in self.typed_files.items():
            if filled := [each.upload for each in typed if each.is_filled]:
                self._uploads[name] = [*self._uploads[name], *filled]

    @property
    def takes_further_files(self) -> bool:
        """Only a TOML file can name others."""
        return any(each.kind == "toml" for typed in self.typed_files.values() for each in typed)

    def fill(self, texts: Mapping[str, str]) -> None:
        """Put texts into the boxes and the typed files of these names."""
        for box in self.boxes.values():
            box.typed = texts.get(box.name, box.typed)
            for typed in self.typed_files[box.name]:
                typed.text = texts.get(typed.name, typed.text)

    def again(self) -> "CalculationForm":
        """A form for a later request, with all that was typed and uploaded into this one."""
        form = CalculationForm(self.calculation, blank=True)
        form.fill({box.name: box.typed for box in self.boxes.values()})
        form.fill({each.name: each.text for typed in self.typed_files.values() for each in typed})
        form.decimal_sign, form._uploads, form._chosen = self.decimal_sign, self._uploads, self._chosen
        return form

    def request_and_options(self) -> tuple[dict[str, Any], ReadOptions | None]:
        # A tick that was left alone is not given. A calculation may ask which of its fields were.
        defaults = {box.name: box.facts.default for box in self.boxes.values() if box.kind == "check"}
        given = {name: value for name, value in self.given().items() if value is not defaults.get(name)}
        if not self.calculation.reads_tables:
            return given, None
        sheet, decimal, columns = (given.pop(name, None) for name in _READING)
        sign: Any = {"comma": ",", "point": "."}.get(decimal, decimal)
        headers = {header: str(field) for header, field in (columns or {}).items()}
        return given, ReadOptions(sheet=sheet, decimal=sign, columns=headers)

    def kept(self, box: Box | None = None) -> list[Upload]:
        """A typed file is carried along by its own text box."""
        return [each for each in super().kept(box) if box is None or each in self._chosen.get(box.name, ())]

    def _value(self, box: Box) -> Any:
        typed = any(each.is_filled for each in self.typed_files[box.name])
        if typed and len(self._uploads[box.name]) + bool(box.typed.strip()) > 1:
            cause = Phrase("This is given in more than one way.")
            raise InputError(cause, Phrase("Keep only one: the file, the ID or the text."), kind="conflict")
        return super()._value(box)

    def _typed_files_of(self, box: Box) -> Iterator[TypedFile]:
        if box.kind not in ("source", "file"):
            return
        start = blank_for_calculation(self.calculation.name) if box.facts.positional else BlankFiles(None)
        blanks: dict[Literal["toml", "txt"], str] = {}
        takes_a_path = box.kind == "source" and any(get_origin(kind) is PathLike for kind in box.facts.types)
        if takes_a_path and (start.text or not (box.facts.positional and self.calculation.reads_tables)):
            blanks["toml"] = start.text or ""
        if self.calculation.reads_tables or not blanks:
            blanks["txt"] = "\n".join("\t".join(row) for row in start.sheet or ())
        if not takes_a_path:  # It takes a table, and so no stored record.
            box.kind = "file"
        for kind, blank in blanks.items():
            text = request.form.get(f"{box.name}:{kind}", "").replace("\r\n", "\n") if self.submitted else ""
            # A table is pasted whole, so its blank is only shown in grey.
            text = blank if kind == "toml" and not self.submitted else text
            yield TypedFile(box.name, kind, blank, text)


@cache
def _with_reading_options(model: type[Schema]) -> type[Schema]:
    fields: dict[str, Any] = {name: (annotation, None) for name, annotation in _READING.items()}
    return create_model(model.__name__, __base__=model, **fields)
