"""Refusals: what labqa raises on purpose. Each has a kind, a place, a cause and a cure.

    with located(InField("inputs", "x")):
        raise InputError("the value is negative.", "Leave out the sign.", kind="out-of-range")

Code tells refusals apart by `kind`, and changes one with `amended`. It never reads or rewrites a message.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal, Self, TypeGuard

from labqa.passwords import without_passwords
from labqa.text import Command, Number, Option, Phrase, Text, joined

if TYPE_CHECKING:
    from labqa.text.controls import Controls

DISK_CURE = "Check that the disk has free space and is in order, and try again."

_PARTS_OF_TEXT = (str, Number, Phrase, Option, Command, datetime.date)

RefusalKind = Literal[
    "ambiguous",  # the input can be read in two ways
    "conflict",  # two things that were given, or that are stored, do not go together
    "implausible",  # possible to calculate, but almost surely a mistake
    "invalid",  # not of the form that is needed
    "missing",  # something that is needed was not given
    "no-solution",  # the calculation has no result for this input
    "not-allowed",  # a rule of the lab forbids it
    "not-found",  # there is no such file or record
    "not-logged-in",  # a log-in is needed, has failed or has ended
    "out-of-range",  # a number is beyond its bounds
    "several-results",  # a certificate has several results, and the request does not name the one to use
    "system",  # the disk, the database or the installation failed
    "too-large",  # beyond one of the stated limits on input
    "too-soon",  # after failed log-ins, the next attempt has to wait
    "unknown",  # a key, unit or name that labqa does not know
    "unreadable",  # a file is damaged, or of another format
]


@dataclass(frozen=True)
class InFile:
    """A file, or one line of it."""

    file: str
    line: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "file", without_passwords(self.file))  # it may be a database's address, by mistake

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"


class InCell(str):
    """A cell of a table, or its whole row or column. `row` is numbered as in the file, and `column` is the header.

    It is also the text that names the cell, because a lab's own method may use `Readings.place` as text.
    """

    file: str
    row: int | None
    column: str | None

    def __new__(cls, file: str, row: int | None = None, column: str | None = None) -> Self:
        in_row = "" if row is None else f", row {row}"
        cell = super().__new__(cls, file + in_row + ("" if column is None else f", column {quoted(column)}"))
        cell.file, cell.row, cell.column = file, row, column
        return cell

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.file, self.row, self.column


@dataclass(frozen=True, init=False)
class InField:
    """A key of a file, or a field of a request. `InField("loads", 0, "force")` is shown as `loads[1].force`."""

    path: tuple[str | int, ...]

    def __init__(self, *path: str | int) -> None:
        object.__setattr__(self, "path", path)

    def __str__(self) -> str:
        return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in self.path).lstrip(".")


Place = InFile | InCell | InField | str
"""A `str` names anything else, such as "standard RING-25"."""


@dataclass(frozen=True)
class Refusal:
    """One fault. `places` lead from the outside in, as from a job file to its readings to one cell.

    `cause` says what is wrong and `cure` what to do, each in whole sentences. They refer to an option or a command with
    `Option` and `Command`, which the front end words. `missing_key` is a key that the cure asks for, in the table
    that the places lead to.
    """

    kind: RefusalKind
    cause: Text
    cure: Text = ""
    places: tuple[Place, ...] = ()
    missing_key: str | None = None

    @property
    def cell(self) -> InCell | None:
        """The cell, row or column among the places, if there is one."""
        return next((place for place in self.places if isinstance(place, InCell)), None)

    def within(self, place: Place) -> Refusal:
        """This refusal with a place in front. A place that it names already is not repeated."""
        first = self.places[0] if self.places else None
        named_already = place == first or (isinstance(first, InFile | InCell) and first.file == str(place))
        return self if named_already else replace(self, places=(place, *self.places))

    def worded(self, controls: Controls | None = None) -> str:
        from labqa.text.wording import in_english

        sentences = " ".join(filter(None, (in_english(text, controls) for text in (self.cause, self.cure))))
        return ": ".join((*map(str, self.places), sentences))


class LabqaError(Exception):
    """A request was refused, and nothing was stored unless the message says otherwise.

    `refusals` holds every fault that was found, and the message has a line for each. The arguments are a cause and a
    cure, and make one `Refusal`. Without a `kind` it is "not-allowed", or "invalid" for an `InputError`.

    A lab's own code may also use it like any exception, with other arguments or a subclass that words its own message.
    That message is then the cause of its one refusal.
    """

    _USUAL_KIND: RefusalKind = "not-allowed"
    _refusals: tuple[Refusal, ...] = ()
    _message: str | None = None

    def __init__(self, *cause_and_cure: object, kind: RefusalKind | None = None, place: Place | None = None) -> None:
        super().__init__(*cause_and_cure)
        texts = [each for each in cause_and_cure if _is_text(each)]
        if len(texts) == len(cause_and_cure) in (1, 2):
            cause, cure = (*texts, "")[:2]
            self._hold([Refusal(kind or self._USUAL_KIND, cause, cure, () if place is None else (place,))])

    @classmethod
    def of(cls, refusals: Iterable[Refusal]) -> Self:
        """One error for several refusals."""
        error = cls.__new__(cls)
        error._hold(refusals)
        return error

    @property
    def refusals(self) -> tuple[Refusal, ...]:
        message = str(self)
        return self._refusals if message == self._message else (Refusal(self._USUAL_KIND, message),)

    @property
    def kind(self) -> RefusalKind:
        """The kind of the first refusal, unless a subclass has set one of its own."""
        kind: RefusalKind = self.__dict__.get("kind", self.refusals[0].kind)
        return kind

    @kind.setter
    def kind(self, kind: RefusalKind) -> None:
        self.__dict__["kind"] = kind

    def amended(self, change: Callable[[Refusal], Refusal]) -> Self:
        """A copy in which `change` has been applied to each refusal, for a caller who knows a better place or cure."""
        return self._with(map(change, self.refusals))

    def worded(self, controls: Controls | None = None) -> str:
        """The message, with options and commands as a front end words them."""
        return "\n".join(refusal.worded(controls) for refusal in self.refusals)

    def _with(self, refusals: Iterable[Refusal]) -> Self:
        """A copy with other refusals, which keeps the class and its attributes."""
        error = type(self).__new__(type(self))
        error.__dict__.update(self.__dict__)
        error._hold(refusals)
        return error

    def _hold(self, refusals: Iterable[Refusal]) -> None:
        self._refusals = tuple(refusals)
        self._message = "\n".join(refusal.worded() for refusal in self._refusals)
        self.args = (self._message,)


def _is_text(value: object) -> TypeGuard[Text]:
    return all(map(_is_text, value)) if isinstance(value, tuple) else isinstance(value, _PARTS_OF_TEXT)


class InputError(LabqaError, ValueError):
    """Input that cannot be right, or cannot be read without guessing."""

    _USUAL_KIND = "invalid"


@contextmanager
def located(place: Place | PathLike[str]) -> Iterator[None]:
    """Add a place to every refusal that is raised inside."""
    try:
        yield
    except LabqaError as error:
        outer = InFile(fspath(place)) if isinstance(place, PathLike) else place
        error._hold(refusal.within(outer) for refusal in error.refusals)
        raise


class Faults:
    """Collects refusals, and raises them as one error at the end of its block.

    with Faults() as faults:
        for name, spec in inputs.items():
            with faults.caught(InField("inputs", name)):
                checked[name] = check(spec)
    """

    def __init__(self) -> None:
        self._errors: list[LabqaError] = []

    def __bool__(self) -> bool:
        return bool(self._errors)

    def add(self, error: LabqaError, place: Place | None = None) -> None:
        self._errors.append(error if place is None else error.amended(lambda refusal: refusal.within(place)))

    @contextmanager
    def caught(self, place: Place | None = None) -> Iterator[None]:
        """Note a refusal that is raised inside, and go on after the block."""
        try:
            yield
        except LabqaError as error:
            self.add(error, place)

    def raise_if_any(self) -> None:
        """Stop here, where the next steps need all the earlier ones to have worked."""
        errors, self._errors = self._errors, []
        if len(errors) == 1:
            raise errors[0]
        if errors:
            # Whoever catches `InputError` or one of its subclasses still catches it beside other faults.
            leading = next((error for error in errors if isinstance(error, InputError)), errors[0])
            distinct = {refusal.worded(): refusal for error in errors for refusal in error.refusals}
            raise with_refusals(leading, in_row_order(list(distinct.values()))) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, LabqaError) and self._errors:
            self._errors.append(error)
        elif error is not None:
            return
        self.raise_if_any()


def asking_for(key: str, error: InputError) -> InputError:
    """The error, marked as one that this missing key cures."""
    return error.amended(lambda refusal: replace(refusal, missing_key=key))


def raise_all(errors: Iterable[InputError]) -> None:
    """Raise one error with the refusals of all these, if there are any."""
    if refusals := [refusal for error in errors for refusal in error.refusals]:
        raise InputError.of(refusals)


def with_refusals(error: LabqaError, refusals: Sequence[Refusal]) -> LabqaError:
    """An error that is caught wherever `error` is, and holds these `refusals` in place of its own."""
    if type(error).__str__ is not LabqaError.__str__ and len(refusals) > 1:  # its own message could not show the others
        return (InputError if isinstance(error, InputError) else LabqaError).of(refusals)
    return error._with(refusals)


def in_row_order(refusals: Sequence[Refusal]) -> list[Refusal]:
    """The refusals, with those of each table sorted by row. All others keep their positions."""
    tables: dict[tuple[Place, ...], list[tuple[int, int]]] = {}
    for position, refusal in enumerate(refusals):
        if cell := refusal.cell:
            outer = (place for place in refusal.places[: refusal.places.index(cell)] if not isinstance(place, InField))
            tables.setdefault((*outer, cell.file), []).append((cell.row or 0, position))
    ordered = list(refusals)
    for rows in tables.values():
        for (_, position), (_, source) in zip(rows, sorted(rows), strict=True):
            ordered[position] = refusals[source]
    return ordered


def suggestion(typed: str, known: Iterable[str]) -> str:
    """The question "Did you mean 'x'?" for the nearest known name, or an empty text if none is near."""
    return _translatable(Phrase("Did you mean '{name}'?", name=name)) if (name := nearest(typed, known)) else ""


def _translatable(phrase: Phrase) -> str:
    """The English text of a phrase, which a page in another language still translates."""
    from labqa.text.caution import Caution

    return Caution("", phrase.english, **phrase.values)


def nearest(typed: str, known: Iterable[str]) -> str | None:
    """The known name that was probably meant, if any."""
    from difflib import SequenceMatcher, get_close_matches

    by_folded: dict[str, list[str]] = {}
    for name in known:
        by_folded.setdefault(name.casefold(), []).append(name)
    for folded in get_close_matches(typed.casefold(), by_folded, n=1):
        # Names such as mm and Mm differ only in case.
        return max(by_folded[folded], key=lambda name: SequenceMatcher(None, typed, name).ratio())
    return None


def quoted(text: str) -> str:
    """A cell's text for a message: in quotes, on one line, and not too long."""
    line = " ".join(text.split())
    return f"'{line[:57]}...'" if len(line) > 60 else f"'{line}'"


def shortened(text: str) -> str:
    """A formula or other long text, cut in the middle to fit one line of a message."""
    printable = "".join(character if character.isprintable() else " " for character in text.strip())
    return printable if len(printable) <= 80 else f"{printable[:50]} … {printable[-25:]}"


def some_of(texts: Sequence[str], most: int = 10) -> str:
    """The first few texts for a message, and the number of the others."""
    listed = ", ".join(texts[:most])
    if len(texts) <= most:
        return listed
    return _translatable(Phrase("{listed} and {count} more", listed=listed, count=str(len(texts) - most)))


def any_of(texts: Iterable[Text]) -> Text:
    """The texts with "or" between them."""
    return joined(texts, (" ", Phrase("or"), " "))


def all_of(texts: Iterable[Text]) -> Text:
    """The texts with "and" between them."""
    return joined(texts, (" ", Phrase("and"), " "))
