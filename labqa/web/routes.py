"""What a route declares: who may use it, and which records and commands lead to it.

@blueprint.route("/items/<id:item>/edit", methods=["GET", "POST"])
@needs("register")
@does("item edit", Phrase("Edit the item"))
def edit(item: str) -> ResponseReturnValue: ...
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from flask import Flask, current_app, url_for
from werkzeug.routing import BaseConverter

from labqa.lab.people.permissions import Permission
from labqa.text import Phrase
from labqa.text.parts import ReferenceKind

ViewT = TypeVar("ViewT", bound=Callable[..., Any])
Need = Permission | Literal["read"]
"""A permission, or "read" for what anyone who has logged in may do."""


@dataclass
class Declaration:
    """`need` is None until `needs` or `public` has been applied. Such a route answers nobody."""

    need: Need | Literal["public"] | None = None
    background: bool = False
    file: bool = False
    shows: list[ReferenceKind] = field(default_factory=list)
    does: dict[str, Phrase] = field(default_factory=dict)


def declaration_of(view: Callable[..., Any]) -> Declaration:
    declaration: Declaration = vars(view).setdefault("declaration", Declaration())
    return declaration


def _declaring(change: Callable[[Declaration], None]) -> Callable[[ViewT], ViewT]:
    def declare(view: ViewT) -> ViewT:
        change(declaration_of(view))
        return view

    return declare


def needs(need: Need, *, background: bool = False) -> Callable[[ViewT], ViewT]:
    """The route needs a log-in and this permission.

    A `background` route is one that a page calls by itself, as to show progress. It does not keep the log-in alive.
    """
    return _declaring(lambda declaration: vars(declaration).update(need=need, background=background))


def public(*, file: bool = False) -> Callable[[ViewT], ViewT]:
    """The route needs no log-in, and so must show no record. A `file` is served without looking at the lab at all."""
    return _declaring(lambda declaration: vars(declaration).update(need="public", file=file))


def shows(kind: ReferenceKind) -> Callable[[ViewT], ViewT]:
    """Every `Reference` of this kind becomes a link to the route, whose one argument is the record's ID."""
    return _declaring(lambda declaration: declaration.shows.append(kind))


def does(command: str, label: Phrase) -> Callable[[ViewT], ViewT]:
    """Where a message names this `Command`, it links to the route instead. The command's arguments fill the URL's."""
    return _declaring(lambda declaration: declaration.does.update({command: label}))


@dataclass(frozen=True)
class Target:
    """A route that a record or a command leads to."""

    endpoint: str
    arguments: tuple[str, ...]
    declaration: Declaration

    def url(self, *values: str) -> str | None:
        if len(values) < len(self.arguments):
            return None
        given: dict[str, Any] = dict(zip(self.arguments, values, strict=False))
        return url_for(self.endpoint, **given)


def target_of(kind_or_command: Literal["shows", "does"], name: str) -> Target | None:
    app: Flask = current_app._get_current_object()  # type: ignore[attr-defined]
    if "labqa.targets" not in app.extensions:
        app.extensions["labqa.targets"] = _targets(app)
    target: Target | None = app.extensions["labqa.targets"].get((kind_or_command, name))
    return target


def _targets(app: Flask) -> dict[tuple[str, str], Target]:
    targets: dict[tuple[str, str], Target] = {}
    for rule in app.url_map.iter_rules():
        declared = declaration_of(app.view_functions[rule.endpoint])
        target = Target(rule.endpoint, tuple(re.findall(r"(\w+)>", rule.rule)), declared)
        for key in [*(("shows", kind) for kind in declared.shows), *(("does", name) for name in declared.does)]:
            targets.setdefault(key, target)
    return targets


class RecordId(BaseConverter):
    """`<id:item>` takes any ID, such as 12/2026. A server decodes %2F before labqa sees it, so a slash is ~2F."""

    def to_python(self, value: str) -> str:
        return re.sub("~(2E|2F|5C|7E)", lambda code: chr(int(code[1], 16)), value)

    def to_url(self, value: Any) -> str:
        return super().to_url(re.sub(r"[/\\~]|^\.", lambda sign: f"~{ord(sign[0]):X}", str(value)))
