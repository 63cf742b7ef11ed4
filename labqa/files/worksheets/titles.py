"""The titles of worksheets, within Excel's rules."""

import re
from collections.abc import Iterable
from itertools import count

_LONGEST = 31
_FORBIDDEN = re.compile(r"[\\/*?:\[\]\x00-\x1f\U00010000-\U0010ffff]|^'|'$")


def title_for(name: str, suffix: str = "") -> str:
    title = _FORBIDDEN.sub("_", name[: _LONGEST - len(suffix)]) + suffix
    return f"{title}_" if title.casefold() == "history" else title  # Excel keeps that one for itself


def titles_for(names: Iterable[str]) -> list[str]:
    """A title for each name. No two differ only in case, and a name that can be a title stays as it is."""
    names, titles = list(names), list[str]()
    reserved = {name.casefold() for name in names if title_for(name) == name}
    for name in names:
        taken = {title.casefold() for title in titles} | (reserved if title_for(name) != name else set())
        candidates = (title_for(name, f" ({number})" if number > 1 else "") for number in count(1))
        titles.append(next(each for each in candidates if each.casefold() not in taken))
    return titles
