"""How the name of a quantity is printed: `alpha1` as α₁, `rho_a` with a subscript, `pitch_diameter` as words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache

from labqa.text.parts import Phrase, Symbol, Text

# "pi" is the constant in an equation, and "psi" is as often the unit.
_LETTER_NAMES = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi omega"
_GREEK = {
    spelled: unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}")
    for name in _LETTER_NAMES.split()
    for spelled, case in ((name, "SMALL"), (name.title(), "CAPITAL"))
}
_GREEK |= {f"d{name}": f"d{_GREEK[name]}" for name in _LETTER_NAMES.split()}
_PARTS = re.compile(r"(?P<base>[^_0-9]+)(?P<number>[0-9]*)(?:_(?P<index>[^_]+(?:_[^_]+)*))?")


@lru_cache(maxsize=4096)
def symbol(name: str) -> Text:
    """The name as a formula shows it.

    A Greek letter's name becomes the letter. Digits at the end, and whatever follows an underscore, become an upright
    subscript. A name that starts with a word is printed upright, with spaces in place of its underscores.
    The terminal shows the name as it is.
    """
    base, index = _base_and_index(name)
    if _is_a_word(base):
        return Symbol(name, name.replace("_", "\N{NO-BREAK SPACE}"))
    italic = Phrase("*{symbol}*", symbol=base)
    return Symbol(name, (italic, Phrase("_[{index}]", index=index)) if index else italic)


def symbols_of(names: Iterable[str], chosen: Mapping[str, Text]) -> dict[str, Text]:
    """The symbol of each of the `names`, and of each name that has a `chosen` one.

    A chosen symbol that is a plain `str` is read like a name, so "δl_D" has the subscript D. Names that would be
    printed alike, such as `x1` and `x_1`, are printed as they were typed.
    """
    spelled = {name: name for name in names} | dict(chosen)
    looks = {name: look_of(each) if type(each) is str else name for name, each in spelled.items()}
    count = Counter(looks.values())

    def printed(name: str, each: Text) -> Text:
        if count[looks[name]] > 1:
            return Phrase("*{symbol}*", symbol=name)
        return symbol(each) if type(each) is str else each

    return {name: printed(name, each) for name, each in spelled.items()}


def look_of(name: str) -> tuple[str, str]:
    """Two names have the same look if their symbols cannot be told apart."""
    base, index = _base_and_index(unicodedata.normalize("NFKC", name))
    return (name, "") if _is_a_word(base) else (base, index)


def _base_and_index(name: str) -> tuple[str, str]:
    parts = _PARTS.fullmatch(name)
    if not parts:
        return name, ""
    base = _GREEK.get(parts["base"], parts["base"])
    if parts["base"] in ("delta", "Delta") and parts["index"] and not parts["number"]:
        changed, index = _base_and_index(parts["index"])
        if len(changed) == 1:  # delta_T is a change of T
            return base + changed, index
    indices = (parts["number"], *(parts["index"] or "").split("_"))
    return base, ",".join(_GREEK.get(each, each) for each in indices if each)


def _is_a_word(base: str) -> bool:
    """`off` and `Force` are words. `dVS`, `δl` and `Lmax` are symbols."""
    return bool(re.match(r"[a-zà-ÿ]{3}|[A-ZÀ-Þ][a-zà-ÿ]{4}", base))
