"""What style.toml, certificate.toml and the wording files may hold."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from labqa.core.fields import described
from labqa.core.schema import Label, Real, Schema
from labqa.core.toml_mistakes import syntax_mistakes
from labqa.errors import Faults, InField, InputError, nearest, suggestion
from labqa.text.wording import PLACEHOLDER

Paper = Literal["A4", "Letter"]
SECTIONS = ("item", "procedure", "conditions", "standards", "results", "uncertainty", "conformity", "remarks")


def _colour(typed: str) -> str:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", typed):
        raise InputError(f"'{typed}' is not a colour.", 'Write red, green and blue in hexadecimal, like "#1B3A63".')
    return typed


def _date_format(typed: str) -> str:
    if sorted(re.findall("[A-Za-z]+", typed)) != ["DD", "MM", "YYYY"]:
        raise InputError(f"'{typed}' is not a date format.", 'Use each of YYYY, MM and DD once, like "DD.MM.YYYY".')
    return typed


Colour = Annotated[str, AfterValidator(_colour)]
Margin = Annotated[Real, Field(ge=5, le=40)]


class Margins(Schema):
    left: Annotated[Margin, described("Left margin", "The white space at the left edge of a page.", unit="mm")]
    right: Annotated[Margin, described("Right margin", "The white space at the right edge of a page.", unit="mm")]
    top: Annotated[Margin, described("Top margin", "The white space above the head of a page.", unit="mm")]
    bottom: Annotated[Margin, described("Bottom margin", "The white space below the foot of a page.", unit="mm")]


class Sticker(Schema):
    width: Annotated[Real, Field(ge=35, le=150), described("Label width", "The width of one sticker.", unit="mm")]
    height: Annotated[Real, Field(ge=15, le=100), described("Label height", "The height of one sticker.", unit="mm")]


class Colours(Schema):
    accent: Annotated[Colour, described("Accent", "The colour of titles, table heads and a plot's first series.")]
    text: Annotated[Colour, described("Text", "The colour of ordinary text.")]
    muted: Annotated[Colour, described("Muted text", "The colour of labels and notes.")]
    rule: Annotated[Colour, described("Lines", "The colour of thin lines, such as those between the rows of a table.")]
    tint: Annotated[Colour, described("Tint", "The colour behind table heads.")]
    good: Annotated[Colour, described("Pass", "The colour of the verdict pass.")]
    doubtful: Annotated[Colour, described("Warning", "The colour of warnings and of conditional verdicts.")]
    bad: Annotated[Colour, described("Fail", "The colour of the verdict fail, and of the limits in a plot.")]
    second: Annotated[Colour, described("Second series", "The colour of a plot's second series.")]
    third: Annotated[Colour, described("Third series", "The colour of a plot's third series.")]


class Fonts(Schema):
    """In a style that has been loaded, each font is the full path of its file."""

    size: Annotated[
        Real,
        Field(ge=7, le=12),
        described("Font size", "The size of ordinary text. Headings, tables and notes follow it.", unit="pt"),
    ]
    regular: Annotated[
        Label,
        described(
            "Regular font",
            "The TrueType file for ordinary text. It lies beside style.toml, or is one that comes with labqa.",
            example="Roboto-Regular.ttf",
        ),
    ]
    bold: Annotated[Label, described("Bold font", "The TrueType file for titles, headings and emphasised rows.")]
    italic: Annotated[Label, described("Italic font", "The TrueType file for the symbols of quantities.")]
    bold_italic: Annotated[Label, described("Bold italic font", "The TrueType file for symbols within bold text.")]
    fallbacks: Annotated[
        tuple[Label, ...],
        described(
            "Fallback fonts",
            "These TrueType files are tried in order for a character that the other fonts lack. "
            "Roboto and DejaVu Sans are tried last.",
        ),
    ]


class Look(Schema):
    """The content of style.toml."""

    paper: Annotated[
        Paper,
        BeforeValidator(lambda typed: str(typed).capitalize()),
        described("Paper", "The paper size. Given here, it replaces the lab's setting."),
    ]
    logo: Annotated[
        Label | None,
        described(
            "Logo",
            "A PNG or JPEG file beside style.toml, which is printed within 58 mm × 19 mm. "
            "Given here, it replaces the lab's setting.",
        ),
    ] = None
    margins: Annotated[Margins, described("Page margins", "The margins of the pages of certificates and reports.")]
    label: Annotated[Sticker, described("Label size", "The size of a calibration label.")]
    colours: Annotated[Colours, described("Colour scheme", "Each colour is written in hexadecimal, such as #1B3A63.")]
    fonts: Annotated[Fonts, described("Fonts and size", "The fonts and the size of the text.")]


class OwnText(Schema):
    heading: Annotated[Label, described("Heading", "The heading of the section.", example="Accreditation")]
    text: Annotated[Label, described("Text", "The text of the section. A wording file can translate it.")]


class Outline(Schema):
    """The content of certificate.toml."""

    sections: Annotated[
        tuple[str, ...],
        described(
            "Sections",
            "The order of the sections between the cover page and the annex. "
            "Each of labqa's sections and each of the lab's own must be listed once.",
        ),
    ]
    texts: Annotated[
        dict[str, OwnText], described("Own sections", "The lab's own sections, each under the name that lists it.")
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _lists_each_section_once(self) -> Self:
        known, place = list(dict.fromkeys([*SECTIONS, *self.texts])), InField("sections")
        mistyped = {nearest(name, known) for name in self.sections if name not in known}
        with Faults() as faults:
            for name, count in Counter(self.sections).items():
                if name not in known:
                    cure = suggestion(name, known) or f"The sections are: {', '.join(known)}."
                    faults.add(InputError(f"there is no section '{name}'.", cure, kind="unknown"), place)
                elif count > 1:
                    faults.add(InputError(f"'{name}' is listed twice.", "Remove one.", kind="conflict"), place)
            for name in known:
                if name in SECTIONS and name in self.texts:
                    error = InputError("labqa has a section of this name.", "Give yours another.", kind="conflict")
                    faults.add(error, InField("texts", name))
                if name not in self.sections and name not in mistyped:
                    why = "holds content that a certificate must have" if name in SECTIONS else "is not listed"
                    faults.add(InputError(f"'{name}' {why}.", "Add it to the list.", kind="missing"), place)
        return self


class Locale(Schema):
    """The table `[locale]` of a wording file."""

    decimal_sign: Annotated[
        Literal[".", ","], described("Decimal sign", "The decimal sign in the numbers that are printed.")
    ] = "."
    date: Annotated[
        str,
        AfterValidator(_date_format),
        described("Date format", "How a date is printed, with each of YYYY, MM and DD once.", example="DD.MM.YYYY"),
    ] = "YYYY-MM-DD"


def read_template(path: Path) -> dict[str, Any]:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror})."
        raise InputError(cause, "Check the file and its permissions.", kind="system") from None
    except UnicodeDecodeError:
        raise InputError("the file is not UTF-8 text.", "Save it again as UTF-8.", kind="unreadable") from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError.of(syntax_mistakes(error, text, str(path))) from None


def check_translation(english: str, translation: object) -> None:
    """Refuse a `translation` that is not text, or that lacks or adds a placeholder of the `english` phrase."""
    if not isinstance(translation, str):
        raise InputError(f"'{english}' is not followed by text.", 'Write both sides in quotes: "English" = "yours".')
    if not translation.strip():
        raise InputError(f"the wording for '{english}' is empty.", "Fill it in, or remove the line.", kind="missing")
    wanted, found = (set(PLACEHOLDER.findall(text)) for text in (english, translation))
    if unknown := sorted(found - wanted):
        cause = f"the wording for '{english}' has {_in_braces(unknown)}, which the English phrase does not have."
        raise InputError(cause, "Correct it.", kind="unknown")
    if missing := sorted(wanted - found):
        raise InputError(
            f"the wording for '{english}' leaves out {_in_braces(missing)}.", "Put it back.", kind="missing"
        )


def _in_braces(names: list[str]) -> str:
    return " and ".join(f"{{{name}}}" for name in names)
