"""The house style: labqa's templates, with the changes that a lab's own templates make."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from labqa.core.schema import parse
from labqa.errors import Faults, InField, InFile, InputError, located, suggestion
from labqa.render.logo import prepared_logo
from labqa.render.template_files import Locale, Look, Outline, check_translation, read_template
from labqa.resources import bundled
from labqa.text.wording import Wording

_TOP_FILES = ("style.toml", "certificate.toml")
_SHAPES = ("regular", "bold", "italic", "bold_italic")


@dataclass(frozen=True)
class Style:
    language: str
    wording: Wording
    look: Look
    outline: Outline
    logo: bytes | None = None

    def keeping(self, own_texts: Collection[str]) -> "Style":
        """The style for a document with these descriptions, which a user wrote and labqa must not translate."""
        return replace(self, wording=replace(self.wording, own_texts=own_texts)) if own_texts else self


def load_style(
    folders: Sequence[Path] = (), *, language: str = "en", paper: str = "A4", logo: bytes | None = None
) -> Style:
    """The style from labqa's templates and those in `folders`, of which the first has the highest priority.

    `language` names a folder under wording/. A paper size or logo in a style.toml replaces `paper` or `logo`.
    """
    own = tuple(Path(folder).absolute() for folder in folders)
    style = _load(own, language.strip(), paper, tuple(map(_state, own)))
    if style.look.logo:
        try:
            logo = Path(style.look.logo).read_bytes()
        except OSError as error:
            cause = f"the logo cannot be read ({error.strerror})."
            raise InputError(cause, "Put it back.", kind="system", place=InFile(style.look.logo)) from None
    if logo is not None:
        with located(InFile(style.look.logo)) if style.look.logo else nullcontext():
            prepared_logo(logo)
    return replace(style, logo=logo)


def languages(folders: Sequence[Path] = ()) -> list[str]:
    every = (*folders, bundled("templates"))
    return sorted({file.parent.name for folder in every for file in folder.glob("wording/*/*.toml")})


def _state(folder: Path) -> tuple[object, ...]:
    """The times and sizes of a folder's files. They are part of the cache's key, so that an edit takes effect."""
    if not folder.is_dir():
        cure = "Put it back, or name the right one."
        raise InputError("there is no such folder of templates.", cure, kind="not-found", place=InFile(str(folder)))
    files = [file for pattern in ("*.toml", "wording/*/*.toml") for file in folder.glob(pattern) if file.exists()]
    return tuple((file, file.stat().st_mtime_ns, file.stat().st_size) for file in files)


@lru_cache(maxsize=16)
def _load(own: tuple[Path, ...], language: str, paper: str, _states: object) -> Style:
    last_wins = (bundled("templates"), *reversed(own))
    with Faults() as faults:
        for folder in own:
            _check_file_names(folder, faults)
        with faults.caught():
            language = _known_language(language, own)
            wording = _wording(last_wins, language, faults)
        look = _look(last_wins, paper, faults)
        outline = _outline(last_wins, faults)
    return Style(language, wording, look, outline)


def _known_language(typed: str, own: Sequence[Path]) -> str:
    known = {name.casefold(): name for name in languages(own)}
    if typed.casefold() not in known:
        raise InputError(
            f"there is no wording for the language '{typed}'.",
            f"Use one of {', '.join(known.values())}, or add wording/{typed}/ to the lab's folder of templates.",
            kind="unknown",
        )
    return known[typed.casefold()]


def _check_file_names(folder: Path, faults: Faults) -> None:
    """A file with a mistyped name, or in the wrong folder, would otherwise be ignored without a message."""
    for file in sorted(folder.glob("*.toml")):
        if file.name not in _TOP_FILES and (nearest := get_close_matches(file.name.lower(), _TOP_FILES, 1, 0.85)):
            error = InputError(
                "labqa does not read a file of this name.", f"Rename it to {nearest[0]}.", kind="unknown"
            )
            faults.add(error, InFile(str(file)))
    for file in sorted(folder.glob("wording/*.toml")):
        error = InputError("wording belongs in its language's folder.", f"Move it to wording/LANGUAGE/{file.name}.")
        faults.add(error, InFile(str(file)))


def _look(folders: Sequence[Path], paper: str, faults: Faults) -> Look:
    merged: dict[str, Any] = {"paper": paper}
    if paper.capitalize() not in ("A4", "Letter"):
        raise InputError(f"'{paper}' is not a paper size.", "Use A4 or Letter.", kind="unknown")
    for file in _existing(folders, "style.toml"):
        with faults.caught(InFile(str(file))), Faults() as in_file:
            changes = read_template(file)
            for error in _missing_files(changes, file.parent):
                in_file.add(error)
            if isinstance(fonts := changes.get("fonts"), dict) and "regular" in fonts:
                # A lab that names one font does not want it mixed with Roboto.
                fonts.setdefault("bold_italic", fonts.get("italic", fonts["regular"]))
                changes["fonts"] = dict.fromkeys(_SHAPES, fonts["regular"]) | fonts
            merged = _with_full_paths(parse(Look, _overlaid(merged, changes)), file.parent)
    merged["fonts"]["fallbacks"] += [str(_bundled_fonts()[name]) for name in ("Roboto-Regular.ttf", "DejaVuSans.ttf")]
    return parse(Look, merged)


def _with_full_paths(look: Look, folder: Path) -> dict[str, Any]:
    data = look.model_dump()
    data["fonts"] |= {shape: _font_file(data["fonts"][shape], folder) for shape in _SHAPES}
    data["fonts"]["fallbacks"] = [_font_file(name, folder) for name in look.fonts.fallbacks]
    if look.logo:
        data["logo"] = str(folder / look.logo)
    return data


def _font_file(name: str, folder: Path) -> str:
    return str(folder / name if (folder / name).is_file() else _bundled_fonts().get(name, folder / name))


def _missing_files(changes: Mapping[str, Any], folder: Path) -> Iterator[InputError]:
    """An error for each font or logo that a style.toml in `folder` names, and that is not there."""
    fonts = changes["fonts"] if isinstance(changes.get("fonts"), dict) else {}
    fallbacks = fonts["fallbacks"] if isinstance(fonts.get("fallbacks"), list) else []
    named = [
        (InField("logo"), changes.get("logo")),
        *((InField("fonts", shape), fonts.get(shape)) for shape in _SHAPES),
        *((InField("fonts", "fallbacks", index), name) for index, name in enumerate(fallbacks)),
    ]
    for place, typed in named:
        name = str(typed).strip() if type(typed) in (str, int) else ""  # `Look` refuses the other types.
        is_font = place.path[0] == "fonts"
        if name and not (folder / name).is_file() and not (is_font and name in _bundled_fonts()):
            known = [*_bundled_fonts(), *(file.name for file in folder.glob("*.ttf"))] if is_font else []
            cure = suggestion(name, known) or "Put it beside style.toml."
            yield InputError(f"there is no file '{name}'.", cure, kind="not-found", place=place)


@cache
def _bundled_fonts() -> dict[str, Path]:
    return {file.name: file for file in (bundled("templates") / "fonts").glob("*.ttf")}


def _outline(folders: Sequence[Path], faults: Faults) -> Outline:
    merged: dict[str, Any] = {}
    for file in _existing(folders, "certificate.toml"):
        with faults.caught(InFile(str(file))):
            merged = parse(Outline, _overlaid(merged, read_template(file))).model_dump()
    return parse(Outline, merged)


def _wording(folders: Sequence[Path], language: str, faults: Faults) -> Wording:
    translations: dict[str, str] = {}
    added: dict[str, str] = {}
    locale = Locale()
    for file in (file for folder in folders for file in sorted(folder.glob(f"wording/{language}/*.toml"))):
        place = InFile(str(file))
        entries: dict[str, Any] = {}
        with faults.caught(place):
            entries = read_template(file)
            if isinstance(entries.get("locale"), dict):
                locale = parse(Locale, locale.model_dump() | entries.pop("locale"))
        for english, translation in entries.items():
            try:  # Faster than `faults.caught`, which would run for every phrase of the language.
                check_translation(english, translation)
            except InputError as error:
                faults.add(error, place)
        entries = _under_present_phrases(entries)
        if language == "en" and entries:
            with faults.caught(place):
                _refuse_mistyped_phrases(entries, folders)
        translations |= entries
        added |= {} if file.is_relative_to(folders[0]) else entries
    return Wording(translations, locale.decimal_sign, locale.date, added=added)


def _under_present_phrases(entries: Mapping[str, str]) -> dict[str, str]:
    """The entries, with each English phrase that labqa has since reworded replaced by its present wording."""
    former = _former_phrases()
    carried_over = {former[english]: text for english, text in entries.items() if former.get(english)}
    return carried_over | {english: text for english, text in entries.items() if english not in former}


@cache
def _former_phrases() -> dict[str, str]:
    return read_template(bundled("templates") / "former-wording.toml")


def _refuse_mistyped_phrases(rewordings: Mapping[str, str], folders: Sequence[Path]) -> None:
    """A rewording whose English phrase is mistyped would never be used. The German files list every phrase."""
    known = {key for folder in folders for file in folder.glob("wording/de/*.toml") for key in read_template(file)}
    with Faults() as faults:
        for english in rewordings:
            if english not in known and (nearest := get_close_matches(english, known, 1, 0.9)):
                faults.add(
                    InputError(f"labqa never prints '{english}'.", f"Did you mean '{nearest[0]}'?", kind="unknown")
                )


def _existing(folders: Sequence[Path], name: str) -> list[Path]:
    return [folder / name for folder in folders if (folder / name).exists()]


def _overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = base[key] | value if both_tables else value
    return merged
