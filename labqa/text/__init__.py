"""The text of documents, refusals and warnings, in a form that does not yet depend on a language or a front end."""

from labqa.text.parts import Command, Number, Option, Phrase, Reference, Text, joined

__all__ = ["Command", "Number", "Option", "Phrase", "Reference", "Text", "joined"]
