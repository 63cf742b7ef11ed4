"""An input model as a form.

form = Form(Customer)
if form.submitted:
    with form.refusing():
        customer = current().lab.customers.add(**form.given())
        return done(Phrase("{name} was added.", name=customer.name), url_for(".index"))
return render_template("customers/add.html", form=form)
"""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any, Generic

from flask import abort, request

from labqa.core.schema import SchemaT, parse
from labqa.errors import Faults, InCell, InField, InFile, InputError, LabqaError, Refusal
from labqa.files.sources import Uploads
from labqa.text import Option, Phrase, Text
from labqa.web.current import current
from labqa.web.forms.boxes import Box, BoxKind, boxes_of
from labqa.web.forms.uploads import MOST_BYTES_CARRIED, Upload, source_of, uploads_in
from labqa.web.forms.values import reworded, text_of, value_of
from labqa.web.refusals import status_of

FURTHER_FILES = "_files"
_TAKE_FILES = ("file", "source")


@contextmanager
def placing_refusals(place: Callable[[Refusal], None]) -> Iterator[None]:
    """Hand each refusal that is raised inside to `place`, and go on after the block to show the form again."""
    try:
        yield
    except LabqaError as error:
        current().status = status_of(error, in_form=True)
        for refusal in error.refusals:
            place(refusal)


class Form(Generic[SchemaT]):
    """The boxes of a `model`, with what was typed into them and what was refused.

    `values` fill a form that has not been submitted: a mapping, or an instance of the model. `only` picks fields and
    sets their order, and `without` leaves fields out. `kinds` gives a field another kind of box, such as "lines" or
    "file". `choices` turns a field into a list to choose from, and `suggestions` offers values for a box of text; both
    take texts, or a mapping of each value to its label. Each of several forms on one page needs a `name`.
    A `blank` form ignores what the request has sent.
    """

    def __init__(
        self,
        model: type[SchemaT],
        values: object = None,
        *,
        only: Sequence[str] = (),
        without: Collection[str] = (),
        kinds: Mapping[str, BoxKind] | None = None,
        choices: Mapping[str, Iterable[str]] | None = None,
        suggestions: Mapping[str, Iterable[str]] | None = None,
        name: str = "",
        blank: bool = False,
    ) -> None:
        self.model, self.name = model, name
        self.submitted = not blank and request.method == "POST" and request.form.get("_form", "") == name
        self.refusals: list[Refusal] = []
        """Those that belong to no box."""
        every = [box for box in boxes_of(model) if not {box.name, box.path[0]} & set(without)]
        picked = [box for wanted in only for box in every if wanted in (box.name, box.path[0])] if only else every
        self.boxes = {box.name: box for box in picked}
        for field, listed in {**(suggestions or {}), **(choices or {})}.items():
            self.boxes[field].choices = listed if isinstance(listed, Mapping) else {each: each for each in listed}
        for field in choices or ():
            self.boxes[field].kind = "choice"
        for field, kind in (kinds or {}).items():
            self.boxes[field].kind = kind
        self.decimal_sign = current().style.wording.decimal_sign
        for box in picked:
            box.id = "-".join(filter(None, ("box", name, *box.path)))
            box.typed = text_of(box, _starting_value(box, values), self.decimal_sign).replace("\r\n", "\n")
            if box.kind == "text" and "\n" in box.typed:  # A box of one line would drop the line ends.
                box.kind = "lines"
        self._before = {box.name: box.typed for box in picked if box.typed}
        self._uploads: dict[str, list[Upload]] = {}
        if self.submitted:
            self._take_request()
        current().controls.boxes |= {box.name: (box.label, box.id) for box in picked if box.kind != "hidden"}

    def _take_request(self) -> None:
        # The language may have been switched in another tab. What counts is the page on which the user typed.
        if (sign := request.form.get("_decimal")) in (".", ","):
            self.decimal_sign = sign
        try:
            self._before = dict(json.loads(request.form.get("_before", self.before)))
        except (ValueError, TypeError, RecursionError):
            abort(400)
        for box in self.boxes.values():
            box.typed = request.form.get(box.name, "").replace("\r\n", "\n")
            if box.kind in _TAKE_FILES:
                self._uploads[box.name] = uploads_in(box.name)[:1]
        self._uploads[FURTHER_FILES] = uploads_in(FURTHER_FILES)

    @property
    def files(self) -> Uploads:
        """The `FileSource` for a use case. It reaches only what was uploaded with this form."""
        return source_of(upload for uploads in self._uploads.values() for upload in uploads)

    def given(self) -> dict[str, Any]:
        """What was filled in, by the model's keys. A file is given by its name in `files`.

        If a box cannot be read, what the model has against the others is refused together with it.
        """
        values: dict[str, Any] = {}
        unread: set[tuple[str, ...]] = set()
        with Faults() as faults:
            for box in self.boxes.values():
                unread.add(box.path)
                with faults.caught(InField(*box.path)):
                    value = self._value(box)
                    # An empty tick inside an optional group must not make the whole group count as given.
                    if value is not None and not (len(box.path) > 1 and value is box.facts.default):
                        _table_at(values, box.path[:-1])[box.path[-1]] = value
                    unread.remove(box.path)
            if faults and (others := self._other_refusals(values, unread)):
                faults.add(InputError.of(others))
        return values

    def changes(self) -> dict[str, Any]:
        """The keys that the user changed, with None for an emptied one. Another's change to the rest is kept."""
        given = self.given()
        changed = (box for box in self.boxes.values() if self._is_changed(box))
        return {box.path[0]: given.get(box.path[0]) for box in changed}

    def parsed(self) -> SchemaT:
        return parse(self.model, self.given())

    def refusing(self) -> AbstractContextManager[None]:
        """Put each refusal that is raised inside beside its box, and go on after the block."""
        return placing_refusals(self._place)

    @property
    def refused(self) -> bool:
        return bool(self.refusals) or any(box.refusals for box in self.boxes.values())

    @property
    def groups(self) -> dict[str | None, list[Box]]:
        """The visible boxes by the English name of their group. Those without a group come first."""
        groups: dict[str | None, list[Box]] = {None: []}
        for box in self.boxes.values():
            if box.kind != "hidden":
                groups.setdefault(box.group, []).append(box)
        return groups

    @property
    def is_a_log_in(self) -> bool:
        """Such a form needs no mark on the boxes that are required."""
        return list(self.boxes) == ["name", "password"]

    @property
    def before(self) -> str:
        """What the form held when it was first shown."""
        return json.dumps(self._before, ensure_ascii=False)

    def kept(self, box: Box | None = None) -> list[Upload]:
        """The files of a box, or the further files, that the form carries along when it is shown again."""
        size = sum(len(upload.content) for uploads in self._uploads.values() for upload in uploads)
        return self._uploads.get(box.name if box else FURTHER_FILES, []) if size <= MOST_BYTES_CARRIED else []

    def take_files(self, name: str) -> list[Upload]:
        """The files of a box. The caller now looks after them, so the form does not carry them along."""
        return self._uploads.pop(name, [])

    def _is_changed(self, box: Box) -> bool:
        return box.typed.strip() != str(self._before.get(box.name, "")).strip() or bool(self._uploads.get(box.name))

    def _value(self, box: Box) -> Any:
        uploads = self._uploads.get(box.name)
        if uploads and box.typed.strip():
            cause = Phrase("Both a file and an ID are given.")
            raise InputError(cause, Phrase("Leave out one of them."), kind="conflict")
        value = uploads[0].name if uploads else None if box.kind == "file" else value_of(box, self.decimal_sign)
        if value is None and box.required:
            cure = Phrase("Choose one.") if box.kind in ("choice", "yes-no", "file") else Phrase("Fill it in.")
            raise InputError(Phrase("This is needed."), cure, kind="missing")
        return value

    def _other_refusals(self, values: Mapping[str, Any], unread: Collection[tuple[str, ...]]) -> list[Refusal]:
        """The model's refusals of single boxes that could be read. Those on the whole would miss the unread ones."""
        try:
            parse(self.model, values)
        except InputError as error:
            placed = ((refusal, self._box_of_place(refusal)) for refusal in error.refusals)
            return [refusal for refusal, box in placed if box and box.path not in unread and box.typed]
        return []

    def _place(self, refusal: Refusal) -> None:
        box = self._box_of_place(refusal) or self._box_of_option(refusal)
        if box is None or box.kind == "hidden":
            self.refusals.append(refusal)
            return
        first, *others = refusal.places or (None,)
        if isinstance(first, InField) and first.path[: len(box.path)] == box.path:
            inner = first.path[len(box.path) :]
            refusal = replace(refusal, places=(*([InField(*inner)] if inner else []), *filter(None, others)))
            if refusal.kind in ("invalid", "out-of-range") and box.kind == "number":
                refusal = reworded(box, refusal, self._readable(box))
        box.refusals.append(refusal)

    def _readable(self, box: Box) -> object:
        try:
            return value_of(box, self.decimal_sign)
        except LabqaError:
            return None

    def _box_of_place(self, refusal: Refusal) -> Box | None:
        for place in refusal.places:
            if isinstance(place, InField):
                return next((box for box in self.boxes.values() if place.path[: len(box.path)] == box.path), None)
            if isinstance(place, InFile | InCell):
                names = {upload.name: field for field, uploads in self._uploads.items() for upload in uploads}
                return self.boxes.get(names.get(place.file, ""))
        return None

    def _box_of_option(self, refusal: Refusal) -> Box | None:
        """The box that the refusal refers to, if it refers to exactly one."""
        names = set(_options_in((refusal.cause, refusal.cure))) & self.boxes.keys()
        return self.boxes[names.pop()] if len(names) == 1 else None


def _starting_value(box: Box, values: Any) -> object:
    for key in box.path:
        values = values.get(key) if isinstance(values, Mapping) else getattr(values, key, None)
    return box.facts.default if values is None and box.kind == "check" else values


def _table_at(values: dict[str, Any], path: Sequence[str]) -> dict[str, Any]:
    for key in path:
        values = values.setdefault(key, {})
    return values


def _options_in(text: Text) -> Iterator[str]:
    if isinstance(text, Option):
        yield text.name
    elif isinstance(text, Phrase | tuple):
        for part in text.values.values() if isinstance(text, Phrase) else text:
            yield from _options_in(part)
