"""A key that an unanswered question has left out may be needed after all. The refusal then asks the question."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from labqa.core.fields import KeyPath
from labqa.core.procedures.file import ProcedureFile
from labqa.core.unfilled import texts_in
from labqa.errors import InField, Refusal
from labqa.text import Phrase


class Unanswered(NamedTuple):
    """The key at `path` is left out, because the `question` with this `description` has no answer."""

    path: KeyPath
    question: str
    description: str


def unanswered_in(file: ProcedureFile, answers: Mapping[str, Any]) -> Iterator[Unanswered]:
    for name, question in file.own.questions.items():
        if question.optional and question.default is None and answers.get(name) is None:
            paths = (path for path, text in texts_in(file.job) if text == f"answers.{name}")
            yield from (Unanswered(path, name, question.description) for path in paths)


def asking_the_question(refusal: Refusal, unanswered: Sequence[Unanswered]) -> Refusal:
    """The refusal in the technician's words, if it asks for one of the keys that are left out."""
    path = tuple(step for place in refusal.places if isinstance(place, InField) for step in place.path)
    for each in unanswered if refusal.kind == "missing" else ():
        if each.path in (path, (*path, refusal.missing_key)):
            return replace(
                refusal,
                cause=Phrase(
                    "there is no answer to '{description}', and this run needs one.", description=each.description
                ),
                cure=Phrase("Give it."),
                places=(InField("answers", each.question),),
            )
    return refusal
