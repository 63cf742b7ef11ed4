"""The entries of the side bar. Each leads to the route `index` of the blueprint with its name, if that exists."""

from typing import NamedTuple

from flask import current_app, url_for

from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.routes import declaration_of

_GROUPS = (
    {
        "today": Phrase("Today"),
        "orders": Phrase("Orders"),
        "bench": Phrase("Bench"),
        "review": Phrase("Review"),
        "certificates": Phrase("Certificates"),
    },
    {
        "register": Phrase("Register"),
        "standards": Phrase("Standards"),
        "procedures": Phrase("Procedures"),
        "imports": Phrase("Import"),
    },
    {"audit": Phrase("Audit"), "calculate": Phrase("Calculate"), "lab": Phrase("Lab")},
)


class NavigationEntry(NamedTuple):
    name: str
    label: Phrase
    url: str


def index_of(blueprint: str) -> str | None:
    """The address of a blueprint's first page, if there is one that this person may open."""
    view = current_app.view_functions.get(f"{blueprint}.index")
    need = declaration_of(view).need if view else None
    return url_for(f"{blueprint}.index") if need and (need == "public" or current().may(need)) else None


def navigation() -> list[list[NavigationEntry]]:
    groups = (
        [NavigationEntry(name, label, url) for name, label in group.items() if (url := index_of(name))]
        for group in _GROUPS
    )
    return list(filter(None, groups))
