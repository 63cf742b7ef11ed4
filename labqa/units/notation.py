"""Numbers, units and headers as people type them into cells."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from labqa.errors import InputError, quoted

Sign = Literal[".", ","]

NOT_CALCULATED = "#NOT CALCULATED!"
"""Stands for a formula without a result, in a workbook that a program wrote and no spreadsheet saved."""
MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-"))
_PLAIN_FIGURES = MINUS_SIGNS | str.maketrans("０１２３４５６７８９．，＋", "0123456789.,+")
_GAP = "[ '’\u00a0\u2009\u202f]"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<figures>[1-9][0-9]{{0,2}}(?:{_GAP}[0-9]{{3}})+(?:[.,][0-9]+)?|[.,]?[0-9][0-9.,]*)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,4})?\s*(?P<unit>(?:[^\W\d]|[%‰°℃℉\"″'′]|(?<=\s)1/).*)?"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_ONE_SIGN = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED: dict[Sign, re.Pattern[str]] = {
    ".": re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_][\w/ .]*[!?]|#(?:N/?[ADBV]|NV|I/T|Н/Д|PUUTTUU|SAKNAS|GETTING_DATA)\.?|#N\.[AD]\.|#{3,}"
    r"|(?:Err|Fehler): ?[5-7]\d\d",
    re.IGNORECASE,
)
_LOST_DIGITS = re.compile(r"\d[.,]\d{3,5}E\+[1-9]\d")
_NOTHING = frozenset({"nil", "n/a", "n.a.", "n. a.", "k.a.", "k. a.", "-", "--", "---", "–", "—", "−", "entfällt"})
_COMMON_UNIT = re.compile(
    r"(?:[pnuµμmcdhkMG]?(?:m|g|s|A|V|N|Pa|bar|Hz|W|K|Ω|Ω|[oO]hm|l|L|rad|Nm)|psi|in|inch|mmHg|Torr|atm|lbf|kgf|min|h"
    r"|inHg|mmWS|(?:mm|cm|in)H[2₂]O|kp|rpm|°\s?[CF]?|℃|deg\s?[CF]?|%|ppm|(?i:[mk]?bar|[hkm]pa|psi))(?:\s?\([ag]\)|(?<=bar)[ag]|(?<=psi)[ag])?"
    r"(?:[/·*⋅ ](?:[cmk]?m[²2]?|s|V|K|h|min))?"
)
_BRACKETED_UNIT = re.compile(
    r"(?P<name>.+?)[ ,/]*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\)| / (?P<slash>.+))"
)
_SEPARATOR_BEFORE_UNIT = re.compile(r",? in |, |/| ")
_REMARK = re.compile(
    r"(?i:up|down|rising|falling|increasing|decreasing|auf|ab|aufwärts|abwärts|steigend|fallend)|[↑↓]|\d+ ?°"
)
# Capitals hide nothing in these; MV and NM could each be two units.
_SHOUTED = {
    unit.upper(): unit for unit in ("mm", "cm", "µm", "um", "kg", "bar", "mbar", "kPa", "hPa", "Hz", "N·m", "mV/V")
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A header without its case, spaces and punctuation. `+` stays, since `Tol +` is not `Tol -`."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS).translate(MINUS_SIGNS).strip()
    return ("-" if plain.startswith("-") else "") + re.sub(r"(?!-$)[^\w+±#]|_", "", plain.removeprefix("-"))


def is_spreadsheet_error(text: str) -> bool:
    """`#VALUE!` and its kin, in any language."""
    return text[:1] in "#EF" and _SPREADSHEET_ERROR.fullmatch(text) is not None


def refuse_spreadsheet_error(text: str) -> None:
    if text == NOT_CALCULATED:
        raise InputError("the cell's formula has not been calculated. Open the file in a spreadsheet, and save it.")
    if is_spreadsheet_error(text):
        raise InputError(f"the cell holds the error {text}. Correct it in the spreadsheet, and save the file again.")


def has_lost_digits(text: str) -> bool:
    """What Excel writes to CSV for a long serial number: 1.23457E+11."""
    return _LOST_DIGITS.fullmatch(text) is not None


def means_nothing(text: str) -> bool:
    """`NIL`, `n/a`, `-` and other ways to say that there is no value."""
    return text.casefold() in _NOTHING


def is_common_unit(text: str) -> bool:
    """Whether a word is surely a unit, even where nothing marks it as one."""
    return _COMMON_UNIT.fullmatch(text) is not None


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in `M1 [bar]`, `p / kPa`, `Interval (years)` or `Force in N`."""
    for separator in _SEPARATOR_BEFORE_UNIT.finditer(header):
        name, rest = header[: separator.start()].strip(" ,/"), header[separator.end() :]
        # 'Gauge A' is a name; 'I/A' and 'I in A' hold a unit.
        lone_letter = separator[0] == " " and len(rest) == 1 and rest.isalpha()
        if name and not lone_letter and is_common_unit(rest) and not set(name) & set("(["):
            return name, rest
    if match := _BRACKETED_UNIT.fullmatch(header):
        unit = (match["square"] or match["round"] or match["slash"] or "").strip().removeprefix("in ")
        if not _REMARK.fullmatch(unit):
            return match["name"].strip(), None if not unit or means_nothing(unit) else _SHOUTED.get(unit, unit)
    return header, None


def _parts(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(text if text.isascii() else text.translate(_PLAIN_FIGURES)) if len(text) < 100 else None


def looks_like_number(text: str) -> bool:
    """A number, alone or with a common unit."""
    parts = _parts(text)
    return parts is not None and (not parts["unit"] or is_common_unit(parts["unit"]))


def reads_either_way(text: str) -> Sign | None:
    """The sign in a number such as `1,234`, which could mark decimals or thousands."""
    parts = _parts(text)
    if parts and not parts["exponent"] and _EITHER_WAY.fullmatch(parts["figures"]):
        return "," if "," in parts["figures"] else "."
    return None


def decimal_signs(texts: Iterable[str]) -> set[Sign]:
    """The decimal signs that numbers among `texts` show beyond doubt."""
    signs: set[Sign] = set()
    for text in set(texts):
        if ("," in text or "." in text) and looks_like_number(text) and not reads_either_way(text):
            parts = _parts(text)
            if parts and (sign := _own_sign(parts["figures"])):
                signs.add(sign)
    return signs


def _own_sign(figures: str) -> Sign | None:
    marks = figures.count(".") + figures.count(",")
    if marks == 1:
        return "," if "," in figures else "."
    return next((sign for sign, grouped in _GROUPED.items() if marks and grouped.fullmatch(figures)), None)


def settle(texts: Collection[str], *, given: Sign | None = None, trust_point: bool = True) -> Sign | None:
    """The decimal sign for a column's numbers that read either way, or None if nothing settles it.

    `trust_point` says that the file gives no reason to take the point in `1.234` for a thousands mark.
    """
    if given:
        return given
    doubtful = {text: sign for text in set(texts) if (sign := reads_either_way(text))}
    shown = decimal_signs(texts)
    if len(shown) != 1:
        return "." if not shown and trust_point and "," not in doubtful.values() else None
    (sign,) = shown
    thousands = [abs(read_number(text, sign)[0]) for text, own in doubtful.items() if own != sign]
    if not thousands:
        return sign
    # Among 12.02 and 36.04, a lone 24,030 is a slip of the finger and no 24030.
    certain = [text for text in texts if text not in doubtful and looks_like_number(text)]
    largest = max((_size(text) for text in certain), default=0)
    return sign if min(thousands) <= 10 * largest else None


def _size(text: str) -> Decimal:
    try:
        return abs(read_number(text, None)[0])
    except InputError:
        return Decimal(0)


def read_number(text: str, decimal: Sign | None) -> tuple[Decimal, str | None]:
    """A cell's number, with its typed digits, and its unit. `decimal` decides only what could be read either way."""
    parts = _parts(text)
    figures = re.sub(_GAP, "", parts["figures"]) if parts else ""
    sign = _own_sign(figures)
    if not parts or not (sign or _ONE_SIGN.fullmatch(figures)):
        refuse_spreadsheet_error(text)
        raise InputError(f"{quoted(text)} is not a number. Correct the cell, or delete the row if it holds no values.")
    if reads_either_way(text):
        if not decimal:
            raise InputError(
                f"{quoted(text)} could be {figures.replace(',', '.')} or {re.sub('[.,]', '', figures)}. "
                "Say which decimal sign the file uses: --decimal comma or --decimal point."
            )
        sign = decimal
    plain = figures.replace(".", "").replace(",", ".") if sign == "," else figures.replace(",", "")
    number = Decimal(parts["sign"] + plain + (parts["exponent"] or ""))
    if not math.isfinite(number) or (number and not float(number)):
        raise InputError(f"{quoted(text)} is too large or too small to calculate with. Correct it.")
    return number or abs(number), parts["unit"] and parts["unit"].strip()


def converted(number: Decimal, source: str, target: str, *, difference: bool = False) -> Decimal:
    """`number` in another unit. Between kPa and bar the digits only shift, so that 1202 kPa is exactly 12.02 bar."""
    if source == target:
        return number
    from labqa.units import conversion as units  # brings numpy, which most tables never need

    convert = units.convert_difference if difference else units.convert
    factor = Decimal(f"{convert(1.0, source, target):.14g}").normalize()
    if factor.as_tuple().digits == (1,) and convert(0.0, source, target) == 0:
        result = number.scaleb(factor.adjusted())
    else:
        result = Decimal(f"{convert(float(number), source, target):.15g}")
    if not math.isfinite(result):
        raise InputError(f"{number} {source} is too large to calculate with. Correct it.")
    return result or abs(result)
