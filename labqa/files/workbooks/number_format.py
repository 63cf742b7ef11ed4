"""What a number cell shows. A format may add zeros, a prefix, a unit or a percent sign; it never rounds here."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from labqa.files.grid import DateCell, NumberCell
from labqa.units.floats import meant

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|(?i:general|E[-+]0+)|.', re.DOTALL)
_PLACEHOLDER = re.compile(r"[0#?]|GENERAL|[Ee][-+]0+")
_CONDITION = re.compile(r"\[[<>=]")


class _Format(NamedTuple):
    prefix: str = ""
    whole: tuple[str, ...] = ()  # the placeholders 0 and #, and any text between them
    decimals: int = 0
    scientific: bool = False
    shift: int = 0  # powers of ten, from % and from trailing commas
    suffix: str = ""


def shown_number(value: float, code: str) -> NumberCell:
    """The text of a cell that has the number format `code`, such as `0.00" mm"`."""
    form = _parse(code)
    number = meant(value).scaleb(form.shift)  # 15 digits, as in a spreadsheet
    exponent = number.adjusted() if number and (form.scientific or abs(number.adjusted()) > 25) else 0
    whole, _, decimals = f"{abs(number).scaleb(-exponent).normalize():f}".partition(".")
    decimals = decimals.ljust(form.decimals, "0")
    figures = _padded(whole, form.whole) + (f".{decimals}" if decimals else "")
    if exponent or form.scientific:
        figures += f"E{exponent:+03d}"
    prefix = form.prefix.removesuffix("+") + "-" if number < 0 else form.prefix
    return NumberCell((prefix + figures + form.suffix).strip())


def shown_date(value: datetime.date | datetime.time | datetime.timedelta) -> DateCell:
    return DateCell(str(value).removesuffix(" 00:00:00"))


def _padded(digits: str, pattern: tuple[str, ...]) -> str:
    """Fill a pattern such as 000-000 from the right."""
    text, left = "", digits
    for token in reversed(pattern):
        if token in ("0", "#", "?"):
            text, left = (left[-1:] or ("0" if token == "0" else "")) + text, left[:-1]
        else:
            text = _literal(token) + text
    return left + text


def _literal(token: str) -> str:
    if token[0] in "_*[" and len(token) > 1:
        return ""
    return token[1:-1] if token[0] == '"' else token.removeprefix("\\")


@lru_cache(maxsize=1024)
def _parse(code: str) -> _Format:
    tokens = [token.upper() if token.lower() == "general" else token for token in _TOKEN.findall(code)]
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    places = [index for index, token in enumerate(tokens) if _PLACEHOLDER.fullmatch(token)]
    shift = 2 * tokens.count("%")
    if not places or _CONDITION.search(code) or "/" in tokens[places[0] : places[-1]]:
        return _Format(shift=shift, suffix="%" if shift else "")
    before, figures, after = tokens[: places[0]], tokens[places[0] : places[-1] + 1], tokens[places[-1] + 1 :]
    while after[:1] in ([","], ["."]):
        shift -= 3 * (after.pop(0) == ",")
    if before[-1:] == ["."]:
        figures.insert(0, before.pop())
    scientific = figures[-1][0] in "Ee"
    figures = [token for token in (figures[:-1] if scientific else figures) if token not in (",", "GENERAL")]
    point = figures.index(".") if "." in figures else len(figures)
    return _Format(
        prefix="".join(map(_literal, before)),
        whole=tuple(figures[:point]),
        decimals=figures[point:].count("0"),
        scientific=scientific,
        shift=shift,
        suffix="".join(map(_literal, after)),
    )
