"""What style.toml, certificate.toml and the wording files may hold."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from labqa.core.schema import Label, Real, Schema
from labqa.errors import InputError, suggestion
from labqa.text.wording import PLACEHOLDER

Paper = Literal["A4", "Letter"]
SECTIONS = ("item", "procedure", "conditions", "standards", "results", "uncertainty", "conformity", "remarks")


def _colour(typed: str) -> str:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", typed):
        raise ValueError(f"'{typed}' is not a colour. Write red, green and blue in hexadecimal, like \"#1B3A63\"")
    return typed


def _date_format(typed: str) -> str:
    if sorted(re.findall("[A-Za-z]+", typed)) != ["DD", "MM", "YYYY"]:
        raise ValueError(f"'{typed}' is not a date format. Use each of YYYY, MM and DD once, like \"DD.MM.YYYY\"")
    return typed


Colour = Annotated[str, AfterValidator(_colour)]
Millimetres = Annotated[Real, Field(ge=5, le=40)]


class Margins(Schema):
    left: Millimetres
    right: Millimetres
    top: Millimetres
    bottom: Millimetres


class Sticker(Schema):
    width: Annotated[Real, Field(ge=35, le=150)]
    height: Annotated[Real, Field(ge=15, le=100)]


class Colours(Schema):
    accent: Colour
    text: Colour
    muted: Colour
    rule: Colour
    tint: Colour
    good: Colour
    doubtful: Colour
    bad: Colour
    second: Colour
    third: Colour


class Fonts(Schema):
    """Once a style is loaded, each font is the whole path of its file."""

    size: Annotated[Real, Field(ge=7, le=12)]
    regular: Label
    bold: Label
    italic: Label
    bold_italic: Label
    fallbacks: tuple[Label, ...]


class Look(Schema):
    """style.toml"""

    paper: Annotated[Paper, BeforeValidator(lambda typed: str(typed).capitalize())]
    logo: Label | None = None
    margins: Margins
    label: Sticker
    colours: Colours
    fonts: Fonts


class OwnText(Schema):
    heading: Label
    text: Label


class Outline(Schema):
    """certificate.toml"""

    sections: tuple[str, ...]
    texts: dict[str, OwnText] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        known = [*SECTIONS, *self.texts]
        for name in self.sections:
            if name not in known:
                cure = suggestion(name, known) or f" The sections are: {', '.join(known)}"
                raise ValueError(f"sections: there is no section '{name}'.{cure}")
            if self.sections.count(name) > 1:
                raise ValueError(f"sections: '{name}' is listed twice. Remove one")
        for name in known:
            if name in SECTIONS and name in self.texts:
                raise ValueError(f"texts.{name}: labqa has a section of this name. Give yours another")
            if name not in self.sections:
                why = "holds content that a certificate must have" if name in SECTIONS else "has no place"
                raise ValueError(f"sections: '{name}' {why}. Add it to the list")
        return self


class Locale(Schema):
    """The table `[locale]` of a wording file."""

    decimal_sign: Literal[".", ","] = "."
    date: Annotated[str, AfterValidator(_date_format)] = "YYYY-MM-DD"


def read_template(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the file and its permissions.") from None
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text. Save it again with the encoding UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"is not valid TOML: {error}. Correct that line.") from None


def check_translation(english: str, translation: object) -> None:
    if not isinstance(translation, str):
        raise InputError(f'\'{english}\' is not followed by text. Write both sides in quotes: "English" = "yours".')
    if not translation.strip():
        raise InputError(f"the wording for '{english}' is empty. Fill it in, or remove the line.")
    wanted, found = (set(PLACEHOLDER.findall(text)) for text in (english, translation))
    if unknown := sorted(found - wanted):
        raise InputError(f"the wording for '{english}' has {{{unknown[0]}}}, which stands for nothing. Correct it.")
    if missing := sorted(wanted - found):
        raise InputError(f"the wording for '{english}' leaves out {{{missing[0]}}}. Put it back.")
