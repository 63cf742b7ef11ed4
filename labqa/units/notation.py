"""The cells and headers of a table as people type them, and the decimal sign of a column."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import lru_cache

from labqa.errors import InputError, any_of, quoted
from labqa.text import Option, Phrase
from labqa.units import conversion
from labqa.units.floats import meant
from labqa.units.numbers import MINUS_SIGNS, Sign, WrittenNumber, unusable_size, written_number

NOT_CALCULATED = "#NOT CALCULATED!"
"""Stands for a formula that has no result, because a program wrote the workbook and no spreadsheet has saved it."""

_LONGEST_NUMBER = 99
_THREE_PLACES = re.compile(r"[.,][0-9]{3}(?![0-9])")  # quickly rules out most cells
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_][\w/ .]*[!?]|#(?:N/?[ADBV]|NV|I/T|Н/Д|PUUTTUU|SAKNAS|GETTING_DATA)\.?|#N\.[AD]\.|#{3,}"
    r"|(?:Err|Fehler): ?[5-7]\d\d",
    re.IGNORECASE,
)
_LOST_DIGITS = re.compile(r"\d[.,]\d{3,5}E\+[1-9]\d")
_NOTHING = frozenset({"nil", "n/a", "n.a.", "n. a.", "k.a.", "k. a.", "-", "--", "---", "–", "—", "−", "entfällt"})
_PLACEHOLDERS = frozenset({"NA", "na", "N.A", "null", "Null", "NULL"})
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
# These units can be recognised in capitals. Others cannot: MV could be mV or MV, and NM could be nm or N·m.
_FROM_CAPITALS = {
    unit.upper(): unit for unit in ("mm", "cm", "µm", "um", "kg", "bar", "mbar", "kPa", "hPa", "Hz", "N·m", "mV/V")
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A header without its case, spaces and punctuation. `+` stays, since `Tol +` is not `Tol -`."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS).translate(MINUS_SIGNS).strip()
    return ("-" if plain.startswith("-") else "") + re.sub(r"(?!-$)[^\w+±#]|_", "", plain.removeprefix("-"))


def is_spreadsheet_error(text: str) -> bool:
    """Whether a cell holds an error such as `#VALUE!`, in any language."""
    return text[:1] in "#EF" and _SPREADSHEET_ERROR.fullmatch(text) is not None


def refuse_spreadsheet_error(text: str) -> None:
    if text == NOT_CALCULATED:
        raise InputError(
            Phrase("the cell's formula has not been calculated."),
            Phrase("Open the file in a spreadsheet, and save it."),
        )
    if is_spreadsheet_error(text):
        raise InputError(
            Phrase("the cell holds the error {text}.", text=text),
            Phrase("Correct it in the spreadsheet, and save the file again."),
        )


def has_lost_digits(text: str) -> bool:
    """Whether this is a long serial number that Excel has shortened in a CSV file, such as 1.23457E+11."""
    return _LOST_DIGITS.fullmatch(text) is not None


def means_nothing(text: str) -> bool:
    """`NIL`, `n/a`, `-` and other ways to say that there is no value."""
    return text.casefold() in _NOTHING


def is_placeholder(text: str) -> bool:
    """As `means_nothing`, and what programs write into an empty field of a list. `nA` is a unit, and is not one."""
    return text in _PLACEHOLDERS or text.casefold() in _NOTHING


def from_capitals(unit: str) -> str:
    """`KG` is kg, and `MM` is mm. Any other text stays as it is."""
    return _FROM_CAPITALS.get(unit, unit)


def is_common_unit(text: str) -> bool:
    """Whether a word is surely a unit, even where nothing marks it as one."""
    return _COMMON_UNIT.fullmatch(text) is not None


def is_unknown_unit(text: str | None) -> bool:
    """Whether there is a text in the place of a unit, and labqa cannot read it as one."""
    try:
        conversion.parse_unit(text)
    except InputError:
        return True
    return False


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
            return match["name"].strip(), None if not unit or means_nothing(unit) else _FROM_CAPITALS.get(unit, unit)
    return header, None


def _written(text: str) -> WrittenNumber | None:
    return written_number(text) if len(text) <= _LONGEST_NUMBER else None


def looks_like_number(text: str) -> bool:
    """Whether a cell holds a number, alone or with a common unit."""
    written = _written(text)
    return written is not None and (not written.unit or is_common_unit(written.unit))


def reads_either_way(text: str) -> Sign | None:
    """The sign in a number such as `1,234`, which could mark decimals or thousands."""
    written = _written(text) if not text.isascii() or _THREE_PLACES.search(text) else None
    return sign if written and (sign := written.doubtful_sign) and written.is_amount else None


def decimal_signs(texts: Iterable[str]) -> set[Sign]:
    """The decimal signs that numbers among `texts` show beyond doubt."""
    signs: set[Sign] = set()
    for text in set(texts):
        if ("," in text or "." in text) and looks_like_number(text):
            written = _written(text)
            if written and not written.doubtful_sign and (sign := written.own_sign):
                signs.add(sign)
    return signs


def column_decimal_sign(texts: Collection[str], *, given: Sign | None = None, trust_point: bool = True) -> Sign | None:
    """The decimal sign for a column's ambiguous numbers, such as `1,234`, or None if the column does not show it.

    `given` is the sign that the user has stated. `trust_point` says that the file gives no reason to take the point in
    `1.234` for a thousands mark.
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
    # Among 12.02 and 36.04, a lone 24,030 is more likely a typing error than the number 24030.
    certain = [text for text in texts if text not in doubtful and looks_like_number(text)]
    largest = max((_size(text) for text in certain), default=0)
    return sign if min(thousands) <= 10 * largest else None


def _size(text: str) -> Decimal:
    try:
        return abs(read_number(text, None)[0])
    except InputError:
        return Decimal(0)


def read_number(text: str, decimal: Sign | None) -> tuple[Decimal, str | None]:
    """A cell's number, with its typed digits, and its unit as typed.

    `decimal` is the column's decimal sign. It decides only numbers that can be read either way, such as `1,234`. Unlike
    in a typed amount, `1.234` needs it too, because a spreadsheet may have written the point as a thousands mark.
    """
    written = _written(text)
    if not (written and written.is_amount):
        refuse_spreadsheet_error(text)
        raise InputError(
            Phrase("{text} is not a number.", text=quoted(text)),
            Phrase("Correct the cell, or delete the row if it holds no values."),
        )
    if not decimal and written.doubtful_sign:
        either = any_of(Option("decimal", sign) for sign in ("comma", "point"))
        raise InputError(
            Phrase("{text} could be {listed}.", text=quoted(text), listed=any_of(written.both_readings)),
            Phrase("Say which decimal sign the file uses: {either}.", either=either),
            kind="ambiguous",
        )
    number = written.value(decimal)
    if number and not float(number):
        raise unusable_size(text)
    return number or abs(number), written.unit


def converted(number: Decimal, source: str, target: str, *, difference: bool = False) -> Decimal:
    """`number`, which is in the unit `source`, in the unit `target`. A `difference` converts without an offset.

    Between units such as kPa and bar the digits only shift, so that 1202 kPa is exactly 12.02 bar.
    """
    if source == target:
        return number
    convert = conversion.convert_difference if difference else conversion.convert
    factor = meant(convert(1.0, source, target), 14).normalize()
    if factor.as_tuple().digits == (1,) and convert(0.0, source, target) == 0:
        result = number.scaleb(factor.adjusted())
    else:
        result = meant(convert(float(number), source, target))
    if not math.isfinite(result):
        raise InputError(
            Phrase("{number} {source} is too large to calculate with.", number=str(number), source=source),
            Phrase("Correct it."),
            kind="out-of-range",
        )
    return result or abs(result)
