"""The house style: labqa's templates, with a lab's own laid over them."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from labqa.core.schema import parse
from labqa.errors import InputError, located, suggestion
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


def load_style(
    folders: Sequence[Path] = (), *, language: str = "en", paper: str = "A4", logo: bytes | None = None
) -> Style:
    """Of `folders`, the first wins. A paper or logo that a folder names takes the place of the argument."""
    own = tuple(Path(folder).absolute() for folder in folders)
    style = _load(own, language.strip(), paper, tuple(map(_state, own)))
    if style.look.logo:
        try:
            logo = Path(style.look.logo).read_bytes()
        except OSError as error:
            raise InputError(f"{style.look.logo}: the logo cannot be read ({error.strerror}). Put it back.") from None
    if logo is not None:
        with located(style.look.logo) if style.look.logo else nullcontext():
            prepared_logo(logo)
    return replace(style, logo=logo)


def languages(folders: Sequence[Path] = ()) -> list[str]:
    every = (*folders, bundled("templates"))
    return sorted({file.parent.name for folder in every for file in folder.glob("wording/*/*.toml")})


def _state(folder: Path) -> tuple[object, ...]:
    """What tells a folder from itself before an edit, so that a long-running program sees the edit."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder of templates. Put it back, or name the right one.")
    files = [file for pattern in ("*.toml", "wording/*/*.toml") for file in folder.glob(pattern) if file.exists()]
    return tuple((file, file.stat().st_mtime_ns, file.stat().st_size) for file in files)


@lru_cache(maxsize=16)
def _load(own: tuple[Path, ...], language: str, paper: str, _states: object) -> Style:
    for folder in own:
        _refuse_misplaced_files(folder)
    known = {name.casefold(): name for name in languages(own)}
    if language.casefold() not in known:
        raise InputError(
            f"there is no wording for the language '{language}'. Use one of {', '.join(known.values())}, "
            f"or add wording/{language}/ to the lab's folder of templates."
        )
    language = known[language.casefold()]
    last_wins = (bundled("templates"), *reversed(own))
    return Style(language, _wording(last_wins, language), _look(last_wins, paper), _outline(last_wins))


def _refuse_misplaced_files(folder: Path) -> None:
    for file in folder.glob("*.toml"):
        if file.name not in _TOP_FILES and (nearest := get_close_matches(file.name.lower(), _TOP_FILES, 1, 0.85)):
            raise InputError(f"{file}: labqa does not read a file of this name. Rename it to {nearest[0]}.")
    for file in folder.glob("wording/*.toml"):
        raise InputError(f"{file}: wording belongs in its language's folder. Move it to wording/LANGUAGE/{file.name}.")


def _look(folders: Sequence[Path], paper: str) -> Look:
    merged: dict[str, Any] = {"paper": paper}
    if paper.capitalize() not in ("A4", "Letter"):
        raise InputError(f"'{paper}' is not a paper size. Use A4 or Letter.")
    for file in _existing(folders, "style.toml"):
        with located(file):
            changes = read_template(file)
            if isinstance(fonts := changes.get("fonts"), dict) and "regular" in fonts:
                # A lab that names one font does not want it mixed with Roboto.
                fonts.setdefault("bold_italic", fonts.get("italic", fonts["regular"]))
                changes["fonts"] = dict.fromkeys(_SHAPES, fonts["regular"]) | fonts
            merged = _with_whole_paths(parse(Look, _overlaid(merged, changes)), file.parent)
    merged["fonts"]["fallbacks"] += [str(_bundled_fonts()[name]) for name in ("Roboto-Regular.ttf", "DejaVuSans.ttf")]
    return parse(Look, merged)


def _with_whole_paths(look: Look, folder: Path) -> dict[str, Any]:
    data = look.model_dump()
    data["fonts"] |= {shape: _font_file(data["fonts"][shape], folder) for shape in _SHAPES}
    data["fonts"]["fallbacks"] = [_font_file(name, folder) for name in look.fonts.fallbacks]
    if look.logo:
        data["logo"] = str(folder / look.logo)
        if not (folder / look.logo).is_file():
            raise InputError(f"logo: there is no file '{look.logo}'. Put it beside style.toml.")
    return data


def _font_file(name: str, folder: Path) -> str:
    if (folder / name).is_file():
        return str(folder / name)
    if name in _bundled_fonts():
        return str(_bundled_fonts()[name])
    known = [*_bundled_fonts(), *(file.name for file in folder.glob("*.ttf"))]
    raise InputError(f"fonts: there is no file '{name}'.{suggestion(name, known) or ' Put it beside style.toml.'}")


@cache
def _bundled_fonts() -> dict[str, Path]:
    return {file.name: file for file in (bundled("templates") / "fonts").glob("*.ttf")}


def _outline(folders: Sequence[Path]) -> Outline:
    merged: dict[str, Any] = {}
    for file in _existing(folders, "certificate.toml"):
        with located(file):
            merged = parse(Outline, _overlaid(merged, read_template(file))).model_dump()
    return parse(Outline, merged)


def _wording(folders: Sequence[Path], language: str) -> Wording:
    translations: dict[str, str] = {}
    locale = Locale()
    for file in (file for folder in folders for file in sorted(folder.glob(f"wording/{language}/*.toml"))):
        with located(file):
            entries = read_template(file)
            if isinstance(entries.get("locale"), dict):
                locale = parse(Locale, locale.model_dump() | entries.pop("locale"))
            for english, translation in entries.items():
                check_translation(english, translation)
            if language == "en" and entries:
                _refuse_near_misses(entries, folders)
        translations |= entries
    return Wording(translations, locale.decimal_sign, locale.date)


def _refuse_near_misses(rewordings: Mapping[str, str], folders: Sequence[Path]) -> None:
    """A mistyped original would change nothing, in silence. The German files list every original."""
    known = {key for folder in folders for file in folder.glob("wording/de/*.toml") for key in read_template(file)}
    for english in rewordings:
        if english not in known and (nearest := get_close_matches(english, known, 1, 0.9)):
            raise InputError(f"labqa never prints '{english}'. Did you mean '{nearest[0]}'?")


def _existing(folders: Sequence[Path], name: str) -> list[Path]:
    return [folder / name for folder in folders if (folder / name).exists()]


def _overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = base[key] | value if both_tables else value
    return merged
