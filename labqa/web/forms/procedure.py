"""The forms that make a version of a procedure: one for its standards and figures, and one for its file."""

from abc import ABC, abstractmethod
from collections import defaultdict
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Annotated

from flask import request

from labqa.core.fields import described
from labqa.core.procedures.file import ProcedureFile, ProcedureKeys
from labqa.core.schema import Label, Schema
from labqa.core.toml_lines import line_of
from labqa.errors import Faults, InField, InFile, InputError, LabqaError, Refusal, quoted
from labqa.lab.desk.desk import PROCEDURE_FILE
from labqa.lab.procedures.fitting import keys_in
from labqa.text import Phrase
from labqa.units.numbers import written_number
from labqa.web.forms.form import Form, placing_refusals
from labqa.web.forms.values import typed_number

LONGEST_FILE = 200_000


class VersionForm(Schema):
    id: Annotated[Label, described("ID", "Your own number for the procedure, such as P-02.")] = ""
    reason: Annotated[str | None, described("What this version changes", "The controlled document prints it.")] = None
    after: Annotated[int, described("Earlier version", "")] = 0


def keys_of(text: str) -> ProcedureKeys:
    return ProcedureFile.of(keys_in(text)).own


def typed_amount(text: str, decimal_sign: str) -> str:
    """An amount with a decimal point, as a file has it. Any other text stays as it is."""
    written = written_number(text)
    number = typed_number(text, decimal_sign, written.unit) if written else None
    return text if number is None or written is None else f"{number:f} {written.unit or ''}".strip()


class VersionEntry(ABC):
    """A `form` for the version `after` another, or for a new procedure. Refusals that have no box are in `beside`."""

    def __init__(self, after: int) -> None:
        self.form = Form(
            VersionForm, {"after": after}, without=["id" if after else "reason"], kinds={"after": "hidden"}
        )
        self.beside = defaultdict[object, list[Refusal]](list)
        if not after:
            self.form.boxes["id"].required = True

    @abstractmethod
    def key_of(self, refusal: Refusal) -> object:
        """Where on the page a refusal about the file belongs, or None for the top."""

    def as_shown(self, refusal: Refusal, key: object) -> Refusal:
        """The refusal as it stands at its place on the page."""
        return refusal

    def refusing(self) -> AbstractContextManager[None]:
        return placing_refusals(self._place)

    def _place(self, refusal: Refusal) -> None:
        inner = tuple(it for it in refusal.places if not (isinstance(it, InFile) and it.file == PROCEDURE_FILE))
        if key := self.key_of(refusal):
            self.beside[key].append(self.as_shown(replace(refusal, places=inner), key))
        elif inner != refusal.places:  # the file's own key `id` or `reason` is not the form's
            self.form.refusals.append(replace(refusal, places=inner))
        else:
            with self.form.refusing():
                raise LabqaError.of([refusal]) from None


class FiguresEntry(VersionEntry):
    """The standard of each role, and the value of each figure that one value can replace."""

    def __init__(self, text: str, after: int) -> None:
        super().__init__(after)
        own = keys_of(text)
        self.roles = own.roles
        self.figures = {name: each for name, each in own.figures.items() if each.value is not None or each.row}
        self.tables = [each for name, each in own.figures.items() if name not in self.figures]

    def typed(self, name: str, at_first: str | None = None) -> str:
        return request.form.get(name, "").strip() if self.form.submitted else at_first or ""

    def using(self) -> dict[str, str]:
        typed = {name: self.typed(f"roles.{name}") for name in self.roles}
        return {name: item for name, item in typed.items() if item != (self.roles[name].item or "")}

    def own_figures(self) -> dict[str, str]:
        values = {}
        with Faults() as faults:
            for name, figure in self.figures.items():
                text, is_kept = self.typed(f"figures.{name}"), self.typed(f"keep.{name}")
                with faults.caught(InField("figures", name)):
                    if text and is_kept:
                        cause = Phrase("You gave your own value, and also confirmed the present one.")
                        raise InputError(cause, Phrase("Leave out one of them."), kind="conflict")
                    if text:
                        values[name] = typed_amount(text, self.form.decimal_sign)
                    elif is_kept and figure.value is not None:
                        values[name] = figure.value
        return values

    def key_of(self, refusal: Refusal) -> object:
        boxes = [*(("roles", name) for name in self.roles), *(("figures", name) for name in self.figures)]
        return next((it.path[:2] for it in refusal.places if isinstance(it, InField) and it.path[:2] in boxes), None)

    def as_shown(self, refusal: Refusal, key: object) -> Refusal:
        """Beside its box it needs no key, and it quotes what was typed and not what the file would have held."""
        places = tuple(it for it in refusal.places if not (isinstance(it, InField) and it.path[:2] == key))
        typed, cause = self.typed(".".join(key)) if isinstance(key, tuple) else "", refusal.cause
        if "," in typed and isinstance(cause, Phrase):
            in_file = quoted(typed.replace(",", "."))
            cause = Phrase(
                cause.english, **{name: quoted(typed) if it == in_file else it for name, it in cause.values.items()}
            )
        return replace(refusal, cause=cause, places=places)


class FileEntry(VersionEntry):
    """The `text` of the file. Its refusals are `beside` the number of their line."""

    def __init__(self, text: str, after: int) -> None:
        super().__init__(after)
        self.text = request.form.get("text", "").replace("\r\n", "\n") if self.form.submitted else text

    def checked_text(self) -> str:
        if len(self.text) > LONGEST_FILE:
            cause = Phrase("The editor takes at most {count} characters.", count=str(LONGEST_FILE))
            raise InputError(cause, Phrase("Shorten the file."), kind="too-large")
        return self.text

    def key_of(self, refusal: Refusal) -> object:
        in_file = next((it for it in refusal.places if isinstance(it, InFile)), None)
        path = tuple(step for place in refusal.places if isinstance(place, InField) for step in place.path)
        return in_file and (in_file.line or line_of(self.text, path))
