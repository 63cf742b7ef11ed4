"""The text that people read in documents, refusals and warnings, before it is worded for a language and a front end."""

from labqa.text.parts import Command, Number, Option, Phrase, Text

__all__ = ["Command", "Number", "Option", "Phrase", "Text"]
